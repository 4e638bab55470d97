"""One call across its legs: `conversations`, `bursts`, and --conversation in the other commands."""
import re
from xml.etree import ElementTree

import pytest
from encoder.flow import Flow, uri
from encoder.off_network import Device, Group, GroupCall
from encoder.on_network import EMERGENCY, Call
from encoder.whole_call import EVERY_PACKET, Member, WholeCall, crew
from harness import records, run


@pytest.fixture(scope="module")
def shift(save):
    """Sessions 1 to 4 are those of ann, bob, cat and dan. Three calls, which begin at 10, 100 and 200 s."""
    flow = Flow()
    ann, bob, cat, dan = crew(flow, "ann* bob* cat* dan*")
    flow.now = 10
    fire = WholeCall(flow, Call(uri("call-1"), target=uri("fire"))).start(ann, bob, cat, dan, refusing=[dan])
    fire.talk(ann, 2, withheld={cat: EVERY_PACKET})
    fire.talk(bob, 3, withheld={ann: range(5, 15)})
    fire.end()

    flow.now = 100
    medics = WholeCall(flow, Call(uri("call-2"), target=uri("medics"))).start(bob, ann)
    bob.indicate(EMERGENCY, True)
    medics.talk(bob, 1)
    medics.end()

    flow.now = 200  # session 5
    WholeCall(flow, Call(uri("call-3"), target=uri("police"))).start(Member(flow, "eve", 5), dan, refusing=[dan]).end()
    for member in ann, bob, cat, dan:
        member.bye()
    flow.idle(60)
    return save(flow)


def text(*args):
    return run(*args, status=None).stdout


def remarks(output):
    return re.findall(r"^ +! (.*)", output, re.MULTILINE)


def test_conversations_name_who_stayed_out_and_who_missed_speech(shift):
    first, second, third = re.split(r"^ +\d  (?=2025)", text("conversations", shift), flags=re.MULTILINE)[1:]
    assert re.search(r"ann in fire +3 of 4 +2  completed", first)
    assert set(re.search("joined: (.*)", first)[1].split(", ")) == {"ann", "bob", "cat"}
    assert remarks(first) == ["cat (session 3) was sent no speech in 1 of 2 bursts, when ann talked",
                              "ann (session 1) lacks 10 packets in 1 of 1 burst",
                              "dan (session 4) was invited and did not join: refused by the client: Busy"]
    assert "emergency" in second and remarks(second) == []
    assert re.search("1 of 2 +0  failed +nobody joined", third)


def test_one_conversation_gives_every_member(shift):
    output = text("conversations", "--conversation", 1, shift)
    for row in (r"ann +192.0.2.10 +1  originator .* 1 of 1  completed", r"cat +192.0.2.12 +3  invited .* - +1 of 2  ",
                r"bob +192.0.2.11 +2  invited .* 2.9\d* s +1 of 1  ", r"dan +192.0.2.13 +4  invited +- .* failed"):
        assert re.search(row, output), row
    assert "medics" not in output


def test_bursts_name_the_odd_listeners_and_on_request_all(shift):
    output = text("bursts", shift)
    assert re.findall(r"s  (\w+) .* (sent to .*)", output) == [
        ("ann", "sent to 1 of 2 in 4 ms"), ("bob", "sent to 2 of 2 in 4 ms"), ("bob", "sent to 1 of 1 in 4 ms")]
    missing, lossy = remarks(output)
    assert missing == "cat (session 3) was sent none of it" and re.fullmatch(r"ann \(session 1\) .* lacks 10", lossy)
    assert "bob (session 2)" not in output and "bob (session 2) was sent" in text("bursts", "-c", 1, shift)


def test_a_large_group_is_summed_up(save):
    flow = Flow()
    talker, *others = crew(flow, " ".join(f"unit-{number}" for number in range(30)))
    call = WholeCall(flow).start(talker, *others)
    call.talk(talker, 1, withheld={member: EVERY_PACKET for member in others[:20]})
    call.end()
    capture = save(flow)
    assert remarks(text("conversations", capture))[8:] == ["12 more missed whole bursts"]
    assert remarks(text("bursts", capture))[8:] == ["12 more missed speech"]
    assert len(remarks(text("conversations", "-c", 1, capture))) == len(remarks(text("bursts", "-c", 1, capture))) == 20


