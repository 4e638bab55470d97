"""Keeps the generated parts of the README and the manual true.

A page asks for one with a pair of comments, whose words name a function in BLOCKS and its arguments:

    <!-- generated: machine client -->
    <!-- end -->
"""
import re
import shlex
from pathlib import Path
from typing import Callable

from harness import ROOT
from manual import machines, reference

BLOCKS: dict[str, Callable[..., str]] = {
    "analysis-fields": reference.analysis_fields,
    "columns": reference.columns,
    "dialects": reference.dialects,
    "fields": reference.fields,
    "findings": reference.findings,
    "machine": machines.machine,
    "output": reference.output,
    "records": reference.records,
    "timers": reference.timers,
}
BLOCK = re.compile(r"^(<!-- generated: ([^\n]*) -->\n).*?^(<!-- end -->)$", re.MULTILINE | re.DOTALL)


def pages() -> list[Path]:
    return [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def refreshed(text: str) -> str:
    """The page with each generated part made anew."""
    def generate(block: re.Match[str]) -> str:
        name, *arguments = shlex.split(block[2])
        return f"{block[1]}{BLOCKS[name](*arguments)}\n{block[3]}"
    return BLOCK.sub(generate, text)
