"""The keys of TS 33.180: the samples are protected, and must read as they do in the clear."""
import base64
import struct

import pytest

from encoder import bodies, capture, mcpc, monp, off_network, sakke, sip, srtcp
from encoder.flow import START, Flow, play, samples, uri
from encoder.on_network import Call, Session
from encoder.security import CALLEE, CALLER, GROUP, KMS, MONTH, NTP_TIME, Secret, carrier, seal_speech, text64, uid
from encoder.user import Device
from encoder.whole_call import WholeCall, crew, private_call
from harness import records, run

ALICE, BOB, SERVER = uri("alice"), uri("bob"), uri("server")
CSK = Secret(0x2A11CE01, bytes(range(0x50, 0x60)), bytes(range(16)), ALICE)
NEXT_CSK = Secret(0x2A11CE02, bytes(range(0x60, 0x80)), bytes(range(1, 17)), ALICE)
GMK = Secret(0x0F12E001, bytes(range(0x80, 0x90)), bytes(range(2, 18)))
PCK = Secret(0x1CA11001, bytes(range(0x90, 0xA0)), bytes(range(3, 19)))
FULL_LINE = CSK.line(CSK.rand.hex(), ALICE)


@pytest.fixture
def files(tmp_path):
    def write(datagrams, keys=""):
        (tmp_path / "c.pcap").write_bytes(capture.pcap(capture.frames(datagrams)))
        (tmp_path / "keys").write_bytes(keys if isinstance(keys, bytes) else keys.encode())
        return "--keys", tmp_path / "keys", tmp_path / "c.pcap"
    return write


def sent(name):
    return play(samples()[name]).datagrams


def protected(datagrams, key=CSK):
    return [key.protect(each, index) for index, each in enumerate(datagrams)]


def upload(datagrams, key=CSK, encode=bytes, **how):
    return [carrier(datagrams[0], "PUBLISH", "application/mikey", encode(key.i_message(ALICE, SERVER, **how)))]


def key_mgmt(sender, receiver):
    return f"a=key-mgmt:mikey {text64(PCK.i_message(sender, receiver))}\r\n"


def states(arguments):
    return [(each["key_id"], each["state"]) for each in records("keys", *arguments)]


def notes(arguments):
    return " ".join(each["text"] for each in records("check", *arguments) if each["code"] == "protected")


def rsk_line(identity, secret_of=None):
    return f"rsk {identity.hex()} {sakke.receiver_key(secret_of or identity).hex()} {sakke.public_key().hex()}\n"


def test_the_encoder_gives_the_vector_of_rfc_7714_16_1_1():
    packet = bytes.fromhex("8040f17b8041f8d35501a0b2") + b"Gallia est omnis divisa in partes tres"
    assert seal_speech(bytes(range(16)), b"Quid pro quo", packet, 0)[12:28].hex() == "f24de3a3fb34de6cacba861c9d7e4bca"


@pytest.mark.parametrize("name", ["pre-established-call", "outgoing-call", "on-demand-call", "emergency-upgrade",
                                  "failed-calls", "start-of-shift", "refused-affiliation"])
def test_with_the_csk_it_reads_as_the_clear_capture(files, name):
    clear, first = sent(name), upload(sent(name))
    assert protected(clear) != clear
    for command in "timeline", "users":
        expected = records(command, *files(first + clear))
        assert records(command, *files(first + protected(clear), CSK.line())) == expected


@pytest.mark.parametrize("name", ["outgoing-call", "on-demand-call", "start-of-shift", "silent-member"])
def test_without_it_ciphertext_is_no_name_and_no_fault(files, name):
    def faults(found):
        return {each["code"] for each in found if each["severity"] != "note"}

    in_clear = faults(records("check", *files(sent(name))))
    arguments = files(protected(sent(name)))
    assert faults(records("check", *arguments)) <= in_clear
    for command in "timeline", "users", "conversations":
        assert "secret.example" not in run(command, "--format", "json", *arguments).stdout
    assert states(arguments) == [("2a11ce01", "missing")]
    assert "no key is given for key ID 2a11ce01" in notes(arguments)


