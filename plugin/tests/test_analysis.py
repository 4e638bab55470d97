"""The mcptt subtree: sessions, transitions, findings and links, in one pass and in two."""
import collections
import subprocess

import pytest

from encoder import mcpc, monp
from encoder.control import Dialect
from encoder.flow import Flow, uri
from encoder.off_network import Device, PrivateCall
from encoder.on_network import Call, Session
from harness import CAPTURES, as_user, records, tshark

(INVITE, OK, ACK, CONNECT, REPEAT, ACKNOWLEDGE, REQUEST, GRANTED, SPEECH, DISCONNECT, DISCONNECTED, BYE, BYE_OK,
 SETUP, ACCEPT, ACCEPT_ACK, TALKER, RELEASE, RELEASE_ACK, _, _, _, OFFERED, REFUSAL, _, _, _, _, _, IGNORED, _, _,
 LATE_BYE, _) = range(1, 35)


def script():
    flow = Flow()
    alice = Session(flow).establish()
    alice.repeat(alice.connect(Call()))
    alice.acknowledge()
    alice.request()
    alice.grant()
    alice.speech(0)
    alice.hang_up()
    alice.bye()
    carol, dave = Device("carol", "192.0.2.30"), Device("dave", "192.0.2.31")
    private = PrivateCall(flow, carol, dave).start()
    private.grant(carol, carol)
    private.release(dave)
    erin = Session(flow, "erin", "192.0.2.12", number=3).establish()
    erin.connect(Call())
    erin.acknowledge(mcpc.BUSY)
    erin.hang_up(reason_cause=mcpc.CAUSE_BUSY)
    frank = Session(flow, "frank", "192.0.2.13", number=4).establish()
    frank.repeat(frank.connect(Call()), times=2)
    flow.wait(5)
    frank.bye()
    return flow


FLOW = script()
ANSWERS = [(CONNECT, ACKNOWLEDGE), (DISCONNECT, DISCONNECTED), (REQUEST, GRANTED), (SETUP, ACCEPT),
           (ACCEPT, ACCEPT_ACK), (RELEASE, RELEASE_ACK)]


@pytest.fixture(scope="module")
def once(dissect):
    return dissect(FLOW)


@pytest.fixture(scope="module")
def twice(dissect):
    return dissect(FLOW, "-2")


@pytest.fixture(params=["once", "twice"])
def packets(request):
    return request.getfixturevalue(request.param)


def analysis(packet):
    return {name: packet[name] for name in list(packet.items) if str(name).startswith("mcptt.") and packet[name]}


def test_a_session_spans_its_protocols(packets):
    members = collections.defaultdict(list)
    for number, packet in packets.items():
        members[tuple(packet.numbers("mcptt.session"))].append(number)
    assert members[1,] == [number for number in range(INVITE, BYE_OK + 1) if number != SPEECH]
    assert members[2,] == list(range(SETUP, RELEASE_ACK + 1))
    assert members[()] == [SPEECH] and packets[SPEECH]["mcptt.media_session"] == ["1"]
    assert packets[SETUP].numbers("monp.type") == [monp.PRIVATE_SETUP]


def test_identities(packets):
    assert uri("alice") in packets[CONNECT]["mcptt.user"] and uri("carol") in packets[SETUP]["mcptt.user"]
    assert (packets[INVITE]["mcptt.call"], packets[GRANTED]["mcptt.call"]) == ([], ["1"])


def test_a_transition_has_its_cause_clause_and_evidence(packets):
    shown = {name: packets[CONNECT][f"mcptt.{name}"] for name in ("machine", "actor", "from", "to", "evidence")}
    assert shown == {"machine": ["participating"], "actor": ["198.51.100.1"], "from": ["not-in-use"],
                     "to": ["in-use"], "evidence": ["seen"]}
    assert packets[CONNECT]["mcptt.clause"][0].startswith("TS 24.380 9.3.2.") and packets[CONNECT]["mcptt.cause"]


def test_a_finding_is_an_expert_item(packets):
    assert packets[REFUSAL]["mcptt.finding"] == ["call-refused"]
    assert packets[REFUSAL].items["mcptt.expert.warning"] and packets[REFUSAL]["mcptt.likely_cause"]
    assert not packets[ACKNOWLEDGE]["_ws.expert.message"]


@pytest.mark.parametrize("asked, answered", ANSWERS)
def test_an_answer_and_its_request_point_to_each_other(once, twice, asked, answered):
    elapsed = FLOW.datagrams[answered - 1].time - FLOW.datagrams[asked - 1].time
    for packets in once, twice:
        assert packets[answered].numbers("mcptt.response_to") == [asked]
        assert float(packets[answered]["mcptt.response_time"][0]) == pytest.approx(elapsed, abs=2e-6)
    assert twice[asked].numbers("mcptt.response_in") == [answered] and not once[asked]["mcptt.response_in"]


