"""The check of includes, on small made-up trees."""
import subprocess
import sys

import pytest

from check_includes import faults
from harness import ROOT

HEADERS = ["core/include/mcptt.h", "core/base/span.h", "core/wire/sip.h", "core/sip/dialog.h", "core/text/timeline.h",
           "core/sessions/user/user.h", "core/sessions/user/state.h", "core/tests/helper.h", "tool/options.h"]


def tree(root, source, include):
    for name, text in {**dict.fromkeys(HEADERS, ""), source: f"\n#include {include}\n"}.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    return root


@pytest.mark.parametrize("source, include", [
    ("core/wire/a.c", '"base/span.h"'), ("core/wire/a.c", '"sip.h"'), ("core/base/a.c", '"mcptt.h"'),
    ("core/base/a.c", "<glib.h>"), ("core/sessions/user/a.c", '"sessions/user/state.h"'),
    ("core/sessions/analyser.c", '"sessions/user/user.h"'), ("core/tests/a.c", '"text/timeline.h"'),
    ("tool/capture/a.c", '"options.h"'), ("tool/a.c", "<pcap/pcap.h>"), ("plugin/a.c", '"mcptt.h"')])
def test_allowed(tmp_path, source, include):
    assert list(faults(tree(tmp_path, source, include))) == []


@pytest.mark.parametrize("source, include, reason", [
    ("core/wire/a.c", '"sip/dialog.h"', "sip/ comes after wire/"),
    ("core/wire/a.h", '"../sip/dialog.h"', "sip/ comes after wire/"),
    ("core/wire/a.c", "<sip/dialog.h>", "sip/ comes after wire/"),
    ("core/include/a.h", '"base/span.h"', "base/ comes after include/"),
    ("core/wire/a.c", '"tests/helper.h"', "none of the core's layers"),
    ("core/wire/a.c", '"../../tool/options.h"', "none of the core's layers"),
    ("core/other/a.c", "<glib.h>", "none of the core's layers"),
    ("core/wire/a.c", "<epan/packet.h>", "nothing of Wireshark"),
    ("core/wire/a.c", "<pcap.h>", "nothing of Wireshark"),
    ("core/sessions/leg/a.c", '"sessions/user/user.h"', "private to sessions/user/"),
    ("core/sessions/analyser.c", '"sessions/user/state.h"', "private to sessions/user/"),
    ("core/text/a.c", '"sessions/user/user.h"', "private to sessions/user/"),
    ("tool/a.c", '"base/span.h"', "only its own files and core/include/"),
    ("plugin/a.c", '"../tool/options.h"', "only its own files and core/include/")])
def test_refused(tmp_path, source, include, reason):
    [found] = faults(tree(tmp_path, source, include))
    assert found.startswith(source) and reason in found


def test_a_fault_fails_the_run_and_names_its_line(tmp_path):
    done = subprocess.run([sys.executable, ROOT / "scripts" / "check_includes.py",
                           tree(tmp_path, "core/base/a.c", '"wire/sip.h"')], capture_output=True, encoding="utf-8")
    assert (done.returncode, done.stderr) == (
        1, "core/base/a.c:2: must not include wire/sip.h: wire/ comes after base/\n")
