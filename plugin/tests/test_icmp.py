"""A message quoted in an ICMP error is shown once, and is no message of the session."""
import pytest

from encoder import capture
from encoder.flow import Flow
from encoder.on_network import Call, Session

PORT_UNREACHABLE, TIME_EXCEEDED = b"\3\3", b"\x0b\0"


@pytest.mark.parametrize("kind, findings", [(PORT_UNREACHABLE, ["port-unreachable"]), (TIME_EXCEEDED, [])])
def test_quoted_connect(dissect, kind, findings):
    flow = Flow()
    connect = Session(flow).establish().connect(Call())
    quote = bytes(4) + capture.udp_packet(connect)
    error = capture.ip_packet(connect.destination.address, connect.source.address, capture.ICMP,
                              kind + capture.checksum(kind + quote).to_bytes(2, "big") + quote)
    frames = [*capture.frames(flow.datagrams), (connect.time + 0.01, capture.ethernet_frame(error))]
    quoted = dissect(capture.pcap(frames))[5]
    assert quoted["mcpc.session_identity"] == [Call().identity]
    assert quoted["mcptt.finding"] == findings and not quoted["mcptt.message"]
