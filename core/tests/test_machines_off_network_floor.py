"""The rarer rows of the off-network floor participant (TS 24.380 7.2.3)."""
import pytest

from encoder import mcpt, monp
from encoder.off_network import T201, Group, GroupCall, PrivateCall, devices
from state_paths import Paths

PATHS = Paths()
leads_to = PATHS.leads_to

T204 = T205 = 0.080
LISTENS = "silence has-no-permission"
QUEUED = f"{LISTENS} pending-request queued"
UNEXPECTED = ["warning unexpected-message"]


def alice_talks(flow):
    """Until one second into the flow."""
    alice, bob, carol = devices()
    call = GroupCall(flow, Group(), alice).start(confirm=True)
    call.send(bob, monp.ACCEPT)
    call.send(carol, monp.ACCEPT)
    call.speech(alice, 0.8)
    return call, alice, bob, carol


def tell_position(call, talker, asker):
    call.floor(talker, mcpt.POSITION_INFO, mcpt.audio_ssrc(asker.ssrc), mcpt.queued_user(asker.user),
               mcpt.queue_info(1, 1))


def bob_is_queued(flow):
    call, alice, bob, carol = alice_talks(flow)
    call.floor(bob, mcpt.REQUEST, mcpt.priority(1))
    tell_position(call, alice, bob)
    return call, alice, bob, carol


def alice_grants_to_bob(flow, times=1):
    call, alice, bob, carol = alice_talks(flow)
    call.floor(bob, mcpt.REQUEST, mcpt.priority(200))
    for count in range(times):
        flow.wait(T205 - 0.008 if count else 0)
        call.grant(alice, bob)
    return call, alice, bob, carol


def deny(call, sender, asker):
    call.floor(sender, mcpt.DENY, mcpt.reject_cause(mcpt.ANOTHER_HAS_PERMISSION), about=asker)


@leads_to({"alice floor": "has-permission silence pending-granted has-no-permission"})
def silent_end_of_a_private_call_grants_a_request(flow):
    alice, bob, _ = devices()
    call = PrivateCall(flow, alice, bob).start()
    call.grant(alice, alice)
    call.talk(alice, 1)
    flow.wait(1)
    call.floor(bob, mcpt.REQUEST, mcpt.priority(1))
    call.grant(alice, bob)
    call.speech(bob, 1)


@leads_to({"alice floor": "has-permission silence start-stop"}, ("start-stop", 1 + 5), ["--timer", "T230=5s"])
def t230_ends_a_silent_floor(flow):
    call, alice, _, _ = alice_talks(flow)
    call.floor(alice, mcpt.RELEASE)
    call.announce(alice, after=8)


@leads_to({"bob floor": f"{LISTENS} silence pending-request has-no-permission"})
def rival_takes_the_floor_during_a_request(flow):
    call, alice, bob, carol = alice_talks(flow)
    call.floor(alice, mcpt.RELEASE)
    flow.wait(1)
    call.take_floor(carol)
    flow.wait(-T201 / 2)
    call.floor(bob, mcpt.REQUEST, mcpt.priority(0), after=0)
    call.floor(bob, mcpt.REQUEST, mcpt.priority(0), after=1.5 * T201)
    deny(call, carol, bob)


@leads_to({"bob floor": f"{LISTENS} silence pending-request silence"}, ("silence", 2))
def user_lets_go_during_a_request(flow):
    call, alice, bob, _ = alice_talks(flow)
    call.floor(alice, mcpt.RELEASE)
    call.floor(bob, mcpt.REQUEST, mcpt.priority(1), after=1)
    call.floor(bob, mcpt.RELEASE)


@leads_to({"bob floor": f"{LISTENS} silence pending-request silence"}, ("silence", 2.1))
def capture_misses_the_outcome_of_a_request(flow):
    call, alice, bob, _ = alice_talks(flow)
    call.floor(alice, mcpt.RELEASE)
    call.floor(bob, mcpt.REQUEST, mcpt.priority(1), after=1)
    call.announce(bob, after=8)


