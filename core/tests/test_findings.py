"""Each finding about a session is raised by a flow with just that fault, and nothing else is."""
import re

import pytest

from encoder import bodies, capture, detours, mcpc, mcpt, monp
from encoder.control import Dialect, Field
from encoder.flow import Flow, uri
from encoder.off_network import Group, GroupCall, GroupExchange, PrivateCall, devices
from encoder.on_network import SERVER, Call, Session
from encoder.user import ALIASES, Device
from encoder.whole_call import EVERY_PACKET, WholeCall, crew
from harness import ROOT
from trial import analyse_capture

CASES = []


def raises(*findings, says="", options=()):
    """`says` is in the text of the first finding. A script returns its capture if datagrams alone cannot make it."""
    def add(script):
        CASES.append(pytest.param(script, findings, says, options, id=script.__name__))
        return script
    return add


def idle(flow):
    session = Session(flow).establish()
    flow.wait(1)
    return session


def in_call(flow):
    session = idle(flow)
    session.join(Call())
    flow.wait(1)
    return session


# One message


@raises("warning malformed", says="Answer State at offset")
def optional_field_of_wrong_length(flow):
    idle(flow).join(extra=Field(4, b"\1").encode())


@raises("error malformed", says="Reason Code")
def mandatory_field_runs_past_the_end(flow):
    alice = idle(flow)
    alice.connect()
    alice.acknowledge(None, extra=b"\6\x20\0\0")


@raises("error malformed", says="Group ID")
def monp_element_runs_past_the_end(flow):
    flow.send(capture.Endpoint("192.0.2.10", monp.PORT), capture.Endpoint("239.1.1.1", monp.PORT),
              monp.message(monp.PROBE, group_id=uri("group"))[:-1])


@raises("error missing-field", says="MCPTT Session Identity")
def connect_without_identity(flow):
    idle(flow).connect(session_identity=None)


@raises("note unknown-field", says="99")
def vendor_field(flow):
    idle(flow).join(extra=Field(99, b"abc").encode())


@raises("note unknown-message")
def unknown_subtype(flow):
    idle(flow).down(mcpc.message(3, 1, reason_code=0))


@raises("note unknown-message")
def acknowledge_with_ack_bit(flow):
    idle(flow).acknowledge(ack_required=True)


@raises("note reserved-value", says="Session Type")
def session_type_2(flow):
    idle(flow).join(session_type=2)


@raises("note nonstandard-encoding", says="padding")
def draft_padding(flow):
    idle(flow).join(dialect=Dialect.DRAFT)


@raises("note message-cut", "note snap-length")
def short_snap_length(flow):
    Session(flow).join()
    return capture.pcap(capture.frames(flow.datagrams), snap_length=96)


@raises("warning foreign-layout", says="MCPT")
def private_layout(flow):
    for kind in (2, 6, 5, 2):
        Session(flow).up(b"\x80\xcc\0\4\0\0\0\0MCPT" + bytes([kind, 0, 0, 0, 0, 0, 3, 233]))


# Repeats


@raises("note retransmission")
def connect_twice(flow):
    alice = idle(flow)
    alice.repeat(alice.connect())
    alice.acknowledge()


@raises("note timer-mismatch", "note retransmission", says="T55=500ms")
def connect_repeated_early(flow):
    alice = idle(flow)
    alice.repeat(alice.connect(), 0.5, 2)
    alice.acknowledge()


raises("warning timer-mismatch", "note retransmission", options=["--timer", "T55=3s"])(connect_repeated_early)
raises("note retransmission", options=["--timer", "T55=500ms"])(connect_repeated_early)


@raises("note timer-mismatch", "note retransmission", says="T55=4s")
def connect_repeated_late(flow):
    alice = idle(flow)
    alice.repeat(alice.connect(), 4, 2)
    alice.acknowledge()


@raises("note counter-mismatch", "note retransmission", says="C55=4")
def connect_four_times(flow):
    alice = idle(flow)
    alice.repeat(alice.connect(), times=3)
    alice.acknowledge()


