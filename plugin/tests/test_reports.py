"""The -z reports."""
import re
import subprocess

import pytest

from encoder import mcpc
from encoder.flow import Flow
from encoder.on_network import Call, Session
from harness import as_user, run, tshark

DELAYS = (0.010, 0.030)
BUSY = "timeline,mcpc.reason_code == 1"


@pytest.fixture(scope="module")
def capture(save):
    """Alice accepts a call and Erin refuses one."""
    flow = Flow()
    for number, (name, reason) in enumerate([("alice", mcpc.ACCEPTED), ("erin", mcpc.BUSY)]):
        session = Session(flow, name, f"192.0.2.1{number}", number=number).establish()
        session.connect(Call())
        flow.wait(DELAYS[number])
        flow.send(session.client.control, session.server.control,
                  mcpc.message(mcpc.ACKNOWLEDGE, session.client.ssrc, reason_code=reason))
        session.hang_up()
        session.bye()
    return save(flow)


@pytest.fixture(scope="module")
def once(reports, capture):
    return reports(capture, ["sessions", "timeline", BUSY, "tree", "srt"])


@pytest.mark.parametrize("report, passes", [("sessions", ()), ("timeline", ()), ("timeline", ("-2",))])
def test_a_report_tells_what_the_tool_tells(reports, capture, once, report, passes):
    shown = (reports(capture, [report], *passes) if passes else once)[report]
    assert "alice" in shown and "Busy" in shown
    assert shown.strip() in run(report, capture).stdout


def test_a_report_counts_every_packet_of_a_long_burst(save):
    """The first pass logs them in blocks of a mebibyte, and these fill more than one."""
    flow = Flow()
    flow.speech_interval = 0.02
    ends = [("192.0.2.10", "198.51.100.1"), ("2001:db8:1::10", "2001:db8:2::1")]
    for number, (client, server) in enumerate(ends):
        session = Session(flow, "alice", client, server, number).establish()
        session.join()
        session.talk(500)
    shown = tshark(save(flow), "-q", "-z", "mcptt,timeline")
    assert shown.count("25001 packets") == 2 and all(client in shown for client, _ in ends)


def test_a_filter_selects_whole_sessions(once):
    shown = once[BUSY]
    assert "erin" in shown and "INVITE" in shown and "alice" not in shown


def test_counts_and_response_times(once):
    shown = once["tree"] + once["srt"]
    counts = {"Messages": 18, "SIP": 10, "MCPC": 8, "Connect": 2, "Acknowledge": 4, "call-refused": 1}
    for name, count in counts.items():
        assert re.search(rf"^ *{name} +{count} ", shown, re.MULTILINE), name
    assert re.search(r"\d +Connect +2 +0\.010000 +0\.030000 +0\.020000", shown)


def test_reports_of_a_capture_without_mcptt(save):
    flow = Flow()
    flow.idle(1)
    shown = tshark(save(flow), "-q",
                   *(f"-zmcptt,{report}" for report in "conversations sessions users timeline tree srt".split()))
    assert shown.count("No MCPTT session.") == 2 and "No MCPTT conversation." in shown and "No MCPTT user." in shown


def test_a_wrong_filter_fails(capture):
    done = subprocess.run(as_user("tshark", "-q", "-r", "-", "-z", "mcptt,sessions,no.such.field"),
                          input=capture.read_bytes(), capture_output=True)
    assert done.returncode == 1 and b"no.such.field" in done.stderr
