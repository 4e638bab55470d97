"""Every field of MCPC, MCPT and MONP comes back as it was encoded, in each dialect."""
import struct

import pytest

from encoder import mcpc, mcpt, monp
from encoder.capture import Endpoint
from encoder.control import Dialect
from encoder.flow import uri
from encoder.on_network import Session
from trial import analyse

SSRC = 0xFEDCBA98
NAMES = [uri("x" * length) for length in range(1, 5)]  # every remainder of the padding


def decode(payloads, port=20002):
    def script(flow):
        Session(flow).establish()
        for payload in payloads:
            flow.wait(1)
            flow.send(Endpoint("198.51.100.1", 10002), Endpoint("192.0.2.10", port), payload)

    result = analyse(script)
    messages = sorted((each for each in result.of_kind("message") if each["protocol"] != "sip"),
                      key=lambda each: each["frame"])
    faults = {each["code"] for each in result.of_kind("finding")} & {"malformed", "unknown-field", "missing-field",
                                                                     "unknown-message", "nonstandard-encoding"}
    return messages, faults


def values(message):
    """A field that comes several times has all its values under KEY_all."""
    fields = message["fields"]
    return {key: fields.get(key + "_all", value) for key, value in fields.items()
            if not key.endswith(("_name", "_all"))}


def notes(dialect):
    return set() if dialect is Dialect.PUBLISHED else {"nonstandard-encoding"}


def header(kind, ack_required=False):
    return {"type": kind, "ack_required": ack_required, "ssrc": SSRC}


MCPC = [
    *((mcpc.CONNECT, dict(ack_required=True, session_type=mcpc.CHAT, session_identity=one, group_identity=other,
                          media_stream=1, control_channel=2, warning_text="111 ü" + one, answer_state=0,
                          inviting_user=other, invited_user=one)) for one in NAMES for other in NAMES),
    (mcpc.DISCONNECT, dict(ack_required=True, session_type=mcpc.PRIVATE, session_identity=NAMES[0], reason_cause=10)),
    (mcpc.DISCONNECT, dict(session_type=mcpc.NO_TYPE, session_identity=NAMES[1])),
    (mcpc.ACKNOWLEDGE, dict(reason_code=2, reason_cause=3)),
]


@pytest.mark.parametrize("dialect, padding", [(Dialect.PUBLISHED, 0), (Dialect.DRAFT, 0), (Dialect.PUBLISHED, 8)])
def test_mcpc(dialect, padding):
    messages, faults = decode(mcpc.message(kind, SSRC, dialect=dialect, padding=padding, **fields)
                              for kind, fields in MCPC)
    assert list(map(values, messages)) == [header(kind) | fields for kind, fields in MCPC]
    assert [each["name"] for each in messages[-3:]] == ["Disconnect", "Disconnect", "Acknowledge"]
    assert faults == notes(dialect)


def test_pck_i_message_has_a_two_octet_length():
    keys = [bytes(range(1, 256)) * 2 + b"\1" * extra for extra in range(4)]
    messages, faults = decode(mcpc.message(mcpc.CONNECT, SSRC, session_identity=NAMES[0], pck_i_message=key,
                                           extra=b"\4\2\0\1") for key in keys)
    assert [(values(each)["pck_i_message"], values(each)["answer_state"]) for each in messages] == [
        (key.hex(), 1) for key in keys]
    assert not faults


def test_cause_4_means_one_thing_in_a_refusal_and_its_echo_and_another_otherwise():
    def script(flow):
        alice = Session(flow)
        alice.connect()
        alice.acknowledge(mcpc.BUSY, reason_cause=4)
        alice.hang_up(reason_cause=4)
        alice.join()
        alice.hang_up(reason_cause=4)

    messages = sorted(analyse(script).of_kind("message"), key=lambda each: each["frame"])
    refusal, echo, other = (each["fields"]["reason_cause_name"].lower() for each in messages
                            if "reason_cause" in each["fields"])
    assert "gsm" in refusal and "gsm" in echo and "inactivity" in other


