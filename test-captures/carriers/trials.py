"""What the tests of capture reading share: a call to carry, and timelines to compare."""
import functools
import json
from pathlib import Path
from typing import Any

from encoder.flow import Flow, uri
from encoder.on_network import Call, Session
from harness import records

from .files import MICROSECOND, Frame, pcap
from .packets import Datagram

Record = dict[str, Any]

ADDRESSES = {4: ("192.0.2.10", "198.51.100.1"), 6: ("2001:db8:1::10", "2001:db8:2::1")}
# What depends on how the frames are laid out.
PLACES = {"frame", "first_frame", "last_frame", "related_frame", "repeat_of", "capture", "last_frame_capture",
          "related_frame_capture", "repeat_of_capture"}


@functools.lru_cache(maxsize=None)
def _call(version: int) -> tuple[Datagram, ...]:
    flow = Flow()
    alice = Session(flow, "alice", *ADDRESSES[version]).establish()
    flow.wait(1)
    alice.refer(Call())
    alice.join(Call())
    alice.talk(0.3)
    alice.listen(uri("bob"), 0.3)
    alice.hang_up()
    flow.wait(1)
    alice.bye()
    return tuple(Datagram(round(time * 1e6) * MICROSECOND, src, dst, payload, number)
                 for number, (time, src, dst, payload) in enumerate(flow.datagrams, 1))


def call(version: int = 4) -> list[Datagram]:
    """A pre-established session with one call that REFER starts. MESSAGES are its messages."""
    return list(_call(version))


MESSAGES = ["INVITE", "200 OK", "ACK", "REFER", "200 OK", "Connect", "Acknowledge", "Floor Request", "Floor Granted",
            "Floor Release", "Floor Idle", "Floor Taken", "Floor Idle", "Disconnect", "Acknowledge", "BYE", "200 OK"]


def frames_of(datagrams: list[Datagram]) -> list[Frame]:
    return [datagram.frame() for datagram in datagrams]


def written(folder: Path, content: bytes, name: str = "capture") -> Path:
    (folder / name).write_bytes(content)
    return folder / name


class Timeline:
    """The records that the tool prints for some captures."""

    def __init__(self, found: list[Record]) -> None:
        self.records = found
        self.summary = found[-1]
        self.skipped = self.summary["skipped"]
        self.names = [message["name"] for message in self.of("message")]
        self.findings = {finding["code"]: finding for finding in self.of("finding")}

    def of(self, kind: str) -> list[Record]:
        return sorted((record for record in self.records if record["record"] == kind),
                      key=lambda record: record.get("time", 0))

    def story(self, *ignored: str) -> list[str]:
        """All that must not depend on how the call was captured."""
        return sorted(json.dumps({key: record[key] for key in record if key not in {*PLACES, *ignored}})
                      for record in self.records[:-1])

    def states(self) -> list[tuple[str, str, str]]:
        return sorted((each["machine"], each["from"], each["to"]) for each in self.of("transition"))


def read(*args: object) -> Timeline:
    return Timeline(records("timeline", *args))


def analyse(folder: Path, frames: list[Frame], *args: object) -> Timeline:
    return read(written(folder, pcap(frames)), *args)
