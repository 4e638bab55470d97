"""A long run shows progress on a terminal's standard error, and nowhere else."""
import os
import pty
import subprocess
import time

from encoder import capture
from encoder.flow import Flow
from encoder.on_network import Session
from harness import ROOT, TOOL


def slow_run(stderr):
    flow = Flow()
    session = Session(flow).establish()
    session.join()
    session.speech(0)
    *signalling, speech = capture.frames(flow.datagrams)
    octets = capture.pcap(signalling + [speech] * 100_000)
    pipe = subprocess.PIPE
    with subprocess.Popen([TOOL, "sessions", "-"], stdin=pipe, stdout=pipe, stderr=stderr) as tool:
        tool.stdin.write(octets[:len(octets) // 2])  # more than a pipe holds, so the tool has begun
        time.sleep(0.6)
        output, errors = tool.communicate(octets[len(octets) // 2:], timeout=120)
    assert tool.returncode == 0 and b"pre-established" in output and b"million" not in output
    return errors


def test_a_terminal_sees_progress_that_is_wiped_at_the_end():
    screen, terminal = pty.openpty()
    slow_run(terminal)
    os.close(terminal)
    shown = os.read(screen, 4096)
    os.close(screen)
    assert shown == b"0.1 million frames\033[K\r\033[K"


def test_a_pipe_sees_none():
    assert slow_run(subprocess.PIPE) == b""


def test_a_short_run_has_nothing_to_wipe():
    screen, terminal = pty.openpty()
    subprocess.run([TOOL, "sessions", "--color", "never", ROOT / "test-captures" / "busy-day.pcap"], stdout=terminal,
                   stderr=terminal, check=True, timeout=120)
    os.close(terminal)
    shown = os.read(screen, 4096)
    os.close(screen)
    assert b"pre-established" in shown and b"\033" not in shown
