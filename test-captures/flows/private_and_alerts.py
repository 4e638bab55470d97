"""Off-network private calls (TS 24.379 11.2) and emergency alerts (12.2)."""
from encoder import monp
from encoder.flow import Flow, sample
from encoder.off_network import Group, GroupCall, GroupExchange, PrivateCall, devices


@sample
def off_network_private_call(flow: Flow) -> None:
    """A private call that rings, is answered, becomes an emergency, returns to normal and is released."""
    alice, bob, _ = devices()
    call = PrivateCall(flow, alice, bob)
    call.set_up(mode=monp.MANUAL)
    call.send(bob, monp.PRIVATE_RINGING)
    flow.wait(3)
    call.accept()
    call.send(alice, monp.PRIVATE_ACCEPT_ACK)
    call.grant(alice, alice)
    call.talk(alice, 1)
    flow.wait(3)
    call.values["call_type"] = monp.EMERGENCY_PRIVATE_CALL
    call.start()
    flow.wait(5)
    call.send(alice, monp.PRIVATE_EMERGENCY_CANCEL)
    call.send(bob, monp.PRIVATE_EMERGENCY_CANCEL_ACK)
    flow.wait(3)
    call.release(bob)
    flow.idle(5)


@sample
def off_network_private_failures(flow: Flow) -> None:
    """One callee is busy, and another is out of range."""
    alice, bob, carol = devices()
    call = PrivateCall(flow, alice, bob)
    call.set_up()
    call.send(bob, monp.PRIVATE_REJECT, reason=monp.BUSY)
    flow.wait(5)
    PrivateCall(flow, alice, carol, call_id=816).set_up(times=3)
    flow.idle(5)


@sample
def off_network_alert(flow: Flow) -> None:
    """An emergency alert, acknowledged by two devices, repeated by TFE2, and cancelled."""
    alice, bob, carol = devices()
    alert = GroupExchange(flow, Group(), alice)
    alert.send(alice, monp.ALERT, times=3, every=5, location=b"47.37,8.54")
    flow.now = 0.01
    alert.send(bob, monp.ALERT_ACK)
    alert.send(carol, monp.ALERT_ACK)
    flow.now = 12
    alert.send(alice, monp.ALERT_CANCEL)
    alert.send(bob, monp.ALERT_CANCEL_ACK)
    alert.send(carol, monp.ALERT_CANCEL_ACK)


def everything_at_once(flow: Flow, prefix: str, multicast: str) -> None:
    alice, bob, carol = devices(prefix)
    north, command = Group("fire-north", multicast + "1"), Group("command", multicast + "2")
    # The calls share their identifier and ports, so only addresses and identities tell them apart.
    first = GroupCall(flow, north, alice, call_id=7).start(confirm=True)
    first.send(bob, monp.ACCEPT)
    first.talk(alice, 3)
    flow.now = 0.5
    second = GroupCall(flow, command, carol, call_id=7, call_type=monp.EMERGENCY_CALL).start(confirm=True)
    second.send(alice, monp.ACCEPT)
    second.talk(carol, 3)
    flow.now = 1
    private = PrivateCall(flow, bob, alice, call_id=7, port=north.port).start()
    private.grant(bob, bob)
    private.talk(bob, 3)
    flow.now = 2
    alert = GroupExchange(flow, north, alice)
    alert.send(alice, monp.ALERT)
    alert.send(bob, monp.ALERT_ACK)
    flow.now = 4.5
    second.take_floor(alice)
    second.talk(alice, 0.5)
    private.release(alice)
    alert.send(alice, monp.ALERT_CANCEL)
    alert.send(bob, monp.ALERT_CANCEL_ACK)


@sample
def off_network_at_once(flow: Flow) -> None:
    """One device is in two group calls, a private call and an alert at the same time."""
    everything_at_once(flow, "192.0.2.", "239.1.1.")


@sample
def off_network_at_once_ipv6(flow: Flow) -> None:
    """The same over IPv6."""
    everything_at_once(flow, "2001:db8::", "ff0e::")
