"""The profile, as unpacked from the zip that users import."""
import csv
import subprocess
import zipfile

import pytest

from harness import BUILD, CAPTURES, as_user, readable, tshark, wireshark_home

REFUSED = CAPTURES / "refused-call.pcap"
SIGN_ON = CAPTURES / "refused-affiliation.pcap"
UPGRADED = CAPTURES / "off-network-call-types.pcap"


@pytest.fixture(scope="module")
def profile():
    folder = wireshark_home() / ".config/wireshark/profiles"
    zipfile.ZipFile(BUILD / "mcptt-profile.zip").extractall(folder)
    return folder / "MCPTT"


def test_columns(profile):
    refusal = tshark(REFUSED, "-C", profile.name).splitlines()[5].split()
    assert " ".join(refusal[5:15]) == "MCPC 1 1 1 server → G: Call releasing Disconnect:"


def colours(profile, capture):
    done = subprocess.run(as_user("tshark", "-C", profile.name, "--color", "-r", readable(capture), "-T", "fields",
                                  "-e", "frame.coloring_rule.name"), capture_output=True, text=True)
    assert "filter" not in done.stderr  # a rule that does not compile is dropped with a message
    return done.stdout.splitlines()


def test_colouring_rules(profile, save):
    both = subprocess.run(["mergecap", "-a", "-w", "-", REFUSED, UPGRADED, SIGN_ON],
                          capture_output=True, check=True)
    shown = colours(profile, save(both.stdout))
    assert shown[2:6] == ["MCPTT SIP", "MCPC", "MCPTT failure", "MCPC"]
    assert {"MONP", "MCPTT imminent peril", "MCPTT emergency", "MCPTT user"} <= set(shown)


def test_each_button_selects_some_frames_but_not_all(profile, save):
    rows = csv.reader(line for line in (profile / "dfilter_buttons").read_text().splitlines() if line[0] != "#")
    filters = [row[2].replace("\\x22", '"') for row in rows]
    both = subprocess.run(["mergecap", "-w", "-", CAPTURES / "busy-day.pcap", UPGRADED, SIGN_ON],
                          capture_output=True, check=True)
    table = tshark(save(both.stdout), "-2", "-q", "-z", ",".join(["io,stat,0", "frame", *filters]))
    [totals] = [line for line in table.splitlines() if "<>" in line]
    everything, *selected = [int(cell) for cell in totals.split("|")[2::2] if cell.strip()]
    assert len(selected) == len(filters) > 0 and all(0 < count < everything for count in selected)
