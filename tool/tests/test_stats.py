"""`stats`, against the times at which the encoder sent each packet."""
import re

import pytest
from encoder import mcpc, mcpt
from encoder.flow import Flow, uri
from encoder.on_network import Call, Session
from harness import records, run

BURSTS = 200


@pytest.fixture(scope="module")
def known(save):
    """A capture, and the (start, end) of each measurement in it."""
    flow = Flow()
    spans = {key: [] for key in ("session-setup", "connect-acknowledge", "access-time", "end-to-end-access-time",
                                 "late-entry")}

    def sent(back=0):
        return flow.datagrams[-1 - back].time

    alice, bob = Session(flow), Session(flow, "bob", "192.0.2.11", number=2)
    for session in (alice, bob):
        session.establish()
        spans["session-setup"].append((sent(2), sent(1)))

    alice.refer(Call(caller=alice.user), implicit_request=True)
    referred = sent(1)
    alice.join()
    spans["connect-acknowledge"].append((sent(1), sent()))
    flow.wait(1)
    alice.grant()
    spans["access-time"].append((referred, sent()))
    spans["end-to-end-access-time"].append((referred, sent()))
    alice.speech(0.2)
    alice.release()
    for delay in flow.random.sample(range(BURSTS - 1), BURSTS - 1):
        asked = alice.request().time
        flow.wait(delay * 0.002)
        alice.grant()
        spans["access-time"].append((asked, sent()))
        alice.speech(0.2)
        alice.release()

    bob.connect(Call(uri("call-2")))
    bob.acknowledge(mcpc.BUSY)
    spans["connect-acknowledge"].append((sent(1), sent()))
    bob.hang_up()
    connect = bob.connect(Call(uri("call-3"), alice.user))
    bob.repeat(connect)
    spans["connect-acknowledge"].append((connect.time, bob.acknowledge().time))
    bob.taken(uri("carol"))
    bob.speech(0.5, uplink=False)
    spans["late-entry"].append((connect.time, sent(5)))
    bob.floor_down(mcpt.IDLE)
    bob.request()
    bob.floor_down(mcpt.DENY, mcpt.reject_cause(mcpt.ANOTHER_HAS_PERMISSION))  # not an access time
    bob.hang_up()
    alice.hang_up()  # her leg shows that the group's call was going on when Bob was invited
    frame_at = {each.time: number for number, each in enumerate(flow.datagrams, 1)}
    return save(flow), {key: [(end - start, frame_at[start], frame_at[end]) for start, end in pairs]
                        for key, pairs in spans.items()}


def of_kind(kind, capture):
    return [each for each in records("stats", capture) if each["record"] == kind]


def test_each_measurement(known):
    capture, expected = known
    found = records("stats", "--each", capture)
    for key, samples in expected.items():
        assert [(each["value"], each["from_frame"], each["frame"]) for each in found if each["measure"] == key] == [
            (pytest.approx(value, abs=2e-6), start, end) for value, start, end in samples], key


def test_percentiles_are_by_nearest_rank(known):
    capture, expected = known
    values = sorted(value for value, _, _ in expected["access-time"])
    [row] = [each for each in of_kind("latency", capture) if each["measure"] == "access-time"]
    assert row["count"] == len(values) == 200
    assert [row[key] for key in ("median", "p95", "p99", "max")] == pytest.approx(
        [values[99], values[189], values[197], values[199]], abs=2e-6)


def test_limits_and_worst_frames(known):
    capture, expected = known
    limits = {"access-time": 0.3, "end-to-end-access-time": 1, "late-entry": 0.35}  # TS 22.179 6.15
    rows = of_kind("latency", capture)
    assert [row["measure"] for row in rows] == [*expected, "forwarding-delay", "mouth-to-ear"]
    for row in rows[:len(expected)]:
        samples, limit = expected[row["measure"]], limits.get(row["measure"])
        assert row["worst_frame"] == max(samples)[2] and row.get("limit") == limit
        assert row.get("over_limit") == (limit and sum(value >= limit for value, _, _ in samples))


def test_counts_and_talk_time(known):
    capture, _ = known
    calls = {(each["outcome"], each["count"]) for each in of_kind("call-count", capture)}
    assert calls == {("completed", 2), ("failed", 1)}
    assert [(each["message"], each["count"]) for each in of_kind("retransmission-count", capture)] == [("Connect", 1)]
    talker, heard = of_kind("talk-time", capture)
    assert (heard["bursts"], heard["floor_grants"]) == (1, 0)  # its own leg is not in the capture
    assert (talker["user"], talker["bursts"], talker["floor_grants"]) == (uri("alice"), BURSTS, BURSTS)
    assert talker["talk_time"] == pytest.approx(BURSTS * 0.2, abs=1e-3)


def test_the_text_counts_those_over_the_limit_and_says_lower_bound(known):
    capture, expected = known
    text = run("stats", capture).stdout
    over = sum(value >= 0.3 for value, _, _ in expected["access-time"])
    assert re.search(rf"Access time +200 .* 300 ms: {over} over \({over / 2:g} %\)", text)
    assert "frames %d to %d" % max(expected["access-time"])[1:] in text
    assert "lower bound" in text


def test_a_measure_without_samples_has_no_figures(station):
    [row] = [each for each in of_kind("latency", station) if each["measure"] == "late-entry"]
    assert row["count"] == 0 and "median" not in row
