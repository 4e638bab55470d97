"""Wireshark says of users what the tool says, in one pass and in two."""
import collections
import re

import pytest

from encoder.flow import Flow, samples, uri
from encoder.user import ALIASES, SIGNATURE, Device
from harness import records, run, tshark

NORTH, SOUTH = uri("fire-north"), uri("fire-south")
FIELDS = "session message user sip_identity says machine from to group alias raised_by finding evidence_in".split()
END = "\n=+\nProtocol Hierarchy Statistics\n[^\n]*\n+=+\n"


@pytest.fixture(scope="module")
def capture(save):
    flow = Flow()
    samples()["start-of-shift"](flow)
    Device(flow, "dave", 4).register(403)
    erin = Device(flow, "erin", 5)
    erin.register(expires=60)
    erin.authorise(403)
    flow.wait(100)  # her registration runs out
    erin.register()
    # Frank's second device registers and fails long before it says whose it is.
    Device(flow, "frank", 6).sign_on(NORTH)
    second = Device(flow, "frank", 7)
    second.register(403)
    flow.wait(400)
    second.sign_on()
    second.subscribe()
    second.want(SOUTH)
    second.notify({SOUTH: "affiliating"})
    second.notify({})
    second.want(uri("driver"), kind=ALIASES, status=403)
    return save(flow)


@pytest.fixture(scope="module")
def tool(capture):
    """The records of users, by kind."""
    found = collections.defaultdict(list)
    for each in records("timeline", capture):
        if not each.get("session"):
            found[each["record"]].append(each)
    return found


def shown(capture, *options):
    """The fields of the frames that are of no session, by number, and three reports."""
    asked = ["users", f'users,mcptt.alias == "{uri("driver")}" || mcptt.session == 2', "timeline"]
    text = tshark(capture, *options, "-Tfields", "-Eaggregator=|", *(f"-emcptt.{name}" for name in FIELDS),
                  *(word for name in reversed(asked) for word in (f"-zmcptt,{name}", "-zio,phs,frame.number == 0")))
    lines, *reports = re.split(END, text)
    frames = {number: {name: cell.split("|") if cell else [] for name, cell in zip(FIELDS, line.split("\t"))}
              for number, line in enumerate(lines.splitlines(), 1)}
    return {number: fields for number, fields in frames.items() if not fields["session"]}, reports


@pytest.fixture(scope="module")
def once(capture):
    return shown(capture)


@pytest.fixture(scope="module")
def twice(capture):
    return shown(capture, "-2")


def rows(frames, *names):
    return sorted((number, *row) for number, fields in frames.items() for row in zip(*map(fields.get, names)))


def told(found, *keys):
    return sorted((each["frame"], *map(each.get, keys)) for each in found if each.get(keys[0]))


def test_two_passes_show_each_record_on_its_frame(tool, twice):
    frames = twice[0]
    assert rows(frames, "machine", "from", "to") == told(tool["transition"], "machine", "from", "to")
    for key in "group", "alias", "raised_by":
        assert rows(frames, key) == told(tool["transition"], key) != []
    assert rows(frames, "finding") == told(tool["finding"], "code")
    assert rows(frames, "message", "sip_identity") == told(tool["message"], "name", "sip_identity")
    assert {code for _, code in rows(frames, "finding")} >= {
        "registration-failed", "authorisation-failed", "affiliation-failed", "alias-failed"}


def test_two_passes_give_each_person_one_name(twice):
    assert {row[1:] for row in rows(twice[0], "sip_identity", "user")} == {
        (f"sip:sim-{number}@ims.example", uri(name) if name else f"sip:sim-{number}@ims.example")
        for number, name in enumerate(["alice", "bob", "carol", "", "erin", "frank", "frank"], 1)}


def test_one_pass_shows_the_same_and_a_lapse_on_the_next_packet(tool, once, twice):
    for names in ("machine", "from", "to"), ("finding",), ("message", "says"):
        assert sorted(row[1:] for row in rows(once[0], *names)) == sorted(row[1:] for row in rows(twice[0], *names))
    [late] = [fields for fields in once[0].values() if fields["evidence_in"]]
    assert (late["message"], late["to"]) == (["REGISTER"], ["not-registered", "registering"])
    assert once[0][1]["user"] == ["sip:sim-1@ims.example"]


def test_a_location_is_shown_and_no_token(twice):
    assert any("48.85" in says for _, says in rows(twice[0], "says"))
    assert SIGNATURE not in str(twice)


@pytest.mark.parametrize("passes", ["once", "twice"])
def test_reports_tell_what_the_tool_tells(capture, request, passes):
    users, chosen, timeline = (text.strip() for text in request.getfixturevalue(passes)[1])
    listed = run("users", capture).stdout.strip()
    assert users == listed
    paragraphs = listed.split("\n\n")
    assert len(paragraphs) == 6 and chosen.split("\n\n") == [paragraphs[1], paragraphs[5]]
    assert "registration-failed" in timeline and timeline in run("timeline", capture).stdout
