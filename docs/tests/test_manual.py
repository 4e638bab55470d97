"""The README and the manual agree with the product, and with each other."""
import re
import subprocess

import pytest

from harness import CAPTURES, ROOT, as_user, records
from manual import pages, refreshed
from manual.reference import lua_names
from manual.tables import rows

each_page = pytest.mark.parametrize("page", pages(), ids=lambda page: str(page.relative_to(ROOT)))


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.MULTILINE | re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    """(file, anchor) of each link within the repository."""
    for target in re.findall(r"\]\(([^)\s]+)\)", prose(page)):
        if "://" not in target:
            path, _, anchor = target.partition("#")
            yield (page.parent / path).resolve() if path else page, anchor


@pytest.fixture(scope="module")
def filter_names():
    listing = subprocess.check_output(as_user("tshark", "-G", "fields"), encoding="utf-8")
    return {line.split("\t")[2] for line in listing.splitlines()}


@each_page
def test_generated_parts_are_fresh(page):
    text = page.read_text(encoding="utf-8")
    assert text == refreshed(text), "stale: run ./dev docs"


def test_a_stale_part_is_rewritten():
    fresh = refreshed("Before\n<!-- generated: timers -->\n| `T55` | 9 s |\n<!-- end -->\nAfter\n")
    assert "| `T55` | 2 s |" in fresh and "| `T55` | 9 s |" not in fresh
    assert fresh.startswith("Before\n") and fresh.endswith("\n<!-- end -->\nAfter\n")


@each_page
def test_links_lead_somewhere(page):
    assert [(path, anchor) for path, anchor in links(page)
            if not path.exists() or anchor and anchor not in anchors(path)] == []


@each_page
def test_samples_named_exist(page):
    named = re.findall(r"test-captures/([\w./-]+\.pcap(?:ng)?)\b", page.read_text(encoding="utf-8"))
    assert [name for name in named if not (CAPTURES / name).exists()] == []


def test_readme_leads_to_every_page():
    listed = {path for index in (ROOT / "README.md", ROOT / "docs/machines/README.md") for path, _ in links(index)}
    assert set(pages()) - listed == {ROOT / "README.md"}


def test_every_machine_is_drawn():
    defined = {name for source in (ROOT / "core/machines").glob("*.c")
               for name in re.findall(r"^const struct machine_type (\w+)_machine", source.read_text(), re.MULTILINE)}
    drawn = {name for page in pages() for name in re.findall(r"generated: machine (\w+)", page.read_text("utf-8"))}
    assert drawn == defined


def test_field_reference_matches_what_the_plugin_registers(filter_names):
    protocols = {"mcptt", *(key for key, _, _, in_plugin in rows("protocol") if in_plugin)}
    listed = set(re.findall(r"^\| `(\w+\.\w+)` \|", prose(ROOT / "docs/fields.md"), re.MULTILINE))
    registered = {name for name in filter_names if name.count(".") == 1 and name.split(".")[0] in protocols}
    assert listed == {name for name in registered if not name.endswith(".dialect")}


def test_each_lua_name_has_a_successor(filter_names):
    assert {row["ours"] for row in lua_names()} - filter_names == set()


@pytest.mark.parametrize("command", ["timeline", "calls", "stats", "stats --each"])
def test_every_record_and_key_is_documented(command):
    page = prose(ROOT / "docs/records.md").split("## CSV")[0]
    printed = [record for name in ("pre-established-call", "off-network-group-call", "unanswered-connect")
               for record in records(*command.split(), CAPTURES / f"{name}.pcap")]
    assert printed
    assert {word for record in printed for word in (record["record"], *record) if f"`{word}`" not in page} == set()


def test_symptoms_lead_to_findings_that_exist():
    codes = set(re.findall(r"^\| `([a-z-]+)` \|", prose(ROOT / "docs/findings.md"), re.MULTILINE))
    first_cells = re.findall(r"^\| (`.*?) \|", prose(ROOT / "docs/symptoms.md"), re.MULTILINE)
    named = {code for cell in first_cells for code in re.findall(r"`(.*?)`", cell)}
    assert len(named) > 20 and named - codes == set()
