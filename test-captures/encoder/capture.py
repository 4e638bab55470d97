"""Datagrams, the frames that carry them, and capture files."""
import functools
import ipaddress
import struct
from typing import Iterable, NamedTuple

ICMP, TCP, UDP, ICMPV6 = 1, 6, 17, 58
LINK_ETHERNET = 1
SNAP_LENGTH = 262144

parsed = functools.lru_cache(maxsize=4096)(ipaddress.ip_address)  # parsing costs more than the rest of a frame

Frame = tuple[float, bytes]


class Endpoint(NamedTuple):
    address: str
    port: int


class Datagram(NamedTuple):
    time: float  # seconds since the epoch
    source: Endpoint
    destination: Endpoint
    payload: bytes


def packed(address: str) -> bytes:
    return parsed(address).packed


def checksum(data: bytes) -> int:
    """RFC 1071. As 2^16 is 1 modulo 0xFFFF, the remainder is the one's complement sum."""
    return 0xFFFF - int.from_bytes(data + bytes(len(data) % 2), "big") % 0xFFFF


def transport_checksum(source: str, destination: str, protocol: int, segment: bytes) -> int:
    return checksum(packed(source) + packed(destination) + struct.pack("!HH", protocol, len(segment)) + segment)


def udp_segment(datagram: Datagram) -> bytes:
    _, source, destination, payload = datagram
    header = struct.pack("!HHH", source.port, destination.port, 8 + len(payload))
    check = transport_checksum(source.address, destination.address, UDP, header + bytes(2) + payload)
    return header + struct.pack("!H", check) + payload


def ip_packet(source: str, destination: str, protocol: int, payload: bytes, identification: int = 0,
              fragment: int = 0) -> bytes:
    """IPv4 or IPv6, as the addresses are. `fragment` is IPv4's word of flags and offset."""
    addresses = packed(source) + packed(destination)
    hops = 255 if parsed(destination).is_multicast else 64
    if ":" in source:
        return struct.pack("!IHBB", 6 << 28, len(payload), protocol, hops) + addresses + payload
    start = struct.pack("!BBHHHBB", 0x45, 0, 20 + len(payload), identification & 0xFFFF, fragment, hops, protocol)
    return start + struct.pack("!H", checksum(start + addresses)) + addresses + payload


def udp_packet(datagram: Datagram, identification: int = 0) -> bytes:
    return ip_packet(datagram.source.address, datagram.destination.address, UDP, udp_segment(datagram), identification)


def port_unreachable(datagram: Datagram) -> bytes:
    """The IP packet with which the destination's host refuses a datagram."""
    source, destination = datagram.destination.address, datagram.source.address
    rest = bytes(4) + udp_packet(datagram)
    if ":" in source:
        protocol, kind = ICMPV6, b"\1\4"
        check = transport_checksum(source, destination, ICMPV6, kind + bytes(2) + rest)
    else:
        protocol, kind = ICMP, b"\3\3"
        check = checksum(kind + rest)
    return ip_packet(source, destination, protocol, kind + struct.pack("!H", check) + rest)


def mac_address(address: bytes) -> bytes:
    if not parsed(address).is_multicast:
        return b"\2\0" + address[-4:]
    return b"\x33\x33" + address[-4:] if len(address) == 16 else bytes([1, 0, 0x5E, address[1] & 0x7F]) + address[2:]


def ethernet_frame(packet: bytes) -> bytes:
    """Wrap an IP packet."""
    if packet[0] >> 4 == 6:
        return mac_address(packet[24:40]) + mac_address(packet[8:24]) + b"\x86\xdd" + packet
    return mac_address(packet[16:20]) + mac_address(packet[12:16]) + b"\x08\x00" + packet


def frames(datagrams: Iterable[Datagram]) -> list[Frame]:
    """One Ethernet frame for each datagram, in the order given."""
    return [(each.time, ethernet_frame(udp_packet(each, number))) for number, each in enumerate(datagrams, 1)]


def pcap(captured: Iterable[Frame], link_type: int = LINK_ETHERNET, snap_length: int = SNAP_LENGTH) -> bytes:
    parts = [struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, snap_length, link_type)]
    for time, frame in captured:
        kept = frame[:snap_length]
        parts += [struct.pack("<IIII", *divmod(round(time * 1e6), 10**6), len(kept), len(frame)), kept]
    return b"".join(parts)


def pcapng_block(kind: int, body: bytes) -> bytes:
    body += bytes(-len(body) % 4)
    length = struct.pack("<I", len(body) + 12)
    return struct.pack("<I", kind) + length + body + length


def pcapng(captured: Iterable[Frame], link_type: int = LINK_ETHERNET, snap_length: int = SNAP_LENGTH) -> bytes:
    parts = [pcapng_block(0x0A0D0D0A, struct.pack("<IHHq", 0x1A2B3C4D, 1, 0, -1)),
             pcapng_block(1, struct.pack("<HHI", link_type, 0, snap_length))]
    for time, frame in captured:
        kept = frame[:snap_length]
        header = struct.pack("<IIIII", 0, *divmod(round(time * 1e6), 1 << 32), len(kept), len(frame))
        parts.append(pcapng_block(6, header + kept))
    return b"".join(parts)
