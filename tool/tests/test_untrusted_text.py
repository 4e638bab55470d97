"""Text from packets stays text in every format, and credentials reach none."""
import base64
import csv
import io
import json
import re
import unicodedata
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
from encoder import bodies, mcpc
from encoder.flow import Flow, uri
from encoder.on_network import Call, Session
from flows.oddities import FORMULA, MARKUP
from harness import CAPTURES, records, run

HOSTILE = CAPTURES / "hostile-text.pcap"
TABLES = ["timeline", "sessions", "calls", "messages", "check", "stats", "stats --each"]
OUTPUTS = [*(f"{command} --format {name}" for command in TABLES for name in ("text", "json", "csv")),
           *(f"diagram -s {number} --format {name}" for number in (1, 2)
             for name in ("text", "mermaid", "plantuml", "svg")),
           "check --format junit", "report -o -"]


def output(command, capture=HOSTILE):
    done = run(*command.split(), capture, status=None)
    assert done.returncode != 2 and done.stdout
    return done


@pytest.mark.parametrize("command", OUTPUTS)
def test_no_control_character_comes_through(command):
    done = output(command)  # decoding it also proves that it is UTF-8
    assert {each for each in done.stdout + done.stderr if unicodedata.category(each) in ("Cc", "Cf")} == {"\n"}


def test_the_terminal_spells_them_out():
    assert r"sip:\x1b[2J\x1b]0;title\x07\u009b31m\x0d\x0a\u202eevil@x" in output("messages").stdout


def test_json_keeps_the_value():
    connect = next(each for each in records("messages", HOSTILE) if each["name"] == "Connect")
    assert (connect["fields"]["group_identity"], connect["fields"]["inviting_user"]) == (MARKUP, FORMULA)


@pytest.mark.parametrize("text", [FORMULA, "+1+1", "-2+3", "@SUM(A1)", " =1+1", "a;=1+1", '"=1+1'])
def test_no_csv_cell_is_a_formula(text, save):
    flow = Flow()
    alice = Session(flow).establish()
    alice.connect(Call(text, text, text), warning_text=text)
    alice.acknowledge(mcpc.BUSY)
    capture, cells = save(flow), []
    for command in TABLES:
        table = list(csv.reader(io.StringIO(output(f"{command} --format csv", capture).stdout), strict=True))
        assert len({len(row) for row in table}) == 1
        cells += [part for row in table for cell in row for part in cell.split(";")]
    messages = csv.DictReader(io.StringIO(output("messages --format csv", capture).stdout))
    assert json.loads(list(messages)[3]["fields"])["warning_text"] == text
    assert "'" + text.split(";")[-1] in cells
    assert [cell for cell in cells if re.match(r'[ "]*[-=+@]', cell)] == []


@pytest.mark.parametrize("command, tags", [
    ("check --format junit", "testsuites testsuite testcase failure system-out"),
    ("diagram --format svg", "svg style marker path rect text line")])
def test_xml_gains_no_element(command, tags):
    root = ElementTree.fromstring(output(command).stdout)
    assert {each.tag.split("}")[-1] for each in root.iter()} <= set(tags.split())
    assert MARKUP in " ".join(" ".join(root.itertext()).split())


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.data, self.in_data = set(), [], False
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.in_data = dict(attributes).get("type") == "application/json"

    def handle_data(self, data):
        if self.in_data:
            assert "<" not in data
            self.data.append(json.loads(data))
        self.in_data = False


def test_the_report_gains_no_element():
    page = Page(output("report -o -").stdout)
    assert page.tags == Page(output("report -o -", CAPTURES / "refused-call.pcap").stdout).tags
    assert json.dumps(MARKUP) in json.dumps(page.data)


def test_diagram_source_gains_no_statement():
    for line in output("diagram --format mermaid").stdout.splitlines()[1:]:
        statement = re.fullmatch(r"    (participant c\d as |Note over c\d(,c\d)?: |c\d(->>|--\))c\d: )(.*)", line)
        assert not re.search(r"[;#<>%`]", re.sub(r"#\d+;|<br/>", "", statement[4])), line
    lines = output("diagram --format plantuml").stdout.splitlines()
    assert (lines[0], lines[-1]) == ("@startuml", "@enduml")
    for line in lines[2:-1]:
        assert re.match(r'title |participant "|h?note over |c\d -+>+ c\d : ', line)
        assert not re.search(r"[<%$\[\\!]", re.sub(r"<U\+\w{4}>|\\n", "", line)), line


def test_a_file_name_is_text_too(save):
    capture = save(HOSTILE.read_bytes(), "=\x1b[2J<img>.pcap")
    assert "\x1b" not in run("check", capture, HOSTILE, status=1).stdout
    assert "img" not in Page(output("report -o -", capture).stdout).tags


SECRET = "SECRETeyJhbGciOiJSUzI1NiJ9"


@pytest.fixture(scope="module")
def credentials(save):
    """SECRET wherever SIP carries a credential, in messages that succeed, fail and are damaged."""
    flow = Flow()
    headers = [f"Authorization: Bearer {SECRET}", f'Proxy-Authorization: Digest username="a", response="{SECRET}"']
    info = bodies.mcptt_info("prearranged", request_uri=uri("fire-north"), access_token=SECRET)
    alice, bob = Session(flow), Session(flow, "bob", "192.0.2.11", number=2)
    alice.accept(alice.send(alice.invite(bodies.multipart(alice.client.sdp(), info), headers)))
    alice.refer(Call(caller=alice.user, target=f"{uri('fire-north')}?Authorization=Bearer%20{SECRET}&x="), 403)
    cut = bodies.Body(info.content_type, info.text.split(SECRET)[0] + SECRET)
    alice.send(alice.dialog.request("INFO", headers, cut))
    alice.send(alice.dialog.request("BYE", [f"Authorization Bearer {SECRET}", f" {SECRET}"]))
    invite = bob.invite(bodies.multipart(bob.client.sdp(), info), headers).without("Supported")
    bob.respond(bob.send(invite), 401, [f'WWW-Authenticate: Digest nonce="{SECRET}"'])
    for method in ("REGISTER", "PUBLISH"):
        bob.respond(bob.send(bob.dialog.request(method, headers, info)))
    return save(flow)


@pytest.mark.parametrize("command", OUTPUTS)
def test_credentials_are_never_shown(command, credentials):
    done = output(command, credentials)
    for form in (SECRET[:10], SECRET.encode().hex(), base64.b64encode(SECRET.encode()).decode()[:16], "Bearer"):
        assert form not in done.stdout + done.stderr
