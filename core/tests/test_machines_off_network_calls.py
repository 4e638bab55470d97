"""The rarer rows of off-network call control (TS 24.379 10.2, 10.3, 11.2, 12.2)."""
import pytest

from encoder import monp
from encoder.off_network import TFG3, TFP1, Group, GroupCall, GroupExchange, PrivateCall, devices
from state_paths import Paths

PATHS = Paths()
leads_to = PATHS.leads_to

UNEXPECTED = ["warning unexpected-message"]


def group_call(flow, call_type=monp.BASIC_CALL, call_id=4711):
    alice = devices()[0]
    call = GroupCall(flow, Group(), alice, call_id, call_type).start()
    call.talk(alice, 0.5)
    return call, alice


def bob_answers_by_hand(flow):
    """A first call shows that Bob's device asks its user. It is long over at 100 s."""
    alice, bob, _ = devices()
    call = GroupCall(flow, Group(), alice, call_id=1).start(confirm=True)
    call.talk(alice, 0.5)
    call.send(bob, monp.ACCEPT, after=4)
    flow.now = 100
    return bob


def broadcast(flow):
    return GroupExchange(flow, Group(), devices()[0], call_type=monp.BROADCAST_CALL)


def private_call(flow, call_id=815):
    alice, bob, _ = devices()
    return PrivateCall(flow, alice, bob, call_id), alice, bob


def in_private_call(flow, call_type=monp.PRIVATE_CALL):
    call, alice, bob = private_call(flow)
    call.values["call_type"] = call_type
    call.start()
    flow.now = 3
    return call, alice, bob


# Group calls


@leads_to({"bob group 2": "S4 S3"})
def user_is_asked_and_accepts_without_a_packet(flow):
    bob = bob_answers_by_hand(flow)
    call, _ = group_call(flow)
    flow.wait(6)
    call.take_floor(bob)
    call.talk(bob, 1)


@leads_to({"bob group 2": "S4 S6"}, ("S6", 100.15 + 30))
def tfg4_runs_out(flow):
    bob_answers_by_hand(flow)
    call, alice = group_call(flow)
    for _ in range(4):
        call.announce(alice, after=9)


@leads_to({"bob group": "S5 S3 S6 S1 S4 S6 S1 S2 S3"}, options=["--timer", "TFG4=60s"])
def user_rejects_and_later_calls(flow):
    bob = bob_answers_by_hand(flow)
    group_call(flow)
    flow.now = 145
    GroupCall(flow, Group(), bob, call_id=3).start()


@leads_to({"alice group": "S2 S7 S2 S3"})
def user_lets_go_and_calls_again_while_probing(flow):
    alice = devices()[0]
    call = GroupCall(flow, Group(), alice)
    call.send(alice, monp.PROBE, times=2, every=TFG3)
    flow.wait(1.5 * TFG3 - 0.008)
    call.start()


@leads_to({"bob group": "S2 S7 S6"})
def announcement_comes_after_the_user_let_go(flow):
    call, alice = group_call(flow)
    flow.wait(2)
    call.send(devices()[1], monp.PROBE)
    call.send(alice, monp.ANNOUNCEMENT, after=2 * TFG3, probe_response=True)


@leads_to({"alice call-type": "T1 T2"})
def capture_misses_the_end_of_an_emergency(flow):
    call, alice = group_call(flow, monp.EMERGENCY_CALL)
    flow.wait(3)
    call.change_type(alice, monp.BASIC_CALL)
    call.announce(alice, after=6)


@leads_to({"alice call-type": "T3 T2"}, ("T2", 5.15), ["--timer", "TFG14=5s"])
def imminent_peril_lapses(flow):
    call, alice = group_call(flow, monp.IMMINENT_PERIL_CALL)
    flow.now = 5.15
    call.change_type(alice, monp.BASIC_CALL)
    call.announce(alice, after=4)


@leads_to({"alice call-type": "T1 T2"}, findings=UNEXPECTED)
def imminent_peril_end_in_an_emergency(flow):
    call, alice = group_call(flow, monp.EMERGENCY_CALL)
    call.send(alice, monp.IMMINENT_PERIL_END, after=2)


@leads_to({"alice call-type": "T3 T2"}, findings=UNEXPECTED)
def emergency_end_in_imminent_peril(flow):
    call, alice = group_call(flow, monp.IMMINENT_PERIL_CALL)
    call.send(alice, monp.EMERGENCY_END, after=2)


# Broadcasts and alerts


@leads_to({"bob broadcast": "B3 B4 B1"}, ("B4", 100 + 30))
def user_never_answers_a_broadcast(flow):
    bob_answers_by_hand(flow)
    call = broadcast(flow)
    call.send(call.originator, monp.BROADCAST, times=13, every=3)
    call.send(call.originator, monp.BROADCAST_END, after=1)


@leads_to({"alice broadcast": "B2 B1"})
def capture_misses_the_end_of_a_broadcast(flow):
    call = broadcast(flow)
    call.send(call.originator, monp.BROADCAST, times=2, every=3)
    flow.idle(30)


