"""Link layers. Each of LINKS turns an IP packet into a frame's octets."""
import struct
import zlib
from ipaddress import ip_address
from typing import Callable

from .files import Link, padded
from .packets import Endpoint, is_ipv6

Wrap = Callable[[bytes], bytes]

MAC = bytes.fromhex("020000000001")
SNAP = bytes.fromhex("aaaa03000000")


def typed(packet: bytes) -> bytes:
    """The packet after its Ethertype, which is what the functions below call `rest`."""
    return (b"\x86\xdd" if is_ipv6(packet) else b"\x08\x00") + packet


def ethernet(rest: bytes) -> bytes:
    return (MAC + MAC + rest).ljust(60, b"\0")


def bridged(packet: bytes) -> bytes:
    return ethernet(typed(packet))


def with_fcs(frame: bytes) -> bytes:
    return frame + struct.pack("<I", zlib.crc32(frame))


def vlan(rest: bytes, tag: int = 0x8100) -> bytes:
    return struct.pack("!HH", tag, 100) + rest


def qinq(rest: bytes) -> bytes:
    return vlan(vlan(rest), 0x88a8)


def mpls(payload: bytes) -> bytes:
    return struct.pack("!HII", 0x8847, 16 << 12 | 64, 17 << 12 | 0x100 | 64) + payload


def ppp(packet: bytes) -> bytes:
    return (b"\0\x57" if is_ipv6(packet) else b"\0\x21") + packet


def pppoe(packet: bytes) -> bytes:
    return struct.pack("!HBBHH", 0x8864, 0x11, 0, 1, len(packet) + 2) + ppp(packet)


def sll(rest: bytes) -> bytes:
    return struct.pack("!HHH8s", 0, 1, 6, MAC) + rest


def sll2(rest: bytes) -> bytes:
    return rest[:2] + struct.pack("!2xIHBB8s", 1, 1, 0, 6, MAC) + rest[2:]


def wifi(flags: int = 1, qos: bytes = b"") -> bytes:
    """The header of a data frame (IEEE 802.11 9.3.2). `qos` is the QoS Control, and any HT Control."""
    fourth = MAC if flags & 3 == 3 else b""
    return struct.pack("<BBH", 0x88 if qos else 0x08, flags, 0) + MAC * 3 + bytes(2) + fourth + qos


def a_msdu(*bodies: bytes) -> bytes:
    subframes = [MAC + MAC + struct.pack("!H", len(body)) + body for body in bodies]
    return wifi(qos=b"\x80\0") + b"".join(map(padded, subframes[:-1])) + subframes[-1]


def radiotap(frame: bytes, flags: int = 0) -> bytes:
    """With two presence words, so that the TSFT before the flags needs aligning."""
    return struct.pack("<BxHII4xQB", 0, 25, 0xa0000003, 0, 1, flags) + frame


def exported(dissector: str, pdu: bytes, *ends: Endpoint, stream: bool = False) -> bytes:
    """Wireshark's wsutil/exported_pdu_tlvs.h. `ends` are the source and the destination."""
    tags = [(12, padded(dissector.encode()))]
    for side, (address, port) in enumerate(ends):
        tags += [((22 if ":" in address else 20) + side, ip_address(address).packed),
                 (24, struct.pack("!I", 2 if stream else 3)), (25 + side, struct.pack("!I", port))]
    return b"".join(struct.pack("!HH", tag, len(value)) + value for tag, value in tags) + bytes(4) + pdu


def exported_by_table(table: str, entry: int, pdu: bytes, *ends: Endpoint) -> bytes:
    """Named by a dissector table's entry, in place of a dissector."""
    return struct.pack("!HHIH", 32, 4, entry, 14) + exported(table, pdu, *ends)[2:]


def nflog(packet: bytes, order: str) -> bytes:
    """A packet header and a prefix of odd length come before the payload."""
    attributes = [(1, b"\x08\0\1\0"), (10, b"ipsec\0"), (9, packet)]
    return struct.pack("!BBH", 10 if is_ipv6(packet) else 2, 0, 5) + b"".join(
        padded(struct.pack(order + "HH", 4 + len(value), kind) + value) for kind, value in attributes)


