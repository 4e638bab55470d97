"""Paths through the machines that no sample takes, most of them driven by a timer or silent on the wire."""
import pytest

from encoder import mcpc, mcpt, monp
from encoder.flow import START, uri
from encoder.off_network import TFG3, Group, GroupCall, GroupExchange, PrivateCall, devices
from encoder.on_network import Call, Session
from state_paths import Paths

PATHS = Paths()
leads_to = PATHS.leads_to


def in_call(flow):
    alice = Session(flow).establish()
    alice.join(Call())
    flow.now = 1
    return alice


def keep_announcing(call, speakers, until):
    while call.flow.now < until:
        for speaker in speakers:
            call.flow.wait(8)
            call.announce(speaker)


# On-network


@leads_to({"alice client": "not-in-use in-use start-stop", "server participating": "not-in-use in-use start-stop",
           "alice floor": "has-no-permission releasing start-stop"})
def session_released_during_a_call(flow):
    in_call(flow).bye()


@leads_to({"alice client": "not-in-use", "server participating": "not-in-use"})
def refused_refer_changes_no_state(flow):
    alice = Session(flow).establish()
    alice.refer(Call(caller=alice.user), 403, "120 not affiliated")


@leads_to({"alice client": "not-in-use in-use", "server participating": "not-in-use in-use"})
def connect_overtakes_the_answer_to_the_refer(flow):
    alice = Session(flow).establish()
    flow.now = 1
    alice.refer(Call(caller=alice.user))
    flow.now = flow.datagrams[-2].time - START - 0.007
    alice.join()


@leads_to({"server participating": "not-in-use in-use not-in-use"}, ("not-in-use", 1 + 2 * 4),
          ["--timer", "T55=4s", "--timer", "C55=2"])
def t55_and_c55_are_settable(flow):
    alice = Session(flow).establish()
    flow.now = 1
    alice.repeat(alice.connect(), 4)
    flow.idle(10)


@leads_to({"server participating": "not-in-use in-use releasing not-in-use"}, ("not-in-use", 3))
def lost_acknowledge_keeps_the_server_releasing(flow):
    alice = in_call(flow)
    disconnect = alice.disconnect()
    alice.acknowledge()
    alice.repeat(disconnect)
    alice.acknowledge()


@leads_to({"alice client": "not-in-use in-use", "alice floor": ""})
def private_call_without_floor_control(flow):
    alice = Session(flow).establish()
    alice.join(Call(session_type=mcpc.PRIVATE), media_stream=1, control_channel=0)
    alice.speech(1)


@leads_to({"alice client 1": "not-in-use in-use", "alice client 2": "not-in-use in-use not-in-use"})
def one_client_with_two_sessions(flow):
    first, second = Session(flow).establish(), Session(flow, number=2).establish()
    first.connect(Call())
    second.join(Call(uri("call-2")))
    first.acknowledge()
    second.hang_up()


@leads_to({"alice floor": "has-no-permission pending-request has-permission pending-release has-no-permission"},
          ("has-no-permission", 2 + 3))
def t100_runs_out(flow):
    alice = in_call(flow)
    alice.request()
    alice.grant()
    flow.now = 2
    alice.repeat(alice.floor_up(mcpt.RELEASE), 1, 2)
    flow.idle(5)


@leads_to({"alice floor": "has-no-permission pending-request queued has-no-permission"}, ("has-no-permission", 5 + 2))
def t132_gives_back_a_grant_that_is_not_used(flow):
    alice = in_call(flow)
    alice.taken(uri("bob"))
    alice.speech(0.5, uplink=False)
    alice.request()
    alice.floor_down(mcpt.POSITION_INFO, mcpt.queue_info(1, 5))
    flow.now = 5
    alice.grant()
    flow.wait(2)
    alice.floor_up(mcpt.RELEASE)
    flow.idle(5)


# Off-network group calls


@leads_to({"alice group": "S2 S7 S1"}, ("S1", 0.15))
def user_gives_up_while_probing(flow):
    alice = devices()[0]
    GroupCall(flow, Group(), alice).send(alice, monp.PROBE, times=2, every=TFG3)
    flow.idle(5)


@leads_to({"bob group": "S5 S3", "bob call-type": "T2"}, ("S3", 5))
def user_is_asked_before_confirming(flow):
    alice, bob, _ = devices()
    call = GroupCall(flow, Group(), alice).start(confirm=True)
    call.talk(alice, 1)
    flow.now = 5
    call.send(bob, monp.ACCEPT)


@leads_to({"bob group": "S3 S6 S3", "alice group": "S2 S3"})
def member_that_never_announces_has_left_and_comes_back(flow):
    alice, bob, _ = devices()
    call = GroupCall(flow, Group(), alice).start(confirm=True)
    call.send(bob, monp.ACCEPT)
    call.talk(alice, 1)
    for _ in range(7):
        flow.wait(12)  # had bob been in the call, its TFG2 would most likely have run out first
        call.announce(alice)
    call.take_floor(bob)
    call.talk(bob, 1)


@leads_to({"alice call-type": "T1 T2", "bob call-type": "T1 T2"}, ("T2", 20.15), ["--timer", "TFG13=20s"])
def emergency_lapses(flow):
    alice, bob, _ = devices()
    call = GroupCall(flow, Group(), alice, call_type=monp.EMERGENCY_CALL).start(confirm=True)
    call.send(bob, monp.ACCEPT)
    call.talk(alice, 1)
    keep_announcing(call, [alice, bob], 15)
    flow.now = 20.15
    call.change_type(alice, monp.BASIC_CALL)
    flow.now = 17
    keep_announcing(call, [alice, bob], 30)