@raises("note timer-mismatch", says="TFP1=200ms")
def private_call_repeated_slowly(flow):
    call = PrivateCall(flow, *devices()[:2])
    call.set_up(3, 0.2)
    call.accept()
    call.send(call.caller, monp.PRIVATE_ACCEPT_ACK)


@raises("note counter-mismatch", "warning private-call-unanswered", says="CFP1=5")
def private_call_tried_five_times(flow):
    PrivateCall(flow, *devices()[:2]).set_up(5)
    flow.idle(5)


# Setting up and keeping a session


def invite_without(header, says):
    def script(flow):
        alice = Session(flow)
        alice.accept(alice.send(alice.invite().without(header)))

    script.__name__ = f"invite_without_{header}"
    raises("warning invite-incomplete", says=says)(script)


invite_without("Contact", "in Contact")
invite_without("Accept-Contact", "Accept-Contact")
invite_without("P-Preferred-Service", "P-Preferred-Service")
invite_without("Supported", "timer")


@raises("warning invite-incomplete", says="ICE")
def offer_without_ice(flow):
    alice = Session(flow)
    alice.accept(alice.send(alice.invite(alice.client.sdp(ice=False))))


@raises("warning invite-incomplete", says="refresher")
def server_named_as_refresher(flow):
    alice = Session(flow)
    invite = alice.invite().without("Session-Expires")
    invite.headers.append("Session-Expires: 3600;refresher=uas")
    alice.accept(alice.send(invite))


@raises("warning answer-incomplete", "note answer-incomplete", says="Contact")
def bare_answer(flow):
    alice = Session(flow)
    alice.respond(alice.send(alice.invite()), body=alice.server.sdp())


@raises("note answer-incomplete", "warning session-rejected", says="Warning")
def refusal_without_warning(flow):
    alice = Session(flow)
    alice.respond(alice.send(alice.invite()), 403)


@raises("note speech-codec-missing")
def other_codec_accepted(flow):
    alice = Session(flow)
    alice.accept(alice.send(alice.invite(alice.client.sdp(codec="opus"))))


@raises("warning session-rejected", says="101 service authorisation failed")
def not_authorised(flow):
    alice = Session(flow)
    alice.respond(alice.send(alice.invite()), 403, warning="101 service authorisation failed")


@raises()
def challenge_and_retry(flow):
    alice = Session(flow)
    alice.respond(alice.send(alice.invite()), 401)
    alice.establish()
    flow.idle(60)


@raises("warning request-unanswered", "note retransmission", says="INVITE")
def invite_into_the_void(flow):
    alice = Session(flow)
    invite = alice.send(alice.invite())
    for round in range(6):
        flow.wait(0.5 * 2 ** round)
        alice.send(invite)
    flow.idle(10)


@raises("warning response-unacknowledged", "note retransmission", says="sent 11 times over 31.5 s")
def answer_into_the_void(flow):
    Session(flow).establish()
    invite, answer, _ = flow.datagrams
    flow.datagrams = [invite, *(answer._replace(time=answer.time + offset)
                                for offset in (0, 0.5, 1.5, *(3.5 + 4 * round for round in range(8))))]
    flow.idle(60)


@raises("note branch-refused", says="203.0.113.77 refused it with 503")
def first_server_out_of_service(flow):
    detours.failover(flow, idle(flow).client.control.address)


@raises("note modification-refused", says="488")
def modification_refused(flow):
    idle(flow).modify(status=488)


@raises("note session-not-refreshed")
def session_expires(flow):
    alice = Session(flow)
    alice.accept(alice.send(alice.invite()), expires=90)
    flow.idle(100)


@raises("note nat-detected", says="10.0.0.7")
def private_address_in_sdp(flow):
    alice = Session(flow)
    alice.accept(alice.send(alice.invite(bodies.sdp("10.0.0.7", 4000, 4002, ice=True))))
    alice.join()


@raises("warning port-unreachable")
def control_port_closed(flow):
    connect = idle(flow).connect()
    icmp = capture.ethernet_frame(capture.port_unreachable(connect))
    return capture.pcap([*capture.frames(flow.datagrams), (connect.time + 0.02, icmp)])


# Calls on a pre-established session


