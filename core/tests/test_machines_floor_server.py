"""The floor control server's machines (TS 24.380 6.3.4, 6.3.5), and its findings."""
import pytest

from encoder import mcpt
from encoder.flow import Flow, play
from encoder.whole_call import EVERY_PACKET, WholeCall, crew
from state_paths import Paths
from whole_trial import Told, at

PATHS = Paths()
DUAL_FLOOR, MULTI_TALKER = 0x0200, 0x0080  # Floor Indicator
NO_PERMISSION = 3  # Reject Cause

IDLE, TAKEN, REVOKE, END = "floor-idle", "floor-taken", "pending-revoke", "releasing start-stop"
WAITS, HEARS, TALKS, SENDS = "not-permitted-idle", "not-permitted-taken", "permitted", "not-permitted-sends-media"
ALARMS = {}


def leads_to(general, alice=None, bob=None, alarms=(), by=None):
    """The states of the general machine and of those towards two members; `by` ends a clause that is followed."""
    def add(script):
        ALARMS[script] = list(alarms), by
        legs = {f"server floor-server-leg {session}": states for session, states in ((1, alice), (2, bob)) if states}
        return PATHS.leads_to({"server floor-server": general} | legs,
                              findings=["error floor-granted-twice"] * any("twice" in each for each in alarms))(script)
    return add


def idle(flow):
    members = crew(flow, "alice* bob* carol*")
    return WholeCall(flow).start(*members), *members


def talking(flow):
    call, alice, bob, carol = idle(flow)
    call.take_floor(alice)
    call.speak(alice, 1)
    return call, alice, bob, carol


def unheard(call, talker, seconds, **options):
    call.speak(talker, seconds, withheld={each: EVERY_PACKET for each in call.present}, **options)


@leads_to(f"{IDLE} {TAKEN} {IDLE} {END}", f"{WAITS} {TALKS} {WAITS} {END}", f"{WAITS} {HEARS} {WAITS} {END}",
          by="4.4.6")
def one_burst(flow):
    call, alice, *_ = talking(flow)
    call.release(alice)
    call.end()


@leads_to(f"{TAKEN} {IDLE}", f"{TALKS} {WAITS}", f"{HEARS} {WAITS}", by="4.2.2")
def granted_at_set_up(flow):
    alice, bob = crew(flow, "alice* bob*")
    call = WholeCall(flow)
    call.call.caller = alice.user
    call.enter(alice, lambda: call.invite(bob))
    alice.grant()
    call.tell_taken(bob, alice)
    call.speak(alice, 1)
    call.release(alice)


@leads_to(f"{IDLE} {END}", by="4.3.5")
def t7_repeats_idle_until_t4_ends_the_call(flow):
    call, *_ = idle(flow)
    start = flow.now
    for count in range(1, 4):
        flow.now = start + count
        call.idle()
    flow.now = start + 30
    call.end()


@leads_to(f"{IDLE} {TAKEN} {IDLE}", f"{WAITS} {TALKS} {WAITS}", by="4.4.3")
def t1_ends_the_burst(flow):
    call, *_ = talking(flow)
    flow.wait(3.9)
    call.idle()


@leads_to(f"{IDLE} {TAKEN} {IDLE}", alarms=["talker-silent bob"], by="4.4.3")
def t1_after_no_speech_at_all(flow):
    alice, bob = crew(flow, "alice* bob*")
    call = WholeCall(flow).start(alice, bob)
    call.take_floor(bob)
    flow.wait(4)
    call.idle()
    unheard(call, alice, 0.2)


def revoked(flow):
    call, alice, bob, _ = talking(flow)
    call.speak(alice, 29, goes_on=True)
    call.revoke(alice, mcpt.BURST_TOO_LONG)
    return call, alice, bob


@leads_to(f"{IDLE} {TAKEN} {REVOKE} {IDLE}", f"{WAITS} {TALKS} {REVOKE} {WAITS}", by="4.4.4")
def t2_revokes_and_the_talker_releases(flow):
    call, alice, _ = revoked(flow)
    call.speak(alice, 0.3, goes_on=True)
    call.release(alice)


@leads_to(f"{IDLE} {TAKEN} {REVOKE} {IDLE}", f"{WAITS} {TALKS} {REVOKE} {WAITS}", by="4.5.5")
def t8_repeats_revoke_until_t3(flow):
    call, alice, _ = revoked(flow)
    for _ in range(2):
        flow.wait(1)
        call.revoke(alice, mcpt.BURST_TOO_LONG)
    flow.wait(1)
    call.idle()


@leads_to(f"{IDLE} {TAKEN} {REVOKE} {IDLE}", by="4.5.6")
def t1_during_the_grace(flow):
    call, alice, *_ = talking(flow)
    flow.wait(2.5)
    call.revoke(alice, mcpt.BURST_TOO_LONG)
    flow.wait(1.4)
    call.idle()


