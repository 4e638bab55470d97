"""Off-network group calls (TS 24.379 10.2, 10.3)."""
from encoder import monp
from encoder.flow import Flow, sample
from encoder.off_network import Device, Group, GroupCall


def devices() -> tuple[Device, Device, Device]:
    return Device("alice", "192.0.2.10"), Device("bob", "192.0.2.11"), Device("carol", "192.0.2.12")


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
