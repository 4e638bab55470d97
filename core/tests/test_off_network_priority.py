"""The priority of an off-network call after each message, and the highest that it reached."""
from encoder import mcpt, monp
from encoder.capture import Endpoint
from encoder.flow import Flow
from encoder.off_network import Group, GroupCall, PrivateCall, devices
from harness import records

ALICE, BOB, CAROL = devices()


def priorities(flow, tmp_path):
    """Of each message but the probes, then of the call and of its session."""
    capture = tmp_path / "call.pcap"
    capture.write_bytes(flow.pcap())
    messages = sorted(records("messages", capture), key=lambda message: message["frame"])
    (call,), (session,) = records("calls", capture), records("sessions", capture)
    assert call["priority"] == session["priority"]
    return ([each.get("priority", "normal") for each in messages if each["name"] != "GROUP CALL PROBE"],
            call["priority"])


def test_a_group_call_follows_its_latest_change(tmp_path):
    flow = Flow()
    call = GroupCall(flow, Group(), ALICE).start()
    stale = []
    for call_type in monp.IMMINENT_PERIL_CALL, monp.EMERGENCY_CALL:
        flow.wait(3)
        call.change_type(BOB, call_type)
        call.announce(BOB)
        stale.append(dict(call.values))
    call.send(CAROL, monp.ANNOUNCEMENT, after=2, **stale[0])
    call.change_type(BOB, monp.BASIC_CALL)
    call.send(BOB, monp.EMERGENCY_END)
    call.send(CAROL, monp.ANNOUNCEMENT, after=2, **stale[1])
    assert priorities(flow, tmp_path) == (
        ["normal", "normal", "imminent-peril", "emergency", "emergency", "normal", "normal"], "emergency")


def test_imminent_peril_lapses_after_tfg14(tmp_path):
    flow = Flow()
    call = GroupCall(flow, Group(), ALICE, call_type=monp.IMMINENT_PERIL_CALL).start()
    for _ in range(25):
        call.announce(ALICE, after=10)
    call.floor(BOB, mcpt.REQUEST, after=4)
    call.floor(BOB, mcpt.REQUEST, after=2)
    assert priorities(flow, tmp_path) == (["imminent-peril"] * 28 + ["normal"], "imminent-peril")


def test_a_private_call_is_upgraded_refused_and_cancelled(tmp_path):
    flow = Flow()
    call = PrivateCall(flow, ALICE, BOB).start()
    call.values["call_type"] = monp.EMERGENCY_PRIVATE_CALL
    flow.wait(2)
    call.set_up()
    call.send(BOB, monp.PRIVATE_REJECT, reason=monp.REJECTED)
    flow.wait(2)
    call.start()
    call.send(ALICE, monp.PRIVATE_EMERGENCY_CANCEL, after=2)
    assert priorities(flow, tmp_path) == (
        ["normal"] * 3 + ["emergency", "normal"] + ["emergency"] * 3 + ["normal"], "emergency")


def test_without_call_control_the_floor_indicator_tells(tmp_path):
    flow = Flow()
    flow.send(Endpoint(ALICE.address, 9002), Endpoint(Group().address, 9002),
              mcpt.message(mcpt.REQUEST, ALICE.ssrc, mcpt.user_id(ALICE.user), mcpt.indicator(mcpt.EMERGENCY)))
    assert priorities(flow, tmp_path) == (["emergency"], "emergency")
