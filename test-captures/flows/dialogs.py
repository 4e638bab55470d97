"""On-demand calls: in either direction, with a change of priority, and through a proxy that forks."""
from encoder import detours, mcpt, ordinary, paths
from encoder.flow import Flow, sample
from encoder.on_network import EMERGENCY, Session


@sample
def incoming_call(flow: Flow) -> None:
    """An incoming on-demand group call with a talk burst each way; the client ends it."""
    ordinary.whole(Session(flow), ordinary.INCOMING)


@sample
def emergency_upgrade(flow: Flow) -> None:
    """The caller upgrades a group call to an emergency by re-INVITE, talks, and cancels the emergency."""
    alice = Session(flow)
    ordinary.begin(alice, ordinary.OUTGOING)
    alice.indicate(EMERGENCY, True)
    alice.indicator = mcpt.EMERGENCY
    alice.talk(1)
    flow.wait(3)
    alice.indicate(EMERGENCY, False)
    ordinary.end(alice, ordinary.OUTGOING)


@sample
def forked_call(flow: Flow) -> None:
    """At a proxy: an incoming call rings on two devices; one answers, and the other is cancelled."""
    ordinary.whole(Session(flow), ordinary.INCOMING)
    paths.through_proxy(flow)
    detours.fork(flow, detours.CANCELLED)
