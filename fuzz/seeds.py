"""Writes the fuzz targets' seeds from the test captures: seeds.py FOLDER.

FOLDER/NAME seeds the target fuzz_NAME. A target with no folder of its own takes FOLDER/payloads.
"""
import base64
import gzip
import hashlib
import itertools
import sys
import zlib
from pathlib import Path
from typing import Iterator

from carriers.catalogue import CARRIERS
from carriers.encrypted import TLS_1_2, Connection, in_records, over_tls, websocket
from carriers.files import Frame, pcap, pcapng, read_pcap
from carriers.packets import Datagram, datagrams
from carriers.streams import WHOLE, every, shuffled
from carriers.trials import call
from carriers.tunnels import over_udp
from encoder.flow import Flow, play
from encoder.security import Secret
from encoder.user import Device, conference

CAPTURES = Path(__file__).resolve().parent.parent / "test-captures"
MONP_PORT = 8809
PCAP_MAGIC = (b"\xd4\xc3\xb2\xa1", b"\x4d\x3c\xb2\xa1")


def kind_of(datagram: Datagram) -> str:
    if datagram.is_sip:
        return "sip"
    if datagram.payload[:1] >= b"\x80":
        return "control" if b"\xc0" <= datagram.payload[1:2] <= b"\xdf" else "speech"
    return "monp" if MONP_PORT in (datagram.src[1], datagram.dst[1]) else "other"


def with_little_speech(frames: list[Frame]) -> list[Frame]:
    """Short inputs fuzz faster, and the middle of a burst adds nothing."""
    speech = {datagram.ident for datagram in datagrams(frames) if kind_of(datagram) == "speech"}
    return [frame for number, frame in enumerate(frames, 1) if not {number - 1, number, number + 1} <= speech]


def sip_bodies() -> Iterator[bytes]:
    """Codings, lengths and kinds of body that no sample has."""
    def entity(kind: bytes, body: bytes, coding: bytes = b"identity", error: int = 0) -> bytes:
        return b"Content-Type: %s\r\ne: %s\r\nl: %d\r\n\r\n%s" % (kind, coding, len(body) + error, body)

    info = b"<mcpttinfo><session-type>first-to-answer</session-type></mcpttinfo>"
    entries = b"".join(b'<entry uri="sip:%d@x?body=%s"/>' % (n, info.replace(b"<", b"%3C")) for n in range(17))
    parts = [(b"application/sdp", b"v=0\r\nc=IN IP4 192.0.2.1\r\nm=application 9 udp MCPTT\r\n"),
             (b"application/vnd.3gpp.mcptt-info+xml", info), (b"message/sipfrag", b"SIP/2.0 486 Busy Here\r\n"),
             (b"application/resource-lists+xml", b"<resource-lists>%s</resource-lists>" % entries)]
    whole = b"".join(b"--b\r\n%s\r\n" % entity(kind, gzip.compress(body, mtime=0), b"gzip") for kind, body in parts)
    for kind, body in [*parts, (b"multipart/mixed;boundary=b", whole + b"--b--"), (b"multipart/mixed", whole)]:
        for each in (entity(kind, body, error=-9), entity(kind, body, error=9), entity(kind, body + b"ACK sip"),
                     entity(kind, gzip.compress(body + bytes(1 << 18), mtime=0), b"x-gzip"), entity(kind, body, b"br"),
                     entity(kind, zlib.compress(body), b"deflate"),
                     entity(kind, zlib.compress(body)[2:-4], b"deflate")):
            yield b"INVITE sip:a@x SIP/2.0\r\n" + each


def rarer_user_messages(flow: Flow) -> None:
    device = Device(flow)
    device.third_party_register()
    device.register()
    device.notify_with("call", "conference", conference("sip:g@x", {device.user: "connected"}))
    device.end_by_network()


class Transparent(Connection):
    """Its records hold their plaintext, as fuzz_tls.c takes them."""

    def record(self, client: bool, plaintext: bytes) -> bytes:
        return b"\x17\3\3" + len(plaintext).to_bytes(2, "big") + plaintext


def tls_captures() -> Iterator[bytes]:
    for cutter in (WHOLE, shuffled(every(400))):
        for framing in (in_records(), in_records(100), websocket(), websocket(compressed=True)):
            yield pcap(over_tls(call()[:3], Transparent(TLS_1_2), framing, cutter))


def key_carriers() -> Iterator[bytes]:
    keys = [Secret(purpose << 28 | 1, bytes(16), bytes(16), "sip:a@x") for purpose in range(3)]
    for key, hidden in itertools.product(keys, (False, True)):
        message = key.i_message("sip:a@x", "sip:b@x", hidden=hidden, session_map=hidden)
        yield message
        for kind, body in [("mikey", message), ("sdp", b"a=key-mgmt:mikey " + base64.b64encode(message)),
                           ("xcap-diff+xml", b'<a><GKTP id="1">%s</GKTP></a>' % message.hex().encode())]:
            yield b"NOTIFY sip:a@x SIP/2.0\r\nc: application/%s\r\n\r\n%s" % (kind.encode(), body)
    yield f'<a type="Encrypted" b="{keys[2].uri("sip:b@x")}">{keys[2].element("<c>d</c>")}</a>'.encode()
    yield (b"<a><b><KmsUri>k</KmsUri><PubEncKey>%s</PubEncKey></b><c><UserUri>u</UserUri><KeyPeriodNo>1</KeyPeriodNo>"
           b"<UserDecryptKey>%s</UserDecryptKey></c></a>" % (b"04" * 257, b"04" * 257))


def seeds() -> Iterator[tuple[str, bytes]]:
    yield from (("mikey", each) for each in key_carriers())
    yield "users", b"\0".join(each.payload for each in play(rarer_user_messages).datagrams)
    yield from (("sip", each) for each in sip_bodies())
    yield from (("tls", each) for each in tls_captures())
    for path in sorted(CAPTURES.rglob("*.pcap")):
        file = path.read_bytes()
        if not file.startswith(PCAP_MAGIC):
            continue
        frames = with_little_speech(read_pcap(file))
        yield from ((target, pcap(frames)) for target in ("pipeline", "frames"))
        speech = [each.payload for each in datagrams(frames) if kind_of(each) == "speech" and len(each.payload) < 256]
        yield "speech", b"\x08" + b"".join(bytes([len(each), 1]) + each for each in speech[:8])
        messages = [each for each in datagrams(frames) if kind_of(each) in ("sip", "control", "monp")]
        signalling = [each.payload for each in messages if kind_of(each) == "sip"]
        if any(each.startswith(b"REGISTER") for each in signalling):
            yield from (("users", b"\0".join(signalling[start:start + 12])) for start in range(0, len(signalling), 6))
        yield from ((target, each.payload) for each in messages for target in (kind_of(each), "payloads"))
    yield from (("frames", pcap(carrier(call(version)[:3]))) for version in (4, 6) for carrier in CARRIERS.values())
    start = [each.frame() for each in call()[:3]]
    for order in "<>":
        yield "frames", pcap(start[:1]) + pcapng(start[1:2], order, 9) + pcap(start[2:], order)
        yield from (("pcapng", pcapng(start, order, digits)) for digits in (6, 9))
    yield "frames", pcap([Frame(each.time, over_udp(port, each.octets)) for each in start for port in (4500, 47290)])


def main(folder: Path) -> None:
    for target, seed in seeds():
        (folder / target).mkdir(parents=True, exist_ok=True)
        (folder / target / hashlib.sha1(seed).hexdigest()).write_bytes(seed)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
