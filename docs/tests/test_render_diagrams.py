"""Mermaid draws every diagram of the manual, with all its labels."""
import re

from selenium import webdriver
from selenium.webdriver.chrome.service import Service

from harness import ROOT
from manual import pages

MERMAID = ROOT / "node_modules/@mermaid-js/tiny/dist/mermaid.tiny.js"
DRAW = """
const [source, done] = arguments;
mermaid.render("diagram", source).then(
    ({svg}) => { document.body.innerHTML = svg; done(document.querySelector("svg").textContent); },
    error => done("Mermaid failed: " + error));
"""


def labels(source):
    return re.findall(r"--> \w+: (.*)", source) + re.findall(r'"(.*?)"', source)


def test_mermaid_draws_every_label(tmp_path):
    sources = [source for page in pages()
               for source in re.findall(r"^```mermaid\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)]
    assert sources
    blank = tmp_path / "blank.html"
    blank.write_text(f'<meta charset="utf-8"><script src="{MERMAID.as_uri()}"></script><body>')
    options = webdriver.ChromeOptions()
    for option in ("--headless", "--no-sandbox", "--disable-background-networking", "--disable-dev-shm-usage"):
        options.add_argument(option)
    with webdriver.Chrome(service=Service("/usr/bin/chromedriver"), options=options) as browser:
        browser.get(blank.as_uri())
        for source in sources:
            drawn = browser.execute_async_script(DRAW, source)
            assert not drawn.startswith("Mermaid failed"), source
            assert [label for label in labels(source) if label not in drawn] == []
