"""Checks the direction of includes: check_includes.py [ROOT] names each one that breaks the layers."""
import os
import re
import sys
from pathlib import Path
from typing import Iterator, Optional

LAYERS = "include base wire keys settings records machines track sip media sessions text".split()
FOREIGN = re.compile(r"(wireshark|epan|wiretap|wsutil|pcap)\b|ws_")
INCLUDE = re.compile(r'\s*#\s*include\s*[<"]([^>"]+)[>"]')
ANALYSER = Path("core/sessions/analyser.c")
PUBLIC_SESSION_HEADERS = {"leg": "on_network.h"}  # any other folder's has the folder's name


def resolve(root: Path, source: Path, name: str) -> Optional[Path]:
    """The project's file that the compiler would take."""
    for folder in source.parent, Path(source.parts[0]), Path("core/include"), Path("core"):
        if (root / folder / name).is_file():
            return Path(os.path.normpath(folder / name))
    return None


def session_folder(path: Path) -> Optional[str]:
    return path.parts[2] if path.parts[1] == "sessions" and len(path.parts) > 3 else None


def fault_in_core(source: Path, header: Path) -> Optional[str]:
    if header.parts[0] != "core" or header.parts[1] not in LAYERS:
        return "it is in none of the core's layers"
    if LAYERS.index(header.parts[1]) > LAYERS.index(source.parts[1]):
        return f"{header.parts[1]}/ comes after {source.parts[1]}/"
    folder = session_folder(header)
    if folder is None or folder == session_folder(source):
        return None
    if source == ANALYSER and header.name in (f"{folder}.h", PUBLIC_SESSION_HEADERS.get(folder)):
        return None
    return f"it is private to sessions/{folder}/"


def fault(root: Path, source: Path, name: str) -> Optional[str]:
    header = resolve(root, source, name)
    if source.parts[0] != "core":
        allowed = header is None or header.parts[0] == source.parts[0] or header.parts[:2] == ("core", "include")
        return None if allowed else f"{source.parts[0]}/ may use only its own files and core/include/"
    if header is None:
        return "the core uses nothing of Wireshark or libpcap" if FOREIGN.match(name) else None
    return fault_in_core(source, header)


def faults(root: Path) -> Iterator[str]:
    for path in sorted(path for part in ("core", "tool", "plugin") for path in (root / part).rglob("*")):
        source = path.relative_to(root)
        if source.suffix not in (".c", ".h", ".def") or source.parts[1] == "tests":
            continue
        if source.parts[0] == "core" and source.parts[1] not in LAYERS:
            yield f"{source}: is in none of the core's layers"
            continue
        for number, line in enumerate(path.read_text("utf-8").splitlines(), 1):
            if (include := INCLUDE.match(line)) and (reason := fault(root, source, include[1])):
                yield f"{source}:{number}: must not include {include[1]}: {reason}"


if __name__ == "__main__":
    sys.exit("\n".join(faults(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).resolve().parent.parent)) or 0)