def test_a_member_that_comes_back_has_a_row_for_each_stay(save):
    flow = Flow()
    ann, bob, cat = crew(flow, "ann* bob* cat*")
    call = WholeCall(flow).start(ann, bob, cat)
    call.talk(ann, 1)
    call.leave(bob)
    call.talk(ann, 1)
    call.enter(bob)
    call.talk(ann, 1)
    call.talk(ann, 1)
    call.end()
    output = text("conversations", "-c", 1, save(flow))
    assert re.findall(r"^ +bob +192.* (\d of \d)", output, re.MULTILINE) == ["1 of 1", "2 of 2"]


@pytest.mark.parametrize("selection, conversations, bursts", [
    ("--conversation 2", [2], [(2, 1)]),
    ("--conversation 1,3", [1, 3], [(1, 1), (1, 2)]),
    ("--user cat", [1], [(1, 1), (1, 2)]),
    ("--user dan", [1, 3], []),
    ("--address 192.0.2.14", [3], []),
    ("--group medics", [2], [(2, 1)]),
    ("--session 3", [1], [(1, 1), (1, 2)]),
    ("--outcome failed", [3], []),
    ("--outcome completed --user bob", [1, 2], [(1, 1), (1, 2), (2, 1)]),
    ("--priority emergency", [2], [(2, 1)]),
    ("--kind on-demand", [3], []),
    ("--finding speech-missing", [1], [(1, 1), (1, 2)]),
    ("--from +90s --until +150s", [2], [(2, 1)]),
    ("--until +12s", [1], [(1, 1)]),
])
def test_selections(selection, conversations, bursts, shift):
    assert [each["conversation"] for each in records("conversations", *selection.split(), shift)] == conversations
    assert [(each["conversation"], each["burst"]) for each in records("bursts", *selection.split(), shift)] == bursts


def test_order_is_by_start_although_a_later_call_ends_first(save):
    flow = Flow()
    ann, bob, cat, dan = crew(flow, "ann bob cat dan")
    long = WholeCall(flow, Call(uri("call-1"), target=uri("fire"))).start(ann, bob)
    long.talk(ann, 25)
    flow.wait(60)
    long.end()
    flow.now = 3
    short = WholeCall(flow, Call(uri("call-2"), target=uri("medics"))).start(cat, dan)
    short.talk(cat, 1)
    short.end()
    capture = save(flow)
    assert [each["group"] for each in records("conversations", capture)] == [uri("fire"), uri("medics")]
    assert [each["talker"] for each in records("bursts", capture)] == [uri("ann"), uri("cat")]


def test_a_conversation_selects_its_sessions_and_only_their_part(shift):
    assert [each["session"] for each in records("sessions", "-c", 2, shift)] == [1, 2]
    assert [(each["session"], each["call"]) for each in records("calls", "-c", 2, shift)] == [(1, 2), (2, 2)]
    everything = records("messages", shift)
    start = everything[0]["time"]
    during = {each["frame"] for each in everything if 90 < each["time"] - start < 190}
    assert {each["frame"] for each in records("messages", "-c", 2, shift)} == during
    assert {each["frame"] for each in records("timeline", "-c", 2, shift) if each["record"] == "message"} == during
    assert "speech-lossy" in text("check", "-c", 1, shift) and "speech-lossy" not in text("check", "-c", 2, shift)


def test_a_wrong_number_is_explained(shift):
    assert "no conversation fits the selection; the capture has 3" in run("calls", "-c", 9, shift).stderr
    assert run("diagram", "-c", 9, shift, status=2).stdout == ""
    assert "--conversation: give a number" in run("calls", "-c", "0", shift, status=2).stderr


def test_calls_name_their_member_and_conversation(shift):
    rows = re.findall(r"^ +(\d) +(\d) +(\d)  (\w+) ", text("calls", "-s", "1,4", shift), re.MULTILINE)
    assert rows == [("1", "1", "1", "ann"), ("1", "2", "2", "ann"), ("4", "1", "1", "dan"), ("4", "2", "3", "dan")]


