"""SIP in WebSocket frames and in HEP. Each of FRAMINGS turns a call's datagrams into frames."""
import struct
import zlib
from collections import defaultdict
from dataclasses import replace
from ipaddress import ip_address
from itertools import cycle
from typing import Any, Callable

from .files import MICROSECOND, SECOND, Frame
from .packets import UDP, Datagram, Endpoint
from .streams import WHOLE, Carrier, Cutter, every, over_tcp, shuffled

FINAL, COMPRESSED, CONTINUATION, TEXT, BINARY, PING = 0x80, 0x40, 0, 1, 2, 9
MASK = b"\x9d\x01\xe7\x42"
UPGRADE = b"Upgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Protocol: sip\r\n"
REQUEST = (b"GET / HTTP/1.1\r\nHost: mcptt.example\r\n" + UPGRADE +
           b"Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\nSec-WebSocket-Version: 13\r\n%s\r\n")
RESPONSE = (b"HTTP/1.1 101 Switching Protocols\r\n" + UPGRADE +
            b"Sec-WebSocket-Accept: ICX+Yqv66kxgM0FcWaLWlFLwTAI=\r\n%s\r\n")
DEFLATE = b"Sec-WebSocket-Extensions: permessage-deflate\r\n"
AGENT, COLLECTOR = ("198.18.0.1", 40000), ("198.18.0.2", 9060)


def websocket_frame(flags: int, payload: bytes, masked: bool) -> bytes:
    """RFC 6455 5.2."""
    size = len(payload)
    short, long = (size, b"") if size < 126 else (126, struct.pack("!H", size)) if size < 65536 else (
        127, struct.pack("!Q", size))
    body = MASK + bytes(a ^ b for a, b in zip(payload, cycle(MASK))) if masked else payload
    return bytes([flags, masked << 7 | short]) + long + body


def over_websocket(cutter: Cutter = WHOLE, upgrade: bool = True, fragment: int = 1 << 20, opcode: int = TEXT,
                   pings: bool = False, deflated: bool = False) -> Carrier:
    """The first sender is the client, which masks. With `pings`, one comes before each frame."""
    def carrier(call: list[Datagram]) -> list[Frame]:
        first = next(each for each in call if each.is_sip)
        packers: dict[Endpoint, Any] = defaultdict(lambda: zlib.compressobj(wbits=-15))

        def framed(datagram: Datagram) -> Datagram:
            payload, masked, packer = datagram.payload, datagram.src == first.src, packers[datagram.src]
            if deflated:
                payload = (packer.compress(payload) + packer.flush(zlib.Z_SYNC_FLUSH))[:-4]
            return replace(datagram, payload=b"".join(
                websocket_frame(FINAL | PING, b"ping", masked) * pings +
                websocket_frame((CONTINUATION if at else opcode | COMPRESSED * deflated) |
                                FINAL * (at + fragment >= len(payload)), piece, masked)
                for at, piece in every(fragment)(payload)))

        opening = [replace(first, payload=REQUEST % (DEFLATE * deflated)),
                   replace(first, src=first.dst, dst=first.src, payload=RESPONSE % (DEFLATE * deflated))] * upgrade
        return over_tcp(cutter, handshake=upgrade, carried=lambda each: first.src in (each.src, each.dst))(
            opening + [framed(each) if each.is_sip else each for each in call])
    return carrier


def hep_3(datagram: Datagram, kind: int = 1, compressed: bool = False) -> bytes:
    """A vendor's chunk has the number of the generic payload's."""
    six = ":" in datagram.src[0]
    seconds, fraction = divmod(datagram.time, SECOND)
    chunks = [(1, bytes([10 if six else 2])), (2, bytes([UDP])),
              (5 if six else 3, ip_address(datagram.src[0]).packed),
              (6 if six else 4, ip_address(datagram.dst[0]).packed),
              (7, struct.pack("!H", datagram.src[1])), (8, struct.pack("!H", datagram.dst[1])),
              (9, struct.pack("!I", seconds)), (10, struct.pack("!I", fraction // MICROSECOND)), (11, bytes([kind])),
              (16, zlib.compress(datagram.payload)) if compressed else (15, datagram.payload), (7 << 16 | 15, b"own")]
    body = b"".join(struct.pack("!IH", chunk, 6 + len(value)) + value for chunk, value in chunks)
    return b"HEP3" + struct.pack("!H", 6 + len(body)) + body


def hep_2(datagram: Datagram, time_layout: str = "<IIH2x") -> bytes:
    """With no `time_layout`, version 1."""
    addresses = ip_address(datagram.src[0]).packed + ip_address(datagram.dst[0]).packed
    seconds, fraction = divmod(datagram.time, SECOND)
    time = struct.pack(time_layout, seconds, fraction // MICROSECOND, 1) if time_layout else b""
    return struct.pack("!BBBBHH", 2 if time else 1, 8 + len(addresses), 2 if len(addresses) == 8 else 10, UDP,
                       datagram.src[1], datagram.dst[1]) + addresses + time + datagram.payload


def to_collector(encode: Callable[[Datagram], bytes], cutter: Cutter | None = None, delay: int = 0) -> Carrier:
    """SIP goes to a collector, over TCP if there is a `cutter`; the rest is captured as it is."""
    def carrier(call: list[Datagram]) -> list[Frame]:
        fed = [replace(each, time=each.time + delay, src=AGENT, dst=COLLECTOR, payload=encode(each))
               if each.is_sip else each for each in call]
        if cutter:
            return over_tcp(cutter, handshake=False, carried=lambda each: each.src == AGENT)(fed)
        return [each.frame() for each in fed]
    return carrier


FRAMINGS: dict[str, Carrier] = {
    "websocket": over_websocket(),
    "websocket-binary": over_websocket(every(536), opcode=BINARY),
    "websocket-trickle": over_websocket(every(23)),
    "websocket-reordered": over_websocket(shuffled(every(250), copies=2)),
    "websocket-fragmented": over_websocket(every(400), fragment=100, pings=True),
    "websocket-deflated": over_websocket(every(200), fragment=150, deflated=True),
    "websocket-joined-late": over_websocket(every(536), upgrade=False),
    "websocket-joined-late-fragmented": over_websocket(upgrade=False, fragment=5),
    "hep-1": to_collector(lambda d: hep_2(d, "")),
    "hep-2": to_collector(hep_2, delay=900 * MICROSECOND),
    "hep-2-packed": to_collector(lambda d: hep_2(d, ">IIH"), delay=900 * MICROSECOND),
    "hep-2-tcp": to_collector(hep_2, every(300)),
    "hep-3": to_collector(hep_3, delay=900 * MICROSECOND),
    "hep-3-compressed": to_collector(lambda d: hep_3(d, compressed=True)),
    "hep-3-tcp": to_collector(hep_3, WHOLE, delay=900 * MICROSECOND),
    "hep-3-tcp-split": to_collector(hep_3, every(50)),
}
