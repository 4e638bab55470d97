"""A call's priority in the tree and in the reports."""
import itertools
import re

import pytest

from harness import CAPTURES, tshark

UPGRADED = CAPTURES / "off-network-call-types.pcap"  # basic, imminent peril, emergency, and basic again


@pytest.fixture(scope="module", params=[(), ("-2",)])
def shown(request):
    """The field of each frame that has it, and then the reports."""
    return tshark(UPGRADED, *request.param, "-Y", "mcptt.priority", "-T", "fields", "-e", "mcptt.priority",
                  *(f"-zmcptt,{report}" for report in ("sessions", "timeline", "tree")))


def test_the_field_follows_upgrade_and_cancel(shown):
    values = itertools.takewhile(re.compile(r"[a-z-]+").fullmatch, shown.splitlines())
    assert [value for value, _ in itertools.groupby(values)] == ["normal", "imminent-peril", "emergency", "normal"]


def test_only_the_messages_of_a_call_have_it():
    names = tshark(CAPTURES / "refused-call.pcap", "-Y", "mcptt.priority", "-T", "fields", "-e", "mcptt.message")
    assert names.split() == ["Connect", "Acknowledge", "Disconnect", "Acknowledge"]


def test_reports(shown):
    assert "[emergency]" in shown and "▼ priority: normal, no longer emergency" in shown
    assert re.search(r"^ *imminent-peril +1 ", shown, re.MULTILINE)
