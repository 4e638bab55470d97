"""Mermaid, PlantUML and librsvg draw our diagrams, and show awkward identities as they were sent."""
import string
import subprocess
from xml.etree import ElementTree

import pytest
from encoder import mcpc
from encoder.flow import Flow
from encoder.on_network import Call, Session
from harness import CAPTURES, ROOT, run

MERMAID = ROOT / "node_modules" / "@mermaid-js" / "tiny" / "dist" / "mermaid.tiny.js"
AWKWARD = [
    "sip:" + string.punctuation.replace("\\", ""), "sip:**b**//i//__u__--s--~~w~~\"\"m\"\"@x", "sip:żółć-消防@x",
    "sip:<b>x</b><br/><img:x>&amp;&#65;#65;<U+0041>@x", "sip:[[file:x]]<&star><$s>%date()$$x^2$$@x",
    "sip:%%{init:{}}%%;end;@enduml", "sip:a'/'b'/@x", "sip:{{x}}|=a|<#red>@x",
]
ALIASES = ['end "A" as B; #1', "wrap: * <i>x</i> = 'y'"]


@pytest.fixture(scope="module")
def cases(save):
    """The arguments of each diagram, and the texts that its picture must show."""
    flow = Flow()
    alice = Session(flow).establish()
    for identity in AWKWARD:
        alice.connect(Call(target=identity), inviting_user=None)
        alice.acknowledge(mcpc.BUSY)
        alice.hang_up()
    aliases = ["--alias", f"192.0.2.10={ALIASES[0]}", "--alias", f"198.51.100.1={ALIASES[1]}"]
    hostile = CAPTURES / "hostile-text.pcap"
    return [([*aliases, save(flow)], [*AWKWARD, *ALIASES, "warning call-refused"]),
            (["-s", 1, hostile], ["<img src=x onerror=alert(1)>", "!include x", "BYE"]),
            (["-s", 2, hostile], ["=HYPERLINK(", "GROUP CALL ANNOUNCEMENT"]),
            ([CAPTURES / "unanswered-connect.pcap"], ["Connect ×3", "T55 expires", "session in use"]),
            ([CAPTURES / "off-network-group-call.pcap"], ["carol", "speech, 2 s", "S3: part of ongoing call"]),
            ([CAPTURES / "off-network-call-types.pcap"], ["priority: normal, no longer emergency"])]


def source(name, args):
    return run("diagram", "--format", name, *args).stdout


def missing(expected, shown):
    """Renderers break lines and runs of text where they like, so blanks do not count."""
    shown = "".join(shown.split())
    return [text for text in expected if "".join(text.split()) not in shown]


def text_of(svg):
    return "".join("".join(each.itertext()) for each in ElementTree.fromstring(svg).findall(".//{*}text"))


def test_mermaid(cases, browser, tmp_path):
    assert MERMAID.exists(), "run npm install"
    page = tmp_path / "page.html"
    page.write_text(f'<!DOCTYPE html><meta charset="utf-8"><script src="{MERMAID.as_uri()}"></script>')
    browser.get(page.as_uri())
    for args, expected in cases:
        shown = browser.execute_async_script("""
            const [source, done] = arguments;
            document.body.replaceChildren();
            mermaid.render('picture', source).then(({svg}) => {
              document.body.innerHTML = svg;
              done([...document.querySelectorAll('text')].map((node) => node.textContent).join(''));
            }, (error) => done(String(error)));""", source("mermaid", args))
        assert missing(expected, shown) == [], shown


def test_plantuml(cases, tmp_path):
    paths = [tmp_path / f"{number}.puml" for number in range(len(cases))]
    for path, (args, _) in zip(paths, cases):
        path.write_text(source("plantuml", args), encoding="utf-8")
    subprocess.run(["plantuml", "-tsvg", "-charset", "UTF-8", "-failfast2", *paths], check=True, timeout=120)
    for path, (_, expected) in zip(paths, cases):
        shown = text_of(path.with_suffix(".svg").read_bytes())
        assert missing(expected, shown) == [], shown


def test_svg_is_drawn_and_its_text_stays_within_the_picture(cases, browser, tmp_path):
    for args, expected in cases:
        svg = source("svg", args)
        assert missing(expected, text_of(svg)) == []
        drawn = subprocess.run(["rsvg-convert"], input=svg.encode(), capture_output=True, check=True, timeout=120)
        assert drawn.stdout.startswith(b"\x89PNG") and drawn.stderr == b""
        (tmp_path / "picture.svg").write_text(svg, encoding="utf-8")
        browser.get((tmp_path / "picture.svg").as_uri())
        assert browser.execute_script("""
            const width = document.documentElement.width.baseVal.value;
            return [...document.querySelectorAll('text')]
              .filter((node) => node.getBBox().x < 0 || node.getBBox().x + node.getBBox().width > width)
              .map((node) => node.textContent);""") == []
