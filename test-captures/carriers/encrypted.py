"""SIP under TLS, as OpenSSL writes it, and under ESP."""
import datetime
import functools
import hashlib
import hmac
import ssl
import struct
import tempfile
import zlib
from dataclasses import replace
from pathlib import Path
from typing import Any, Callable

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from .files import Frame, padded
from .links import typed, wifi
from .packets import SYN, Datagram
from .streams import NEAR_WRAP, WHOLE, Cutter, segment

TLS_1_2, TLS_1_3 = ssl.TLSVersion.TLSv1_2, ssl.TLSVersion.TLSv1_3

# From whether the client sends it, and a message, to the plaintext of each record.
Framing = Callable[[bool, bytes], list[bytes]]


@functools.lru_cache(maxsize=None)
def _identity() -> bytes:
    key: Any = ec.generate_private_key(ec.SECP256R1())  # Debian's type stubs lack its private_bytes()
    name = x509.Name([x509.NameAttribute(x509.ObjectIdentifier("2.5.4.3"), "example.org")])
    day = datetime.datetime(2025, 1, 1)
    certificate = x509.CertificateBuilder(name, name, key.public_key(), 1, day, day).sign(key, hashes.SHA256())
    return certificate.public_bytes(serialization.Encoding.PEM) + bytes(key.private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()))


class Connection:
    """Both ends of a TLS connection, in memory. Each list has the server's first and the client's second."""

    def __init__(self, version: ssl.TLSVersion, ciphers: str = "DEFAULT", alpn: str = "") -> None:
        contexts = [ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER), ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)]
        for context in contexts:
            context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
            context.minimum_version = context.maximum_version = version
            context.set_ciphers(ciphers)
            context.set_alpn_protocols([alpn] if alpn else [])
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "identity").write_bytes(_identity())
            contexts[False].load_cert_chain(Path(folder, "identity"))
            contexts[True].keylog_filename = f"{folder}/keys"
            incoming, self._outgoing = [ssl.MemoryBIO(), ssl.MemoryBIO()], [ssl.MemoryBIO(), ssl.MemoryBIO()]
            self._ends = [contexts[client].wrap_bio(incoming[client], self._outgoing[client], not client)
                          for client in (False, True)]
            self.handshake: list[tuple[bool, bytes]] = []
            for client in (True, False) * 3:
                try:
                    self._ends[client].do_handshake()
                except ssl.SSLWantReadError:
                    pass
                if flight := self._outgoing[client].read():
                    incoming[not client].write(flight)
                    self.handshake.append((client, flight))
            self.key_log = Path(folder, "keys").read_text()

    def record(self, client: bool, plaintext: bytes) -> bytes:
        self._ends[client].write(plaintext)
        return self._outgoing[client].read()


def in_records(size: int = 16384) -> Framing:
    return lambda client, message: [message[at:at + size] for at in range(0, len(message), size)]


def websocket(compressed: bool = False) -> Framing:
    """RFC 7118: each message in two frames with a ping between them, cut into records anywhere."""
    heads = [b"HTTP/1.1 101 Switching Protocols\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
             b"Sec-WebSocket-Accept: s3pPLMBiTxaQ9kYGzzhZRbK+xOo=\r\nSec-WebSocket-Protocol: sip\r\n\r\n",
             b"GET / HTTP/1.1\r\nHost: example.org\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
             b"Sec-WebSocket-Key: dGhlIHNhbXBsZSBub25jZQ==\r\nSec-WebSocket-Protocol: sip\r\n\r\n"]
    deflaters = [zlib.compressobj(wbits=-15), zlib.compressobj(wbits=-15)]

    def frame(client: bool, flags: int, payload: bytes) -> bytes:
        mask = b"\x11\x82\x33\xf4" if client else b""
        length = (struct.pack("!BH", client << 7 | 126, len(payload)) if len(payload) > 125 else
                  bytes([client << 7 | len(payload)]))
        return bytes([flags]) + length + mask + bytes(
            octet ^ (mask[at % 4] if mask else 0) for at, octet in enumerate(payload))

    def framing(client: bool, message: bytes) -> list[bytes]:
        head, heads[client] = heads[client], b""
        if compressed:
            message = (deflaters[client].compress(message) + deflaters[client].flush(zlib.Z_SYNC_FLUSH))[:-4]
        return in_records(97)(client, head + frame(client, 0x01 | compressed << 6, message[:20]) +
                              frame(client, 0x89, b"ping") + frame(client, 0x80, message[20:]))
    return framing


