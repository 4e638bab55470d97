"""The committed samples are the generator's, and the encoder writes what others read."""
import subprocess
import sys

from encoder import capture
from encoder.flow import play, samples
from harness import CAPTURES, tshark


def test_committed_samples_are_up_to_date(tmp_path):
    subprocess.run([sys.executable, "-B", CAPTURES / "generate.py", "-o", tmp_path], check=True)
    written = sorted(tmp_path.iterdir())
    assert len(written) == len(samples()) > 0
    stale = [path.name for path in written
             if not (CAPTURES / path.name).exists() or (CAPTURES / path.name).read_bytes() != path.read_bytes()]
    assert not stale, "run test-captures/generate.py"


def test_readme_lists_every_sample():
    readme = (CAPTURES / "README.md").read_text()
    assert [name for name in samples() if f"`{name}.pcap`" not in readme] == []


def test_wireshark_finds_the_checksums_and_messages_sound(tmp_path):
    names = ["busy-day", "manual-answer", "floor-queue-and-revoke", "no-sip", "off-network-at-once-ipv6"]
    datagrams = [datagram for name in names for datagram in play(samples()[name]).datagrams]
    path = tmp_path / "all.pcapng"
    path.write_bytes(capture.pcapng(capture.frames(datagrams)))
    sound = "udp.checksum.status == 1 && (ipv6 || ip.checksum.status == 1) && !_ws.malformed"
    listed = tshark(path, "-o", "ip.check_checksum:TRUE", "-o", "udp.check_checksum:TRUE", "-Y", sound,
                    "-T", "fields", "-e", "frame.number")
    assert listed.split() == [str(number) for number in range(1, len(datagrams) + 1)]
