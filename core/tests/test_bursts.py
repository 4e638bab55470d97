"""Who talked, who was sent it, and on which leg speech was lost (RFC 3550; TS 24.380 6.3.4.4.5)."""
import random
from itertools import product

import pytest

from encoder import mcpt, rtp, sip, srtcp
from encoder.flow import Flow
from encoder.whole_call import EVERY_PACKET, Relay, WholeCall, crew
from whole_trial import Told, at, short

RELAYS = {"kept": Relay(), "ssrc": Relay(ssrc=True), "renumbered": Relay(0.03, ssrc=True, sequence=True),
          "rewritten": Relay(0.05, ssrc=True, sequence=True, timestamp=True)}
WHOLE = ["alice 100: bob 100, carol 100"]
TENTH = range(5, 100, 10)


class Scene:
    """Alice has called Bob and Carol."""

    def __init__(self, relay=Relay(), names="alice bob* carol", seed=1):
        self.flow = Flow(seed=seed)
        self.flow.speech_interval = 0.02
        self.alice, self.bob, self.carol = self.members = crew(self.flow, names)
        self.call = WholeCall(self.flow, relay=relay).start(*self.members)

    def talk(self, seconds=2, **options):
        self.call.take_floor(self.alice)
        self.call.speak(self.alice, seconds, **options)
        return self.finish()

    def finish(self):
        self.call.release(self.alice)
        self.flow.wait(1)
        self.call.end()
        return Told(self.flow.datagrams)


@pytest.fixture(params=RELAYS)
def scene(request):
    return Scene(RELAYS[request.param])


def is_speech(datagram):
    return not sip.decode(datagram) and datagram.payload[1] & 0x7F == rtp.PAYLOAD_TYPE


def test_times_and_delay(scene):
    told = scene.talk()
    burst, = told.bursts
    times = [each.time for each in scene.flow.datagrams if each.source == scene.alice.client.audio]
    assert (burst["start"], burst["end"], burst["jitter"]) == pytest.approx((times[0], times[-1], 0), abs=1e-4)
    assert [each["delay"] for each in burst["listeners"]] == pytest.approx([scene.call.relay.delay] * 2, abs=1e-5)
    assert (told.heard, told.alarms) == (WHOLE, [])


def test_delay_is_the_median(scene):
    """The server is slow for the first fifth of a long burst."""
    usual = scene.call.relay
    scene.call.take_floor(scene.alice)
    scene.call.relay = Relay(usual.delay + 0.015, usual.ssrc, usual.sequence, usual.timestamp)
    scene.call.speak(scene.alice, 2)
    scene.call.relay = usual
    scene.call.speak(scene.alice, 8, goes_on=True)
    assert [each["delay"] for each in scene.finish().bursts[0]["listeners"]] == pytest.approx([usual.delay] * 2)


def test_delay_when_the_first_packets_are_not_sent_on(scene):
    told = scene.talk(withheld={scene.bob: range(3)})
    assert [each["delay"] for each in told.bursts[0]["listeners"]] == pytest.approx([scene.call.relay.delay] * 2)


def test_jitter():
    """Every other packet is 8 ms late, so each difference of RFC 3550 6.4.1 is 8 ms."""
    assert Scene().talk(late=(0, 0.008)).bursts[0]["jitter"] == pytest.approx(0.008 * (1 - (15 / 16) ** 99), abs=1e-4)


def test_silence_frames_and_pauses_are_no_loss(scene):
    told = scene.talk(4, silence=range(40, 160), unsent=[each for each in range(40, 160) if each % 8])
    assert (told.heard, told.alarms) == (["alice 95: bob 95, carol 95"], [])
    assert [each["delay"] for each in told.bursts[0]["listeners"]] == pytest.approx([scene.call.relay.delay] * 2)


def test_a_pause_short_of_t1_does_not_end_the_burst(scene):
    told = scene.talk(5, unsent=range(50, 200))
    assert (told.heard, told.alarms) == (WHOLE, [])


def test_reordering_is_no_loss(scene):
    told = scene.talk(late=(0.045, 0, 0, 0))
    assert (told.heard, told.alarms) == (WHOLE, [])


def test_copies_count_once(scene):
    scene.talk()
    speech = list(filter(is_speech, scene.flow.datagrams))
    told = Told(scene.flow.datagrams + [each._replace(time=each.time + 0.03) for each in speech[::4]])
    assert (told.heard, told.alarms) == (WHOLE, [])


def test_numbers_wrap_around(scene):
    scene.alice.client.sequence = scene.bob.server.sequence = 65500
    scene.flow.now = 2 ** 32 / rtp.CLOCK_RATE - 1
    scene.flow.datagrams = [each._replace(time=each.time + scene.flow.now - 3) for each in scene.flow.datagrams]
    told = scene.talk(lost=[35, 36])
    assert (told.heard, told.alarms) == (["alice 98-2: bob 98, carol 98"], [])


