"""What the call was: its priority, type and parties, and who refused it."""
import json

import pytest

from encoder import mcpc, mcpt, ordinary, paths
from encoder.flow import Flow, uri
from encoder.on_network import EMERGENCY, IMMINENT_PERIL, Call, Session
from encoder.ordinary import AUTOMATIC, INCOMING, MANUAL, ON_DEMAND, ORIGINATING, REFERRED, WAYS
from expectations import Holding, Table, faultless
from harness import CAPTURES, records, run

CASES = Table()
EITHER = False, True
PRIORITIES = {EMERGENCY: "emergency", IMMINENT_PERIL: "imminent-peril"}


@CASES.each(way=WAYS)
def group_call(alice, way):
    ordinary.whole(alice, way)
    return faultless(way, call={"priority": "normal", "caller": alice.user if way in ORIGINATING else uri("bob")})


@CASES.each(way=WAYS)
def private_call(alice, way):
    caller, callee = (alice.user, uri("bob")) if way in ORIGINATING else (uri("bob"), alice.user)
    ordinary.whole(alice, way, call=Call(caller=caller, target=callee, session_type=mcpc.PRIVATE))
    return faultless(way, call={"type": "private", "group": None, "caller": caller,
                                **({"callee": callee} if way in ORIGINATING else {})})


@CASES.each(way=[*ON_DEMAND, REFERRED, MANUAL], indicator=PRIORITIES, value=EITHER)
def priority_from_the_start(alice, way, indicator, value):
    ordinary.whole(alice, way, call=Call(indicators=((indicator, value),)))
    return faultless(way, call={"priority": PRIORITIES[indicator] if value else "normal"})


@CASES.each(way=[*ON_DEMAND, REFERRED, AUTOMATIC], indicator=PRIORITIES, by_server=EITHER)
def upgrade_and_cancel(alice, way, indicator, by_server):
    """The re-INVITEs are no new calls, and the call keeps the highest priority that it reached."""
    ordinary.begin(alice, way)
    alice.indicate(indicator, True, by_server)
    ordinary.converse(alice)
    alice.indicate(indicator, False, by_server)
    ordinary.end(alice, way)
    return faultless(way, call={"priority": PRIORITIES[indicator], "caller": alice.call.caller})


@CASES.each(way=[*ON_DEMAND, AUTOMATIC], order=[(EMERGENCY, IMMINENT_PERIL), (IMMINENT_PERIL, EMERGENCY)])
def both_priorities(alice, way, order):
    ordinary.whole(alice, way, first=lambda: [alice.indicate(each, value) for each in order for value in (True, False)])
    return faultless(way, call={"priority": "emergency"})


@CASES.each(way=[*ON_DEMAND, AUTOMATIC])
def upgrade_refused(alice, way):
    ordinary.whole(alice, way, first=lambda: alice.indicate(EMERGENCY, True, status=403))
    return faultless(way, call={"priority": "normal"}, lacks=["call-declined"])


@CASES.each(way=[INCOMING, AUTOMATIC], bit=[mcpt.EMERGENCY, mcpt.IMMINENT_PERIL])
def priority_in_the_floor_indicator(alice, way, bit):
    """With automatic answer no SIP reaches the client (TS 24.380 8.2.3.15)."""
    alice.indicator = bit
    ordinary.whole(alice, way)
    return faultless(way, call={"priority": "emergency" if bit == mcpt.EMERGENCY else "imminent-peril"})


@CASES.each()
def next_call_is_normal_again(alice):
    ordinary.begin(alice, REFERRED, Call(indicators=((EMERGENCY, True),)))
    alice.leave()
    ordinary.whole(alice, AUTOMATIC, call=Call(uri("call-2")))
    return {"calls": [{"priority": "emergency"}, {"priority": "normal"}], "alarms": []}


