"""The text timeline, in a pipe and on a terminal."""
import fcntl
import os
import pty
import re
import struct
import subprocess
import termios

import pytest
from encoder.flow import Flow
from harness import CAPTURES, TOOL, records, run

CALL = CAPTURES / "pre-established-call.pcap"
COLOUR = re.compile(r"\x1b\[[0-9;]*[mK]")


def on_terminal(*args, columns=140, **environment):
    master, slave = pty.openpty()
    fcntl.ioctl(slave, termios.TIOCSWINSZ, struct.pack("HHHH", 40, columns, 0, 0))
    inherited = {name: value for name, value in os.environ.items() if name != "NO_COLOR"}
    with subprocess.Popen([TOOL, *args], stdout=slave, env=inherited | {"TERM": "xterm"} | environment) as process:
        os.close(slave)
        shown = b""
        try:
            while block := os.read(master, 65536):
                shown += block
        except OSError:  # Linux's way to say that the other end has closed
            pass
    os.close(master)
    assert process.returncode == 0
    return shown.decode().replace("\r\n", "\n")


def line_with(text, part):
    return next(line for line in text.splitlines() if part in line)


def test_header_says_who_which_group_and_the_outcome():
    header = run(CALL).stdout.split("\n\n")[0]
    assert header.startswith("Session 1: pre-established, completed")
    for fact in ("sip:alice@mcptt.example at 192.0.2.10", "198.51.100.1", "sip:fire-north@mcptt.example",
                 "2025-06-02 08:00:00"):
        assert fact in header


def test_rows_have_direction_and_each_side_has_its_column():
    text = run(CALL).stdout
    heading, connect, acknowledge = (line_with(text, part) for part in ("Frame", " Connect", " Acknowledge"))
    assert re.match(r" +4\.\d{3} +4  ←  Connect ", connect) and re.match(r" +4\.\d{3} +5  →  Ack", acknowledge)
    assert connect.index("G: Pre-established session in use") == heading.index("Server")
    assert acknowledge.index("U: Pre-established session in use") == heading.index("Client")


def test_calls_are_numbered_where_a_session_has_several(station):
    assert re.findall(r"── call (\d), conversation \d ──\n.*← +(\w+)", run("-s", 2, station).stdout) == [
        ("1", "Connect"), ("2", "Connect")]
    assert "── call" not in run(CALL).stdout


def test_a_talk_burst_is_one_row():
    assert re.findall(r"([←→])  speech, ([\d.]+ s)", run(CALL).stdout) == [("←", "2.4 s"), ("→", "1.6 s")]


def test_repeats_fold_and_the_timer_and_its_finding_follow():
    lines = run(CAPTURES / "unanswered-connect.pcap").stdout.splitlines()
    [connect] = [number for number, line in enumerate(lines) if "←  Connect" in line]
    [timer] = [number for number, line in enumerate(lines) if "T55 expires" in line]
    assert "Connect ×3" in lines[connect] and "over 4 s" in lines[connect + 1]
    assert float(lines[timer].split()[0]) - float(lines[connect].split()[0]) == pytest.approx(6, abs=0.0011)
    assert "~ G: Pre-established session not in use" in lines[timer]
    assert "warning connect-unanswered" in lines[timer + 1]


def test_an_estimate_shows_its_bounds():
    capture = CAPTURES / "off-network-group-call.pcap"
    story = records("timeline", capture)
    [start] = [each["start"] for each in story if each["record"] == "session"]
    bounds = {f"estimate: {each['earliest'] - start:.3f} to {each['latest'] - start:.3f}"
              for each in story if "earliest" in each}
    shown = set(re.findall(r"estimate: [\d.]+ to [\d.]+", run(capture).stdout))
    assert shown and shown == bounds


def test_colour_on_a_terminal_adds_nothing_but_colour():
    coloured = on_terminal(CALL, columns=126)
    assert "\x1b[32mcompleted" in coloured
    assert COLOUR.sub("", coloured) == run(CALL).stdout


@pytest.mark.parametrize("args, environment", [((), {"NO_COLOR": "1"}), ((), {"TERM": "dumb"}),
                                               (("--color", "never"), {}), (("--format", "json"), {})])
def test_colour_can_be_turned_off(args, environment):
    shown = on_terminal(*args, CALL, **environment)
    assert "Connect" in shown and "\x1b" not in shown


def test_a_pipe_gets_colour_only_on_request():
    assert "\x1b" not in run(CALL).stdout
    assert "\x1b[" in run("--color", "always", CALL).stdout


@pytest.mark.parametrize("name", ["pre-established-call", "unanswered-connect", "off-network-group-call"])
def test_it_fits_80_columns(name):
    shown = on_terminal(CAPTURES / f"{name}.pcap", columns=80, NO_COLOR="1")
    assert [line for line in shown.splitlines() if len(line) > 80] == []


def test_a_capture_without_mcptt_says_what_it_held(save):
    flow = Flow()
    flow.idle(1)
    flow.idle(1)
    done = run(save(flow))
    assert done.stdout == ""
    for part in ("no MCPTT", "2 frames", "UDP", "--monp-port"):
        assert part.lower() in done.stderr.lower()


def test_on_a_narrow_terminal_a_message_is_described_before_its_states():
    shown = on_terminal(CAPTURES / "refused-call.pcap", columns=70, NO_COLOR="1")
    assert shown.index("prearranged, group") < shown.index("G: Pre-established session in use")
    assert "Acknowledge  Accepted" in shown