def test_messages_share_a_datagram():
    connect = mcpc.message(mcpc.CONNECT, SSRC, session_identity=NAMES[0])
    messages, faults = decode([connect + mcpt.message(mcpt.IDLE, SSRC, mcpt.sequence_number(1))])
    assert [(each["frame"], each["name"]) for each in messages] == [(4, "Connect"), (4, "Floor Idle")]
    assert not faults


def first_release_fields(user):
    return [
        (mcpt.priority(200), {"priority": 200}),
        (mcpt.duration(300), {"duration": 300}),
        (mcpt.reject_cause(255), {"reject_cause": 255}),
        (mcpt.queue_info(3, 7), {"queue_position": 3, "queue_priority": 7}),
        (mcpt.granted_party(user), {"granted_party": str(user)}),
        (mcpt.permission(1), {"permission": 1}),
        (mcpt.user_id(user), {"user_id": str(user)}),
        (mcpt.queue_size(258), {"queue_size": 258}),
        (mcpt.sequence_number(65535), {"sequence_number": 65535}),
        (mcpt.queued_user(user), {"queued_user": str(user)}),
        (mcpt.source(2), {"source": 2}),
        (mcpt.track_info(1, "chief", 0x80000001),
         {"queueing_capability": 1, "participant_type": "chief", "participant_ref": 0x80000001}),
        (mcpt.acknowledged_type(5), {"acknowledged_type": 5}),
        (mcpt.indicator(0x8400), {"indicator": 0x8400}),
    ]


LATER_FIELDS = [
    (mcpt.reject_cause(1, "busy!"), {"reject_cause": 1, "reject_phrase": "busy!"}),
    (mcpt.track_info(0, "four", 1, 2),
     {"queueing_capability": 0, "participant_type": "four", "participant_ref": [1, 2]}),
    (mcpt.audio_ssrc(0x80000002), {"audio_ssrc": 0x80000002}),
    (mcpt.granted_users(*NAMES), {"granted_user": NAMES}),
    (mcpt.granted_ssrcs(7, SSRC), {"granted_ssrc": [7, SSRC]}),
    (mcpt.functional_alias(NAMES[2]), {"functional_alias": NAMES[2]}),
    (mcpt.functional_aliases(*NAMES[:2]), {"functional_alias": NAMES[:2]}),
    (mcpt.location(6, b"\1\2\3\4\5\6"), {"location_type": 6, "location": "010203040506"}),
    (mcpt.locations((3, b"\x62\xf2\x10"), (4, b"\0\7")), {"location_type": [3, 4], "location": ["62f210", "0007"]}),
    (mcpt.queue_purpose(2), {"queue_purpose": 2}),
    (mcpt.queued_users(*NAMES[1:]), {"queued_user": NAMES[1:]}),
    (mcpt.response_state(3), {"response_state": 3}),
    (mcpt.media_flow(True), {"media_flow": 1}),
    (mcpt.revoke_user(NAMES[3]), {"revoke_user": NAMES[3]}),
]


@pytest.mark.parametrize("dialect, table", [
    (Dialect.PUBLISHED, [row for name in NAMES for row in first_release_fields(name)] + LATER_FIELDS),
    (Dialect.OLD_IDS, [row for name in NAMES for row in first_release_fields(name)]),
    (Dialect.NIST, first_release_fields(70000) + LATER_FIELDS[2:3]),
], ids=["published", "old IDs", "NIST"])
def test_floor_fields(dialect, table):
    # A second field shows that the first one's padding was stepped over rightly.
    followers = [(mcpt.priority(9), {"priority": 9}) if "source" in fields else (mcpt.source(1), {"source": 1})
                 for _, fields in table]
    messages, faults = decode(mcpt.message(mcpt.TAKEN, SSRC, row[0], follower[0], dialect=dialect)
                              for row, follower in zip(table, followers))
    assert list(map(values, messages)) == [header(mcpt.TAKEN) | row[1] | follower[1]
                                           for row, follower in zip(table, followers)]
    assert faults == notes(dialect)


