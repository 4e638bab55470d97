"""Protected control channels, with keys and without."""
import pytest

from encoder import capture, mcpc
from encoder.control import app_packet, number
from encoder.flow import Flow, play, samples
from encoder.on_network import Call, Session
from encoder.srtcp import Key, derive, is_rtcp, protect, seal_gcm
from flows.protected import CSK, GMK
from harness import CAPTURES, records, run

CM = Key(CSK.mki, CSK.master, bytes(range(14)))
SUITES = {"gcm-4": CSK, "gcm-8": GMK, "gcm-0": CSK._replace(mki=b""), "cm-4": CM, "cm-8": CM._replace(mki=GMK.mki),
          "cm-0": CM._replace(mki=b"")}
CALL = CAPTURES / "protected-call.pcap"


@pytest.fixture
def timeline(tmp_path):
    def analyse(datagrams, *keys, snap_length=capture.SNAP_LENGTH):
        (tmp_path / "c.pcap").write_bytes(capture.pcap(capture.frames(datagrams), snap_length=snap_length))
        (tmp_path / "keys").write_text("".join(key.line() for key in keys))
        return records("timeline", "--keys", tmp_path / "keys", tmp_path / "c.pcap")
    return analyse


def sent(name):
    return play(samples()[name]).datagrams


def only(kind, found):
    return [each for each in found if each["record"] == kind]


def states(found, machine):
    return [each["to"] for each in only("transition", found) if each["machine"] == machine]


def control(found):
    return [each for each in only("message", found) if each["protocol"] in ("mcpc", "mcpt")]


def test_the_encoder_gives_the_vector_of_rfc_7714_17_1():
    packet = bytes.fromhex("81c8000d4d6172734e5450314e545032525450200000042a0000e9304c756e61" + "deadbeef" * 5)
    assert seal_gcm(bytes(range(16)), b"Quid pro quo", packet, 0x5D4).hex() == (
        "81c8000d4d61727363e94885dcdab67ca727d7662f6b7e997ff5c0f76c06f32dc676a5f1730d6fda4ce09b4686303ded0bb9275b"
        "c84aa45896cf4d2fc5abf87245d9eade800005d4")


def test_the_encoder_derives_the_keys_of_rfc_3711_b_3():
    key, salt = bytes.fromhex("e1f97a0d3e018be0d64fa32c06de4139"), bytes.fromhex("0ec675ad498afeebb6960b3aabe6")
    assert derive(key, salt, 0, 16).hex() == "c61e7a93744f39ee10734afe3ff7a087"
    assert derive(key, salt, 2, 14).hex() == "30cbbc08863d8c85d49db34a9ae1"


@pytest.mark.parametrize("suite", SUITES)
@pytest.mark.parametrize("name", ["refused-call", "unanswered-connect", "off-network-group-call"])
def test_decrypted_is_as_clear(timeline, name, suite):
    assert timeline(protect(sent(name), SUITES[suite]), SUITES[suite]) == timeline(sent(name))


def test_repeated_and_reordered_indices_decrypt(timeline):
    clear = sent("pre-established-call")
    indices = iter([9000, 5, 5, 400, 1] * len(clear))
    mixed = [each._replace(payload=CSK.protect(each.payload, next(indices))) if is_rtcp(each.payload) else each
             for each in clear]
    assert timeline(mixed, CSK) == timeline(clear)


def test_a_compound_that_starts_with_a_report_decrypts(timeline):
    report = bytes.fromhex("80c9000100000001")
    clear = [each._replace(payload=report + each.payload) if is_rtcp(each.payload) else each
             for each in sent("refused-call")]
    assert timeline(protect(clear, CM), CM) == timeline(clear)


def test_the_right_one_of_two_keys_with_one_id_is_found(timeline):
    clear = sent("refused-call")
    assert timeline(protect(clear, CSK), CSK._replace(master=bytes(16)), GMK, CSK) == timeline(clear)