@raises("warning connect-unanswered", "note retransmission", says="3 times")
def connect_unanswered(flow):
    alice = idle(flow)
    alice.repeat(alice.connect(), times=2)
    flow.idle(2.1)


@raises("note retransmission")
def capture_ends_before_t55(flow):
    alice = idle(flow)
    alice.repeat(alice.connect(), times=2)
    flow.idle(1.5)


@raises("warning disconnect-unanswered", "note retransmission")
def disconnect_unanswered(flow):
    alice = in_call(flow)
    alice.repeat(alice.disconnect(), times=2)
    flow.idle(3)


@raises("note acknowledge-not-seen")
def connect_once_without_answer(flow):
    idle(flow).connect()
    flow.idle(10)


@raises("warning call-refused", says="Busy")
def busy(flow):
    alice = idle(flow)
    alice.connect()
    alice.acknowledge(mcpc.BUSY)
    alice.hang_up(reason_cause=mcpc.CAUSE_BUSY)


@raises("warning call-failed", says="not affiliated")
def refer_refused(flow):
    alice = idle(flow)
    alice.refer(Call(caller=alice.user), 403, "120 no")


@raises("warning call-failed", says="no Connect")
def refer_then_disconnect(flow):
    alice = idle(flow)
    alice.refer(Call(caller=alice.user))
    alice.hang_up()


@raises("note call-declined", says="486")
def declined(flow):
    alice = idle(flow)
    alice.respond(alice.ring(Call()), 486)


@raises("note call-cancelled")
def cancelled_while_ringing(flow):
    alice = idle(flow)
    invite = alice.ring(Call())
    flow.wait(5)
    alice.respond(alice.send(invite.companion("CANCEL")))
    alice.respond(invite, 487)


@raises("warning connect-missing")
def answered_but_never_connected(flow):
    alice = in_call(flow)
    alice.hang_up()
    alice.answer(alice.ring(Call(uri("call-2"))))
    flow.idle(10)


@raises("error disconnect-missing", "warning call-refused")
def refusal_without_disconnect(flow):
    alice = idle(flow)
    alice.connect()
    alice.acknowledge(mcpc.NOT_ACCEPTED)
    flow.idle(10)


@raises("error identity-mismatch", says="call-9")
def disconnect_of_another_call(flow):
    in_call(flow).hang_up(session_identity=uri("call-9"))


@raises("error identity-mismatch", says="chat")
def disconnect_with_another_type(flow):
    in_call(flow).hang_up(session_type=mcpc.CHAT)


@raises("error cause-not-echoed", "warning call-refused")
def cause_dropped(flow):
    alice = idle(flow)
    alice.connect()
    alice.acknowledge(mcpc.NOT_ACCEPTED, reason_cause=mcpc.CAUSE_INTEGRITY)
    alice.hang_up()


@raises("warning cause-mismatch", "warning call-refused")
def busy_because_of_integrity(flow):
    alice = idle(flow)
    alice.connect()
    alice.acknowledge(mcpc.BUSY, reason_cause=mcpc.CAUSE_INTEGRITY)
    alice.hang_up(reason_cause=mcpc.CAUSE_INTEGRITY)


@raises("error wrong-reason-code", says="Disconnect")
def disconnect_refused(flow):
    alice = in_call(flow)
    alice.disconnect()
    alice.acknowledge(mcpc.BUSY)


@raises("error wrong-reason-code", "warning call-refused", says="in use")
def connect_refused_after_answering(flow):
    alice = idle(flow)
    alice.answer(alice.ring(Call()))
    alice.connect()
    alice.acknowledge(mcpc.BUSY)


@raises("error wrong-reason-code", "warning call-refused", says="in use")
def connect_refused_by_the_caller(flow):
    alice = idle(flow)
    alice.refer(Call(caller=alice.user))
    flow.wait(1)
    alice.connect()
    alice.acknowledge(mcpc.BUSY)


@raises("warning call-refused")
def refused_connect_may_have_overtaken_the_answer_to_the_refer(flow):
    alice = idle(flow)
    alice.refer(Call(caller=alice.user))
    alice.connect()
    alice.acknowledge(mcpc.BUSY)


