"""Setting up, changing and replacing sessions (TS 24.379 8)."""
from encoder import bodies, rtp
from encoder.flow import Flow, sample, uri
from encoder.on_network import Call, Session


@sample
def session_changes(flow: Flow) -> None:
    """ICE checks, a re-INVITE that moves the control port, refreshes by either side, then a call on the new port."""
    alice = Session(flow).establish()
    alice.client.control = alice.client.control._replace(port=20100)
    alice.client.version += 1
    alice.up(rtp.stun_binding(1))
    alice.down(rtp.stun_binding(1, response=True))
    alice.modify()
    flow.wait(1800)
    alice.modify("UPDATE", sdp=False)
    flow.wait(1800)
    alice.modify(by_server=True)
    flow.wait(600)
    alice.join(Call())
    alice.listen(uri("bob"), 0.5)
    alice.hang_up()
    alice.bye(by_server=True)


@sample
def rejected_sessions(flow: Flow) -> None:
    """The three refusals of TS 24.379 8.2.2: not authorised, no speech codec, no resources."""
    alice, bob, carol = (Session(flow, name, f"192.0.2.{9 + number}", number=number)
                         for number, name in enumerate(["alice", "bob", "carol"], 1))
    alice.respond(alice.send(alice.invite()), 403, warning="100 function not allowed due to user authorisation")
    flow.wait(1)
    bob.respond(bob.send(bob.invite(bob.client.sdp(codec="opus"))), 488)
    flow.wait(1)
    carol.respond(carol.send(carol.invite()), 500)


@sample
def replaced_session(flow: Flow) -> None:
    """An emergency call arrives as an INVITE with Replaces, which ends the pre-established session."""
    old = Session(flow).establish()
    flow.wait(5)
    new, call = Session(flow, number=2), Call()
    new.dialog.server.contact = call.identity
    replaces = f"Replaces: {old.dialog.call_id};to-tag={old.dialog.client.tag};from-tag={old.dialog.server.tag}"
    invite = new.dialog.request("INVITE", [new.contact(True, ";isfocus"), replaces, "Resource-Priority: mcpttp.15"],
                                bodies.multipart(new.server.sdp(), call.offer(emergency=True)), by_server=True)
    new.answer(new.send(invite))
    old.bye()
    new.listen(call.caller, 1)
    flow.wait(3)
    new.bye(by_server=True)


@sample
def on_demand_call(flow: Flow) -> None:
    """A call with an INVITE of its own, whose 200 grants the floor."""
    alice = Session(flow)
    alice.call_on_demand(Call(caller=alice.user), granted=True)
    alice.speech(1)
    alice.release()
    flow.wait(1)
    alice.listen(uri("bob"), 1)
    flow.wait(2)
    alice.bye()
