"""SRTCP and the neighbouring protocols in tshark."""
import subprocess

from encoder import capture
from encoder.flow import play, samples, uri
from flows.protected import CSK, GMK
from harness import CAPTURES, as_user, tshark

CALL = CAPTURES / "protected-call.pcap"
STORY = ["_ws.col.Info", "mcpc.session_identity", "mcpt.granted_party", "mcptt.to", "mcptt.finding"]


def table(*keys):
    rows = (",".join(f'"{part.hex()}"' for part in key) for key in keys)
    return [word for row in rows for word in ("-o", f"uat:mcptt_keys:{row}")]


def columns(path, fields, *options):
    named = [word for field in fields for word in ("-e", field)]
    return [line.split("\t") for line in tshark(path, *options, "-T", "fields", *named).splitlines()]


def test_with_keys_it_reads_as_the_clear_capture(save):
    protected, clear = (save(subprocess.run(["mergecap", "-w", "-", *(CAPTURES / f"{name}.pcap" for name in names)],
                                            capture_output=True, check=True).stdout)
                        for names in [("protected-call", "protected-group-call"),
                                      ("pre-established-call", "off-network-group-call")])
    assert columns(protected, STORY, "-2", *table(CSK, GMK)) == columns(clear, STORY, "-2")


def test_the_clear_octets_have_a_tab_and_the_key_is_not_shown():
    shown = tshark(CALL, *table(CSK), "-Y", "mcpc.reason_code", "-V", "-x")
    assert shown.count("Decrypted SRTCP (16 bytes):") == 2 and "4d 43 50 43" in shown
    assert CSK.master.hex() not in shown and CSK.salt.hex() not in shown


def test_without_keys_ciphertext_is_neither_fields_nor_malformed():
    rows = columns(CALL, ["_ws.col.Info", "mcpc.key_id", "mcptt.finding", "rtcp.app.name", "_ws.malformed"], "-Y",
                   "mcpc or mcpt or rtcp")
    assert rows[0] == ["Connect: encrypted", CSK.mki.hex(), "protected", "", ""]
    assert [row[0] for row in rows[-2:]] == ["Disconnect: encrypted", "Acknowledge: encrypted"]
    assert {tuple(row[2:]) for row in rows[1:]} == {("", "", "")}


def test_a_bad_key_is_refused():
    done = subprocess.run(as_user("tshark", *table(CSK._replace(salt=b"short")), "-r", "-"), input="",
                          capture_output=True, text=True, cwd="/")
    assert done.returncode and "master salt has 5 octets" in done.stderr


def test_neighbours_have_fields(tmp_path):
    names = "mbms-subchannel", "mcvideo-transmission", "mcdata-short-message", "mcvideo-group-call"
    sent = [each for name in names for each in play(samples()[name]).datagrams]
    (tmp_path / "all.pcap").write_bytes(capture.pcap(capture.frames(sent)))
    fields = ["mcmc.address", "mcv.overriding_user", "mcv.group_id", "monp.payload_text", "monp.push_result",
              "_ws.malformed"]
    shown = [set(column) - {""} for column in zip(*columns(tmp_path / "all.pcap", fields))]
    assert shown == [{"239.2.2.3"}, {uri("bob")}, {uri("fire-north")}, {"Hydrant 4 is dry"}, {"1"}, set()]
