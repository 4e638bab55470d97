"""Tables of findings, timers, fields and columns, and real output of the tool."""
import csv
import re
import shlex
from pathlib import Path

from harness import CAPTURES, ROOT, run
from manual.tables import code, rows, table

ANALYSIS_TYPES = {"NUMBER": "number", "STRING": "text", "DURATION": "seconds"}  # the other kinds are frames


def finding_headings() -> dict[str, str]:
    """The heading in findings.def above each code that starts a group."""
    source = (ROOT / "core/include/mcptt/findings.def").read_text(encoding="utf-8")
    starts = re.findall(r'/\* ---- ([^:\n]*?)(?::.*)? ---- \*/\s+.*?"(.*?)"', source)
    return {first: heading for heading, first in starts}


def findings() -> str:
    headings = finding_headings()
    groups: list[tuple[str, list[tuple[str, ...]]]] = []
    for key, severity, clause, when, cause in rows("finding"):
        if key in headings:
            groups.append((headings[key], []))
        groups[-1][1].append((code(key), severity, when, cause, clause))
    header = ("Code", "Severity", "Raised when", "Likely cause", "Clause")
    return "\n\n".join(f"## {heading}\n\n{table(header, body)}" for heading, body in groups)


def timers() -> str:
    def default(number: int, unit: str) -> str:
        return f"{number // 1000} s" if unit and number % 1000 == 0 else f"{number} {unit}".strip()
    return table(("Name", "Default", "Purpose"),
                 ((code(name), default(int(number), unit), purpose) for name, number, unit, purpose in rows("timer")))


def lua_names() -> list[dict[str, str]]:
    with open(Path(__file__).with_name("lua_names.csv"), encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def protocol_fields(protocol: str, in_plugin: bool) -> str:
    body = []
    for key, name, kind, *values in rows("field", protocol):
        ours = f"{protocol}.{key}"
        old = [row["lua"] for row in lua_names() if row["ours"] == ours]
        body.append((code(ours if in_plugin else key), name, kind, "; ".join(values), code(*old)))
    return table(("Filter" if in_plugin else "Key", "Name", "Type", "Values", "Lua name"), body)


def causes(protocol: str) -> str:
    by_message: dict[str, list[str]] = {}
    for message, cause in rows("cause", protocol):
        by_message.setdefault(message, []).append(cause)
    body = [(message, "; ".join(values)) for message, values in by_message.items()]
    return "\n\n" + table(("In this message", "A cause means"), body) if body else ""


def fields() -> str:
    return "\n\n".join(f"## {abbreviation}: {name}\n\n{protocol_fields(key, bool(in_plugin))}{causes(key)}"
                       for key, abbreviation, name, in_plugin in rows("protocol"))


def analysis_fields() -> str:
    return table(("Filter", "Name", "Type", "Meaning"),
                 ((code(f"mcptt.{key}"), name, ANALYSIS_TYPES.get(kind, "frame"), meaning)
                  for key, kind, name, meaning in rows("analysis")))


def dialects() -> str:
    return table(("Dialect", "Meaning"), ((code(key), meaning) for key, meaning in rows("dialect")))


def records() -> str:
    kinds = sorted({kind for kind, *_ in rows("member")})
    return "\n\n".join(
        f"## {kind}\n\n" + table(("Key", "Type", "Meaning"),
                                 ((code(key), form, meaning) for key, form, meaning in rows("member", kind)))
        for kind in kinds)


def columns(*commands: str) -> str:
    def header(command: str) -> list[str]:
        printed = run(*command.split(), "--format", "csv", CAPTURES / "pre-established-call.pcap").stdout
        return printed.splitlines()[0].split(",")
    return table(("Command", "Columns"), ((code(command), code(*header(command))) for command in commands))


def output(*arguments: str) -> str:
    printed = run(*arguments, status=None, cwd=ROOT)
    assert printed.returncode != 2, printed.stderr
    return f"```console\n$ mcptt-trace {shlex.join(arguments)}\n{printed.stdout.rstrip()}\n```"
