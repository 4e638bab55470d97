"""A call's priority in the tree and in the reports."""
import itertools
import re

import pytest

from harness import CAPTURES, tshark

UPGRADED = CAPTURES / "off-network-call-types.pcap"  # basic, imminent peril, emergency, and basic again


@pytest.mark.parametrize("passes", [(), ("-2",)])
def test_the_field_follows_upgrade_and_cancel(passes):
    values = tshark(UPGRADED, *passes, "-Y", "mcptt.priority", "-T", "fields", "-e", "mcptt.priority").split()
    assert [value for value, _ in itertools.groupby(values)] == ["normal", "imminent-peril", "emergency", "normal"]


def test_only_the_messages_of_a_call_have_it():
    names = tshark(CAPTURES / "refused-call.pcap", "-Y", "mcptt.priority", "-T", "fields", "-e", "mcptt.message")
    assert names.split() == ["Connect", "Acknowledge", "Disconnect", "Acknowledge"]


def test_reports():
    shown = tshark(UPGRADED, "-q", *(f"-zmcptt,{report}" for report in ("sessions", "timeline", "tree")))
    assert "[emergency]" in shown and "▼ priority: normal, no longer emergency" in shown
    assert re.search(r"^ *imminent-peril +1 ", shown, re.MULTILINE)