def test_a_change_of_key_is_followed(files):
    clear = sent("outgoing-call")
    before, after = clear[:8], clear[8:]
    second = [upload(clear, NEXT_CSK, base64.encodebytes)[0]._replace(time=after[0].time)]
    expected = records("timeline", *files(upload(clear) + before + second + after))
    changed = upload(clear) + protected(before) + second + protected(after, NEXT_CSK)
    assert records("timeline", *files(changed, CSK.line() + NEXT_CSK.line())) == expected
    arguments = files(changed, CSK.line())
    assert states(arguments) == [("2a11ce01", "given"), ("2a11ce02", "missing")] and "2a11ce02" in notes(arguments)


@pytest.mark.parametrize("line, state, said", [
    (FULL_LINE, "given", ""), (CSK.line(), "given", "RAND"),
    (CSK._replace(value=bytes(16)).line(CSK.rand.hex(), ALICE), "wrong", "authentication fails")])
def test_without_an_i_message_the_line_must_say_all(files, line, state, said):
    arguments = files(protected(sent("on-demand-call")), line)
    assert states(arguments) == [("2a11ce01", state)]
    assert said in notes(arguments) if said else not notes(arguments)


def test_a_key_is_not_called_wrong_for_want_of_its_user(files):
    key = CSK._replace(user=uri("hidden"))
    only_sip = [each for each in sent("on-demand-call") if sip.decode(each)]
    [record] = records("keys", *files(upload(only_sip, key, hidden=True) + protected(only_sip, key), key.line()))
    assert record["state"] == "given" and "MCPTT ID" in record["problem"]


def sign_on(flow, name, key, hidden, token=True):
    """Each user signs on at the same device."""
    device = Device(flow, name, len(flow.datagrams) + 1, "192.0.2.10", sim=1)
    mikey = bodies.Body("application/mikey", text64(key.i_message(device.user, SERVER, hidden=hidden)))
    device.publish("poc-settings", "settings", bodies.multipart(*[device.credentials()] * token, mikey))
    return device


@pytest.mark.parametrize("hidden", [True, False], ids=["sender hidden", "token closed"])
def test_a_key_and_its_user_have_one_name(files, hidden):
    flow, datagrams = Flow(), []
    for name, key in ("alice", CSK), ("bob", NEXT_CSK):
        sign_on(flow, name, key, hidden)
        new = flow.datagrams[len(datagrams):]
        datagrams += new if hidden else protected(new, key)
    for command in "keys", "users":
        assert [each["user"] for each in records(command, *files(datagrams))] == [ALICE, BOB]


def test_a_key_has_the_sip_identity_until_an_mcptt_id_is_linked(files):
    flow = Flow()
    device = sign_on(flow, "alice", CSK, hidden=True, token=False)
    assert [each["user"] for each in records("keys", *files(flow.datagrams))] == [device.identity]
    device.authorise()
    assert [each["user"] for each in records("keys", *files(flow.datagrams))] == [ALICE]


@pytest.mark.parametrize("hidden, period, form", [(False, MONTH, bytes), (True, MONTH, base64.b64encode),
                                                  (False, 1234567, bytes)])
def test_a_receiver_secret_key_opens_its_i_message(files, hidden, period, form):
    clear, own = sent("on-demand-call"), uid(SERVER, period)
    arguments = files(upload(clear, identity=form(own), hidden=hidden) + protected(clear), rsk_line(own, form(own)))
    assert states(arguments) == [("2a11ce01", "given")] and not notes(arguments)


@pytest.mark.parametrize("owner, later, state", [(SERVER, 0, "wrong"), (SERVER, 1, "wrong"), (BOB, 0, "missing")])
def test_only_a_receiver_secret_key_whose_identity_fits_can_be_wrong(files, owner, later, state):
    clear = sent("refused-call")
    datagrams = upload(clear, identity=uid(SERVER)) + protected(clear)
    line = rsk_line(uid(owner, later=later), base64.b64encode(uid(ALICE)))
    assert states(files(datagrams, line)) == [("2a11ce01", state)]


def test_a_flood_of_i_messages_does_not_crowd_out_the_one_in_use(files):
    clear = sent("refused-call")
    flood = [upload(clear, CSK._replace(number=0x20000000 + number))[0] for number in range(300)]
    arguments = files(flood + upload(clear, identity=uid(SERVER)) + protected(clear), rsk_line(uid(SERVER)))
    assert {each["code"] for each in records("check", *arguments)} == {"call-refused"}


