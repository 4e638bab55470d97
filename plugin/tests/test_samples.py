"""Wireshark says of every sample what the tool says, also over TCP and SCTP and in tunnels."""
import collections
from typing import NamedTuple

import pytest

from carriers.catalogue import CARRIERS, PLAIN
from carriers.files import MICROSECOND, SECOND, pcap
from carriers.packets import Datagram
from encoder.flow import START, play, samples
from harness import records, run, tshark
from trial import Result

WAYS = {"udp": PLAIN, **{name: CARRIERS[name] for name in ("tcp-no-handshake", "sctp-split", "gtp-u", "gre", "vxlan")}}
SAMPLES = list(samples())
FIELDS = "session kind outcome machine actor from to finding severity conversation".split()
SPACING = 100000 * SECOND  # no session outlives it


class Told(NamedTuple):
    """Counts of rows, each of which starts with its frame's number."""
    sessions: collections.Counter
    transitions: collections.Counter
    findings: collections.Counter
    conversations: collections.Counter


def in_a_row(flows, first_place):
    sent = [(place * SPACING + round(time * 1e6) * MICROSECOND, *rest)
            for place, flow in enumerate(flows, first_place) for time, *rest in flow]
    return [Datagram(*each, number) for number, each in enumerate(sent, 1)]


@pytest.fixture(scope="module")
def joined(save):
    """One capture of every sample in every way, and the way and the sample of each frame."""
    flows = [play(script).datagrams for script in samples().values()]
    frames = [frame for number, carry in enumerate(WAYS.values())
              for frame in carry(in_a_row(flows, number * len(flows)))]
    places = [(way, sample) for way in WAYS for sample in SAMPLES]
    return save(pcap(frames)), [None, *(places[(frame.time - START * SECOND) // SPACING] for frame in frames)]


@pytest.fixture(scope="module")
def tool(joined):
    result = Result(joined[0])
    sessions = {each["session"]: (str(each["session"]), each["kind"], each["outcome"])
                for each in result.of_kind("session")}
    messages = [each for each in result.of_kind("message") if each["session"]]
    with_message = {each["frame"] for each in messages}
    conversations = {(each["session"], each["call"]): each["conversation"] for each in records("calls", joined[0])}
    # The floor server is shown with the leg whose packet moves it.
    of_legs = [each for each in result.of_kind("transition") if each["machine"] != "floor-server"]
    return Told(*map(collections.Counter, (
        {(each["frame"], *sessions[each["session"]]) for each in messages + of_legs if each["frame"] in with_message},
        [tuple(map(each.get, ("frame", "machine", "actor", "from", "to"))) for each in result.of_kind("transition")],
        [(each["frame"], each["code"], each["severity"]) for each in result.of_kind("finding") if each["frame"]],
        {(each["frame"], str(conversations[each["session"], each["call"]])) for each in messages if each.get("call")})))


@pytest.fixture(scope="module")
def printed(joined):
    """A line for each frame, and the lines of the report of conversations."""
    lines = tshark(joined[0], "-2", "-zmcptt,conversations", "-Tfields", *(f"-emcptt.{name}" for name in FIELDS))
    count = len(joined[1]) - 1
    return lines.splitlines()[:count], lines.splitlines()[count:]


@pytest.fixture(scope="module")
def plugin(printed, tool):
    frames = [{name: text.split(",") if text else [] for name, text in zip(FIELDS, line.split("\t"))}
              for line in printed[0]]

    def rows(*names):
        return collections.Counter((number, *row) for number, fields in enumerate(frames, 1)
                                   for row in zip(*map(fields.get, names)))

    # Wireshark also names the session on a copy, and on speech that causes a transition; neither is a message.
    with_message, known = {row[0] for row in tool.sessions}, {row[1:] for row in tool.sessions}
    sessions = collections.Counter(row for row in rows("session", "kind", "outcome")
                                   if row[0] in with_message or row[1:] not in known)
    conversations = collections.Counter(row for row in rows("conversation") if row[0] in with_message)
    return Told(sessions, rows("machine", "actor", "from", "to"), rows("finding", "severity"), conversations)


@pytest.mark.parametrize("aspect", Told._fields)
@pytest.mark.parametrize("way", WAYS)
def test_tool_and_plugin_agree(joined, tool, plugin, way, aspect):
    places = joined[1]
    ours, theirs = (collections.Counter({row: count for row, count in getattr(told, aspect).items()
                                         if places[row[0]][0] == way}) for told in (tool, plugin))
    assert ours
    assert [(side, places[row[0]][1], row) for side, rows in [("tool", ours - theirs), ("plugin", theirs - ours)]
            for row in rows] == []


def test_tool_and_plugin_list_the_same_conversations(joined, printed):
    assert printed[1] == run("conversations", joined[0]).stdout.splitlines()[:len(printed[1])]
    assert sum(line[:5].strip().isdigit() for line in printed[1]) == len(records("conversations", joined[0])) > 100
