"""Tones as real speech payloads: AMR-WB by libvo-amrwbenc, AMR by opencore's encoder, G.711 from its formula."""
import ctypes
import functools
import math
import struct
from dataclasses import dataclass
from typing import Sequence

FRAME = 0.02  # seconds
AMPLITUDE = 8000
NO_DATA = 15
BITS = {"AMR-WB": [132, 177, 253, 285, 317, 365, 397, 461, 477, 40],  # by frame type: TS 26.201, TS 26.101
        "AMR": [95, 103, 118, 134, 148, 159, 204, 244, 39]}


def tone(pitch: float, seconds: float, rate: int) -> list[int]:
    return [round(AMPLITUDE * math.sin(2 * math.pi * pitch * n / rate)) for n in range(round(seconds * rate))]


def mu_law(sample: int) -> int:
    biased = min(abs(sample), 32635) + 132
    segment = biased.bit_length() - 8
    return ((sample < 0) << 7 | segment << 4 | biased >> (segment + 3) & 15) ^ 0xFF


def a_law(sample: int) -> int:
    magnitude = min(abs(sample), 32767) >> 4
    segment = max(magnitude.bit_length() - 4, 0)
    return ((sample >= 0) << 7 | segment << 4 | magnitude >> max(segment - 1, 0) & 15) ^ 0x55


def _amr_frames(wide: bool, samples: Sequence[int], mode: int, dtx: bool) -> list[bytes]:
    library = ctypes.CDLL("libvo-amrwbenc.so.0" if wide else "libopencore-amrnb.so.0")
    names = ["E_IF_init", "E_IF_encode", "E_IF_exit"] if wide else [
        "Encoder_Interface_init", "Encoder_Interface_Encode", "Encoder_Interface_exit"]
    init, encode, leave = (library[name] for name in names)
    init.restype = ctypes.c_void_p
    state, size, frames = ctypes.c_void_p(init(int(dtx))), 320 if wide else 160, []
    for start in range(0, len(samples), size):
        out = ctypes.create_string_buffer(64)
        length = encode(state, mode, (ctypes.c_short * size)(*samples[start:start + size]), out, int(wide and dtx))
        frames.append(out.raw[:length])
    leave(state)
    return frames


def frame_type(frame: bytes) -> int:
    return frame[0] >> 3 & 15


@dataclass(frozen=True)
class Codec:
    name: str = "AMR-WB"
    octet_aligned: bool = True
    mode: int = 7
    dtx: bool = False

    @property
    def rate(self) -> int:
        return 16000 if self.name == "AMR-WB" else 8000

    @property
    def payload_type(self) -> int:
        return {"PCMU": 0, "PCMA": 8, "AMR": 96}.get(self.name, 97)

    @property
    def attributes(self) -> list[str]:
        """Its SDP lines. The static types need none."""
        return [f"a=rtpmap:{self.payload_type} {self.name}/{self.rate}",
                f"a=fmtp:{self.payload_type} octet-align={self.octet_aligned:d}"] * (self.name in BITS)

    @functools.lru_cache(maxsize=None)
    def frames(self, *tones: tuple[float, float]) -> tuple[bytes, ...]:
        """One for each 20 ms of the tones, given as pitch and seconds; AMR in its storage format (RFC 4867 5.3)."""
        samples = [sample for pitch, seconds in tones for sample in tone(pitch, seconds, self.rate)]
        if self.name in BITS:
            return tuple(_amr_frames(self.name == "AMR-WB", samples, self.mode, self.dtx))
        octets = bytes(map(mu_law if self.name == "PCMU" else a_law, samples))
        return tuple(octets[start:start + 160] for start in range(0, len(octets), 160))

    def payload(self, frames: Sequence[bytes]) -> bytes:
        """RFC 4867 4.3 and 4.4, with no mode request."""
        if self.name not in BITS:
            return b"".join(frames)
        fields = ["1111"]
        fields += [f"{index < len(frames):d}{frame[0] >> 2 & 31:05b}" for index, frame in enumerate(frames, 1)]
        fields += ["".join(f"{octet:08b}" for octet in frame[1:])[:BITS[self.name][frame_type(frame)]]
                   for frame in frames if frame[1:]]
        bits = "".join(field + "0" * (-len(field) % 8 * self.octet_aligned) for field in fields)
        bits += "0" * (-len(bits) % 8)
        return int(bits, 2).to_bytes(len(bits) // 8, "big")


@dataclass
class Packet:
    time: float  # since the burst began
    payload_type: int
    sequence: int
    timestamp: int
    payload: bytes
    csrcs: int = 0
    extension: bytes = b""
    padding: int = 0

    def encode(self, ssrc: int) -> bytes:
        first = 0x80 | bool(self.padding) << 5 | bool(self.extension) << 4 | self.csrcs
        extension = struct.pack("!HH", 0xBEDE, len(self.extension) // 4) + self.extension if self.extension else b""
        return (struct.pack("!BBHII", first, self.payload_type, self.sequence % 2**16, self.timestamp % 2**32, ssrc) +
                b"csrc" * self.csrcs + extension + self.payload + bytes([self.padding]) * self.padding)


def packets(codec: Codec, *tones: tuple[float, float], frames_each: int = 1) -> list[Packet]:
    """A packet that would hold no data is not sent, as under DTX."""
    frames = codec.frames(*tones)
    result: list[Packet] = []
    for start in range(0, len(frames), frames_each):
        held = frames[start:start + frames_each]
        if codec.name not in BITS or any(frame_type(frame) != NO_DATA for frame in held):
            result.append(Packet(start * FRAME, codec.payload_type, len(result), round(start * FRAME * codec.rate),
                                 codec.payload(held)))
    return result
