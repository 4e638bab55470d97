"""Scripts one device that signs on, affiliates and raises alerts (TS 24.379 7, 9, 9A, 12.1 and 13)."""
import base64
import json
from typing import Iterable, Mapping, Optional
from xml.sax.saxutils import escape, quoteattr

from . import sip
from .bodies import XML_DECLARATION, Body, multipart
from .capture import Endpoint
from .flow import DOMAIN, Flow, uri
from .on_network import ICSI, ICSI_TAG, SERVER
from .whole_call import Member

IMS = "ims.example"
REGISTRAR = "198.51.100.9"
SERVICE = uri("participating")
FOREVER = 4294967295
SIGNATURE = "c2lnbmF0dXJlLW9mLW5vYm9keQ"
GROUPS, ALIASES = "groups", "aliases"
LISTS = {GROUPS: ("mcpttPresInfo", "affiliation", "group", "p-id"),
         ALIASES: ("mcpttPresInfoFA", "functionalAlias", "functionalAliasID", "p-id-fa")}
Statuses = Mapping[str, str]


def access_token(mcptt_id: str, expiry: float) -> str:
    """A JWT (RFC 7519) whose signature is made up."""
    parts = [{"alg": "RS256"}, {"sub": "???>>>", "mcptt_id": mcptt_id, "exp": int(expiry)}]
    return ".".join([*(base64.urlsafe_b64encode(json.dumps(each).encode()).decode().rstrip("=") for each in parts),
                     SIGNATURE])


def info(**items: object) -> Body:
    """An mcptt-info body. Underscores in a name stand for hyphens."""
    def element(name: str, value: object) -> str:
        kind = "Boolean" if isinstance(value, bool) else "URI" if str(value).startswith("sip:") else "String"
        text = str(value).lower() if isinstance(value, bool) else escape(str(value))
        return f'<{name} type="Normal"><mcptt{kind}>{text}</mcptt{kind}></{name}>'

    content = "".join(element(name.replace("_", "-"), value) for name, value in items.items() if value != "")
    return Body("application/vnd.3gpp.mcptt-info+xml",
                f'{XML_DECLARATION}<mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params>{content}'
                "</mcptt-Params></mcpttinfo>")


def presence(kind: str, entity: str, tuples: Mapping[str, Statuses], publication: str = "") -> Body:
    """`tuples` gives for each client the status of each URI, which is empty in a PUBLISH."""
    namespace, element, attribute, p_id = LISTS[kind]

    def entry(name: str, status: str) -> str:
        return f"<m:{element} {attribute}={quoteattr(name)}" + f' status="{status}"' * bool(status) + "/>"

    content = "".join(f'<tuple id="{client}"><status>{"".join(entry(*each) for each in listed.items())}'
                      "</status></tuple>" for client, listed in tuples.items())
    content += f"<m:{p_id}>{publication}</m:{p_id}>" * bool(publication)
    return Body("application/pidf+xml",
                f'{XML_DECLARATION}<presence xmlns="urn:ietf:params:xml:ns:pidf" '
                f'xmlns:m="urn:3gpp:ns:{namespace}:1.0" entity={quoteattr(entity)}>{content}</presence>')


def location(content: str) -> Body:
    return Body("application/vnd.3gpp.mcptt-location-info+xml",
                f'<location-info xmlns="urn:3gpp:ns:mcpttLocationInfo:1.0">{content}</location-info>')