def test_floor_message_names_and_ack_bit():
    names = {0: "Floor Request", 1: "Floor Granted", 2: "Floor Taken", 3: "Floor Deny", 4: "Floor Release",
             5: "Floor Idle", 6: "Floor Revoke", 7: "Floor Revoke Request", 8: "Floor Queue Position Request",
             9: "Floor Queue Position Info", 10: "Floor Ack", 11: "Unicast Media Flow Control",
             14: "Queued Floor Requests", 15: "Floor Release Multi Talker"}
    sent = [(kind, False) for kind in names] + [(kind, True) for kind in (1, 2, 3, 4, 5, 9, 11, 14)]
    messages, faults = decode(mcpt.message(kind, SSRC, ack_required=ack) for kind, ack in sent)
    assert [(each["name"], values(each)) for each in messages] == [(names[kind], header(kind, ack))
                                                                   for kind, ack in sent]
    assert not faults


def test_nist_grant_with_a_queue():
    queue = [field for user in (3, 4) for field in (struct.pack("!I", user), mcpt.queued_user(user),
                                                    mcpt.queue_info(user - 2, 1))]
    messages, _ = decode([mcpt.message(mcpt.GRANTED, SSRC, mcpt.duration(0), mcpt.audio_ssrc(2), mcpt.priority(1),
                                       mcpt.user_id(2), mcpt.queue_size(2), *queue, mcpt.track_info(0, bytes(4)),
                                       mcpt.indicator(0x8400), dialect=Dialect.NIST)])
    wanted = {"user_id": "2", "queued_user": ["3", "4"], "queue_position": [1, 2], "indicator": 0x8400}
    assert {key: values(messages[0])[key] for key in wanted} == wanted


MONP_NAMES = [
    *(f"GROUP CALL {name}" for name in ["PROBE", "ANNOUNCEMENT", "ACCEPT", "EMERGENCY END", "IMMINENT PERIL END",
                                        "BROADCAST", "BROADCAST END"]),
    *(f"PRIVATE CALL {name}" for name in ["SETUP REQUEST", "RINGING", "ACCEPT", "REJECT", "RELEASE", "RELEASE ACK",
                                          "ACCEPT ACK"]),
    "PRIVATE EMERGENCY CALL CANCEL", "PRIVATE EMERGENCY CALL CANCEL ACK",
    *(f"GROUP EMERGENCY ALERT{name}" for name in ["", " ACK", " CANCEL", " CANCEL ACK"]),
]
IDENTITIES = ["group_id", "originator", "last_change_user", "sender", "caller", "callee"]


@pytest.mark.parametrize("optional", [False, True], ids=["bare", "with optional elements"])
@pytest.mark.parametrize("dialect", [Dialect.PUBLISHED, Dialect.DECIMAL_IEIS, Dialect.NIST])
def test_monp(dialect, optional):
    nist = dialect is Dialect.NIST
    epoch = 0 if nist else 1 << 32  # all five octets
    sent = dict(call_id=0xFEDC, call_type=3, refresh_interval=10000, start_time=epoch + 5, last_change_time=epoch + 9,
                commencement_mode=1, reason=2, organization="Feuerwehr Süd",
                sdp="v=0;s=-;" if nist else "v=0\r\ns=-\r\n",
                **{name: number if nist else uri(name) for number, name in enumerate(IDENTITIES, 1)})
    shown = sent | {name: str(sent[name]) for name in IDENTITIES}
    if optional:
        sent |= {"confirm_mode": True, "probe_response": True, "location": struct.pack("<3d", 1.5, -2, 0)}
        shown |= {"confirm_mode": True, "probe_response": True, "location": sent["location"].hex()}
    messages, faults = decode((monp.message(kind, dialect, **sent) for kind in range(1, 21)), monp.PORT)
    assert [each["name"] for each in messages] == MONP_NAMES
    for kind, message in enumerate(messages, 1):
        elements = f"{monp.MANDATORY[kind]} {monp.OPTIONAL.get(kind, '')}".split()
        assert values(message) == {"type": kind} | {name: shown[name] for name in elements if name in shown}
    assert faults == (notes(dialect) if nist or optional else set())
