"""Runs the built tool, and tshark with the built plugin, for tests and scripts.

MCPTT_BUILD names the build folder; without it, that is `build`. MCPTT_PRELOAD names the
sanitizer runtime that Wireshark's programs need in order to load an instrumented plugin.
"""
import atexit
import functools
import json
import os
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any, Optional

ROOT = Path(__file__).resolve().parent.parent
BUILD = Path(os.environ.get("MCPTT_BUILD", ROOT / "build")).resolve()
TOOL = BUILD / "bin" / "mcptt-trace"
CAPTURES = ROOT / "test-captures"
NOBODY = 65534
PRELOAD = os.environ.get("MCPTT_PRELOAD")
STARTER = "libstart-sanitizer.so"  # see start_sanitizer.c
# Wireshark leaks by design, and its own allocator would hide an overrun from the sanitizer.
# Noting where each block was allocated slows its start; ASAN_OPTIONS=malloc_context_size=30 brings that back.
SANITIZED_WIRESHARK = (f"ASAN_OPTIONS=malloc_context_size=0:{os.environ.get('ASAN_OPTIONS', '')}:detect_leaks=0",
                       "WIRESHARK_DEBUG_WMEM_OVERRIDE=simple")


def run(*args: object, status: Optional[int] = 0, **options: Any) -> "subprocess.CompletedProcess[str]":
    """Run the tool and insist on an exit status; None takes any that is not a crash."""
    done = subprocess.run([str(TOOL), *map(str, args)], capture_output=True, encoding="utf-8", timeout=120,
                          **options)
    assert done.returncode in ((0, 1, 2) if status is None else (status,)), (done.returncode, done.stderr)
    assert "Sanitizer" not in done.stderr and "runtime error" not in done.stderr, done.stderr
    return done


def records(command: str, *args: object) -> list[dict[str, Any]]:
    """The JSON records that a command prints."""
    done = run(command, "--format", "json", *args, status=None if command == "check" else 0)
    assert done.returncode != 2, done.stderr
    return [json.loads(line) for line in done.stdout.split("\n") if line]


@functools.lru_cache(maxsize=None)
def wireshark_home() -> Path:
    """A private home that holds the plugin. Wireshark loads no personal plugin as root, so nobody owns it."""
    home = Path(tempfile.mkdtemp(prefix="mcptt-home-"))
    atexit.register(shutil.rmtree, home, ignore_errors=True)
    shutil.copytree(BUILD / "plugins", home / "plugins")
    if PRELOAD:
        shutil.copy(BUILD / STARTER, home)
    if os.geteuid() == 0:
        os.chown(home, NOBODY, NOBODY)
    return home


def as_user(*command: object) -> list[str]:
    """The command line that runs a Wireshark program with the built plugin and no other of ours."""
    home = wireshark_home()
    drop = ["setpriv", f"--reuid={NOBODY}", f"--regid={NOBODY}", "--clear-groups"] if os.geteuid() == 0 else []
    sanitizer = [f"LD_PRELOAD={PRELOAD}:{home / STARTER}", *SANITIZED_WIRESHARK] if PRELOAD else []
    return [*drop, "env", *sanitizer, f"HOME={home}", f"XDG_CONFIG_HOME={home}/.config", "LC_ALL=C.UTF-8",
            f"WIRESHARK_PLUGIN_DIR={home}/plugins", *map(str, command)]


def readable(path: Path) -> Path:
    """A copy of a file where the user that runs tshark can read it."""
    folder = Path(tempfile.mkdtemp(dir=wireshark_home()))
    folder.chmod(0o755)
    copy = Path(shutil.copy(path, folder))
    copy.chmod(0o644)
    return copy


def tshark(capture: Optional[Path], *args: object) -> str:
    """What tshark prints with the plugin loaded."""
    source = ["-n", "-r", readable(capture)] if capture else []
    done = subprocess.run(as_user("tshark", *source, *args), capture_output=True, encoding="utf-8",
                          timeout=120, cwd=wireshark_home())
    assert done.returncode == 0, done.stderr
    assert "dissector bug" not in (done.stdout + done.stderr).lower(), done.stderr
    return done.stdout
