"""`audio`: tones go in through an independent encoder, and must come out at their pitch and in their place."""
import array
import cmath
import io
import math
import os
import random
import re
import resource
import signal
import subprocess
import wave
from dataclasses import replace

import pytest
from encoder import on_network, voice
from encoder.flow import Flow, uri
from encoder.off_network import Group, GroupCall, devices
from encoder.on_network import Call
from encoder.voice import Codec, Packet, packets
from encoder.whole_call import WholeCall, crew
from harness import TOOL, run

WIDE, NARROW, PCMU, PCMA = Codec(), Codec("AMR"), Codec("PCMU"), Codec("PCMA")
CODECS = [WIDE, Codec(octet_aligned=False), NARROW, Codec("AMR", False), PCMU, PCMA]
TUNE = (440, 0.5), (880, 0.5)
HEARD = {0.1: 440, 0.38: 440, 0.56: 880, 0.88: 880}


def name(codec):
    return f"{codec.name}-{codec.octet_aligned:d}-{codec.mode}"


class Sound:
    def __init__(self, octets, said=""):
        with wave.open(io.BytesIO(octets)) as file:
            assert (file.getnchannels(), file.getsampwidth()) == (1, 2)
            assert len(octets) == 44 + 2 * file.getnframes()
            self.rate, self.samples = file.getframerate(), array.array("h", file.readframes(file.getnframes()))
        self.seconds, self.said = len(self.samples) / self.rate, said

    def part(self, start, seconds):
        assert start + seconds <= self.seconds + 1e-6
        return self.samples[round(start * self.rate):round((start + seconds) * self.rate)]

    def level(self, start, seconds=0.1):
        part = self.part(start, seconds)
        return math.sqrt(sum(x * x for x in part) / len(part))

    def strength(self, start, pitch):
        part, turn = self.part(start, 0.1), -2j * math.pi * pitch / self.rate
        return abs(sum(x * cmath.exp(turn * n) for n, x in enumerate(part))) * math.sqrt(2) / len(part)

    def holds(self, pitches):
        """From each time on for 0.1 s. Pitch 0 is silence."""
        for start, pitch in pitches.items():
            level = self.level(start)
            assert level > 3000 and self.strength(start, pitch) > 0.8 * level if pitch else level < 100, (start, level)


class Scene:
    """Alice, Bob and Carol in a group call, captured at the server."""

    def __init__(self, folder, monkeypatch):
        self.flow, self.folder, self.out = Flow(), folder, folder / "out.wav"
        self.monkeypatch, self.plain_sdp, self.calls = monkeypatch, on_network.End.sdp, 0

    def open(self, *codecs, lines=(), profile="RTP/AVP"):
        def sdp(*args, **options):
            body = self.plain_sdp(*args, **options)
            attributes = "".join(f"{line}\r\n" for line in [*(a for each in codecs for a in each.attributes), *lines])
            text = re.sub(r"a=rtpmap:97.*\na=fmtp:97.*\n", lambda _: attributes, body.text)
            return body._replace(text=text.replace("RTP/AVP", profile))

        self.monkeypatch.setattr(on_network.End, "sdp", sdp)
        self.calls += 1
        self.alice, self.bob, self.carol = members = crew(self.flow, "alice bob carol", 3 * self.calls)
        self.call = WholeCall(self.flow, Call(uri(f"call-{self.calls}"), target=uri(f"group-{self.calls}")))
        self.call.start(*members)
        self.first = None
        return self

    def send(self, talker, stream, own=True, withheld=lambda member, packet: False):
        start = self.flow.now
        self.first = self.first or start
        for packet in stream:
            self.flow.now, octets = start + packet.time, packet.encode(talker.client.ssrc)
            if own:
                self.flow.send(talker.client.audio, talker.server.audio, octets)
            self.flow.wait(0.001)
            for member in self.call.others(talker):
                if not withheld(member, packet):
                    self.flow.send(member.server.audio, member.client.audio, octets)
        self.flow.now = start + max(packet.time for packet in stream) + 0.02
        return start - self.first

    def talk(self, talker, stream, **options):
        """Returns when the burst began, counted from the first."""
        self.call.take_floor(talker)
        self.flow.wait(0.05)
        start = self.send(talker, stream, **options)
        self.call.release(talker)
        self.flow.wait(1)
        return start

    def capture(self):
        (self.folder / "in.pcap").write_bytes(self.flow.pcap())
        return self.folder / "in.pcap"

    def sound(self, *options):
        said = run("audio", "-o", self.out, *options, self.capture()).stderr
        return Sound(self.out.read_bytes(), said)

    def refusal(self, *options, capture=None, **how):
        self.out.write_text("earlier")
        said = run("audio", "-o", self.out, *options, capture or self.capture(), status=2, **how).stderr
        assert self.out.read_text() == "earlier" and len(list(self.folder.glob("out*"))) == 1
        return said

    def one_burst(self, stream, *codecs, **options):
        self.open(*codecs, **options).talk(self.alice, stream)
        return self