@raises("error wrong-reason-code", "warning call-refused", "note retransmission", says="in use")
def repeat_of_an_accepted_connect_refused(flow):
    alice = idle(flow)
    connect = alice.connect()
    alice.acknowledge()
    alice.repeat(connect)
    alice.acknowledge(mcpc.BUSY)


@raises("warning connect-incomplete", says="Group Identity")
def group_call_without_group(flow):
    idle(flow).join(group_identity=None)


@raises("warning connect-incomplete", says="Inviting")
def private_call_without_caller(flow):
    idle(flow).join(Call(session_type=mcpc.PRIVATE), inviting_user=None)


@raises("error connect-mismatch", says="ambulance")
def connect_names_another_group_than_the_offer(flow):
    alice = idle(flow)
    alice.answer(alice.ring(Call()))
    alice.join(group_identity=uri("ambulance"))


@raises("warning connect-mismatch", says="chat")
def connect_has_another_type_than_the_refer(flow):
    alice = idle(flow)
    alice.refer(Call(caller=alice.user))
    alice.join(session_type=mcpc.CHAT)


def controlling_function(flow, call):
    """The participating function's own dialog with it, as a capture at the server has it."""
    leg = Session(flow, address=SERVER, server="198.51.100.2", number=2)
    leg.dialog.server.contact = call.identity
    return leg


@raises("error connect-mismatch", says="controlling function")
def connect_names_another_caller_than_the_controlling_function(flow):
    alice, leg = idle(flow), controlling_function(flow, Call())
    invite = leg.send(leg.dialog.request("INVITE", [leg.contact(True, ";isfocus")],
                                         bodies.multipart(leg.server.sdp(), Call().offer()), by_server=True))
    alice.join(inviting_user=uri("carol"))
    leg.answer(invite)


def call_answered_with(flow, header, **fields):
    alice = idle(flow)
    call = Call(caller=alice.user)
    alice.refer(call)
    leg = controlling_function(flow, call)
    info = bodies.mcptt_info("prearranged", request_uri=call.target, calling_user=alice.user)
    leg.respond(leg.send(leg.invite(bodies.multipart(leg.client.sdp(), info))), 200,
                [leg.contact(True, ";isfocus"), header], leg.server.sdp())
    alice.join(**fields)


@raises("error connect-mismatch", says="Answer State")
def answer_state_changed(flow):
    call_answered_with(flow, "P-Answer-State: Unconfirmed", answer_state=mcpc.CONFIRMED)


@raises("warning connect-incomplete", says="111 went ahead")
def warning_dropped(flow):
    call_answered_with(flow, 'Warning: 399 host "111 went ahead"')


@raises()
def warning_passed_on(flow):
    call_answered_with(flow, 'Warning: 399 host "111 went ahead"', warning_text="111 went ahead")


@raises("error media-streams-invalid")
def media_streams_swapped(flow):
    idle(flow).join(media_stream=2, control_channel=1)


@raises("note ack-not-requested")
def ack_bit_clear(flow):
    idle(flow).join(ack_required=False)


@raises("note unsolicited-answer")
def acknowledge_out_of_the_blue(flow):
    in_call(flow).acknowledge()


@raises("error wrong-direction", says="client")
def client_sends_connect(flow):
    idle(flow).up(mcpc.message(mcpc.CONNECT, 1, session_identity=uri("call")))


@raises("note traffic-outside-call", says="Speech")
def speech_while_idle(flow):
    idle(flow).speech(1)


@raises("note traffic-outside-call", says="has none")
def floor_control_although_the_connect_excluded_it(flow):
    alice = idle(flow)
    alice.join(Call(session_type=mcpc.PRIVATE), media_stream=1, control_channel=0)
    alice.talk(0.2)


# Floor control


@raises("note floor-denied", says="receive only")
def denied(flow):
    alice = in_call(flow)
    alice.request()
    alice.floor_down(mcpt.DENY, mcpt.reject_cause(5))


@raises("note floor-revoked", says="too long")
def revoked(flow):
    alice = in_call(flow)
    alice.request()
    alice.grant()
    alice.floor_down(mcpt.REVOKE, mcpt.reject_cause(mcpt.BURST_TOO_LONG))
    alice.release()


