"""Runs programs and measures them, and checks that the tool's output is complete."""
import json
import os
import subprocess
import tempfile
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from harness import TOOL, records
from stamping import Capture

PROTOCOLS = ("sip", "mcpc", "mcpt", "monp")


class Cost(NamedTuple):
    times: list[float]  # seconds of processor time, user and system, in each round
    mebibytes: float  # peak resident memory


class BenchError(Exception):
    """The figures would mean nothing."""


def cost_of(command: Sequence[object]) -> Cost:
    # A child of this process would inherit its peak memory; a child of GNU time does not.
    with tempfile.TemporaryFile("w+") as errors:
        child = subprocess.Popen(["time", "-f", "%M", *map(str, command)], stdin=subprocess.DEVNULL,
                                 stdout=subprocess.DEVNULL, stderr=errors)
        _, child.returncode, usage = os.wait4(child.pid, 0)
        errors.seek(0)
        said = errors.read()
    if child.returncode:
        raise BenchError(f"{' '.join(map(str, command))} failed:\n{said}")
    return Cost([usage.ru_utime + usage.ru_stime], int(said.split()[-1]) / 1024)


def _by_command(rounds: Sequence[Sequence[Cost]]) -> list[Cost]:
    return [Cost([cost.times[0] for cost in own], max(cost.mebibytes for cost in own)) for own in zip(*rounds)]


def side_by_side(rounds: int, *commands: Sequence[object]) -> list[Cost]:
    """The times and the most memory of each command. They take turns, so that other load hits them alike."""
    return _by_command([[cost_of(command) for command in commands] for _ in range(rounds)])


def on_one_core(rounds: int, *commands: Sequence[object]) -> list[Cost]:
    """The same for commands of about equal length. Sharing a core, they take turns every few milliseconds."""
    pinned = [("taskset", "--cpu-list", max(os.sched_getaffinity(0)), *command) for command in commands]
    with ThreadPoolExecutor(len(pinned)) as threads:
        return _by_command([list(threads.map(cost_of, pinned)) for _ in range(rounds)])


def counted_by_tool(capture: Capture) -> Counter[str]:
    """Counts the records that are printed. Only frames and speech, which have none, come from the summary."""
    counts: Counter[str] = Counter()
    with subprocess.Popen([TOOL, "timeline", "--format", "json", capture.path], stdout=subprocess.PIPE,
                          stderr=subprocess.DEVNULL, bufsize=1 << 20) as tool:
        for line in tool.stdout or ():
            if line.startswith(b'{"record":"message"'):  # millions of these, so they are not parsed
                protocol = line.partition(b'"protocol":"')[2].partition(b'"')[0].decode()
                counts["messages in no session" if b'"session":null' in line else protocol] += 1
            elif not line.startswith(b'{"record":"transition"'):
                record = json.loads(line)
                if record["record"] == "session":
                    counts.update({record["kind"]: 1, "calls": record["calls"] if "client" in record else 0})
                elif record["record"] == "summary":
                    counts.update(frames=record["frames"], media=record["media"])
                elif record["severity"] != "note":
                    counts[record["code"]] += 1
    return +counts


def check_complete(capture: Capture) -> None:
    """Insist that the tool tells every session, call and message that the generator wrote, and finds no fault."""
    found = counted_by_tool(capture)
    listed = subprocess.run([TOOL, "sessions", "--format", "json", capture.path], capture_output=True, check=True)
    wrong = [f"{found[key]} {key}, not {capture.counts[key]}"
             for key in sorted(found | capture.counts) if found[key] != capture.counts[key]]
    sessions = sum(count for key, count in capture.counts.items()
                   if key not in (*PROTOCOLS, "frames", "media", "calls"))
    if (lines := listed.stdout.count(b"\n")) != sessions:
        wrong.append(f"{lines} sessions listed, not {sessions}")
    if wrong:
        raise BenchError(f"the output for {capture.path.name} is not complete: {'; '.join(wrong)}")


def check_groups(capture: Capture, size: int) -> None:
    """Insist that each call's two bursts are told, and that each other member is sent all of them."""
    heard = Counter(sum(each["packets"] == burst.get("packets") for each in burst["listeners"])
                    for burst in records("bursts", capture.path))
    if heard != {size - 1: 2 * capture.counts["calls"] // size}:
        raise BenchError(f"the bursts of {capture.path.name} are not complete; by their listeners: {dict(heard)}")
