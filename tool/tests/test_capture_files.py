"""File forms, standard input, several files, and files that cannot be read or written."""
import bz2
import gzip
import json
import lzma
import random
import resource
import signal
import subprocess
from dataclasses import replace

import pytest
from carriers.catalogue import CARRIERS
from carriers.files import MICROSECOND, pcap, pcapng
from carriers.trials import MESSAGES, Timeline, analyse, call, frames_of, read, written
from harness import TOOL, run

FRAMES = frames_of(call())


def through(program, content):
    return subprocess.run([program, "-c"], input=content, stdout=subprocess.PIPE, check=True).stdout


def mixed_links():
    names = ["ethernet", "sll2", "radiotap-fcs", "raw-ip", "exported-ip", "loopback", "ppp-hdlc", "pppoe-bare", "wifi",
             "sll", "openbsd-loopback", "ppp"]
    return [CARRIERS[names[index % len(names)]]([each])[0] for index, each in enumerate(call())]


FORMS = {
    "pcap": lambda: pcap(FRAMES),
    "big-endian": lambda: pcap(FRAMES, ">"),
    "nanoseconds": lambda: pcap(FRAMES, nanoseconds=True),
    "big-endian-nanoseconds": lambda: pcap(FRAMES, ">", nanoseconds=True),
    "pcapng": lambda: pcapng(FRAMES),
    "pcapng-big-endian": lambda: pcapng(FRAMES, ">", digits=9),
    "pcapng-mixed-links": lambda: pcapng(mixed_links()),
    "pcapng-sections": lambda: pcapng(mixed_links()[:4]) + pcapng(FRAMES[4:9], ">", 9) + pcapng(mixed_links()[9:]),
    "longer-than-the-snap-length": lambda: pcap(FRAMES, snap_length=100),
    "joined": lambda: (pcap(FRAMES[:2]) + pcap([]) + pcap(CARRIERS["sll"](call())[2:5], ">", nanoseconds=True) +
                       pcapng(mixed_links()[5:9], ">") + pcap(CARRIERS["vlan"](call())[9:12]) + pcapng(FRAMES[12:])),
    "joined-behind-pcapng": lambda: pcapng(FRAMES[:3]) + pcapng(FRAMES[3:5], ">") + pcap(FRAMES[5:9]) + pcapng(
        FRAMES[9:]),
    "gzip": lambda: gzip.compress(pcap(FRAMES)),
    "zstd": lambda: through("zstd", pcapng(FRAMES)),
    "lz4": lambda: through("lz4", pcapng(FRAMES)),
}


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    timeline = analyse(tmp_path_factory.mktemp("plain"), FRAMES)
    assert timeline.names == MESSAGES
    return timeline


@pytest.mark.parametrize("form", FORMS)
def test_file_form(tmp_path, plain, form):
    timeline = read(written(tmp_path, FORMS[form]()))
    assert timeline.story() == plain.story()
    assert [each["frame"] for each in timeline.of("message")] == [each["frame"] for each in plain.of("message")]


@pytest.mark.parametrize("name", ["-", "/dev/stdin"])
@pytest.mark.parametrize("form", FORMS)
def test_pipe(plain, form, name):
    done = subprocess.run([TOOL, "--format", "json", name], input=FORMS[form](), capture_output=True, timeout=60)
    assert (done.returncode, done.stderr) == (0, b"")
    assert Timeline([json.loads(line) for line in done.stdout.splitlines()]).story() == plain.story()


def test_ctrl_c_on_a_pipe_still_gives_what_came(plain):
    other = replace(FRAMES[-1], octets=replace(call()[0], payload=bytes(60000)).packet())
    with subprocess.Popen([TOOL, "--format", "json", "-"], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as tool:
        tool.stdin.write(pcap(FRAMES + [other] * 20))  # more than a pipe holds, so the tool is reading
        tool.send_signal(signal.SIGINT)
        output, _ = tool.communicate(timeout=60)
    assert tool.returncode == 0
    assert Timeline([json.loads(line) for line in output.splitlines()]).story() == plain.story()


@pytest.mark.parametrize("order", [1, -1])
def test_sip_and_media_from_different_hosts(tmp_path, plain, order):
    files = [written(tmp_path, pcapng(CARRIERS["tcp"]([each for each in call() if each.is_sip])), "sip"),
             written(tmp_path, pcap(CARRIERS["gtp-u"]([each for each in call() if not each.is_sip])), "media")]
    timeline = read(*files[::order])
    assert timeline.story() == plain.story()
    connect = timeline.of("message")[MESSAGES.index("Connect")]
    assert (connect["capture"], connect["frame"]) == (str(files[1]), 1)


def test_the_same_packets_in_two_files(tmp_path, plain):
    later = [replace(frame, time=frame.time + 200 * MICROSECOND) for frame in CARRIERS["vlan"](call())]
    assert read(written(tmp_path, pcap(later), "b"), written(tmp_path, pcap(FRAMES), "a")).story() == plain.story()


def test_a_ring_buffer_of_thousands_with_few_descriptors(tmp_path):
    frames = CARRIERS["tcp-trickle"](call())
    frames += [replace(frames[-1], octets=replace(call()[0], payload=b"other").packet())] * (3000 - len(frames))
    frames = [replace(frame, time=frame.time + index * MICROSECOND) for index, frame in enumerate(frames)]
    names = [f"ring{number}" for number in random.Random(1).sample(range(len(frames)), len(frames))]
    for name, frame in zip(names, frames):
        written(tmp_path, pcap([frame]), name)
    done = run("--format", "json", written(tmp_path, pcap([])), *sorted(names), cwd=tmp_path,
               preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (32, 32)))
    timeline = Timeline([json.loads(line) for line in done.stdout.splitlines()])
    assert timeline.names == MESSAGES and timeline.summary["frames"] == 3000
    assert timeline.story() == analyse(tmp_path, frames).story()


