"""A capture that starts late, ends early or misses a direction must not get anyone blamed."""
import pytest

from encoder import capture
from encoder.flow import play, samples
from encoder.on_network import Call, Session
from trial import ADDRESSES, SERVER_MACHINES, analyse, analyse_capture

ON_NETWORK = ["pre-established-call", "outgoing-call", "manual-answer", "session-changes", "on-demand-call",
              "floor-queue-and-revoke"]
OFF_NETWORK = ["off-network-floor", "off-network-private-call", "off-network-call-types", "off-network-merge"]


def cuts(name):
    """The flow, and where in it something other than speech is sent."""
    datagrams = play(samples()[name]).datagrams
    return datagrams, [index for index, datagram in enumerate(datagrams) if len(datagram.payload) != 31]


def blameless(datagrams):
    result = analyse_capture(capture.pcap(capture.frames(datagrams)))
    assert [finding for finding in result.findings if not finding.startswith("note")] == [], len(datagrams)
    return result


@pytest.mark.parametrize("name", ON_NETWORK)
def test_late_start_gives_one_session_with_the_right_roles(name):
    datagrams, starts = cuts(name)
    for start in starts:
        result = blameless(datagrams[start:])
        assert len(result.sessions) <= 1, start
        for step in result.of_kind("transition"):
            assert step["actor"] in ADDRESSES["server" if step["machine"] in SERVER_MACHINES else "alice"], start


@pytest.mark.parametrize("name", OFF_NETWORK)
def test_late_start_off_network(name):
    datagrams, starts = cuts(name)
    for start in starts:
        blameless(datagrams[start:])


def test_floor_control_before_the_first_sdp_is_of_the_group_call():
    datagrams, starts = cuts("off-network-group-call")
    for start in starts[:-1]:
        assert [session.split()[0] for session in blameless(datagrams[start:]).sessions] == ["group-call"], start


@pytest.mark.parametrize("name", ["outgoing-call", "manual-answer", "off-network-private-call"])
def test_early_end(name):
    datagrams, ends = cuts(name)
    for end in ends:
        blameless(datagrams[:end + 1])


@pytest.mark.parametrize("side", ["alice", "server"])
@pytest.mark.parametrize("name", ON_NETWORK)
def test_one_direction(name, side):
    result = blameless([datagram for datagram in cuts(name)[0] if datagram.source.address in ADDRESSES[side]])
    assert len(result.sessions) == 1


@pytest.mark.parametrize("first", ["Connect", "REFER", "re-INVITE"])
def test_a_refresh_by_the_server_does_not_make_it_the_client(first):
    def script(flow):
        alice = Session(flow).establish()
        flow.forget()
        alice.modify(by_server=True)
        if first == "REFER":
            alice.refer(Call(caller=alice.user))
        elif first == "re-INVITE":
            alice.answer(alice.ring(Call()))
        alice.join()
        alice.talk(0.3)
        alice.hang_up()
        alice.bye()

    result = analyse(script)
    session, = result.of_kind("session")
    assert (session["user"], session["reason"]) == ("sip:alice@mcptt.example", "released by the client")
    assert result.states("alice client") == "not-in-use in-use not-in-use start-stop"
    assert result.findings == []


def test_an_acknowledge_proves_the_disconnect_that_the_capture_missed():
    datagrams = [datagram for datagram in cuts("refused-call")[0] if datagram.payload[:2] != b"\x91\xcc"]
    result = analyse_capture(capture.pcap(capture.frames(datagrams)))
    assert result.findings == ["note unsolicited-answer", "warning call-refused"]
    assert result.states("server participating") == "not-in-use in-use releasing not-in-use start-stop"
