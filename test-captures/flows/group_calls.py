"""Off-network group calls (TS 24.379 10.2, 10.3)."""
from encoder import monp
from encoder.flow import Flow, sample
from encoder.off_network import Group, GroupCall, GroupExchange, devices


@sample
def off_network_group_call(flow: Flow) -> None:
    """Probe, announcement with confirm mode, a latecomer, three talkers, and the silent end."""
    alice, bob, carol = devices()
    call = GroupCall(flow, Group(), alice).start(confirm=True)
    call.send(bob, monp.ACCEPT)
    call.talk(alice, 2)
    flow.wait(1)
    call.take_floor(bob)
    call.talk(bob, 1.5)
    flow.wait(2)
    call.join(carol, bob)
    flow.wait(1)
    call.take_floor(carol)
    call.talk(carol, 1.2)
    flow.wait(6)
    call.announce(alice)
    flow.idle(60)


@sample
def off_network_call_types(flow: Flow) -> None:
    """A basic call becomes imminent peril, then emergency, and is downgraded again."""
    alice, bob, _ = devices()
    call = GroupCall(flow, Group(), alice).start(confirm=True)
    call.send(bob, monp.ACCEPT)
    call.talk(alice, 0.5)
    for user, call_type in (alice, monp.IMMINENT_PERIL_CALL), (bob, monp.EMERGENCY_CALL):
        flow.wait(3)
        call.change_type(user, call_type)
        call.announce(user)
    flow.wait(3)
    call.change_type(bob, monp.BASIC_CALL)
    call.send(bob, monp.EMERGENCY_END, times=5, every=1)
    flow.wait(1)
    call.announce(alice)


@sample
def off_network_merge(flow: Flow) -> None:
    """Two calls start out of earshot in one group; the later one merges into the earlier."""
    alice, bob, _ = devices()
    first = GroupCall(flow, Group(), alice).start()
    first.talk(alice, 0.5)
    flow.wait(2)
    second = GroupCall(flow, Group(port=9010), bob, call_id=1234).start()
    second.talk(bob, 0.5)
    flow.wait(5)
    first.announce(alice)
    flow.wait(8)
    first.announce(bob)
    flow.wait(8)
    first.announce(alice)


@sample
def off_network_broadcast(flow: Flow) -> None:
    """A broadcast, repeated by TFB2, and its end."""
    alice, _, _ = devices()
    call = GroupExchange(flow, Group(), alice, call_type=monp.BROADCAST_CALL)
    call.send(alice, monp.BROADCAST, times=3, every=3)
    flow.now = 0.01
    call.grant(alice, alice)
    call.talk(alice, 7)
    call.send(alice, monp.BROADCAST_END)