@leads_to(f"{IDLE} {TAKEN} {REVOKE} {IDLE}", alarms=["speech-without-floor alice"])
def talks_on_after_revoke(flow):
    call, alice, _ = revoked(flow)
    call.speak(alice, 3, goes_on=True)
    call.idle()
    unheard(call, alice, 1, goes_on=True)


@leads_to(f"{IDLE} {TAKEN} {IDLE}", f"{WAITS} {TALKS} {HEARS} {WAITS}", f"{WAITS} {HEARS} {TALKS} {WAITS}")
def the_queue_is_served_and_t20_repeats_granted(flow):
    call, alice, bob, _ = talking(flow)
    bob.request()
    bob.floor_down(mcpt.POSITION_INFO, mcpt.queue_info(1, 5))
    call.speak(alice, 1, goes_on=True)
    alice.floor_up(mcpt.RELEASE)
    call.grant(bob)
    flow.wait(1)
    bob.grant()
    call.speak(bob, 1)
    call.release(bob)


@leads_to(f"{IDLE} {TAKEN} {REVOKE} {TAKEN} {IDLE}", f"{WAITS} {TALKS} {REVOKE} {HEARS} {WAITS}", by="4.4.7")
def pre_emption(flow):
    call, alice, bob, _ = talking(flow)
    bob.request()
    call.revoke(alice, mcpt.PRE_EMPTED)
    call.speak(alice, 0.2, goes_on=True)
    alice.floor_up(mcpt.RELEASE)
    call.grant(bob)
    call.speak(bob, 1)
    call.release(bob)


@leads_to(f"{IDLE} {TAKEN} {REVOKE} {TAKEN} {IDLE}", f"{WAITS} {TALKS} {REVOKE} {HEARS} {WAITS}")
def audio_cut_in_has_no_grace(flow):
    call, alice, bob, _ = talking(flow)
    bob.request()
    call.revoke(alice, mcpt.PRE_EMPTED)
    call.grant(bob)
    start = flow.now
    unheard(call, alice, 0.3, goes_on=True)
    flow.now = start
    call.speak(bob, 1)
    call.release(bob)


def two_talk(flow, indicator):
    call, alice, bob, carol = talking(flow)
    for member in call.present:
        member.indicator |= indicator
    bob.request()
    bob.grant()
    call.tell_taken(carol, bob)
    start = flow.now
    call.speak(alice, 2, goes_on=True, withheld={carol: EVERY_PACKET if indicator == DUAL_FLOOR else ()})
    flow.now = start
    call.speak(bob, 2)
    bob.floor_up(mcpt.RELEASE)
    call.release(alice)


@leads_to(f"{IDLE} {TAKEN} {IDLE}")
def dual_floor(flow):
    two_talk(flow, DUAL_FLOOR)


@leads_to(f"{IDLE} {TAKEN} {IDLE}")
def multi_talker(flow):
    two_talk(flow, MULTI_TALKER)


@leads_to(f"{IDLE} {TAKEN} {IDLE}", alarms=["floor-granted-twice bob"])
def granted_twice(flow):
    two_talk(flow, 0)


@leads_to(f"{IDLE} {TAKEN} {IDLE}", alarms=["floor-granted-twice bob"])
def granted_twice_in_a_capture_without_speech(flow):
    two_talk(flow, 0)
    flow.datagrams = [each for each in flow.datagrams if each.destination.port < 30000]


@leads_to(f"{IDLE} {TAKEN} {IDLE}", alarms=["floor-granted-twice bob"])
def granted_twice_while_the_first_pauses(flow):
    call, alice, bob, _ = talking(flow)
    bob.request()
    bob.grant()
    call.speak(bob, 1)
    bob.floor_up(mcpt.RELEASE)
    call.release(alice)


@leads_to(f"{IDLE} {TAKEN} {IDLE}")
def t1_passes_the_floor_to_the_queue(flow):
    call, alice, bob, _ = talking(flow)
    bob.request()
    bob.floor_down(mcpt.POSITION_INFO, mcpt.queue_info(1, 5))
    flow.wait(3.9)
    call.grant(bob)
    call.speak(bob, 1)
    alice.floor_up(mcpt.RELEASE)
    call.release(bob)


@leads_to(f"{IDLE} {TAKEN} {IDLE}")
def cut_in_whose_revoke_is_not_captured(flow):
    call, alice, bob, _ = talking(flow)
    call.take_floor(bob)
    start = flow.now
    unheard(call, alice, 0.4, goes_on=True)
    flow.now = start
    call.speak(bob, 1)
    call.release(bob)


