"""Scripts one client and its participating function. Each step first lets a plausible delay pass."""
from dataclasses import dataclass, replace
from typing import Any, Iterable, Optional

from . import bodies, mcpc, mcpt, rtp, sip
from .bodies import Body
from .capture import Datagram, Endpoint
from .control import Field
from .flow import DOMAIN, Flow, uri

SERVER = "198.51.100.1"
SERVICE = uri("pre-established")
ICSI = "urn:urn-7:3gpp-service.ims.icsi.mcptt"
ICSI_TAG = '+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt"'
SESSION_TYPES = {mcpc.PRIVATE: "private", mcpc.PREARRANGED: "prearranged", mcpc.CHAT: "chat"}
EMERGENCY, IMMINENT_PERIL = "emergency-ind", "imminentperil-ind"
RESOURCE_PRIORITY = {EMERGENCY: "mcpttp.15", IMMINENT_PERIL: "mcpttp.10"}
TIMER = ["Supported: timer", "Session-Expires: 3600;refresher=uac"]


@dataclass
class Call:
    identity: str = uri("call-1")
    caller: str = uri("bob")
    target: str = uri("fire-north")  # the group, or the callee of a private call
    session_type: int = mcpc.PREARRANGED
    sip_type: str = ""  # a session type that MCPC has no code for
    others: tuple[str, ...] = ()  # further targets of a first-to-answer call
    indicators: tuple[tuple[str, bool], ...] = ()

    @property
    def group(self) -> Optional[str]:
        return None if self.session_type == mcpc.PRIVATE or self.sip_type else self.target

    def info(self, **items: Any) -> Body:
        return bodies.mcptt_info(self.sip_type or SESSION_TYPES[self.session_type], indicators=self.indicators, **items)

    def offer(self, emergency: bool = False) -> Body:
        """The mcptt-info that a called client gets."""
        return self.info(calling_user=self.caller, calling_group=self.group or "", emergency=emergency)


@dataclass
class End:
    audio: Endpoint
    control: Endpoint
    ssrc: int
    version: int = 1
    sequence: int = 0

    def sdp(self, ice: bool = True, **options: Any) -> Body:
        return bodies.sdp(self.audio.address, self.audio.port, self.control.port, ice=ice, version=self.version,
                          **options)


