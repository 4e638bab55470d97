"""pcap and pcapng files."""
import struct
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Iterable

MICROSECOND, MILLISECOND, SECOND = 10**3, 10**6, 10**9


class Link(IntEnum):
    """LINKTYPE_ values of tcpdump.org."""
    NULL = 0
    ETHERNET = 1
    PPP = 9
    BSD_RAW = 12
    OPENBSD_RAW = 14
    PPP_HDLC = 50
    PPP_ETHER = 51
    RAW = 101
    IEEE802_11 = 105
    LOOP = 108
    SLL = 113
    RADIOTAP = 127
    APPLE_PKTAP = 149
    BLUETOOTH_HCI_H4 = 187
    IPV4 = 228
    IPV6 = 229
    NFLOG = 239
    EXPORTED_PDU = 252
    PKTAP = 258
    SLL2 = 276


@dataclass(frozen=True)
class Frame:
    time: int  # nanoseconds since the epoch
    octets: bytes
    link: int = Link.RAW
    missing: int = 0  # octets that a snap length cut

    def snapped(self, length: int) -> "Frame":
        return replace(self, octets=self.octets[:length], missing=self.missing + len(self.octets[length:]))


def padded(octets: bytes) -> bytes:
    return octets + bytes(-len(octets) % 4)


def pcap(frames: list[Frame], order: str = "<", nanoseconds: bool = False, snap_length: int = 262144) -> bytes:
    magic, tick = (0xa1b23c4d, 1) if nanoseconds else (0xa1b2c3d4, MICROSECOND)
    header = struct.pack(order + "IHHiIII", magic, 2, 4, 0, 0, snap_length, frames[0].link if frames else Link.RAW)
    return header + b"".join(
        struct.pack(order + "IIII", frame.time // SECOND, frame.time % SECOND // tick, len(frame.octets),
                    len(frame.octets) + frame.missing) + frame.octets for frame in frames)


def pcapng(frames: Iterable[Frame], order: str = "<", digits: int = 6) -> bytes:
    """One section, with an interface for each link type. Sections may be joined end to end."""
    def block(kind: int, body: bytes) -> bytes:
        length = struct.pack(order + "I", len(padded(body)) + 12)
        return struct.pack(order + "I", kind) + length + padded(body) + length

    blocks = [block(0x0a0d0d0a, struct.pack(order + "IHHq", 0x1a2b3c4d, 1, 0, -1))]
    links: list[int] = []
    for frame in frames:
        if frame.link not in links:
            links.append(frame.link)
            blocks.append(block(1, struct.pack(order + "HHIHHB7x", frame.link, 0, 0, 9, 1, digits)))
        high, low = divmod(frame.time // 10**(9 - digits), 1 << 32)
        blocks.append(block(6, struct.pack(order + "5I", links.index(frame.link), high, low, len(frame.octets),
                                           len(frame.octets) + frame.missing) + frame.octets))
    return b"".join(blocks)


def read_pcap(file: bytes) -> list[Frame]:
    """The frames of a little-endian pcap file."""
    magic, link = struct.unpack_from("<I16xI", file)
    tick = {0xa1b2c3d4: MICROSECOND, 0xa1b23c4d: 1}[magic]
    frames, at = [], 24
    while at < len(file):
        seconds, fraction, captured, length = struct.unpack_from("<4I", file, at)
        frames.append(Frame(seconds * SECOND + fraction * tick, file[at + 16:at + 16 + captured], link,
                            length - captured))
        at += 16 + captured
    return frames
