"""For tests: tables of scripted calls, each with what the tool must say about it."""
import itertools
from operator import itemgetter
from typing import Any, Callable, Iterable, NamedTuple, Optional

from encoder import ordinary
from encoder.flow import START, Flow, uri
from encoder.on_network import Session
from trial import Record, Result, analyse_capture

CLIENT = "192.0.2.10"
BURST = "pending-request has-permission pending-release"
Expected = dict[str, Any]


class Holding(str):
    """Equal to any text that contains it."""

    def __eq__(self, other: object) -> bool:
        return isinstance(other, str) and str(self) in other

    __hash__ = str.__hash__


def states(result: Result, machine: str, actor: Optional[str] = None) -> list[str]:
    return [step["to"] for step in sorted(result.of_kind("transition"), key=itemgetter("time"))
            if step["machine"] == machine and step["from"] != step["to"] and actor in (None, step["actor"])]


def talk_states(result: Result, actor: Optional[str] = None) -> str:
    """The states of the floor machine in which the client wants or has the floor."""
    return " ".join(state for state in states(result, "floor", actor) if state in [*BURST.split(), "queued"])


def alarms(result: Result) -> list[str]:
    return sorted(each["code"] for each in result.of_kind("finding") if each["severity"] != "note")


def ordered(result: Result, kind: str) -> list[Record]:
    return sorted(result.of_kind(kind), key=lambda each: (each["session"], each.get("call", 0)))


ASPECTS: dict[str, Callable[[Result], object]] = {
    "alarms": alarms,
    "findings": lambda result: sorted(each["code"] for each in result.of_kind("finding")),
    "floor": talk_states,
    "client": lambda result: " ".join(states(result, "client")),
    "floor_messages": lambda result: sum(each["protocol"] == "mcpt" and each["session"] is not None
                                         for each in result.of_kind("message")),
    "media": lambda result: result.of_kind("summary")[0]["media"],
}


def verify(result: Result, expected: Expected) -> None:
    """Compares each of ASPECTS that `expected` gives and that is not None, and:

    sessions, calls  one dictionary for each record, with the keys that matter
    has, lacks       finding codes
    holds            a function of the result that must be true
    """
    wanted = {key: value for key, value in expected.items() if value is not None}
    found: Expected = {key: ASPECTS[key](result) for key in wanted.keys() & ASPECTS}
    for key in wanted.keys() & {"sessions", "calls"}:
        found[key] = [{name: record.get(name) for name in model or ("kind", "outcome", "user")}
                      for record, model in itertools.zip_longest(ordered(result, key[:-1]), wanted[key]) if record]
    codes = {each["code"] for each in result.of_kind("finding")}
    found |= {"has": [code for code in wanted.get("has", []) if code in codes],
              "lacks": [code for code in wanted.get("lacks", []) if code not in codes]}
    if "holds" in wanted:
        found["holds"], wanted["holds"] = bool(wanted["holds"](result)), True
    wrong = [f"{key}: {found[key]}, not {value}" for key, value in wanted.items() if value != found[key]]
    assert not wrong, "\n".join(wrong + [f"  {each['code']}: {each['text']}" for each in result.of_kind("finding")])


def faultless(way: str, by_server: bool = False, session: Optional[Record] = None, call: Optional[Record] = None,
              **changes: object) -> Expected:
    """What `ordinary.whole` must give. `session` and `call` add to those records."""
    on_demand = way in ordinary.ON_DEMAND
    return {"sessions": [{"kind": "on-demand" if on_demand else "pre-established", "outcome": "completed",
                          "user": uri("alice"), "client": CLIENT,
                          "reason": Holding("by the server" if by_server else "by the client"), **(session or {})}],
            "calls": [{"outcome": "completed", "group": uri("fire-north"), **(call or {})}],
            "client": "" if on_demand else "not-in-use in-use not-in-use start-stop",
            "floor": BURST, "floor_messages": 6, "media": 6, "alarms": [],
            "lacks": ["retransmission", "timer-mismatch", "wrong-direction", "traffic-outside-call"], **changes}


class Case(NamedTuple):
    script: Callable[..., Expected]
    arguments: dict[str, Any]

    def __str__(self) -> str:
        flags = [name if value is True else str(value) for name, value in self.arguments.items() if value is not False]
        return "-".join([self.script.__name__, *flags])

    def play(self, number: int = 1, start: float = START) -> tuple[Flow, Expected]:
        """The capture runs on after the script, so that every timer expires within it."""
        flow = Flow(start)
        expected = self.script(Session(flow, number=number), **self.arguments)
        flow.idle(40)
        return flow, expected

    def run(self) -> None:
        flow, expected = self.play()
        verify(analyse_capture(flow.pcap(), calls=expected.get("calls") is not None), expected)


class Table(list[Case]):
    def each(self, **choices: Iterable[object]) -> Callable[[Callable[..., Expected]], None]:
        """Adds a script once for each combination of its arguments. It gets Alice's Session, and says what is right."""
        def add(script: Callable[..., Expected]) -> None:
            self.extend(Case(script, dict(zip(choices, chosen))) for chosen in itertools.product(*choices.values()))
        return add
