"""The plugin stands between IP and UDP or TCP: it takes what they get, and leaves Wireshark's other work alone."""
import socket
import struct
from dataclasses import replace

import pytest
from carriers.files import SECOND, Frame, pcap
from carriers.packets import TCP, unreachable
from carriers.streams import every, over_tcp, segment
from carriers.trials import MESSAGES, call, frames_of
from harness import tshark, wireshark_home


@pytest.mark.parametrize("options", [(), ("--disable-protocol", "mcptt")])
def test_other_traffic_keeps_its_layers(save, options):
    sent = [replace(call(version)[0], src=(call(version)[0].src[0], 40001), dst=(call(version)[0].dst[0], 40003),
                    payload=b"hello") for version in (4, 6)]
    frames = [*frames_of(sent), *(Frame(each.time, unreachable(each)) for each in sent),
              segment(sent[0], 1, b"HELLO there\r\n")]
    assert tshark(save(pcap(frames)), *options, "-Tfields", "-eframe.protocols").split() == [
        "raw:ip:udp:data", "raw:ipv6:udp:data", "raw:ip:icmp:ip:udp:data", "raw:ipv6:icmpv6:ipv6:udp:data",
        "raw:ip:tcp:data"]


def test_octets_that_look_like_the_udp_header_do_not_mislead(dissect):
    """An IPv6 address whose last half spells the ports and a length."""
    datagrams = call(6)
    invite = datagrams[0]
    decoy = "2001:db8:1:0:%x:%x:8:0" % (invite.src[1], invite.dst[1])
    packets = dissect(pcap(frames_of([replace(invite, src=(decoy, invite.src[1]))])))
    assert packets[1]["mcptt.message"] == MESSAGES[:1]


def told(capture):
    """Each message with its session and its user."""
    lines = tshark(capture, "-2", "-Ymcptt.message", "-Tfields", "-Eoccurrence=f", "-emcptt.message",
                   "-emcptt.session", "-emcptt.user", "-emcptt.outcome")
    return [tuple(line.split("\t")) for line in lines.splitlines()]


def whole(session):
    return [(name, str(session), "sip:alice@mcptt.example", "completed") for name in MESSAGES]


def test_sip_over_tcp_on_any_port(save):
    """The ports of nobody, HTTP, X11 and TLS, with and without the handshake and keep-alives."""
    carriers = [over_tcp(every(536)), over_tcp(every(333), handshake=False), over_tcp(before=b"\r\n\r\n")]
    ways = [(port, carrier) for port in (15070, 8080, 6000, 5061) for carrier in carriers]
    frames = []
    for number, (port, carrier) in enumerate(ways):
        # A datagram is SIP by its port, so the frames are moved once they are cut.
        for frame in carrier([replace(each, time=each.time + number * 10000 * SECOND) for each in call()]):
            octets = frame.octets
            if octets[9] == TCP:
                from_client = socket.inet_ntoa(octets[12:16]) == call()[0].src[0]
                ports = (40000 + number, port) if from_client else (port, 40000 + number)
                octets = octets[:20] + struct.pack("!HH", *ports) + octets[24:]
            frames.append(replace(frame, octets=octets))
    assert told(save(pcap(frames))) == [row for number in range(len(ways)) for row in whole(number + 1)]


def test_pdus_exported_at_layer_4_tell_the_same(save):
    exported = wireshark_home() / "exported.pcapng"
    tshark(save(pcap(frames_of(call()))), "-U", "OSI layer 4", "-w", exported)
    assert told(exported) == whole(1)