@pytest.mark.parametrize("suite", SUITES)
@pytest.mark.parametrize("wrong", [False, True])
def test_a_wrong_or_missing_key_gives_one_finding_with_its_id(timeline, suite, wrong):
    key = SUITES[suite]
    found = timeline(protect(sent("pre-established-call"), key), *[key._replace(master=bytes(16))] * wrong)
    [finding] = only("finding", found)
    assert (finding["code"], finding["severity"], finding["session"]) == ("protected", "note", 1)
    assert (f"key ID {key.mki.hex()}" if key.mki else "without an MKI") in finding["text"]
    assert ("authentication fails" if wrong else "no key is given") in finding["text"]


@pytest.mark.parametrize("name", ["pre-established-call", "refused-call", "unanswered-connect",
                                  "off-network-group-call"])
def test_without_keys_the_story_is_inferred(timeline, name):
    clear, blind = timeline(sent(name)), timeline(protect(sent(name), CSK))
    assert [each["name"] for each in control(blind)] == [each["name"] for each in control(clear)]
    for machine in "client", "participating", "floor":
        assert states(blind, machine) == states(clear, machine)
    frames = {each["frame"] for each in control(blind)}
    assert {each["evidence"] for each in only("transition", blind)
            if each["frame"] in frames and each["machine"] in ("client", "participating", "floor")} == {"inferred"}
    for each in control(blind):
        assert each["fields"].keys() - {"type_name"} == {"type", "ack_required", "ssrc", "protected", "key_id"}


def test_a_plain_refusal_shows_in_the_prompt_disconnect(timeline):
    flow = Flow()
    alice = Session(flow).establish()
    alice.connect(Call())
    alice.acknowledge(mcpc.BUSY)
    alice.hang_up()
    found = timeline(protect(flow.datagrams, CSK))
    assert states(found, "client") == ["not-in-use"]
    assert [(each["code"], each["severity"]) for each in only("finding", found)] == [
        ("protected", "note"), ("call-refused", "note")]


@pytest.mark.parametrize("fields, padding, codes", [
    ([], 4, ["protected"]), ([number(7, 4)], 0, ["protected", "call-refused", "disconnect-missing"])])
def test_the_length_of_an_acknowledge_gives_notes_at_most(timeline, fields, padding, codes):
    flow = Flow()
    alice = Session(flow).establish()
    alice.connect(Call())
    alice.up(app_packet("MCPC", 2, 1, [number(6, mcpc.ACCEPTED), *fields], padding=padding))
    flow.idle(20)
    found = only("finding", timeline(protect(flow.datagrams, CSK)))
    assert [(each["code"], each["severity"]) for each in found] == [(code, "note") for code in codes]


def test_a_disconnect_that_answers_a_floor_request_is_put_right_by_its_acknowledge(timeline):
    flow = Flow()
    alice = Session(flow).establish()
    alice.join(Call())
    flow.wait(2)
    alice.request()
    alice.hang_up()
    found = timeline(protect(flow.datagrams, CSK))
    assert states(found, "participating") == ["not-in-use", "in-use", "releasing", "not-in-use"]
    assert [each["code"] for each in only("finding", found)] == ["protected"]


@pytest.mark.parametrize("name", ["pre-established-call", "refused-call", "no-sip"])
def test_a_channel_that_no_sdp_sets_up_is_known_by_its_csk(timeline, name):
    packets = [each for each in sent(name) if is_rtcp(each.payload)]
    clear, blind = timeline(packets), timeline(protect(packets, CSK))
    assert [each["name"] for each in control(blind)] == [each["name"] for each in control(clear)]
    assert states(blind, "participating") == states(clear, "participating")
    assert {each["severity"] for each in only("finding", blind)} == {"note"}


