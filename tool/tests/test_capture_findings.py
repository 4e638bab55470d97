"""Each finding about the capture itself, and the limits."""
import random
import re
from dataclasses import replace

import pytest
from carriers import links, packets
from carriers.catalogue import CARRIERS, each, split
from carriers.files import SECOND, Frame, Link, pcap
from carriers.streams import every, over_sctp, over_tcp, segment
from carriers.trials import MESSAGES, analyse, call, frames_of, read, written
from carriers.tunnels import ip_in_ip, over_udp
from harness import ROOT, run

FRAMES = frames_of(call())
INVITE = call()[0]
NOISE = random.Random(1).randbytes(200)
KIB = 1024


def after(*frames):
    return pcap([*frames, *FRAMES])


def nested(packet, depth):
    for _ in range(depth):
        packet = ip_in_ip(packet)
    return packet


# The code: a capture, words of the finding's text, and words of its likely cause.
CASES = {
    "file-cut-short": (pcap(FRAMES)[:-1], f"after frame {len(FRAMES) - 1}", "disk filled up"),
    "snap-length": (pcap([frame.snapped(400) for frame in FRAMES]), "400 octets", "-s 0"),
    "fragments-missing": (pcap(each(lambda d: split(d, 1000)[:1])(call())), "only their first", "port 5060"),
    "stream-gap": (after(segment(INVITE, 1, INVITE.payload[:200])), ": 1", "dropped"),
    "encrypted-traffic": (after(segment(INVITE, 1, b"\x17\3\3\0\xc8" + NOISE),
                                *[Frame(INVITE.time, INVITE.carrying(packets.ESP, NOISE))] * 2),
                          "1 of TLS, 2 of encrypted ESP", "--tls-keylog"),
    "unknown-link-type": (pcap([Frame(SECOND, NOISE, Link.BLUETOOTH_HCI_H4)]), "Bluetooth", "IP interface"),
    "compressed-signalling": (after(replace(INVITE, payload=b"\xf9" + NOISE).frame(),
                                    replace(INVITE, src=(INVITE.src[0], 7000), dst=(INVITE.dst[0], 7002),
                                            payload=b"\xf8\x00\xa1\x1c" + NOISE).frame(),
                                    segment(INVITE, 1, b"\xf9" + NOISE + b"\xff\xff")),
                              "SigComp, which is not read: 3", "Export PDUs"),
    "modem-log": (pcap([replace(frame, octets=over_udp(47290, frame.octets)) for frame in FRAMES]),
                  f"47290: {len(FRAMES)}", "Decode As"),
    "limit-reached": (after(Frame(INVITE.time, nested(INVITE.packet(), 40))), "32 layers", "damaged"),
    "clock-stepped-back": (pcap([*FRAMES[:-1], replace(FRAMES[-1], time=SECOND)]), ": 1", "clock was set"),
}


def test_every_finding_about_the_capture_has_a_case():
    groups = (ROOT / "core/include/mcptt/findings.def").read_text().split("/* ---- ")
    [group] = [group for group in groups if group.startswith("The capture itself")]
    codes = re.findall(r'^FINDING\(\w+, "([\w-]+)"', group, re.M)
    live = re.findall(r'findings\["([\w-]+)"\]', (ROOT / "tool/tests/test_live_capture.py").read_text())
    assert set(codes) == {*CASES, *live, "no-mcptt"}


def test_no_mcptt_is_a_finding_only_on_request(tmp_path):
    path = written(tmp_path, pcap([replace(INVITE, payload=NOISE).frame()]))
    assert "no-mcptt" not in run("check", path).stdout
    assert "no-mcptt" in run("check", "--require-mcptt", path, status=1).stdout


@pytest.mark.parametrize("code", CASES)
def test_finding(tmp_path, code):
    content, text, cause = CASES[code]
    path = written(tmp_path, content)
    finding = read(path).findings[code]
    assert (finding["severity"], finding["session"], finding["frame"]) == ("note", None, None)
    assert text in finding["text"] and cause in finding["likely_cause"]
    assert cause in run(path).stderr


@pytest.mark.parametrize("carrier", ["ethernet", "nested", "tcp-no-handshake", "sctp-split", "fragments"])
@pytest.mark.parametrize("length", [54, 68, 96, 128, 256, 400, 512, 900])
def test_no_sender_is_blamed_for_a_snap_length(tmp_path, carrier, length):
    timeline = analyse(tmp_path, [frame.snapped(length) for frame in CARRIERS[carrier](call())])
    assert [finding["text"] for finding in timeline.of("finding") if finding["severity"] != "note"] == []


def test_first_fragments_alone_still_give_the_session(tmp_path):
    timeline = read(written(tmp_path, CASES["fragments-missing"][0]))
    assert timeline.names == MESSAGES
    assert {finding["severity"] for finding in timeline.of("finding")} == {"note"}


def test_a_message_with_no_octets(tmp_path):
    path = written(tmp_path, pcap([replace(INVITE, dst=(INVITE.dst[0], 8809), payload=b"").frame()]))
    assert "the datagram is empty" in run("--format", "csv", path).stdout


def test_a_blank_result_says_what_the_capture_held(tmp_path):
    frames = [Frame(SECOND, links.wifi(0x41) + NOISE, Link.IEEE802_11)] * 3
    done = run(written(tmp_path, pcap(frames)))
    assert not done.stdout and "no MCPTT in 3 frames: 3 encrypted Wi-Fi" in done.stderr


