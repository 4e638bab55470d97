"""IP and its transports. Every checksum is left at zero or wrong, as offloading leaves it."""
import struct
from dataclasses import dataclass
from ipaddress import ip_address
from typing import Iterable

from .files import Frame, Link, padded

ICMP, IPV4, TCP, UDP, IPV6, FRAGMENT, GRE, ESP, AH, ICMPV6, SCTP = 1, 4, 6, 17, 41, 44, 47, 50, 51, 58, 132
SYN, ACK = 0x02, 0x10
WRONG_CHECKSUM = 0xbad

Endpoint = tuple[str, int]


@dataclass(frozen=True)
class Datagram:
    time: int
    src: Endpoint
    dst: Endpoint
    payload: bytes
    ident: int = 0

    @property
    def is_sip(self) -> bool:
        return b"SIP/2.0" in self.payload.partition(b"\n")[0]

    def udp(self) -> bytes:
        return udp(self.src[1], self.dst[1], self.payload)

    def carrying(self, protocol: int, payload: bytes) -> bytes:
        """An IP packet between the same hosts."""
        return ip(self.src[0], self.dst[0], protocol, payload, self.ident)

    def packet(self) -> bytes:
        return self.carrying(UDP, self.udp())

    def frame(self) -> Frame:
        return Frame(self.time, self.packet())


def datagrams(frames: Iterable[Frame]) -> list[Datagram]:
    """The whole UDP datagrams among Ethernet or raw IP frames."""
    found = []
    for number, frame in enumerate(frames, 1):
        packet = frame.octets[14:] if frame.link == Link.ETHERNET else frame.octets
        if packet[0] == 0x45 and packet[9] == UDP and not int.from_bytes(packet[6:8], "big") & 0x3fff:
            src, dst, rest = packet[12:16], packet[16:20], packet[20:]
        elif is_ipv6(packet) and packet[6] == UDP:
            src, dst, rest = packet[8:24], packet[24:40], packet[40:]
        else:
            continue
        src_port, dst_port, length = struct.unpack_from("!HHH", rest)
        found.append(Datagram(frame.time, (str(ip_address(src)), src_port), (str(ip_address(dst)), dst_port),
                              rest[8:length], number))
    return found


def is_ipv6(packet: bytes) -> bool:
    return packet[0] >> 4 == 6


def ip(src: str, dst: str, protocol: int, payload: bytes, ident: int = 0, place: int = 0,
       options: bytes = b"") -> bytes:
    addresses = ip_address(src).packed + ip_address(dst).packed
    if ":" in src:
        return struct.pack("!IHBB", 6 << 28, len(payload), protocol, 64) + addresses + payload
    return struct.pack("!BBHHHBBH", 0x45 + len(options) // 4, 0, 20 + len(options) + len(payload), ident & 0xffff,
                       place, 64, protocol, WRONG_CHECKSUM) + addresses + options + payload


def fragments(src: str, dst: str, protocol: int, payload: bytes, ident: int, size: int) -> list[bytes]:
    """IP packets with `size` octets of the payload each, a multiple of eight (RFC 791, RFC 8200 4.5)."""
    pieces = [(at, payload[at:at + size], at + size < len(payload)) for at in range(0, len(payload), size)]
    if ":" in src:
        return [ip(src, dst, FRAGMENT, struct.pack("!BxHI", protocol, at | more, ident) + piece)
                for at, piece, more in pieces]
    return [ip(src, dst, protocol, piece, ident, more << 13 | at // 8) for at, piece, more in pieces]


def udp(src: int, dst: int, payload: bytes) -> bytes:
    return struct.pack("!HHHH", src, dst, 8 + len(payload), WRONG_CHECKSUM) + payload


def tcp(src: int, dst: int, sequence: int, payload: bytes, flags: int = ACK, acknowledged: int = 0) -> bytes:
    timestamps = b"\1\1\x08\x0a" + bytes(8)
    return struct.pack("!HHIIBBHHH", src, dst, sequence % 2**32, acknowledged % 2**32, 8 << 4, flags, 65535,
                       WRONG_CHECKSUM, 0) + timestamps + payload


def sctp(src: int, dst: int, chunks: Iterable[bytes], tag: int = 0) -> bytes:
    return struct.pack("!HHII", src, dst, tag or src << 16 | dst, WRONG_CHECKSUM) + b"".join(map(padded, chunks))


def sctp_data(tsn: int, payload: bytes, first: bool = True, last: bool = True, sequence: int = 0) -> bytes:
    return struct.pack("!BBHIHHI", 0, first << 1 | last, 16 + len(payload), tsn % 2**32, 0, sequence, 0) + payload


def sctp_sack() -> bytes:
    return struct.pack("!BBHIIHH", 3, 0, 16, 0, 65535, 0, 0)


def unreachable(datagram: Datagram, port: bool = True) -> bytes:
    """The ICMP error that comes back for a datagram and quotes it: port, or else host, unreachable."""
    protocol, kind, code = (ICMPV6, 1, 4 if port else 3) if ":" in datagram.src[0] else (ICMP, 3, 3 if port else 1)
    return ip(datagram.dst[0], datagram.src[0], protocol, struct.pack("!BB6x", kind, code) + datagram.packet())
