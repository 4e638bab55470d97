"""Which dialog a message belongs to: forks, failover, shared Call-IDs and similar URIs."""
import pytest

from encoder import detours, ordinary, paths
from encoder.detours import ANSWERS_FIRST, ANSWERS_SECOND, BUSY, CANCELLED
from encoder.flow import uri
from encoder.on_network import SERVER, Call, Session
from encoder.ordinary import AUTOMATIC, INCOMING, OUTGOING, REFERRED, WAYS
from expectations import BURST, CLIENT, Holding, Table, faultless, talk_states

CASES = Table()
EITHER = False, True
SET_UPS = OUTGOING, INCOMING, AUTOMATIC
BOB = "192.0.2.11"


def another(alice, name="bob", address=BOB):
    return Session(alice.flow, name, address, number=alice.client.ssrc % 1000 + 1000)


def caller(way):
    return SERVER if way == INCOMING else CLIENT


@CASES.each(way=SET_UPS, ending=[BUSY, CANCELLED, ANSWERS_SECOND, ANSWERS_FIRST], at_caller=EITHER, early=EITHER)
def fork(alice, way, ending, at_caller, early):
    ordinary.whole(alice, way, by_server=way != INCOMING)  # not the side that ends the unwanted dialog
    paths.through_proxy(alice.flow)
    detours.fork(alice.flow, ending, early)
    if at_caller:
        paths.captured_at(alice.flow, caller(way))
    return faultless(way, way != INCOMING, **{"media": None, "lacks": ["retransmission"]} if early else {})


@CASES.each(way=SET_UPS, silent=EITHER)
def failover_at_proxy(alice, way, silent):
    ordinary.whole(alice, way)
    paths.through_proxy(alice.flow)
    detours.failover(alice.flow, paths.PROXY.address, silent)
    return faultless(way, **{"alarms": None, "lacks": ["session-rejected"]} if silent else {})


@CASES.each(way=SET_UPS, silent=EITHER)
def failover_at_caller(alice, way, silent):
    """The first attempt may be told as a session of its own, but the second is whole."""
    ordinary.whole(alice, way)
    detours.failover(alice.flow, caller(way), silent)

    def second_is_whole(result):
        sessions = result.of_kind("session")
        completed = [each for each in sessions if each["outcome"] == "completed"]
        return ([(each["client"], each["server"], each["calls"], each["reason"]) for each in completed]
                == [(CLIENT, SERVER, 1, Holding("by the client"))]
                and len(sessions) <= 2 and all(each.get("user") == alice.user for each in sessions))

    return {"holds": second_is_whole, "floor": BURST, "floor_messages": 6, "media": 6}


@CASES.each(same_from_tag=EITHER, bob_leaves=EITHER)
def b2bua_keeps_call_id(alice, same_from_tag, bob_leaves):
    bob = another(alice)
    bob.dialog.call_id = alice.dialog.call_id
    if same_from_tag:
        bob.dialog.server.tag = alice.dialog.client.tag
    call = Call(caller=alice.user)
    invite = alice.dial(call)
    bob.answer(bob.be_invited(call))
    alice.put_through(invite)
    for member in (alice, bob):
        member.talk(0.2)
    first, second = (bob, alice) if bob_leaves else (alice, bob)
    first.bye()
    second.bye(by_server=True)
    return {"sessions": [{"user": member.user, "client": address, "outcome": "completed",
                          "reason": Holding("by the client" if member is first else "by the server")}
                         for member, address in [(alice, CLIENT), (bob, BOB)]],
            "findings": [], "floor_messages": 8, "media": 6,
            "holds": lambda result: talk_states(result, CLIENT) == talk_states(result, BOB) == BURST}


@CASES.each(parameter=["gr", "session"], bob_seen=EITHER, target_dialog=EITHER)
def session_uris_differ_in_a_parameter(alice, parameter, bob_seen, target_dialog):
    """Parameters that both URIs have must match (RFC 3261 19.1.4)."""
    bob = another(alice)
    alice.dialog.server.contact, bob.dialog.server.contact = (f"{uri('pf')};{parameter}={value}" for value in "ab")
    bob.establish()
    if not bob_seen:
        alice.flow.forget()
    alice.establish()
    bob.refer(Call(caller=bob.user), 403)
    alice.bye()
    if not target_dialog:
        paths.rewrite(alice.flow, lambda message: message.without("Target-Dialog"))
    sessions = [{"user": alice.user, "outcome": "completed", "calls": 0}, {"user": bob.user, "outcome": "failed"}]
    return {"sessions": sessions[::-1] if bob_seen else sessions, "alarms": ["call-failed"]}


@CASES.each(way=WAYS)
def semicolon_in_user_part(alice, way):
    """RFC 3261 19.1.6."""
    alice.user = alice.dialog.client.uri = uri("5550100;phone-context=north.example")
    ordinary.whole(alice, way)
    return faultless(way, session={"user": alice.user})


@CASES.each(status=[200, 403])
def refer_for_a_dialog_before_the_capture(alice, status):
    older = another(alice, "alice", CLIENT).establish()
    alice.flow.forget()
    alice.establish()
    if status == 200:
        ordinary.begin(older, REFERRED)
        ordinary.converse(older)
        older.leave()
    else:
        older.refer(Call(caller=alice.user), status)
    alice.bye(by_server=True)
    older.bye()
    return {"sessions": [{"outcome": "completed", "calls": 0, "reason": Holding("by the server")},
                         {"outcome": "completed" if status == 200 else "failed", "calls": 1, "user": alice.user}],
            "alarms": ["call-failed"] * (status != 200)}


@CASES.each(way=SET_UPS)
def bye_with_another_tag(alice, way):
    """It is for no dialog, gets 481 (RFC 3261 12.2.2) and ends nothing."""
    def stray():
        bye = alice.dialog.request("BYE", by_server=True)
        alice.respond(alice.send(bye.having(bye.header("From") + "-stale")), 481)

    ordinary.whole(alice, way, first=stray)
    return faultless(way)


@pytest.mark.parametrize("case", CASES, ids=str)
def test(case):
    case.run()
