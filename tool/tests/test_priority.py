"""A call's priority, in every command."""
import csv
import re

import pytest
from harness import CAPTURES, records, run

UPGRADED = CAPTURES / "off-network-call-types.pcap"  # basic, imminent peril, emergency, and basic again
CHANGES = ["priority: imminent peril", "priority: emergency", "priority: normal, no longer emergency"]
EACH = ["normal", "imminent-peril", "emergency"]


@pytest.mark.parametrize("command", ["calls", "sessions"])
def test_lists(command, three_priorities):
    assert [each["priority"] for each in records(command, three_priorities)] == EACH
    rows = list(csv.reader(run(command, "--format", "csv", three_priorities).stdout.splitlines()))
    assert [row[rows[0].index("priority")] for row in rows[1:]] == EACH
    lines = run(command, three_priorities).stdout.lower().splitlines()[1:]
    assert [re.findall("normal|imminent peril|emergency", line) for line in lines] == [
        [], ["imminent peril"], ["emergency"]]


def test_a_message_has_the_key_only_above_normal():
    shown = [(each["name"].split()[-1], each.get("priority")) for each in records("messages", UPGRADED)
             if each["protocol"] == "monp" and not each.get("repeat_of")]
    assert shown[0] == ("PROBE", None)
    assert shown[-4:-1] == [("ANNOUNCEMENT", "imminent-peril"), ("ANNOUNCEMENT", "emergency"), ("END", None)]
    assert re.search(r"ANNOUNCEMENT +\[emergency\] ", run("messages", UPGRADED).stdout)


def test_the_timeline_says_the_highest_and_each_change():
    text = run(UPGRADED).stdout
    assert text.splitlines()[1] == "  priority emergency, the highest that the call reached"
    assert re.findall("([▲▼]) (.*)", text) == list(zip("▲▲▼", CHANGES))
    assert text.index("EMERGENCY END") < text.index("▼")


@pytest.mark.parametrize("name", ["text", "mermaid", "plantuml", "svg"])
def test_a_diagram_says_the_highest_and_each_change(name):
    text = run("diagram", "--format", name, UPGRADED).stdout
    assert "group-call, emergency, alice" in text
    assert re.findall(r"priority: [a-z, ]*[a-z]", text) == CHANGES


@pytest.mark.parametrize("command", ["timeline", "sessions", "calls", "messages", "diagram", "stats"])
def test_a_normal_call_says_nothing_of_it(command):
    assert not re.search("priority:|  priority  ?[a-z]|emergency|peril",
                         run(command, CAPTURES / "refused-call.pcap").stdout, re.IGNORECASE)


def test_stats_count_the_calls_above_normal(three_priorities):
    counts = [each for each in records("stats", three_priorities) if each["record"] == "priority-count"]
    assert [(each["priority"], each["count"]) for each in counts] == [("emergency", 1), ("imminent-peril", 1)]
    assert re.search(r"peril calls\n +1  emergency ", run("stats", three_priorities).stdout)


@pytest.mark.parametrize("command", ["calls", "sessions"])
@pytest.mark.parametrize("wanted, expected", [("emergency", [3]), ("imminent-peril,normal", [1, 2])])
def test_selection(command, wanted, expected, three_priorities):
    assert [each["session"] for each in records(command, "--priority", wanted, three_priorities)] == expected


def test_an_unknown_priority_is_refused_with_the_choices():
    assert "choose from " + " ".join(EACH) in run("--priority", "high", UPGRADED, status=2).stderr