@pytest.fixture
def scene(tmp_path, monkeypatch):
    return Scene(tmp_path, monkeypatch)


# Codecs and packets

@pytest.mark.parametrize("frames_each", [1, 5])
@pytest.mark.parametrize("codec", CODECS, ids=name)
def test_each_codec_keeps_pitch_place_and_pause(scene, codec, frames_each):
    scene.one_burst(packets(codec, *TUNE, frames_each=frames_each), codec)
    second = scene.talk(scene.bob, packets(codec, (660, 0.5), frames_each=frames_each))
    sound = scene.sound("--conversation", 1)
    sound.holds(HEARD | {1.01: 0, second - 0.11: 0, second + 0.1: 660, second + 0.39: 660})
    assert (sound.rate, sound.seconds) == (codec.rate, pytest.approx(second + 0.5, abs=0.001))
    assert sound.said.startswith("mcptt-trace: 2 bursts of conversation 1 written to") and "lost" not in sound.said


@pytest.mark.parametrize("codec", [WIDE, NARROW], ids=name)
def test_every_mode_sounds_the_same_in_both_packings(scene, codec):
    modes = range(len(voice.BITS[codec.name]) - 1)
    sounds = []
    for aligned in (True, False):
        scene.open(replace(codec, octet_aligned=aligned))
        starts = [scene.talk(scene.alice, packets(Codec(codec.name, aligned, mode), (440, 0.3), frames_each=3))
                  for mode in modes]
        sounds.append(scene.sound("--conversation", scene.calls))
        assert all(sounds[-1].strength(start + 0.15, 440) > 1500 for start in starts)
    assert sounds[0].part(0, 0.3) == sounds[1].part(0, 0.3)


@pytest.mark.parametrize("codec, compress", [(PCMU, voice.mu_law), (PCMA, voice.a_law)])
def test_g711_expands_every_code_into_its_own_interval(scene, codec, compress):
    codes = bytes(code for code in range(256) if (codec, code) != (PCMU, 0x7F))  # minus zero
    sound = scene.one_burst([Packet(0, codec.payload_type, 0, 0, codes)]).sound()
    assert bytes(map(compress, sound.samples)) == codes


def test_narrowband_beside_wideband(scene):
    scene.one_burst(packets(WIDE, *TUNE), WIDE, NARROW)
    second, third = scene.talk(scene.bob, packets(PCMA, (2500, 0.5))), scene.talk(scene.carol, packets(NARROW, *TUNE))
    sound = scene.sound()
    sound.holds(HEARD | {second + 0.1: 2500, third + 0.1: 440, third + 0.88: 880})
    assert sound.rate == 16000 and sound.strength(second + 0.1, 8000 - 2500) < 60  # the image of plain doubling


def shuffled(stream):
    for early in range(3, 48, 4):
        stream[early].time += 0.05
    return stream


UNTIDY = {
    "reordered": shuffled,
    "copied": lambda stream: stream + [replace(each, time=each.time + 0.03) for each in stream],
    "wrapped": lambda stream: [replace(p, sequence=p.sequence - 20, timestamp=p.timestamp - 3200) for p in stream],
    "stalled": lambda stream: [replace(p, time=max(p.time, 2.5 + p.time / 100) if p.sequence > 20 else p.time)
                               for p in stream],
    "dressed": lambda stream: [replace(p, csrcs=p.sequence % 3, extension=b"more" * (p.sequence % 4),
                                       padding=p.sequence % 5) for p in stream],
    "renumbered": lambda stream: [replace(p, sequence=p.sequence + 40000 * (p.sequence > 20)) for p in stream],
}
WILD = {
    "leap": lambda p: p.timestamp + 10**9 * (p.sequence > 20),
    "back": lambda p: p.timestamp - 10**6 * (p.sequence > 20),
    "still": lambda p: 7,
    "slow": lambda p: p.timestamp // 2,
    "fast": lambda p: p.timestamp * 3,
    "random": lambda p: random.Random(p.sequence).getrandbits(32),
}


