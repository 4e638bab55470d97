"""--timer, --alias and the settings file."""
import re

import pytest
from encoder import monp
from encoder.capture import Endpoint
from encoder.flow import Flow, uri
from encoder.on_network import Call, Session
from harness import CAPTURES, records, run

UNANSWERED = CAPTURES / "unanswered-connect.pcap"  # Connect three times, 2 s apart
SETTINGS = """\
# A comment
[mcptt-trace]
version = 1

[timers]
T55 = 2100ms  # as the server has it

[aliases]
192.0.2.10 = Löschzug
"""


@pytest.fixture
def settings(tmp_path):
    def write(content):
        (tmp_path / "lab.ini").write_bytes(content.encode() if isinstance(content, str) else content)
        return "--settings", tmp_path / "lab.ini"
    return write


def last_wait(*args):
    """From the last Connect until the server gives up, which is T55."""
    story = records("timeline", *args, UNANSWERED)
    [finding] = [each for each in story if each.get("code") == "connect-unanswered"]
    return round(finding["time"] - max(each["time"] for each in story if each.get("name") == "Connect"), 3)


@pytest.mark.parametrize("timer, seconds", [("T55=2.1s", 2.1), ("t55=1950ms", 1.95), ("T55=0.035 min", 2.1)])
def test_a_timer_moves_its_expiry(timer, seconds):
    assert last_wait() == 2 and last_wait("--timer", timer) == seconds


def test_a_counter_sets_the_limit():
    codes = [{each["code"] for each in records("check", "--timer", f"C55={limit}", UNANSWERED)} for limit in (3, 2)]
    assert "counter-mismatch" in codes[1] - codes[0]


@pytest.mark.parametrize("option, value, said", [
    ("--timer", "T5=1s", "choose from T55 C55"), ("--timer", "T55=4", "unit"), ("--timer", "T55", "NAME=VALUE"),
    ("--timer", "C55=2s", "whole number"), ("--timer", "T55=-1s", "1ms"), ("--alias", "core=1", "not an IP address"),
    ("--alias", "192.0.2.1=", "empty"), ("--settings", "missing.ini", "missing.ini"),
    ("--settings", UNANSWERED, "not a text file"),
])
def test_a_wrong_option_is_refused(option, value, said):
    assert said in run(option, value, UNANSWERED, status=2).stderr


@pytest.mark.parametrize("content", [
    SETTINGS, SETTINGS.encode("utf-8-sig"), SETTINGS.encode("utf-16"), SETTINGS.replace("\n", "\r\n"),
    SETTINGS.replace("timers", "TIMERS").replace("T55", "t55").replace("ms ", "MS ").replace("version", "Version"),
    SETTINGS.replace(" = ", "=").rstrip(), SETTINGS.replace("\n", "\n\t").replace("  #", "\t#"),
    b"; caf\xe9\n" + SETTINGS.encode(), SETTINGS.replace("Löschzug", '"Löschzug"'),
], ids=["plain", "bom", "utf-16", "crlf", "case", "tight", "tabs", "legacy-comment", "quotes"])
def test_the_file_reads_as_the_options_do_however_it_was_saved(content, settings):
    expected = run("--timer", "T55=2.1s", "--alias", "192.0.2.10=Löschzug", UNANSWERED).stdout
    assert "(Löschzug)" in expected and "T55 = 2.1s" in expected
    assert run(*settings(content), UNANSWERED).stdout == expected


def test_an_option_overrides_the_file_wherever_it_stands(settings):
    assert last_wait("--timer", "T55=1.9s", *settings(SETTINGS)) == 1.9


@pytest.mark.parametrize("content, line, said", [
    ("[timers]\n\nT5=1s", 3, "choose from T55 C55"),
    ("[timers]\r\nT55=4", 2, "ms, s, min or h"),
    ("[timers]\nC55=many", 2, "whole number"),
    ("[timers]\nT55 4s", 2, "name=value"),
    ("# x\n[timer]", 2, "choose from [mcptt-trace] [timers] [aliases]"),
    ("T55=4s", 1, "[timers]"),
    ("[mcptt-trace]\nversion=2", 2, "reads 1"),
    ("[mcptt-trace]\ncolour=no", 2, "choose from version dialect"),
    ("[mcptt-trace]\ndialect=ns3", 2, "nist"),
    ("[mcptt-trace]\nmonp-ports=70000", 2, "65535"),
    ("[aliases]\ncore=192.0.2.1", 2, "not an IP address"),
    ("[aliases]\n192.0.2.1=Löschzug".encode("cp1252"), 2, "UTF-8"),
])
def test_a_mistake_in_the_file_is_refused_with_its_line(content, line, said, settings):
    done = run(*settings(content), UNANSWERED, status=2)
    assert f"lab.ini:{line}: " in done.stderr and said in done.stderr and done.stdout == ""


@pytest.mark.parametrize("value, name", [("Truck #2", "Truck #2"), ("Truck # red", "Truck"), ('"a # b" # c', "a # b")])
def test_a_name_may_hold_a_number_sign(value, name, settings):
    assert f"192.0.2.10 ({name})\n" in run(*settings(f"[aliases]\n192.0.2.10 = {value}"), UNANSWERED).stdout


def test_an_ipv6_alias_in_any_spelling(settings, station):
    assert "2001:db8:1::c (van)" in run(*settings("[aliases]\n2001:0DB8:1:0::C = van"), station).stdout


def test_monp_ports_from_the_file(settings, save):
    flow = Flow()
    flow.send(Endpoint("10.0.0.1", 7001), Endpoint("239.1.1.1", 7001), monp.message(monp.PROBE, group_id=uri("hill")))
    found = records("messages", *settings("[mcptt-trace]\nmonp-ports = 7000, 7001"), save(flow))
    assert [each["name"] for each in found] == ["GROUP CALL PROBE"]


def test_two_addresses_with_one_name_are_one_column(save):
    flow = Flow()
    alice = Session(flow)
    alice.server.audio, alice.server.control = Endpoint("203.0.113.9", 30002), Endpoint("203.0.113.9", 10002)
    alice.establish().join(Call())
    capture = save(flow)
    aliases = ["--alias", "198.51.100.1=core", "--alias", "203.0.113.9=core"]
    assert run("diagram", "--format", "mermaid", capture).stdout.count("participant ") == 3
    joined = run("diagram", "--format", "mermaid", *aliases, capture).stdout
    columns = re.findall(r"participant \w+ as (.*)", joined)
    assert columns == ["alice<br/>192.0.2.10", "core<br/>198.51.100.1, 203.0.113.9"]
    assert len(re.findall(r" core +192.0.2.10 ", run("messages", *aliases, capture).stdout)) == 2
    assert records("messages", *aliases, capture)[3]["src"] == "203.0.113.9"