def test_summaries_count_conversations_and_legs(shift):
    stats = records("stats", shift)
    assert [sum(each["count"] for each in stats if each["record"] == name)
            for name in ("conversation-count", "call-count")] == [3, 8]
    assert {each["user"]: each["bursts"] for each in stats if each["record"] == "talk-time"} == {
        uri("ann"): 1, uri("bob"): 2}
    assert records("timeline", shift)[-1]["conversations"] == 3
    assert text("check", shift).endswith("in 5 sessions, with 3 conversations\n")


def test_the_servers_delay_is_not_held_against_the_limit(shift):
    [delay] = [each for each in records("stats", shift) if each.get("measure") == "forwarding-delay"]
    assert delay["median"] == pytest.approx(0.004, abs=1e-5) and "limit" not in delay
    assert "cannot be held against the 300 ms" in " ".join(text("stats", shift).split())


def test_one_flow_has_every_member_in_the_order_of_the_capture(shift):
    output = text("timeline", "-c", 1, shift)
    rows = re.findall(r"^ +[\d.]+ +(\d+)  (\w+) +[→←]", output, re.MULTILINE)
    frames = [int(frame) for frame, _ in rows]
    assert output.startswith("Conversation 1: prearranged, ann in fire, completed") and "Session" not in output
    assert frames == sorted(frames) and {name for _, name in rows} == {"ann", "bob", "cat", "dan"}
    assert {each["frame"] for each in records("messages", "-c", 1, shift)} < set(frames)
    assert output.count("G: Floor Taken") == 2 and "speech-missing" in output and "medics" not in output


def test_a_sessions_flow_names_its_conversations_and_keeps_the_servers_states_apart(shift):
    output = text("timeline", "-s", 4, shift) + text("timeline", "-s", "1,5", shift)
    assert re.findall("── (.*) ──", output) == ["call 1, conversation 1", "call 2, conversation 3",
                                                "call 1, conversation 1", "call 2, conversation 2", "conversation 3"]
    assert re.search("Floor Granted .* U: has permission +leg: permitted\n", output)
    assert "U: permitted" not in output and "U: not permitted" not in output and "call release" not in output


def test_a_diagram_has_a_column_for_each_member(shift):
    source = text("diagram", "--format", "mermaid", "-c", 1, shift)
    columns = {name: column for column, name in re.findall(r"participant (c\d) as (\w+)", source)}
    assert set(columns) == {"ann", "server", "bob", "cat", "dan"}
    speech = re.findall(r"(c\d)--\)(c\d)", source)
    assert sorted(speech) == sorted((columns[one], columns[other]) for one, other in [
        ("ann", "server"), ("server", "bob"), ("bob", "server"), ("server", "ann"), ("server", "cat")])
    assert re.findall(r"Note over (c\d): U: has permission", source) == [columns["ann"], columns["bob"]]
    assert text("diagram", "--format", "plantuml", "-c", 1, shift).count("\nparticipant ") == 5
    picture = ElementTree.fromstring(text("diagram", "--format", "svg", "-c", 1, shift))
    assert [each.text for each in picture if each.get("class") == "head"] == list(columns)
    assert text("diagram", "-c", 1, shift).split("\n")[2].split() == list(columns)


def test_an_off_network_call_is_drawn_by_its_devices(save):
    flow = Flow()
    erin = Device("erin", "10.1.1.1")
    GroupCall(flow, Group("hill"), erin).start().talk(erin, 1)
    capture = save(flow)
    assert re.search("erin +GROUP CALL ANNOUNCEMENT", text("timeline", "-c", 1, capture))
    assert text("diagram", "-c", 1, capture).split("\n")[2].split() == ["erin", "group"]


@pytest.mark.parametrize("number", [1, 2, 3])
def test_an_extract_holds_that_conversation_and_no_other(number, shift, tmp_path):
    def essence(*args):
        [conversation] = records("conversations", *args)
        return ([conversation[key] for key in ("start", "end", "group", "outcome", "priority")],
                [(each["user"], each["outcome"]) for each in conversation["members"]],
                [(each["packets"], [one["packets"] for one in each["listeners"]]) for each in records("bursts", *args)])

    run("extract", "-c", number, "-o", tmp_path / "out.pcapng", shift)
    assert essence(tmp_path / "out.pcapng") == essence("-c", number, shift)