@pytest.mark.parametrize("how", UNTIDY)
def test_untidy_packets_sound_like_tidy_ones(scene, how):
    tidy = scene.one_burst(packets(WIDE, *TUNE), WIDE).sound()
    sound = scene.one_burst(UNTIDY[how](packets(WIDE, *TUNE)), WIDE).sound("--conversation", 2)
    sound.holds(HEARD)
    assert sound.samples == tidy.samples and "note" not in sound.said


@pytest.mark.parametrize("how", WILD)
def test_wild_timestamps_give_way_to_the_clock(scene, how):
    sound = scene.one_burst([replace(p, timestamp=WILD[how](p)) for p in packets(WIDE, *TUNE)], WIDE).sound()
    sound.holds(HEARD)
    assert sound.seconds == 1 and "timestamps disagree" in sound.said


@pytest.mark.parametrize("frames_each", [1, 4])
@pytest.mark.parametrize("codec", CODECS[:4], ids=name)
def test_dtx_is_a_pause_and_no_loss(scene, codec, frames_each):
    codec, tones = replace(codec, dtx=True), ((440, 0.4), (0, 1.6), (880, 0.4))
    assert {len(voice.BITS[codec.name]) - 1, voice.NO_DATA} <= set(map(voice.frame_type, codec.frames(*tones)))
    sound = scene.one_burst(packets(codec, *tones, frames_each=frames_each), codec).sound()
    sound.holds({0.2: 440, 1.0: 0, 1.88: 0, 2.1: 880})
    assert "lost" not in sound.said and "note" not in sound.said


def test_repeated_frames_are_played_once(scene):
    frames = WIDE.frames(*TUNE)
    stream = [Packet(n * 0.02, 97, n, n * 320, WIDE.payload(frames[n:n + 2])) for n in range(49)]
    sound = scene.one_burst(stream, WIDE).sound()
    sound.holds(HEARD)
    assert sound.seconds == 1


@pytest.mark.parametrize("lines", [["a=rtpmap:101 telephone-event/8000"], []])
def test_events_and_comfort_noise_are_passed_over(scene, lines):
    stream = packets(PCMU, *TUNE)
    stream[10:20] = [replace(p, payload_type=101, timestamp=1600, payload=b"\x05\x0a\x00\xa0") for p in stream[10:20]]
    stream[20] = replace(stream[20], payload_type=13, payload=b"\x40")
    sound = scene.one_burst(stream, lines=lines).sound()
    sound.holds({0.1: 440, 0.2: 0, 0.32: 0, 0.56: 880})
    assert "lost" not in sound.said and "note" not in sound.said


@pytest.mark.parametrize("codec", [WIDE, NARROW, PCMU], ids=name)
def test_lost_frames_are_concealed_and_a_long_loss_fades(scene, codec):
    stream = packets(codec, (440, 2))
    sound = scene.one_burst(stream[:20] + stream[21:40] + stream[70:], codec).sound()
    assert sound.level(0.4, 0.02) > 1000 and sound.level(0.8, 0.02) > 1000
    sound.holds({0.2: 440, 0.65: 440, 1.0: 0, 1.29: 0, 1.8: 440})
    assert sound.seconds == 2 and "9 lost frames concealed" in sound.said


def test_a_frame_marked_as_damaged_is_not_played(scene):
    frames = list(WIDE.frames((440, 1)))
    frames[20:40] = [bytes([frame[0] & ~4]) + frame[1:] for frame in frames[20:40]]
    stream = [Packet(n * 0.02, 97, n, n * 320, WIDE.payload([frame])) for n, frame in enumerate(frames)]
    assert scene.one_burst(stream, WIDE).sound().level(0.7) < 1000


@pytest.mark.parametrize("codec", [*CODECS[:4], Codec("AMR", True, 0), Codec("AMR", False, 0)], ids=name)
@pytest.mark.parametrize("declared", [True, False])
def test_the_packing_is_told_from_the_packets(scene, codec, declared):
    wrong = [replace(codec, octet_aligned=not codec.octet_aligned)] * declared
    sound = scene.one_burst(packets(codec, *TUNE), *wrong).sound()
    assert sound.strength(0.3, 440) > 1500 and sound.strength(0.8, 880) > 1500
    packing = "octet-aligned" if codec.octet_aligned else "bandwidth-efficient"
    assert (f"but the packets are {packing}" if declared else f"the lengths fit {packing} {codec.name},") in sound.said


