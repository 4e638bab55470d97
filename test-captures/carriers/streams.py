"""SIP over TCP, SCTP and decrypted TLS. Each of STREAMS turns a call's datagrams into frames."""
import random
import re
import zlib
from dataclasses import replace
from typing import Callable, Iterator

from .files import Frame, Link
from .links import exported
from .packets import ACK, ESP, SCTP, SYN, TCP, Datagram, Endpoint, sctp, sctp_data, sctp_sack, tcp
from .tunnels import esp

Carrier = Callable[[list[Datagram]], list[Frame]]
Piece = tuple[int, bytes]  # an offset, and the octets there
Cutter = Callable[[bytes], list[Piece]]

NEAR_WRAP = 2**32 - 3  # the first sequence number, so that every stream wraps


def every(size: int, overlap: int = 0) -> Cutter:
    return lambda octets: [(at, octets[at:at + size + overlap]) for at in range(0, len(octets), size)]


def shuffled(cutter: Cutter, copies: int = 1) -> Cutter:
    def cut(octets: bytes) -> list[Piece]:
        pieces = cutter(octets) * copies
        return random.Random(octets).sample(pieces, len(pieces))
    return cut


WHOLE = every(65000)


def segment(datagram: Datagram, sequence: int, payload: bytes, flags: int = ACK, protected: bool = False,
            acknowledged: int = 0) -> Frame:
    octets = tcp(datagram.src[1], datagram.dst[1], sequence, payload, flags, acknowledged)
    return Frame(datagram.time, datagram.carrying(ESP, esp(TCP, octets)) if protected else
                 datagram.carrying(TCP, octets))


def over_tcp(cutter: Cutter = WHOLE, before: bytes = b"", handshake: bool = True, protected: bool = False,
             carried: Callable[[Datagram], bool] = lambda each: each.is_sip) -> Carrier:
    """`before` precedes each message in the stream. What is not `carried` stays in UDP."""
    def frames(call: list[Datagram]) -> Iterator[Frame]:
        sequences: dict[tuple[Endpoint, Endpoint], int] = {}
        for datagram in call:
            ends, octets = (datagram.src, datagram.dst), before + datagram.payload
            if not carried(datagram):
                yield datagram.frame()
                continue
            if handshake and ends not in sequences:
                yield segment(datagram, NEAR_WRAP - 1, b"", SYN, protected)
            start = sequences.get(ends, NEAR_WRAP)
            sequences[ends] = start + len(octets)
            heard = sequences.get((datagram.dst, datagram.src), NEAR_WRAP)
            yield from (segment(datagram, start + at, piece, ACK, protected, heard) for at, piece in cutter(octets))
    return lambda call: list(frames(call))


def over_sctp(size: int, bundled: bool = False, copies: int = 0) -> Carrier:
    """With `copies`, each chunk comes that often, in any order."""
    def frames(call: list[Datagram]) -> Iterator[Frame]:
        counts: dict[tuple[Endpoint, Endpoint], tuple[int, int]] = {}
        for datagram in call:
            if not datagram.is_sip:
                yield datagram.frame()
                continue
            tsn, sequence = counts.get((datagram.src, datagram.dst), (NEAR_WRAP, 0))
            chunks = [sctp_data(tsn + at // size, piece, at == 0, at + size >= len(datagram.payload), sequence)
                      for at, piece in every(size)(datagram.payload)]
            counts[datagram.src, datagram.dst] = tsn + len(chunks), sequence + 1
            if copies:
                chunks = random.Random(datagram.payload).sample(chunks * copies, len(chunks) * copies)
            tag = zlib.crc32(repr((datagram.src, datagram.dst)).encode())  # each direction has its own
            for bundle in [[sctp_sack(), *chunks]] if bundled else [[chunk] for chunk in chunks]:
                yield Frame(datagram.time, datagram.carrying(SCTP, sctp(datagram.src[1], datagram.dst[1], bundle, tag)))
    return lambda call: list(frames(call))


def decrypted(cutter: Cutter = WHOLE) -> Carrier:
    """What Wireshark exports: SIP as the records of TLS, the rest as UDP payloads."""
    return lambda call: [
        Frame(d.time, exported("sip" if d.is_sip else "data", piece, d.src, d.dst, stream=d.is_sip), Link.EXPORTED_PDU)
        for d in call for _, piece in (cutter if d.is_sip else WHOLE)(d.payload)]


def reexported(*cuts: int) -> Carrier:
    """Wireshark's export of SIP in several TLS records: its start, ever more of it, and the whole once again."""
    def pdus(d: Datagram) -> list[tuple[str, bytes]]:
        return [*(("sip.tcp", d.payload[:cut]) for cut in cuts if cut < len(d.payload)), ("sip.tcp", d.payload),
                ("sip", d.payload)] if d.is_sip else [("data", d.payload)]
    return lambda call: [Frame(d.time, exported(name, pdu, d.src, d.dst, stream=d.is_sip), Link.EXPORTED_PDU)
                         for d in call for name, pdu in pdus(d)]


def rewritten(datagram: Datagram, change: Callable[[bytes], bytes]) -> Datagram:
    """A SIP message with its head and its body changed, and a Content-Length that is true again."""
    if not datagram.is_sip:
        return datagram
    head, blank, body = map(change, datagram.payload.partition(b"\r\n\r\n"))
    head = re.sub(rb"(?im)^((?:Content-Length|l): *)\d+", lambda found: found[1] + b"%d" % len(body), head)
    return replace(datagram, payload=head + blank + body)


def lf_only(call: list[Datagram]) -> list[Datagram]:
    return [rewritten(datagram, lambda text: text.replace(b"\r\n", b"\n")) for datagram in call]


STREAMS: dict[str, Carrier] = {
    "tcp": over_tcp(),
    "tcp-no-handshake": over_tcp(every(536), handshake=False),
    "tcp-trickle": over_tcp(every(7)),
    "tcp-overlapping": over_tcp(every(200, overlap=90)),
    "tcp-reordered": over_tcp(shuffled(every(150))),
    "tcp-reordered-trickle": over_tcp(shuffled(every(23))),
    "tcp-retransmitted": over_tcp(shuffled(every(300), copies=2)),
    "tcp-keep-alives": over_tcp(every(333), before=b"\r\n\r\n"),
    "tcp-lf-only": lambda call: over_tcp(every(400))(lf_only(call)),
    "tcp-in-esp": over_tcp(every(1200), protected=True),
    "sctp": over_sctp(65000),
    "sctp-split": over_sctp(301),
    "sctp-bundled": over_sctp(301, bundled=True),
    "sctp-reordered": over_sctp(150, copies=1),
    "sctp-retransmitted": over_sctp(301, copies=2),
    "exported-tls-again": reexported(100, 700),
    "exported-tls": decrypted(),
    "exported-tls-split": decrypted(every(250)),
}
