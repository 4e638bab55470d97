#!/usr/bin/python3 -B
"""Encrypts each sample, and measures how much of what the tool says with the key it also says without."""
import sys
import tempfile
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

from encoder.flow import play, samples
from encoder.srtcp import protect
from flows.protected import CSK

sys.path.append(str(Path(__file__).resolve().parent.parent / "scripts"))
from harness import records  # noqa: E402

Records = list[dict[str, Any]]


def names(timeline: Records) -> dict[int, str]:
    return {each["frame"]: each["name"] for each in timeline
            if each["record"] == "message" and each["protocol"] in ("mcpc", "mcpt") and each["session"]}


def stories(timeline: Records) -> dict[float, dict[str, list[str]]]:
    """By the start of each session: its outcome, and the states that each machine passes through."""
    first = {each["session"]: each["start"] for each in timeline if each["record"] == "session"}
    result: dict[float, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for each in timeline:
        if each["record"] == "transition":
            result[first[each["session"]]][f"{each['actor']} {each['machine']}"].append(each["to"])
        elif each["record"] == "session":
            result[each["start"]]["outcome"].append(each["outcome"])
    return result


def measure(folder: Path) -> tuple[Counter[str], list[str]]:
    """Counts over the channels that an SDP sets up, and the samples that differ."""
    counts: Counter[str] = Counter()
    differing = []
    capture, keys = folder / "protected.pcap", folder / "keys"
    keys.write_text(CSK.line())
    for name, script in samples().items():
        flow = play(script)
        if name.startswith("protected"):
            continue
        flow.datagrams = protect(flow.datagrams, CSK)
        capture.write_bytes(flow.pcap())
        keyed, keyless = records("timeline", "--keys", keys, capture), records("timeline", capture)
        known, guessed, told = names(keyed), names(keyless), stories(keyless)
        guessed_in = {each["session"] for each in keyless if each["record"] == "message" and each["frame"] in guessed}
        starts = {each["start"] for each in keyless if each["record"] == "session" and each["session"] in guessed_in}
        same = [story == told[start] for start, story in stories(keyed).items() if start in starts]
        right = sum(known.get(frame) == guess for frame, guess in guessed.items())
        counts.update({"messages": len(guessed), "right": right, "unplaced": len(known.keys() - guessed.keys()),
                       "sessions": len(same), "same": sum(same)})
        if not all(same) or right < len(guessed):
            differing.append(name)
    return counts, differing


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        counts, differing = measure(Path(folder))
    print(f"{counts['right']} of {counts['messages']} messages named as with the key")
    print(f"{counts['same']} of {counts['sessions']} sessions with the same outcome and states")
    print(f"{counts['unplaced']} more messages are on channels that no SDP sets up")
    print("differing:", ", ".join(differing) or "none")


if __name__ == "__main__":
    main()