def test_key_ids_past_the_limit_are_one_note(files):
    first = protected([each for each in sent("refused-call") if srtcp.is_rtcp(each.payload)])[0]
    flood = [first._replace(payload=first.payload[:-4] + struct.pack("!I", 0x20000000 + number))
             for number in range(65538)]
    found = records("check", *files(flood))
    assert sum(each["code"] == "limit-reached" and "65536 key IDs" in each["text"] for each in found) == 1


def kms_answer(secret):
    return (f'<?xml version="1.0" encoding="UTF-16"?>\n<KmsResponse xmlns="urn:3gpp:ns:mcsecKMSInterface:1.0">'
            f"<KmsKeySet><KmsUri>{KMS}</KmsUri><UserUri>{SERVER}</UserUri><KeyPeriodNo>{NTP_TIME // MONTH}"
            f"</KeyPeriodNo><UserDecryptKey>{secret}</UserDecryptKey></KmsKeySet></KmsResponse>\n"
            f'<?xml version="1.0"?><KmsResponse><KmsCertificate><KmsUri>{KMS}</KmsUri><UserKeyPeriod>{MONTH}'
            f"</UserKeyPeriod><PubEncKey>{sakke.public_key().hex().upper()}</PubEncKey>"
            "<UserKeyOffset>0</UserKeyOffset></KmsCertificate></KmsResponse>")


def test_saved_kms_answers_are_a_key_file(files):
    clear = sent("refused-call")
    datagrams = upload(clear, identity=uid(SERVER)) + protected(clear)
    answer = kms_answer(sakke.receiver_key(uid(SERVER)).hex())
    assert states(files(datagrams, answer.encode("utf-16"))) == [("2a11ce01", "given")]
    assert "transport key" in run(*files(datagrams, kms_answer("<EncryptedKey/>")), status=2).stderr


@pytest.mark.parametrize("typed", [
    FULL_LINE.encode("utf-16"), FULL_LINE.replace(" ", ";").replace("\n", " # CSK\r\n"),
    f"KEY\t0x2A11CE01,\"{CSK.value.hex(':').upper()}\",{CSK.rand.hex('-')},{ALICE}"])
def test_a_key_line_reads_the_same_however_it_is_typed(files, typed):
    assert not notes(files(protected(sent("on-demand-call")), typed))


@pytest.mark.parametrize("line, complaint", [
    ("key {key}", "found 1 column"), ("key {key} 2a11ce01", "the key ID has 16 octets"),
    ("key 2a11ce01 {key} 0102", "the RAND has 2 octets"), ("csk 2a11ce01 {key}", 'starts with "key"'),
    ("rsk {key}{key} {key} {key}", "receiver secret key has 16 octets"), ("<a>{key}</b>", "not well-formed")])
def test_a_bad_line_is_never_quoted(files, line, complaint):
    error = run(*files([], line.format(key=CSK.value.hex())), status=2).stderr
    assert "keys:1: " in error and complaint in error and CSK.value.hex()[:8] not in error


def test_an_i_message_has_fields_in_sdp_and_in_a_connect(files):
    flow, message = Flow(), PCK.i_message(BOB, ALICE)
    alice = Session(flow)
    offer = bodies.Body("application/sdp", alice.client.sdp().text + f"a=key-mgmt:mikey {text64(message)}\r\n")
    alice.accept(alice.send(alice.invite(offer)))
    flow.wait(1)
    flow.send(alice.server.control, alice.client.control,
              mcpc.message(mcpc.CONNECT, 1, session_identity=Call().identity, pck_i_message=message))
    found = [each["fields"] for each in records("messages", *files(flow.datagrams))]
    expected = {"mikey_purpose_name": "PCK", "mikey_key_id": "1ca11001", "mikey_sender": BOB, "mikey_receiver": ALICE,
                "mikey_time": START}
    assert [number for number, each in enumerate(found) if expected.items() <= each.items()] == [0, 3]


# ---- Speech ----

def as_pcmu(each):
    return each._replace(payload=each.payload[:1] + b"\0" + each.payload[2:12] + each.payload[3:4] * 160)


