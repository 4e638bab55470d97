"""JSON Lines and CSV: the keys that scripts rely on, and that both say the same."""
import csv
import io

import pytest
from encoder.flow import START
from harness import records, run

KEYS = {
    "session": "session kind start end outcome",
    "message": "frame time src dst src_port dst_port protocol name session fields",
    "transition": "session time frame actor machine from to cause clause evidence",
    "finding": "code severity text clause time session frame",
    "summary": "frames messages skipped",
}


def rows(*args):
    return list(csv.DictReader(io.StringIO(run(*args, "--format", "csv", status=None).stdout), strict=True))


def test_timeline_has_all_five_kinds_and_ends_with_the_summary(station):
    story = records("timeline", station)
    assert {each["record"] for each in story} == set(KEYS)
    assert [each["record"] for each in story].index("summary") == len(story) - 1
    for each in story:
        assert set(KEYS[each["record"]].split()) <= set(each), each


@pytest.mark.parametrize("command, kind", [("sessions", "session"), ("messages", "message"), ("check", "finding")])
def test_a_command_prints_its_own_kind_as_timeline_does(command, kind, station):
    expected = [each for each in records("timeline", station) if each["record"] == kind]
    assert expected and sorted(records(command, station), key=str) == sorted(expected, key=str)


def test_a_message_has_what_was_sent(station):
    connect = records("messages", station)[3]
    assert [connect[key] for key in "frame src src_port dst dst_port protocol name session".split()] == [
        4, "198.51.100.1", 10002, "192.0.2.10", 20002, "mcpc", "Connect", 1]
    assert connect["fields"]["group_identity"] == "sip:fire-north@mcptt.example"
    assert START < connect["time"] < START + 1


def test_messages_come_in_the_order_of_the_capture(station):
    frames = [each["frame"] for each in records("messages", station)]
    assert frames == sorted(set(frames))


@pytest.mark.parametrize("command", ["sessions", "calls", "messages", "check", "stats", "stats --each"])
def test_csv_says_what_json_says(command, station):
    table, expected = rows(*command.split(), station), records(*command.split(), station)
    assert table and len(table) == len(expected)
    for row, record in zip(table, expected):
        assert None not in row and None not in row.values()
        shared = [key for key in row if isinstance(record.get(key), (str, int, float))]
        assert len(shared) >= 4
        assert [type(record[key])(row[key]) for key in shared] == [record[key] for key in shared]


def test_timeline_csv_has_a_row_for_each_record_session_by_session(station):
    table = rows("timeline", station)
    assert len(table) == len(records("timeline", station)) - 1
    numbers = [int(row["session"]) for row in table]
    assert numbers == sorted(numbers)


def test_an_empty_table_keeps_its_heading(station):
    assert run("sessions", "--format", "csv", "-s", 99, station).stdout.startswith("session,kind,start,")