@pytest.mark.parametrize("key", [CM, CSK._replace(mki=bytes.fromhex("00000001"))])
def test_other_srtcp_on_an_unknown_channel_is_named_once_and_makes_no_session(timeline, key):
    packets = protect([each for each in sent("pre-established-call") if is_rtcp(each.payload)], key)
    found = timeline(packets)
    assert not only("session", found) and not only("message", found)
    [finding] = only("finding", found)
    assert finding["session"] is None and key.mki.hex() in finding["text"]
    assert only("summary", found)[0]["skipped"] == {"other-srtcp": len(packets)}


def test_a_cut_packet_blames_no_key(timeline, tmp_path):
    frames = capture.frames(protect(sent("refused-call"), CSK))
    whole, cut = capture.pcap(frames[:3]), capture.pcap(frames[3:6], snap_length=56)
    (tmp_path / "cut.pcap").write_bytes(whole + cut[24:])
    found = records("timeline", "--keys", CAPTURES / "protected.keys", tmp_path / "cut.pcap")
    assert [each["name"] for each in control(found)] == ["Connect", "Acknowledge", "Disconnect"]
    assert "the capture cut" in next(each["text"] for each in only("finding", found) if each["code"] == "protected")


@pytest.mark.parametrize("suite", ["gcm-4", "gcm-8", "cm-4"])
def test_part_of_a_key_id_names_no_key(tmp_path, suite):
    key = SUITES[suite]
    frames = capture.frames(protect(sent("refused-call"), key))
    start = frames[3][1].rindex(key.mki)
    for kept in range(1, len(key.mki)):
        cut = capture.pcap(frames[3:4], snap_length=start + kept)
        (tmp_path / "cut.pcap").write_bytes(capture.pcap(frames[:3]) + cut[24:])
        [connect] = control(records("timeline", tmp_path / "cut.pcap"))
        assert connect["name"] == "Connect" and "key_id" not in connect["fields"]
        assert records("keys", tmp_path / "cut.pcap") == []


@pytest.mark.parametrize("spell", [
    lambda line: b"\xef\xbb\xbf" + line.encode(),
    lambda line: line.encode("utf-16"),
    lambda line: ("# keys\n\n" + line).replace("\n", " # CSK\r\n").encode(),
    lambda line: line.upper().replace(" ", "\t").encode(),
    lambda line: " ".join(part.hex(":") for part in CSK).encode(),
    lambda line: ", ".join("0x" + part.hex() for part in CSK).encode(),
], ids=["bom", "utf-16", "crlf", "upper", "colons", "0x"])
def test_a_key_file_reads_the_same_however_it_is_typed(tmp_path, spell):
    (tmp_path / "keys").write_bytes(spell(CSK.line()))
    assert (run("--keys", tmp_path / "keys", CALL).stdout == run(CAPTURES / "pre-established-call.pcap").stdout)


@pytest.mark.parametrize("line, complaint", [
    ("{mki} {key}", "found 2 columns"), ("{mki} {key} {salt} {salt}", "found 4 columns"),
    ("{key} {mki} {salt}", "the MKI has 16 octets"), ("{mki} {key}0 {salt}", "master key is not pairs"),
    ("{mki} {key}{key} {salt}", "master key has 32 octets"), ("{mki} {key} {salt}00", "master salt has 13 octets")])
def test_a_bad_line_is_refused_by_number_and_never_quoted(tmp_path, line, complaint):
    (tmp_path / "keys").write_text(
        "# one\n" + GMK.line() + line.format(mki=CSK.mki.hex(), key=CSK.master.hex(), salt=CSK.salt.hex()))
    error = run("--keys", tmp_path / "keys", CALL, status=2).stderr
    assert "keys:3: " in error and complaint in error
    assert CSK.master.hex()[:8] not in error and CSK.salt.hex()[:8] not in error


@pytest.mark.parametrize("command", ["timeline", "messages", "check", "report", "diagram", "stats"])
def test_keys_are_in_no_output(command):
    done = run(command, "-o", "-", "--keys", CAPTURES / "protected.keys", CALL)
    said = (done.stdout + done.stderr).lower()
    assert said and CSK.master.hex() not in said and CSK.salt.hex() not in said
