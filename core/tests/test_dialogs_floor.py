"""Floor control as real servers send it."""
import re
import struct

import pytest

from encoder import mcpt, ordinary
from encoder.flow import Flow, uri
from encoder.on_network import Call, Session
from encoder.ordinary import AUTOMATIC, INCOMING, MANUAL, ORIGINATING, OUTGOING, REFERRED, WAYS
from expectations import BURST, Table, faultless
from harness import run

CASES = Table()
EITHER = False, True
IMPLICIT = "mc_queueing;mc_implicit_request"


def entered(result, state):
    return next((each for each in result.of_kind("transition") if each["to"] == state), {})


@CASES.each(way=WAYS, with_ssrc=EITHER)
def floor_taken_names_the_talker(alice, way, with_ssrc):
    ordinary.begin(alice, way)
    alice.request()
    alice.grant()
    alice.floor_down(mcpt.TAKEN, mcpt.granted_party(alice.user), *[mcpt.audio_ssrc(alice.client.ssrc)] * with_ssrc)
    alice.speech(0.5)
    alice.release()
    ordinary.end(alice, way)
    return faultless(way, floor_messages=5,
                     holds=lambda result: entered(result, "pending-release").get("from") == "has-permission")


def request_implicitly(alice, way, answer=IMPLICIT):
    call = Call(caller=alice.user)
    if way == OUTGOING:
        request = alice.dial(call, IMPLICIT)
        alice.flow.wait(0.3)
        alice.put_through(request, answer)
    else:
        alice.establish().refer(call, implicit_request=True)
        alice.join()


@CASES.each(way=ORIGINATING)
def implicit_request_granted(alice, way):
    request_implicitly(alice, way)
    alice.grant()
    alice.speech(0.5)
    alice.release()
    ordinary.end(alice, way)
    return faultless(way, floor_messages=3)


@CASES.each(overtaken=EITHER)
def implicit_request_is_pending_from_the_invite(alice, overtaken):
    request = alice.dial(Call(caller=alice.user), IMPLICIT)
    alice.flow.wait(0.3)
    for step in [lambda: alice.put_through(request, IMPLICIT), alice.grant][::-1 if overtaken else 1]:
        step()
    alice.speech(0.5)
    alice.release()
    ordinary.end(alice, OUTGOING)
    return faultless(OUTGOING, floor_messages=3,
                     holds=lambda result: entered(result, "pending-request").get("frame") == 1)


@CASES.each(way=ORIGINATING)
def implicit_request_unanswered(alice, way):
    request_implicitly(alice, way)
    alice.flow.wait(20)
    alice.listen(uri("bob"), 0.2)  # so the server's floor control is in the capture
    ordinary.end(alice, way)
    return {"alarms": ["floor-unanswered"], "floor": "pending-request"}


@CASES.each(way=ORIGINATING, answer=["deny", "taken"])
def implicit_request_loses(alice, way, answer):
    request_implicitly(alice, way)
    if answer == "deny":
        alice.floor_down(mcpt.DENY, mcpt.reject_cause(mcpt.ANOTHER_HAS_PERMISSION))
    else:
        alice.taken(uri("bob"))
    alice.flow.wait(20)
    ordinary.end(alice, way)
    return {"alarms": [], "floor": "pending-request"}


@CASES.each()
def implicit_request_not_accepted(alice):
    """The answer lacks mc_implicit_request, so no grant is owed (TS 24.380 14.3.5)."""
    request_implicitly(alice, OUTGOING, "mc_queueing")
    alice.flow.wait(20)
    alice.listen(uri("bob"), 0.2)
    ordinary.end(alice, OUTGOING)
    return {"alarms": []}


@CASES.each(status=[403, 487])
def implicit_request_of_a_call_that_is_not_set_up(alice, status):
    request = alice.dial(Call(caller=alice.user), IMPLICIT)
    alice.respond(request, 180)
    alice.flow.wait(15)
    if status == 487:
        alice.cancel(request)
    else:
        alice.respond(request, status)
    return {"alarms": ["session-rejected"] * (status == 403)}


@CASES.each()
def implicit_request_waits_while_the_callee_rings(alice):
    request = alice.dial(Call(caller=alice.user), IMPLICIT)
    alice.respond(request, 180)
    alice.flow.wait(15)
    alice.put_through(request, IMPLICIT)
    alice.grant()
    alice.release()
    return {"alarms": [], "floor": BURST}


@CASES.each(way=[OUTGOING, INCOMING, "no-sip"], name=["MCPT", "MCPC"])
def foreign_layout(alice, way, name):
    """Subtype 0 throughout, with an operation code and a user number in place of fields."""
    if way != "no-sip":
        ordinary.begin(alice, way)
    for count in range(30):
        alice.flow.wait(0.4)
        send, operation = [(alice.up, 1), (alice.down, 2), (alice.down, 6), (alice.up, 4), (alice.down, 5)][count % 5]
        send(struct.pack("!BBHI4sB3xI", 0x80, 204, 4, 0, name.encode(), operation, 70000 + count // 10))
    return {"findings": ["foreign-layout"], "alarms": ["foreign-layout"]}


@CASES.each(way=[OUTGOING, AUTOMATIC])
def one_broken_message_is_no_foreign_layout(alice, way):
    ordinary.whole(alice, way, first=lambda: alice.down(mcpt.message(mcpt.IDLE, alice.server.ssrc, b"\x08\x40\0\1")))
    return {"has": ["malformed"], "lacks": ["foreign-layout"], "floor": BURST}


@CASES.each(way=[REFERRED, AUTOMATIC, MANUAL], sends=[2, 3])
def capture_misses_the_acknowledge_of_a_repeated_connect(alice, way, sends):
    """The call goes on, so the server got one."""
    alice.establish()
    if way == REFERRED:
        alice.refer(Call(caller=alice.user))
    elif way == MANUAL:
        alice.answer(alice.ring(Call()))
    alice.repeat(alice.connect(), times=sends - 1)
    alice.flow.wait(0.5)
    ordinary.converse(alice)
    alice.flow.wait(10)
    ordinary.end(alice, way)
    return faultless(way, lacks=["connect-unanswered"])


@pytest.mark.parametrize("case", CASES, ids=str)
def test(case):
    case.run()


@pytest.mark.parametrize("way", [OUTGOING, INCOMING, AUTOMATIC])
def test_the_talker_follows_the_ssrc_when_no_floor_taken_comes(way, tmp_path):
    alice = Session(Flow())
    ordinary.begin(alice, way)
    alice.listen(uri("bob"), 1, ssrc=0xB0B)
    alice.taken(uri("carol"), ssrc=0xCA201)
    for ssrc in (0xCA201, 0xB0B, 0x57A46E2):  # the last is nobody's that the capture names
        alice.speech(1, uplink=False, ssrc=ssrc)
    ordinary.end(alice, way)
    (tmp_path / "call.pcap").write_bytes(alice.flow.pcap())
    bursts = [line for line in run("timeline", tmp_path / "call.pcap").stdout.splitlines() if "11 packets" in line]
    assert [re.findall(r"sip:(\w+)@", line) for line in bursts] == [["bob"], ["carol"], ["bob"], []]
