"""Calls on a pre-established session (TS 24.380 9)."""
from encoder import mcpc
from encoder.flow import Flow, sample, uri
from encoder.on_network import Call, Session


@sample
def pre_established_call(flow: Flow) -> None:
    """INVITE, an incoming group call with a talk burst each way, Disconnect, BYE."""
    alice = Session(flow).establish()
    flow.wait(4)
    alice.join(Call(), media_stream=1, control_channel=2)
    alice.listen(uri("bob"), 2.4)
    flow.wait(0.8)
    alice.talk(1.6)
    flow.wait(3)
    alice.hang_up()
    flow.wait(2)
    alice.bye()


@sample
def refused_call(flow: Flow) -> None:
    """The client is busy on a GSM call; the Disconnect echoes that Reason Cause."""
    alice = Session(flow).establish()
    flow.wait(4)
    alice.connect(Call())
    alice.acknowledge(mcpc.BUSY, reason_cause=mcpc.CAUSE_GSM_CALL)
    alice.hang_up(reason_cause=mcpc.CAUSE_GSM_CALL)
    flow.wait(2)
    alice.bye()


@sample
def unanswered_connect(flow: Flow) -> None:
    """Connect is sent C55 times, and T55 runs out."""
    alice = Session(flow).establish()
    flow.wait(4)
    alice.repeat(alice.connect(Call()), times=2)
    flow.wait(10)
    alice.bye(by_server=True)


@sample
def outgoing_call(flow: Flow) -> None:
    """A group call by REFER with an implicit floor request; the client leaves it with another REFER."""
    alice = Session(flow).establish()
    flow.wait(2)
    alice.refer(Call(caller=alice.user), implicit_request=True)
    flow.wait(0.2)
    alice.join(warning_text="111 group call proceeded without all required group members")
    alice.grant()
    alice.speech(1)
    alice.release()
    flow.wait(2)
    alice.leave()
    flow.wait(2)
    alice.bye()


@sample
def failed_calls(flow: Flow) -> None:
    """One REFER is refused; another is accepted, but ends with Disconnect and no Connect."""
    alice = Session(flow).establish()
    flow.wait(2)
    alice.refer(Call(caller=alice.user, target=uri("nowhere")), 404, "142 unable to determine the controlling function")
    flow.wait(5)
    alice.refer(Call(caller=alice.user))
    flow.wait(0.3)
    alice.hang_up(reason_cause=mcpc.CAUSE_ALONE)
    flow.wait(2)
    alice.bye()


@sample
def manual_answer(flow: Flow) -> None:
    """Two private calls offered by re-INVITE: the user declines one and answers the next."""
    alice = Session(flow).establish()
    flow.wait(2)
    ringing = alice.ring(Call(uri("call-1"), uri("carol"), alice.user, mcpc.PRIVATE))
    flow.wait(3)
    alice.respond(ringing, 480, warning="110 user declined the call invitation")
    flow.wait(5)
    ringing = alice.ring(Call(uri("call-2"), uri("bob"), alice.user, mcpc.PRIVATE))
    flow.wait(3)
    alice.answer(ringing)
    alice.join()
    alice.listen(uri("bob"), 1)
    alice.hang_up()
    flow.wait(2)
    alice.bye()


@sample
def unanswered_disconnect(flow: Flow) -> None:
    """The second Connect gets through; then the client vanishes, and T56 runs out."""
    alice = Session(flow).establish()
    flow.wait(2)
    alice.repeat(alice.connect(Call()))
    alice.acknowledge()
    flow.wait(8)
    alice.repeat(alice.disconnect(), times=2)
    flow.idle(10)


@sample
def no_sip(flow: Flow) -> None:
    """Two calls over IPv6 with only the control channel in the capture; the second fails its integrity check."""
    alice = Session(flow, address="2001:db8::10", server="2001:db8:1::1")
    alice.join(Call())
    alice.request()
    alice.grant()
    flow.wait(2)
    alice.release()
    alice.hang_up(reason_cause=mcpc.CAUSE_INACTIVITY)
    flow.wait(10)
    alice.connect(Call(uri("call-2"), uri("carol"), alice.user, mcpc.PRIVATE), pck_i_message=bytes(range(256)) * 2)
    alice.acknowledge(mcpc.INTEGRITY_FAILED)
    alice.hang_up(reason_cause=mcpc.CAUSE_INTEGRITY)


@sample
def mid_call_start(flow: Flow) -> None:
    """The capture starts after the Connect."""
    alice = Session(flow).establish()
    alice.join(Call())
    flow.forget()
    alice.talk(1)
    flow.wait(5)
    alice.hang_up()
