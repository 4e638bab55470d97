"""A machine as a Mermaid state diagram and a table of its rules."""
import collections
import re

from manual.tables import code, rows, table

NOT_A_STATE = {"same": "no change", "forbidden": "**forbidden**"}
MAX_SOURCES = 3  # a rule that holds in more states would cover the diagram with arrows


def node(state: str) -> str:
    return state.replace("-", "_")


def label(events: list[str]) -> str:
    """One event, as more would overlap. Mermaid ends a label at a colon or a semicolon."""
    return re.sub("[:;]", ",", events[0]) + (f" (+{len(events) - 1})" if events[1:] else "")


def diagram(name: str) -> str:
    states = rows("state", name)
    arrows: dict[tuple[str, str], list[str]] = collections.defaultdict(list)
    for sources, event, to, *_ in rows("row", name):
        drawn = sources.split()
        if len(drawn) > MAX_SOURCES:
            drawn = ["any"]
        for source in drawn:
            if to not in (source, *NOT_A_STATE):
                arrows[source, to].append(event)
    if any(source == "any" for source, _ in arrows):
        states.append(["any", "(several states)"])
    lines = [f'state "{title}" as {node(key)}' for key, title in states]
    lines.append(f"[*] --> {node(states[0][0])}")
    lines += [f"{node(source)} --> {node(to)}: {label(events)}" for (source, to), events in arrows.items()]
    return "\n".join(["```mermaid", "stateDiagram-v2", *(f"    {line}" for line in lines), "```"])


def machine(name: str) -> str:
    [[key]] = rows("machine", name)
    rules = [(code(*sources.split()), event, NOT_A_STATE.get(to, code(to)), ", ".join(actions), clause)
             for sources, event, to, clause, *actions in rows("row", name)]
    return "\n\n".join([diagram(name), f"In records and filters this machine is `{key}`.",
                        table(("In state", "Event", "Next state", "Timers", "Clause"), rules)])
