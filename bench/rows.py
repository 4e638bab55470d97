"""What is compared with what, and the targets."""
import statistics
import subprocess
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Optional

from harness import BUILD, TOOL, as_user, readable, wireshark_home
from measure import BenchError, Cost, check_complete, check_groups, on_one_core, side_by_side
from stamping import Capture
from workloads import Store

LIBPCAP, LIBWIRETAP = BUILD / "bin" / "read-libpcap", BUILD / "bin" / "read-libwiretap"
SESSIONS = (TOOL, "sessions")
JSON = (TOOL, "timeline", "--format", "json")
CHECK, BURSTS = (TOOL, "check"), (TOOL, "bursts", "--format", "json")
TEXT, REPORT = (TOOL, "timeline"), (TOOL, "report", "-o", "-")
QUICK, BRIEF = 10, 3  # times the rounds, for commands that take a fraction of a second, and a few seconds


@dataclass
class Row:
    measure: str
    measured: str
    value: float
    at_most: Optional[float] = None
    at_least: Optional[float] = None
    unit: str = "×"
    median: Optional[float] = None

    @property
    def met(self) -> bool:
        return (self.at_least or 0) <= self.value <= (self.at_most or self.value)

    def __str__(self) -> str:
        target = (f"≤ {self.at_most:g} {self.unit}" if self.at_most else
                  f"≥ {self.at_least:g} {self.unit}" if self.at_least else "")
        verdict = "" if not target else "met" if self.met else "**missed**"
        result, median = (f"{value:.{2 if value < 10 else 1 if value < 100 else 0}f} {self.unit}" if value else ""
                          for value in (self.value, self.median))
        return f"| {self.measure} | {self.measured} | {result} | {target} | {verdict} | {median} |"


def time_row(measure: str, one: Cost, other: Cost, at_most: Optional[float] = None,
             at_least: Optional[float] = None) -> Row:
    """The least times are those least disturbed by other load. The median of the rounds' ratios includes it."""
    least, other_least = min(one.times), min(other.times)
    return Row(measure, f"{least:.3f} s / {other_least:.3f} s", least / other_least, at_most, at_least,
               median=statistics.median(own / others for own, others in zip(one.times, other.times)))


