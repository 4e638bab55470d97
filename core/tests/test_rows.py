"""Every row of every machine is reached by a sample or by a flow of test_machines*.py, or is listed here."""
import re
import runpy
import subprocess
from pathlib import Path

import pytest

from encoder.flow import play
from harness import BUILD, CAPTURES
from manual.tables import rows

# Rows that no capture can reach: machine, states and event as in the manual, and why.
UNREACHABLE = {
    ("broadcast", "B2 B3", "user leaves or rejects"): "a listener sends nothing, so no packet shows its user's choice",
    ("broadcast", "B3", "user accepts"): "likewise",
    ("broadcast", "B4", "hears GROUP CALL BROADCAST"):
        "the owner sets TFB1 itself at each repeat, to when the next is overdue",
    ("participant", "has-permission", "sends speech"):
        "speech with permission fires no event; the row is where speech without it resynchronises to",
    ("private", "P4", "takes part in the call"):
        "fired only outside P4; the row is where a call that the capture meets late resynchronises to",
}


def table():
    """Each row by its machine and its number there."""
    return {(name, number): (name, states.strip(), event) for name, _ in rows("machine")
            for number, (states, event, *_) in enumerate(rows("row", name))}


def rows_reached_by(capture, options=()):
    done = subprocess.run([BUILD / "bin" / "mcptt-trace-rows", "sessions", *options, capture], capture_output=True,
                          encoding="utf-8", timeout=120)
    assert done.returncode == 0, done.stderr
    return {(name, int(number)) for name, number in re.findall(r"^reached (\w+) (\d+)$", done.stderr, re.MULTILINE)}


@pytest.fixture(scope="module")
def reached(tmp_path_factory):
    found = set().union(*map(rows_reached_by, CAPTURES.glob("*.pcap")))
    capture = tmp_path_factory.mktemp("rows") / "flow.pcap"
    for module in Path(__file__).parent.glob("test_machines*.py"):
        for path in runpy.run_path(str(module))["PATHS"]:
            capture.write_bytes(play(path.script).pcap())
            found |= rows_reached_by(capture, path.options)
    return set(map(table().get, found))


def test_every_row_is_reached(reached):
    missed = [" | ".join(row) for row in table().values() if row not in reached and row not in UNREACHABLE]
    assert not missed, "\n".join(["Add a flow that reaches:", *missed])


def test_what_is_listed_is_a_row_that_nothing_reaches(reached):
    assert [row for row in UNREACHABLE if row in reached or row not in table().values()] == []


def test_a_capture_reaches_its_own_rows_only():
    """Three alerts and their cancellation, of which the repeats change no state."""
    assert {table()[row] for row in rows_reached_by(CAPTURES / "off-network-alert.pcap")} == {
        ("alert", "E1", "sends GROUP EMERGENCY ALERT"), ("alert", "E2", "sends GROUP EMERGENCY ALERT"),
        ("alert", "E2", "sends GROUP EMERGENCY ALERT CANCEL")}
