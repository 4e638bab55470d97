"""What the path of the packets adds: copies, proxies, NATs, ICMP, shared ports and clock steps."""
import re
import struct
from dataclasses import replace

import pytest
from carriers.catalogue import CARRIERS
from carriers.files import MICROSECOND, MILLISECOND, SECOND, Frame, pcap
from carriers.packets import unreachable
from carriers.trials import ADDRESSES, MESSAGES, analyse, call, frames_of, read, written
from encoder.flow import Flow
from encoder.off_network import Device, Group, GroupCall
from harness import run

CLIENT, SERVER = ADDRESSES[4]
PROXY = ("203.0.113.7", 5060)
CONNECT = MESSAGES.index("Connect")


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return analyse(tmp_path_factory.mktemp("plain"), frames_of(call()))


def in_order(datagrams):
    return frames_of(sorted(datagrams, key=lambda datagram: datagram.time))


def test_copies_are_counted_apart(tmp_path):
    found = analyse(tmp_path, CARRIERS["twice"](call()))
    assert (found.skipped["duplicate"], found.summary["media"]) == (len(call()), len(call()) - len(MESSAGES))


def test_copies_of_off_network_speech_are_counted_apart(tmp_path):
    flow, talker = Flow(), Device("alice", CLIENT)
    group_call = GroupCall(flow, Group("fire", "239.1.1.1"), talker).start()
    signalling = len(flow.datagrams)
    group_call.speech(talker, 0.5)
    speech = flow.datagrams[signalling:]
    flow.datagrams = flow.datagrams[:signalling] + [copy for each in speech for copy in (each, each)]
    found = read(written(tmp_path, flow.pcap()))
    assert found.skipped["duplicate"] == found.summary["media"] == len(speech) > 1


def test_copies_of_speech_do_not_lengthen_a_burst(tmp_path):
    once, twice = (re.findall(r"speech.* (\d+) packets", run(written(tmp_path, pcap(CARRIERS[name](call())))).stdout)
                   for name in ("raw-ip", "twice"))
    assert once == twice and len(once) == 2


@pytest.mark.parametrize("version", (4, 6))
@pytest.mark.parametrize("index, delay", [(0, 500 * MILLISECOND), (CONNECT, 12 * MILLISECOND)])
def test_a_real_retransmission_is_reported(tmp_path, version, index, delay):
    """IPv6 has no identification, so only the time tells it from a copy."""
    sent = call(version)[:index + 1]
    again = replace(sent[index], time=sent[index].time + delay, ident=999)
    timeline = analyse(tmp_path, frames_of([*sent, again]))
    assert timeline.names == [*MESSAGES[:index + 1], MESSAGES[index]]
    assert timeline.of("message")[-1]["repeat_of"] == index + 1


def hops(datagram):
    """A SIP message on each side of a proxy, which adds its Via towards the answerer (RFC 3261 16.6)."""
    if not datagram.is_sip:
        return [datagram]
    line, rest = datagram.payload.split(b"\r\n", 1)
    via = line + b"\r\nVia: SIP/2.0/UDP 203.0.113.7;branch=z9hG4bKproxy\r\n" + rest
    before, after = (via, datagram.payload) if line.startswith(b"SIP/") else (datagram.payload, via)
    return [replace(datagram, dst=PROXY, payload=before),
            replace(datagram, src=PROXY, payload=after, time=datagram.time + 300 * MICROSECOND)]


@pytest.mark.parametrize("carrier", ["raw-ip", "tcp", "fragments"])
def test_both_sides_of_a_proxy_are_one_event(tmp_path, plain, carrier):
    seen = [replace(hop, ident=2 * each.ident + side) for each in call() for side, hop in enumerate(hops(each))]
    timeline = analyse(tmp_path, CARRIERS[carrier](seen))
    assert timeline.names == MESSAGES and timeline.states() == plain.states() and not timeline.findings
    assert [(each["client"], each["server"]) for each in timeline.of("session")] == [(CLIENT, SERVER)]


def test_a_client_behind_a_nat_is_one_session(tmp_path, plain):
    def outside(end):
        return ("203.0.113.200", end[1] // 2 + 7001) if end[0] == CLIENT else end

    timeline = analyse(tmp_path, frames_of([replace(d, src=outside(d.src), dst=outside(d.dst)) for d in call()]))
    assert timeline.names == MESSAGES and timeline.states() == plain.states()
    assert len(timeline.of("session")) == 1 and timeline.summary["media"] == plain.summary["media"]
    assert all(finding["severity"] == "note" for finding in timeline.of("finding"))


@pytest.mark.parametrize("version", (4, 6))
def test_port_unreachable_on_the_control_channel(tmp_path, version):
    sent = call(version)[:CONNECT + 1]
    error = Frame(sent[-1].time + 20 * MILLISECOND, unreachable(sent[-1]))
    timeline = analyse(tmp_path, [*frames_of(sent), error])
    assert timeline.names == MESSAGES[:CONNECT + 1]
    finding = timeline.findings["port-unreachable"]
    assert (finding["session"], finding["frame"]) == (1, CONNECT + 2) and str(sent[-1].dst[1]) in finding["text"]


def test_port_unreachable_elsewhere_is_no_finding(tmp_path, plain):
    frames = frames_of(call())
    query = replace(call()[CONNECT], src=(SERVER, 40000), dst=(CLIENT, 53))
    frames.insert(CONNECT, Frame(frames[CONNECT].time, unreachable(query)))
    assert analyse(tmp_path, frames).story() == plain.story()


def test_stun_rtp_and_rtcp_share_a_port(tmp_path):
    sent = call()
    control = sent[CONNECT]
    stun = replace(control, time=control.time - 1000, payload=struct.pack("!HHI12x", 1, 0, 0x2112a442))
    report = replace(stun, payload=struct.pack("!BBHI", 0x80, 201, 1, 7))
    speech = [replace(each, src=control.src, dst=control.dst) for each in sent if each.payload[1] & 0x7f >= 96][-1:]
    timeline = analyse(tmp_path, in_order([*sent, stun, report, *speech]))
    assert timeline.names == MESSAGES and not timeline.findings
    assert (timeline.skipped["stun"], timeline.skipped["other-rtcp"]) == (1, 1)


@pytest.mark.parametrize("carrier", ["raw-ip", "fragments", "tcp-reordered"])
@pytest.mark.parametrize("first", [1, CONNECT + 1, -2])
def test_the_clock_steps_back(tmp_path, plain, carrier, first):
    sent = call()
    sent[first:] = [replace(each, time=each.time - 3600 * SECOND) for each in sent[first:]]
    timeline = analyse(tmp_path, CARRIERS[carrier](sent))
    assert sorted(timeline.names) == sorted(MESSAGES) and timeline.states() == plain.states()
    assert list(timeline.findings) == ["clock-stepped-back"]
    assert {each["time"] for each in timeline.of("message")} <= {each.time // 1000 / 1e6 for each in sent}
