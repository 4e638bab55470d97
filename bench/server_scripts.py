"""What one client, or one group, does at a server."""
from encoder import bodies
from encoder.capture import Endpoint
from encoder.flow import DOMAIN, uri
from encoder.on_network import SERVER, Call, End, Session
from encoder.whole_call import Member, WholeCall
from stamping import CALL_TOKEN, CLIENT, CONTROL_PORT, MEDIA_PORT, NETWORK, SESSION_TOKEN, SSRC, Script, new_flow

VARIANTS = 24
CREW = 3  # clients
TALKER = uri("dispatch")


def _session() -> Session:
    session = Session(new_flow(), f"user-{SESSION_TOKEN}", CLIENT)
    session.client.ssrc = SSRC
    session.server = End(Endpoint(SERVER, MEDIA_PORT), Endpoint(SERVER, CONTROL_PORT), SSRC + 1)
    session.dialog.call_id = f"{SESSION_TOKEN}@{DOMAIN}"
    session.dialog.server.contact = uri(f"session-{SESSION_TOKEN}")
    return session


def _call(number: int) -> Call:
    return Call(uri(f"call-{CALL_TOKEN}-{number}"), TALKER, uri(f"group-{CALL_TOKEN}-{number}"))


def _burst(session: Session, own: bool, seconds: float) -> None:
    if own:
        session.talk(seconds)
    else:
        session.listen(TALKER, seconds, SSRC + 2)


def _crew(seed: int, speech: bool) -> Script:
    flow, calls = new_flow(seed), 3 + seed % 3
    members = [Member(flow, f"user-{SESSION_TOKEN}-{number}", number, address=f"{NETWORK}.{number}")
               for number in range(1, CREW + 1)]
    for member in members:
        member.client.ssrc = SSRC + member.number
        member.server = End(Endpoint(SERVER, MEDIA_PORT), Endpoint(SERVER, CONTROL_PORT), SSRC)
        member.dialog.call_id = f"{SESSION_TOKEN}-{member.number}@{DOMAIN}"
        member.dialog.server.contact = uri(f"session-{SESSION_TOKEN}-{member.number}")
        member.pre_established = True
        member.establish()
    for number in range(calls):
        flow.wait(flow.about(4))
        members = members[1:] + members[:1]
        call = WholeCall(flow, _call(number)).start(*members)
        for talker in members[:2]:
            call.talk(talker, flow.about(1.6))
        call.end()
    flow.wait(flow.about(4))
    for member in members:
        member.bye()
    if not speech:
        flow.datagrams = [each for each in flow.datagrams if Endpoint(SERVER, MEDIA_PORT) not in each]
    return Script(flow, "pre-established", CREW * calls, sessions=CREW)


def crews(speech: bool) -> list[Script]:
    """Three clients and their group. They take turns to start three to five calls, in each of which two talk."""
    return [_crew(seed, speech) for seed in range(1, VARIANTS + 1)]


def brief_session() -> Script:
    """One call with a few packets of speech, and a long wait."""
    session = _session().establish()
    session.flow.wait(20)
    session.join(_call(0))
    session.talk(0.06)
    session.hang_up()
    session.flow.wait(20)
    session.bye()
    return Script(session.flow, "pre-established", 1)


def session_in_parts() -> tuple[Script, Script, Script]:
    """Its opening, a call that can be played any number of times, and its end."""
    session = _session().establish()
    opening = Script(session.flow, "pre-established")
    session.flow = new_flow()
    session.join(_call(0))
    for own in (False, True):
        _burst(session, own, 0.2)
    session.hang_up()
    call = Script(session.flow, calls=1)
    session.flow = new_flow()
    session.bye()
    return opening, call, Script(session.flow)


def group_call(size: int) -> Script:
    """Every leg of an on-demand call, in which two members talk for a second each."""
    flow = new_flow()
    members = [Member(flow, f"user-{SESSION_TOKEN}-{number}", number, address=f"{NETWORK}.{1 + number % 250}")
               for number in range(1, size + 1)]
    for member in members:
        member.client.ssrc = SSRC + member.number % 16
        member.dialog.call_id = f"{SESSION_TOKEN}-{member.number}@{DOMAIN}"
    call = WholeCall(flow, Call(uri(f"call-{CALL_TOKEN}"), target=uri(f"group-{CALL_TOKEN}"))).start(*members)
    for talker in members[:2]:
        call.talk(talker, 1)
    call.end()
    return Script(flow, "on-demand", size, sessions=size)


def telephone_call() -> Script:
    """SIP and RTP that have nothing to do with MCPTT."""
    session = _session()
    session.dialog.server.uri = uri("reception")
    invite = session.send(session.dialog.request("INVITE", [f"Contact: <{session.dialog.client.contact}>"],
                                                 bodies.sdp(CLIENT, session.client.audio.port, None)))
    session.respond(invite, 200, [f"Contact: <{session.dialog.server.contact}>"], bodies.sdp(SERVER, MEDIA_PORT, None))
    for uplink in (True, False):
        session.speech(3, uplink, SSRC + 1)
    session.bye()
    return Script(session.flow, mcptt=False)
