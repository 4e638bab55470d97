"""How a transaction ended, and what that means for the session and the call."""
from dataclasses import replace

import pytest

from encoder import detours, mcpc, ordinary, paths
from encoder.flow import uri
from encoder.on_network import TIMER, Call
from encoder.ordinary import AUTOMATIC, INCOMING, MANUAL, ON_DEMAND, OUTGOING, REFERRED, WAYS
from expectations import BURST, Holding, Table, faultless

CASES = Table()
EITHER = False, True
SET_UPS = OUTGOING, INCOMING, AUTOMATIC
CHALLENGES = 401, 407


def invite(alice, way):
    if way == OUTGOING:
        return alice.dial(Call(caller=alice.user))
    return alice.be_invited(Call()) if way == INCOMING else alice.send(alice.invite())


def accept(alice, way, request):
    {OUTGOING: alice.put_through, INCOMING: alice.answer, AUTOMATIC: alice.accept}[way](request)


def go_on(alice, way):
    """The rest of an ordinary call, after its session's INVITE is accepted."""
    if way == AUTOMATIC:
        alice.join()
    ordinary.converse(alice)
    ordinary.end(alice, way)


@CASES.each(way=SET_UPS, method=["INVITE", "BYE"], status=CHALLENGES, proxied=EITHER)
def challenge_answered(alice, way, method, status, proxied):
    ordinary.whole(alice, way)
    detours.retried(alice.flow, method, status)
    if proxied:
        paths.through_proxy(alice.flow)
    return faultless(way)


@CASES.each(way=SET_UPS)
def challenged_by_proxy_and_server(alice, way):
    ordinary.whole(alice, way)
    detours.retried(alice.flow, "INVITE", 407)
    paths.substitute(alice.flow, "-first", "-zeroth")
    detours.retried(alice.flow, "INVITE", 401, 1)
    return faultless(way)


@CASES.each(request=["start", "leave"], status=CHALLENGES)
def refer_challenge_answered(alice, request, status):
    ordinary.whole(alice, REFERRED)
    detours.retried(alice.flow, "REFER", status, request == "leave")
    return faultless(REFERRED, lacks=["modification-refused", "retransmission"])


@CASES.each(status=[*CHALLENGES, 491])
def call_offered_again(alice, status):
    ordinary.whole(alice, MANUAL)
    detours.retried(alice.flow, "INVITE", status, 1)
    return faultless(MANUAL, lacks=["call-declined", "retransmission"])


@CASES.each(way=SET_UPS, status=[407, 491], by_server=EITHER)
def refresh_retried(alice, way, status, by_server):
    ordinary.whole(alice, way, first=lambda: alice.modify(by_server=by_server))
    detours.retried(alice.flow, "INVITE", status, 1)
    return faultless(way)


@CASES.each(way=SET_UPS)
def glare(alice, way):
    """Two re-INVITEs cross, and each gets 491 (RFC 3261 14.2)."""
    def cross():
        crossing = [alice.send(alice.dialog.request("INVITE", [alice.contact(side), *TIMER], end.sdp(), side))
                    for side, end in [(False, alice.client), (True, alice.server)]]
        for request in crossing:
            alice.respond(request, 491)

    ordinary.whole(alice, way, first=cross)
    return faultless(way)


@CASES.each(way=[OUTGOING, AUTOMATIC], status=CHALLENGES)
def invite_challenge_unanswered(alice, way, status):
    alice.respond(invite(alice, way), status, detours.challenge(status))
    return {"sessions": [{"outcome": "failed", "user": alice.user}], "alarms": ["session-rejected"]}


@CASES.each(status=CHALLENGES)
def refer_challenge_unanswered(alice, status):
    alice.establish()
    alice.respond(alice.refer(Call(caller=alice.user), 0), status, detours.challenge(status))
    alice.flow.wait(60)
    alice.bye()
    return {"calls": [{"outcome": "failed"}], "alarms": ["call-failed"], "client": "not-in-use start-stop"}


@CASES.each(way=[OUTGOING, AUTOMATIC])
def refused_after_a_challenge(alice, way):
    alice.respond(invite(alice, way), 403)
    detours.retried(alice.flow, "INVITE", 407)
    return {"sessions": [{"outcome": "failed", "reason": Holding("403")}], "alarms": ["session-rejected"]}