@leads_to(f"{IDLE} {TAKEN} {IDLE}", f"{WAITS} {TALKS} {END}", by="4.4.11")
def the_talker_leaves(flow):
    call, alice, *_ = talking(flow)
    call.leave(alice)
    call.idle()


@leads_to(f"{IDLE} {TAKEN} {END}")
def the_call_ends_in_mid_burst(flow):
    talking(flow)[0].end()


@leads_to(IDLE, bob=f"{WAITS} {SENDS} {WAITS}", alarms=["speech-without-floor bob"])
def talks_while_the_floor_is_idle(flow):
    call, _, bob, _ = idle(flow)
    for _ in range(2):
        unheard(call, bob, 1)
        call.revoke(bob, NO_PERMISSION)
    bob.floor_up(mcpt.RELEASE)
    bob.floor_down(mcpt.IDLE)


@leads_to(f"{IDLE} {TAKEN}", bob=f"{WAITS} {HEARS} {SENDS} {HEARS}")
def talks_briefly_while_another_has_the_floor(flow):
    call, alice, bob, _ = talking(flow)
    unheard(call, bob, 0.3)
    call.revoke(bob, NO_PERMISSION)
    bob.floor_up(mcpt.RELEASE)
    call.tell_taken(bob, alice)


@leads_to(f"{IDLE} {TAKEN}", bob=f"{WAITS} {HEARS}", alarms=["speech-without-floor bob"])
def talks_after_floor_deny(flow):
    call, _, bob, _ = talking(flow)
    bob.request()
    bob.floor_down(mcpt.DENY, mcpt.reject_cause(mcpt.ANOTHER_HAS_PERMISSION))
    unheard(call, bob, 1)


@leads_to(f"{IDLE} {TAKEN}", bob=f"{WAITS} {HEARS}", alarms=["speech-without-floor bob"])
def talks_while_queued(flow):
    call, alice, bob, _ = talking(flow)
    bob.request()
    bob.floor_down(mcpt.POSITION_INFO, mcpt.queue_info(1, 5))
    start = flow.now
    unheard(call, bob, 1)
    flow.now = start
    call.speak(alice, 1, goes_on=True)


@leads_to(f"{IDLE} {TAKEN} {IDLE}", bob=f"{WAITS} {END} {HEARS} {WAITS} {END} {WAITS}")
def joins_while_taken_and_while_idle(flow):
    call, alice, bob, _ = idle(flow)
    call.leave(bob)
    call.take_floor(alice)
    call.invite(bob)
    call.release(alice)
    call.leave(bob)
    call.invite(bob)


@leads_to(f"{IDLE} {TAKEN} {IDLE}", bob=f"{WAITS} {HEARS} {WAITS}", by="4.4.2")
def without_the_talkers_leg(flow):
    call, alice, bob, carol = talking(flow)
    call.release(alice)
    flow.datagrams = at(flow, bob, carol)


@leads_to(f"{REVOKE} {IDLE}", f"{REVOKE} {WAITS}", by="4.5.2")
def the_capture_starts_at_the_revoke(flow):
    call, alice, *_ = talking(flow)
    flow.forget()
    call.revoke(alice, mcpt.BURST_TOO_LONG)
    call.release(alice)
    flow.datagrams = at(flow, alice)


@pytest.mark.parametrize("path", PATHS, ids=str)
def test_path(path):
    path.check()
    alarms, clause = ALARMS[path.script]
    told = Told(play(path.script).datagrams)
    assert told.alarms == alarms
    steps = [each for each in told.records("timeline", "transition") if each["machine"].startswith("floor-server")]
    assert {each["conversation"] for each in steps} == {1}
    assert not clause or f"TS 24.380 6.3.{clause}" in {each["clause"] for each in steps}


@pytest.mark.parametrize("seconds, alarms", [(1.7, []), (2.2, ["talker-silent bob"])])
def test_a_talker_is_silent_after_two_seconds(seconds, alarms):
    flow = Flow()
    call, alice, bob, _ = talking(flow)
    call.release(alice)
    call.take_floor(bob)
    flow.wait(seconds)
    call.release(bob)
    assert Told(flow.datagrams).alarms == alarms


def test_a_silent_talker_whose_floor_is_revoked_is_reported_once():
    flow = Flow()
    call, alice, bob, _ = talking(flow)
    call.release(alice)
    call.take_floor(bob)
    flow.wait(3)
    call.revoke(bob, mcpt.PRE_EMPTED)
    call.release(bob)
    assert Told(flow.datagrams).alarms == ["talker-silent bob"]


def test_speech_after_a_request_whose_answer_is_not_captured():
    flow = Flow()
    call, alice, *_ = idle(flow)
    alice.request()
    call.speak(alice, 2)
    call.release(alice)
    assert Told(flow.datagrams).alarms == []
