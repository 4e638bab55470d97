"""One faultless group call, in each of the ways that a client can come to be in it."""
from dataclasses import replace
from typing import Callable, Optional

from .flow import uri
from .on_network import Call, Session

OUTGOING, INCOMING = ON_DEMAND = "outgoing", "incoming"
REFERRED, AUTOMATIC, MANUAL = PRE_ESTABLISHED = "referred", "automatic", "manual"
WAYS = ON_DEMAND + PRE_ESTABLISHED
ORIGINATING = OUTGOING, REFERRED


def begin(session: Session, way: str, call: Optional[Call] = None) -> None:
    """Set the call up, and first the pre-established session if it needs one."""
    call = call or Call()
    if way in ORIGINATING:
        call = replace(call, caller=session.user)
    if way == OUTGOING:
        session.put_through(session.dial(call))
    elif way == INCOMING:
        session.answer(session.be_invited(call))
    else:
        if not session.dialog.established:
            session.establish()
        session.flow.wait(2)
        if way == REFERRED:
            session.refer(call)
        elif way == MANUAL:
            session.answer(session.ring(call))
        session.join(call)
    session.flow.wait(1)


def converse(session: Session) -> None:
    """Six floor messages and six speech packets: Bob talks, then the client."""
    session.listen(uri("bob"), 2 * session.flow.speech_interval)
    session.flow.wait(0.5)
    session.talk(2 * session.flow.speech_interval)


def end(session: Session, way: str, by_server: bool = False) -> None:
    """End the call and its session."""
    session.flow.wait(1)
    if way == REFERRED:
        session.leave()
    elif way in PRE_ESTABLISHED:
        session.hang_up()
    session.flow.wait(1)
    session.bye(by_server)


def whole(session: Session, way: str, by_server: bool = False, call: Optional[Call] = None,
          first: Callable[[], object] = lambda: None) -> None:
    """`first` is what happens in the call before anyone talks."""
    begin(session, way, call)
    first()
    converse(session)
    end(session, way, by_server)
