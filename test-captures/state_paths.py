"""For tests: scripted flows, each with the states that the specification has its machines go through."""
from typing import Callable, NamedTuple, Optional, Sequence

from encoder.flow import START, Script
from trial import analyse

SLACK = 0.3  # seconds


class StatePath(NamedTuple):
    script: Script
    states: dict[str, str]
    at: Optional[tuple[str, float]]
    options: Sequence[str]
    findings: Sequence[str]

    def __str__(self) -> str:
        return self.script.__name__

    def check(self) -> None:
        result = analyse(self.script, *self.options)
        found = {key: result.states(key) for key in self.states}
        assert found == self.states, found
        assert set(self.findings) <= set(result.findings), result.findings
        assert all(each in self.findings for each in result.findings if each.startswith("error")), result.findings
        if self.at:
            state, time = self.at
            entered = max(step["time"] for step in result.of_kind("transition") if step["to"] == state) - START
            assert abs(entered - time) <= SLACK, entered


class Paths(list[StatePath]):
    def leads_to(self, states: dict[str, str], at: Optional[tuple[str, float]] = None, options: Sequence[str] = (),
                 findings: Sequence[str] = ()) -> Callable[[Script], Script]:
        """`at` is a state and when it is last entered, in seconds into the flow. `findings` must be raised, and no
        other error."""
        def add(script: Script) -> Script:
            self.append(StatePath(script, states, at, options, findings))
            return script
        return add
