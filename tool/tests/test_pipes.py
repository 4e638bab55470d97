"""A pipe is told as it comes. Each test writes a packet, waits for its line, and only then writes the next."""
import json
import os
import queue
import signal
import subprocess
import threading
import time
from dataclasses import replace

import pytest
from carriers.files import pcap, pcapng, read_pcap
from carriers.trials import MESSAGES, Timeline, call, frames_of, read, written
from harness import CAPTURES, TOOL

PATIENCE = 20
FRAMES = frames_of(call())
IS_MESSAGE = [each.is_sip or each.payload[1] == 204 for each in call()]
CONNECT, DISCONNECT = 5, len(FRAMES) - 4


def of_the_present(frames):
    shift = time.time_ns() - frames[0].time
    return [replace(frame, time=frame.time + shift) for frame in frames]


class Piped:
    def __init__(self, *args, form=pcap, fifo=None):
        self.tool = subprocess.Popen([TOOL, *args, fifo or "-"], stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                                     stderr=subprocess.PIPE)
        self.pipe = open(fifo, "wb") if fifo else self.tool.stdin
        self.form, self.frames, self.sent, self.lines, self.seen = form, [], 0, queue.Queue(), []
        self.reader = threading.Thread(target=lambda: [self.lines.put(line.decode()) for line in self.tool.stdout])
        self.reader.start()

    def write(self, *frames, short_by=0):
        self.frames += frames
        octets = self.form(self.frames)
        self.pipe.write(octets[self.sent:len(octets) - short_by])
        self.pipe.flush()
        self.sent = len(octets) - short_by

    def await_line(self, words):
        while True:
            self.seen.append(self.lines.get(timeout=PATIENCE))
            if words in self.seen[-1]:
                return

    def end(self):
        """Returns standard error."""
        assert self.tool.wait(PATIENCE) == 0
        self.reader.join()
        self.seen += self.lines.queue
        return self.tool.stderr.read().decode()

    def close(self):
        self.pipe.close()
        return self.end()

    def timeline(self):
        return Timeline([json.loads(line) for line in self.seen])


@pytest.fixture
def start():
    started = []
    yield lambda *args, **options: started.append(Piped(*args, **options)) or started[-1]
    for each in started:
        each.tool.kill()
        each.tool.wait()


def hand_over(piped, frames):
    names = iter(MESSAGES)
    for frame, is_message in zip(frames, IS_MESSAGE):
        piped.write(frame)
        if is_message:
            piped.await_line(next(names))


@pytest.mark.parametrize("clock", [list, of_the_present], ids=["old", "present"])
@pytest.mark.parametrize("args, form", [([], pcap), (["--format", "json"], pcapng), (["--user", "alice"], pcapng),
                                        (["--format", "csv"], pcap), (["messages"], pcapng)])
def test_each_message_is_told_before_the_next_comes(start, args, form, clock):
    piped = start(*args, form=form)
    hand_over(piped, clock(FRAMES))
    assert not piped.close()


@pytest.mark.parametrize("clock", [list, of_the_present], ids=["old", "present"])
@pytest.mark.parametrize("args", [[], ["--user", "alice"], ["--format", "json", "--user", "alice"]])
def test_a_sign_on_is_told_before_the_pipe_ends(start, args, clock):
    piped = start(*args)
    piped.write(*clock(read_pcap((CAPTURES / "refused-affiliation.pcap").read_bytes())))
    piped.await_line("REGISTER")
    piped.await_line("affiliation-failed")
    piped.close()


def test_a_fifo(start, tmp_path):
    os.mkfifo(tmp_path / "fifo")
    piped = start(fifo=tmp_path / "fifo")
    hand_over(piped, of_the_present(FRAMES))
    piped.close()
    assert "session closed" in piped.seen[-1]


@pytest.mark.parametrize("args", [[], ["--user", "alice"], ["--user", "nobody", "--user", "bob"]])
def test_a_slow_writer_of_old_packets_gives_the_records_of_the_file(start, tmp_path, args):
    piped = start("--format", "json", *args)
    piped.write(*FRAMES[:-4], short_by=9)
    piped.await_line("Floor Taken")
    piped.write(*FRAMES[-4:])
    piped.close()
    assert piped.timeline().story() == read(written(tmp_path, pcap(FRAMES)), *args).story()


def test_old_packets_keep_their_hindsight(start):
    path = CAPTURES / "off-network-group-call.pcap"
    frames, piped = read_pcap(path.read_bytes()), start("--format", "json")
    piped.write(*frames[:len(frames) // 2])
    piped.await_line("GROUP CALL")
    piped.write(*frames[len(frames) // 2:])
    piped.close()
    assert piped.timeline().story() == read(path).story()


def test_a_group_selects_its_session_from_the_packet_that_names_it(start, tmp_path):
    group, *_ = (each["fields"]["group_identity"] for each in read(written(tmp_path, pcap(FRAMES))).of("message")
                 if each["name"] == "REFER")
    chosen, other = start("--group", group), start("--group", "another")
    for piped in chosen, other:
        piped.write(*of_the_present(FRAMES[:4]))
    chosen.await_line("INVITE")
    chosen.await_line("REFER")
    assert "no session fits" in other.close() and not other.seen


def test_silence_fires_timers_only_for_packets_of_the_present(start):
    args = "--format", "json", "--timer", "T56=50ms", "--timer", "C56=1"
    frames = [replace(FRAMES[index], time=FRAMES[0].time) for index in (CONNECT, CONNECT + 1, DISCONNECT)]
    old, live = start(*args), start(*args)
    old.write(*frames)
    old.await_line("Disconnect")
    live.write(*of_the_present(frames))
    live.await_line("disconnect-unanswered")
    old.close()
    assert "disconnect-unanswered" not in old.timeline().findings


@pytest.mark.parametrize("form", [pcap, pcapng])
def test_a_writer_that_dies_within_a_packet(start, form):
    piped = start("--format", "json", form=form)
    piped.write(*of_the_present(FRAMES[:4]), short_by=30)
    piped.await_line("ACK")
    assert "cut short or damaged after frame 3" in piped.close()
    assert piped.timeline().names == MESSAGES[:3]


def test_ctrl_c_while_the_writer_goes_on(start):
    piped = start()
    piped.write(*of_the_present(FRAMES[:3]))
    piped.await_line("ACK")
    piped.tool.send_signal(signal.SIGINT)
    assert not piped.end() and "session closed" in piped.seen[-1]


def test_a_reader_that_has_gone_ends_the_run_without_a_word():
    with subprocess.Popen([TOOL, "-"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as tool:
        tool.stdout.close()
        tool.stdin.write(pcap(of_the_present(FRAMES)))
        tool.stdin.flush()
        assert tool.wait(PATIENCE) == -signal.SIGPIPE and not tool.stderr.read()
