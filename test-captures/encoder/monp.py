"""The MCPTT off-network protocol (TS 24.379 15)."""
import struct
from typing import Union

from .control import Dialect, octets

PORT = 8809

(PROBE, ANNOUNCEMENT, ACCEPT, EMERGENCY_END, IMMINENT_PERIL_END, BROADCAST, BROADCAST_END,
 PRIVATE_SETUP, PRIVATE_RINGING, PRIVATE_ACCEPT, PRIVATE_REJECT, PRIVATE_RELEASE, PRIVATE_RELEASE_ACK,
 PRIVATE_ACCEPT_ACK, PRIVATE_EMERGENCY_CANCEL, PRIVATE_EMERGENCY_CANCEL_ACK,
 ALERT, ALERT_ACK, ALERT_CANCEL, ALERT_CANCEL_ACK) = range(1, 21)
BASIC_CALL, BROADCAST_CALL, EMERGENCY_CALL, IMMINENT_PERIL_CALL, PRIVATE_CALL, EMERGENCY_PRIVATE_CALL = range(1, 7)
AUTOMATIC, MANUAL = range(2)
REJECTED, MEDIA_FAILURE, BUSY, SECURITY_FAILURE, FAILED = range(5)

Value = Union[int, str, bytes]

_END = "call_id last_change_time last_change_user group_id originator"
_PRIVATE = "call_id caller callee"
_ALERT_ANSWER = "group_id originator sender"
MANDATORY = {
    PROBE: "group_id",
    ANNOUNCEMENT: "call_id call_type refresh_interval start_time last_change_time group_id sdp originator "
                  "last_change_user",
    ACCEPT: "call_id call_type group_id sender",
    EMERGENCY_END: _END,
    IMMINENT_PERIL_END: _END,
    BROADCAST: "call_id call_type originator group_id sdp",
    BROADCAST_END: "call_id group_id originator",
    PRIVATE_SETUP: "call_id commencement_mode call_type caller callee sdp",
    PRIVATE_RINGING: _PRIVATE,
    PRIVATE_ACCEPT: _PRIVATE + " sdp",
    PRIVATE_REJECT: "call_id reason caller callee",
    PRIVATE_RELEASE: _PRIVATE,
    PRIVATE_RELEASE_ACK: _PRIVATE,
    PRIVATE_ACCEPT_ACK: _PRIVATE,
    PRIVATE_EMERGENCY_CANCEL: _PRIVATE,
    PRIVATE_EMERGENCY_CANCEL_ACK: _PRIVATE,
    ALERT: "group_id originator organization",
    ALERT_ACK: _ALERT_ANSWER,
    ALERT_CANCEL: _ALERT_ANSWER,
    ALERT_CANCEL_ACK: _ALERT_ANSWER,
}
_NIST_END = "call_id group_id last_change_time last_change_user originator"
NIST_MANDATORY = MANDATORY | {
    ANNOUNCEMENT: "call_id call_type refresh_interval group_id sdp originator start_time last_change_time "
                  "last_change_user",
    EMERGENCY_END: _NIST_END,
    IMMINENT_PERIL_END: _NIST_END,
}
OPTIONAL = {ANNOUNCEMENT: "confirm_mode probe_response", PRIVATE_SETUP: "location", ALERT: "location"}
PRINTED_IEIS = {"confirm_mode": "80", "probe_response": "81", "location": "78"}
SIZES = {"call_id": 2, "call_type": 1, "refresh_interval": 2, "start_time": 5, "last_change_time": 5,
         "commencement_mode": 1, "reason": 1}


def _element(name: str, value: Value, dialect: Dialect) -> bytes:
    if not isinstance(value, int):
        return struct.pack("!H", len(octets(value))) + octets(value)
    if name not in SIZES:
        return struct.pack("!HI", 4, value)  # NIST's numeric identity
    if dialect is Dialect.NIST and SIZES[name] == 5:
        return struct.pack("!Ix", value * 1000)
    return value.to_bytes(SIZES[name], "big")


def message(kind: int, dialect: Dialect = Dialect.PUBLISHED, /, **values: Value) -> bytes:
    """Takes from `values` the elements that this message has, so one call's values serve all its messages."""
    layout = NIST_MANDATORY if dialect is Dialect.NIST else MANDATORY
    parts = [bytes([kind]), *(_element(name, values[name], dialect) for name in layout[kind].split())]
    for name in OPTIONAL.get(kind, "").split():
        if values.get(name):
            parts.append(bytes([int(PRINTED_IEIS[name], 16 if dialect is Dialect.PUBLISHED else 10)]))
            if name == "location":
                parts.append(_element(name, values[name], dialect))
    return b"".join(parts)
