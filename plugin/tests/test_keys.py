"""The key file in tshark."""
import pytest

from encoder import capture
from encoder.flow import play, samples, uri
from encoder.security import CALLER, Secret, carrier
from harness import readable, tshark

CSK = Secret(0x2A11CE01, bytes(range(0x50, 0x70, 2)), bytes(range(16)), uri("alice"))
PCK = Secret(0x1CA11001, bytes(range(0x90, 0xA0)), bytes(range(3, 19)))
STORY = ["mcpt.type", "mcptt.to", "mcptt.user", "mcptt.group", "mcptt.finding", "mcptt.mikey_sender"]


@pytest.fixture
def captures(save, tmp_path):
    """The clear capture, the protected one, and the options that give its keys."""
    clear = play(samples()["on-demand-call"]).datagrams
    clear.insert(0, carrier(clear[0], "PUBLISH", "application/mikey", CSK.i_message(CSK.user, uri("server"))))
    token = CSK.xml('<mcpttinfo><mcptt-access-token type="Normal"><a>PRIVATE</a></mcptt-access-token></mcpttinfo>')
    invite = clear[1].payload.replace(b"Call-ID: ", b"Call-ID: 2").partition(b"Content-Type")[0]
    last = clear[1]._replace(time=clear[-1].time, payload=invite + b"c: application/vnd.3gpp.mcptt-info+xml\r\n\r\n")
    protected = clear[:1] + [each._replace(payload=PCK.speech(each.payload, 0, CALLER))
                             if each.payload[0] == 0x80 and each.payload[1] & 0x7F == 97 else CSK.protect(each, index)
                             for index, each in enumerate(clear[1:])]
    (tmp_path / "keys").write_text(CSK.line() + PCK.line(PCK.rand.hex()), encoding="utf-16")
    return (*(save(capture.pcap(capture.frames([*each, last._replace(payload=last.payload + body)])))
              for each, body in [(clear, b"<mcpttinfo/>"), (protected, token.encode())]),
            ["-o", f"mcptt.key_file:{readable(tmp_path / 'keys')}"])


@pytest.mark.parametrize("passes", [[], ["-2"]])
def test_it_reads_as_the_clear_capture(captures, passes):
    clear, protected, keys = captures
    fields = [*passes, "-T", "fields", *(word for field in STORY for word in ("-e", field))]
    shown = tshark(protected, *fields, *keys)
    assert shown == tshark(clear, *fields) and shown.splitlines()[0].endswith(CSK.user)


def test_the_clear_octets_have_tabs_without_key_or_token(captures):
    shown = tshark(captures[1], "-2", "-V", "-x", *captures[2])
    assert all(f"{tab} (" in shown for tab in ("I_MESSAGE", "Decrypted SRTCP", "Decrypted SRTP", "Decrypted XML"))
    assert "not shown" in shown and "PRIVATE" not in shown and CSK.value.hex() not in shown
