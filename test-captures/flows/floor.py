"""Floor control, on-network (TS 24.380 6.2.4) and off-network (7.2.3)."""
from encoder import mcpt, monp
from encoder.flow import Flow, sample, uri
from encoder.off_network import Group, GroupCall, devices
from encoder.on_network import Call, Session


@sample
def floor_queue_and_revoke(flow: Flow) -> None:
    """A request is denied; the next is queued, granted, and revoked by pre-emption."""
    alice = Session(flow).establish()
    alice.join(Call())
    alice.taken(uri("bob"))
    alice.request()
    alice.floor_down(mcpt.DENY, mcpt.reject_cause(mcpt.ANOTHER_HAS_PERMISSION), ack_required=True)
    alice.floor_up(mcpt.ACK, mcpt.source(0), mcpt.acknowledged_type(mcpt.DENY))
    flow.wait(2)
    alice.request()
    alice.floor_down(mcpt.POSITION_INFO, mcpt.queue_info(2, 5))
    flow.wait(2)
    alice.floor_up(mcpt.POSITION_REQUEST)
    alice.floor_down(mcpt.POSITION_INFO, mcpt.queue_info(1, 5))
    flow.wait(2)
    alice.grant()
    flow.wait(0.5)
    alice.speech(1)
    alice.floor_down(mcpt.REVOKE, mcpt.reject_cause(mcpt.PRE_EMPTED))
    alice.floor_up(mcpt.RELEASE)
    alice.listen(uri("chief"), 1)
    alice.hang_up()
    alice.bye()


@sample
def off_network_floor(flow: Flow) -> None:
    """The talker queues one device and hands it the floor; a third is denied, then pre-empts."""
    alice, bob, carol = devices()
    call = GroupCall(flow, Group(), alice).start(confirm=True)
    call.send(bob, monp.ACCEPT)
    call.send(carol, monp.ACCEPT)
    call.speech(alice, 0.5)
    call.floor(bob, mcpt.REQUEST, mcpt.priority(1))
    call.floor(alice, mcpt.POSITION_INFO, mcpt.audio_ssrc(bob.ssrc), mcpt.queued_user(bob.user), mcpt.queue_info(1, 1))
    call.speech(alice, 0.5)
    call.grant(alice, bob)
    call.speech(bob, 0.5)
    call.floor(carol, mcpt.REQUEST, mcpt.priority(1))
    call.floor(bob, mcpt.DENY, mcpt.reject_cause(mcpt.QUEUE_FULL), about=carol)
    call.speech(bob, 1)
    call.floor(carol, mcpt.REQUEST, mcpt.priority(200))
    call.grant(bob, carol)
    call.talk(carol, 0.5)
