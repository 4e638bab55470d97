"""The parts of the off-network sessions keep to the order that their main header states."""
import re
from pathlib import Path

CORE = Path(__file__).parents[1]
FOLDER = CORE / "sessions" / "off_network"


def parts_included(path):
    return set(re.findall(r'#include "sessions/off_network/(\w+)\.h"', path.read_text())) - {"off_network"}


def test_a_part_includes_only_earlier_parts():
    rows = re.findall(r"^ \*   [\w ]+: +(.*)$", (FOLDER / "off_network.h").read_text(), re.MULTILINE)
    order = ["off_network", *" ".join(rows).split()]
    for path in FOLDER.glob("*.[ch]"):
        assert parts_included(path) <= set(order[:order.index(path.stem) + 1]), path.name


def test_the_parts_are_private_to_their_folder():
    assert [path for path in CORE.rglob("*.[ch]") if path.parent != FOLDER and parts_included(path)] == []
