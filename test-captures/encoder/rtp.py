"""Speech packets (RFC 3550), and the STUN check that shares their ports (RFC 5389)."""
import struct

PAYLOAD_TYPE = 97
CLOCK_RATE = 16000
AMR_WB_FRAME = b"\xf0\x04" + bytes(17)  # octet-aligned, 6.6 kbit/s (RFC 4867 4.4)


def packet(ssrc: int, sequence: int, seconds: float, marker: bool = False) -> bytes:
    timestamp = round(seconds * CLOCK_RATE) & 0xFFFFFFFF
    return struct.pack("!BBHII", 0x80, marker << 7 | PAYLOAD_TYPE, sequence & 0xFFFF, timestamp, ssrc) + AMR_WB_FRAME


def stun_binding(transaction: int, response: bool = False) -> bytes:
    return struct.pack("!HHI", 0x0101 if response else 0x0001, 0, 0x2112A442) + transaction.to_bytes(12, "big")
