"""What SIP messages carry: SDP, mcptt-info, resource lists and multiparts (TS 24.379 6.2.1, annex F)."""
from typing import Iterable, NamedTuple, Optional
from urllib.parse import quote
from xml.sax.saxutils import escape, quoteattr

from .rtp import CLOCK_RATE, PAYLOAD_TYPE

XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\r\n'


class Body(NamedTuple):
    content_type: str
    text: str


def sdp(address: str, audio_port: int, control_port: Optional[int], *, ice: bool = False, fmtp: str = "mc_queueing",
        codec: str = "AMR-WB", origin: Optional[str] = None, version: int = 1) -> Body:
    family = "IP6" if ":" in address else "IP4"
    scope = "/255" if origin and family == "IP4" else ""

    def candidate(port: int) -> list[str]:
        return [f"a=candidate:1 1 UDP 2130706431 {address} {port} typ host"] * ice

    lines = ["v=0", f"o=- 1 {version} IN {family} {origin or address}", "s=-", f"c=IN {family} {address}{scope}",
             "t=0 0", *["a=ice-ufrag:8hhY", "a=ice-pwd:samplesamplesamplesample"] * ice,
             f"m=audio {audio_port} RTP/AVP {PAYLOAD_TYPE}", "i=speech",
             f"a=rtpmap:{PAYLOAD_TYPE} {codec}/{CLOCK_RATE}", f"a=fmtp:{PAYLOAD_TYPE} octet-align=1",
             *candidate(audio_port)]
    if control_port is not None:
        lines += [f"m=application {control_port} udp MCPTT", f"a=fmtp:MCPTT {fmtp}", *candidate(control_port)]
    return Body("application/sdp", "\r\n".join(lines) + "\r\n")


def mcptt_info(session_type: str, *, request_uri: str = "", calling_user: str = "", calling_group: str = "",
               emergency: bool = False, access_token: str = "",
               indicators: Iterable[tuple[str, bool]] = ()) -> Body:
    wrapped = [("mcptt-access-token", "String", access_token), ("mcptt-request-uri", "URI", request_uri),
               ("mcptt-calling-user-id", "URI", calling_user), ("mcptt-calling-group-id", "URI", calling_group),
               ("emergency-ind", "Boolean", "true" * emergency),
               *((name, "Boolean", str(value).lower()) for name, value in indicators)]
    items = "".join(f'<{name} type="Normal"><mcptt{kind}>{escape(value)}</mcptt{kind}></{name}>'
                    for name, kind, value in wrapped if value)
    return Body("application/vnd.3gpp.mcptt-info+xml",
                f'{XML_DECLARATION}<mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>'
                f"<session-type>{session_type}</session-type>{items}</mcptt-Params></mcpttinfo>\r\n")


def resource_list(uri: str, embedded: Optional[Body] = None, others: Iterable[str] = ()) -> Body:
    """A REFER's entry carries the body of the INVITE that it asks for, as URI headers."""
    headers = ""
    if embedded:
        headers = f"?Content-Type={quote(embedded.content_type, safe='')}&body={quote(embedded.text, safe='/:')}"
    entries = "".join(f"<entry uri={quoteattr(each + headers)}/>" for each in (uri, *others))
    return Body("application/resource-lists+xml",
                f'{XML_DECLARATION}<resource-lists xmlns="urn:ietf:params:xml:ns:resource-lists">'
                f"<list>{entries}</list></resource-lists>\r\n")


def multipart(*parts: Body, boundary: str = "part") -> Body:
    text = "".join(f"--{boundary}\r\nContent-Type: {part.content_type}\r\n\r\n{part.text}\r\n" for part in parts)
    return Body(f"multipart/mixed;boundary={boundary}", f"{text}--{boundary}--\r\n")
