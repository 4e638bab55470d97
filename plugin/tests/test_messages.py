"""MCPC and MONP messages: their fields, and the ways in which they reach the plugin."""
import pytest

from encoder import bodies, mcpc, mcpt, monp
from encoder.capture import Endpoint
from encoder.control import Dialect
from encoder.flow import START, Flow, uri
from encoder.on_network import Call, Session
from harness import run, tshark

OTHERS_PORT = 12000  # Wireshark gives it to LLC
CALL, GROUP, ANN, BOB = uri("call-7"), uri("fire"), uri("ann"), uri("bob")
SDP = bodies.sdp("239.1.1.1", 9000, 9002).text
CONNECT = dict(ack_required=True, session_type=mcpc.PREARRANGED, session_identity=CALL, group_identity=GROUP,
               media_stream=1, control_channel=2, warning_text="Späť", answer_state=mcpc.CONFIRMED,
               inviting_user=ANN, invited_user=BOB, pck_i_message=b"\x01\x1a\xfe")
VALUES = dict(call_id=4711, call_type=monp.EMERGENCY_CALL, refresh_interval=10000, start_time=START,
              last_change_time=START + 5, group_id=GROUP, sdp=SDP, originator=ANN, last_change_user=BOB, sender=BOB,
              caller=ANN, callee=BOB, commencement_mode=monp.MANUAL, reason=monp.BUSY, organization="County Fire",
              confirm_mode=True)
ACCEPTED = mcpc.message(mcpc.ACKNOWLEDGE, 7, reason_code=mcpc.ACCEPTED)
CONTROL = {
    "connect": mcpc.message(mcpc.CONNECT, 0x11223344, **CONNECT),
    "busy": mcpc.message(mcpc.ACKNOWLEDGE, 7, reason_code=mcpc.BUSY, reason_cause=mcpc.CAUSE_GSM_CALL),
    "compound": ACCEPTED + mcpc.message(mcpc.DISCONNECT, 7, session_identity=CALL),
    "overrun": mcpc.message(mcpc.ACKNOWLEDGE, 7, reason_code=0, extra=b"\x02\x40ab"),
    "no reason": mcpc.message(mcpc.ACKNOWLEDGE, 7),
    "unknown field": mcpc.message(mcpc.ACKNOWLEDGE, 7, reason_code=0, extra=b"\x63\x02ab"),
    "draft": mcpc.message(mcpc.CONNECT, 7, session_identity="sip:a@b.c", group_identity=GROUP, dialect=Dialect.DRAFT),
    "escape": mcpc.message(mcpc.CONNECT, 7, session_identity=CALL, warning_text=b"\x1b[2J\xff"),
}
MONP = {kind: monp.message(kind, **VALUES) for kind in monp.MANDATORY}
FRAME = {name: number for number, name in enumerate([*CONTROL, *MONP], 1)}


def lone(payloads, port=None):
    """Each from a host of its own, with no SDP before it."""
    flow = Flow()
    for number, payload in enumerate(payloads, 1):
        used = port or (40002 if payload[0] & 0x80 else monp.PORT)
        flow.send(Endpoint(f"192.0.2.{number}", used), Endpoint(f"198.51.100.{number}", used), payload)
    return flow


EVERY = lone([*CONTROL.values(), *MONP.values()])


@pytest.fixture(scope="module")
def packet(dissect):
    packets = dissect(EVERY)
    return {name: packets[number] for name, number in FRAME.items()}


def test_tshark_loads_the_plugin(monkeypatch):
    # -G plugins also starts every capture helper, and those hang with the sanitizer's runtime preloaded.
    monkeypatch.setenv("WIRESHARK_EXTCAP_DIR", "/nonexistent")
    [line] = [line.split() for line in tshark(None, "-G", "plugins").splitlines() if line.startswith("mcptt.so")]
    assert line[1:3] == [run("--version").stdout.split()[1], "dissector"]


@pytest.mark.parametrize("name, shown, octets", [
    ("ssrc", "0x11223344", b"\x11\x22\x33\x44"), ("session_type", "3", b"\3"), ("media_stream", "1", b"\1"),
    ("control_channel", "2", b"\2"), ("answer_state", "1", b"\0\1"), ("pck_i_message", "01:1a:fe", b"\x01\x1a\xfe"),
    ("type", "0", b"\x90"), ("ack_required", "1", b"\x90"),
    *((name, value, value.encode()) for name, value in CONNECT.items() if isinstance(value, str))])
def test_mcpc_field_and_its_octets(packet, name, shown, octets):
    [value] = packet["connect"][f"mcpc.{name}"]
    [(offset, length)] = packet["connect"].octets(f"mcpc.{name}")
    assert value.replace("True", "1") == shown
    assert CONTROL["connect"][offset:offset + length] == octets


