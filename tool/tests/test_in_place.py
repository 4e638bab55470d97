"""A pcap in the host's byte order has a short way of its own, and one in the other has not. Both must tell the same."""
import struct

import pytest
from encoder import capture
from encoder.flow import Flow
from encoder.on_network import Session
from harness import run

MICROSECONDS, NANOSECONDS = 0xA1B2C3D4, 0xA1B23C4D


@pytest.fixture(scope="module")
def frames():
    """Several blocks' worth."""
    flow = Flow()
    for number in range(1, 120):
        Session(flow, f"user-{number}", number=number).establish().bye()
    return capture.frames(flow.datagrams)


def told(folder, order, frames, magic=MICROSECONDS, snap_length=262144, cut=0, tail=()):
    octets = struct.pack(order + "IHHiIII", magic, 2, 4, 0, 0, snap_length, capture.LINK_ETHERNET)
    for time, frame in frames:
        fraction = round(time % 1 * 1e6) * 1000 + 7 if magic == NANOSECONDS else round(time % 1 * 1e6)
        octets += struct.pack(order + "IIII", int(time), fraction, len(frame), len(frame)) + frame
    octets += struct.pack(f"{order}{len(tail)}I", *tail)
    (folder / "same.pcap").write_bytes(octets[:len(octets) - cut])
    done = run("timeline", "--format", "json", folder / "same.pcap")
    return done.stdout, done.stderr


@pytest.mark.parametrize("oddity, lost", [
    ({}, 0), ({"magic": NANOSECONDS}, 0), ({"snap_length": 700}, 0), ({"cut": 1}, 1), ({"tail": [1, 2]}, 0),
    ({"tail": [1, 2, 0xFFFFFFFF, 60, 0, 0]}, 0),
])
def test_both_orders_agree(tmp_path, frames, oddity, lost):
    little = told(tmp_path, "<", frames, **oddity)
    assert little == told(tmp_path, ">", frames, **oddity)
    assert f'"frames":{len(frames) - lost},' in little[0]


def test_a_frame_longer_than_a_block(tmp_path, frames):
    frames = [*frames[:300], (frames[300][0], bytes(70000)), *frames[300:]]
    little = told(tmp_path, "<", frames)
    assert little == told(tmp_path, ">", frames)
    assert f'"frames":{len(frames)},' in little[0]
