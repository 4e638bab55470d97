"""Floor control (TS 24.380 8.2): `message(GRANTED, ssrc, duration(30), priority(5))`."""
import struct
from typing import Union

from .control import ACK_REQUIRED, Dialect, Field, Text, app_packet, octets

REQUEST, GRANTED, TAKEN, DENY, RELEASE, IDLE, REVOKE, REVOKE_REQUEST, POSITION_REQUEST, POSITION_INFO, ACK = range(11)
MEDIA_FLOW_CONTROL, QUEUED_REQUESTS, RELEASE_MULTI_TALKER = 11, 14, 15
NORMAL, BROADCAST, EMERGENCY, IMMINENT_PERIL, QUEUEING = 0x8000, 0x4000, 0x1000, 0x0800, 0x0400  # Floor Indicator
ANOTHER_HAS_PERMISSION, BURST_TOO_LONG, PRE_EMPTED, QUEUE_FULL = 1, 2, 4, 7  # Reject Cause
OLD_IDS = dict(enumerate([102, 103, 104, 105, 106, 108, 109, 110, 111, 112, 113, 114, 115, 116]))

Identity = Union[Text, int]  # NIST's model numbers its users


def message(kind: int, ssrc: int, *fields: Union[Field, bytes], ack_required: bool = False,
            dialect: Dialect = Dialect.PUBLISHED) -> bytes:
    if dialect is Dialect.OLD_IDS:
        fields = tuple(each._replace(id=OLD_IDS[each.id]) if isinstance(each, Field) else each for each in fields)
    return app_packet("MCPT", kind | ACK_REQUIRED * ack_required, ssrc, fields, dialect)


def _number(field_id: int, value: int) -> Field:
    return Field(field_id, struct.pack("!H", value))


def _identity(field_id: int, user: Identity) -> Field:
    return Field(field_id, struct.pack("!I", user)) if isinstance(user, int) else Field(field_id, b"", octets(user))


def _list(field_id: int, items: tuple[Text, ...]) -> Field:
    return Field(field_id, bytes([len(items)]) + b"".join(bytes([len(item)]) + item for item in map(octets, items)))


def priority(level: int) -> Field:
    return Field(0, bytes([level, 0]))


def duration(seconds: int) -> Field:
    return _number(1, seconds)


def reject_cause(cause: int, phrase: Text = "") -> Field:
    return Field(2, struct.pack("!H", cause), octets(phrase))


def queue_info(position: int, level: int) -> Field:
    return Field(3, bytes([position, level]))


def granted_party(user: Identity) -> Field:
    return _identity(4, user)


def permission(allowed: int) -> Field:
    return _number(5, allowed)


def user_id(user: Identity) -> Field:
    return _identity(6, user)


def queue_size(size: int) -> Field:
    return _number(7, size)


def sequence_number(count: int) -> Field:
    return _number(8, count & 0xFFFF)


def queued_user(user: Identity) -> Field:
    return _identity(9, user)


def source(role: int) -> Field:
    return _number(10, role)


def track_info(queueing: int, participant_type: Text, *references: int) -> Field:
    kind = octets(participant_type)
    return Field(11, bytes([queueing, len(kind)]) + kind + bytes(-len(kind) % 4)
                 + struct.pack(f"!{len(references)}I", *references))


def acknowledged_type(kind: int) -> Field:
    return Field(12, bytes([kind, 0]))


def indicator(bits: int) -> Field:
    return _number(13, bits)


def audio_ssrc(ssrc: int) -> Field:
    return Field(14, struct.pack("!I2x", ssrc))


def granted_users(*users: Text) -> Field:
    return _list(15, users)


def granted_ssrcs(*ssrcs: int) -> Field:
    return Field(16, struct.pack(f"!Bx{len(ssrcs)}I", len(ssrcs), *ssrcs))


def functional_alias(alias: Text) -> Field:
    return _identity(17, alias)


def functional_aliases(*aliases: Text) -> Field:
    return _list(18, aliases)


def location(kind: int, value: bytes) -> Field:
    return Field(19, bytes([kind]) + value)


def locations(*places: tuple[int, bytes]) -> Field:
    return Field(20, bytes([len(places)]) + b"".join(bytes([kind]) + value for kind, value in places))


def queue_purpose(purpose: int) -> Field:
    return _number(21, purpose)


def queued_users(*users: Text) -> Field:
    return _list(22, users)


def response_state(state: int) -> Field:
    return _number(23, state)


def media_flow(resume: bool) -> Field:
    return _number(24, resume << 15)


def revoke_user(user: Text) -> Field:
    return _identity(25, user)
