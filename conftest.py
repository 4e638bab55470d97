"""MCPTT_CASES=N runs at most N cases of each test, evenly spread. CI sets it for the sanitizers, under which a run of
the tool takes four times as long."""
import os
from collections import defaultdict

import pytest


def pytest_collection_modifyitems(config: pytest.Config, items: list[pytest.Item]) -> None:
    most = int(os.environ.get("MCPTT_CASES", 0))
    if not most:
        return
    cases = defaultdict(list)
    for item in items:
        cases[item.nodeid.partition("[")[0]].append(item)
    kept = {of_one[number * len(of_one) // most] for of_one in cases.values() for number in range(most)}
    config.hook.pytest_deselected(items=[item for item in items if item not in kept])
    items[:] = [item for item in items if item in kept]