def test_loss_on_the_talkers_leg_is_blamed_there_once(scene):
    told = scene.talk(lost=TENTH)
    assert (told.heard, told.alarms) == (["alice 90-10: bob 90, carol 90"], ["speech-lossy alice"])


def test_loss_on_a_listeners_leg(scene):
    told = scene.talk(withheld={scene.bob: TENTH})
    assert (told.heard, told.alarms) == (["alice 100: bob 90-10, carol 100"], ["speech-lossy bob"])


def test_loss_on_both(scene):
    told = scene.talk(lost=TENTH, withheld={scene.carol: range(0, 100, 5)})
    assert told.heard == ["alice 90-10: bob 90, carol 80-10"]
    assert told.alarms == ["speech-lossy alice", "speech-lossy carol"]


@pytest.mark.parametrize("packets", [range(30), range(70, 100)], ids=["start", "end"])
def test_speech_cut_off_for_a_listener(scene, packets):
    told = scene.talk(withheld={scene.bob: packets})
    assert (told.heard, told.alarms) == (["alice 100: bob 70-30, carol 100"], ["speech-lossy bob"])


@pytest.mark.parametrize("seconds, count, lossy", [(2, 5, False), (2, 6, True), (0.4, 2, False), (0.4, 3, True)])
def test_lossy_is_over_five_percent_and_three_packets(seconds, count, lossy):
    assert Scene().talk(seconds, lost=range(5, 5 + count)).alarms == ["speech-lossy alice"] * lossy
    scene = Scene()
    assert scene.talk(seconds, withheld={scene.bob: range(5, 5 + count)}).alarms == ["speech-lossy bob"] * lossy


def test_a_listener_is_sent_nothing(scene):
    told = scene.talk(withheld={scene.carol: EVERY_PACKET})
    assert (told.heard, told.alarms) == (["alice 100: bob 100, carol 0-100"], ["speech-missing carol"])


def test_no_listener_is_sent_anything(scene):
    told = scene.talk(withheld={scene.bob: EVERY_PACKET, scene.carol: EVERY_PACKET})
    assert told.alarms == ["speech-missing bob", "speech-missing carol"]


def test_a_capture_of_what_the_server_receives_blames_nobody(scene):
    scene.talk()
    told = Told(each for each in scene.flow.datagrams if each.destination.address == scene.alice.server.audio.address)
    assert not [each for each in told.alarms if each.startswith("speech")]


def test_without_the_talkers_leg_loss_is_gaps(scene):
    scene.talk(withheld={scene.bob: TENTH})
    told = Told(at(scene.flow, scene.bob, scene.carol))
    assert (told.heard, told.alarms) == (["alice: bob 90-10, carol 100"], ["speech-lossy bob"])


def test_without_the_talkers_leg_its_loss_is_said_once():
    scene = Scene()
    scene.talk(lost=TENTH)
    told = Told(at(scene.flow, scene.bob, scene.carol))
    assert (told.heard, len(told.alarms)) == (["alice: bob 90-10, carol 90-10"], 1)


def test_without_the_talkers_leg_a_listener_is_sent_nothing(scene):
    scene.talk(withheld={scene.bob: EVERY_PACKET})
    assert Told(at(scene.flow, scene.bob, scene.carol)).alarms == ["speech-missing bob"]


def test_joining_and_leaving_in_mid_burst(scene):
    call, flow, alice, bob = scene.call, scene.flow, scene.alice, scene.bob
    call.leave(bob)
    call.take_floor(alice)
    call.speak(alice, 1)
    call.invite(bob)
    call.tell_taken(bob, alice)
    call.speak(alice, 1, goes_on=True)
    call.leave(scene.carol)
    flow.wait(0.02)
    call.speak(alice, 1, goes_on=True)
    told = scene.finish()
    assert (told.heard, told.alarms) == (["alice 150: bob 100, carol 100"], [])


def test_bursts_of_one_talker_in_quick_succession(scene):
    for _ in range(3):
        scene.call.take_floor(scene.alice)
        scene.call.speak(scene.alice, 0.4)
        scene.call.release(scene.alice)
    assert Told(scene.flow.datagrams).heard == ["alice 20: bob 20, carol 20"] * 3
    assert Told(at(scene.flow, scene.bob)).heard == ["alice: bob 20"] * 3


@pytest.mark.parametrize("names, relay", [*product(["alice bob carol"], RELAYS),
                                          *product(["alice bob* carol", "alice* bob* carol*"], ["kept", "renumbered"])])