@CASES.each(way=WAYS, status=CHALLENGES)
def session_outlives_a_challenged_bye(alice, way, status):
    if way in ON_DEMAND:
        ordinary.begin(alice, way)
    else:
        alice.establish()
    alice.respond(alice.send(alice.dialog.request("BYE")), status, detours.challenge(status))
    alice.flow.wait(40)
    if way not in ON_DEMAND:
        ordinary.begin(alice, way)
    ordinary.converse(alice)
    ordinary.end(alice, way, by_server=True)
    return faultless(way, by_server=True)


@CASES.each(way=SET_UPS, bye=EITHER, proxied=EITHER)
def answer_never_acknowledged(alice, way, bye, proxied):
    """The 200 is repeated for 64 T1, and then its sender should end the session (RFC 3261 13.3.1.4)."""
    flow = alice.flow
    accept(alice, way, invite(alice, way))
    request, answer, _ = flow.datagrams
    flow.datagrams = [request, *(answer._replace(time=answer.time + offset)
                                 for offset in (0, 0.5, 1.5, 3.5, 7.5, 11.5, 15.5, 19.5, 23.5, 27.5, 31.5))]
    flow.wait(32)
    if bye:
        alice.bye(by_server=way != INCOMING)
    if proxied:
        paths.through_proxy(flow)
    return {"sessions": [{"outcome": "failed", "user": alice.user}], "alarms": ["response-unacknowledged"]}


@CASES.each(way=SET_UPS)
def answer_acknowledged_late(alice, way):
    flow = alice.flow
    accept(alice, way, invite(alice, way))
    request, answer, ack = flow.datagrams
    flow.datagrams = [request, *(answer._replace(time=answer.time + offset) for offset in (0, 0.5, 1.5)),
                      ack._replace(time=ack.time + 1.5)]
    flow.wait(40)
    go_on(alice, way)
    return faultless(way, lacks=[])


@CASES.each(way=SET_UPS, proxied=EITHER)
def silence_after_trying(alice, way, proxied):
    alice.respond(invite(alice, way), 100)
    if proxied:
        paths.through_proxy(alice.flow)
    alice.flow.wait(600)
    return {"sessions": [{"user": alice.user}], "has": ["request-unanswered"]}


@CASES.each(way=ON_DEMAND)
def long_ringing(alice, way):
    """A provisional response stops Timer B (RFC 3261 17.1.1.2)."""
    request = invite(alice, way)
    alice.respond(request, 180)
    alice.flow.wait(50)
    accept(alice, way, request)
    go_on(alice, way)
    return faultless(way, lacks=["request-unanswered"])


@CASES.each(way=ON_DEMAND, proxied=EITHER)
def cancelled(alice, way, proxied):
    request = invite(alice, way)
    alice.respond(request, 180)
    alice.cancel(request)
    if proxied:
        paths.through_proxy(alice.flow)
    return {"sessions": [{"outcome": "cancelled", "user": alice.user}], "calls": [{"outcome": "cancelled"}],
            "alarms": []}


@CASES.each(way=ON_DEMAND)
def cancel_comes_too_late(alice, way):
    """It has no effect on a request that has its final response (RFC 3261 9.2)."""
    request = invite(alice, way)
    alice.respond(request, 180)
    cancel = alice.send(request.companion("CANCEL"))
    accept(alice, way, request)
    alice.respond(cancel)
    go_on(alice, way)
    return faultless(way)


@CASES.each(way=SET_UPS, method=["INVITE", "UPDATE"], change=["no-floor-control", "ports"], by_server=EITHER)
def refused_offer_changes_nothing(alice, way, method, change, by_server):
    """RFC 3261 14.1."""
    def offer():
        end = alice.server if by_server else alice.client
        moved = replace(end, audio=end.audio._replace(port=6000), control=end.control._replace(port=6002), version=2)
        sdp = moved.sdp() if change == "ports" else replace(end, version=2).sdp(fmtp="mc_no_floor_ctrl")
        alice.respond(alice.send(alice.dialog.request(method, [alice.contact(by_server)], sdp, by_server)), 488)

    if way == AUTOMATIC:
        alice.establish()
        offer()
        ordinary.whole(alice, way)
    else:
        ordinary.whole(alice, way, first=offer)
    return faultless(way, lacks=["nat-detected", "traffic-outside-call", "call-declined"])


