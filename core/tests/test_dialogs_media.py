"""Which session speech and floor control belong to, and what is not speech."""
from dataclasses import replace

import pytest

from encoder import mcpt, ordinary, paths, rtp
from encoder.flow import Flow
from encoder.on_network import SERVER, Call, Session
from encoder.ordinary import AUTOMATIC, INCOMING, ON_DEMAND, OUTGOING, WAYS
from expectations import CLIENT, Holding, Table, faultless
from harness import records

CASES = Table()
EITHER = False, True
SET_UPS = OUTGOING, INCOMING, AUTOMATIC


@CASES.each(way=WAYS, by_server=EITHER)
def relay(alice, way, by_server):
    """One session, or one for each leg."""
    ordinary.whole(alice, way, by_server)
    paths.through_relay(alice.flow)

    def every_leg_is_alices(result):
        told = [(each.get("user"), each["outcome"], each.get("reason")) for each in result.of_kind("session")]
        right = (alice.user, "completed", Holding("by the server" if by_server else "by the client"))
        return told in ([right], [right, right])

    return {"holds": every_leg_is_alices, "alarms": [], "lacks": ["retransmission", "timer-mismatch"]}


@CASES.each(way=SET_UPS, side=[CLIENT, SERVER])
def one_side_of_a_relay(alice, way, side):
    ordinary.whole(alice, way)
    paths.through_relay(alice.flow)
    paths.captured_at(alice.flow, side)
    expected = faultless(way)
    if side == SERVER:  # the client's address is on no packet
        del expected["sessions"][0]["client"]
    return expected


@CASES.each(way=WAYS, own_address=EITHER)
def nat64(alice, way, own_address):
    ordinary.whole(alice, way)
    paths.through_nat64(alice.flow, {CLIENT: "2001:db8::10"} if own_address else {})
    return faultless(way, session={"client": "2001:db8::10" if own_address else "64:ff9b::c000:20a"})


def with_second_streams(alice):
    """Establishes a session with m-lines 3 and 4, whose ports are 1000 above the first pair's."""
    def doubled(end):
        first = end.sdp()
        second = first.text[first.text.index("m=audio"):]
        for port in (end.audio.port, end.control.port):
            second = second.replace(f" {port} ", f" {port + 1000} ")
        return first._replace(text=first.text + second)

    invite = alice.send(alice.invite(doubled(alice.client)))
    alice.accept(invite)
    paths.rewrite(alice.flow, lambda message: replace(message, body=doubled(alice.server))
                  if message.status == 200 else message)


def move(alice, step):
    for end in (alice.client, alice.server):
        end.audio, end.control = (each._replace(port=each.port + step) for each in (end.audio, end.control))


@CASES.each(named=[(1, 2), (3, 4)], used=[(1, 2), (3, 4)])
def second_pair_of_streams(alice, named, used):
    """The Connect's Media Streams field says which the call uses (TS 24.380 8.3.3.2)."""
    step = 1000 * (used == (3, 4))
    with_second_streams(alice)
    alice.join(media_stream=named[0], control_channel=named[1])
    move(alice, step)
    ordinary.converse(alice)
    move(alice, -step)
    ordinary.end(alice, AUTOMATIC)
    if named == used:
        return faultless(AUTOMATIC)
    return {"sessions": [{"kind": "pre-established", "calls": 1}], "has": ["traffic-outside-call"]}


@CASES.each(way=SET_UPS, method=["INVITE", "UPDATE"], by_server=EITHER)
def ports_move_in_mid_call(alice, way, method, by_server):
    def modify():
        move(alice, 1000)
        alice.client.version = alice.server.version = 2
        alice.modify(method, by_server)

    ordinary.whole(alice, way, first=modify)
    return faultless(way, findings=[])


@CASES.each(lead=[0.001, 0.05], kind=[mcpt.IDLE, mcpt.TAKEN])
def floor_message_overtakes_the_invite(alice, lead, kind):
    alice.floor_down(kind, *[mcpt.granted_party(Call().caller)] * (kind == mcpt.TAKEN))
    alice.flow.wait(lead - 0.008)
    ordinary.whole(alice, INCOMING)
    return faultless(INCOMING, floor_messages=7, lacks=[])


@CASES.each(way=ON_DEMAND)
def floor_message_overtakes_the_answer(alice, way):
    request = alice.dial(Call(caller=alice.user)) if way == OUTGOING else alice.be_invited(Call())
    alice.floor_down(mcpt.IDLE)
    (alice.put_through if way == OUTGOING else alice.answer)(request)
    ordinary.converse(alice)
    ordinary.end(alice, way)
    return faultless(way, floor_messages=7, lacks=[])


@CASES.each(way=ON_DEMAND)
def floor_message_crosses_the_bye(alice, way):
    ordinary.whole(alice, way)
    alice.floor_down(mcpt.IDLE)
    return faultless(way, floor_messages=None, lacks=[])


KEEP_ALIVES = {  # RFC 6263 4
    "empty-udp": lambda ssrc, count: b"",
    "stun": lambda ssrc, count: b"\0\x11" + rtp.stun_binding(count)[2:],
    "empty-rtp": lambda ssrc, count: rtp.packet(ssrc, count, count)[:12],
    "unknown-payload-type": lambda ssrc, count: b"\x80\x14" + rtp.packet(ssrc, count, count)[2:12],
}


def keep_alive(alice, form):
    for count in range(6):
        alice.flow.wait(5)
        alice.flow.send(alice.client.audio, alice.server.audio, KEEP_ALIVES[form](alice.client.ssrc, count))


@CASES.each(way=SET_UPS, form=KEEP_ALIVES)
def keep_alives_in_a_call(alice, way, form):
    ordinary.whole(alice, way, first=lambda: keep_alive(alice, form))
    return faultless(way, findings=[])


@CASES.each(form=KEEP_ALIVES)
def keep_alives_between_calls(alice, form):
    keep_alive(alice.establish(), form)
    ordinary.whole(alice, AUTOMATIC)
    return faultless(AUTOMATIC, findings=[])


@CASES.each(way=SET_UPS)
def floor_acks_as_keep_alives(alice, way):
    def acks():
        for _ in range(5):
            alice.flow.wait(15)
            alice.floor_up(mcpt.ACK, mcpt.source(0), mcpt.acknowledged_type(mcpt.IDLE))

    ordinary.whole(alice, way, first=acks)
    return faultless(way, floor_messages=None, holds=lambda result: len(result.of_kind("finding")) <= 1)


@pytest.mark.parametrize("case", CASES, ids=str)
def test(case):
    case.run()


@pytest.mark.parametrize("form", KEEP_ALIVES)
def test_keep_alives_are_no_talk_bursts(form, tmp_path):
    alice = Session(Flow())
    ordinary.begin(alice, INCOMING)
    keep_alive(alice, form)
    alice.talk(1)
    (tmp_path / "call.pcap").write_bytes(alice.flow.pcap())
    assert [each["bursts"] for each in records("stats", tmp_path / "call.pcap") if "bursts" in each] == [1]
