"""The report, used in Chromium."""
import base64
import re

import pytest
from encoder.capture import Endpoint
from encoder.flow import Flow, uri
from encoder.on_network import Call, Session
from flows.oddities import MARKUP
from harness import CAPTURES, tshark
from selenium.webdriver import Keys
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import Select

CALL = CAPTURES / "pre-established-call.pcap"


def test_summary(page, station):
    page.open(station)
    assert page.texts("#tiles .tile") == ["7Sessions", "8Calls", "1Failed calls", "1Errors", "2Warnings"]
    assert page.texts("#findings > table button") == ["identity-mismatch", "call-refused", "disconnect-unanswered"]
    assert page.texts("#plots h3") == ["Session set-up", "Connect to Acknowledge", "Access time"]
    assert "lower bound" in page.find("#remark").text
    assert str(station.parent) not in page.path.read_text(encoding="utf-8")
    page.find("#plots figure:nth-child(2) a").click()  # the slowest Acknowledge
    page.await_text("#title", "Session 3")


def test_search_filter_and_sort(page, station):
    page.open("--alias", "192.0.2.140=Van", station)
    for text, expected in [("POLICE", [3, 4, 7]), ("police ivan", [7]), ("zoe", [1]), ("10.1.2.2", [6]),
                           ("van 140", [4]), ("connect-unanswered", []), ("disconnect-unanswered", [7])]:
        page.find("#search").send_keys(Keys.CONTROL, "a", Keys.NULL, text)
        assert page.listed() == expected, text
    page.click("Sessions", "#tiles")
    page.find("#troubled").click()
    assert page.listed() == [2, 4, 7] and page.find("#count").text == "3 of 7 sessions"
    Select(page.find("#outcome")).select_by_visible_text("failed")
    assert page.listed() == [2]
    page.click("identity-mismatch", "#findings")
    assert page.listed() == [4]
    page.click("Warnings", "#tiles")
    assert page.listed() == [2, 7]
    page.click("Calls", "#tiles")
    page.click("Findings", "#sessions")
    assert page.listed()[0] == 4
    page.click("Session", "#sessions")
    page.click("Session", "#sessions")
    assert page.listed() == [7, 6, 5, 4, 3, 2, 1]
    Select(page.find("#kind")).select_by_visible_text("private-call")
    assert page.listed() == [6]


def test_a_click_on_an_arrow_gives_its_fields_and_a_filter_that_finds_it(page):
    page.open(CALL, session=1)
    page.click("Connect", "#flow")
    fields = dict(zip(page.texts("#detail dt"), page.texts("#detail dd")))
    assert fields["Group Identity"] == uri("fire-north") and fields["Session Type"] == "prearranged (3)"
    assert tshark(CALL, "-Y", page.find("#detail code").text, "-T", "fields", "-e", "mcpc.type") == "0\n"
    page.click("Copy", "#detail")
    page.click("← All sessions")
    page.await_text("#count", "1 of")
    page.find("#search").send_keys(Keys.CONTROL, "v")
    assert page.find("#search").get_attribute("value") == "frame.number == 4"


def test_lanes_and_talk_bars(page):
    page.open(CALL, session=1)
    assert page.texts(".head .lane") == ["client", "floor", "server", "floor server", "its leg"]
    assert page.style(".lane .seen", "background-image") == "none" != page.style(".lane .inferred", "background-image")
    assert page.style(".lane .idle.seen", "background-color") != page.style(".lane .active.seen", "background-color")
    assert page.texts("#talk > span")[:2] == [uri("bob"), uri("alice")]
    bob, alice = page.browser.find_elements(By.CSS_SELECTOR, ".track i")
    assert bob.rect["width"] / alice.rect["width"] == pytest.approx(2.4 / 1.6, rel=0.02)
    alice.click()
    assert len(tshark(CALL, "-Y", page.find("#detail code").text).splitlines()) == 17  # 1.6 s, one every 0.1 s


def test_keyboard(page, station):
    page.open(station)
    page.press("/", "police", Keys.ENTER, Keys.DOWN, Keys.ENTER)
    page.await_text("#title", "Session 4")
    page.press(Keys.DOWN * 4, Keys.UP)
    assert page.find("#detail h3").text == "Connect (MCPC)"
    assert page.browser.switch_to.active_element == page.find("[aria-selected=true]")
    page.press("c")
    assert page.find("#copy").text == "Copied"
    page.press(Keys.END)
    assert page.find("#detail h3").text == "200 OK (SIP)"
    page.press("n")
    page.await_text("#title", "Session 7")
    page.press("p")
    page.await_text("#title", "Session 4")
    page.press(Keys.ESCAPE)
    page.await_text("#count", "3 of 7")
    assert page.browser.switch_to.active_element.text == "4"


