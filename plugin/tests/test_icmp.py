"""A message quoted in an ICMP error is shown once, and is no message of the session."""
import pytest

from encoder import capture
from encoder.flow import START, Flow
from encoder.on_network import Call, Session

PORT_UNREACHABLE, TIME_EXCEEDED = b"\3\3", b"\x0b\0"


def quoted_connect(kind, number):
    """The frames of a session, of which the last is the error."""
    flow = Flow(START + number)
    connect = Session(flow, address=f"192.0.2.1{number}", number=number).establish().connect(Call())
    quote = bytes(4) + capture.udp_packet(connect)
    error = capture.ip_packet(connect.destination.address, connect.source.address, capture.ICMP,
                              kind + capture.checksum(kind + quote).to_bytes(2, "big") + quote)
    return [*capture.frames(flow.datagrams), (connect.time + 0.01, capture.ethernet_frame(error))]


@pytest.fixture(scope="module")
def errors(dissect):
    packets = dissect(capture.pcap(quoted_connect(PORT_UNREACHABLE, 1) + quoted_connect(TIME_EXCEEDED, 2)))
    return {PORT_UNREACHABLE: packets[5], TIME_EXCEEDED: packets[10]}


@pytest.mark.parametrize("kind, findings", [(PORT_UNREACHABLE, ["port-unreachable"]), (TIME_EXCEEDED, [])])
def test_quoted_connect(errors, kind, findings):
    quoted = errors[kind]
    assert quoted["mcpc.session_identity"] == [Call().identity]
    assert quoted["mcptt.finding"] == findings and not quoted["mcptt.message"]
