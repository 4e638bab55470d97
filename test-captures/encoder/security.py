"""The protection of TS 33.180: I_MESSAGEs, derived keys, encrypted XML and speech."""
import base64
import hashlib
import hmac
import re
import struct
from typing import NamedTuple, Optional
from urllib.parse import quote, unquote
from xml.sax.saxutils import unescape

from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from . import sakke, sip, srtcp
from .bodies import Body
from .capture import Datagram
from .flow import START

KMS = "kms.mcptt.example"
NTP_TIME = START + 2208988800
MONTH = 2592000
CALLER, CALLEE, GROUP, CONTROL = 0, 1, 4, 6  # crypto session IDs


def text64(octets: bytes) -> str:
    return base64.b64encode(octets).decode()


def _parameters(code: int, *values: bytes) -> bytes:
    """TS 33.220 B.2"""
    return bytes([code]) + b"".join(value + struct.pack("!H", len(value)) for value in values)


def uid(user: str, period: int = MONTH, later: int = 0) -> bytes:
    number = NTP_TIME // period + later
    numbers = (each.to_bytes(max(1, (each.bit_length() + 7) // 8), "big") for each in (period, 0, number))
    return hashlib.sha256(_parameters(0, b"MIKEY-SAKKE-UID", user.encode(), KMS.encode(), *numbers)).digest()


def seal_speech(key: bytes, salt: bytes, packet: bytes, counter: int) -> bytes:
    """RFC 7714 8, with session keys."""
    nonce = bytes(a ^ b for a, b in zip(salt, bytes(2) + packet[8:12] + struct.pack("!I", counter) + packet[2:4]))
    return packet[:12] + AESGCM(key).encrypt(nonce, packet[12:], packet[:12])


class Secret(NamedTuple):
    """A CSK, GMK or PCK."""
    number: int
    value: bytes
    rand: bytes
    user: str = ""  # of a CSK

    @property
    def id(self) -> bytes:
        return struct.pack("!I", self.number)

    def line(self, *more: str) -> str:
        return " ".join(["key", self.id.hex(), self.value.hex(), *more]) + "\n"

    def guk_id(self, user: str) -> bytes:
        salt = hmac.digest(self.value, _parameters(0x50, user.encode()), "sha256")
        return struct.pack("!I", self.number ^ int.from_bytes(salt, "big") & 0x0FFFFFFF)

    def i_message(self, sender: str, receiver: str, identity: Optional[bytes] = None, hidden: bool = False,
                  session_map: bool = False) -> bytes:
        """RFC 6509. Its signature is filler, and without the receiver's `identity` its SAKKE payload is too."""
        def counted(value: bytes) -> bytes:
            return struct.pack("!H", len(value)) + value

        csb_id = self.id if self.number >> 28 else self.guk_id(receiver)
        mki = self.id if self.number >> 28 else self.id + csb_id
        parties = [(8, uid(sender)), (9, uid(receiver))] if hidden else [(1, sender.encode()), (2, receiver.encode())]
        payloads = [(5, struct.pack("!BI4x", 0, NTP_TIME)), (11, bytes([len(self.rand)]) + self.rand),
                    *((14, bytes([role, 1]) + counted(name)) for role, name in [*parties, (7, KMS.encode())]),
                    (10, bytes(2) + counted(b"\0\1\6")), (21, b"\7" + counted(bytes(9))),
                    (26, b"\1\2" + counted(sakke.seal(self.value, identity)))]
        kinds = [kind for kind, _ in payloads] + [4]
        sessions = b"\1\2" + bytes([GROUP, 0, 1, 0, 0, 0, len(mki)]) + mki if session_map else b"\0\1"
        return (bytes([1, 26, kinds[0], 1]) + csb_id + sessions
                + b"".join(bytes([after]) + body for after, (_, body) in zip(kinds[1:], payloads))
                + b"\x20\x81" + bytes(range(129)))

    def master(self, session: int, talker: str = "") -> srtcp.Key:
        """RFC 3830 4.1.3"""
        def prf(constant: int) -> bytes:
            label = struct.pack("!IB", constant, session) + mki[-4:] + self.rand
            return hmac.digest(self.value, hmac.digest(self.value, label, "sha256") + label, "sha256")

        mki = self.id + (self.guk_id(talker) if talker else b"")
        return srtcp.Key(mki, prf(0x2AD01C64)[:16], prf(0x39A2C14B)[:12])

    def speech(self, packet: bytes, counter: int, session: int, talker: str = "") -> bytes:
        """A group's packet ends with its rollover counter."""
        mki, master, salt = self.master(session, talker)
        sealed = seal_speech(srtcp.derive(master, salt, 0, 16), srtcp.derive(master, salt, 2, 12), packet, counter)
        return sealed + mki + (struct.pack("!I", counter) if talker else b"")

    def _seal(self, text: str) -> tuple[bytes, bytes]:
        key = hmac.digest(self.value, _parameters(0x51, self.user.encode(), self.id), "sha256")[-len(self.value):]
        nonce = hashlib.sha256(text.encode()).digest()[:12]
        return nonce, AESGCM(key).encrypt(nonce, text.encode(), None)

    def element(self, content: str) -> str:
        return ('<e:EncryptedData xmlns:e="http://www.w3.org/2001/04/xmlenc#">'
                f'<KeyInfo xmlns="http://www.w3.org/2000/09/xmldsig#"><KeyName>{text64(self.id)}</KeyName></KeyInfo>'
                f"<e:CipherData><e:CipherValue>{base64.encodebytes(b''.join(self._seal(content))).decode()}"
                "</e:CipherValue></e:CipherData></e:EncryptedData>")

    def uri(self, uri: str) -> str:
        nonce, sealed = self._seal(uri)
        return f"sip:{text64(sealed)};iv={text64(nonce)};key-id={text64(self.id)};alg=128-aes-gcm@secret.example"

    def xml(self, text: str) -> str:
        text = re.sub(r'(?<=body=)[^"&]+', lambda body: quote(self.xml(unquote(body[0])), safe=""), text)
        text = re.sub(r'type="Normal">(<(\w+)>[^<]*</\2>)',
                      lambda found: f'type="Encrypted">{self.element(found[1])}', text)
        return re.sub(r'\b(uri|entity|group|functionalAliasID)="(sip:[^"?]+)',
                      lambda found: f'{found[1]}="{self.uri(unescape(found[2]))}', text)

    def protect(self, datagram: Datagram, index: int) -> Datagram:
        """As a CSK does: control packets, and the XML in SIP."""
        if srtcp.is_rtcp(datagram.payload):
            return datagram._replace(payload=self.master(CONTROL).protect(datagram.payload, index))
        message = sip.decode(datagram)
        if not message or not message.body:
            return datagram
        message.body = Body(message.body.content_type, self.xml(message.body.text))
        return message.datagram(datagram.time)


def carrier(after: Datagram, method: str, content_type: str, body: bytes) -> Datagram:
    """A bare request with that body, between the ends of a SIP datagram and at its time."""
    head = (f"{method} sip:keys@mcptt.example SIP/2.0\r\nVia: SIP/2.0/UDP host;branch=z9hG4bKkeys\r\n"
            f"Content-Type: {content_type}\r\nContent-Length: {len(body)}\r\n\r\n")
    return after._replace(payload=head.encode() + body)