def over_tls(call: list[Datagram], connection: Connection, framing: Framing = in_records(), cutter: Cutter = WHOLE,
             port: int = 5061, first: int = NEAR_WRAP) -> list[Frame]:
    """The sender of the first datagram is the client. `cutter` makes the segments of all but its hello."""
    client, server = call[0].src, (call[0].dst[0], port)
    ways = [replace(call[0], src=server, dst=client), replace(call[0], src=client, dst=server)]
    sequences = [first, first]
    frames = [segment(way, first - 1, b"", SYN) for way in reversed(ways)]

    def send(from_client: bool, time: int, octets: bytes) -> None:
        pieces = (WHOLE if len(frames) == 2 else cutter)(octets)
        frames.extend(segment(replace(ways[from_client], time=time), sequences[from_client] + at, piece)
                      for at, piece in pieces)
        sequences[from_client] += len(octets)

    for from_client, flight in connection.handshake:
        send(from_client, call[0].time, flight)
    for datagram in call:
        from_client = datagram.src == client
        if datagram.is_sip:
            send(from_client, datagram.time, b"".join(
                connection.record(from_client, plaintext) for plaintext in framing(from_client, datagram.payload)))
        else:
            frames.append(datagram.frame())
    return frames


def secrets_block(key_log: str) -> bytes:
    """A pcapng's Decryption Secrets Block, little-endian."""
    body = struct.pack("<II", 0x544c534b, len(key_log)) + padded(key_log.encode())
    return struct.pack("<II", 10, len(body) + 12) + body + struct.pack("<I", len(body) + 12)


def _trailed(protocol: int, payload: bytes, block: int) -> bytes:
    padding = bytes(range(1, -(len(payload) + 2) % block + 1))
    return payload + padding + bytes([len(padding), protocol])


def esp_cbc(spi: int, number: int, key: bytes, protocol: int, payload: bytes) -> bytes:
    """AES-CBC (RFC 3602) with HMAC-SHA-1-96 (RFC 2404), both with the same key."""
    iv = hashlib.sha256(payload).digest()[:16]
    body = struct.pack("!II", spi, number) + iv + Cipher(algorithms.AES(key), modes.CBC(iv)).encryptor().update(
        _trailed(protocol, payload, 16))
    return body + hmac.digest(key, body, "sha1")[:12]


def esp_gcm(spi: int, number: int, key: bytes, protocol: int, payload: bytes) -> bytes:
    """AES-GCM (RFC 4106). The key ends with the salt."""
    header, iv = struct.pack("!II", spi, number), struct.pack("!Q", number)
    return header + iv + AESGCM(key[:-4]).encrypt(key[-4:] + iv, _trailed(protocol, payload, 4), header)


def wep(key: bytes, number: int, packet: bytes) -> bytes:
    """A protected 802.11 data frame (IEEE 802.11 12.3.2). RC4 is spelt out, since libraries are dropping it."""
    iv, body = number.to_bytes(3, "big"), b"\xaa\xaa\3\0\0\0" + typed(packet)
    state, seed, j = list(range(256)), iv + key, 0
    for i in range(256):
        j = (j + state[i] + seed[i % len(seed)]) % 256
        state[i], state[j] = state[j], state[i]
    cipher, j = bytearray(), 0
    for count, octet in enumerate(body + struct.pack("<I", zlib.crc32(body)), 1):
        i = count % 256
        j = (j + state[i]) % 256
        state[i], state[j] = state[j], state[i]
        cipher.append(octet ^ state[(state[i] + state[j]) % 256])
    return wifi(0x41) + iv + b"\0" + cipher
