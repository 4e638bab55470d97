"""Wireshark says of every flow in the core's tables of dialogs what the tool says."""
import collections
import itertools
import runpy

import pytest

from encoder import capture
from encoder.flow import START, Flow
from encoder.on_network import Session
from harness import ROOT, tshark
from trial import Result

TABLES = "roles", "identity", "transactions", "media", "calls", "floor", "untidy"
FIELDS = "session kind outcome machine actor from to finding severity".split()
SPACING = 10000  # seconds; longer than any flow and its session timer


@pytest.fixture(scope="module")
def joined(save):
    """One capture of all flows, and the flow of each frame."""
    cases = [case for name in TABLES
             for case in runpy.run_path(str(ROOT / "core" / "tests" / f"test_dialogs_{name}.py"))["CASES"]]
    sent = [(str(case), datagram) for number, case in enumerate(cases, 1)
            for datagram in case.play(number, START + number * SPACING)[0].datagrams]
    return save(capture.pcap(capture.frames(datagram for _, datagram in sent))), [None, *(name for name, _ in sent)]


@pytest.fixture(scope="module")
def tool(joined):
    return Result(joined[0])


def shown(path, *options):
    """For each frame, its number and the values of each of FIELDS."""
    columns = [word for name in FIELDS for word in ("-e", f"mcptt.{name}")]
    lines = tshark(path, *options, "-T", "fields", *columns).splitlines()
    return [(number, {name: text.split(",") if text else [] for name, text in zip(FIELDS, line.split("\t"))})
            for number, line in enumerate(lines, 1)]


@pytest.fixture(scope="module")
def twice(joined):
    return shown(joined[0], "-2")


def assert_same(joined, ours, theirs):
    """Rows start with a frame number; a difference names the flow."""
    ours, theirs = collections.Counter(ours), collections.Counter(theirs)
    assert ours
    assert [(side, joined[1][row[0]], row) for side, rows in [("tool", ours - theirs), ("plugin", theirs - ours)]
            for row in rows] == []


def test_sessions(joined, tool, twice):
    sessions = {each["session"]: (str(each["session"]), each["kind"], each["outcome"])
                for each in tool.of_kind("session")}
    ours = {(each["frame"], *sessions[each["session"]]) for each in tool.of_kind("message") if each["session"]}
    frames = {row[0] for row in ours}
    assert_same(joined, ours, {(number, *row) for number, fields in twice if number in frames
                               for row in zip(fields["session"], fields["kind"], fields["outcome"])})


def test_transitions(joined, tool, twice):
    keys = "machine", "actor", "from", "to"
    assert_same(joined, [(each["frame"], *map(each.get, keys)) for each in tool.of_kind("transition")],
                [(number, *row) for number, fields in twice for row in zip(*map(fields.get, keys))])


def test_findings(joined, tool, twice):
    assert_same(joined, [(each["frame"], each["code"], each["severity"]) for each in tool.of_kind("finding")
                         if each["frame"]],
                [(number, *row) for number, fields in twice for row in zip(fields["finding"], fields["severity"])])


def test_one_pass_raises_the_same_alarms(joined, tool):
    """One that a timer raises needs a later packet of its session to be shown on."""
    def may_be_unseen(finding):
        timed = finding["code"].endswith(("-unanswered", "-unacknowledged")) or "not tried again" in finding["text"]
        return timed and finding["session"] not in with_bye

    path, flows = joined
    with_bye = {each["session"] for each in tool.of_kind("message") if each["name"] == "BYE"}
    alarms = [each for each in tool.of_kind("finding") if each["severity"] != "note"]
    possible, certain = (collections.Counter((flows[each["frame"]], each["code"]) for each in chosen)
                         for chosen in (alarms, itertools.filterfalse(may_be_unseen, alarms)))
    once = collections.Counter((flows[number], code) for number, fields in shown(path)
                               for code, severity in zip(fields["finding"], fields["severity"]) if severity != "note")
    assert certain
    assert (certain - once, once - possible) == ({}, {})


def test_one_pass_notes_a_refusal_that_few_senders_try_again(save):
    flow = Flow()
    for number, status in enumerate([415, 503]):
        client = Session(flow, f"user-{number}", f"192.0.2.1{number}", number=number)
        client.respond(client.send(client.invite()), status)
    assert [(number, *row) for number, fields in shown(save(flow.pcap()))
            for row in zip(fields["finding"], fields["severity"])] == [
        (2, "session-rejected", "note"), (5, "session-rejected", "note")]
