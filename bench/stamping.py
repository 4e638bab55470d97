"""Writes large captures fast: a script is encoded once, with marks, and stamped out with other values for them."""
import re
import struct
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from ipaddress import IPv4Address
from pathlib import Path
from typing import NamedTuple

from encoder import capture, monp, rtp, sip
from encoder.flow import Flow

SECOND = 1_000_000
EPOCH = 1_780_000_000

# The marks. What replaces one has its length, so that every length field stays right; checksums do not.
CLIENT = "10.251.252.253"
NETWORK = "10.241.242"  # of the devices in an off-network script
GROUP_ADDRESS = "239.231.232.233"
SESSION_TOKEN = "QSESSION"
CALL_TOKEN = "QCALLTOK"
SSRC = 0xF1F2F3F0  # and the next fifteen
MEDIA_PORT, CONTROL_PORT = 61922, 61924  # the server's


def _values(session: int, call: int, port: int) -> dict[bytes, bytes]:
    """Each mark with its value."""
    host = bytes(100 + session // 150 ** place % 150 for place in (2, 1, 0))
    values = {IPv4Address(CLIENT).packed: b"\x0a" + host, CLIENT.encode(): b"10.%d.%d.%d" % tuple(host),
              IPv4Address(NETWORK + ".0").packed[:3]: b"\x0a" + host[1:],
              NETWORK.encode(): b"10.%d.%d" % tuple(host[1:]),
              IPv4Address(GROUP_ADDRESS).packed: b"\xef" + host, GROUP_ADDRESS.encode(): b"239.%d.%d.%d" % tuple(host),
              SESSION_TOKEN.encode(): b"%08d" % session, CALL_TOKEN.encode(): b"%08d" % call,
              SSRC.to_bytes(4, "big")[:3]: (session + 1).to_bytes(3, "big")}
    for mark, value in ((MEDIA_PORT, port), (CONTROL_PORT, port + 2)):
        values[mark.to_bytes(2, "big")] = value.to_bytes(2, "big")
        values[b"%d" % mark] = b"%d" % value
    return values


_MARKS = {mark: b"%d" % place for place, mark in enumerate(_values(0, 0, 0))}
_FIND_MARKS = re.compile(b"|".join(map(re.escape, [b"%", *_MARKS])))


def new_flow(seed: int = 1) -> Flow:
    flow = Flow(EPOCH, seed)
    flow.speech_interval = 0.02
    return flow


def _protocol(datagram: capture.Datagram) -> str:
    port, payload = datagram.destination.port, datagram.payload
    if port in (sip.PORT, monp.PORT):
        return "sip" if port == sip.PORT else "monp"
    return "media" if payload[1] & 0x7F == rtp.PAYLOAD_TYPE else payload[8:12].decode().lower()


class Script:
    """A flow's frames, each with its time in microseconds, and what an analysis of them should count."""

    def __init__(self, flow: Flow, kind: str = "", calls: int = 0, mcptt: bool = True, sessions: int = 1) -> None:
        """`kind` is that of the sessions which the flow starts, if it starts any."""
        self.steps = [(round((time - EPOCH) * SECOND), struct.pack("<II", len(frame), len(frame)),
                       _FIND_MARKS.sub(self._slot, frame)) for time, frame in capture.frames(flow.datagrams)]
        self.duration = self.steps[-1][0]
        self.counts = +Counter({"frames": len(self.steps), "calls": calls, kind: sessions * bool(kind)})
        if mcptt:
            self.counts.update(map(_protocol, flow.datagrams))

    @staticmethod
    def _slot(found: "re.Match[bytes]") -> bytes:
        return b"%%" if found[0] == b"%" else b"%(" + _MARKS[found[0]] + b")b"


class Run(NamedTuple):
    """One playing of a script."""
    start: int
    script: Script
    session: int
    call: int
    port: int


@dataclass(frozen=True)
class Capture:
    path: Path
    counts: Counter[str]


def write_capture(path: Path, runs: Iterable[Run]) -> Capture:
    """Write the runs, which come in the order of their starts, as one pcap file in the order of time."""
    counts: Counter[str] = Counter()
    seconds: defaultdict[int, list[tuple[int, bytes]]] = defaultdict(list)
    pack_time = struct.Struct("<II").pack
    with path.open("wb") as file:
        def write_before(limit: float) -> None:
            for second in sorted(second for second in seconds if second < limit):
                file.writelines([pack_time(EPOCH + second, fraction) + record
                                 for fraction, record in sorted(seconds.pop(second), key=lambda pair: pair[0])])

        file.write(capture.pcap([]))
        now = 0
        for run in runs:
            if run.start // SECOND > now:
                now = run.start // SECOND
                write_before(now)
            values = dict(zip(_MARKS.values(), _values(run.session, run.call, run.port).values()))
            counts.update(run.script.counts)
            for time, lengths, template in run.script.steps:
                second, fraction = divmod(run.start + time, SECOND)
                seconds[second].append((fraction, lengths + template % values))
        write_before(float("inf"))
    return Capture(path, counts)
