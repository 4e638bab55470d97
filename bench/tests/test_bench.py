"""The benchmark at a tiny size. No figure is judged here, only that the figures would mean something."""
import subprocess
import sys
from collections import Counter

import pytest
from harness import ROOT, records, tshark

sys.path.insert(0, str(ROOT / "bench"))
from measure import BenchError, Cost, check_complete, check_groups, cost_of, on_one_core  # noqa: E402
from rows import Row, shared_core_row, time_row  # noqa: E402
from stamping import Capture  # noqa: E402
from workloads import WORKLOADS, Store  # noqa: E402

SCALE = 0.004


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return Store(tmp_path_factory.mktemp("workloads"), SCALE)


@pytest.mark.parametrize("name", [*WORKLOADS, "busy-pcapng", "one-port-x10"])
def test_output_is_complete(store, name):
    check_complete(store.get(name))


def test_wireshark_counts_what_the_generator_counts(store):
    capture = store.get("busy")
    lines = tshark(capture.path, "-T", "fields", "-e", "frame.protocols", "-e", "rtcp.app.name").splitlines()
    found = Counter("sip" if ":sip" in line else "media" if ":rtp" in line else line[-4:].lower() for line in lines)
    assert found == {key: capture.counts[key] for key in ("sip", "media", "mcpc", "mcpt")}
    assert found["media"] > 0.9 * len(lines)


def test_workloads_have_the_shape_of_their_names(store):
    def server_ports(name):
        messages = records("messages", store.get(name).path)
        return {each["dst_port"] for each in messages if each["name"] == "Floor Request"}

    assert len(server_ports("one-port")) == 1 < len(server_ports("busy"))
    first, *others = records("sessions", store.get("long-session").path)
    assert first["calls"] == len(others) and first["start"] < others[0]["start"] < others[-1]["start"] < first["end"]
    assert store.get("signalling").counts["media"] == 0


def test_check_fails_when_the_end_of_the_capture_is_not_told(store, tmp_path):
    whole = store.get("busy")
    cut = tmp_path / "cut.pcap"
    cut.write_bytes(whole.path.read_bytes()[:-5000])
    with pytest.raises(BenchError, match="not complete.* frames, not"):
        check_complete(Capture(cut, whole.counts))


@pytest.mark.parametrize("key", ["sip", "mcpc", "mcpt", "media", "calls", "pre-established", "group-call"])
def test_check_fails_for_one_missing(store, key):
    whole = store.get("busy")
    with pytest.raises(BenchError, match=f" {key}, not {whole.counts[key] + 1}"):
        check_complete(Capture(whole.path, whole.counts + Counter([key])))


def test_bursts_of_groups_are_checked(store):
    whole = store.get("groups-of-5")
    check_groups(whole, 5)
    with pytest.raises(BenchError, match="bursts .* not complete"):
        check_groups(Capture(whole.path, whole.counts + Counter(calls=5)), 5)


def test_a_failed_command_gives_no_figure():
    with pytest.raises(BenchError):
        cost_of(["false"])


def test_commands_on_one_core_run_at_once_and_each_has_its_own_time(tmp_path):
    def meet(own, other, work):
        return [sys.executable, "-c", f"import os, time\nassert len(os.sched_getaffinity(0)) == 1\n"
                f"open('{tmp_path / own}', 'w')\nend = time.monotonic() + 60\n"
                f"while not os.path.exists('{tmp_path / other}') or time.process_time() < {work}:\n"
                f"    assert time.monotonic() < end"]

    longer, _ = on_one_core(1, meet("a", "b", 0.3), meet("b", "a", 0))
    assert longer.times[0] >= 0.3


def test_verdicts():
    assert [Row("", "", value, at_most=2).met for value in (2, 2.01)] == [True, False]
    assert [Row("", "", value, at_least=40).met for value in (40, 39.9)] == [True, False]


def test_a_row_of_times_has_the_ratio_of_the_least_and_the_median_ratio():
    row = time_row("Row", Cost([9, 3, 8], 0), Cost([2, 3, 2], 0), at_most=2)
    assert str(row) == "| Row | 3.000 s / 2.000 s | 1.50 × | ≤ 2 × | met | 4.00 × |"


def test_a_row_of_a_shared_core_has_the_middle_round():
    row = shared_core_row("Row", Cost([9, 3, 8], 0), Cost([2, 3, 2], 0), at_most=2)
    assert str(row) == "| Row | 8.000 s / 2.000 s | 4.00 × | ≤ 2 × | **missed** |  |"


def test_runner_prints_the_rows_asked_for(store):
    done = subprocess.run([sys.executable, ROOT / "bench" / "run.py", "--no-build", "--rounds", "1", "--scale",
                           str(SCALE), "--folder", store.folder, "loops"], capture_output=True, encoding="utf-8")
    assert done.returncode == ("missed" in done.stdout), done.stderr
    assert done.stdout.count("/ libpcap loop") == 6 and done.stdout.count("/ libwiretap loop") == 2
    assert "tshark" not in done.stdout
