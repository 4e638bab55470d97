"""Pre-established session call control (TS 24.380 8.3)."""
from typing import Optional

from .control import ACK_REQUIRED, Dialect, Field, Text, app_packet, number, octets, string

CONNECT, DISCONNECT, ACKNOWLEDGE = range(3)
NO_TYPE, PRIVATE, PREARRANGED, CHAT = 0, 1, 3, 4  # Session Type
ACCEPTED, BUSY, NOT_ACCEPTED, AUTHENTICATION_FAILED, INTEGRITY_FAILED, DECRYPTION_FAILED = range(6)  # Reason Code
CAUSE_BUSY, CAUSE_AUTHENTICATION, CAUSE_INTEGRITY, CAUSE_DECRYPTION, CAUSE_INACTIVITY, CAUSE_ALONE = range(6)
CAUSE_GSM_CALL = 4  # in an Acknowledge, from the list that first proposed Reason Cause
UNCONFIRMED, CONFIRMED = range(2)  # Answer State


def message(kind: int, ssrc: int, *, ack_required: bool = False, session_type: int = NO_TYPE,
            session_identity: Optional[Text] = None, group_identity: Optional[Text] = None,
            media_stream: Optional[int] = None, control_channel: int = 0, warning_text: Optional[Text] = None,
            answer_state: Optional[int] = None, inviting_user: Optional[Text] = None,
            invited_user: Optional[Text] = None, reason_code: Optional[int] = None, reason_cause: Optional[int] = None,
            pck_i_message: Optional[bytes] = None, extra: bytes = b"", dialect: Dialect = Dialect.PUBLISHED,
            padding: int = 0) -> bytes:
    """Any message with any fields, so that wrong ones can be built too. `extra` follows the fields."""
    return app_packet("MCPC", kind | ACK_REQUIRED * ack_required, ssrc, [
        None if session_identity is None else Field(1, bytes([session_type]), octets(session_identity)),
        string(3, group_identity),
        None if media_stream is None else Field(0, bytes([media_stream, control_channel])),
        string(2, warning_text),
        number(4, answer_state),
        string(5, inviting_user),
        string(8, invited_user),
        number(6, reason_code),
        number(7, reason_cause),
        string(192, pck_i_message),
        extra,
    ], dialect, padding)
