"""SRTCP with AES-CM and HMAC-SHA1-80 (RFC 3711) or AEAD_AES_128_GCM (RFC 7714), without libsrtp."""
import hmac
import struct
from typing import Iterable, NamedTuple

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from .capture import Datagram

ENCRYPTION, AUTHENTICATION, SALTING = 3, 4, 5  # labels of RFC 3711 4.3.2
E_FLAG = 1 << 31
CLEAR = 8


def _xor(one: bytes, other: bytes) -> bytes:
    return bytes(a ^ b for a, b in zip(one, other))


def _counter_mode(key: bytes, start: bytes, data: bytes) -> bytes:
    return Cipher(algorithms.AES(key), modes.CTR(start + bytes(2))).encryptor().update(data)


def derive(key: bytes, salt: bytes, label: int, length: int) -> bytes:
    return _counter_mode(key, _xor(salt.ljust(14, b"\0"), bytes(7) + bytes([label]) + bytes(6)), bytes(length))


def seal_gcm(session_key: bytes, session_salt: bytes, packet: bytes, index: int) -> bytes:
    word = struct.pack("!I", E_FLAG | index)
    nonce = _xor(session_salt, bytes(2) + packet[4:CLEAR] + struct.pack("!2xI", index))
    return packet[:CLEAR] + AESGCM(session_key).encrypt(nonce, packet[CLEAR:], packet[:CLEAR] + word) + word


class Key(NamedTuple):
    mki: bytes
    master: bytes
    salt: bytes  # 12 octets choose AES-GCM, 14 AES-CM

    def line(self) -> str:
        return f"{self.mki.hex() or '-'} {self.master.hex()} {self.salt.hex()}\n"

    def protect(self, packet: bytes, index: int) -> bytes:
        key = derive(self.master, self.salt, ENCRYPTION, 16)
        salt = derive(self.master, self.salt, SALTING, len(self.salt))
        if len(salt) == 12:
            return seal_gcm(key, salt, packet, index) + self.mki
        start = _xor(salt, bytes(4) + packet[4:CLEAR] + index.to_bytes(6, "big"))
        sealed = packet[:CLEAR] + _counter_mode(key, start, packet[CLEAR:]) + struct.pack("!I", E_FLAG | index)
        return sealed + self.mki + hmac.digest(derive(self.master, self.salt, AUTHENTICATION, 20), sealed, "sha1")[:10]


def is_rtcp(payload: bytes) -> bool:
    return len(payload) >= CLEAR and len(payload) % 4 == 0 and payload[0] >> 6 == 2 and 200 <= payload[1] <= 204


def protect(datagrams: Iterable[Datagram], key: Key) -> list[Datagram]:
    """The same datagrams with all RTCP encrypted. A repeat gets an index of its own, as from a real sender."""
    return [each._replace(payload=key.protect(each.payload, index)) if is_rtcp(each.payload) else each
            for index, each in enumerate(datagrams, 1)]
