"""A report that is held to a size."""
import re
import shlex

import pytest
from encoder import mcpc
from encoder.flow import Flow, uri
from encoder.on_network import Call, Session
from encoder.user import Device
from encoder.whole_call import EVERY_PACKET, WholeCall, crew
from harness import run

SESSIONS, REFUSED, MISMATCHED = 120, 120, range(60, 120)


@pytest.fixture(scope="module")
def day(save):
    """Good sessions first, then many with one error, and last a single one with a warning."""
    flow = Flow()
    for number in range(1, SESSIONS + 1):
        session = Session(flow, f"unit-{number}", f"10.0.0.{number}", number=number).establish()
        call = Call(uri(f"call-{number}"), uri("zoe"), uri(f"team-{number}"))
        if number == REFUSED:
            session.connect(call)
            session.acknowledge(mcpc.BUSY)
            session.hang_up()
            flow.wait(20)
            call = Call(uri("call-again"), uri("zoe"))
        session.join(call)
        session.hang_up(**{"session_identity": uri("another")} if number in MISMATCHED else {})
        session.bye()
    return save(flow, "day.pcap")


def report(*args):
    done = run("report", "-o", "-", *args)
    return done.stdout, done.stderr


def size(page):
    return len(page.encode())


def ladders(page):
    return {int(number) for number in re.findall(r'id="events-(\d+)"', page)}


def room_for(capture, octets):
    """The limit that leaves so much for detail."""
    return (size(report("--max-size", 0.001, capture)[0]) + octets) / 1e6


def test_a_report_that_fits_is_whole_and_plain(day):
    page, said = report(day)
    assert len(ladders(page)) == SESSIONS and 'id="packed"' not in page and said == ""
    assert report("--max-size", (size(page) + 100) / 1e6, day)[0] == page


def test_rows_are_packed_before_anything_is_left_out(day):
    page, said = report("--max-size", (size(report(day)[0]) - 1) / 1e6, day)
    assert len(ladders(page)) == SESSIONS and said == ""


@pytest.mark.parametrize("octets", [12_000, 40_000, 100_000])
def test_trouble_comes_first_and_a_rare_fault_is_not_crowded_out(day, octets):
    limit = room_for(day, octets)
    page, said = report("--max-size", limit, day)
    kept = ladders(page)
    assert limit * 1e6 - 6000 < size(page) <= limit * 1e6
    assert {REFUSED, MISMATCHED[0]} <= kept
    troubled = kept & {REFUSED, *MISMATCHED}
    assert len(kept - troubled) <= 1  # a smaller one may fill the last gap
    assert f"ladders of {SESSIONS - len(kept)} sessions ({len(MISMATCHED) + 1 - len(troubled)} with trouble)" in said
    assert len(ladders(report("--max-size", re.search(r"--max-size (\d+)", said)[1], day)[0])) == SESSIONS


def test_rows_stay_even_beyond_the_limit(day):
    page, said = report("--max-size", "0.001MB", day)
    assert not ladders(page) and "rows alone take more than 0.001 MB" in said


@pytest.mark.parametrize("value", ["0", "-1", "", "nan", "20GB", "1e99"])
def test_a_bad_size(day, value):
    assert "number of megabytes" in run("report", "-o", "-", f"--max-size={value}", day, status=2).stderr


def test_every_total_and_row_stays_and_a_row_says_what_it_lacks(page, day):
    shown = ["#tiles .tile", "#conversation-tiles .tile", "#findings td", "#sessions td", "#conversations td"]
    page.open(day)
    whole = [page.texts(each) for each in shown]
    assert page.texts(".left-out") == page.texts(".brief") == []
    page.open("--max-size", room_for(day, 20_000), day)
    page.browser.refresh()
    page.await_text("#notes .left-out", "To stay under")
    assert [page.texts(each) for each in shown] == whole
    kept = ladders(page.path.read_text(encoding="utf-8"))
    assert len(page.texts("#sessions .brief")) == SESSIONS - len(kept)
    page.click("List those with detail")
    assert set(page.listed()) == kept

    page.browser.get(f"{page.path.as_uri()}#session-{REFUSED - 1}")
    page.await_text("#session .left-out", "The ladder of this session is left out")
    assert page.find("#session .left-out code").text.endswith("--session 119 -o session-119.html day.pcap")
    assert "identity-mismatch" in page.find("#problems").text and not page.find("#flow").is_displayed()
    page.browser.get(f"{page.path.as_uri()}#session-{REFUSED}")
    page.await_text("#title", f"Session {REFUSED}")
    assert page.find("#flow").is_displayed() and page.texts("#session .left-out") == []


def test_a_conversation_without_its_bursts(page, save):
    flow = Flow()
    members = crew(flow, "ann* bob* cy*")
    for number, withheld in enumerate([{}, {members[2]: EVERY_PACKET}]):
        call = WholeCall(flow, Call(uri(f"call-{number}"))).start(*members)
        for _ in range(10):
            call.talk(members[0], 2, withheld=withheld)
        call.end()
        flow.wait(30)
    capture = save(flow)
    bursts = sum(map(len, re.findall(r'<script[^>]*class="burst" data-of="2".*\n', report(capture)[0])))
    page.open("--max-size", room_for(capture, bursts + 1000), capture, place="conversation-2")
    assert len(page.texts(".burst-item")) == 10 and page.texts("#conversation .left-out") == []
    page.press("n")
    page.await_text("#conversation .left-out", "The talk bursts of this conversation are left out")
    assert page.find("#bursts").text == "10 bursts, left out of this report."
    assert len(page.texts(".member .name a")) == 3 and "selection" not in page.find("#picture-remark").text


def test_a_user_without_its_requests(page, save):
    flow = Flow()
    for number in range(1, 21):
        device = Device(flow, "o'neil$x" if number == 19 else f"unit-{number}", number)
        device.register()
        device.authorise(403 if number > 10 else 200)
    capture = save(flow, "sign on.pcap")
    page.open("--max-size", room_for(capture, 2000), capture, place="user-11")
    kept = {int(number) for number in re.findall(r'id="story-(\d+)"', page.path.read_text(encoding="utf-8"))}
    assert {11, 12} <= kept and len(kept - set(range(11, 19))) <= 1 and len(page.texts("#users tbody tr")) == 20
    assert "Sign-on and requests" in page.find("#user-story").text and page.texts("#user .left-out") == []
    page.browser.get(f"{page.path.as_uri()}#user-19")
    page.await_text("#user .left-out", "The requests and locations of this user are left out")
    assert "authorisation-failed" in page.find("#user-problems").text
    run(*shlex.split(page.find("#user .left-out code").text)[1:], cwd=capture.parent)
    assert re.findall(r'id="story-(\d+)"', (capture.parent / "user-19.html").read_text(encoding="utf-8")) == ["19"]
