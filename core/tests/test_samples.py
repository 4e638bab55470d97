"""What each sample must show, by the state tables of TS 24.380 and TS 24.379."""
from collections import Counter
from typing import NamedTuple

import pytest

from encoder.flow import play, samples
from harness import CAPTURES, records, run
from trial import Result


class Expected(NamedTuple):
    sessions: list
    states: dict
    findings: list = []


ONE_CALL = "not-in-use in-use not-in-use start-stop"
ONE_CALL_DISCONNECTED = "not-in-use in-use releasing not-in-use start-stop"
NO_CALL = "not-in-use start-stop"
BURST = "pending-request has-permission pending-release has-no-permission"
END = "releasing start-stop"
INCOMING = Expected(["on-demand completed"], {"alice client": "", "alice floor": f"has-no-permission {BURST} {END}"})

ON_NETWORK = {
    "pre-established-call": Expected(["pre-established completed"], {
        "alice client": ONE_CALL, "server participating": ONE_CALL_DISCONNECTED,
        "alice floor": f"has-no-permission {BURST} {END}"}),
    "refused-call": Expected(["pre-established failed"], {
        "alice client": NO_CALL, "server participating": ONE_CALL_DISCONNECTED, "alice floor": "",
    }, ["warning call-refused"]),
    "unanswered-connect": Expected(["pre-established failed"], {
        "alice client": NO_CALL, "server participating": ONE_CALL, "alice floor": "",
    }, ["note retransmission", "warning connect-unanswered"]),
    "outgoing-call": Expected(["pre-established completed"], {
        "alice client": ONE_CALL, "server participating": ONE_CALL, "alice floor": f"{BURST} {END}"}),
    "failed-calls": Expected(["pre-established failed"], {
        "alice client": ONE_CALL, "server participating": ONE_CALL_DISCONNECTED}, ["warning call-failed"]),
    "manual-answer": Expected(["pre-established failed"], {
        "alice client": ONE_CALL, "server participating": ONE_CALL_DISCONNECTED,
        "alice floor": f"has-no-permission {END}"}, ["note call-declined"]),
    "unanswered-disconnect": Expected(["pre-established ongoing"], {
        "server participating": "not-in-use in-use releasing not-in-use",
    }, ["note retransmission", "warning disconnect-unanswered"]),
    "no-sip": Expected(["pre-established failed"], {
        "alice client": "not-in-use in-use not-in-use",
        "server participating": "not-in-use in-use releasing not-in-use in-use releasing not-in-use",
        "alice floor": f"has-no-permission {BURST} {END}"}, ["warning call-refused"]),
    "mid-call-start": Expected(["pre-established ongoing"], {
        "alice client": "in-use not-in-use", "server participating": "in-use releasing not-in-use",
        "alice floor": f"has-no-permission {BURST} {END}"}),
    "session-changes": Expected(["pre-established completed"], {
        "alice client": ONE_CALL, "server participating": ONE_CALL_DISCONNECTED}),
    "rejected-sessions": Expected(["pre-established failed"] * 3, {
        "alice client": "", "server participating": ""}, ["warning session-rejected"]),
    "replaced-session": Expected(["pre-established replaced", "on-demand completed"], {
        "alice client": NO_CALL, "server participating": NO_CALL, "alice floor 2": f"has-no-permission {END}"}),
    "on-demand-call": Expected(["on-demand completed"], {"alice client": "", "alice floor": f"{BURST} {END}"}),
    "incoming-call": INCOMING,
    "forked-call": INCOMING,
    "silent-member": Expected(["pre-established completed"] * 2 + ["on-demand completed"] * 2, {
        "server floor-server": f"floor-idle {'floor-taken floor-idle ' * 2}{END}"}, ["warning speech-missing"]),
    "emergency-upgrade": Expected(["on-demand completed"], {
        "alice client": "", "alice floor": f"has-no-permission {BURST} {END}"}),
    "floor-queue-and-revoke": Expected(["pre-established completed"], {
        "alice floor": "has-no-permission pending-request has-no-permission pending-request queued has-permission "
                       f"pending-release has-no-permission {END}"}, ["note floor-denied", "note floor-revoked"]),
}

HEARS = "has-no-permission silence"
TAKES = "pending-request has-permission silence"
AT_ONCE = Expected(["group-call ongoing"] * 2 + ["private-call completed", "emergency-alert completed"], {
    "alice group 1": "S2 S3", "alice call-type 1": "T2", "alice floor 1": "has-permission silence",
    "alice group 2": "S3", "alice call-type 2": "T1", "alice floor 2": f"silence {HEARS} {TAKES}",
    "alice private": "P5 P4 P3 P1", "alice private-type": "Q1 Q0", "alice floor 3": f"{HEARS} start-stop",
    "alice alert": "E2 E1", "bob group": "S3", "bob floor 1": f"silence {HEARS}", "bob private": "P2 P4 P1",
    "bob floor 3": "has-permission silence start-stop", "bob alert": "", "carol group": "S2 S3",
    "carol floor": f"has-permission silence {HEARS}"})

