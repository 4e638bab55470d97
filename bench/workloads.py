"""The workloads: which scripts are played, how often and how many at once."""
import hashlib
import heapq
import json
import random
import subprocess
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

import device_scripts
import server_scripts
from stamping import SECOND, Capture, Run, Script, write_capture

LIVE = 500
FIRST_PORT, PORTS = 10004, 12500  # the server's, four for each session


def overlapping(scripts: Sequence[Script], sessions: int, live: int, ports: int = PORTS) -> Iterator[Run]:
    """Sessions that start at such a pace that about `live` run at once."""
    chance = random.Random(1)
    pace = sum(script.duration for script in scripts) / len(scripts) / live
    for number in range(1, sessions + 1):
        yield Run(int((number + chance.random()) * pace), chance.choice(scripts), number, number,
                  FIRST_PORT + 4 * (number % ports))


def busy(sessions: int, ports: int = PORTS, speech: bool = True) -> Iterator[Run]:
    crew = server_scripts.CREW
    return overlapping(server_scripts.crews(speech), -(-sessions // crew), LIVE // crew, ports)


def crowd(sessions: int, live: int = 50_000) -> Iterator[Run]:
    return overlapping([server_scripts.brief_session()], sessions, live)


def groups(calls: int, size: int, live: int) -> Iterator[Run]:
    return overlapping([server_scripts.group_call(size)], calls, live)


def long_session(calls: int) -> Iterable[Run]:
    """The first session has call after call until the file ends, while others come and go."""
    opening, call, closing = server_scripts.session_in_parts()
    pace = call.duration + SECOND
    runs = [Run(number * pace, script, 0, number, FIRST_PORT - 4)
            for number, script in enumerate([opening, *[call] * calls, closing])]
    brief = server_scripts.brief_session()
    return heapq.merge(runs, overlapping([brief], calls, -(-brief.duration // pace)), key=lambda run: run.start)


# What plays each workload, and its size. A name that ends in -x10 is ten times as long, and in -pcapng converted.
WORKLOADS: dict[str, tuple[Callable[[int], Iterable[Run]], int]] = {
    "busy": (busy, 1500),
    "busy-sample": (busy, 150),
    "signalling": (lambda sessions: busy(sessions, speech=False), 3000),
    "off-network": (lambda calls: overlapping(device_scripts.mix(), calls, 25), 6000),
    "one-port": (lambda sessions: busy(sessions, ports=1), 1000),
    "long-session": (long_session, 6000),
    "crowd": (crowd, 50_000),
    "past-the-limit": (lambda sessions: crowd(sessions, 10 * sessions), 300_000),
    "groups-of-5": (lambda calls: groups(calls, 5, 100), 4000),
    "groups-of-50": (lambda calls: groups(calls, 50, 20), 200),
    "groups-of-500": (lambda calls: groups(calls, 500, 2), 20),
    "no-mcptt": (lambda calls: overlapping([server_scripts.telephone_call()], calls, LIVE), 3300),
}


class Store:
    """Keeps the workloads in a folder until the code that wrote them changes."""

    def __init__(self, folder: Path, scale: float) -> None:
        self.folder, self.scale = folder, scale
        here = Path(__file__).resolve().parent
        sources = [here / f"{name}.py" for name in ("stamping", "workloads", "server_scripts", "device_scripts")]
        sources += sorted((here.parent / "test-captures" / "encoder").glob("*.py"))
        self.version = f"{hashlib.sha256(b''.join(map(Path.read_bytes, sources))).hexdigest()} {scale:g}"

    def get(self, name: str) -> Capture:
        path = self.folder / (name.replace("-pcapng", ".pcapng") if name.endswith("-pcapng") else f"{name}.pcap")
        label = self.folder / f"{name}.json"
        if path.exists() and label.exists() and (kept := json.loads(label.read_text()))["version"] == self.version:
            return Capture(path, Counter(kept["counts"]))
        print(f"writing {path}", file=sys.stderr)
        self.folder.mkdir(parents=True, exist_ok=True)
        label.unlink(missing_ok=True)
        capture = self._write(name, path)
        label.write_text(json.dumps({"version": self.version, "counts": capture.counts}))
        return capture

    def _write(self, name: str, path: Path) -> Capture:
        if name.endswith("-pcapng"):
            source = self.get(name.removesuffix("-pcapng"))
            subprocess.run(["editcap", "-F", "pcapng", source.path, path], check=True)
            return Capture(path, source.counts)
        play, size = WORKLOADS[name.removesuffix("-x10")]
        return write_capture(path, play(max(round(size * self.scale), 1) * (10 if name.endswith("-x10") else 1)))
