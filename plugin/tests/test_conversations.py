"""Whole calls: the conversation of each packet, the floor server, talk bursts and their findings."""
import pytest

from encoder.flow import Flow, uri
from encoder.on_network import Call
from encoder.whole_call import EVERY_PACKET, WholeCall, crew
from harness import run, tshark


class Script:
    """Alice calls Bob and Carol, who is sent no speech. Then Bob, on the same session, calls Dave."""

    def __init__(self):
        self.flow = flow = Flow()
        self.members = self.bob, self.carol, self.alice, self.dave = crew(flow, "bob* carol* alice dave")
        self.spans = []
        began = len(flow.datagrams)
        call = WholeCall(flow).start(self.alice, self.bob, self.carol)
        call.take_floor(self.alice)
        self.burst = call.speak(self.alice, 3, lost=[7], withheld={self.carol: EVERY_PACKET})
        call.release(self.alice)
        call.end()
        self.spans.append(range(began + 1, len(flow.datagrams) + 1))
        flow.wait(10)
        call = WholeCall(flow, Call(uri("call-2"), target=uri("fire-south"))).start(self.bob, self.dave)
        call.talk(self.bob, 1)
        call.end()
        self.spans.append(range(self.spans[0].stop, len(flow.datagrams) + 1))
        flow.wait(1)
        self.bob.bye()
        self.carol.bye()

    def first_speech(self, member):
        return [each.source for each in self.flow.datagrams].index(member.client.audio) + 1


SCRIPT = Script()


@pytest.fixture(scope="module")
def once(dissect):
    return dissect(SCRIPT.flow)


@pytest.fixture(scope="module")
def twice(dissect):
    return dissect(SCRIPT.flow, "-2")


@pytest.fixture(params=["once", "twice"])
def packets(request):
    return request.getfixturevalue(request.param)


def test_the_messages_and_speech_of_a_call_name_its_conversation_once(packets):
    assert {number: packet.numbers("mcptt.conversation") for number, packet in packets.items()} == {
        number: [place for place, span in enumerate(SCRIPT.spans, 1) if number in span] for number in packets}


def test_the_floor_server_is_shown_with_the_leg_whose_packet_moves_it(packets):
    granted = next(packet for packet in packets.values() if packet["mcptt.message"] == ["Floor Granted"])
    taken = next(packet for packet in packets.values()
                 if ("floor-server", "floor-taken") in zip(packet["mcptt.machine"], packet["mcptt.to"]))
    assert ("floor-server-leg", "permitted") in zip(granted["mcptt.machine"], granted["mcptt.to"])
    assert abs(taken.number - granted.number) <= 2 and len(taken["mcptt.session"]) == 1


def test_a_burst_is_told_on_its_first_packet(once, twice):
    assert [number for number in twice if twice[number]["mcptt.burst"]] == [
        SCRIPT.first_speech(SCRIPT.alice), SCRIPT.first_speech(SCRIPT.bob)]
    first, sent = twice[SCRIPT.first_speech(SCRIPT.alice)], SCRIPT.burst.packets
    assert [first[f"mcptt.{name}"] for name in ("talker", "burst_packets", "burst_lost")] == [
        [uri("alice")], [str(sent)], ["1"]]
    assert set(zip(first["mcptt.listener"], first.numbers("mcptt.listener_packets"),
                   first.numbers("mcptt.listener_lost"))) == {(uri("bob"), sent, 0), (uri("carol"), 0, sent)}
    assert list(map(float, first["mcptt.listener_delay"])) == [pytest.approx(0.004, abs=2e-6)]
    assert "sent to 1 of 2 listeners" in first.items["mcptt.burst"][0].get("showname")
    assert not any(packet["mcptt.burst"] for packet in once.values())


def test_missing_speech_is_on_the_talkers_packet_and_the_listeners_session(once, twice):
    speech, carols = SCRIPT.first_speech(SCRIPT.alice), 2
    [shown] = [packet for packet in twice.values() if "speech-missing" in packet["mcptt.finding"]]
    assert shown.number == speech and shown.items["mcptt.expert.warning"]
    assert shown.numbers("mcptt.session") == [carols]
    [late] = [packet for packet in once.values() if "speech-missing" in packet["mcptt.finding"]]
    assert carols in late.numbers("mcptt.session") and speech in late.numbers("mcptt.evidence_in")


def test_the_floor_servers_timers_are_preferences():
    shown = tshark(None, "-G", "defaultprefs")
    assert [number for number in (1, 2, 3, 4, 7, 8, 20) if f"#mcptt.t{number}:" not in shown] == []


def test_the_report_tells_what_the_tool_tells_and_a_filter_selects_whole_conversations(save, reports):
    capture, daves = save(SCRIPT.flow), f"conversations,ip.src == {SCRIPT.dave.client.audio.address}"
    whole, chosen = map(reports(capture, ["conversations", daves]).get, ["conversations", daves])
    told = run("conversations", capture).stdout
    assert "fire-north" in whole and whole.strip() in told
    assert "fire-south" in chosen and "bob" in chosen and "fire-north" not in chosen
