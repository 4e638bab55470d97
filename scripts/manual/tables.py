"""The product's tables as tables.c prints them, and Markdown tables."""
import functools
import re
import subprocess
from typing import Iterable, Sequence

from harness import BUILD


@functools.lru_cache(maxsize=None)
def all_rows() -> list[list[str]]:
    text = subprocess.check_output([BUILD / "bin" / "manual-tables"], encoding="utf-8")
    return [line.split("\t") for line in text.splitlines()]


def rows(*lead: str) -> list[list[str]]:
    """The rest of each row that starts with these cells."""
    return [row[len(lead):] for row in all_rows() if tuple(row[:len(lead)]) == lead]


def code(*words: str) -> str:
    return ", ".join(f"`{word}`" for word in words)


def table(header: Sequence[str], body: Iterable[Sequence[str]]) -> str:
    """Leaves out a column that is empty throughout."""
    cells = [[re.sub(r"[|<*]", r"\\\g<0>", cell) for cell in row] for row in body]
    used = [i for i in range(len(header)) if any(row[i] for row in cells)]
    head, *lines = ["| " + " | ".join(row[i] for i in used) + " |" for row in [header, *cells]]
    return "\n".join([head, "|" + "---|" * len(used), *lines])
