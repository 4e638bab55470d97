"""Rewrites a flow so that a request takes more than one attempt or branch, and ends as it did before."""
from dataclasses import replace
from typing import Iterable

from . import bodies, rtp, sip
from .capture import Datagram, Endpoint
from .flow import DOMAIN, Flow
from .paths import HOP, PROXY, ROUTE, Proxy, messages

OTHER = Endpoint("203.0.113.77", sip.PORT)  # the server or device that does not get the call
CHALLENGES = {401: ("WWW-Authenticate", "Authorization"), 407: ("Proxy-Authenticate", "Proxy-Authorization")}
INVITE_SENDS = (0, 0.5, 1.5, 3.5, 7.5, 15.5, 31.5)  # Timer A, until Timer B (RFC 3261 17.1.1.2)
BUSY, CANCELLED, ANSWERS_SECOND, ANSWERS_FIRST = "busy", "cancelled", "answers-second", "answers-first"


def challenge(status: int) -> list[str]:
    """The headers that a response with this status needs."""
    return [f'{CHALLENGES[status][0]}: Digest realm="{DOMAIN}", nonce="5eed"'] if status in CHALLENGES else []


def _insert(flow: Flow, time: float, pause: float, added: Iterable[Datagram]) -> None:
    """All from `time` on happens `pause` later."""
    flow.datagrams = [*(each._replace(time=round(each.time + pause, 6)) if each.time >= time else each
                        for each in flow.datagrams), *added]
    flow.wait(pause)


def _refusal(time: float, request: sip.Message, status: int) -> list[Datagram]:
    response = request.response(status, challenge(status), tag="other")
    acks = [request.companion("ACK", response).datagram(time + 0.01)] if request.method == "INVITE" else []
    return [response.datagram(time), *acks]


def requests(flow: Flow) -> list[tuple[float, sip.Message]]:
    """Those that can be challenged: all but ACK and CANCEL (RFC 3261 22.1)."""
    return [(time, each) for time, each in messages(flow) if not each.status and each.method not in ("ACK", "CANCEL")]


def retried(flow: Flow, method: str, status: int, index: int = 0) -> None:
    """That request is first refused with 401, 407 or 491, and sent again with the next CSeq (RFC 3261 8.1.3.5)."""
    time, request = [(time, each) for time, each in requests(flow) if each.method == method][index]

    def renumbered(datagram: Datagram) -> Datagram:
        message = sip.decode(datagram)
        if not message or datagram.time < time or any(message.header(name) != request.header(name)
                                                      for name in ("Call-ID", "From")):
            return datagram
        if message == request and status in CHALLENGES:
            message.headers.append(f'{CHALLENGES[status][1]}: Digest username="ue", realm="{DOMAIN}", nonce="5eed", '
                                   f'uri="{request.start_line.split()[1]}", response="{"0" * 32}"')
        return message.having(f"CSeq: {message.cseq + 1} {message.method}").datagram(datagram.time)

    flow.datagrams = list(map(renumbered, flow.datagrams))
    first = request.having(request.header("Via") + "-first")
    _insert(flow, time, 2.5 if status == 491 else 0.06, [first.datagram(time), *_refusal(time + 0.02, first, status)])


def failover(flow: Flow, sender: str, silent: bool = False) -> None:
    """The sender's first INVITE goes first to a host that answers 503, or nothing (RFC 3263 4.3)."""
    time, invite = next((time, each) for time, each in requests(flow) if each.source.address == sender)
    first = replace(invite.having(invite.header("Via") + "-first"), destination=OTHER)
    if silent:
        _insert(flow, time, 32, [first.datagram(time + offset) for offset in INVITE_SENDS])
    else:
        _insert(flow, time, 0.06, [first.datagram(time), *_refusal(time + 0.02, first, 503)])


def fork(flow: Flow, ending: str, early_media: bool = False) -> None:
    """In a flow through the proxy, the first INVITE that succeeds also goes to a second host (RFC 3261 16.7)."""
    answered, answer = next((time, each) for time, each in messages(flow)
                            if each.status == 200 and each.method == "INVITE" and each.destination == PROXY)
    time, invite = next((time, each) for time, each in requests(flow) if each.branch == answer.branch)
    caller = next(each.source for _, each in requests(flow) if each.branch + "-p" == invite.branch)
    branch = replace(invite.having(invite.header("Via") + "-fork"), destination=OTHER)
    contact = f"sip:other@{OTHER.address}"
    headers = [f"Record-Route: {ROUTE}", answer.header("Contact").replace(
        answer.header("Contact").partition("<")[2].partition(">")[0], contact)]
    sdp = bodies.sdp(OTHER.address, 7000, 7002, ice=answer.body is not None and "a=candidate" in answer.body.text)

    def passed_on(time: float, response: sip.Message) -> list[Datagram]:
        onward = sip.Message(PROXY, caller, response.start_line, response.headers[1:], response.body)
        return [response.datagram(time), onward.datagram(time + HOP)]

    added = [branch.datagram(time + HOP / 10), *passed_on(answered + 0.05, branch.response(
        183 if early_media else 180, headers, sdp if early_media else None, "other"))]
    if early_media and invite.body:
        address, port = (invite.body.text.partition(start)[2].split()[0] for start in ("c=IN IP4 ", "m=audio "))
        added += [Datagram(answered + 0.1 + count / 50, Endpoint(OTHER.address, 7000), Endpoint(address, int(port)),
                           rtp.packet(0xEA71, count, count / 50)) for count in range(3)]
    won = answered + 0.5
    if ending == BUSY:
        added += _refusal(won - 0.2, branch, 486)
    elif ending == CANCELLED:
        cancel = branch.companion("CANCEL")
        added += [cancel.datagram(won + 2 * HOP), cancel.response(200, tag="other").datagram(won + 0.02),
                  *_refusal(won + 0.03, branch, 487)]
    else:  # the caller acknowledges the answer that it does not want, and ends its dialog (RFC 3261 13.2.2.4)
        extra = branch.response(200, [*headers, *(line for line in answer.headers if line.startswith(
            ("Require", "Supported", "Session-Expires", "P-Asserted")))], sdp, "other")
        at = won + (0.1 if ending == ANSWERS_SECOND else -0.1)
        ack, bye = (sip.Message(caller, OTHER, f"{method} {contact} SIP/2.0", [
            f"{invite.headers[1]}-{method}", "Max-Forwards: 70", *map(extra.header, ("From", "To", "Call-ID")),
            f"CSeq: {invite.cseq + step} {method}"]) for step, method in enumerate(["ACK", "BYE"]))
        proxy = Proxy()
        added += [*passed_on(at, extra), *proxy.carry(at + 0.02, ack), *proxy.carry(won + 0.2, bye),
                  *proxy.carry(won + 0.22, bye.response(200))]
    _insert(flow, answered, 0.5, added)
