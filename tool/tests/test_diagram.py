"""What a diagram shows. test_render_diagrams.py has the real renderers draw it."""
import re

import pytest
from encoder.capture import Endpoint
from encoder.flow import Flow
from encoder.on_network import Call, Session
from harness import CAPTURES, run

UNANSWERED = CAPTURES / "unanswered-connect.pcap"


@pytest.mark.parametrize("name, pattern", [("mermaid", r"c(\d)->>c(\d): [\d.]+ s: ([^<\n]+)"),
                                           ("plantuml", r"c(\d) -> c(\d) : [\d.]+ s: ([^\\\n]+)")])
def test_arrows_follow_the_messages(name, pattern):
    assert re.findall(pattern, run("diagram", "--format", name, UNANSWERED).stdout) == [
        ("0", "1", "INVITE"), ("1", "0", "200 OK"), ("0", "1", "ACK"), ("1", "0", "Connect ×3"), ("1", "0", "BYE"),
        ("0", "1", "200 OK")]


@pytest.mark.parametrize("name", ["text", "mermaid", "plantuml", "svg"])
def test_a_timer_and_its_finding_are_shown(name):
    text = run("diagram", "--format", name, UNANSWERED).stdout
    assert text.count("T55 expires") == 1 and "warning connect-unanswered" in text


def test_an_estimate_is_shown_as_one():
    assert re.search(r"estimate: [\d.]+ to", run("diagram", CAPTURES / "off-network-group-call.pcap").stdout)


def test_the_ladder_stays_straight_after_a_long_time(save):
    flow = Flow()
    alice = Session(flow).establish()
    for _ in range(7):
        flow.wait(1700)
        alice.modify("UPDATE")
    alice.join(Call())
    arrows = [line for line in run("diagram", save(flow)).stdout.splitlines() if "──" in line]
    assert float(arrows[-1].split()[0]) > 10000
    assert len({(line.index("│"), line.rindex("│")) for line in arrows}) == 1
    assert re.search(r"│─+ INVITE ─+▶│", arrows[0]) and re.search(r"│◀─+ Connect ─+│", arrows[-2])


def test_of_several_sessions_the_first_is_drawn_and_that_is_said(station):
    done = run("diagram", "--group", "police", station)
    assert done.stdout.startswith("Session 3: ") and "first of 3 sessions" in done.stderr
    assert run("diagram", "-s", 99, station, status=2).stdout == ""


@pytest.mark.parametrize("client_media, server_media, columns", [
    ("203.0.113.5", "198.51.100.1", "01"),  # the client's media has an address of its own
    ("203.0.113.5", "192.0.2.10", "01"),  # the host that is SIP's client relays the server's media
    ("198.51.100.1", "203.0.113.9", "02"),  # the host that is SIP's server relays the client's
])
def test_an_arrow_follows_the_direction_whatever_the_addresses(save, client_media, server_media, columns):
    flow = Flow()
    alice = Session(flow, address="192.0.2.10", server="198.51.100.1")
    for end, address in (alice.client, client_media), (alice.server, server_media):
        end.audio, end.control = Endpoint(address, end.audio.port), Endpoint(address, end.control.port)
    alice.establish().join(Call())
    text = run("diagram", "--format", "mermaid", save(flow)).stdout
    arrows = {name: one + other for one, other, name in re.findall(r"c(\d)->>c(\d): [\d.]+ s: (\w+)", text)}
    assert (arrows["INVITE"], arrows["Acknowledge"], arrows["Connect"]) == ("01", columns, columns[::-1])
