"""Calls with all their legs, captured at the server."""
from encoder.flow import Flow, sample
from encoder.whole_call import EVERY_PACKET, WholeCall, crew


@sample
def silent_member(flow: Flow) -> None:
    """A dispatcher calls three engines and talks; engine-12 joins, but is sent no speech. Engine-11 replies."""
    dispatcher, engine_11, engine_12, engine_13 = crew(flow, "dispatcher engine-11* engine-12* engine-13")
    call = WholeCall(flow).start(dispatcher, engine_11, engine_12, engine_13)
    flow.wait(0.5)
    call.talk(dispatcher, 4, withheld={engine_12: EVERY_PACKET})
    call.talk(engine_11, 2)
    call.end()
    for member in call.at_once([engine_11, engine_12]):
        flow.wait(1)
        member.bye()
