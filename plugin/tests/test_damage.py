"""Every sample, whole and damaged. The harness fails on a crash, a sanitizer's report or a "dissector bug"."""
import subprocess

import pytest

from harness import CAPTURES, tshark

REPORTS = [f"-zmcptt,{report}" for report in ("conversations", "sessions", "timeline", "tree", "srt")]


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    merged = tmp_path_factory.mktemp("damage") / "samples.pcapng"
    subprocess.run(["mergecap", "-a", "-w", merged, *sorted(CAPTURES.rglob("*.pcap*"))], check=True)
    return merged


@pytest.mark.parametrize("damage, passes", [
    ("", "-2"), ("-E 0.002 --seed 1", ""), ("-E 0.005 -o 42 --seed 2", "-2"), ("-E 0.05 -o 42 --seed 3", "-2"),
    ("-s 70", "-2")])
def test_tshark_survives(samples, tmp_path, damage, passes):
    damaged = tmp_path / "damaged.pcapng"
    subprocess.run(["editcap", *damage.split(), samples, damaged], check=True)
    shown = tshark(damaged, *passes.split(), "-O", "mcptt,mcpc,monp", "-P", *REPORTS)
    assert "MCPTT Session Analysis" in shown and "\x1b" not in "".join(
        line for line in shown.split("\n") if line.startswith("    "))
