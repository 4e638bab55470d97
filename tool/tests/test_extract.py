"""`extract`: the frames of a session, as a capture that tells the same story."""
import os
import shutil
import struct
import subprocess

import pytest
from encoder import capture, monp, sip
from encoder.flow import Flow, uri
from encoder.off_network import Device, Group, GroupExchange
from encoder.on_network import Call, Session
from harness import CAPTURES, records, run

RENUMBERED = {"frame", "session", "capture", "first_frame", "last_frame", "related_frame", "repeat_of"}


def story(*args):
    """Without the floor server's machines, which follow from the other members' legs too."""
    return sorted(str({key: value for key, value in each.items() if key not in RENUMBERED})
                  for each in records("timeline", *args) if each.get("session") and "conversation" not in each)


def frames_of(path):
    """The frames of a classic pcap file."""
    data, found = path.read_bytes()[24:], []
    while data:
        [length] = struct.unpack_from("=I", data, 8)
        found.append(data[16:16 + length])
        data = data[16 + length:]
    return found


@pytest.mark.parametrize("session", range(1, 8))
@pytest.mark.parametrize("name", ["out.pcap", "out.pcapng"])
def test_the_timeline_is_the_same(session, name, station, tmp_path):
    run("extract", "-s", session, "-o", tmp_path / name, station)
    assert story(tmp_path / name) == story("-s", session, station) != []
    assert len(records("sessions", tmp_path / name)) == 1


def test_sessions_that_overlap_come_apart(tmp_path):
    busy = CAPTURES / "busy-day.pcap"
    for session in records("sessions", "--finding", "warning", busy):
        run("extract", "-s", session["session"], "-o", tmp_path / "out.pcapng", busy)
        assert story(tmp_path / "out.pcapng") == story("-s", session["session"], busy)


def test_a_timer_after_the_last_frame_still_expires(save, tmp_path):
    flow = Flow()
    alice = Session(flow).establish()
    alice.repeat(alice.connect(Call()), times=2)
    flow.idle(30)
    run("extract", "-s", 1, "-o", tmp_path / "out.pcapng", save(flow))
    assert "connect-unanswered" in run("check", tmp_path / "out.pcapng", status=1).stdout
    comments = subprocess.run(["tshark", "-nr", tmp_path / "out.pcapng", "-T", "fields", "-e", "frame.comment"],
                              capture_output=True, text=True, check=True).stdout.splitlines()
    assert comments[:6] == [""] * 6 and "marks the end" in comments[6]