@pytest.mark.parametrize("kind", MONP)
def test_monp_fields_and_their_octets(packet, kind):
    assert packet[kind].numbers("monp.type") == [kind]
    at = 1
    for name in monp.MANDATORY[kind].split():
        value = VALUES[name]
        size = monp.SIZES.get(name) or len(value)
        at += 0 if name in monp.SIZES else 2
        assert packet[kind].octets(f"monp.{name}") == [(at, size)], name
        at += size
        if name.endswith("_time"):
            assert f"08:00:0{value - START}" in packet[kind][f"monp.{name}"][0]
        elif name != "sdp":
            assert packet[kind][f"monp.{name}"] == [str(value)]


def test_monp_hands_its_sdp_to_wireshark(packet):
    assert packet[monp.ANNOUNCEMENT]["sdp.media.port"] == ["9000", "9002"]


def test_each_packet_of_a_compound_is_shown_once(packet):
    assert packet["compound"].numbers("mcpc.type") == [mcpc.ACKNOWLEDGE, mcpc.DISCONNECT]


@pytest.mark.parametrize("name, code, expert", [
    ("overrun", "malformed", "warning"), ("no reason", "missing-field", "malformed"),
    ("unknown field", "unknown-field", "note"), ("draft", "nonstandard-encoding", "note")])
def test_a_defect_has_one_expert_item(packet, name, code, expert):
    assert code in packet[name]["mcptt.finding"]
    assert len([text for text in packet[name]["_ws.expert.message"] if text.startswith(code + ":")]) == 1
    assert packet[name].items[f"mcptt.expert.{expert}"]


def test_columns(save):
    text = tshark(save(EVERY), "-Tfields", "-e", "_ws.col.Protocol", "-e", "_ws.col.Info", "-e", "mcpc.warning_text")
    row = dict(zip(FRAME, text.splitlines()))
    assert row["connect"].startswith("MCPC\tConnect: prearranged") and GROUP in row["connect"]
    assert row["busy"].startswith("MCPC\tAcknowledge: Busy, busy on GSM call")
    assert "Acknowledge: Accepted | Disconnect" in row["compound"]
    assert row[monp.ANNOUNCEMENT].startswith("MONP\tGROUP CALL ANNOUNCEMENT") and "4711" in row[monp.ANNOUNCEMENT]
    assert "\x1b" not in text and "[2J" in row["escape"]


@pytest.mark.parametrize("options, decoded", [
    ((), False), (("-d", "udp.port==54545,monp"), True), (("-o", "monp.udp.port:8809,54545"), True)])
def test_monp_on_another_port(dissect, options, decoded):
    probe = dissect(lone([MONP[monp.PROBE]], 54545), *options)[1]
    assert (probe["monp.group_id"], probe["mcptt.session"]) == (([GROUP], ["1"]) if decoded else ([], []))


def test_decode_as_takes_a_port_from_another_protocol(dissect):
    shown = dissect(lone([CONTROL["connect"]], OTHERS_PORT), "-d", f"udp.port=={OTHERS_PORT},mcptt")[1]
    assert shown["mcpc.session_identity"] == [CALL] and not shown.items["llc"]


@pytest.mark.parametrize("passes", [(), ("-2",)])
def test_ports_come_from_sdp_and_padding_is_no_fault(dissect, passes):
    flow = Flow()
    alice = Session(flow)
    alice.server.control = alice.server.control._replace(port=OTHERS_PORT)
    alice.establish().connect(Call(), padding=4)
    alice.acknowledge(padding=8)
    flow.send(Endpoint("192.0.2.20", monp.PORT), Endpoint("239.1.1.1", monp.PORT),
              monp.message(monp.ANNOUNCEMENT, **VALUES | {"sdp": bodies.sdp("239.1.1.1", 9000, OTHERS_PORT).text}))
    flow.send(Endpoint("192.0.2.20", OTHERS_PORT), Endpoint("239.1.1.1", OTHERS_PORT),
              mcpt.message(mcpt.RELEASE, 7, mcpt.user_id(ANN)))
    packets = dissect(flow, "--disable-heuristic", "rtcp_udp", "--disable-heuristic", "mcptt_udp", *passes)
    assert [packets[at]["mcptt.message"] for at in (4, 5, 7)] == [["Connect"], ["Acknowledge"], ["Floor Release"]]
    assert packets[4]["mcpc.session_identity"] == [Call().identity] and packets[7]["rtcp.app.name"] == ["MCPT"]
    assert not packets[4]["_ws.expert.message"] + packets[5]["_ws.expert.message"]
    assert not any(packet.items["llc"] for packet in packets.values())