@leads_to({"alice floor": "has-permission pending-granted silence"})
def t205_runs_out(flow):
    alice_grants_to_bob(flow, times=4)
    flow.idle(1)


@leads_to({"alice floor": "has-permission pending-granted silence"})
def grantor_denies_a_third_and_releases(flow):
    call, alice, _, carol = alice_grants_to_bob(flow)
    call.floor(carol, mcpt.REQUEST, mcpt.priority(1))
    deny(call, alice, carol)
    call.floor(alice, mcpt.RELEASE)


@leads_to({"bob floor": f"{QUEUED} silence"})
def t233_gives_back_a_grant_that_is_not_used(flow):
    call, alice, bob, _ = bob_is_queued(flow)
    call.grant(alice, bob)
    flow.idle(3.5)


@leads_to({"bob floor": QUEUED})
def queued_device_stays_queued_when_the_floor_passes_on(flow):
    call, alice, _, carol = bob_is_queued(flow)
    call.floor(carol, mcpt.REQUEST, mcpt.priority(200))
    call.grant(alice, carol)
    call.speech(carol, 1)


@leads_to({"bob floor": f"{QUEUED} has-no-permission"})
def queued_request_is_denied(flow):
    call, alice, bob, _ = bob_is_queued(flow)
    deny(call, alice, bob)


@leads_to({"bob floor": f"{QUEUED} has-no-permission"})
def user_leaves_the_queue(flow):
    call, _, bob, _ = bob_is_queued(flow)
    call.floor(bob, mcpt.RELEASE)


@leads_to({"bob floor": QUEUED})
def answer_stops_t204(flow):
    call, alice, bob, _ = bob_is_queued(flow)
    call.floor(bob, mcpt.POSITION_REQUEST)
    tell_position(call, alice, bob)
    call.speech(alice, 1)


@leads_to({"bob floor": f"{QUEUED} silence"})
def t204_runs_out(flow):
    call, _, bob, _ = bob_is_queued(flow)
    for _ in range(3):
        call.floor(bob, mcpt.POSITION_REQUEST, after=T204)
    flow.idle(1)


@leads_to({"bob floor": f"{QUEUED} pending-request"})
def queued_device_asks_anew_when_the_talker_falls_silent(flow):
    call, _, bob, _ = bob_is_queued(flow)
    call.floor(bob, mcpt.REQUEST, mcpt.priority(1), after=3.9)


@leads_to({"bob floor": f"{QUEUED} silence"}, ("silence", 1 + 4))
def capture_misses_what_a_queued_device_does_after_t203(flow):
    call, _, bob, _ = bob_is_queued(flow)
    call.announce(bob, after=8)


@leads_to({"alice floor": "has-permission silence"})
def capture_misses_the_release(flow):
    alice, bob, _ = devices()
    call = PrivateCall(flow, alice, bob).start()
    call.grant(alice, alice)
    call.speech(alice, 1)
    flow.idle(8)


@leads_to({"alice floor": "has-permission silence has-permission"}, findings=UNEXPECTED)
def speech_without_the_floor(flow):
    call, alice, _, _ = alice_talks(flow)
    call.floor(alice, mcpt.RELEASE)
    flow.wait(2)
    call.speech(alice, 1)


@leads_to({"alice floor": "has-permission silence has-permission"}, findings=UNEXPECTED)
def denial_without_the_floor(flow):
    call, alice, bob, _ = alice_talks(flow)
    call.floor(alice, mcpt.RELEASE)
    call.floor(bob, mcpt.REQUEST, mcpt.priority(1), after=2)
    deny(call, alice, bob)


@leads_to({"alice floor": "has-permission pending-request"}, findings=UNEXPECTED)
def talker_asks_for_the_floor(flow):
    call, alice, _, _ = alice_talks(flow)
    call.floor(alice, mcpt.REQUEST, mcpt.priority(1))


@pytest.mark.parametrize("path", PATHS, ids=str)
def test_path(path):
    path.check()