def fragments(datagram, identification):
    segment = capture.udp_segment(datagram)
    return [capture.ip_packet(datagram.source.address, datagram.destination.address, capture.UDP,
                              segment[at:at + 200], identification, (at + 200 < len(segment)) << 13 | at // 8)
            for at in range(0, len(segment), 200)]


def segments(datagram, positions):
    source, destination, packets = datagram.source, datagram.destination, []
    for at in range(0, len(datagram.payload), 200):
        position = positions.get((source, destination), 1000)
        part = datagram.payload[at:at + 200]
        positions[source, destination] = position + len(part)
        header = struct.pack("!HHIIHHI", source.port, destination.port, position, 0, 0x5018, 65535, 0)
        packets.append(capture.ip_packet(source.address, destination.address, capture.TCP, header + part))
    return packets


@pytest.mark.parametrize("carrier", ["fragments", "segments"])
def test_every_piece_of_a_message_is_copied(carrier, save, tmp_path):
    flow, positions, frames = Flow(), {}, []
    for number, name in enumerate(["alice", "bob"], 1):
        flow.now = 0
        session = Session(flow, name, f"192.0.2.{number}", number=number).establish()
        session.join(Call(caller=uri("zoe")))
        session.hang_up()
        session.bye()
    for number, datagram in enumerate(flow.datagrams):
        over_tcp = carrier == "segments" and datagram.source.port == sip.PORT
        packets = segments(datagram, positions) if over_tcp else fragments(datagram, number)
        frames += [(datagram.time, capture.ethernet_frame(packet)) for packet in packets]
    assert len(frames) > len(flow.datagrams) + 10
    whole = save(capture.pcap(frames))
    [bob] = records("sessions", "--user", "bob", whole)
    run("extract", "--user", "bob", "-o", tmp_path / "out.pcap", whole)
    address = capture.packed("192.0.2.2")
    assert frames_of(tmp_path / "out.pcap") == [frame for _, frame in frames if address in (frame[26:30], frame[30:34])]
    assert story(tmp_path / "out.pcap") == story("-s", bob["session"], whole)


def test_no_media_leaves_out_the_speech_only(tmp_path):
    call = CAPTURES / "pre-established-call.pcap"
    run("extract", "-s", 1, "-o", tmp_path / "all.pcap", call)
    run("extract", "-s", 1, "--no-media", "-o", tmp_path / "quiet.pcap", call)
    assert frames_of(tmp_path / "all.pcap") == frames_of(call)
    speech_ports = {struct.pack("!H", port) for port in (30002, 40002)}
    quiet = [frame for frame in frames_of(call) if frame[34:36] not in speech_ports]
    assert frames_of(tmp_path / "quiet.pcap") == quiet != frames_of(call)


def test_a_listener_known_only_from_another_session_is_said_to_be_missing(save, tmp_path):
    flow = Flow()
    for number, device in enumerate([Device("erin", "10.1.1.1"), Device("frank", "10.1.1.2")], 1):
        broadcast = GroupExchange(flow, Group(), device, number, monp.BROADCAST_CALL)
        broadcast.send(device, monp.BROADCAST)
        broadcast.send(device, monp.BROADCAST_END, after=2)
        flow.wait(5)
    whole, out = save(flow), tmp_path / "out.pcapng"
    assert "1 device that only listened" in run("extract", "-s", 2, "-o", out, whole).stderr
    assert "listened" not in run("extract", "--group", "fire-north", "-o", out, whole).stderr
    assert story(out) == story(whole)


def test_from_standard_input(station, tmp_path):
    with station.open("rb") as source:
        run("extract", "-s", 2, "-o", tmp_path / "out.pcapng", "-", stdin=source)
    assert story(tmp_path / "out.pcapng") == story("-s", 2, station)


@pytest.mark.parametrize("command", ["extract", "report", "timeline"])
def test_an_input_is_never_overwritten(command, station, tmp_path):
    source = shutil.copy(station, tmp_path / "in.pcap")
    os.link(source, tmp_path / "hard.pcap")
    os.symlink("in.pcap", tmp_path / "soft.pcap")
    for output, inputs in [("in.pcap", ["in.pcap"]), ("./in.pcap", [station, source]), ("hard.pcap", ["in.pcap"]),
                           ("soft.pcap", ["in.pcap"]), ("in.pcap", ["soft.pcap"]), ("in.pcap", ["-"])]:
        with source.open("rb") as opened:
            done = run(command, "-s", 1, "-o", output, *inputs, status=2, cwd=tmp_path, stdin=opened)
        assert "is one of the captures" in done.stderr
    assert source.read_bytes() == station.read_bytes()


@pytest.mark.parametrize("selection, said", [([], "--session"), (["-s", 99], "nothing is written")])
def test_without_a_session_the_output_is_left_alone(selection, said, station, tmp_path):
    (tmp_path / "out.pcap").write_text("earlier work")
    assert said in run("extract", *selection, "-o", tmp_path / "out.pcap", station, status=2).stderr
    assert (tmp_path / "out.pcap").read_text() == "earlier work"


@pytest.mark.parametrize("option", ["--settings", "--keys"])
def test_output_never_replaces_settings_or_keys(option, station, tmp_path):
    (tmp_path / "typed").write_text("# mine\n")
    done = run(option, tmp_path / "typed", "-o", tmp_path / "typed", station, status=2)
    assert "holds settings or keys" in done.stderr
    assert (tmp_path / "typed").read_text() == "# mine\n"
