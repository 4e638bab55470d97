"""The core is linked into the plugin, where one of its names would take the place of Wireshark's function."""
import subprocess
from pathlib import Path

from harness import BUILD


def defined(*arguments):
    lines = subprocess.run(["nm", "--defined-only", "--extern-only", *arguments], capture_output=True, text=True,
                           check=True).stdout.splitlines()
    return {line.split()[2].partition("@")[0] for line in lines if len(line.split()) == 3}


def test_no_name_of_the_core_is_wiresharks_too():
    folder = subprocess.run(["pkg-config", "--variable=libdir", "wireshark"], capture_output=True, text=True,
                            check=True).stdout.strip()
    theirs = defined("--dynamic", *(Path(folder, f"lib{name}.so") for name in ("wireshark", "wiretap", "wsutil")))
    ours = defined(BUILD / "core" / "libmcptt-core.a")
    assert "conversation_new" in theirs and "mcptt_analyser_new" in ours
    assert ours & theirs == set()
