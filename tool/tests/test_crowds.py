"""Very many clients, and too little memory for them."""
import resource
import struct

import pytest
from encoder import capture
from encoder.flow import Flow, uri
from encoder.on_network import Call, Session
from harness import PRELOAD, records, run

MEBIBYTE = 1 << 20


def connects(path, clients):
    """Each client is sent one Connect, for a call of its own."""
    session = Session(Flow(), address="10.77.77.77")
    session.connect(Call(uri("call-QQQQQQ"), target=uri("group-QQQQQQ")))
    (_, frame), = capture.frames(session.flow.datagrams)
    with path.open("wb") as file:
        file.write(capture.pcap([]))
        for client in range(clients):
            file.write(struct.pack("<4I", 1_780_000_000, client, len(frame), len(frame)))
            file.write(frame.replace(b"QQQQQQ", b"%06d" % client)
                       .replace(bytes([10, 77, 77, 77]), b"\x0a" + client.to_bytes(3, "big")))
    return path


def capped(mebibytes):
    return {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_AS, (mebibytes * MEBIBYTE,) * 2)}


# AddressSanitizer reserves terabytes, so it cannot start under a cap.
if not PRELOAD:
    def test_a_crowd_reaches_the_limit_on_sessions_within_a_gibibyte(tmp_path):
        done = run("sessions", "--session", 250_000, "--format", "csv", connects(tmp_path / "crowd.pcap", 250_100),
                   **capped(1024))
        assert done.stdout.count("\n") == 2
        assert "limits on live sessions (250000)" in done.stderr and "devices: 100." in done.stderr
        assert "limits on live conversations (20000)" in done.stderr

    @pytest.mark.parametrize("command, mebibytes", [("sessions", 70), ("timeline", 81), ("check", 92), ("stats", 103)])
    def test_running_out_of_memory_gives_one_line(tmp_path, command, mebibytes):
        done = run(command, connects(tmp_path / "crowd.pcap", 30_000), status=2, **capped(mebibytes))
        assert done.stderr.startswith("mcptt-trace: out of memory") and done.stderr.count("\n") == 1


def test_a_busy_server_captured_twice_is_told_once(tmp_path):
    """The second interface delivers its frames 4,000 messages later."""
    datagrams = []
    for client in range(500):
        session = Session(Flow(), f"user-{client}", f"10.0.{client // 250}.{client % 250 + 1}", number=client + 1)
        session.establish().join(Call(uri(f"call-{client}"), target=uri(f"group-{client}")))
        session.hang_up()
        session.bye()
        datagrams += session.flow.datagrams
    frames = list(capture.frames(sorted(datagrams, key=lambda each: each.time)))
    assert len(frames) > 4000 and frames[-1][0] - frames[0][0] < 2
    once, twice = tmp_path / "once.pcap", tmp_path / "twice.pcap"
    once.write_bytes(capture.pcap(frames))
    twice.write_bytes(capture.pcap(frames + frames))
    *told, summary = records("timeline", twice)
    assert summary["skipped"] == {"duplicate": len(frames)}
    assert [each["record"] for each in told] == [each["record"] for each in records("timeline", once)[:-1]]