@pytest.mark.parametrize("depth, names", [(30, ["INVITE"]), (31, []), (3000, [])])
def test_limit_on_layers(tmp_path, depth, names):
    """The INVITE's own IP and UDP make two more."""
    timeline = analyse(tmp_path, [Frame(SECOND, nested(INVITE.packet(), depth))])
    assert timeline.names == names and timeline.skipped == ({} if names else {"too-deep": 1})


def grown(datagram, size):
    line, rest = datagram.payload.split(b"\r\n", 1)
    filler = b"\r\nX-Filler: ".ljust(size - len(datagram.payload), b"x")
    return replace(datagram, payload=line + filler + b"\r\n" + rest)


@pytest.mark.parametrize("carrier", [over_tcp(every(1400)), over_sctp(1400)], ids=["tcp", "sctp"])
def test_limit_on_a_sip_message(tmp_path, carrier):
    def with_ack_of(size):
        return analyse(tmp_path, carrier([*call()[:2], grown(call()[2], size), *call()[3:]]))

    assert with_ack_of(256 * KIB).names == MESSAGES
    for size in (256 * KIB + 1, 1024 * KIB):
        timeline = with_ack_of(size)
        assert timeline.names == MESSAGES[:2] + MESSAGES[3:] and "256 KiB" in timeline.findings["limit-reached"]["text"]


def test_limit_on_the_segments_of_a_long_message(tmp_path):
    def with_ack_in(segments):
        ack = grown(call()[2], 40 * segments)
        return analyse(tmp_path, over_tcp(every(40))([*call()[:2], ack, *call()[3:]]))

    assert with_ack_in(512).names == MESSAGES
    timeline = with_ack_in(600)
    assert timeline.names == MESSAGES[:2] + MESSAGES[3:]
    assert "512 segments" in timeline.findings["limit-reached"]["text"]


def test_other_text_over_tcp_is_counted_once_and_passes_no_limit(tmp_path):
    timeline = analyse(tmp_path, [segment(INVITE, at, piece) for at, piece in every(1000)(b"a line\n" * 10000)])
    assert timeline.skipped == {"other-tcp": 70} and not timeline.findings


def test_a_content_length_beyond_the_limit_holds_nothing_up(tmp_path):
    liar = replace(INVITE, payload=b"MESSAGE sip:a@mcptt.example SIP/2.0\r\nContent-Length: 2000000000\r\n\r\n")
    timeline = analyse(tmp_path, over_tcp()([liar, *call()]))
    assert timeline.names == MESSAGES and timeline.skipped == {"too-long": 1}


def test_limit_on_a_datagram(tmp_path):
    assert analyse(tmp_path, each(lambda d: split(d, 1400))([grown(INVITE, 65507)])).names == ["INVITE"]
    beyond = packets.ip(INVITE.src[0], INVITE.dst[0], packets.UDP, NOISE, place=0x1fff)
    assert read(written(tmp_path, after(Frame(INVITE.time, beyond)))).skipped == {"too-long": 1}


def test_limit_on_fragment_memory(tmp_path):
    far = [Frame(INVITE.time, packets.ip("192.0.2.99", "192.0.2.98", packets.UDP, NOISE, ident, 0x2000 | 8000))
           for ident in range(300)]
    timeline = analyse(tmp_path, far + CARRIERS["fragments"](call()))
    assert timeline.names == MESSAGES and "16 MiB" in timeline.findings["limit-reached"]["text"]


def test_limit_on_stream_memory(tmp_path):
    unfinished = grown(INVITE, 62000).payload[:60000]
    flood = [segment(replace(INVITE, src=("192.0.2.99", port)), 1, unfinished) for port in range(1, 300)]
    timeline = analyse(tmp_path, flood + CARRIERS["tcp-reordered"](call()))
    assert timeline.names == MESSAGES and "16 MiB" in timeline.findings["limit-reached"]["text"]


@pytest.mark.parametrize("delay, missing", [(0.9, False), (29, False), (31, True)])
def test_wait_for_a_fragment(tmp_path, delay, missing):
    first, last = split(INVITE, 800)
    timeline = analyse(tmp_path, [Frame(INVITE.time, last), Frame(INVITE.time + int(delay * SECOND), first)])
    assert ("fragments-missing" in timeline.findings) == missing
    assert timeline.names == ["INVITE"] and "retransmission" not in timeline.findings


@pytest.mark.parametrize("delay, names", [(299, ["INVITE"]), (301, [])])
def test_wait_for_a_segment(tmp_path, delay, names):
    first, last = over_tcp(every(800), handshake=False)([INVITE])
    timeline = analyse(tmp_path, [first, replace(last, time=last.time + delay * SECOND)])
    assert timeline.names == names and ("stream-gap" in timeline.findings) == (not names)


def test_limit_on_the_devices_of_a_group(tmp_path):
    group = b"sip:fire@mcptt.example"
    probe = replace(INVITE, dst=("233.252.0.1", 8809), payload=bytes([1, 0, len(group)]) + group)
    frames = [replace(probe, src=(f"198.18.{host // 200}.{host % 200 + 1}", 8809)).frame() for host in range(1003)]
    timeline = analyse(tmp_path, frames)
    assert timeline.skipped == {"too-many-sessions": 3} and "limit-reached" in timeline.findings
    assert len({each["actor"] for each in timeline.of("transition")}) == 1000