@leads_to({"alice call-type": "T3 T2", "bob call-type": "T3 T2"}, ("T2", 3))
def imminent_peril_is_ended(flow):
    alice, bob, _ = devices()
    call = GroupCall(flow, Group(), alice, call_type=monp.IMMINENT_PERIL_CALL).start(confirm=True)
    call.send(bob, monp.ACCEPT)
    call.talk(alice, 1)
    flow.now = 3
    call.change_type(alice, monp.BASIC_CALL)
    call.send(alice, monp.IMMINENT_PERIL_END, times=5, every=1)


@leads_to({"alice group": "S2 S3 S6"}, ("S6", 20), ["--timer", "TFG6=20s"])
def call_reaches_its_longest(flow):
    alice = devices()[0]
    call = GroupCall(flow, Group(), alice).start()
    call.talk(alice, 1)
    keep_announcing(call, [alice], 15)
    flow.idle(6)


@leads_to({"alice broadcast": "B2 B1", "bob broadcast": "B2 B1"}, ("B1", 3.5))
def a_known_device_hears_a_broadcast(flow):
    alice, bob, _ = devices()
    call = GroupExchange(flow, Group(), alice, call_type=monp.BROADCAST_CALL)
    call.send(alice, monp.ALERT)
    call.send(bob, monp.ALERT_ACK)
    call.send(alice, monp.BROADCAST, times=2, every=3)
    call.send(alice, monp.BROADCAST_END, after=0.5)


@leads_to({"alice broadcast": "B2 B1"}, ("B1", 10), ["--timer", "TFB1=10s"])
def broadcast_reaches_its_longest(flow):
    alice = devices()[0]
    GroupExchange(flow, Group(), alice, call_type=monp.BROADCAST_CALL).send(alice, monp.BROADCAST, times=4, every=3)
    flow.idle(10)


@leads_to({"alice floor": "has-permission silence has-no-permission silence"}, ("silence", 3.1 + 4))
def t203_ends_a_burst_whose_release_never_comes(flow):
    alice, bob, _ = devices()
    call = GroupCall(flow, Group(), alice).start()
    call.talk(alice, 1)
    flow.now = 2
    call.take_floor(bob)
    call.speech(bob, 1)
    flow.now = 9
    call.announce(alice)


# Off-network private calls


@leads_to({"alice private": "P2 P3 P1 P0", "bob private": "P5 P1 P0", "alice private-type": ""})
def caller_cancels_while_it_rings(flow):
    call = PrivateCall(flow, *devices()[:2])
    call.set_up(mode=monp.MANUAL)
    call.send(call.callee, monp.PRIVATE_RINGING)
    flow.wait(4)
    call.release(call.caller)
    flow.idle(5)


@leads_to({"alice private": "P2 P4 P1 P0", "bob private": "P5 P4 P1 P0", "bob private-type": "Q1 Q0"}, ("P1", 255))
def private_call_reaches_its_longest(flow):
    PrivateCall(flow, *devices()[:2]).start()
    flow.idle(300)


@leads_to({"alice private-type": "Q2 Q1", "bob private-type": "Q2 Q1"}, ("Q1", 180))
def emergency_private_call_lapses(flow):
    call = PrivateCall(flow, *devices()[:2])
    call.values["call_type"] = monp.EMERGENCY_PRIVATE_CALL
    call.start()
    flow.idle(200)


@leads_to({"alice private-type": "Q1 Q2 Q1", "bob private-type": "Q1 Q2 Q1", "bob private": "P5 P4"})
def callee_upgrades_and_so_becomes_the_caller(flow):
    alice, bob, _ = devices()
    PrivateCall(flow, alice, bob).start()
    flow.wait(3)
    upgrade = PrivateCall(flow, bob, alice)
    upgrade.values["call_type"] = monp.EMERGENCY_PRIVATE_CALL
    upgrade.start()
    flow.wait(3)
    upgrade.send(bob, monp.PRIVATE_EMERGENCY_CANCEL)
    upgrade.send(alice, monp.PRIVATE_EMERGENCY_CANCEL_ACK)


@leads_to({"alice private": "P2 P4 P1 P0", "alice private-type": "Q1 Q2 Q0"}, ("Q0", 3.12))
def unanswered_upgrade_ends_the_call(flow):
    call = PrivateCall(flow, *devices()[:2]).start()
    flow.now = 3
    call.values["call_type"] = monp.EMERGENCY_PRIVATE_CALL
    call.set_up(3)
    flow.idle(5)


@leads_to({"bob private": "P5 P4"})
def speech_stands_in_for_the_accept_ack(flow):
    call = PrivateCall(flow, *devices()[:2])
    call.set_up()
    call.accept()
    call.grant(call.caller, call.caller)
    call.talk(call.caller, 1)


@leads_to({"alice private 1": "P2 P4", "alice private 2": "P5 P4 P3 P1", "bob private": "P5 P4"})
def one_machine_for_each_peer(flow):
    alice, bob, carol = devices()
    PrivateCall(flow, alice, bob).start()
    PrivateCall(flow, carol, alice, port=9110).start().release(alice)


@pytest.mark.parametrize("path", PATHS, ids=str)
def test_path(path):
    path.check()
