"""The command line itself: help, mistakes, and where the results go."""
import re

import pytest
from harness import CAPTURES, run

CALL = CAPTURES / "pre-established-call.pcap"


def test_help_names_every_command_and_gives_examples():
    text = run("--help").stdout
    for command in "timeline sessions calls messages check stats report diagram extract".split():
        assert re.search(rf"^  {command} ", text, re.M)
    assert "Examples:" in text and "Exit status" in text
    assert run("check", "-h").stdout == text


def test_version():
    assert re.fullmatch(r"mcptt-trace \d+\.\d+\.\d+\n", run("--version").stdout)


@pytest.mark.parametrize("args, said", [
    ([], "no capture given"),
    (["--colour", CALL], "--colour"),
    (["chek", CALL], "neither a command nor a file"),
    (["missing.pcap"], "missing.pcap"),
    ([__file__], "test_usage.py"),
    (["--format", "svg", CALL], "choose from text json csv"),
    (["--no-media", CALL], "extract only"),
    (["report", CALL], "-o FILE"),
    (["-o", "/dev/full", CALL], "cannot write"),
    (["report", "-o", "missing/report.html", CALL], "cannot write"),
])
def test_a_mistake_is_named_on_standard_error(args, said, tmp_path):
    done = run(*args, status=2, cwd=tmp_path)
    assert said in done.stderr and done.stdout == ""


def test_output_to_a_file_and_input_from_a_pipe(tmp_path):
    with CALL.open("rb") as capture:
        assert run("-o", tmp_path / "out.txt", "-", stdin=capture).stdout == ""
    assert (tmp_path / "out.txt").read_text(encoding="utf-8") == run(CALL).stdout


def test_several_captures_are_listed_by_number():
    text = run("messages", CALL, CAPTURES / "off-network-group-call.pcap").stdout
    assert re.search(r"^ +1:1 ", text, re.M) and re.search(r"^ +2:1 ", text, re.M)
    assert len(re.findall(r"^ +[12]  \S+\.pcap$", text, re.M)) == 2