@pytest.mark.parametrize("line", ["a=key-mgmt:mikey AQ==", "m=video 0 RTP/SAVP 97\r\na=rtpmap:97 H264/90000"])
def test_other_lines_of_the_sdp_do_not_hide_plain_speech(scene, line):
    scene.one_burst(packets(WIDE, *TUNE), WIDE, lines=[line]).sound().holds(HEARD)


# Whose speech

def test_a_long_pause_is_cut_to_ten_seconds(scene):
    scene.one_burst(packets(WIDE, *TUNE), WIDE)
    scene.flow.wait(25)
    scene.talk(scene.bob, packets(WIDE, (660, 0.5)))
    sound = scene.sound()
    sound.holds({10.89: 0, 11.1: 660})
    assert sound.seconds == 11.5


def test_one_talker_and_one_listener(scene):
    scene.open(WIDE).talk(scene.alice, packets(WIDE, *TUNE), withheld=lambda to, p: to is scene.carol and p.time > 0.49)
    second = scene.talk(scene.bob, packets(WIDE, (660, 0.5)))
    scene.sound().holds(HEARD | {second + 0.1: 660})
    scene.sound("--listener", "carol").holds({0.1: 440, 0.8: 0, second + 0.1: 660})
    for options in (["--talker", "BOB@*"], ["--listener", uri("alice")], ["--talker", "bob", "--listener", "carol"]):
        sound = scene.sound(*options)
        sound.holds({0.1: 660})
        assert sound.seconds == 0.5
    assert "no speech from that talker" in scene.refusal("--talker", "carol")
    assert "no speech towards that listener" in scene.refusal("--listener", "dave")


def test_without_the_talkers_packets_the_fullest_copy_is_played_once(scene):
    scene.open(PCMU).talk(scene.alice, packets(PCMU, *TUNE), own=False,
                          withheld=lambda to, p: to is scene.bob and p.time > 0.2)
    sound = scene.sound()
    sound.holds(HEARD)
    assert sound.level(0.05) == pytest.approx(voice.AMPLITUDE / math.sqrt(2), rel=0.02)


def test_overlapping_talkers_are_mixed(scene):
    scene.open(WIDE).call.take_floor(scene.alice)
    scene.send(scene.alice, packets(WIDE, (440, 1)))
    scene.flow.now = scene.first + 0.5
    scene.send(scene.bob, [replace(p, timestamp=p.timestamp + 99999) for p in packets(WIDE, (700, 1))])
    sound = scene.sound()
    sound.holds({0.2: 440, 1.2: 700})
    assert min(sound.strength(0.7, 440), sound.strength(0.7, 700)) > 4000


def test_off_network(scene):
    alice, bob, _ = devices()
    call, starts = GroupCall(scene.flow, Group(), alice).start(), []
    for device, pitch in ((alice, 440), (bob, 880)):
        starts.append(scene.flow.now)
        for packet in packets(WIDE, (pitch, 0.5)):
            call._emit(device, call.port, packet.encode(device.ssrc), 0.02)
        call.talk(device, -1)
        scene.flow.wait(1)
        call.take_floor(bob)
    scene.sound().holds({0.1: 440, 1: 0, starts[1] - starts[0] + 0.1: 880})
    scene.sound("--talker", "bob").holds({0.1: 880})
    assert "leave out --listener" in scene.refusal("--listener", "bob")


def test_one_of_several_conversations_must_be_chosen(scene):
    scene.one_burst(packets(WIDE, (440, 0.5)), WIDE).one_burst(packets(WIDE, (880, 0.5)), WIDE).open(WIDE)
    scene.sound("--conversation", 2).holds({0.1: 880})
    scene.sound("--group", "group-1").holds({0.1: 440})
    assert "conversations 1, 2 have speech" in scene.refusal()
    assert "conversation 3 has no speech;" in scene.refusal("--conversation", 3)
    assert "no conversation 4; the capture has 3" in scene.refusal("--conversation", 4)
    assert "one number" in scene.refusal("--conversation", "1-2")


# Refusals

def ciphered(codec, tag=0):
    return [replace(p, payload=random.Random(p.sequence).randbytes(len(p.payload) + tag))
            for p in packets(codec, *TUNE)]