@pytest.mark.parametrize("form", ["pcap", "pcapng", "gzip"])
def test_a_file_cut_short_gives_all_before_the_cut(tmp_path, form):
    path = written(tmp_path, FORMS[form]()[:-30])
    assert read(path).names == MESSAGES[:-1]
    warning, = run(path).stderr.splitlines()
    assert "warning" in warning and f"after frame {len(FRAMES) - 1}" in warning


def test_a_file_cut_short_does_not_end_the_others(tmp_path):
    timeline = read(written(tmp_path, pcap(FRAMES[:4]) + bytes(7), "a"), written(tmp_path, pcap(FRAMES[4:]), "b"))
    assert timeline.names == MESSAGES and "file-cut-short" in timeline.findings


@pytest.mark.parametrize("content, words", [
    (None, "No such file"),
    (bz2.compress(pcap(FRAMES)), "bzip2, which is not read; try: bzcat"),
    (lzma.compress(pcap(FRAMES)), "xz, which is not read; try: xzcat"),
    (b"Notes on the failed call\n" * 40, "not a capture"),
    (b'{"record": "message"}\n', "not a capture"),
    (b"\x89PNG\r\n\x1a\n" + bytes(200), "not a capture"),
    (gzip.compress(b"Notes on the failed call\n" * 40), "not a capture"),
    (random.Random(1).randbytes(4000), "not a capture"),
], ids=["missing", "bzip2", "xz", "text", "json", "png", "gzipped-text", "noise"])
def test_no_capture(tmp_path, content, words):
    path = tmp_path / "absent" if content is None else written(tmp_path, content)
    done = run(written(tmp_path, pcap(FRAMES), "good"), path, status=2)
    line, = done.stderr.splitlines()
    assert not done.stdout and str(path) in line and words in line


@pytest.mark.parametrize("place", [0, 1, 2])
@pytest.mark.parametrize("content, warning", [(b"", "is empty"), (pcap([])[:10], "ends within its own header"),
                                              (pcapng([])[:3], "ends within its own header"), (pcap([]), None),
                                              (pcapng([]), None)], ids=["empty", "half", "half-ng", "header", "ng"])
def test_a_file_without_frames_in_a_ring(tmp_path, plain, content, warning, place):
    contents = [pcap(FRAMES[:5]), pcapng(FRAMES[5:])]
    contents.insert(place, content)
    ring = [written(tmp_path, each, f"ring{number}") for number, each in enumerate(contents)]
    timeline = read(*ring)
    assert timeline.names == MESSAGES and timeline.states() == plain.states()
    assert [f"warning: {ring[place]} {warning}" in line for line in run(*ring).stderr.splitlines()] == [True] * bool(
        warning)
    if warning:
        assert warning in run(ring[place], ring[place], status=2).stderr


def test_a_folder_and_an_empty_pipe(tmp_path):
    for done, words in [(run(tmp_path, status=2), "is a folder"), (run("-", input="", status=2), "standard input")]:
        line, = done.stderr.splitlines()
        assert words in line


@pytest.mark.parametrize("command", ["timeline", "sessions", "calls", "messages", "check", "stats", "report", "diagram",
                                     "extract --session 1"])
def test_a_full_disk(tmp_path, command):
    line, = run(*command.split(), "-o", "/dev/full", written(tmp_path, pcap(FRAMES)), status=2).stderr.splitlines()
    assert "No space left on device" in line


@pytest.mark.parametrize("first, second", [(pcap, pcap), (pcap, pcapng), (pcapng, pcap)])
def test_compressed_files_joined_with_cat_say_how_to_read_the_rest(tmp_path, first, second):
    joined = gzip.compress(first(FRAMES[:12])) + gzip.compress(second(FRAMES[12:]))
    done = run("--format", "json", written(tmp_path, joined))
    assert "after frame 12:" in done.stderr and "zcat, zstdcat or lz4cat" in done.stderr
    assert json.loads(done.stdout.splitlines()[-1])["frames"] == 12
    assert "session-not-refreshed" not in done.stdout, "a file's header is no frame, and moves no clock"
    assert read(written(tmp_path, gzip.decompress(joined), "unpacked")).names == MESSAGES