def test_a_repeat_and_its_original_point_to_each_other(packets, twice):
    assert packets[REPEAT].numbers("mcptt.repeat_of") == [CONNECT]
    assert twice[CONNECT].numbers("mcptt.repeated_in") == [REPEAT]


@pytest.mark.parametrize("sdp, first_use", [((INVITE, OK), CONNECT), ((SETUP, ACCEPT), TALKER)])
def test_a_channel_and_its_sdp_point_to_each_other(packets, twice, sdp, first_use):
    [setup] = packets[first_use].numbers("mcptt.setup_frame")
    assert setup in sdp and twice[setup].numbers("mcptt.first_use") == [first_use]


def test_a_copy_and_its_original_point_to_each_other(dissect):
    octets = FLOW.pcap()
    first_frame = octets[24:24 + 16 + int.from_bytes(octets[32:36], "little")]
    packets = dissect(octets[:24] + first_frame + octets[24:], "-2")
    assert (packets[1]["mcptt.copied_in"], packets[2]["mcptt.copy_of"]) == (["2"], ["1"])


def test_one_pass_shows_a_timeout_on_the_next_packet_and_two_on_its_evidence(once, twice):
    [evidence] = [number for number in twice if "connect-unanswered" in twice[number]["mcptt.finding"]]
    assert IGNORED <= evidence < LATE_BYE
    assert "connect-unanswered" in once[LATE_BYE]["mcptt.finding"]
    assert evidence in once[LATE_BYE].numbers("mcptt.evidence_in")


def test_two_passes_know_the_outcome(once, twice):
    assert [twice[number]["mcptt.outcome"] for number in (INVITE, OFFERED)] == [["completed"], ["failed"]]
    assert [twice[number]["mcptt.kind"] for number in (INVITE, SETUP)] == [["pre-established"], ["private-call"]]
    assert not once[INVITE]["mcptt.outcome"]


@pytest.mark.parametrize("name, passes", [("once", ()), ("twice", ("-2",))])
def test_a_display_filter_changes_nothing(request, dissect, name, passes):
    whole = request.getfixturevalue(name)
    filtered = dissect(FLOW, "-Y", "mcptt.session == 2 || mcpc.type == 2", *passes)
    assert set(filtered) == {ACKNOWLEDGE, DISCONNECTED, *range(SETUP, RELEASE_ACK + 1), REFUSAL, REFUSAL + 2}
    assert all(analysis(packet) == analysis(whole[number]) for number, packet in filtered.items())


def test_links_follow_the_numbers_that_a_read_filter_gives(dissect):
    packets = dissect(FLOW, "-2", "-R", "mcpc")
    assert (packets[1]["mcptt.response_in"], packets[3]["mcptt.response_to"]) == (["3"], ["1"])
    assert not packets[1]["mcptt.setup_frame"]


def test_two_passes_agree_with_the_tool():
    capture = CAPTURES / "busy-day.pcap"
    told = collections.Counter((each["frame"], each.get("to") or each["code"]) for each in records("timeline", capture)
                               if each["record"] in ("transition", "finding") and each["frame"])
    rows = tshark(capture, "-2", "-T", "fields", "-E", "aggregator=/s", "-e", "mcptt.to", "-e", "mcptt.finding")
    shown = collections.Counter((frame, word) for frame, row in enumerate(rows.splitlines(), 1) for word in row.split())
    assert shown == told and len(told) > 100


@pytest.fixture(scope="module")
def by_preference(dissect):
    """Two unanswered Connects, frames 4 and 8, with the default preferences and with others."""
    flow = Flow()
    Session(flow).establish().connect(Call())
    Session(flow, "erin", "192.0.2.12", number=3).establish().connect(Call(), dialect=Dialect.DRAFT)
    flow.idle(1.5)  # less than one standard T55
    return [dissect(flow, "-2", *options)
            for options in ((), ("-omcptt.t55:1s", "-omcptt.c55:1", "-omcptt.dialect:published"))]


def test_timer_preferences(by_preference):
    assert [packets[4]["mcptt.finding"] for packets in by_preference] == [[], ["connect-unanswered"]]


def test_dialect_preference(by_preference):
    assert [packets[8]["mcpc.dialect"] for packets in by_preference] == [["draft"], []]


def test_a_wrong_timer_is_reported():
    done = subprocess.run(as_user("tshark", "-o", "mcptt.t55:soon", "-r", "-"), input=FLOW.pcap(), capture_output=True)
    assert b"MCPTT preferences" in done.stderr and b"soon" in done.stderr and b"Connect" in done.stdout
