"""Users in the list, the timeline, the selection and `check`."""
import csv
import re
from xml.etree import ElementTree

import pytest
from encoder.flow import Flow, uri
from encoder.user import Device
from harness import CAPTURES, records, run

SHIFT, REFUSED = CAPTURES / "start-of-shift.pcap", CAPTURES / "refused-affiliation.pcap"


def lines(*args, **options):
    return [" ".join(line.split()) for line in run(*args, **options).stdout.splitlines()]


def test_the_list_has_states_location_and_failures():
    alice = lines("users", "--user", "alice", SHIFT)
    assert [line for line in alice if line.startswith("User")] == [f"User 1: {uri('alice')}"]
    assert f"groups affiliated: {uri('fire-north')}, {uri('fire-south')}" in alice
    assert f"aliases activated: {uri('crew-chief')}" in alice
    assert any(line.startswith("location latitude 48.8") for line in alice)
    assert "location" not in run("users", "--user", "bob", SHIFT).stdout  # who is only told of her alert
    assert any(line.startswith("warning affiliation-failed, frame 13:") for line in lines("users", REFUSED))


def test_a_sign_on_is_a_few_lines_and_refreshes_are_counted():
    carol = lines("timeline", "--user", "carol", SHIFT)
    steps = [re.split("[→←] ", line)[1] for line in carol if re.match(r"\d+\.\d+ ", line)]
    assert steps == ["REGISTER 401, 200 OK registered", "PUBLISH service authorisation 200 OK authorised",
                     "SUBSCRIBE to presence 200 OK", "PUBLISH affiliation 200 OK affiliating: fire-north",
                     "NOTIFY affiliation 200 OK affiliated: fire-north"]
    assert "Routine, not shown: 1 × NOTIFY affiliation; 2 × REGISTER refresh" in carol


def test_a_refused_refresh_is_not_folded(save):
    flow = Flow()
    alice = Device(flow).sign_on()
    flow.wait(1800)
    alice.register(403)
    assert any("REGISTER refresh 403 Forbidden" in line for line in lines("timeline", save(flow)))


def test_a_call_points_to_what_lies_outside_it():
    assert "see frame 13" in " ".join(lines("timeline", REFUSED))
    assert "! affiliated, and never invited in this capture: carol" in lines("conversations", SHIFT)


@pytest.mark.parametrize("command", ["users", "sessions", "calls", "conversations", "bursts", "timeline"])
def test_either_name_selects_the_same(command):
    bob = next(each for each in records("users", SHIFT) if each["user"] == uri("bob"))
    assert bob["sip_identity"] != bob["user"]
    by_id = records(command, "--user", bob["user"], SHIFT)
    assert by_id and by_id == records(command, "--user", bob["sip_identity"], SHIFT)


def test_a_session_selects_its_user():
    assert [each["user"] for each in records("users", "--session", 2, SHIFT)] == [uri("bob")]


def test_what_a_device_did_before_its_user_was_known_is_that_users(save):
    flow = Flow()
    Device(flow).sign_on()
    second = Device(flow, "alice", 2, sim=2)
    second.register(403)
    flow.wait(600)
    second.sign_on()
    assert [line.split(",")[0] for line in lines("users", save(flow)) if line.startswith(("User", "warning"))] == [
        f"User 1: {uri('alice')}", "warning registration-failed"]


def test_calls_name_their_member():
    rows = list(csv.DictReader(run("calls", "--format", "csv", SHIFT).stdout.splitlines()))
    assert [row["user"] for row in rows] == [uri("alice"), uri("bob")] and all(row["address"] for row in rows)


def test_check_fails_on_a_failed_sign_on_and_if_asked_on_no_mcptt(save):
    flow = Flow()
    Device(flow).register(403)
    cases = ElementTree.fromstring(run("check", "--format", "junit", save(flow), status=1).stdout).iter("testcase")
    assert [case.get("name")[:6] for case in cases if case.find("failure") is not None] == ["user 1"]
    empty = save(Flow())
    run("check", empty)
    assert "no-mcptt" in run("check", "--require-mcptt", "--fail-on", "error", empty, status=1).stdout
    run("check", "--require-mcptt", SHIFT)


def test_an_extract_of_a_user_keeps_the_failure_behind_its_call(tmp_path):
    assert "access tokens" in run("extract", "--user", "alice", "-o", tmp_path / "a.pcap", REFUSED).stderr
    assert "affiliation-failed" in run("check", tmp_path / "a.pcap", status=1).stdout
    run("extract", "--session", 1, "-o", tmp_path / "b.pcap", REFUSED)
    assert records("users", tmp_path / "b.pcap") == []


def test_a_user_without_a_session_is_no_session_found():
    assert "no session fits" in run("sessions", "--user", "carol", SHIFT).stderr
