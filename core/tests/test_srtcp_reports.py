"""SRTCP that starts with a sender or receiver report (RFC 3711 3.4), in the tool and in Wireshark."""
import pytest

from encoder import capture
from encoder.flow import play, samples
from encoder.srtcp import Key, is_rtcp, protect
from flows.protected import CSK
from harness import records, tshark

RECEIVER = bytes.fromhex("80c90001 00000001")
SENDER = bytes.fromhex("80c80006 00000001") + bytes(range(20))
NAME = bytes.fromhex("81ca0006 00000001 0110") + b"ann@host.example" + bytes(2)
CM = Key(b"", CSK.master, bytes(range(14)))


def call(change):
    return [each._replace(payload=change(each.payload)) if is_rtcp(each.payload) else each
            for each in play(samples()["pre-established-call"]).datagrams]


@pytest.fixture
def saved(tmp_path):
    def save(datagrams, cut=0):
        frames = capture.frames(datagrams)
        parts = [capture.pcap([frame], snap_length=cut if cut and each.payload[:2] in (RECEIVER[:2], SENDER[:2])
                              else capture.SNAP_LENGTH)[24:] for frame, each in zip(frames, datagrams)]
        (tmp_path / "c.pcap").write_bytes(capture.pcap([]) + b"".join(parts))
        return tmp_path / "c.pcap"
    return save


def control(*arguments):
    return [each["name"] for each in records("messages", *arguments) if each["protocol"] != "sip"]


def notes(*arguments):
    return [each for each in records("check", *arguments) if each["code"] == "protected"]


@pytest.mark.parametrize("key", [CSK, CM], ids=["gcm", "cm"])
@pytest.mark.parametrize("report", [RECEIVER, SENDER + NAME], ids=["receiver", "sender"])
def test_a_note_without_the_key_and_messages_with_it(saved, tmp_path, report, key):
    clear = control(saved(call(bytes)))
    path = saved(protect(call(lambda packet: report + packet), key))
    [note] = notes(path)
    assert note["session"] == 1 and (key.mki.hex() or "without an MKI") in note["text"]
    assert control(path) == []
    (tmp_path / "keys").write_text(key.line())
    assert "Connect" in clear and control("--keys", tmp_path / "keys", path) == clear
    assert notes("--keys", tmp_path / "keys", path) == []


def test_a_cut_packet_gets_the_note(saved):
    [note] = notes(saved(protect(call(lambda packet: RECEIVER + packet), CSK), cut=60))
    assert "the capture cut" in note["text"]


@pytest.mark.parametrize("cut", [0, 52, 60, 80])
@pytest.mark.parametrize("report", [RECEIVER, RECEIVER + NAME, SENDER + NAME], ids=["lone", "receiver", "sender"])
def test_clear_reports_are_not_protected(saved, report, cut):
    assert notes(saved(call(lambda packet: report), cut)) == []


def test_reports_beside_the_control_port_say_nothing(saved):
    def moved(each):
        return each._replace(source=each.source._replace(port=7001), destination=each.destination._replace(port=7003))
    assert notes(saved([moved(each) if each.payload[:2] == RECEIVER[:2] else each
                        for each in protect(call(lambda packet: RECEIVER + NAME), CSK)])) == []


def test_wireshark_says_the_same(saved):
    def shown(path, *options):
        return tshark(path, *options, "-Y", "mcpc || mcpt", "-T", "fields", "-e", "frame.number", "-e", "mcpc.type",
                      "-e", "mcpt.type")

    compound = call(lambda packet: RECEIVER + NAME + packet)
    clear = shown(saved(compound))
    assert clear.count("\n") == sum(is_rtcp(each.payload) for each in compound)
    path = saved(protect(compound, CSK))
    assert shown(path, "-o", f'uat:mcptt_keys:"{CSK.mki.hex()}","{CSK.master.hex()}","{CSK.salt.hex()}"') == clear
    assert tshark(path, "-Y", "mcpc || mcpt || _ws.malformed") == ""
    assert "Encrypted report" in tshark(path, "-Y", 'mcptt.finding == "protected"')
