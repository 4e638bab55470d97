"""For tests: what the tool says of whole calls, with users by their short names."""
import tempfile
from functools import cached_property
from operator import itemgetter
from pathlib import Path
from typing import Iterable, Optional

from encoder import capture
from encoder.capture import Datagram
from encoder.flow import Flow
from encoder.whole_call import Member
from harness import records
from trial import Record


def short(user: Optional[str]) -> str:
    return (user or "?").removeprefix("sip:").partition("@")[0]


def at(flow: Flow, *members: Member, skew: float = 0) -> list[Datagram]:
    """What a capture of just these members' legs holds, by a clock that is ahead by `skew`."""
    ends = {member.client.audio.address for member in members}
    return [each._replace(time=each.time + skew) for each in flow.datagrams
            if each.source.address in ends or each.destination.address in ends]


class Told:
    def __init__(self, *captures: Iterable[Datagram]) -> None:
        self._captures = [capture.pcap(capture.frames(sorted(each, key=itemgetter(0)))) for each in captures]

    def records(self, command: str, kind: str) -> list[Record]:
        with tempfile.TemporaryDirectory() as folder:
            paths = [Path(folder, f"{number}.pcap") for number in range(len(self._captures))]
            for path, octets in zip(paths, self._captures):
                path.write_bytes(octets)
            return [each for each in records(command, *paths) if each["record"] == kind]

    @cached_property
    def conversations(self) -> list[Record]:
        return sorted(self.records("conversations", "conversation"), key=itemgetter("start"))

    @cached_property
    def bursts(self) -> list[Record]:
        return sorted(self.records("bursts", "burst"), key=itemgetter("start"))

    @cached_property
    def findings(self) -> list[Record]:
        return self.records("check", "finding")

    @property
    def members(self) -> list[str]:
        """Of each conversation: "alice bob"."""
        return [" ".join(sorted(short(member.get("user")) for member in each["members"]))
                for each in self.conversations]

    @property
    def heard(self) -> list[str]:
        """Of each burst: "alice 18-2: bob 18, carol 15-3", where a minus leads the lost packets."""
        def counts(user: Optional[str], of: Record) -> str:
            return short(user) + f" {of.get('packets')}" * ("packets" in of) + f"-{of.get('lost')}" * bool(
                of.get("lost"))

        return [f"{counts(burst.get('talker'), burst)}: "
                f"{', '.join(sorted(counts(each.get('user'), each) for each in burst['listeners']))}".strip()
                for burst in self.bursts]

    @property
    def alarms(self) -> list[str]:
        """Each warning and error with the member on whose session it is: "speech-missing bob"."""
        serious = [each for each in self.findings if each["severity"] != "note"]
        users = {member["session"]: short(member.get("user"))
                 for each in (self.conversations if serious else ()) for member in each["members"]}
        return sorted(f"{each['code']} {users.get(each['session'], '?')}" for each in serious)
