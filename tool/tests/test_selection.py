"""Selection, on the sessions of the `station` capture."""
import re
from xml.etree import ElementTree

import pytest
from encoder.flow import START
from harness import records, run


def numbers(command, *args):
    return sorted({each["session"] for each in records(command, *args) if each.get("session")})


@pytest.mark.parametrize("selection, expected", [
    ("", [1, 2, 3, 4, 5, 6, 7]),
    ("-s 2", [2]),
    ("-s 1,3-4 -s 7", [1, 3, 4, 7]),
    ("--user alice", [1]),
    ("--user ALICE@mcptt.example", [1]),
    ("--user sip:alice@mcptt.example,hal", [1, 6]),
    ("--user zoe", [1]),
    ("--user frank", [5]),
    ("--user *in*", [5, 6]),
    ("--user ali", []),
    ("--group fire-north", [1, 2]),
    ("--group hill --group ambulance", [2, 5]),
    ("--address 192.0.2.11", [2]),
    ("--address 192.0.2.128/25", [4, 7]),
    ("--address 10.1.0.0/16", [5, 6]),
    ("--address 2001:DB8:1::/48", [3]),
    ("--address 239.1.1.1", [5]),
    ("--address Core --alias 2001:db8::1=core --alias 192.0.2.10=core", [1, 3]),
    ("--kind group-call,private-call", [5, 6]),
    ("--outcome failed", [2]),
    ("--finding identity-mismatch", [4]),
    ("--finding error", [4]),
    ("--finding warning", [2, 4, 7]),
    ("--finding warning --group police", [4, 7]),
    ("--user alice --kind group-call", []),
    ("--from +550s", [7]),
    ("--from +110 --until +4min", [2, 3]),
    (f"--until {START + 50}", [1]),
    ("--from 2025-06-02T08:09:00", [7]),
    ("--from 2025-06-02T10:09:00+02:00", [7]),
    ("--from 2025-06-02 --until 2025-06-02T08:01", [1]),
    ("--from +110 --user bob", [2]),
])
def test_criteria(selection, expected, station):
    assert numbers("sessions", *selection.split(), station) == expected


@pytest.mark.parametrize("selection", ["-s 2", "--user bob", "--group ambulance", "--address 192.0.2.11",
                                       "--outcome failed", "--finding call-refused", "--from +99 --until +150"])
def test_every_command_selects_the_same_way(selection, station, tmp_path):
    args = [*selection.split(), station]
    for command in ("timeline", "sessions", "calls", "messages", "check"):
        assert numbers(command, *args) == [2], command
    assert numbers("stats", "--each", *args) == [2]
    assert sum(each["count"] for each in records("stats", *args) if each["record"] == "session-count") == 1
    assert re.findall(r"^Session (\d+)", run(*args).stdout + run("diagram", *args).stdout, re.M) == ["2", "2"]
    assert re.findall(r'id="events-(\d+)"', run("report", "-o", "-", *args).stdout) == ["2"]
    suite = ElementTree.fromstring(run("check", "--format", "junit", *args, status=1).stdout)
    assert [case.get("name").split(":")[0] for case in suite.iter("testcase")] == ["session 2", "the capture"]
    run("extract", "-o", tmp_path / "out.pcapng", *args)
    assert [each["client"] for each in records("sessions", tmp_path / "out.pcapng")] == ["192.0.2.11"]


@pytest.mark.parametrize("selection, expected", [("--outcome failed", [1]), ("--outcome completed", [2]),
                                                 ("--group ambulance", [1]), ("--group fire-north", [2])])
def test_calls_are_selected_by_their_own_outcome_and_group(selection, expected, station):
    assert [each["call"] for each in records("calls", "-s", 2, *selection.split(), station)] == expected


def test_a_time_also_cuts_within_a_session(station):
    names = [each["name"] for each in records("messages", "--from", "+110", "--until", "+150", station)]
    assert names == ["Connect", "Acknowledge", "Disconnect", "Acknowledge", "BYE", "200 OK"]


def test_an_empty_selection_is_said(station):
    done = run("--user", "nobody", station)
    assert done.stdout == "" and "fits the selection" in done.stderr


@pytest.mark.parametrize("selection, said", [
    ("-s 0", "from 1"), ("-s 5-3", "range"), ("--user a,", "empty"), ("--kind group", "group-call"),
    ("--outcome bad", "failed"), ("--finding refused", "call-refused"), ("--address 192.0.2.300", "not an IP address"),
    ("--address 10.0.0.0/33", "0 to 32"), ("--address core", "--alias"), ("--from noon", "+90s"),
    ("--until 2025-13-01", "2026-01-31"),
])
def test_a_wrong_value_is_refused_with_the_choices(selection, said, station):
    assert said in run(*selection.split(), station, status=2).stderr
