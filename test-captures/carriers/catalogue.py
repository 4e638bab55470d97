"""Every carrier by name. Each turns a call's datagrams into frames that must give the same timeline."""
import random
import struct
from dataclasses import replace
from typing import Callable

from .files import MICROSECOND, Frame, Link
from .framings import FRAMINGS
from .links import LINKS, Wrap, exported_by_table
from .packets import AH, ESP, UDP, Datagram, fragments, ip, is_ipv6, unreachable
from .streams import STREAMS, Carrier, lf_only
from .tunnels import ENDS, TUNNELS, esp, gtp_u


def each(packets: Callable[[Datagram], list[bytes]]) -> Carrier:
    return lambda call: [Frame(datagram.time, packet) for datagram in call for packet in packets(datagram)]


def wrapped(link: int, wrap: Wrap) -> Carrier:
    return lambda call: [Frame(datagram.time, wrap(datagram.packet()), link) for datagram in call]


def split(datagram: Datagram, size: int = 256) -> list[bytes]:
    return fragments(datagram.src[0], datagram.dst[0], UDP, datagram.udp(), datagram.ident, size)


def in_any_order(packets: list[bytes]) -> list[bytes]:
    return random.Random(packets[0]).sample(packets, len(packets))


def with_options(datagram: Datagram) -> bytes:
    """IPv4's options, or IPv6's hop-by-hop and destination options."""
    if is_ipv6(datagram.packet()):
        return datagram.carrying(0, bytes([60, 0, 1, 4, 0, 0, 0, 0, UDP, 0, 1, 4, 0, 0, 0, 0]) + datagram.udp())
    return ip(datagram.src[0], datagram.dst[0], UDP, datagram.udp(), datagram.ident, options=b"\1\1\1\0")


def twice(carrier: Carrier, wrap: Wrap = bytes) -> Carrier:
    """As `-i any` sees a packet come in and go out."""
    return lambda call: [copy for frame in carrier(call) for copy in (frame, replace(frame, octets=wrap(frame.octets)))]


def quoted_in_icmp(call: list[Datagram]) -> list[Frame]:
    """A host unreachable quotes each datagram whole."""
    return [frame for datagram in call
            for frame in (datagram.frame(), Frame(datagram.time + MICROSECOND, unreachable(datagram, port=False)))]


PLAIN = wrapped(Link.RAW, bytes)

CARRIERS: dict[str, Carrier] = {
    **{name: wrapped(*link) for name, link in LINKS.items()},
    **{name: wrapped(Link.RAW, tunnel) for name, tunnel in TUNNELS.items()},
    **STREAMS,
    **FRAMINGS,
    "exported-ip-protocol": lambda call: [
        Frame(d.time, exported_by_table("ip.proto", UDP, d.udp(), d.src, d.dst), Link.EXPORTED_PDU) for d in call],
    "ip-options": each(lambda d: [with_options(d)]),
    "esp-transport": each(lambda d: [d.carrying(ESP, esp(UDP, d.udp()))]),
    "ah-transport": each(lambda d: [d.carrying(AH, struct.pack("!BB2xII12x", UDP, 4, 0x1001, 1) + d.udp())]),
    "fragments": each(split),
    "fragments-reversed": each(lambda d: split(d)[::-1]),
    "fragments-shuffled": each(lambda d: in_any_order(split(d, 16))),
    "fragments-overlapping": each(lambda d: split(d, 200)[:-1:2] + split(d, 128)),
    "fragments-in-gtp-u": each(lambda d: [gtp_u(packet) for packet in split(d)]),
    "gtp-u-in-fragments": each(lambda d: fragments(*ENDS, UDP, gtp_u(d.packet())[20:], d.ident, 256)),
    "lf-only": lambda call: PLAIN(lf_only(call)),
    "twice": twice(PLAIN),
    "twice-around-gtp-u": twice(PLAIN, gtp_u),
    "twice-in-fragments": twice(each(split)),
    "twice-over-tcp": twice(STREAMS["tcp-no-handshake"]),
    "quoted-in-icmp": quoted_in_icmp,
}
