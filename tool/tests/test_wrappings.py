"""WebSocket, HEP, exported PDUs, port 4500 and wrong lengths, beyond the clean call that test_carriers.py sends."""
import random
import re
from dataclasses import replace

import pytest
from carriers.catalogue import CARRIERS
from carriers.files import MILLISECOND, SECOND, Frame, Link, pcap, pcapng
from carriers.framings import FINAL, TEXT, hep_3, over_websocket, to_collector, websocket_frame
from carriers.links import exported
from carriers.streams import WHOLE, every, over_tcp, segment
from carriers.trials import MESSAGES, analyse, call, frames_of, read, written
from carriers.tunnels import over_udp
from harness import run, tshark

INVITE, OK, ACK, REFER, *_ = call()
NOISE = random.Random(1).randbytes(200)


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return analyse(tmp_path_factory.mktemp("plain"), frames_of(call()))


def test_the_plugin_follows_what_wireshark_unwraps(tmp_path):
    names = ["raw-ip", "websocket", "websocket-binary", "websocket-fragmented", "geneve-options",
             "tzsp-tags", "nflog", "pktap", "openbsd-raw-ip", "exported-tls-again", "deflated"]
    # Wireshark 4.0 inflates only messages of one frame.
    carriers = {**CARRIERS, "deflated": over_websocket(every(200), deflated=True)}
    frames = []
    for index, name in enumerate(names):
        ports = {INVITE.src: (INVITE.src[0], 40000 + index), INVITE.dst: (INVITE.dst[0], 80)}
        moved = [replace(each, time=each.time + index * 4 * 3600 * SECOND, src=ports.get(each.src, each.src),
                         dst=ports.get(each.dst, each.dst)) for each in call()]
        if name.startswith("exported"):
            frames += frames_of([each for each in moved if not each.is_sip])
            moved = [each for each in moved if each.is_sip]
        frames += carriers[name](moved)
    frames.sort(key=lambda frame: frame.time)
    states = {}
    for line in tshark(written(tmp_path, pcapng(frames)), "-2", "-Y", "mcptt.to", "-Tfields", "-eframe.time_relative",
                       "-emcptt.to").splitlines():
        time, reached = line.split("\t")
        states.setdefault(names[round(float(time) / 4 / 3600)], []).extend(reached.split(","))
    assert "in-use" in states["raw-ip"] and states == {name: states["raw-ip"] for name in names}


@pytest.mark.parametrize("carrier", [over_websocket(every(300)), to_collector(hep_3, every(300))], ids=["ws", "hep"])
@pytest.mark.parametrize("lost", [0, 1, -1])
def test_a_gap_in_a_framed_stream_costs_one_message(tmp_path, carrier, lost):
    frames = carrier(call())
    frames.remove([frame for frame in frames if frame.time == REFER.time][lost])
    timeline = analyse(tmp_path, frames)
    assert timeline.names[:3] == MESSAGES[:3] and timeline.names[-12:] == MESSAGES[-12:]
    assert "REFER" not in timeline.names and "stream-gap" in timeline.findings
    assert {finding["severity"] for finding in timeline.of("finding")} == {"note"}


def test_a_capture_that_starts_within_a_websocket_frame(tmp_path):
    frames = over_websocket(every(300), upgrade=False)([replace(REFER, time=INVITE.time), *call()])
    assert analyse(tmp_path, frames[1:]).names == MESSAGES


def test_a_websocket_message_with_a_long_length(tmp_path):
    long = replace(ACK, payload=ACK.payload.replace(b"\r\n", b"\r\nX: " + b"x" * 70000 + b"\r\n", 1))
    assert analyse(tmp_path, over_websocket(every(1400))([INVITE, OK, long, *call()[3:]])).names == MESSAGES


def test_a_websocket_of_another_service(tmp_path):
    chat = b"GET /chat HTTP/1.1\r\nUpgrade: websocket\r\n\r\n" + websocket_frame(FINAL | TEXT, b"HELLO there", True)
    timeline = analyse(tmp_path, [segment(INVITE, 1, chat)])
    assert timeline.skipped == {"other-tcp": 1} and not timeline.findings


@pytest.mark.parametrize("error", [-3600 * SECOND, 3600 * SECOND])
def test_a_hep_agent_whose_clock_is_wrong(tmp_path, plain, error):
    frames = to_collector(lambda each: hep_3(replace(each, time=each.time + error)))(call())
    assert analyse(tmp_path, frames).story() == plain.story()


def test_a_log_line_in_hep_is_no_message(tmp_path):
    timeline = analyse(tmp_path, to_collector(lambda each: hep_3(each, kind=100))([INVITE]))
    assert not timeline.names and timeline.skipped == {"other-hep": 1}