@pytest.mark.parametrize("stream, codecs, options, words", [
    (lambda: ciphered(WIDE, 10), [WIDE], {"profile": "RTP/SAVP"}, "encrypted (SRTP, by the SDP)"),
    (lambda: ciphered(WIDE, 20), [WIDE], {}, "AMR-WB, but the payloads are no valid frames"),
    (lambda: ciphered(NARROW), [NARROW], {}, "AMR, but the payloads are no valid frames"),
    (lambda: ciphered(PCMA, 10), [], {}, "PCMA, but the payloads are random"),
    (lambda: ciphered(WIDE), [], {}, "no SDP names the codec of payload type 97"),
    (lambda: [replace(p, payload=bytes(18)) for p in ciphered(WIDE)], [CODECS[1]], {}, "no valid frames"),
    (lambda: [replace(p, payload=b"", padding=8) for p in ciphered(WIDE)], [WIDE], {}, "no payload"),
    (lambda: [replace(p, payload_type=18) for p in ciphered(WIDE)], [], {}, "the codec is G729;"),
    (lambda: packets(WIDE, *TUNE), [], {"lines": ["a=rtpmap:97 EVS/16000"]}, "the codec is EVS;"),
    (lambda: packets(WIDE, *TUNE), [], {"lines": ["a=rtpmap:97 \x1b[2J/16000"]}, "[2J;"),
    (lambda: packets(WIDE, *TUNE), [], {"lines": ["a=rtpmap:97 AMR-WB/16000/2"]}, "in 2 channels"),
    (lambda: packets(WIDE, *TUNE), [WIDE], {"lines": ["a=fmtp:97 crc=1"]}, "with CRCs"),
    (lambda: packets(WIDE, *TUNE), [], {"lines": ["a=rtpmap:97 CN/16000"]}, "hold no speech"),
])
def test_what_cannot_be_played_is_named_and_not_written(scene, stream, codecs, options, words):
    said = scene.one_burst(stream(), *codecs, **options).refusal()
    assert words in said and "\x1b" not in said


def test_a_burst_that_cannot_be_played_costs_no_other(scene):
    scene.one_burst(packets(WIDE, *TUNE), WIDE).talk(scene.bob, ciphered(WIDE, 20))
    sound = scene.sound()
    assert sound.seconds == 1 and "some speech is left out, because the SDP says AMR-WB" in sound.said


def test_packets_cut_by_the_snap_length(scene):
    stream = [replace(p, payload=p.payload * 12) for p in packets(PCMU, *TUNE)]
    cut = scene.folder / "cut.pcap"
    subprocess.run(["editcap", "-s", "1900", scene.one_burst(stream).capture(), cut], check=True)
    assert "snap length" in scene.refusal(capture=cut)


def test_the_length_is_limited(scene):
    scene.open(WIDE)
    for _ in range(4 * 360 + 1):
        scene.talk(scene.alice, packets(WIDE, (440, 0.02)))
        scene.flow.wait(10)
    assert "more than 4 hours" in scene.refusal()
    assert scene.sound("--until", "+30s").seconds == pytest.approx(20.06)


def test_a_failed_write_leaves_the_earlier_file(scene):
    def limit():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (10000, 10000))

    assert "cannot write to" in scene.one_burst(packets(WIDE, *TUNE), WIDE).refusal(preexec_fn=limit)


def test_where_the_sound_goes(scene):
    capture = scene.one_burst(packets(WIDE, *TUNE), WIDE).capture()
    piped = subprocess.run([TOOL, "audio", "-o", "-", "-"], input=capture.read_bytes(), capture_output=True, check=True)
    Sound(piped.stdout).holds(HEARD)
    assert "needs -o" in run("audio", capture, status=2).stderr
    assert "one of the captures" in run("audio", "-o", capture, capture, status=2).stderr


def test_a_library_is_loaded_only_for_its_codec(scene):
    (scene.folder / "libopencore-amrwb.so.0").write_text("no library")
    broken = os.environ | {"LD_LIBRARY_PATH": str(scene.folder)}
    scene.one_burst(packets(WIDE, *TUNE), WIDE).one_burst(packets(NARROW, *TUNE), NARROW)
    assert "install the package libopencore-amrwb0" in scene.refusal("--conversation", 1, env=broken)
    run("audio", "--conversation", 2, "-o", scene.out, scene.capture(), env=broken)
    run("bursts", "--format", "json", scene.capture(), env=broken)
