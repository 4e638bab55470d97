"""Dialogs that the capture shows only in part, and stacks that do what is allowed but unusual."""
from dataclasses import replace

import pytest

from encoder import detours, mcpc, ordinary, paths, sip
from encoder.flow import Flow, uri
from encoder.on_network import SERVER, TIMER, Call, Session
from encoder.ordinary import AUTOMATIC, INCOMING, ON_DEMAND, OUTGOING, REFERRED
from expectations import BURST, CLIENT, Holding, Table, faultless, verify
from trial import analyse_capture

CASES = Table()
EITHER = False, True
SET_UPS = OUTGOING, INCOMING, AUTOMATIC


def drop(flow, method, status=0, index=0):
    """The capture lacks that request, or that response to it."""
    lost = [each for each in flow.datagrams
            if (message := sip.decode(each)) and (message.method, message.status) == (method, status)][index]
    flow.datagrams = [each for each in flow.datagrams if each != lost]


@CASES.each(way=SET_UPS, status=[413, 415, 416, 420, 421])
def invite_amended_and_sent_again(alice, way, status):
    """RFC 3261 8.1.3.5, 21.4.16."""
    ordinary.whole(alice, way)
    detours.retried(alice.flow, "INVITE", status)
    return faultless(way, lacks=["call-declined"])


@CASES.each(way=SET_UPS, by_server=EITHER)
def both_tags_are_the_same(alice, way, by_server):
    """As those of test tools that number their calls."""
    alice.dialog.server.tag = alice.dialog.client.tag
    ordinary.whole(alice, way, by_server)
    return faultless(way, by_server)


@CASES.each(proxied=EITHER)
def only_the_answer_to_a_refer(alice, proxied):
    """A caller's Connect need name neither group nor caller (TS 24.380 9.3.2.4.10)."""
    alice.establish().refer(Call(caller=alice.user))
    alice.join(answer_state=None)
    ordinary.converse(alice)
    ordinary.end(alice, REFERRED)
    drop(alice.flow, "REFER")
    if proxied:
        paths.through_proxy(alice.flow)
    return {"calls": [{"outcome": "completed"}], "alarms": []}


@CASES.each()
def stray_answer_to_a_refer_excuses_one_connect(alice):
    alice.establish().refer(Call(caller=alice.user))
    drop(alice.flow, "REFER")
    alice.join(answer_state=None)
    alice.flow.wait(2)
    alice.hang_up()
    alice.flow.wait(2)
    alice.join(Call(uri("call-2")), group_identity=None)
    return {"alarms": ["connect-incomplete"]}


@CASES.each(way=SET_UPS, by_server=EITHER)
def only_the_ack_of_a_refresh(alice, way, by_server):
    def refresh():
        for _ in range(3):
            alice.modify(by_server=by_server)
            alice.flow.wait(1900)

    ordinary.whole(alice, way, first=refresh)
    drop(alice.flow, "INVITE", 200, 2)
    return faultless(way, lacks=["session-not-refreshed"])


@CASES.each(way=ON_DEMAND, by_server=EITHER, behind_proxy=EITHER)
def starts_at_a_refresh_without_sdp(alice, way, by_server, behind_proxy):
    ordinary.begin(alice, way)
    alice.flow.datagrams = []
    contacts = {False: alice.contact(False), True: alice.contact(True, ";isfocus")}
    update = alice.send(alice.dialog.request("UPDATE", [contacts[by_server], *TIMER], None, by_server))
    alice.respond(update, 200, [contacts[not by_server], *TIMER])
    ordinary.converse(alice)
    ordinary.end(alice, way)
    expected = faultless(way, call={"group": None})
    if behind_proxy:
        paths.through_proxy(alice.flow)
        paths.captured_at(alice.flow, SERVER)
        del expected["sessions"][0]["client"]
    return expected


@CASES.each()
def starts_in_a_call_behind_a_proxy(alice):
    """At the server, only the REFER's first Via ties it to the control packets before it."""
    alice.establish()
    alice.flow.datagrams = []
    alice.join()
    alice.hang_up()
    ordinary.whole(alice, REFERRED, call=Call(uri("call-2")))
    paths.through_proxy(alice.flow)
    paths.captured_at(alice.flow, SERVER)
    return {"sessions": [{"user": alice.user, "client": CLIENT, "outcome": "completed", "calls": 2}], "alarms": []}


@CASES.each()
def only_what_the_client_receives(alice):
    ordinary.begin(alice, AUTOMATIC)
    ordinary.converse(alice)
    alice.bye(by_server=True)
    alice.flow.datagrams = [each for each in alice.flow.datagrams if each.destination.address == CLIENT]
    return {"calls": [{"outcome": "completed"}], "alarms": []}