def location_report(latitude: float, longitude: float, kind: str = "NonEmergency") -> Body:
    """Coded as in TS 23.032 6.1."""
    north = int(2**23 * abs(latitude) / 90) | (latitude < 0) << 23
    east = int(2**24 * longitude // 360) % 2**24
    return location(f'<Report ReportType="{kind}"><CurrentLocation><CurrentCoordinate><longitude><threebytes>{east}'
                    f"</threebytes></longitude><latitude><threebytes>{north}</threebytes></latitude>"
                    "</CurrentCoordinate></CurrentLocation></Report>")


def conference(group: str, users: Statuses) -> Body:
    listed = "".join(f'<user entity="{user}"><endpoint><status>{status}</status></endpoint></user>'
                     for user, status in users.items())
    return Body("application/conference-info+xml",
                f'<conference-info xmlns="urn:ietf:params:xml:ns:conference-info" entity="{group}">'
                f"<users>{listed}</users></conference-info>")


class Device:
    """`number` sets the address, SIP identity and tags. In each step, status 0 leaves the request unanswered."""

    def __init__(self, flow: Flow, name: str = "alice", number: int = 1, address: str = "", sim: int = 0) -> None:
        self.flow, self.name, self.number = flow, name, number
        self.user = uri(name)
        self.identity = f"sip:sim-{sim or number}@{IMS}"
        self.endpoint = Endpoint(address or f"192.0.2.{9 + number}", sip.PORT)
        self.client_id = f"urn:uuid:00000000-0000-4000-8000-{number:012}"
        self.contact = f"sip:ue{number}@{sip.host_port(self.endpoint)}"
        self.features = f";+g.3gpp.mcptt;{ICSI_TAG}"
        self.token_expiry = flow.start + 86400
        self.subscriptions: dict[str, sip.Dialog] = {}
        self.tags: dict[str, str] = {}
        self._dialogs = 0
        self.registration = self.dialog(self.identity)

    def dialog(self, target: str = SERVICE) -> sip.Dialog:
        self._dialogs += 1
        name = f"{self.number}-{self._dialogs}"
        return sip.Dialog(f"user-{name}@{DOMAIN}", sip.Party(self.endpoint, self.identity, f"u{name}", self.contact),
                          sip.Party(Endpoint(SERVER, sip.PORT), target, f"s{name}", target))

    def member(self, pre_established: bool = False) -> Member:
        """The same device in calls."""
        member = Member(self.flow, self.name, self.number, address=self.endpoint.address)
        member.dialog.client.uri = self.identity
        member.pre_established = pre_established
        if pre_established:
            member.establish()
        return member

    def send(self, message: sip.Message) -> sip.Message:
        self.flow.wait(self.flow.about(0.045 if message.source == self.endpoint else 0.012))
        self.flow.send(message.source, message.destination, message.encode())
        return message

    def ask(self, request: sip.Message, status: int = 200, headers: Iterable[str] = (), warning: str = "",
            tag: str = "t1") -> sip.Message:
        self.send(request)
        if status:
            warnings = [f'Warning: 399 {DOMAIN} "{warning}"'] * bool(warning)
            self.send(request.response(status, [*headers, *warnings], tag=tag))
        return request

    def repeat(self, request: sip.Message) -> None:
        """As timer E has it, until timer F ends the wait (RFC 3261 17.1.2.2)."""
        for pause in (0.5, 1, 2, *[4] * 7):
            self.flow.wait(pause)
            self.flow.send(request.source, request.destination, request.encode())
        self.flow.idle(2)

    # Signing on

    def credentials(self) -> Body:
        return info(mcptt_access_token=access_token(self.user, self.token_expiry), mcptt_client_id=self.client_id)

    def register_request(self, expires: int = 3600, token: bool = False) -> sip.Message:
        return self.registration.request("REGISTER", [
            f"Contact: <{self.contact}>{self.features}", f"Expires: {expires}",
            f'Authorization: Digest username="sim-{self.number}", realm="{IMS}", response="{SIGNATURE}"',
        ], self.credentials() if token else None)

    def register(self, *statuses: int, expires: int = 3600, granted: int = 0, token: bool = False,
                 headers: Iterable[str] = (), warning: str = "") -> sip.Message:
        """One REGISTER for each status."""
        for status in statuses or (200,):
            bound = [f"Contact: <{self.contact}>{self.features};expires={granted or expires}"]
            request = self.ask(self.register_request(expires, token), status,
                               [*headers, *bound * (status == 200 and expires > 0)], warning,
                               f"r{self.registration.client.cseq}")
        return request

    def third_party_register(self, status: int = 200, expires: int = 3600, token: bool = True,
                             warning: str = "") -> None:
        """TS 24.229 5.4.1.7. That of a deregistration has no body."""
        dialog = self.dialog(self.identity)
        dialog.client = sip.Party(Endpoint(REGISTRAR, sip.PORT), f"sip:scscf.{IMS}", dialog.client.tag, "")
        enclosed = Body("message/sip", self.register_request(expires, token).encode().decode())
        self.ask(dialog.request("REGISTER", [f"Contact: <sip:scscf.{IMS}>", f"Expires: {expires}"],
                                multipart(enclosed, boundary="outer") if expires else None), status, warning=warning)

    def publish(self, event: str, kind: str, body: Optional[Body], status: int = 200, warning: str = "",
                expires: int = FOREVER) -> sip.Message:
        dialog = self.dialog()
        headers = [f"P-Preferred-Service: {ICSI}", f"Event: {event}", f"Expires: {expires}"]
        if kind in self.tags:
            headers.append(f"SIP-If-Match: {self.tags[kind]}")
        if status == 200:
            self.tags[kind] = dialog.server.tag
        return self.ask(dialog.request("PUBLISH", headers, body), status,
                        [f"SIP-ETag: {dialog.server.tag}", f"Expires: {expires}"] * (status == 200), warning)

    def authorise(self, status: int = 200, warning: str = "") -> sip.Message:
        settings = Body("application/poc-settings+xml",
                        f'<poc-settings xmlns="urn:oma:params:xml:ns:poc:poc-settings"><entity id="{self.client_id}">'
                        "<am-settings><answer-mode>automatic</answer-mode></am-settings></entity></poc-settings>")
        return self.publish("poc-settings", "settings", multipart(self.credentials(), settings), status, warning)

    def log_off(self) -> None:
        self.publish("poc-settings", "settings", None, expires=0)

    def sign_on(self, *groups: str) -> "Device":
        self.register(401, 200)
        self.authorise()
        if groups:
            self.subscribe()
            self.notify({})
            self.want(*groups)
            self.notify(dict.fromkeys(groups, "affiliated"))
        return self

    # Groups and functional aliases

    def subscribe(self, kind: str = GROUPS, status: int = 200, event: str = "presence", target: str = SERVICE,
                  about: str = "") -> None:
        dialog = self.subscriptions.setdefault(kind, self.dialog(target))
        body = info(mcptt_request_uri=about or self.user,
                    request_type="functional-alias-status-determination" * (kind == ALIASES))
        self.ask(dialog.request("SUBSCRIBE", [f"P-Preferred-Service: {ICSI}", f"Event: {event}", f"Expires: {FOREVER}"],
                                body), status, tag=dialog.server.tag)
        dialog.established = True

    def want(self, *names: str, kind: str = GROUPS, status: int = 200, warning: str = "",
             publication: str = "") -> sip.Message:
        listed = presence(kind, self.user, {self.client_id: dict.fromkeys(names, "")}, publication)
        return self.publish("presence", kind, multipart(info(mcptt_request_uri=self.user), listed), status, warning)

    def notify_with(self, kind: str, event: str, body: Body) -> sip.Message:
        dialog = self.subscriptions.setdefault(kind, self.dialog())
        dialog.established = True
        return self.ask(dialog.request("NOTIFY", [f"Event: {event}", "Subscription-State: active"], body, True))

    def notify(self, statuses: Statuses, kind: str = GROUPS, publication: str = "",
               others: Optional[Mapping[str, Statuses]] = None) -> sip.Message:
        tuples = {**(others or {}), self.client_id: statuses}
        return self.notify_with(kind, "presence", presence(kind, self.user, tuples, publication))

    def end_by_network(self) -> None:
        """The NOTIFY of TS 24.229 5.4.1.5."""
        self.notify_with("reg", "reg", Body(
            "application/reginfo+xml",
            f'<reginfo xmlns="urn:ietf:params:xml:ns:reginfo" version="1" state="full"><registration id="a" '
            f'aor="{self.identity}" state="terminated"><contact id="1" state="terminated" event="rejected">'
            f"<uri>{self.contact}</uri></contact></registration></reginfo>"))

    # MESSAGE

    def message(self, body: Body, status: int = 200, warning: str = "", by_server: bool = False) -> sip.Message:
        service = f"P-{'Asserted' if by_server else 'Preferred'}-Service: {ICSI}"
        return self.ask(self.dialog().request("MESSAGE", [service], body, by_server), status, warning=warning)

    def alert(self, group: str, raised: bool = True, status: int = 200, originated_by: str = "") -> sip.Message:
        body = info(mcptt_request_uri=group, alert_ind=raised, originated_by=originated_by)
        return self.message(multipart(body, location_report(48.85, 2.3, "Emergency")) if raised else body, status)

    def be_alerted(self, group: str, sender: str, raised: bool = True, originated_by: str = "") -> None:
        self.message(info(mcptt_request_uri=self.user, mcptt_calling_user_id=sender, mcptt_calling_group_id=group,
                          alert_ind=raised, originated_by=originated_by), by_server=True)

    def receipt(self, raised: bool = True) -> None:
        self.message(info(mcptt_request_uri=self.user, alert_ind=raised, alert_ind_rcvd=True), by_server=True)
