"""Tunnels. Each of TUNNELS turns an IP packet into another."""
import hashlib
import struct

from .links import SNAP, Wrap, bridged, ppp, typed, wifi
from .packets import ESP, GRE, IPV4, IPV6, UDP, ip, is_ipv6, udp

ENDS, ENDS_6 = ("198.18.0.1", "198.18.0.2"), ("2001:db8:ffff::1", "2001:db8:ffff::2")


def protocol_of(packet: bytes) -> int:
    return IPV6 if is_ipv6(packet) else IPV4


def over_udp(port: int, payload: bytes) -> bytes:
    return ip(*ENDS, UDP, udp(49152, port, payload))


def ip_in_ip(packet: bytes, ends: tuple[str, str] = ENDS) -> bytes:
    return ip(*ends, protocol_of(packet), packet)


def gtp_u(packet: bytes, flags: int = 0, options: bytes = b"") -> bytes:
    """TS 29.281 5.1."""
    return over_udp(2152, struct.pack("!BBHI", 0x30 | flags, 0xff, len(options + packet), 7) + options + packet)


def gre(rest: bytes, flags: int = 0) -> bytes:
    """`rest` starts with the protocol type. Each flag of RFC 2890 adds a word."""
    return ip(*ENDS, GRE, struct.pack("!H", flags) + rest[:2] + bytes(4 * bin(flags & 0xb080).count("1")) + rest[2:])


def erspan_iii(payload: bytes, flags: int = 0) -> bytes:
    return gre(struct.pack("!HII2xH", 0x22eb, 2 << 28 | 1, 0, flags) + bytes(8 if flags & 1 else 0) + payload, 0x1000)


def vxlan(packet: bytes, port: int = 4789) -> bytes:
    return over_udp(port, struct.pack("!II", 8 << 24, 42 << 8) + bridged(packet))


def geneve(rest: bytes, options: bytes = b"") -> bytes:
    """RFC 8926 3.4. `rest` starts with the protocol type."""
    return over_udp(6081, bytes([len(options) // 4, 0]) + rest[:2] + struct.pack("!I", 42 << 8) + options + rest[2:])


def tzsp(frame: bytes, tags: bytes = b"", link: int = 1, port: int = 37008) -> bytes:
    return over_udp(port, struct.pack("!BBH", 1, 0, link) + tags + b"\1" + frame)


def esp(protocol: int, payload: bytes, check: int = 12, iv: int = 0, spi: int = 0x1001) -> bytes:
    """With NULL encryption (RFC 4303, RFC 2410); an IV is that of GMAC (RFC 4543)."""
    padding = bytes(range(1, -(len(payload) + 2) % 4 + 1))
    body = struct.pack("!II", spi, 1) + bytes(iv) + payload + padding + bytes([len(padding), protocol])
    return body + hashlib.sha256(body).digest()[:check]


# A UDP Port extension header, then a PDU Session Container as on N3.
GTP_EXTENSIONS = bytes.fromhex("00000040 01086885 01100900")

TUNNELS: dict[str, Wrap] = {
    "gtp-u": gtp_u,
    "gtp-u-sequence": lambda p: gtp_u(p, 2, b"\0\1\0\0"),
    "gtp-u-extensions": lambda p: gtp_u(p, 4, GTP_EXTENSIONS),
    "gre": lambda p: gre(typed(p)),
    "gre-options": lambda p: gre(typed(p), 0xb000),
    "gre-ethernet": lambda p: gre(b"\x65\x58" + bridged(p), 0x2000),
    "gre-ppp": lambda p: gre(b"\x88\x0b\xff\x03" + ppp(p), 0x3081),
    "erspan-i": lambda p: gre(b"\x88\xbe" + bridged(p)),
    "erspan-ii": lambda p: gre(struct.pack("!HII", 0x88be, 1 << 28 | 1, 0) + bridged(p), 0x1000),
    "erspan-iii": lambda p: erspan_iii(bridged(p)),
    "erspan-iii-subheader": lambda p: erspan_iii(bridged(p), 1),
    "erspan-iii-ip": lambda p: erspan_iii(p, 2 << 10),
    "vxlan": vxlan,
    "vxlan-linux": lambda p: vxlan(p, 8472),
    "geneve": lambda p: geneve(b"\x65\x58" + bridged(p)),
    "geneve-options": lambda p: geneve(typed(p), bytes.fromhex("01020302 0000000000000000 ffff0100")),
    "tzsp": lambda p: tzsp(bridged(p)),
    "tzsp-tags": lambda p: tzsp(bridged(p), bytes.fromhex("00 280400000101 0a0101 00")),
    "tzsp-wifi": lambda p: tzsp(wifi() + SNAP + typed(p), link=18),
    "tzsp-other-port": lambda p: tzsp(bridged(p), port=9999),
    "ip-in-ipv4": ip_in_ip,
    "ip-in-ipv6": lambda p: ip_in_ip(p, ENDS_6),
    "esp-tunnel": lambda p: ip(*ENDS, ESP, esp(protocol_of(p), p, 16)),
    "esp-gmac": lambda p: ip(*ENDS_6, ESP, esp(protocol_of(p), p, 16, iv=8)),
    "esp-in-udp": lambda p: over_udp(4500, esp(protocol_of(p), p)),
    "esp-in-udp-like-rtp": lambda p: over_udp(4500, esp(protocol_of(p), p, spi=0x80601001)),
    "nested": lambda p: erspan_iii(bridged(vxlan(gtp_u(ip(*ENDS, ESP, esp(protocol_of(p), p)), 4, GTP_EXTENSIONS)))),
}