OFF_NETWORK = {
    "off-network-group-call": Expected(["group-call completed"], {
        "alice group": "S2 S3 S6 S1", "bob group": "S3 S6 S1", "carol group": "S2 S3 S6 S1",
        "alice call-type": "T2 T0", "alice floor": f"has-permission silence {HEARS} {HEARS} start-stop",
        "bob floor": f"silence {HEARS} {TAKES} {HEARS} start-stop", "carol floor": f"silence {TAKES} start-stop"}),
    "off-network-call-types": Expected(["group-call ongoing"], {
        "alice call-type": "T2 T3 T1 T2", "bob call-type": "T2 T3 T1 T2", "alice group": "S2 S3", "bob group": "S3"}),
    "off-network-merge": Expected(["group-call ongoing", "group-call merged"], {
        "alice group": "S2 S3", "bob group": "S2 S3"}, ["note calls-merged"]),
    "off-network-broadcast": Expected(["broadcast-call completed"], {
        "alice broadcast": "B2 B1", "alice floor": "has-permission silence start-stop"}),
    "off-network-private-call": Expected(["private-call completed"], {
        "alice private": "P2 P4 P1 P0", "bob private": "P5 P4 P3 P1 P0",
        "alice private-type": "Q1 Q2 Q1 Q0", "bob private-type": "Q1 Q2 Q1 Q0",
        "alice floor": "has-permission silence start-stop", "bob floor": f"{HEARS} start-stop"}),
    "off-network-private-failures": Expected(["private-call failed"] * 2, {
        "alice private 1": "P2 P1 P0", "alice private 2": "P2 P1 P0", "bob private": "P1 P0", "carol private": "",
    }, ["warning private-call-rejected", "warning private-call-unanswered"]),
    "off-network-alert": Expected(["emergency-alert completed"], {"alice alert": "E2 E1", "bob alert": ""}),
    "off-network-floor": Expected(["group-call ongoing"], {
        "alice floor": f"has-permission pending-granted {HEARS}",
        "bob floor": f"silence has-no-permission pending-request queued has-permission pending-granted {HEARS}",
        "carol floor": f"silence has-no-permission pending-request has-no-permission {TAKES}",
    }, ["note floor-denied"]),
    "off-network-at-once": AT_ONCE,
    "off-network-at-once-ipv6": AT_ONCE,
}

EXPECTED = ON_NETWORK | OFF_NETWORK


@pytest.mark.parametrize("name", EXPECTED)
def test_sample_shows_what_happened(name):
    expected, result = EXPECTED[name], Result(CAPTURES / f"{name}.pcap")
    assert Expected(result.sessions, {key: result.states(key) for key in expected.states}, result.findings) == expected


@pytest.mark.parametrize("name", EXPECTED)
def test_check_fails_only_for_a_warning_or_error(name):
    serious = any(not finding.startswith("note") for finding in EXPECTED[name].findings)
    run("check", CAPTURES / f"{name}.pcap", status=int(serious))


def test_busy_day_blames_the_right_clients():
    result = Result(CAPTURES / "busy-day.pcap")
    users = {session["session"]: session["user"][4:].partition("@")[0] for session in result.of_kind("session")}
    assert len(users) == 12
    assert {(users[finding["session"]], finding["code"]) for finding in result.of_kind("finding")} == {
        ("engine-21", "floor-denied"), ("ladder-14", "call-refused"), ("tanker-41", "session-rejected"),
        ("medic-33", "retransmission"), ("medic-32", "call-failed"),
        ("engine-12", "retransmission"), ("engine-12", "connect-unanswered"),
        ("rescue-23", "retransmission"), ("rescue-23", "disconnect-unanswered")}


def test_the_server_gives_up_c55_rounds_after_the_first_connect():
    result = Result(CAPTURES / "unanswered-connect.pcap")
    first = next(message for message in result.of_kind("message") if message["name"] == "Connect")
    given_up, = (step for step in result.of_kind("transition") if step["clause"].endswith("9.3.2.4.9"))
    assert given_up["time"] - first["time"] == pytest.approx(3 * 2, abs=1e-4)
    assert given_up["evidence"] == "inferred"


def test_leaving_a_group_call_is_an_estimate_within_four_thirds_of_the_refresh_interval():
    result = Result(CAPTURES / "off-network-group-call.pcap")
    last = max(message["time"] for message in result.of_kind("message"))
    leavings = [step for step in result.of_kind("transition") if step["to"] == "S6"]
    assert len(leavings) == 3
    for step in leavings:
        assert step["evidence"] == "inferred"
        assert step["earliest"] <= step["time"] <= step["latest"] == pytest.approx(last + 10 * 4 / 3, abs=1e-3)


def test_a_message_that_a_proxy_passes_on_counts_once():
    def names(sample):
        return Counter(message["name"] for message in records("messages", CAPTURES / f"{sample}.pcap")
                       if message["protocol"] == "mcpt" or message["name"] == "BYE")
    assert names("forked-call") == names("incoming-call") == {
        "Floor Taken": 1, "Floor Request": 1, "Floor Granted": 1, "Floor Release": 1, "Floor Idle": 2, "BYE": 1}


@pytest.mark.parametrize("name", [name for name in EXPECTED if name != "forked-call"])
def test_every_control_packet_is_one_message_in_a_session(name):
    sent = [number for number, datagram in enumerate(play(samples()[name]).datagrams, 1)
            if datagram.destination.port in (5060, 8809) or datagram.payload[8:12] in (b"MCPC", b"MCPT")]
    messages = records("messages", CAPTURES / f"{name}.pcap")
    assert sorted(message["frame"] for message in messages if message["session"]) == sent
