"""What `cmake --install` installs, the manual page and the completion."""
import gzip
import os
import re
import subprocess

import pytest

from harness import BUILD, CAPTURES, ROOT, TOOL, run


def test_install(tmp_path):
    subprocess.run(["cmake", "--install", BUILD, "--prefix", "/usr"], env=os.environ | {"DESTDIR": str(tmp_path)},
                   check=True, capture_output=True)
    for path in ("bin/mcptt-trace", "share/man/man1/mcptt-trace.1.gz", "share/bash-completion/completions/mcptt-trace",
                 "lib/mcptt-trace/dissectors.so", "share/mcptt-trace/mcptt-profile.zip",
                 "share/doc/mcptt-trace/copyright"):
        assert (tmp_path / "usr" / path).is_file()
    assert list(tmp_path.glob("**/wireshark/plugins/*/epan/mcptt.so"))
    assert list(tmp_path.glob("**/wireshark/profiles/MCPTT/colorfilters"))


def test_the_manual_page_has_every_command_and_option():
    page = gzip.decompress((BUILD / "mcptt-trace.1.gz").read_bytes()).decode().replace("\\-", "-")
    terms = " ".join(re.findall(r"^\.TP\n(.*)", page, re.MULTILINE))
    words = re.findall(r"^  (?:....(--[a-z-]+)|([a-z]+) )", run("--help").stdout, re.MULTILINE)
    assert len(words) > 30
    assert [word for word in map("".join, words) if not re.search(rf"{word}\b", terms)] == []


def complete(*words):
    script = ('source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); '
              '_mcptt_trace "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; echo "${COMPREPLY[@]}"')
    return subprocess.run(["bash", "-c", script, ROOT / "packaging/completion.bash", TOOL, *words], cwd=CAPTURES,
                          capture_output=True, text=True, check=True).stdout.split()


@pytest.mark.parametrize("words, offered", [
    (["ti"], ["timeline"]), (["--dia"], ["--dialect"]), (["check", "--fail"], ["--fail-on"]), (["--fail"], []),
    (["diagram", "--format", "m"], ["mermaid"]), (["--format", "m"], []), (["--color", "=", "al"], ["always"]),
    (["--finding", "connect-una"], ["connect-unanswered"]), (["--user", ""], []), (["-s", ""], []),
    (["check", "refused-call"], ["refused-call.pcap"]), (["-o", "refused-call"], ["refused-call.pcap"])])
def test_completion(words, offered):
    assert complete(*words) == offered