@raises("warning floor-unanswered", "note retransmission")
def request_ignored(flow):
    alice = in_call(flow)
    alice.repeat(alice.request(), 1, 2)
    flow.idle(3)


@raises("warning two-talkers")
def both_take_the_floor(flow):
    alice, bob, _ = devices()
    call = GroupCall(flow, Group(), alice).start()
    call.talk(alice, 3)
    flow.now = 1
    call.take_floor(bob)
    call.talk(bob, 3)


# Off-network calls


@raises("warning private-call-unanswered", says="rang")
def rings_out(flow):
    call = PrivateCall(flow, *devices()[:2])
    call.set_up(mode=monp.MANUAL)
    call.send(call.callee, monp.PRIVATE_RINGING)
    call.send(call.callee, monp.PRIVATE_REJECT, after=30, reason=monp.FAILED)
    flow.idle(5)


@raises("warning private-call-rejected", says="busy")
def callee_busy(flow):
    call = PrivateCall(flow, *devices()[:2])
    call.set_up()
    call.send(call.callee, monp.PRIVATE_REJECT, reason=monp.BUSY)


@raises("warning private-call-rejected", says="upgrade")
def upgrade_rejected(flow):
    call = PrivateCall(flow, *devices()[:2]).start()
    flow.wait(3)
    call.values["call_type"] = monp.EMERGENCY_PRIVATE_CALL
    call.set_up()
    call.send(call.callee, monp.PRIVATE_REJECT, reason=monp.MEDIA_FAILURE)
    flow.idle(3)


@raises("warning private-call-unacknowledged", says="PRIVATE CALL RELEASE")
def release_unacknowledged(flow):
    call = PrivateCall(flow, *devices()[:2]).start()
    flow.wait(3)
    call.send(call.caller, monp.PRIVATE_RELEASE, times=3, every=0.04)
    flow.idle(3)


@raises("warning private-call-unacknowledged", "warning private-call-unanswered", says="PRIVATE CALL ACCEPT")
def link_works_one_way(flow):
    call = PrivateCall(flow, *devices()[:2])
    call.set_up(3)
    flow.now = 0.01
    call.accept(3)
    flow.idle(3)


@raises("warning alert-unacknowledged", says="alice")
def alert_unheard(flow):
    alice = devices()[0]
    GroupExchange(flow, Group(), alice).send(alice, monp.ALERT, times=3, every=5)


def two_calls(flow):
    alice, bob, _ = devices()
    first = GroupCall(flow, Group(), alice).start()
    first.talk(alice, 0.2)
    flow.wait(3)
    second = GroupCall(flow, Group(port=9010), bob, call_id=1).start()
    second.talk(bob, 0.2)
    return first, second


@raises("warning merge-failed", says="never merge")
def calls_stay_apart(flow):
    for call in two_calls(flow) * 4:
        flow.wait(5)
        call.announce(call.originator)


@raises("note calls-merged", says="higher type")
def emergency_absorbs_the_earlier_call(flow):
    first, second = two_calls(flow)
    flow.wait(1)
    second.change_type(second.originator, monp.EMERGENCY_CALL)
    second.announce(second.originator)
    flow.wait(9)
    second.announce(first.originator)


@raises("warning announcement-overdue")
def talks_without_announcing(flow):
    alice = devices()[0]
    GroupCall(flow, Group(), alice).start().talk(alice, 20)


@raises("warning unexpected-message", says="PRIVATE CALL ACCEPT")
def accepts_what_it_has_released(flow):
    call = PrivateCall(flow, *devices()[:2]).start()
    flow.wait(2)
    call.release(call.caller)
    call.accept()


@raises("note wrong-call-id")
def accept_with_stale_identifier(flow):
    alice, bob, _ = devices()
    GroupCall(flow, Group(), alice).start(confirm=True).send(bob, monp.ACCEPT, call_id=0)


@raises("warning call-altered", says="another refresh interval")
def joiner_announces_a_value_of_its_own(flow):
    alice, bob, _ = devices()
    GroupCall(flow, Group(), alice).start().send(bob, monp.ANNOUNCEMENT, after=9, refresh_interval=12000)


