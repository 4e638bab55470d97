"""`check` as a list for people and as a gate in a lab."""
import re
from xml.etree import ElementTree

import pytest
from harness import CAPTURES, records, run


def junit(*args, status):
    suite = ElementTree.fromstring(run("check", "--format", "junit", *args, status=status).stdout).find("testsuite")
    cases = suite.findall("testcase")
    failures = {case.get("name").split(":")[0]: case.find("failure") for case in cases if case.findall("failure")}
    assert (int(suite.get("tests")), int(suite.get("failures"))) == (len(cases), len(failures))
    return cases, failures


def test_the_worst_comes_first(station):
    found = [(each["severity"], each["session"], each["code"]) for each in records("check", station)]
    assert found[:3] == [("error", 4, "identity-mismatch"), ("warning", 2, "call-refused"),
                         ("warning", 7, "disconnect-unanswered")]
    assert {each[0] for each in found[3:]} == {"note"}
    text = run("check", station, status=1).stdout
    assert re.findall(r"^(error|warning|note) +(\S+)  session (\d+)", text, re.M) == [
        (severity, code, str(session)) for severity, session, code in found]


def test_a_finding_has_frames_clause_and_cause():
    text = run("check", CAPTURES / "refused-call.pcap", status=1).stdout
    assert re.match(r"warning  call-refused  session 1 \(alice in fire-north\), frames 4 and 5, TS 24\.380 9\.", text)
    assert "Busy" in text and "GSM call" in text and "Likely cause: " in text
    assert text.endswith("0 errors, 1 warning, 0 notes in 1 session, with 1 conversation\n")


@pytest.mark.parametrize("session, statuses", [(1, (0, 0, 0)), (3, (1, 0, 0)), (2, (1, 1, 0)), (4, (1, 1, 1))])
def test_the_threshold_sets_the_exit_status(session, statuses, station):
    for severity, status in zip(("note", "warning", "error"), statuses):
        run("check", "--fail-on", severity, "-s", session, station, status=status)
    for name in ("text", "json", "csv", "junit"):
        run("check", "--format", name, "-s", session, station, status=statuses[1])


def test_min_severity_shortens_the_list_but_not_the_verdict(station):
    assert [each["session"] for each in records("check", "--min-severity", "warning", station)] == [4, 2, 7]
    assert [each["session"] for each in records("check", "--min-severity", "error", station)] == [4]
    assert run("check", "--min-severity", "error", "-s", 2, station, status=1).stdout.startswith("0 errors, 1 warning")


def test_junit_has_a_case_for_each_session_and_one_for_the_capture(station):
    cases, failures = junit(station, status=1)
    assert len(cases) == 8 and list(failures) == ["session 2", "session 4", "session 7"]
    assert "identity-mismatch" in failures["session 4"].get("message")
    assert "TS 24.380" in failures["session 4"].text and "Likely cause" in failures["session 4"].text
    assert "retransmission" in cases[2].find("system-out").text


def test_junit_follows_the_threshold(station):
    assert list(junit("--fail-on", "error", station, status=1)[1]) == ["session 4"]
    assert len(junit("--min-severity", "error", station, status=1)[1]) == 3
    assert junit("-s", 1, station, status=0)[1] == {}