def spoken(group):
    """Alice and Bob talk in turn, as PCMU, and their sequence numbers wrap. Returns who sends each SSRC too."""
    flow = Flow()
    alice, bob = crew(flow, "alice bob")
    call = WholeCall(flow, None if group else private_call(bob)).start(alice, bob)
    for member in alice, bob:
        member.client.sequence = 65530
        call.talk(member, 1.5)
    talkers = {struct.pack("!I", member.client.ssrc): member.user for member in (alice, bob)}
    return [as_pcmu(each) if each.payload[8:12] in talkers and each.payload[1] & 0x7F == 97 else each
            for each in flow.datagrams], talkers


def sealed_speech(datagrams, talkers, key, first_counter):
    def seal(packet):
        talker = talkers[packet[8:12]]
        counter = first_counter + (packet[2] == 0)
        if key is GMK:
            return key.speech(packet, counter, GROUP, talker)
        return key.speech(packet, counter, CALLER if talker == ALICE else CALLEE)
    return [each._replace(payload=seal(each.payload)) if each.payload[:2] == b"\x80\0" else each for each in datagrams]


def notify(datagrams, name="", **how):
    text = f'<xcap-diff><k:GKTP xmlns:k="k"{name}>{GMK.i_message(SERVER, BOB, **how).hex()}</k:GKTP></xcap-diff>'
    return [carrier(datagrams[0], "NOTIFY", "application/xcap-diff+xml", text.encode())]


def sound(arguments, tmp_path):
    run("audio", "--conversation", 1, "-o", tmp_path / "out.wav", *arguments)
    return (tmp_path / "out.wav").read_bytes()


@pytest.mark.parametrize("how", [{}, {"name": f' id="{GMK.number}"', "hidden": True}, {"hidden": True},
                                 {"hidden": True, "session_map": True}], ids=["salt", "id", "tag", "map"])
@pytest.mark.parametrize("by_rsk", [False, True])
def test_each_talker_of_a_group_is_played(files, tmp_path, how, by_rsk):
    clear, talkers = spoken(group=True)
    expected = sound(files(clear), tmp_path)
    arguments = files(notify(clear, identity=uid(BOB), **how) + sealed_speech(clear, talkers, GMK, 700),
                      rsk_line(uid(BOB)) if by_rsk else GMK.line())
    assert sound(arguments, tmp_path) == expected and states(arguments) == [("0f12e001", "given")]


@pytest.mark.parametrize("first_counter", [0, 5])
def test_both_sides_of_a_private_call_are_played(files, tmp_path, first_counter):
    clear, talkers = spoken(group=False)
    expected = sound(files(clear), tmp_path)
    arguments = files(sealed_speech(clear, talkers, PCK, first_counter), PCK.line(PCK.rand.hex()))
    assert sound(arguments, tmp_path) == expected


@pytest.mark.parametrize("key", [GMK, PCK])
@pytest.mark.parametrize("state", ["missing", "wrong"])
def test_closed_speech_names_its_key(files, tmp_path, key, state):
    clear, talkers = spoken(group=key is GMK)
    other = key._replace(value=bytes(16)) if state == "wrong" else CSK
    arguments = files(sealed_speech(clear, talkers, key, 0), other.line(key.rand.hex()))
    assert states(arguments) == [(key.id.hex(), state)] and key.id.hex() in notes(arguments)
    assert key.id.hex() in run("audio", "--conversation", 1, "-o", tmp_path / "o.wav", *arguments, status=None).stderr
    assert f"is {state}" in run("report", "-o", "-", *arguments).stdout.partition(f"Key {key.id.hex()} ")[2][:40]


def test_clear_speech_needs_no_key(files):
    assert states(files(sent("silent-member") + spoken(group=True)[0], GMK.line())) == []


# ---- Off-network ----

def off_network_call(key):
    """Alice and Bob talk in turn, as PCMU. A PCK goes in the offer. Returns who sends from each address too."""
    flow = Flow()
    alice, bob, _ = off_network.devices()
    if key is GMK:
        call = off_network.GroupCall(flow, off_network.Group(), alice).start()
    else:
        call = off_network.PrivateCall(flow, alice, bob)
        offer = bodies.sdp(alice.address, call.port, call.port + 2).text + key_mgmt(ALICE, BOB)
        call.send(alice, monp.PRIVATE_SETUP, sdp=offer)
        call.accept()
        call.send(alice, monp.PRIVATE_ACCEPT_ACK)
        call.grant(alice, alice)
    call.talk(alice, 1)
    flow.wait(1)
    call.take_floor(bob)
    call.talk(bob, 1)
    return [as_pcmu(each) if each.destination.port == call.port else each
            for each in flow.datagrams], {each.address: each.user for each in (alice, bob)}


