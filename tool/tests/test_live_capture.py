"""Live capture on loopback, of the test's own sockets. It needs the right to capture (CAP_NET_RAW)."""
import json
import queue
import re
import signal
import socket
import subprocess
import threading

import pytest
from carriers.trials import Timeline
from encoder import mcpc, monp
from encoder.flow import Flow
from encoder.off_network import Device, Group, GroupCall
from harness import TOOL, run

PATIENCE = 20
CONNECT = mcpc.message(mcpc.CONNECT, 1, ack_required=True, session_identity="sip:call@mcptt.example")
DISCONNECT = mcpc.message(mcpc.DISCONNECT, 1, ack_required=True, session_identity="sip:call@mcptt.example")
ACKNOWLEDGE = mcpc.message(mcpc.ACKNOWLEDGE, 2, reason_code=mcpc.ACCEPTED)


class Live:
    """The tool listening to a client's port, and the sockets of that client, its server and a bystander."""

    def __init__(self, *args):
        self.sockets = [socket.socket(type=socket.SOCK_DGRAM) for _ in range(3)]
        for number, each in enumerate(self.sockets, 1):
            each.bind((f"127.0.0.{number}", 0))
        self.client, self.server, self.bystander = self.sockets
        wanted = "udp and host {} and port {}".format(*self.client.getsockname())
        args = ("--monp-port", str(self.bystander.getsockname()[1]), *args)
        self.tool = subprocess.Popen([TOOL, "-i", "lo", "-f", wanted, *args], stdout=subprocess.PIPE,
                                     stderr=subprocess.PIPE, encoding="utf-8")
        self.lines, self.seen = queue.Queue(), []
        self.reader = threading.Thread(target=lambda: [self.lines.put(line) for line in self.tool.stdout])
        self.reader.start()

    def send(self, source, destination, payload):
        source.sendto(payload, destination.getsockname())

    def await_line(self, words):
        while not any(words in line for line in self.seen):
            self.seen.append(self.lines.get(timeout=PATIENCE))

    def interrupt(self):
        """Returns standard error."""
        self.tool.send_signal(signal.SIGINT)
        self.tool.send_signal(signal.SIGCONT)
        assert self.tool.wait(PATIENCE) == 0
        self.reader.join()
        self.seen += self.lines.queue
        return self.tool.stderr.read()


@pytest.fixture
def start():
    started = []

    def start(*args):
        started.append(Live(*args))
        assert "capturing on lo" in started[-1].tool.stderr.readline()
        return started[-1]

    yield start
    for live in started:
        live.tool.kill()
        live.tool.wait()
        for each in live.sockets:
            each.close()


def test_events_come_as_they_happen_and_ctrl_c_closes(start):
    live = start()
    live.send(live.server, live.bystander, CONNECT)
    live.send(live.server, live.client, CONNECT)
    live.await_line("127.0.0.2 → 127.0.0.1  Connect")
    live.send(live.client, live.server, ACKNOWLEDGE)
    live.await_line("U: Pre-established session in use")
    assert "2 frames captured, 0 dropped" in live.interrupt()
    assert "session closed" in live.seen[-1] and "127.0.0.3" not in "".join(live.seen)
    events = re.findall(r"  Connect|  Acknowledge|[GU]: Pre-established session in use", "".join(live.seen))
    assert [event.strip()[0] for event in events] == ["C", "G", "A", "U"]


def test_a_selected_session_is_told_before_it_ends(start):
    live = start("--address", "127.0.0.1")
    live.send(live.server, live.client, CONNECT)
    live.await_line("127.0.0.2 → 127.0.0.1  Connect")
    live.interrupt()


def test_an_emergency_call_is_tagged(start):
    live, flow, alice = start(), Flow(), Device("alice", "127.0.0.1")
    GroupCall(flow, Group(), alice, call_type=monp.EMERGENCY_CALL).start().announce(alice)
    live.send(live.client, live.bystander, flow.datagrams[-1].payload)
    live.await_line("[emergency] 127.0.0.1 → 127.0.0.3  GROUP CALL ANNOUNCEMENT")
    live.interrupt()
    assert "[emergency] group-call session closed" in live.seen[-1]


def test_a_timer_runs_out_while_no_packet_comes(start):
    live = start("--format", "json", "--timer", "T56=50ms", "--timer", "C56=1")
    live.send(live.server, live.client, CONNECT)
    live.send(live.client, live.server, ACKNOWLEDGE)
    live.send(live.server, live.client, DISCONNECT)
    live.await_line("disconnect-unanswered")
    live.interrupt()
    assert json.loads(live.seen[-1])["frames"] == 3


def test_drops_are_counted(start):
    live, sent = start("--format", "json"), 3000
    live.tool.send_signal(signal.SIGSTOP)
    for _ in range(sent):
        live.send(live.server, live.client, bytes(30000))
    captured, dropped = map(int, re.search(r"(\d+) frames captured, (\d+) dropped", live.interrupt()).groups())
    assert 0 < captured < sent <= captured + dropped
    timeline = Timeline([json.loads(line) for line in live.seen])
    assert str(dropped) in timeline.findings["packets-dropped"]["text"]


def test_a_bad_filter_or_interface():
    for args, words in [(["lo", "-f", "udp and and"], "bad filter"), (["no-such-link"], "no-such-link")]:
        line, = run("-i", *args, status=2).stderr.splitlines()
        assert words in line