def shared_core_row(measure: str, one: Cost, other: Cost, at_most: float) -> Row:
    """The two times of a round had the same disturbance, so they stay together. The middle round counts."""
    rounds = sorted(zip(one.times, other.times), key=lambda times: times[0] / times[1])
    own, others = rounds[len(rounds) // 2]
    return Row(measure, f"{own:.3f} s / {others:.3f} s", own / others, at_most)


def memory_row(measure: str, one: Cost, other: Cost, at_most: Optional[float] = None) -> Row:
    return Row(measure, f"{one.mebibytes:.1f} MiB / {other.mebibytes:.1f} MiB", one.mebibytes / other.mebibytes,
               at_most)


@dataclass
class Bench:
    store: Store
    rounds: int
    checked: dict[str, Capture] = field(default_factory=dict)

    def capture(self, name: str) -> Path:
        """A workload for which the tool's output is known to be complete."""
        if name not in self.checked:
            self.checked[name] = self.store.get(name)
            check_complete(self.checked[name])
        return self.checked[name].path

    def check_loop(self, loop: Path, name: str) -> None:
        read = int(subprocess.run([loop, self.capture(name)], stdout=subprocess.PIPE, check=True).stdout)
        if read != self.checked[name].counts["frames"]:
            raise BenchError(f"{loop.name} read only {read} frames of {name}")


def against_loops(bench: Bench) -> Iterator[Row]:
    """against the bare libpcap and libwiretap loops"""
    for name, title, loops in (("busy", "Busy server, pcap", [LIBPCAP]),
                               ("busy-pcapng", "Busy server, pcapng", [LIBWIRETAP, LIBPCAP]),
                               ("off-network", "Off-network mix", [LIBPCAP])):
        path = bench.capture(name)
        for loop in loops:
            bench.check_loop(loop, name)
        sessions, json, *bare = side_by_side(QUICK * bench.rounds, (*SESSIONS, path), (*JSON, path),
                                             *((loop, path) for loop in loops))
        for loop, cost in zip(loops, bare):
            judged = loop == LIBPCAP and name != "off-network"
            library = loop.name.removeprefix("read-")
            yield time_row(f"{title}: `sessions` / {library} loop", sessions, cost, 1.5 if judged else None)
            yield time_row(f"{title}: JSON timeline / {library} loop", json, cost, 3 if judged else None)


def growth(bench: Bench) -> Iterator[Row]:
    """time and memory for ten times the frames"""
    for name, title in (("busy", "busy server"), ("one-port", "one server port"),
                        ("long-session", "one session throughout"), ("crowd", "50,000 clients live"),
                        ("off-network", "off-network mix")):
        small, large = bench.capture(name), bench.capture(f"{name}-x10")
        short, long = side_by_side(bench.rounds * (1 if name == "crowd" else BRIEF), (*JSON, small), (*JSON, large))
        yield time_row(f"Ten times the frames, {title}: time of JSON timeline", long, short, 12)
        yield memory_row(f"Ten times the frames, {title}: its memory", long, short, 1.5)
        yield Row(f"Peak memory of JSON timeline, {title}", f"{bench.checked[f'{name}-x10'].counts['frames']:,} frames",
                  long.mebibytes, None if name == "crowd" else 64, unit="MiB")


def whole_calls(bench: Bench) -> Iterator[Row]:
    """group calls with all their legs"""
    small, _, large = paths = [bench.capture(f"groups-of-{size}") for size in (5, 50, 500)]
    for size in (5, 50, 500):
        check_groups(bench.checked[f"groups-of-{size}"], size)
    for size, path in ((5, small), (500, large)):
        bench.check_loop(LIBPCAP, f"groups-of-{size}")
        check, bare = side_by_side(BRIEF * bench.rounds, (*CHECK, path), (LIBPCAP, path))
        yield time_row(f"Groups of {size}: `check` / libpcap loop", check, bare, 2)
    many, of_50, of_500 = side_by_side(BRIEF * bench.rounds, *((*BURSTS, path) for path in paths))
    yield time_row("As many legs in groups of 500 / of 50: time of `bursts`", of_500, of_50, 1.5)
    yield Row("Peak memory of `bursts`, 100 calls at once",
              f"{bench.checked['groups-of-5'].counts['calls'] // 5:,} calls", many.mebibytes, 32, unit="MiB")


def for_people(bench: Bench) -> Iterator[Row]:
    """the memory of text and HTML output for ten times the frames"""
    for name, title in (("busy", "busy server"), ("long-session", "one session throughout")):
        for output, command in (("text timeline", TEXT), ("`report`", REPORT)):
            short, long = side_by_side(1, (*command, bench.capture(name)), (*command, bench.capture(f"{name}-x10")))
            yield memory_row(f"Ten times the frames, {title}: memory of {output}", long, short)


def past_the_limit(bench: Bench) -> Iterator[Row]:
    """the memory of `report` on more clients than the limits allow, in an address space of 1 GiB"""
    capture = bench.store.get("past-the-limit")
    cost, = side_by_side(1, ("prlimit", f"--as={1 << 30}", *REPORT, capture.path))
    yield Row("Peak memory of `report`, past the limit on memory",
              f"{capture.counts['pre-established']:,} clients", cost.mebibytes, 1024, unit="MiB")


def stock_tshark(*arguments: object) -> list[str]:
    return as_user("env", f"WIRESHARK_PLUGIN_DIR={wireshark_home() / 'no-plugins'}", "tshark", *arguments)


def against_others(bench: Bench) -> Iterator[Row]:
    """against stock tshark and sngrep"""
    for name, title, target in (("signalling", "Signalling only", 40), ("busy", "Busy server", None)):
        path = readable(bench.capture(name))
        rounds = bench.rounds * (BRIEF if name == "signalling" else 1)
        ours, tshark = side_by_side(rounds, (*SESSIONS, path), stock_tshark("-n", "-r", path))
        yield time_row(f"{title}: stock tshark / `sessions`", tshark, ours, at_least=target)
    path = bench.capture("busy-sample")
    ours, sngrep = side_by_side(bench.rounds, (*SESSIONS, path), ("sngrep", "-F", "-N", "-q", "-r", "-I", path))
    yield time_row("Busy server, sample: sngrep / `sessions`", sngrep, ours)


def plugin(bench: Bench) -> Iterator[Row]:
    """tshark with the plugin against stock tshark"""
    for command, wanted in ((as_user("tshark", "-G", "plugins"), True), (stock_tshark("-G", "plugins"), False)):
        if (b"mcptt" in subprocess.run(command, capture_output=True, check=True).stdout) != wanted:
            raise BenchError("tshark does not load the plugin" if wanted else "stock tshark has an MCPTT plugin")
    for name, title, target in (("busy", "Busy server", 1.10), ("no-mcptt", "No MCPTT", 1.05)):
        arguments = ("-n", "-r", readable(bench.capture(name)))
        ours, stock = on_one_core(bench.rounds, as_user("tshark", *arguments), stock_tshark(*arguments))
        yield shared_core_row(f"{title}: tshark with the plugin / stock", ours, stock, target)


GROUPS: dict[str, Callable[[Bench], Iterator[Row]]] = {
    "loops": against_loops, "growth": growth, "groups": whole_calls, "text": for_people, "limit": past_the_limit,
    "others": against_others, "plugin": plugin}