def pktap(link: int, frame: bytes, length: int = 108) -> bytes:
    return struct.pack("<III24s", length, 1, link, b"pdp_ip0").ljust(length, b"\0") + frame


LINKS: dict[str, tuple[Link, Wrap]] = {
    "raw-ip": (Link.RAW, lambda p: p),
    "ethernet": (Link.ETHERNET, bridged),
    "ethernet-fcs": (Link.ETHERNET, lambda p: with_fcs(bridged(p))),
    "vlan": (Link.ETHERNET, lambda p: ethernet(vlan(typed(p)))),
    "qinq": (Link.ETHERNET, lambda p: ethernet(qinq(typed(p)))),
    "sll": (Link.SLL, lambda p: sll(typed(p))),
    "sll-qinq": (Link.SLL, lambda p: sll(qinq(typed(p)))),
    "sll2": (Link.SLL2, lambda p: sll2(typed(p))),
    "sll2-vlan": (Link.SLL2, lambda p: sll2(vlan(typed(p)))),
    "loopback": (Link.NULL, lambda p: struct.pack("<I", 30 if is_ipv6(p) else 2) + p),
    "openbsd-loopback": (Link.LOOP, lambda p: struct.pack("!I", 24 if is_ipv6(p) else 2) + p),
    "ppp": (Link.PPP, ppp),
    "ppp-compressed": (Link.PPP, lambda p: ppp(p)[1:]),
    "ppp-hdlc": (Link.PPP_HDLC, lambda p: b"\xff\x03" + ppp(p)),
    "pppoe": (Link.ETHERNET, lambda p: ethernet(vlan(pppoe(p)))),
    "pppoe-bare": (Link.PPP_ETHER, lambda p: pppoe(p)[2:]),
    "mpls": (Link.ETHERNET, lambda p: ethernet(mpls(p))),
    "mpls-pseudowire": (Link.ETHERNET, lambda p: ethernet(mpls(bytes(4) + bridged(p)))),
    "mpls-pseudowire-bare": (Link.ETHERNET, lambda p: ethernet(mpls(bridged(p)))),
    "mpls-pseudowire-mac-4": (Link.ETHERNET, lambda p: ethernet(mpls(b"\x44" + bridged(p)[1:]))),
    "mpls-pseudowire-mac-6": (Link.ETHERNET, lambda p: ethernet(mpls(b"\x64" + bridged(p)[1:]))),
    "wifi": (Link.IEEE802_11, lambda p: wifi() + SNAP + typed(p)),
    "wifi-four-addresses": (Link.IEEE802_11, lambda p: wifi(0x83, bytes(6)) + SNAP + typed(p)),
    "radiotap-fcs": (Link.RADIOTAP, lambda p: radiotap(with_fcs(wifi(2, bytes(2)) + SNAP + typed(p)), 0x10)),
    "radiotap-padded": (Link.RADIOTAP, lambda p: radiotap(padded(wifi(2, bytes(2))) + SNAP + typed(p), 0x20)),
    "radiotap-a-msdu": (Link.RADIOTAP, lambda p: radiotap(a_msdu(SNAP + b"\x88\xb5odd", SNAP + typed(p)))),
    "bsd-raw-ip": (Link.BSD_RAW, lambda p: p),
    "openbsd-raw-ip": (Link.OPENBSD_RAW, lambda p: p),
    "nflog": (Link.NFLOG, lambda p: nflog(p, "<")),
    "nflog-big-endian": (Link.NFLOG, lambda p: nflog(p, ">")),
    "pktap": (Link.PKTAP, lambda p: pktap(Link.ETHERNET, bridged(p))),
    "pktap-raw-ip": (Link.PKTAP, lambda p: pktap(Link.BSD_RAW, p, 156)),
    "pktap-apple": (Link.APPLE_PKTAP, lambda p: pktap(Link.ETHERNET, bridged(p))),
    "exported-ethertype": (Link.EXPORTED_PDU,
                           lambda p: exported_by_table("ethertype", 0x86dd if is_ipv6(p) else 0x800, p)),
    "exported-ip": (Link.EXPORTED_PDU, lambda p: exported("ipv6" if is_ipv6(p) else "ip", p)),
    "exported-ethernet": (Link.EXPORTED_PDU, lambda p: exported("eth_withoutfcs", bridged(p))),
}
