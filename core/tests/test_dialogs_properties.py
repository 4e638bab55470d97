"""A call's story does not depend on the path that it took, and a gap in the capture gets nobody blamed."""
import random
from operator import itemgetter

import pytest

from encoder import capture, detours, mcpt, ordinary, paths
from encoder.flow import Flow, uri
from encoder.on_network import SERVER, Session
from encoder.ordinary import WAYS
from expectations import BURST, CLIENT, alarms, faultless, verify
from trial import analyse_capture


def denied(alice):
    alice.taken(uri("bob"))
    alice.request()
    alice.floor_down(mcpt.DENY, mcpt.reject_cause(mcpt.ANOTHER_HAS_PERMISSION))
    alice.floor_down(mcpt.IDLE)


STEPS = [  # what happens, and the states of wanting or having the floor that it passes
    (lambda alice: alice.talk(0.1), BURST),
    (lambda alice: alice.listen(uri("bob"), 0.1), ""),
    (denied, "pending-request"),
    (lambda alice: alice.modify(), ""),
    (lambda alice: alice.modify(by_server=True), ""),
    (lambda alice: alice.modify("UPDATE", by_server=True, sdp=False), ""),
]


def random_call(way, seed, length):
    """The flow, and what must be said of it."""
    chance = random.Random(f"{way} {seed}")
    alice = Session(Flow(seed=seed))
    steps, by_server = chance.choices(STEPS, k=length), seed % 2 == 1
    ordinary.begin(alice, way)
    for step, _ in steps:
        alice.flow.wait(chance.uniform(0.5, 12))
        step(alice)
    ordinary.end(alice, way, by_server)
    floor = " ".join(states for _, states in steps if states)
    return alice.flow, faultless(way, by_server, floor=floor, floor_messages=None, media=None)


def challenge(flow, chance):
    methods = [request.method for _, request in detours.requests(flow)]
    at = chance.randrange(len(methods))
    detours.retried(flow, methods[at], chance.choice([401, 407]), methods[:at].count(methods[at]))


def proxy(flow, chance):
    paths.through_proxy(flow)


def fork(flow, chance):
    detours.fork(flow, chance.choice([detours.BUSY, detours.CANCELLED]))


def at_client(flow, chance):
    paths.captured_at(flow, CLIENT)


def at_server(flow, chance):
    paths.captured_at(flow, SERVER)


def changed(flow, changes, seed):
    chance = random.Random(seed)
    for change in changes:
        change(flow, chance)
    flow.idle(40)
    return flow.datagrams


def told(datagrams, calls=True):
    return analyse_capture(capture.pcap(capture.frames(datagrams)), calls=calls)


def story(result):
    keys = "kind outcome reason user group type priority caller callee machine from to".split()
    rows = result.of_kind("session") + result.of_kind("call")
    rows += sorted(result.of_kind("transition"), key=itemgetter("machine", "time"))
    return [{key: row[key] for key in keys if key in row} for row in rows]


def names(changes):
    return "+".join(change.__name__ for change in changes) or "direct"


@pytest.mark.parametrize("changes", [[proxy], [proxy, at_client], [proxy, at_server], [proxy, fork], [challenge],
                                     [challenge, proxy, fork]], ids=names)
@pytest.mark.parametrize("way", WAYS)
def test_the_same_story_on_any_path(way, changes):
    seed = random.Random(way + names(changes)).randrange(1000)
    flow, expected = random_call(way, seed, 6)
    direct = told(changed(random_call(way, seed, 6)[0], [], seed))
    result = told(changed(flow, changes, seed))
    if at_server in changes:  # SIP comes from the proxy and media from the client, so either address is true
        del expected["sessions"][0]["client"]
    verify(result, expected)
    assert story(result) == story(direct)


def blame(result, expected, roles_shown):
    """All that the result says and the whole capture would not."""
    wrong_side = "by the client" if "server" in str(expected["sessions"][0]["reason"]) else "by the server"
    sessions = result.of_kind("session")
    return [*alarms(result),
            *("failed" for each in sessions if each["outcome"] == "failed" or each.get("failed_calls")),
            *(each["reason"] for each in sessions if wrong_side in each.get("reason", "")),
            *("roles swapped" for each in sessions
              if roles_shown and (each.get("client") == SERVER or each.get("server") == CLIENT)),
            *[f"{len(sessions)} sessions"] * (len(sessions) > 1)]


GAPS = {"one-missing": lambda datagrams, at: datagrams[:at] + datagrams[at + 1:],
        "late-start": lambda datagrams, at: datagrams[at:]}


@pytest.mark.parametrize("gap", GAPS)
@pytest.mark.parametrize("seed, changes", [(0, []), (1, []), (2, [challenge]), (3, [proxy, fork])],
                         ids=["client-ends", "server-ends", "challenge", "fork"])
@pytest.mark.parametrize("way", WAYS)
def test_a_gap_blames_nobody(way, seed, changes, gap):
    flow, expected = random_call(way, seed, 2)
    datagrams = changed(flow, changes, seed)
    places = range(len(datagrams) - 1)
    if changes:  # every place is tried on the direct path
        places = sorted(random.Random(way).sample(places, 8))
    blamed = {}
    for at in places:
        kept = GAPS[gap](datagrams, at)
        roles_shown = any(each.payload[8:12] in (b"MCPT", b"MCPC") or b"mcptt-info" in each.payload for each in kept)
        if found := blame(told(kept, calls=False), expected, roles_shown):
            blamed[f"{at + 1} {datagrams[at].payload[:16]}"] = found
    assert blamed == {}
