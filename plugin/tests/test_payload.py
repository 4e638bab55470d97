"""The plugin stands between IP and UDP: it takes the datagram that UDP gets, and leaves Wireshark's work alone."""
from dataclasses import replace

import pytest
from carriers.files import Frame, pcap
from carriers.packets import unreachable
from carriers.trials import MESSAGES, call, frames_of
from harness import tshark


@pytest.mark.parametrize("options", [(), ("--disable-protocol", "mcptt")])
def test_other_traffic_keeps_its_layers(save, options):
    sent = [replace(call(version)[0], src=(call(version)[0].src[0], 40001), dst=(call(version)[0].dst[0], 40003),
                    payload=b"hello") for version in (4, 6)]
    frames = [*frames_of(sent), *(Frame(each.time, unreachable(each)) for each in sent)]
    assert tshark(save(pcap(frames)), *options, "-Tfields", "-eframe.protocols").split() == [
        "raw:ip:udp:data", "raw:ipv6:udp:data", "raw:ip:icmp:ip:udp:data", "raw:ipv6:icmpv6:ipv6:udp:data"]


def test_octets_that_look_like_the_udp_header_do_not_mislead(dissect):
    """An IPv6 address whose last half spells the ports and a length."""
    datagrams = call(6)
    invite = datagrams[0]
    decoy = "2001:db8:1:0:%x:%x:8:0" % (invite.src[1], invite.dst[1])
    packets = dissect(pcap(frames_of([replace(invite, src=(decoy, invite.src[1]))])))
    assert packets[1]["mcptt.message"] == MESSAGES[:1]
