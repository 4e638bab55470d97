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