def brightness(colour):
    return sum(map(int, re.findall(r"\d+", colour)[:3])) / 765


def test_dark_follows_the_system_and_the_button_but_paper_is_light(page):
    dark = [{"name": "prefers-color-scheme", "value": "dark"}]
    page.browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": dark})
    page.open(CALL)
    assert brightness(page.style("body", "background-color")) < 0.2 and brightness(page.style("body", "color")) > 0.8
    page.find("#theme").click()
    assert brightness(page.style("body", "background-color")) > 0.8 and brightness(page.style("body", "color")) < 0.2
    page.find("#theme").click()
    page.browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print", "features": dark})
    assert brightness(page.style("body", "color")) < 0.2
    assert not page.find("#search").is_displayed() and page.find("#count").is_displayed()


def test_a_long_session_is_drawn_in_parts_but_printed_whole(page, save):
    flow = Flow()
    alice = Session(flow).establish()
    for _ in range(260):
        alice.join(Call())
        alice.hang_up()
    alice.bye()
    page.open(save(flow), session=1)
    assert "BYE" not in page.texts(".arrow b") and page.find("#more-events").is_displayed()
    pdf = base64.b64decode(page.browser.execute_cdp_cmd("Page.printToPDF", {"preferCSSPageSize": True})["data"])
    assert len(page.texts(".arrow b")) == len(flow.datagrams)
    assert len(re.findall(rb"/Type /Page\b", pdf)) > 20


def test_a_long_list_is_drawn_in_parts_but_searched_whole(page, save):
    flow = Flow()
    for number in range(1, 301):
        Session(flow, f"unit-{number}", f"10.0.{number // 200}.{number % 200 + 1}", number=number).establish().bye()
    page.open(save(flow))
    assert len(page.listed()) == 200 and "first 200" in page.find("#count").text
    page.find("#more").click()
    assert len(page.listed()) == 300
    page.find("#search").send_keys("unit-299")
    assert page.listed() == [299]


def test_hostile_text_stays_text(page):
    page.open(CAPTURES / "hostile-text.pcap", session=1)
    page.click("Connect", "#flow")
    assert MARKUP in page.texts("#detail dd")
    assert page.texts("img") == []
    assert page.browser.execute_script("return document.body.scrollWidth <= innerWidth")


def test_a_finding_outside_any_session_is_not_lost(page, save):
    flow = Flow()
    flow.send(Endpoint("10.0.0.1", 8809), Endpoint("239.1.1.1", 8809), b"\x02\x00")
    page.open(save(flow))
    assert any("Frame 1, in no session: error malformed" in text for text in page.texts("#notes li"))


def test_several_captures_give_no_filter_by_session(page):
    page.open(CALL, CAPTURES / "off-network-group-call.pcap", session=1)
    assert "mcptt.session" not in page.find("#facts").text
    assert re.fullmatch(r"[12]:1", page.texts("#events .frame")[0])


def test_priority_in_the_list(page, three_priorities):
    page.open(three_priorities)
    assert page.texts("#tiles .tile")[2:4] == ["1Emergency calls", "1Imminent peril calls"]
    assert page.texts("#sessions .badge") == ["imminent peril", "emergency"]
    page.click("Priority", "#sessions")
    assert page.listed() == [3, 2, 1]
    page.click("Imminent peril calls", "#tiles")
    assert page.listed() == [2]


def test_priority_in_the_ladder(page):
    page.open(CAPTURES / "off-network-call-types.pcap", session=1)
    assert page.texts("#title .badge") == ["emergency"]
    assert page.texts("#flow .badge") == ["priority: imminent peril", "priority: emergency",
                                          "priority: normal, no longer emergency"]
    assert page.style(".row.normal", "box-shadow") == "none" != page.style(".row.emergency", "box-shadow")
    page.find(".row.emergency").click()
    assert dict(zip(page.texts("#detail dt"), page.texts("#detail dd")))["Priority of the call"] == "emergency"
