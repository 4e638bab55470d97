"""The same call gives the same timeline over every link, tunnel, fragmentation and stream."""
from dataclasses import replace

import pytest
from carriers import links, packets
from carriers.catalogue import CARRIERS, PLAIN, split, wrapped
from carriers.files import SECOND, Frame, Link, pcapng
from carriers.streams import every, over_tcp, segment
from carriers.trials import MESSAGES, analyse, call, frames_of, written
from carriers.tunnels import esp
from harness import tshark


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return {version: analyse(tmp_path_factory.mktemp("plain"), PLAIN(call(version))) for version in (4, 6)}


@pytest.mark.parametrize("version", (4, 6))
def test_the_plain_call_is_as_scripted(plain, version):
    timeline = plain[version]
    assert timeline.names == MESSAGES
    assert [each["to"] for each in timeline.of("transition") if each["machine"] == "client"] == [
        "not-in-use", "in-use", "not-in-use", "start-stop"]
    assert [(each["kind"], each["outcome"]) for each in timeline.of("session")] == [("pre-established", "completed")]
    assert not timeline.findings and not timeline.skipped


@pytest.mark.parametrize("version", (4, 6))
@pytest.mark.parametrize("name", CARRIERS)
def test_same_timeline(tmp_path, plain, name, version):
    timeline = analyse(tmp_path, CARRIERS[name](call(version)))
    assert timeline.story() == plain[version].story()
    assert timeline.summary["media"] == plain[version].summary["media"] > 0


@pytest.mark.parametrize("version, link", [(4, Link.IPV4), (6, Link.IPV6)])
def test_link_types_of_one_ip_version(tmp_path, plain, version, link):
    assert analyse(tmp_path, wrapped(link, bytes)(call(version))).story() == plain[version].story()


def test_wireshark_finds_the_invite_in_each_carrier(tmp_path):
    """Guards against a layout that the wrappers and the tool get wrong in the same way."""
    beyond_wireshark = ("mpls-pseudowire", "erspan-iii-ip", "esp-gmac", "tcp-keep-alives", "hep",
                        "websocket", "nflog-big-endian", "tzsp-other-port")
    names = [name for name in CARRIERS if not name.startswith(beyond_wireshark)]
    invite = call()[0]
    frames = [frame for index, name in enumerate(names) for frame in CARRIERS[name](
        [replace(invite, time=index * SECOND, src=(f"192.0.2.{index + 1}", 5060 + 2 * index), ident=index)])]
    seen = tshark(written(tmp_path, pcapng(frames)), "-o", "esp.enable_null_encryption_decode_heuristic:true",
                  "-o", "tcp.reassemble_out_of_order:true", "-o", "sctp.reassembly:true", "-d", "udp.port==8472,vxlan",
                  "-Y", 'sip.Method == "INVITE"', "-Tfields", "-eframe.time_epoch")
    assert {names[int(float(time))] for time in seen.split()} == set(names)


def test_messages_bundled_in_one_segment_or_packet(tmp_path):
    invite, ok, ack, refer, *_ = call()
    start = frames_of([invite, ok])
    chunks = [packets.sctp_data(1, ack.payload), packets.sctp_data(2, refer.payload)]
    for bundle in (segment(refer, 1, ack.payload + b"\r\n\r\n" + refer.payload),
                   Frame(refer.time, refer.carrying(packets.SCTP, packets.sctp(refer.src[1], refer.dst[1], chunks)))):
        messages = analyse(tmp_path, [*start, bundle]).of("message")
        assert [(each["name"], each["frame"]) for each in messages[2:]] == [("ACK", 3), ("REFER", 3)]


@pytest.mark.parametrize("carrier", ["tcp-no-handshake", "sctp-split"])
@pytest.mark.parametrize("lost", [0, 1, -1])
def test_a_gap_costs_only_the_message_that_it_touches(tmp_path, carrier, lost):
    frames = CARRIERS[carrier](call())
    frames.remove([frame for frame in frames if frame.time == call()[3].time][lost])
    timeline = analyse(tmp_path, frames)
    assert timeline.names[:3] == MESSAGES[:3] and timeline.names[-12:] == MESSAGES[-12:]
    assert "REFER" not in timeline.names
    assert timeline.findings["stream-gap"]["session"] is None
    assert {finding["severity"] for finding in timeline.of("finding")} == {"note"}


def test_a_new_connection_on_the_same_ports(tmp_path):
    """Its sequence numbers overlap those of the first."""
    first, rest = call()[:3], call()[3:]
    frames = over_tcp()(first)
    for datagram in rest:
        frames += [segment(datagram, 99, b"", packets.SYN), segment(datagram, 100, datagram.payload)] \
            if datagram is rest[0] or datagram is rest[1] else [datagram.frame()]
    assert analyse(tmp_path, frames).names == MESSAGES


def test_a_stream_joined_in_the_middle_of_a_message(tmp_path):
    tail = replace(call()[0], payload=call()[3].payload[-300:] + call()[0].payload)
    frames = [segment(tail, at, piece) for at, piece in every(500)(tail.payload)] + frames_of(call()[1:])
    assert analyse(tmp_path, frames).names == MESSAGES


def test_a_fragment_identifier_in_use_again(tmp_path, plain):
    frames = [Frame(each.time, packet) for each in call() for packet in split(replace(each, ident=7))]
    assert analyse(tmp_path, frames).story() == plain[4].story()


def test_segmentation_offload_leaves_the_ip_length_zero(tmp_path, plain):
    frames = [replace(frame, octets=frame.octets[:2] + bytes(2) + frame.octets[4:]) for frame in over_tcp()(call())]
    assert analyse(tmp_path, frames).story() == plain[4].story()


def test_an_esp_check_value_that_looks_like_a_trailer(tmp_path):
    """Taken for one of 12 octets, this one of 16 says: TCP, after some padding."""
    frames = over_tcp(every(300))(call()[:1])[1:]
    for paddings in ([9] * len(frames), [9] + [0] * len(frames)):
        protected = [replace(frame, octets=call()[0].carrying(packets.ESP, esp(
            packets.TCP, frame.octets[20:], 0) + bytes([77, 77, padding, packets.TCP]) + bytes(range(12))))
            for frame, padding in zip(frames, paddings)]
        assert analyse(tmp_path, protected).story() == analyse(tmp_path, frames).story()


def test_frames_of_no_concern_are_counted(tmp_path):
    one = call()[0]
    frames = [Frame(one.time, octets, Link.ETHERNET) for octets in (
        links.ethernet(b"\x08\x06"), links.bridged(one.carrying(89, bytes(40))),
        links.bridged(segment(one, 1, bytes(range(100))).octets), links.bridged(b"\x43" + one.packet()[1:]))]
    assert analyse(tmp_path, frames).skipped == {"not-ip": 1, "other-ip": 1, "other-tcp": 1, "bad-header": 1}
