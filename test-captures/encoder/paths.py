"""Rewrites a flow as it looks with something between client and server, or from another point of capture."""
import ipaddress
import re
from dataclasses import replace
from typing import Callable, Iterator, Optional

from . import sip
from .capture import Datagram, Endpoint
from .flow import Flow

PROXY = Endpoint("198.51.100.60", sip.PORT)
RELAY = "198.51.100.61"
HOP = 0.001  # seconds that a proxy or relay takes
ROUTE = f"<sip:{PROXY.address};lr>"


def messages(flow: Flow) -> Iterator[tuple[float, sip.Message]]:
    for datagram in flow.datagrams:
        if message := sip.decode(datagram):
            yield datagram.time, message


def rewrite(flow: Flow, change: Callable[[sip.Message], sip.Message]) -> None:
    flow.datagrams = [change(message).datagram(each.time) if (message := sip.decode(each)) else each
                      for each in flow.datagrams]


def substitute(flow: Flow, pattern: str, replacement: str) -> None:
    """In the start line, headers and body of every SIP message."""
    def edit(text: str) -> str:
        return re.sub(pattern, replacement, text)

    rewrite(flow, lambda old: replace(old, start_line=edit(old.start_line), headers=list(map(edit, old.headers)),
                                      body=old.body and old.body._replace(text=edit(old.body.text))))


class Proxy:
    """A stateful proxy that stays on the route (RFC 3261 16)."""

    def __init__(self) -> None:
        self._invites: set[str] = set()
        self._initial: set[str] = set()

    def carry(self, time: float, message: sip.Message) -> list[Datagram]:
        """What is sent on both hops in place of one message from end to end."""
        via = f"Via: SIP/2.0/UDP {sip.host_port(PROXY)};branch={message.branch}-p"
        inward, onward = replace(message, destination=PROXY), replace(message, source=PROXY)
        hop_by_hop = message.method == "CANCEL" or message.method == "ACK" and message.branch in self._invites
        sent = []
        if hop_by_hop and message.status:
            inward = inward.having(via)
        elif hop_by_hop:
            onward = onward.having(via)
        elif message.status:
            recorded = [f"Record-Route: {ROUTE}"] * (message.branch in self._initial and 100 < message.status < 300)
            inward.headers, onward.headers = [via, *message.headers, *recorded], [*message.headers, *recorded]
            if message.status == 100:
                return [inward.datagram(time)]
        else:
            initial = ";tag=" not in message.header("To")
            inward.headers = message.headers + [f"Route: {ROUTE}"] * (not initial)
            onward.headers = [via, *message.having("Max-Forwards: 69").headers, *[f"Record-Route: {ROUTE}"] * initial]
            if initial:
                self._initial.add(message.branch)
            if message.method == "INVITE":
                self._invites.add(message.branch)
                sent.append(inward.response(100).datagram(time + HOP / 2))
        return [inward.datagram(time), *sent, onward.datagram(time + HOP)]


def through_proxy(flow: Flow) -> None:
    """The capture holds both sides of the proxy. Media goes past it."""
    proxy = Proxy()
    flow.datagrams = [*(each for each in flow.datagrams if not sip.decode(each)),
                      *(sent for time, message in messages(flow) for sent in proxy.carry(time, message))]


def captured_at(flow: Flow, address: str) -> None:
    """Keep only what this host sends and receives."""
    flow.datagrams = [each for each in flow.datagrams if address in (each.source.address, each.destination.address)]


def through_relay(flow: Flow) -> None:
    """Through a proxy that rewrites SDP, so that speech and floor control pass its media relay."""
    def relayed(endpoint: Endpoint) -> Endpoint:
        return Endpoint(RELAY, endpoint.port + 5000)

    def anchor(message: sip.Message) -> sip.Message:
        if message.source != PROXY or not message.body:
            return message
        text = re.sub(r"(?m)^c=IN IP4 \S+", f"c=IN IP4 {RELAY}", message.body.text)
        text = re.sub(r"(?m)^(m=\w+) (\d+)", lambda found: f"{found[1]} {int(found[2]) + 5000}", text)
        text = re.sub(r"\S+ (\d+) typ host", lambda found: f"{RELAY} {int(found[1]) + 5000} typ host", text)
        return replace(message, body=message.body._replace(text=text))

    through_proxy(flow)
    rewrite(flow, anchor)
    flow.datagrams = [sent for each in flow.datagrams for sent in ([each] if sip.decode(each) else [
        each._replace(destination=relayed(each.destination)),
        each._replace(time=each.time + HOP, source=relayed(each.source))])]


def through_nat64(flow: Flow, own: Optional[dict[str, str]] = None) -> None:
    """SIP and SDP keep their IPv4 addresses; packets bear the forms of RFC 6052 2.1, or a host's `own` address."""
    def translated(endpoint: Endpoint) -> Endpoint:
        embedded = str(ipaddress.ip_address(f"64:ff9b::{endpoint.address}"))
        return endpoint._replace(address=(own or {}).get(endpoint.address, embedded))

    flow.datagrams = [each._replace(source=translated(each.source), destination=translated(each.destination))
                      for each in flow.datagrams]