# Whole calls


def group_call(flow):
    members = crew(flow, "alice bob")
    return WholeCall(flow).start(*members), *members


@raises("warning nobody-joined", says="bob@mcptt.example was invited: no answer")
def the_only_other_member_rings_on(flow):
    alice, bob = crew(flow, "alice bob")
    call = WholeCall(flow, Call(caller=alice.user))
    call.enter(alice, lambda: bob.respond(bob.be_invited(call.call), 180))
    call.leave(alice)


@raises("warning speech-missing", says="is sent none of the 10 packets")
def listener_is_sent_nothing(flow):
    call, alice, bob = group_call(flow)
    call.talk(alice, 1, withheld={bob: EVERY_PACKET})


@raises("warning speech-lossy", says="3 of the 10 packets")
def listener_is_sent_a_part(flow):
    call, alice, bob = group_call(flow)
    call.talk(alice, 1, withheld={bob: (2, 3, 4)})


@raises("warning talker-silent", says="none of its speech")
def floor_is_held_in_silence(flow):
    call, alice, bob = group_call(flow)
    call.talk(alice, 1)
    call.take_floor(bob)
    flow.wait(3)
    call.release(bob)


@raises("warning speech-without-floor", says="without the floor")
def talks_without_asking(flow):
    call, alice, bob = group_call(flow)
    call.speak(alice, 1, withheld={bob: EVERY_PACKET})


@raises("error floor-granted-twice", says="while sip:alice@mcptt.example still has it")
def second_grant_while_the_first_talks(flow):
    call, alice, bob = group_call(flow)
    call.take_floor(alice)
    bob.request()
    bob.grant()
    call.speak(alice, 1)


# Users


@raises("warning registration-failed", says="The REGISTER is refused with 403 Forbidden")
def wrong_password(flow):
    Device(flow).register(401, 403)


@raises("warning authorisation-failed", "note token-expired", says="its access token had expired")
def expired_token(flow):
    alice = Device(flow)
    alice.token_expiry = flow.start - 60
    alice.authorise(403, "101 service authorisation failed")


@raises("warning affiliation-failed", says=f"affiliate to {uri('a')}, {uri('b')} is refused with 486")
def too_many_affiliations(flow):
    Device(flow).want(uri("a"), uri("b"), status=486, warning="102 too many simultaneous affiliations")


@raises("warning alias-failed", says=f"activate {uri('driver')}")
def alias_refused(flow):
    Device(flow).want(uri("driver"), kind=ALIASES, status=403)


@raises("warning alert-failed", says=f"alert to {uri('a')} is refused")
def alert_refused(flow):
    Device(flow).alert(uri("a"), status=403)


@raises("note request-refused", says="SUBSCRIBE")
def subscription_refused(flow):
    Device(flow).subscribe(status=403)


@pytest.mark.parametrize("script, findings, says, options", CASES)
def test_finding(script, findings, says, options):
    flow = Flow()
    result = analyse_capture(script(flow) or flow.pcap(), *options)
    assert result.findings == sorted(findings)
    for finding in findings[:1]:
        texts = [each["text"] for each in result.of_kind("finding") if f"{each['severity']} {each['code']}" == finding]
        assert any(says in text for text in texts), texts


def test_every_code_has_a_case():
    """Findings about the capture itself, and about protected packets, are tested with those."""
    table = (ROOT / "core/include/mcptt/findings.def").read_text()
    groups = "".join(group for group in table.split("/* ---- ") if not group.startswith("The capture itself"))
    about_sessions = set(re.findall(r'^FINDING\(\w+, "([a-z-]+)"', groups, re.MULTILINE)) - {"protected"}
    assert about_sessions - {finding.split()[1] for case in CASES for finding in case.values[1]} == set()


def test_the_table_of_clauses_names_real_codes():
    table = (ROOT / "core/include/mcptt/findings.def").read_text()
    named = set(re.findall(r"`([a-z]+(?:-[a-z]+)+)`", (ROOT / "docs/clauses.md").read_text()))
    assert named and {code for code in named if f'"{code}"' not in table} == set()
