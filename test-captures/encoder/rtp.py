"""Speech packets (RFC 3550), and the STUN check that shares their ports (RFC 5389)."""
import hashlib
import struct

PAYLOAD_TYPE = 97
CLOCK_RATE = 16000
AMR_WB_FRAME = b"\xf0\x04" + bytes(17)  # octet-aligned, 6.6 kbit/s (RFC 4867 4.4)
SID_FRAME = b"\xf0\x4c" + bytes(5)


def speech_frame(*seed: int) -> bytes:
    """A frame that differs from every other, as real speech does."""
    return AMR_WB_FRAME[:2] + hashlib.sha256(repr(seed).encode()).digest()[:16] + bytes(1)


def packet(ssrc: int, sequence: int, seconds: float, marker: bool = False, frame: bytes = AMR_WB_FRAME) -> bytes:
    timestamp = round(seconds * CLOCK_RATE) & 0xFFFFFFFF
    return struct.pack("!BBHII", 0x80, marker << 7 | PAYLOAD_TYPE, sequence & 0xFFFF, timestamp, ssrc) + frame


def stun_binding(transaction: int, response: bool = False) -> bytes:
    return struct.pack("!HHI", 0x0101 if response else 0x0001, 0, 0x2112A442) + transaction.to_bytes(12, "big")