class Session:
    """`number` sets the ports, tags and SSRCs, so sessions that share a flow need different ones."""

    def __init__(self, flow: Flow, name: str = "alice", address: str = "192.0.2.10", server: str = SERVER,
                 number: int = 1) -> None:
        self.flow = flow
        self.user = uri(name)
        self.round_trip = 0.045  # the capture is taken at the server
        port = 2 * (number % 10000)
        self.client = End(Endpoint(address, 40000 + port), Endpoint(address, 20000 + port), 0xC1000000 + number)
        self.server = End(Endpoint(server, 30000 + port), Endpoint(server, 10000 + port), 0x5E000000 + number)
        own = Endpoint(address, sip.PORT)
        self.dialog = sip.Dialog(f"session-{number}@{DOMAIN}",
                                 sip.Party(own, self.user, f"c{number}", f"sip:ue@{sip.host_port(own)}"),
                                 sip.Party(Endpoint(server, sip.PORT), SERVICE, f"s{number}", uri(f"session-{number}")))
        self.call = Call()
        self.indicator = mcpt.NORMAL
        self._refers = 0
        self._floor_sequence = 0

    def _delay(self, from_client: bool) -> None:
        self.flow.wait(self.flow.about(self.round_trip if from_client else 0.012))

    # SIP

    def send(self, message: sip.Message) -> sip.Message:
        self._delay(message.source == self.dialog.client.endpoint)
        self.flow.send(message.source, message.destination, message.encode())
        return message

    def respond(self, request: sip.Message, status: int = 200, headers: Iterable[str] = (),
                body: Optional[Body] = None, warning: str = "") -> None:
        """Also sends the ACK that the final response to an INVITE earns."""
        party = self.dialog.server if request.source == self.dialog.client.endpoint else self.dialog.client
        warnings = [f'Warning: 399 {DOMAIN} "{warning}"'] if warning else []
        response = self.send(request.response(status, [*headers, *warnings], body, party.tag))
        if request.start_line.startswith("INVITE") and status >= 200:
            self.dialog.established |= status == 200
            self.send(request.companion("ACK", response))

    def contact(self, of_server: bool, parameters: str = "") -> str:
        party = self.dialog.server if of_server else self.dialog.client
        return f"Contact: <{party.contact}>;+g.3gpp.mcptt;{ICSI_TAG}{parameters}"

    def invite(self, body: Optional[Body] = None, headers: Iterable[str] = ()) -> sip.Message:
        """The INVITE of TS 24.379 8.2.1, not yet sent."""
        return self.dialog.request("INVITE", [
            self.contact(False), "Accept-Contact: *;+g.3gpp.mcptt;require;explicit",
            f"Accept-Contact: *;{ICSI_TAG};require;explicit", f"P-Preferred-Service: {ICSI}", *TIMER, *headers,
        ], body or self.client.sdp())

    def accept(self, invite: sip.Message, expires: int = 3600) -> None:
        self.respond(invite, 200, [self.contact(True), f"P-Asserted-Identity: <{SERVICE}>", "Supported: norefersub",
                                   "Require: timer", f"Session-Expires: {expires};refresher=uac"], self.server.sdp())

    def establish(self) -> "Session":
        self.accept(self.send(self.invite()))
        return self

    def call_on_demand(self, call: Call, granted: bool = False) -> None:
        """A call with a session of its own and an implicit floor request (TS 24.379 10.1.1.2.1.1)."""
        fmtp = "mc_queueing;mc_implicit_request" + ";mc_granted" * granted
        invite = self.dial(call, fmtp)
        self.respond(invite, 100)
        self.flow.wait(0.15)
        self.put_through(invite, fmtp)

    def _on_demand(self, call: Call) -> None:
        self.call = call
        self.dialog.server.uri, self.dialog.server.contact = uri("participating"), call.identity

    def dial(self, call: Call, fmtp: str = "mc_queueing") -> sip.Message:
        """Send the INVITE of an outgoing on-demand call; `put_through` or `respond` takes the result."""
        self._on_demand(call)
        parts = ([call.info(request_uri=call.group)] if call.group else
                 [call.info(), bodies.resource_list(call.target, others=call.others)])
        return self.send(self.invite(bodies.multipart(self.client.sdp(False, fmtp=fmtp), *parts)))

    def put_through(self, invite: sip.Message, fmtp: str = "mc_queueing") -> None:
        self.respond(invite, 200, [self.contact(True, ";isfocus")], self.server.sdp(False, fmtp=fmtp))

    def be_invited(self, call: Call) -> sip.Message:
        """Send the INVITE of an incoming on-demand call (TS 24.379 6.3.2.2.3); `answer` takes the result."""
        self._on_demand(call)
        info = call.info(request_uri=self.user, calling_user=call.caller, calling_group=call.group or "")
        headers = [self.contact(True, ";isfocus"), "Accept-Contact: *;+g.3gpp.mcptt;require;explicit",
                   f"P-Asserted-Service: {ICSI}", *TIMER]
        return self.send(self.dialog.request("INVITE", headers, bodies.multipart(self.server.sdp(False), info), True))

    def cancel(self, invite: sip.Message) -> None:
        self.respond(self.send(invite.companion("CANCEL")))
        self.respond(invite, 487)

    def indicate(self, indicator: str, value: bool, by_server: bool = False, status: int = 200) -> None:
        """Upgrade the call to emergency or imminent peril, or cancel that (TS 24.379 10.1.1.2.1.3 to 5)."""
        own, peer = (self.server, self.client) if by_server else (self.client, self.server)
        call = replace(self.call, indicators=((indicator, value),))
        info = call.offer() if by_server else call.info(request_uri=call.target)
        headers = [self.contact(by_server, ";isfocus" * by_server),
                   f"Resource-Priority: {RESOURCE_PRIORITY[indicator] if value else 'mcpttp.0'}"]
        request = self.dialog.request("INVITE", headers, bodies.multipart(own.sdp(False), info), by_server)
        accepted = status == 200
        self.respond(self.send(request), status, [self.contact(not by_server, ";isfocus" * (not by_server))] * accepted,
                     peer.sdp(False) if accepted else None)

    def modify(self, method: str = "INVITE", by_server: bool = False, status: int = 200, sdp: bool = True) -> None:
        """Refresh the session; a modification too if the sender's End has been changed."""
        own, peer = (self.server, self.client) if by_server else (self.client, self.server)
        request = self.dialog.request(method, [self.contact(by_server), *TIMER], own.sdp() if sdp else None, by_server)
        accepted = status == 200
        self.respond(self.send(request), status, [self.contact(not by_server), *TIMER] * accepted,
                     peer.sdp() if sdp and accepted else None)

    def bye(self, by_server: bool = False) -> None:
        self.respond(self.send(self.dialog.request("BYE", by_server=by_server)))

    def _refer(self, headers: list[str], body: Optional[Body], status: int, warning: str) -> sip.Message:
        client, server = self.dialog.client, self.dialog.server
        self._refers += 1
        outside = sip.Dialog(f"refer-{self._refers}-{self.dialog.call_id}",
                             sip.Party(client.endpoint, client.uri, f"{client.tag}r{self._refers}", client.contact),
                             sip.Party(server.endpoint, server.contact, server.tag, server.contact))
        target = f"Target-Dialog: {self.dialog.call_id};local-tag={client.tag};remote-tag={server.tag}"
        request = outside.request("REFER", [target, "Refer-Sub: false", "Supported: norefersub", *headers], body)
        self.send(request)
        if status:
            self.respond(request, status, ["Refer-Sub: false"] * (status == 200), warning=warning)
        return request

    def refer(self, call: Call, status: int = 200, warning: str = "", implicit_request: bool = False) -> sip.Message:
        """Start a call (TS 24.379 10.1.1.2.2.1). Status 0 leaves the REFER unanswered."""
        self.call = call
        offer = [self.client.sdp(False, fmtp="mc_queueing;mc_implicit_request")] * implicit_request
        embedded = bodies.multipart(*offer, call.info())
        return self._refer(["Refer-To: <cid:list@ue>", "Content-ID: <list@ue>", "Require: multiple-refer"],
                           bodies.resource_list(call.target, embedded, call.others), status, warning)

    def notify(self, refer: sip.Message, status: int) -> None:
        """Report how the INVITE that a REFER asked for is faring (RFC 3515 2.4.4)."""
        client, server = self.dialog.client, self.dialog.server
        server.cseq += 1
        state = "active;expires=60" if status < 200 else "terminated;reason=noresource"
        self.respond(self.send(sip.Message(server.endpoint, client.endpoint, f"NOTIFY {client.contact} SIP/2.0", [
            f"Via: SIP/2.0/UDP {sip.host_port(server.endpoint)};branch=z9hG4bK{server.tag}.{server.cseq}",
            "Max-Forwards: 70", f"From: <{server.contact}>;tag={server.tag}", "To" + refer.header("From")[4:],
            refer.header("Call-ID"), f"CSeq: {server.cseq} NOTIFY", self.contact(True), "Event: refer",
            f"Subscription-State: {state}",
        ], Body("message/sipfrag;version=2.0", f"SIP/2.0 {status} {sip.PHRASES[status]}\r\n"))))

    def leave(self, status: int = 200) -> None:
        self._refer([f"Refer-To: <{self.call.identity};method=BYE>"], None, status, "")

    def ring(self, call: Call) -> sip.Message:
        """Offer a call for manual answer (TS 24.379 6.3.2.2.6.3); `answer` or `respond` takes the result."""
        self.call = call
        invite = self.send(self.dialog.request("INVITE", [self.contact(True), "Answer-Mode: Manual"],
                                               bodies.multipart(self.server.sdp(), call.offer()), by_server=True))
        self.respond(invite, 180)
        return invite

    def answer(self, invite: sip.Message) -> None:
        self.respond(invite, 200, [self.contact(False), *TIMER], self.client.sdp())

    # The control channel

    def up(self, payload: bytes) -> Datagram:
        self._delay(True)
        return self.flow.send(self.client.control, self.server.control, payload)

    def down(self, payload: bytes) -> Datagram:
        self._delay(False)
        return self.flow.send(self.server.control, self.client.control, payload)

    def repeat(self, datagram: Datagram, interval: float = 2.0, times: int = 1) -> None:
        for count in range(1, times + 1):
            self.flow.now = datagram.time - self.flow.start + count * interval
            self.flow.send(datagram.source, datagram.destination, datagram.payload)

    def _about_call(self, kind: int, fields: dict[str, Any]) -> Datagram:
        usual: dict[str, Any] = {"ack_required": True, "session_type": self.call.session_type,
                                 "session_identity": self.call.identity}
        return self.down(mcpc.message(kind, self.server.ssrc, **usual | fields))

    def connect(self, call: Optional[Call] = None, **fields: Any) -> Datagram:
        """With the fields that a caller or a called client gets; `fields` adds to them, or removes with None."""
        self.call = call = call or self.call
        usual: dict[str, Any] = ({"answer_state": mcpc.CONFIRMED} if call.caller == self.user else
                                 {"group_identity": call.group, "inviting_user": call.caller})
        return self._about_call(mcpc.CONNECT, usual | fields)

    def disconnect(self, **fields: Any) -> Datagram:
        return self._about_call(mcpc.DISCONNECT, fields)

    def acknowledge(self, reason_code: Optional[int] = mcpc.ACCEPTED, **fields: Any) -> Datagram:
        return self.up(mcpc.message(mcpc.ACKNOWLEDGE, self.client.ssrc, reason_code=reason_code, **fields))

    def join(self, call: Optional[Call] = None, **fields: Any) -> None:
        self.connect(call, **fields)
        self.acknowledge()

    def hang_up(self, **fields: Any) -> None:
        self.disconnect(**fields)
        self.acknowledge()

    # Floor control and speech

    def floor_up(self, kind: int, *fields: Field) -> Datagram:
        return self.up(mcpt.message(kind, self.client.ssrc, *fields))

    def floor_down(self, kind: int, *fields: Field, ack_required: bool = False) -> Datagram:
        if kind in (mcpt.TAKEN, mcpt.IDLE):
            self._floor_sequence += 1
            fields += (mcpt.sequence_number(self._floor_sequence),)
        return self.down(mcpt.message(kind, self.server.ssrc, *fields, mcpt.indicator(self.indicator | mcpt.QUEUEING),
                                      ack_required=ack_required))

    def request(self) -> Datagram:
        return self.floor_up(mcpt.REQUEST, mcpt.priority(5))

    def grant(self) -> None:
        self.floor_down(mcpt.GRANTED, mcpt.duration(30), mcpt.priority(5), mcpt.audio_ssrc(self.client.ssrc))

    def taken(self, talker: str, ssrc: int = 0x7A1CE500) -> None:
        self.floor_down(mcpt.TAKEN, mcpt.granted_party(talker), mcpt.permission(1), mcpt.audio_ssrc(ssrc))

    def release(self) -> None:
        self.floor_up(mcpt.RELEASE)
        self.floor_down(mcpt.IDLE)

    def speech(self, seconds: float, uplink: bool = True, ssrc: int = 0x7A1CE500) -> None:
        own, peer = (self.client, self.server) if uplink else (self.server, self.client)
        self._delay(uplink)
        for count in range(round(seconds / self.flow.speech_interval) + 1):
            self.flow.wait(self.flow.speech_interval if count else 0)
            own.sequence += 1
            self.flow.send(own.audio, peer.audio,
                           rtp.packet(own.ssrc if uplink else ssrc, own.sequence, self.flow.now, not count))

    def talk(self, seconds: float) -> None:
        self.request()
        self.grant()
        self.speech(seconds)
        self.release()

    def listen(self, talker: str, seconds: float, ssrc: int = 0x7A1CE500) -> None:
        self.taken(talker, ssrc)
        self.speech(seconds, False, ssrc)
        self.floor_down(mcpt.IDLE)