@CASES.each(status=[403, 486, 603], trying=EITHER, proxied=EITHER)
def failure_in_notify(alice, status, trying, proxied):
    alice.establish()
    refer = alice.refer(Call(caller=alice.user), 202)
    for each in [100] * trying + [status]:
        alice.notify(refer, each)
    alice.flow.wait(40)
    alice.bye()
    if proxied:
        paths.through_proxy(alice.flow)
    return {"sessions": [{"outcome": "failed", "user": alice.user}], "calls": [{"outcome": "failed"}],
            "alarms": ["call-failed"]}


@CASES.each()
def success_in_notify(alice):
    alice.establish()
    refer = alice.refer(Call(caller=alice.user), 202)
    alice.notify(refer, 100)
    alice.notify(refer, 200)
    alice.join()
    ordinary.converse(alice)
    ordinary.end(alice, REFERRED)
    return faultless(REFERRED)


@CASES.each(private=EITHER, order=["refer connect ack refusal", "refer connect refusal ack",
                                   "connect refer ack refusal"])
def refer_crosses_connect(alice, private, order):
    incoming = Call(uri("call-2"), uri("carol"), *((alice.user, mcpc.PRIVATE) if private else (uri("ambulance"),)))
    alice.establish()
    sent = {}
    steps = {"refer": lambda: alice.refer(Call(caller=alice.user), 0), "connect": lambda: alice.connect(incoming),
             "ack": alice.acknowledge, "refusal": lambda: alice.respond(sent["refer"], 486)}
    for step in order.split():
        sent[step] = steps[step]()
    alice.call = incoming
    ordinary.converse(alice)
    ordinary.end(alice, AUTOMATIC)
    calls = [{"outcome": "failed", "group": uri("fire-north")}, {"outcome": "completed", "caller": uri("carol")}]
    return {"calls": calls if order.startswith("refer") else calls[::-1], "alarms": ["call-failed"], "floor": BURST}


@CASES.each()
def connect_overtakes_the_answer_to_refer(alice):
    refer = alice.establish().refer(Call(caller=alice.user), 0)
    alice.join()
    alice.respond(refer, 200, ["Refer-Sub: false"])
    ordinary.converse(alice)
    ordinary.end(alice, REFERRED)
    return faultless(REFERRED)


@CASES.each(by=["REFER", "BYE"])
def caller_leaves_before_connect(alice, by):
    ordinary.begin(alice, AUTOMATIC)  # a capture without any control packet could not tell
    alice.hang_up()
    alice.refer(Call(uri("call-2"), alice.user))
    alice.flow.wait(2)
    if by == "REFER":
        alice.leave()
        alice.flow.wait(60)
    alice.bye()
    return {"calls": [{"outcome": "completed"}, {"outcome": "cancelled"}], "alarms": []}


@CASES.each()
def refer_after_an_end_that_the_capture_missed(alice):
    ordinary.begin(alice, AUTOMATIC)
    alice.flow.wait(60)
    ordinary.whole(alice, REFERRED, call=Call(uri("call-2"), target=uri("ambulance")))
    return {"calls": [{"group": uri("fire-north"), "caller": uri("bob")},
                      {"group": uri("ambulance"), "caller": alice.user, "outcome": "completed"}], "alarms": []}


@CASES.each(way=SET_UPS, repeated=EITHER)
def second_reliable_183(alice, way, repeated):
    """Only the same RSeq makes it a retransmission (RFC 3262 3)."""
    request = invite(alice, way)
    for number in (1, 2):
        for _ in range(1 + repeated):
            alice.flow.wait(0.5)
            alice.respond(request, 183, [alice.contact(way != INCOMING), "Require: 100rel", f"RSeq: {number}"])
        alice.dialog.established = True
        alice.respond(alice.send(alice.dialog.request("PRACK", [f"RAck: {number} 1 INVITE"], None, way == INCOMING)))
    accept(alice, way, request)
    go_on(alice, way)
    return faultless(way, lacks=[], has=["retransmission"]) if repeated else faultless(way)


@CASES.each(way=SET_UPS)
def byes_cross(alice, way):
    ordinary.begin(alice, way)
    for bye in [alice.send(alice.dialog.request("BYE", by_server=side)) for side in EITHER]:
        alice.respond(bye)
    return {"sessions": [{"outcome": "completed", "reason": Holding("by the client")}], "alarms": []}


@pytest.mark.parametrize("case", CASES, ids=str)
def test(case):
    case.run()