def sealed_off_network(datagrams, users, key, cut=0):
    """`cut` takes that many octets off the end of each MKI."""
    def seal(each, index):
        user = users[each.source.address]
        stream = (GROUP, user) if key is GMK else (CALLER if user == ALICE else CALLEE, "")
        if srtcp.is_rtcp(each.payload):
            sealed = key.master(*stream).protect(each.payload, index)
            return sealed[:len(sealed) - cut]
        sealed = key.speech(each.payload, 0, *stream)
        return sealed[:-4 - cut] + sealed[-4:]
    return [each if each.destination.port == monp.PORT else each._replace(payload=seal(each, index))
            for index, each in enumerate(datagrams)]


OFF_NETWORK = pytest.mark.parametrize("key, cut", [(PCK, 0), (GMK, 0), (GMK, 4)], ids=["pck", "gmk", "gmk-id-alone"])


@OFF_NETWORK
def test_off_network_one_key_opens_floor_control_and_speech(files, tmp_path, key, cut):
    clear, users = off_network_call(key)
    timeline, heard = records("timeline", *files(clear)), sound(files(clear), tmp_path)
    arguments = files(sealed_off_network(clear, users, key, cut), GMK.line(GMK.rand.hex(), BOB) + PCK.line())
    assert records("timeline", *arguments) == timeline and sound(arguments, tmp_path) == heard
    [record] = records("keys", *arguments)
    assert (record["key_id"], record["state"], record["protects"]) == (key.id.hex(), "given", ["control", "speech"])


@OFF_NETWORK
@pytest.mark.parametrize("state", ["missing", "wrong"])
def test_a_closed_off_network_call_names_its_key(files, key, cut, state):
    clear, users = off_network_call(key)
    other = key._replace(value=bytes(16)) if state == "wrong" else CSK
    arguments = files(sealed_off_network(clear, users, key, cut), other.line(key.rand.hex()))
    if cut and state == "wrong":  # a talker whose name is unknown would fail alike
        state = "given"
        assert "or the key is wrong" in run("keys", *arguments).stdout
    assert states(arguments) == [(key.id.hex(), state)]
    assert {each["code"] for each in records("check", *arguments)} == {"protected"}


@pytest.mark.parametrize("cut", [0, 4])
def test_multicast_floor_control_needs_neither_sdp_nor_key(files, cut):
    def names(arguments):
        return [each["name"] for each in records("messages", *arguments)]

    clear, users = off_network_call(GMK)
    clear = [each for each in clear if each.destination.port != monp.PORT]
    expected = names(files(clear))
    arguments = files(sealed_off_network(clear, users, GMK, cut))
    assert expected and names(arguments) == expected and states(arguments) == [("0f12e001", "missing")]
    assert {each["code"] for each in records("check", *arguments)} == {"protected"}


@pytest.mark.parametrize("encrypted", [False, True])
def test_a_refer_brings_a_pck(files, encrypted):
    flow = Flow()
    alice = Session(flow)
    alice.accept(alice.send(alice.invite(alice.client.sdp())))
    call = Call(target=BOB, session_type=mcpc.PRIVATE)
    offer = bodies.Body("application/sdp", alice.client.sdp().text + key_mgmt(ALICE, BOB))
    entry = bodies.resource_list(BOB, bodies.multipart(offer, call.info()))
    alice._refer(["Refer-To: <cid:list@ue>", "Content-ID: <list@ue>"], entry, 200, "")
    arguments = files(protected(flow.datagrams) if encrypted else flow.datagrams, FULL_LINE)
    assert [each["name"] for each in records("messages", *arguments) if "mikey_key_id" in each["fields"]] == ["REFER"]
    assert [(each["user"], each["receiver"]) for each in records("keys", *arguments)
            if each["key_id"] == "1ca11001"] == [(ALICE, BOB)]
