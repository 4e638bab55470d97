"""SIP messages and dialogs (RFC 3261)."""
from dataclasses import dataclass, replace
from typing import Iterable, Optional

from .bodies import Body
from .capture import Datagram, Endpoint

PORT = 5060
PHRASES = {100: "Trying", 180: "Ringing", 183: "Session Progress", 200: "OK", 202: "Accepted", 401: "Unauthorized",
           403: "Forbidden", 404: "Not Found", 407: "Proxy Authentication Required",
           408: "Request Timeout", 412: "Conditional Request Failed", 423: "Interval Too Brief",
           413: "Request Entity Too Large", 415: "Unsupported Media Type", 416: "Unsupported URI Scheme",
           420: "Bad Extension", 421: "Extension Required",
           480: "Temporarily Unavailable", 481: "Call/Transaction Does Not Exist", 486: "Busy Here",
           487: "Request Terminated", 488: "Not Acceptable Here", 491: "Request Pending",
           500: "Server Internal Error", 503: "Service Unavailable", 603: "Decline"}


def host_port(endpoint: Endpoint) -> str:
    return f"[{endpoint.address}]:{endpoint.port}" if ":" in endpoint.address else "%s:%d" % endpoint


@dataclass
class Message:
    source: Endpoint
    destination: Endpoint
    start_line: str
    headers: list[str]
    body: Optional[Body] = None

    def header(self, name: str) -> str:
        return next(line for line in self.headers if line.startswith(name + ":"))

    @property
    def method(self) -> str:
        """Of a response, that of its request."""
        return self.header("CSeq").split()[-1]

    @property
    def cseq(self) -> int:
        return int(self.header("CSeq").split()[1])

    @property
    def status(self) -> int:
        """0 for a request."""
        return int(self.start_line.split()[1]) if self.start_line.startswith("SIP/") else 0

    @property
    def branch(self) -> str:
        return self.header("Via").partition(";branch=")[2]

    def having(self, line: str) -> "Message":
        """With this line in place of the first of its name."""
        headers = list(self.headers)
        headers[headers.index(self.header(line.partition(":")[0]))] = line
        return replace(self, headers=headers)

    def datagram(self, time: float) -> Datagram:
        return Datagram(round(time, 6), self.source, self.destination, self.encode())

    def without(self, *names: str) -> "Message":
        kept = [line for line in self.headers if line.partition(":")[0] not in names]
        return Message(self.source, self.destination, self.start_line, kept, self.body)

    def encode(self) -> bytes:
        content = self.body.text.encode() if self.body else b""
        kind = [f"Content-Type: {self.body.content_type}"] if self.body else []
        lines = [self.start_line, *self.headers, *kind, f"Content-Length: {len(content)}", "", ""]
        return "\r\n".join(lines).encode() + content

    def response(self, status: int, headers: Iterable[str] = (), body: Optional[Body] = None,
                 tag: str = "t1") -> "Message":
        copied = [self.header(name) for name in ("Via", "From", "To", "Call-ID", "CSeq")]
        if ";tag=" not in copied[2] and status > 100:
            copied[2] += f";tag={tag}"
        copied[:1] = [line for line in self.headers if line.startswith("Via:")]
        return Message(self.destination, self.source, f"SIP/2.0 {status} {PHRASES[status]}", [*copied, *headers], body)

    def companion(self, method: str, response: Optional["Message"] = None) -> "Message":
        """The ACK or CANCEL of this INVITE. Only the ACK of a 2xx is a transaction of its own."""
        accepted = response is not None and response.start_line.startswith("SIP/2.0 2")
        headers = [self.header("Via") + "a" * accepted, "Max-Forwards: 70", self.header("From"),
                   (response or self).header("To"), self.header("Call-ID"),
                   self.header("CSeq").replace("INVITE", method)]
        return Message(self.source, self.destination, self.start_line.replace("INVITE", method, 1), headers)


def decode(datagram: Datagram) -> Optional[Message]:
    """The inverse of Message.datagram; None for what is not SIP."""
    if datagram.destination.port != PORT:
        return None
    head, _, content = datagram.payload.decode().partition("\r\n\r\n")
    start_line, *headers, _ = head.split("\r\n")
    body = Body(headers.pop().partition(": ")[2], content) if content else None
    return Message(datagram.source, datagram.destination, start_line, headers, body)


@dataclass
class Party:
    endpoint: Endpoint
    uri: str
    tag: str
    contact: str
    cseq: int = 0


@dataclass
class Dialog:
    call_id: str
    client: Party
    server: Party
    established: bool = False

    def request(self, method: str, headers: Iterable[str] = (), body: Optional[Body] = None,
                by_server: bool = False) -> Message:
        own, peer = (self.server, self.client) if by_server else (self.client, self.server)
        own.cseq += 1
        to_tag = f";tag={peer.tag}" if self.established else ""
        return Message(own.endpoint, peer.endpoint,
                       f"{method} {peer.contact if self.established else peer.uri} SIP/2.0",
                       [f"Via: SIP/2.0/UDP {host_port(own.endpoint)};branch=z9hG4bK{own.tag}.{own.cseq}",
                        "Max-Forwards: 70", f"From: <{own.uri}>;tag={own.tag}", f"To: <{peer.uri}>{to_tag}",
                        f"Call-ID: {self.call_id}", f"CSeq: {own.cseq} {method}", *headers], body)
