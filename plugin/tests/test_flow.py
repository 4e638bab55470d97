"""The Flow Graph, as -z flow prints it."""
import re

from encoder import mcpc
from encoder.flow import Flow
from encoder.on_network import Call, Session
from encoder.user import Device
from harness import tshark


def test_each_message_is_an_arrow_with_its_new_states(save):
    flow = Flow()
    Device(flow, address="192.0.2.10").register(403)
    session = Session(flow, "erin", "192.0.2.10").establish()
    session.connect(Call())
    flow.wait(0.02)
    flow.send(session.client.control, session.server.control,
              mcpc.message(mcpc.ACKNOWLEDGE, session.client.ssrc, reason_code=mcpc.BUSY))
    session.hang_up()
    flow.idle(1)
    text = tshark(save(flow), "-2", "-q", "-z", "flow,mcptt,network")
    arrows = re.findall(r"^\|[\d.]+ *\| +(\S.*?)(?: {2,}\|?|\|) *\|?(.*)\n.*?\((\d+)\) *(<?)-+>? *\((\d+)\)",
                        text, re.M)
    assert [(label, comment) for label, comment, *_ in arrows] == [
        ("REGISTER", "sim-1 → registering"),
        ("403 Forbidden", "[registration-failed]; sim-1 → not registered"),
        ("INVITE", ""),
        ("200 OK", "server → G: Pre-established session not in use"),
        ("ACK", "erin → U: Pre-established session not in use"),
        ("Connect", "server → G: Pre-established session in use"),
        ("Acknowledge", "[call-refused]"),
        ("Disconnect", "server → G: Call releasing"),
        ("Acknowledge", "server → G: Pre-established session not in use")]
    sent = [(each.source.port, each.destination.port) for each in flow.datagrams[:-1]]
    assert [(int(right), int(left)) if back else (int(left), int(right)) for *_, left, back, right in arrows] == sent