@leads_to({"alice broadcast": "B2 B1 B2"}, findings=UNEXPECTED)
def broadcast_is_repeated_after_its_end(flow):
    call = broadcast(flow)
    for kind in monp.BROADCAST, monp.BROADCAST_END, monp.BROADCAST:
        call.send(call.originator, kind, after=1.5)


@leads_to({"alice alert": "E2 E1"}, findings=UNEXPECTED)
def alert_is_cancelled_twice(flow):
    alice = devices()[0]
    alert = GroupExchange(flow, Group(), alice)
    for kind in monp.ALERT, monp.ALERT_CANCEL, monp.ALERT_CANCEL:
        alert.send(alice, kind, after=2)


# Private calls


@leads_to({"alice private": "P2 P1 P0", "bob private": "P5 P1 P0"}, ("P1", 30.1))
def it_rings_until_tfp2(flow):
    call, _, bob = private_call(flow)
    call.set_up(3, mode=monp.MANUAL)
    flow.now = 0.02
    call.send(bob, monp.PRIVATE_RINGING, times=3, every=TFP1)
    flow.idle(40)


@leads_to({"bob private": "P5 P1 P0", "bob private-type": ""})
def tfp4_runs_out(flow):
    call, _, _ = private_call(flow)
    call.set_up()
    call.accept(3)
    flow.idle(5)


@leads_to({"alice private": "P2 P4 P3 P1 P0"}, ("P1", 3.12))
def tfp3_runs_out(flow):
    call, alice, _ = in_private_call(flow)
    call.send(alice, monp.PRIVATE_RELEASE, times=3, every=TFP1)
    flow.idle(5)


@leads_to({"alice private": "P2 P4 P3 P1 P0", "bob private": "P5 P4 P1 P0"})
def lost_release_ack_is_sent_again(flow):
    call, alice, _ = in_private_call(flow)
    call.release(alice)
    flow.now = 3 + TFP1
    call.release(alice)
    flow.idle(5)


@leads_to({"alice private": "P2 P4 P1 P2 P4"})
def capture_misses_the_end_of_a_private_call(flow):
    in_private_call(flow)
    private_call(flow, 816)[0].start()


@leads_to({"alice private": "P2 P4 P2"}, findings=UNEXPECTED)
def setup_request_is_repeated_in_the_call(flow):
    in_private_call(flow)[0].set_up()


@leads_to({"alice private": "P2 P4 P3 P4"}, findings=UNEXPECTED)
def accept_ack_after_the_release(flow):
    call, alice, _ = in_private_call(flow)
    call.send(alice, monp.PRIVATE_RELEASE)
    call.send(alice, monp.PRIVATE_ACCEPT_ACK)


@leads_to({"bob private": "P5 P4 P3 P5"}, findings=UNEXPECTED)
def ringing_after_the_release(flow):
    call, _, bob = in_private_call(flow)
    call.send(bob, monp.PRIVATE_RELEASE)
    call.send(bob, monp.PRIVATE_RINGING)


@leads_to({"bob private": "P1 P5"}, findings=UNEXPECTED)
def accept_after_the_reject(flow):
    call, _, bob = private_call(flow)
    call.set_up()
    call.send(bob, monp.PRIVATE_REJECT, reason=monp.BUSY)
    call.accept()


@leads_to({"bob private": "P5 P4 P1 P3"}, findings=UNEXPECTED)
def release_of_a_released_call(flow):
    call, alice, bob = in_private_call(flow)
    call.release(alice)
    call.send(bob, monp.PRIVATE_RELEASE, after=0.5)


@leads_to({"alice private-type": "Q1 Q2", "bob private-type": "Q1 Q2", "bob private": "P5 P4"})
def accept_of_an_upgrade_is_repeated(flow):
    call, alice, _ = in_private_call(flow)
    call.values["call_type"] = monp.EMERGENCY_PRIVATE_CALL
    call.set_up()
    call.accept(2)
    call.send(alice, monp.PRIVATE_ACCEPT_ACK)


@leads_to({"alice private-type": "Q1 Q2 Q1", "bob private-type": "Q1", "alice private": "P2 P4"})
def upgrade_is_rejected(flow):
    call, _, bob = in_private_call(flow)
    call.values["call_type"] = monp.EMERGENCY_PRIVATE_CALL
    call.set_up()
    call.send(bob, monp.PRIVATE_REJECT, reason=monp.FAILED)


@leads_to({"alice private-type": "Q2 Q1 Q0", "alice private": "P2 P4 P1 P0"}, ("Q0", 3.12))
def tfp6_runs_out(flow):
    call, alice, _ = in_private_call(flow, monp.EMERGENCY_PRIVATE_CALL)
    call.send(alice, monp.PRIVATE_EMERGENCY_CANCEL, times=3, every=TFP1)
    flow.idle(5)


@pytest.mark.parametrize("path", PATHS, ids=str)
def test_path(path):
    path.check()