@CASES.each(way=SET_UPS)
def only_the_answer_to_the_bye_of_a_fork(alice, way):
    ordinary.whole(alice, way)
    paths.through_proxy(alice.flow)
    detours.fork(alice.flow, detours.ANSWERS_FIRST)
    paths.captured_at(alice.flow, SERVER if way == INCOMING else CLIENT)
    drop(alice.flow, "BYE")
    return {"sessions": [{"outcome": "completed", "reason": Holding("by the client")}], "alarms": []}


@CASES.each(way=SET_UPS)
def rows_of_the_other_fork_say_so(alice, way):
    ordinary.whole(alice, way)
    paths.through_proxy(alice.flow)
    detours.fork(alice.flow, detours.ANSWERS_SECOND)
    return faultless(way, holds=lambda result: [
        each["name"] for each in result.of_kind("message") if "fork" in each["fields"].get("purpose", "")] == [
            "200 OK", "ACK", "BYE", "200 OK"])


@CASES.each()
def answer_to_a_second_refer_stored_first(alice):
    ordinary.whole(alice, REFERRED)
    detours.retried(alice.flow, "REFER", 407)
    stored = alice.flow.datagrams
    at = [place for place, each in enumerate(stored) if each.payload.startswith(b"REFER")][1]
    stored[at:at + 2] = stored[at + 1]._replace(time=stored[at].time - 0.001), stored[at]
    alice.flow.datagrams = stored
    return faultless(REFERRED)


@CASES.each()
def notify_under_another_tag(alice):
    """Each NOTIFY makes its own dialog, whatever the 2xx said (RFC 6665 4.1.2.4)."""
    refer = alice.establish().refer(Call(caller=alice.user), 202)
    alice.dialog.server.tag = "notifier"
    alice.notify(refer, 403)
    return {"calls": [{"outcome": "failed"}], "alarms": ["call-failed"]}


@CASES.each(order=["answer disconnect", "disconnect answer"])
def caller_is_busy_for_a_connect_that_crosses_its_refer(alice, order):
    own = Call(caller=alice.user)
    refer = alice.establish().refer(own, 0)
    alice.connect(Call(uri("call-2"), uri("carol"), alice.user, mcpc.PRIVATE))
    alice.acknowledge(mcpc.BUSY)
    for step in order.split():
        {"answer": lambda: alice.respond(refer), "disconnect": alice.hang_up}[step]()
    alice.join(own)
    ordinary.converse(alice)
    ordinary.end(alice, REFERRED)
    return {"calls": [{"outcome": "completed", "group": uri("fire-north")},
                      {"outcome": "failed", "caller": uri("carol")}],
            "alarms": ["call-refused"], "lacks": ["call-failed"], "floor": BURST}


@CASES.each()
def connect_comes_after_its_caller_has_left(alice):
    alice.establish().refer(Call(caller=alice.user))
    alice.leave()
    alice.join(answer_state=None)
    alice.hang_up()
    return {"alarms": []}


@CASES.each(way=SET_UPS)
def no_sdp_can_be_read(alice, way):
    ordinary.whole(alice, way)
    paths.rewrite(alice.flow, lambda old: replace(old, headers=[*old.headers, "Content-Encoding: br"],
                                                  body=old.body._replace(text="\x1b\x02\x7f")) if old.body else old)
    return {"sessions": [{"outcome": "completed", "user": alice.user}], "floor": BURST, "alarms": []}


@pytest.mark.parametrize("case", CASES, ids=str)
def test(case):
    case.run()


@pytest.mark.parametrize("all_sent", EITHER)
@pytest.mark.parametrize("status, code, offsets", [
    (0, "request-unanswered", detours.INVITE_SENDS),
    (200, "response-unacknowledged", (0, 0.5, 1.5, 3.5, 7.5, 11.5, 15.5, 19.5, 23.5, 27.5, 31.5))])
def test_capture_ends_with_the_last_repeat(status, code, offsets, all_sent):
    """A sender that gives up sends nothing more, so such a capture never reaches the timeout."""
    alice = Session(Flow()).establish()
    *before, repeated = alice.flow.datagrams[:1 + bool(status)]
    alice.flow.datagrams = [*before, *(repeated._replace(time=repeated.time + offset)
                                       for offset in offsets[:None if all_sent else -1])]
    verify(analyse_capture(alice.flow.pcap()),
           {"sessions": [{"outcome": "failed" if all_sent else "ongoing"}], "alarms": [code] * all_sent})