@CASES.each(way=[*ON_DEMAND, REFERRED, MANUAL], kind=["first-to-answer", "ambient-listening"])
def later_session_types(alice, way, kind):
    others = (uri("dave"),) * (kind == "first-to-answer")
    ordinary.whole(alice, way, call=Call(target=uri("carol"), session_type=mcpc.NO_TYPE, sip_type=kind, others=others))
    targets = [uri("carol"), *others] * (way in ORIGINATING)
    return faultless(way, call={"type": Holding(kind.split("-")[0]), "group": None},
                     holds=lambda result: all(target in json.dumps(result.records) for target in targets))


def no_text_holds(*phrases):
    return lambda result: not any(phrase in each.get(key, "") for each in result.of_kind("finding")
                                  for key in ("text", "clause", "likely_cause") for phrase in phrases)


@CASES.each(way=[INCOMING, MANUAL], status=[480, 486, 603], proxied=EITHER)
def client_declines(alice, way, status, proxied):
    request = alice.be_invited(Call()) if way == INCOMING else alice.establish().ring(Call())
    alice.respond(request, status, warning="110 user declined the call invitation" * (status == 480))
    if proxied:
        paths.through_proxy(alice.flow)
    return {"sessions": [{"user": alice.user}], "calls": [{"outcome": "failed", "caller": uri("bob")}],
            "findings": ["call-declined"], "alarms": [], "holds": no_text_holds("8.2.2", "server's reason")}


@CASES.each(status=[403, 404, 488, 503])
def server_refuses_an_on_demand_call(alice, status):
    alice.respond(alice.dial(Call(caller=alice.user)), status)
    return {"calls": [{"outcome": "failed", "caller": alice.user, "group": uri("fire-north")}],
            "alarms": ["session-rejected"], "lacks": ["call-declined"], "holds": no_text_holds("8.2.2")}


@CASES.each()
def refusal_with_488_although_the_codec_is_offered(alice):
    alice.respond(alice.send(alice.invite()), 488)
    return {"alarms": ["session-rejected"],
            "holds": lambda result: all("codec" not in each["text"] for each in result.of_kind("finding"))}


@CASES.each(code=[301, 399])
def warning_of_the_refer(alice, code):
    """Only a Warning with code 399 goes into the Connect (TS 24.380 9.3.2.4.10)."""
    alice.establish().refer(Call(caller=alice.user), warning="111 group call proceeded")
    paths.substitute(alice.flow, "Warning: 399", f"Warning: {code}")
    alice.join(warning_text="111 group call proceeded" if code == 399 else None)
    ordinary.converse(alice)
    ordinary.end(alice, REFERRED)
    return faultless(REFERRED, findings=[])


@pytest.mark.parametrize("case", CASES, ids=str)
def test(case):
    case.run()


@pytest.mark.parametrize("late", EITHER)
def test_only_who_joins_a_running_call_enters_late(late, tmp_path):
    flow = Flow()
    alice, bob = Session(flow), Session(flow, "bob", "192.0.2.11", number=2)
    call = Call(caller=alice.user)
    outgoing = alice.dial(call)
    if late:
        alice.put_through(outgoing)
        alice.request()
        alice.grant()
        alice.speech(10)
    incoming = bob.be_invited(call)
    bob.respond(incoming, 180)
    flow.wait(3)
    bob.answer(incoming)
    if not late:
        alice.put_through(outgoing)
    bob.listen(alice.user, 1, alice.client.ssrc)
    (tmp_path / "call.pcap").write_bytes(flow.pcap())
    measured = records("stats", "--each", tmp_path / "call.pcap")
    assert [each["user"] for each in measured if each.get("measure") == "late-entry"] == [bob.user] * late


@pytest.mark.parametrize("command", ["calls", "timeline"])
def test_people_are_told_of_an_emergency(command):
    with open(CAPTURES / "emergency-upgrade.pcap", "rb") as capture:  # so that the file's name is not printed
        assert "emergency" in run(command, "-", stdin=capture).stdout.lower()