def test_floor_control_under_srtcp_without_keys(names, relay):
    """A protected Connect names no call, so only speech ties its leg."""
    scene = Scene(RELAYS[relay], names)
    scene.call.talk(scene.bob, 1)
    scene.talk()
    told = Told(srtcp.protect(scene.flow.datagrams, srtcp.Key(b"\1\2\3\4", bytes(range(16)), bytes(12))))
    assert (told.heard, told.alarms) == (["bob 50: alice 50, carol 50", *WHOLE], [])


def test_speech_without_floor_control_in_the_capture(scene):
    scene.call.talk(scene.bob, 1)
    scene.talk()
    told = Told(each for each in scene.flow.datagrams if each.payload[8:12] != b"MCPT")
    assert (told.heard, told.alarms) == (["bob 50: alice 50, carol 50", *WHOLE], [])


def test_a_listener_who_asks_for_no_media_misses_none():
    scene = Scene()
    scene.bob.floor_up(mcpt.MEDIA_FLOW_CONTROL, mcpt.media_flow(False))
    assert scene.talk(withheld={scene.bob: EVERY_PACKET}).alarms == []


# Properties


def random_call(seed, faults=False, seconds=1.0):
    chance = random.Random(seed)
    scene = Scene(chance.choice(list(RELAYS.values())),
                  " ".join(name + chance.choice(["", "*"]) for name in ("alice", "bob", "carol")), seed)
    scene.flow.speech_interval = 0.02 if faults else 0.1
    count = round(seconds / scene.flow.speech_interval)
    for _ in range(3):
        talker = chance.choice(scene.members)
        scene.call.take_floor(talker)
        scene.call.speak(talker, seconds, lost=chance.sample(range(1, count - 1), faults * chance.randrange(8)),
                         withheld={each: chance.sample(range(count), faults * chance.randrange(8))
                                   for each in scene.members})
        scene.call.release(talker)
        scene.flow.wait(chance.choice([0, 0.2, 3]))
    scene.call.end()
    return scene


@pytest.mark.parametrize("seed", range(30))
def test_counts_are_the_encoders(seed):
    scene = random_call(seed, faults=True)
    told = Told(scene.flow.datagrams)
    assert [(each["talker"], each["packets"], each["lost"],
             {short(one["user"]): (one["packets"], one["lost"]) for one in each["listeners"]})
            for each in told.bursts] == [
        (each.talker.user, each.packets, 50 - each.packets,
         {short(one.user): (count, each.packets - count) for one, count in each.sent_on.items()})
        for each in scene.call.bursts]


WHOLE_CALL_CODES = {"nobody-joined", "speech-missing", "speech-lossy", "talker-silent", "speech-without-floor",
                    "floor-granted-twice"}


def blames(datagrams):
    return [each["text"] for each in Told(datagrams).findings
            if each["severity"] != "note" and each["code"] in WHOLE_CALL_CODES]


@pytest.mark.parametrize("seed, cut", product(range(4), ["missing", "starts", "ends"]))
def test_a_gap_in_the_capture_blames_nobody(seed, cut):
    datagrams = random_call(seed).flow.datagrams
    places = [place for place, each in enumerate(datagrams) if not is_speech(each) or place % 7 == 0]
    kept = {"missing": lambda place: datagrams[:place] + datagrams[place + 1:],
            "starts": lambda place: datagrams[place:], "ends": lambda place: datagrams[:place + 1]}[cut]
    assert {place: texts for place in places if (texts := blames(kept(place)))} == {}


@pytest.mark.parametrize("names", ["alice bob carol", "alice* bob* carol*"])
@pytest.mark.parametrize("relay", RELAYS)
def test_a_capture_that_starts_in_mid_burst(names, relay):
    """Without SIP, legs are tied by their packets' headers, unless the server rewrites all of those."""
    scene = Scene(RELAYS[relay], names)
    scene.call.take_floor(scene.alice)
    scene.call.speak(scene.alice, 1)
    scene.flow.forget()
    scene.call.speak(scene.alice, 1, goes_on=True)
    scene.call.release(scene.alice)
    scene.call.talk(scene.bob, 1)
    scene.call.end()
    told = Told(scene.flow.datagrams)
    assert [len(each["members"]) for each in told.conversations] == ([1, 1, 1] if relay == "rewritten" else [3])
    assert [each["packets"] for burst in told.bursts for each in burst["listeners"]][-2:] == [50, 50]
    assert told.alarms == []


def test_a_leg_whose_speech_was_never_found_is_not_blamed():
    """Without SDP, speech on ports that nothing names is not recognised."""
    scene = Scene(names="alice bob carol")
    scene.flow.forget()
    scene.call.talk(scene.alice, 3)
    unrecognised = len(scene.flow.datagrams)
    scene.call.talk(scene.bob, 3, withheld={scene.alice: EVERY_PACKET})
    datagrams = scene.flow.datagrams
    told = Told([each for each in datagrams[:unrecognised] if not is_speech(each)] + datagrams[unrecognised:])
    assert len(told.bursts) == 1 and told.alarms == []
