"""For tests: runs the tool on a flow and sorts what it says."""
import tempfile
from operator import itemgetter
from pathlib import Path
from typing import Any

from encoder.flow import Script, play
from harness import records

Record = dict[str, Any]

ADDRESSES = {"alice": ("192.0.2.10", "2001:db8::10"), "bob": ("192.0.2.11", "2001:db8::11"),
             "carol": ("192.0.2.12", "2001:db8::12"), "server": ("198.51.100.1", "2001:db8:1::1")}
SERVER_MACHINES = "participating", "floor-server", "floor-server-leg"


class Result:
    def __init__(self, capture: Path, *options: str, calls: bool = False) -> None:
        self.records = records("timeline", *options, capture)
        if calls:
            self.records += records("calls", *options, capture)

    def of_kind(self, kind: str) -> list[Record]:
        return [record for record in self.records if record["record"] == kind]

    @property
    def sessions(self) -> list[str]:
        """Kind and outcome of each, in the order they began."""
        ordered = sorted(self.of_kind("session"), key=itemgetter("session"))
        return [f"{session['kind']} {session['outcome']}" for session in ordered]

    @property
    def findings(self) -> list[str]:
        """Severity and code of each kind of finding, sorted."""
        return sorted({f"{finding['severity']} {finding['code']}" for finding in self.of_kind("finding")})

    def states(self, key: str) -> str:
        """The states that "alice floor" enters in turn; "alice floor 2" keeps to session 2."""
        name, machine, *session = key.split()
        steps = [step for step in self.of_kind("transition")
                 if step["actor"] in ADDRESSES[name] and step["machine"] == machine and step["from"] != step["to"]
                 and session in ([], [str(step["session"])])]
        return " ".join(step["to"] for step in sorted(steps, key=itemgetter("time")))


def analyse_capture(capture: bytes, *options: str, calls: bool = False) -> Result:
    with tempfile.NamedTemporaryFile(suffix=".pcap") as file:
        file.write(capture)
        file.flush()
        return Result(Path(file.name), *options, calls=calls)


def analyse(script: Script, *options: str) -> Result:
    return analyse_capture(play(script).pcap(), *options)
