"""The commands that draw and count agree with the records, on every kind of flow."""
import json
import re
from xml.etree import ElementTree

import pytest
from harness import CAPTURES, records, run


@pytest.mark.parametrize("capture", sorted(CAPTURES.glob("*.pcap")), ids=lambda path: path.stem)
def test_every_session_and_finding_is_shown(capture):
    story = records("timeline", capture)
    sessions = sorted(each["session"] for each in story if each["record"] == "session")
    serious = [each for each in story if each["record"] == "finding" and each["severity"] != "note" and each["session"]]

    text = run(capture).stdout
    assert list(map(int, re.findall(r"^Session (\d+):", text, re.M))) == sessions
    assert all(f"{each['severity']} {each['code']}:" in text for each in serious)

    page = dict(re.findall(r'id="events-(\d+)">(.*?)</script>', run("report", "-o", "-", capture).stdout, re.S))
    assert list(map(int, page)) == sessions
    messages = sum(each["record"] == "message" and each["session"] is not None for each in story)
    assert sum(event[0] == 0 for events in page.values() for event in json.loads(events)) == messages

    counts = [each["count"] for each in records("stats", capture) if each["record"] == "session-count"]
    assert sum(counts) == len(sessions)

    for number in sessions[:1]:
        picture = ElementTree.fromstring(run("diagram", "--format", "svg", "-s", number, capture).stdout)
        boxes = [each for each in picture.findall("{*}rect") if each.get("class") in ("seen", "inferred")]
        # Of the floor server's states, only some are drawn.
        names = [each.text for each in picture.findall("{*}text") if each.get("class") == "label"]
        floor_server = sum(name.startswith(("leg: ", "G: Floor", "G: pending Floor")) for name in names)
        assert len(boxes) - floor_server == sum(
            each["record"] == "transition" and each["session"] == number and "conversation" not in each
            for each in story)
