"""Runs the commands of docs/fleet.md as they stand there, on this machine only."""
import os
import re
import sqlite3
import subprocess

import pytest
from encoder.flow import Flow
from encoder.on_network import Call, Session
from harness import ROOT, TOOL

ANALYSE, ON_HOSTS, LOAD, FAILED, FINDINGS, LATENCY = re.findall(
    r"```sh\n(.*?)```", (ROOT / "docs" / "fleet.md").read_text(), re.DOTALL)
GOOD, BAD = "captures/north/monday.pcap", "captures/it's \"south\"; $(false) 1.pcap"


def capture(name, access_times, unanswered=False):
    flow = Flow()
    session = Session(flow, name).establish()
    session.join(Call())
    for seconds in access_times:
        session.request()
        flow.about = lambda _, seconds=seconds: seconds
        session.grant()
        del flow.about
        session.release()
    session.hang_up()
    if unanswered:
        session.repeat(session.connect(Call()), times=2)
        flow.wait(10)
    session.bye()
    return flow.pcap()


def shell(folder, script, status=0):
    environment = os.environ | {"PATH": f"{TOOL.parent}:{os.environ['PATH']}", "HOME": str(folder)}
    done = subprocess.run(["sh", "-ec", script], cwd=folder, env=environment, stdin=subprocess.DEVNULL,
                          capture_output=True, encoding="utf-8", timeout=120)
    assert done.returncode == status, done.stderr
    return done


def query(folder, sql):
    with sqlite3.connect(folder / "fleet.db") as database:
        return database.execute(sql).fetchall()


@pytest.fixture
def fleet(tmp_path):
    (tmp_path / GOOD).parent.mkdir(parents=True)
    (tmp_path / GOOD).write_bytes(capture("alice", [n / 100 for n in range(1, 11)]))
    (tmp_path / BAD).write_bytes(capture("zoë", [n / 100 for n in range(11, 21)], unanswered=True))
    (tmp_path / "captures" / "notes.txt").write_text("not a capture")
    return tmp_path


def test_tables_and_queries(fleet):
    shell(fleet, ANALYSE + LOAD + LOAD)
    assert query(fleet, "SELECT capture, session, user, outcome FROM sessions ORDER BY user") == [
        (GOOD, 1, "sip:alice@mcptt.example", "completed"), (BAD, 1, "sip:zoë@mcptt.example", "failed")]
    assert query(fleet, "SELECT capture, code FROM findings WHERE severity != 'note'") == [(BAD, "connect-unanswered")]
    assert query(fleet, "SELECT capture, count(*), round(max(seconds), 3) FROM measurements "
                        "WHERE measure = 'access-time' GROUP BY 1 ORDER BY 3") == [(GOOD, 10, 0.1), (BAD, 10, 0.2)]
    assert re.search(re.escape(BAD) + r" +1 +1 *\n" + re.escape(GOOD) + " +1 +0", shell(fleet, FAILED).stdout)
    assert shell(fleet, FINDINGS).stdout.splitlines()[2].split() == ["connect-unanswered", "1", "1", "1"]
    assert re.search(r"^access-time +20 +190\.0", shell(fleet, LATENCY).stdout, re.MULTILINE)


def test_a_list_of_hosts_that_holds_only_this_machine(fleet):
    shell(fleet, ANALYSE)
    local = sorted((fleet / "fleet.jsonl").read_text().splitlines())
    (fleet / "hosts").write_text(":\n")
    shell(fleet, ON_HOSTS)
    assert local and sorted((fleet / "fleet.jsonl").read_text().splitlines()) == local
    assert (fleet / GOOD).exists() and (fleet / BAD).exists()


def test_an_unreadable_capture_is_named_and_stops_no_other(fleet):
    (fleet / "captures" / "broken.pcap").write_text("This is not a capture at all, whatever its name says.")
    assert "broken.pcap" in shell(fleet, ANALYSE, status=1).stderr
    failed = [line for line in (fleet / "fleet.log").read_text().splitlines()[1:] if line.split("\t")[6] != "0"]
    assert len(failed) == 1 and "broken.pcap" in failed[0]
    shell(fleet, LOAD)
    assert query(fleet, "SELECT count(*) FROM sessions") == [(2,)]
