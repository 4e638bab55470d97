"""Joining and leaving a group call send no packet. Members act at random here, so the true times are known."""
import functools
from dataclasses import dataclass

import pytest

from encoder.flow import Flow
from encoder.off_network import Device, Group, GroupCall, devices
from trial import analyse_capture

REFRESH = 10
SLACK = 0.002
SEEDS = range(40)
STORIES = ["leave", "accept late", "rejoin", "merge", "capture starts late", "capture ends early"]


@dataclass
class Member:
    device: Device
    call: GroupCall
    steps: list  # (time, state), entering S3 and S6 in turn
    done: int = 0
    tfg2: float = float("inf")

    @property
    def in_call(self):
        return self.done % 2 == 1

    @property
    def due(self):
        return min(self.tfg2, self.steps[self.done][0] if self.done < len(self.steps) else float("inf"))


def cast(flow, story):
    """With "merge", every other member is in a later call."""
    people = [Device(f"user{n}", f"192.0.2.{n + 10}") for n in range(flow.random.randint(3, 8))]
    calls = []
    for originator in people[:2 if story == "merge" else 1]:
        flow.wait(2)
        call = GroupCall(flow, Group(port=9000 + 10 * len(calls)), originator, call_id=len(calls) + 1).start()
        calls.append((call, flow.now))
        call.talk(originator, 0.2)
    members = []
    for n, device in enumerate(people):
        call, began = calls[n % len(calls)]
        times = [began + (flow.random.uniform(1, 25) if story == "accept late" and n else 0)]
        for _ in range(3 if story == "rejoin" and n else 1):
            times.append(times[-1] + flow.random.uniform(5, 150 if n else 400))
        if story == "rejoin" and not n:
            times[-1] = 500  # somebody keeps the call alive for those who come back
        members.append(Member(device, call, list(zip(times, ["S3", "S6"] * 2))))
    return members


def act(flow, members, in_earshot_from):
    """TFG2 restarts at each announcement of the call (TS 24.379 10.2.2.4.4); the earlier call absorbs the later."""
    def restart(member):
        member.tfg2 = flow.now + REFRESH * flow.random.uniform(2 / 3, 4 / 3)

    while (member := min(members, key=lambda each: each.due)).due < float("inf"):
        flow.now = member.due
        if member.due < member.tfg2:
            member.done += 1
            member.tfg2 = float("inf")
        else:
            member.call.announce(member.device, after=0)
            for other in members:
                if flow.now > in_earshot_from and member.call is members[0].call:
                    other.call = member.call
                if other.in_call and other.call is member.call:
                    restart(other)
        if member.in_call:
            restart(member)


@functools.cache
def run(story, seed):
    """Each estimated join and leave, with the true times of that step between the device's packets around it."""
    flow = Flow(seed=seed)
    members = cast(flow, story)
    act(flow, members, flow.random.uniform(20, 80))
    flow.idle(60)
    cut = flow.start + flow.random.uniform(20, 120)
    if story.startswith("capture"):
        flow.datagrams = [each for each in flow.datagrams if (each.time > cut) == (story == "capture starts late")]
    result = analyse_capture(flow.pcap())
    found = []
    for member in members:
        own = [each.time for each in flow.datagrams if each.source.address == member.device.address]
        for step in result.of_kind("transition"):
            if step["actor"] == member.device.address and step["to"] in ("S3", "S6") and "earliest" in step:
                before = max((time for time in own if time <= step["time"]), default=0)
                after = min((time for time in own if time > step["time"]), default=float("inf"))
                true = [flow.start + time for time, state in member.steps if state == step["to"]]
                found.append((step, [time for time in true if before - SLACK <= time <= after + SLACK]))
    return found, result.findings


def holds(step, times):
    return any(step["earliest"] - SLACK <= time <= step["latest"] + SLACK for time in times)


@pytest.mark.parametrize("story", STORIES)
def test_the_true_time_lies_within_the_bounds(story):
    steps = [(seed, step, true) for seed in SEEDS for step, true in run(story, seed)[0] if true]
    assert len(steps) >= len(SEEDS) / 2
    assert [(seed, step, true) for seed, step, true in steps if not holds(step, true)] == []


def test_hardly_any_step_is_told_that_never_happened():
    steps = [true for story in STORIES for seed in SEEDS for _, true in run(story, seed)[0]]
    assert steps.count([]) <= len(steps) / 50


def test_members_who_keep_the_rules_alter_no_call():
    assert not [finding for story in STORIES for seed in SEEDS for finding in run(story, seed)[1]
                if "call-altered" in finding]


def test_a_member_who_may_still_be_there_is_not_said_to_leave():
    """Bob loses five rounds, each of which he loses one time in two, and then the capture ends."""
    flow = Flow()
    alice, bob, _ = devices()
    call = GroupCall(flow, Group(), alice).start()
    call.talk(alice, 0.2)
    for sender in [bob] + [alice] * 5:
        call.announce(sender, after=REFRESH)
    assert analyse_capture(flow.pcap()).states("bob group") == "S3"