def test_an_export_beside_its_tls_capture(tmp_path, plain):
    tls = over_tcp(carried=lambda each: each.payload.startswith(b"\x17\3\3"))(
        [replace(each, payload=b"\x17\3\3\0\xc8" + NOISE) if each.is_sip else each for each in call()])
    export = CARRIERS["exported-tls-again"]([each for each in call() if each.is_sip])
    timeline = read(written(tmp_path, pcap(tls), "tls"), written(tmp_path, pcapng(export), "export"))
    assert timeline.names == MESSAGES and timeline.states() == plain.states()
    assert set(timeline.findings) == {"encrypted-traffic"}


@pytest.mark.parametrize("again", [True, False], ids=["reassembled", "records"])
def test_an_exported_record_that_holds_the_start_of_the_next_message(tmp_path, again):
    pdus = [("sip.tcp", ACK.payload + REFER.payload[:300]), ("sip", ACK.payload),
            ("sip.tcp", REFER.payload[0 if again else 300:]), ("sip", REFER.payload)]
    frames = [Frame(REFER.time, exported(name, pdu, ACK.src, ACK.dst, stream=True), Link.EXPORTED_PDU)
              for name, pdu in pdus]
    timeline = read(written(tmp_path, pcapng(frames_of([INVITE, OK]) + frames + frames_of(call()[4:]))))
    assert timeline.names == MESSAGES and not timeline.findings


@pytest.mark.parametrize("which", [0, 5, 9], ids=["sip", "control", "speech"])
def test_clear_packets_on_port_4500_beside_esp(tmp_path, plain, which):
    port = call()[which].dst[1]

    def moved(each):
        src, dst = ((host, 4500 if number == port else number) for host, number in (each.src, each.dst))
        payload = re.sub(rb"(m=\w+ )%d" % port, lambda found: found[1] + b"4500".rjust(len(str(port)), b"0"),
                         each.payload)
        return replace(each, src=src, dst=dst, payload=payload)

    esp = [Frame(call()[9].time, over_udp(4500, spi + NOISE)) for spi in (b"\x80\x60\1\1", b"\1\2\3\4")]
    frames = frames_of([moved(each) for each in call()])
    timeline = analyse(tmp_path, frames[:9] + esp + frames[9:])
    assert timeline.names == MESSAGES and timeline.states() == plain.states()
    assert timeline.summary["media"] == plain.summary["media"] and timeline.skipped == {"encrypted-esp": 2}


@pytest.mark.parametrize("length", range(140, 1100, 20))
def test_a_snap_length_leaves_one_session(tmp_path, length):
    timeline = analyse(tmp_path, [frame.snapped(length) for frame in frames_of(call())])
    assert [each["kind"] for each in timeline.of("session")] == ["pre-established"]


def test_the_busiest_ports_are_named_when_nothing_is_found(tmp_path):
    frames = [Frame(SECOND, over_udp(port, payload)) for port in range(7001, 7009)
              for payload in [b"\x80" + bytes(20) if port % 2 else b"other"] * (port * 3 % 8 + 1)]
    assert "to each: 7005 (8), 7002 (7), 7007 (6), 7004 (5), 7001 (4)\n" in run(written(tmp_path, pcap(frames))).stderr


def mismeasured(datagram, error):
    return replace(datagram, payload=re.sub(
        rb"Content-Length: (\d+)", lambda found: b"Content-Length: %d" % (int(found[1]) + error), datagram.payload, 1))


@pytest.mark.parametrize("cutter", [WHOLE, every(536)], ids=["whole", "split"])
@pytest.mark.parametrize("error", [-60, -9, 2, 40, 5000])
@pytest.mark.parametrize("which", [0, 1, 3], ids=["invite", "ok", "refer"])
def test_a_wrong_content_length_over_tcp_loses_nothing(tmp_path, plain, which, error, cutter):
    datagrams = call()
    datagrams[which] = mismeasured(datagrams[which], error)
    timeline = analyse(tmp_path, over_tcp(cutter, handshake=False)(datagrams))
    assert timeline.names == MESSAGES and timeline.states() == plain.states()
    assert "Content-Length" in timeline.findings["malformed"]["text"]
    if cutter is WHOLE:  # else the first segment of its answer has moved the clock on
        assert timeline.story() == analyse(tmp_path, frames_of(datagrams)).story()


@pytest.mark.parametrize("error", [40, 5000])
def test_the_next_start_line_ends_a_message_that_nobody_answers(tmp_path, error):
    datagrams = [mismeasured(INVITE, error), replace(ACK, time=INVITE.time + MILLISECOND)]
    assert analyse(tmp_path, over_tcp()(datagrams)).names == ["INVITE", "ACK"]


def test_a_quoted_start_line_ends_no_message(tmp_path):
    body = b"SIP/2.0 200 OK\r\n"
    head = ACK.payload.replace(b"ACK", b"NOTIFY").replace(
        b"Content-Length: 0", b"Content-Type: message/sipfrag\r\nContent-Length: %d" % len(body))
    timeline = analyse(tmp_path, [segment(ACK, 1, head), segment(ACK, 1 + len(head), body)])
    assert timeline.summary["messages"]["sip"] == 1 and not timeline.findings
