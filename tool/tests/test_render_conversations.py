"""The report's conversations, used in Chromium."""
import base64
import io
import json
import re
import wave

import pytest
from encoder.flow import Flow, uri
from encoder.on_network import Call
from encoder.user import Device
from encoder.whole_call import EVERY_PACKET, Member, WholeCall, crew
from flows.oddities import MARKUP
from harness import CAPTURES, run
from selenium.webdriver import Keys
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import WebDriverWait


@pytest.fixture(scope="module")
def two_calls(save):
    """A good call, and then one with trouble and a pause of ten minutes."""
    flow = Flow()
    ann, bob, cy, di, ed = crew(flow, "ann* bob* cy* di* ed*")
    good = WholeCall(flow).start(ann, bob, di)
    good.talk(ann, 1)
    good.end()
    flow.wait(30)
    bad = WholeCall(flow, Call(uri("call-2"), target=uri("police"))).start(ann, bob, cy, di, ed, refusing=[cy])
    bad.talk(ann, 4, withheld={di: EVERY_PACKET, ed: range(10, 20)})
    flow.wait(600)
    bad.talk(bob, 2, withheld={di: EVERY_PACKET})
    bad.end()
    return save(flow)


def lanes(page):
    return list(zip(page.texts(".member .name a"), page.texts(".member:not(.scale) .verdict")))


def marks(page, selector):
    return page.browser.find_elements(By.CSS_SELECTOR, f"#picture {selector}")


def test_it_opens_on_conversations_with_trouble_first(page, two_calls):
    page.open(two_calls, place="")
    assert page.find("#conversations").is_displayed() and not page.find("#sessions").is_displayed()
    assert page.texts("#conversations td:first-child") == ["2", "1"]
    assert page.texts("#conversation-tiles b") == ["2", "0", "1", "1", "1"]
    page.click("With trouble", "#conversation-tiles")
    assert page.texts("#conversations td:first-child") == ["2"]
    page.find("#tabs a:last-child").click()
    page.await_text("#count", "5 of 5")


def test_each_lane_says_what_happened_to_its_member(page, two_calls):
    page.open("--alias", "192.0.2.11=Van", two_calls, place="conversation-2")
    assert lanes(page) == [("ann", "talks 1×, hears 1×"), ("di", "✕ no speech in 2 of 2 bursts"),
                           ("ed", "▲ lossy in 1 of 2 bursts"), ("cy", "⊘ refused by the client: Busy"),
                           ("Van", "talks 1×, hears 1×")]
    assert [len(marks(page, f".{style}")) for style in ("talking", "missing", "lossy", "refused", "joined")] == [
        2, 2, 1, 1, 4]
    assert page.texts("#conversation-problems b") == ["di: speech-missing", "ed: speech-lossy", "cy: call-refused"]
    page.press("n")
    page.await_text("#conversation-title", "Conversation 1")
    assert page.texts("#conversation-problems li") == ["No errors or warnings."] and not marks(page, ".missing")


def test_a_long_pause_leaves_the_bursts_wide_and_to_scale(page, two_calls):
    page.open(two_calls, place="conversation-2")
    first, second = (each.rect["width"] for each in marks(page, ".talking"))
    assert first / second == pytest.approx(3.9 / 1.9, rel=0.03)
    assert first + second > page.find(".scale .marks").rect["width"] / 2
    assert page.texts(".gap") == ["⋯ 10 min"]


def test_links_lead_to_the_call_in_the_ladder_and_back(page, two_calls):
    page.open(two_calls, place="conversation-2")
    page.click("di", "#picture")
    page.await_text("#title", "Session 4")
    assert page.find("#detail h3").text == "Connect (MCPC)" and uri("police") in page.texts("#detail dd")
    page.click("2", "#facts")
    page.await_text("#conversation-title", "Conversation 2")
    page.click("speech-missing", "#conversation-problems")
    page.await_text("#detail h3", "warning: speech-missing")


def test_a_burst_is_chosen_in_the_picture_or_by_key(page, two_calls):
    page.open(two_calls, place="conversation-2")
    marks(page, ".missing")[1].click()
    assert page.texts(".burst-item dd")[0].startswith("20 packets, 0 lost")
    page.press(Keys.LEFT)
    assert sorted(page.texts(".burst-item p")) == ["di is sent none of it", "ed loses 10 packets"]


def test_the_floor_server_has_lanes_but_adds_no_rows_or_labels(page):
    page.open(CAPTURES / "silent-member.pcap", session=3)  # the dispatcher
    assert page.texts(".row.silent") == []
    assert page.texts(".head .lane")[-2:] == ["floor server", "its leg"]
    assert not [text for text in page.texts(".chip") if "G: " in text or "not permitted" in text]
    page.click("Floor Granted", "#flow")
    assert {"→ G: Floor Taken", "→ U: permitted"} <= set("\n".join(page.texts("#detail dd")).splitlines())


def test_the_silent_one_of_500_comes_first(page, save):
    flow = Flow()
    members = [Member(flow, f"unit-{n}", n, address=f"10.0.{n // 200}.{n % 200 + 1}") for n in range(1, 501)]
    call = WholeCall(flow).start(*members)
    call.talk(members[0], 1, withheld={members[432]: EVERY_PACKET})
    page.open(save(flow), place="conversation-1")
    assert len(lanes(page)) == 60 and lanes(page)[1] == ("unit-433", "✕ no speech in 1 of 1 burst")
    page.click("Show 440 more members, none with trouble")
    assert len(lanes(page)) == 500
    page.find("#member-search").send_keys("unit-499")
    assert lanes(page) == [("unit-499", "hears 1×")]


def test_off_network_nobody_is_said_to_hear(page):
    page.open(CAPTURES / "off-network-group-call.pcap", place="conversation-1")
    assert lanes(page) == [("alice", "talks 1×"), ("bob", "talks 1×"), ("carol", "talks 1×")]
    assert "no packet shows who hears" in page.find("#picture-remark").text


def test_hostile_names_stay_text(page, save):
    flow = Flow()
    ann, bob = crew(flow, "ann* bob*")
    bob.join(Call(caller=MARKUP, target=MARKUP + "\x1b" + "w" * 150))
    bob.listen(MARKUP, 1)
    page.open("--audio", "--alias", f"192.0.2.11={MARKUP}", save(flow), place="conversation-1")
    assert page.texts(".member .name a") == [MARKUP] and "<img src=x" in page.find(".burst-item").text
    assert "\x1b" not in page.texts("#conversation-facts dd")[0] and page.texts("img") == []
    assert page.browser.execute_script("return document.body.scrollWidth <= innerWidth")


def test_speech_is_in_the_page_only_on_request(page, two_calls):
    page.open(two_calls, place="conversation-2")
    assert "UklGR" not in page.path.read_text(encoding="utf-8") and not page.texts(".player")  # RIFF in base64
    page.browser.get("about:blank")
    page.browser.get_log("performance")
    page.open("--audio", two_calls, place="conversation-2")
    audio = page.find("audio")
    WebDriverWait(page.browser, 20, 0.02).until(lambda _: audio.get_property("readyState") >= 3)
    assert audio.get_property("duration") == pytest.approx(3.92, abs=0.1)


def test_a_burst_that_cannot_be_decoded_says_why(page, save):
    flow = Flow()
    ann, bob = crew(flow, "ann bob")
    WholeCall(flow).start(ann, bob).talk(ann, 1)
    flow.datagrams = [each._replace(payload=each.payload.replace(b"AMR-WB/", b"<b>EVS/")) for each in flow.datagrams]
    page.open("--audio", save(flow), place="conversation-1")
    assert page.find(".player").text.startswith("Cannot be played: the codec is <b>EVS") and not page.texts("audio")


def test_speech_is_capped_and_bursts_with_trouble_keep_theirs(save):
    flow = Flow()
    ann, bob = crew(flow, "ann bob")
    call = WholeCall(flow).start(ann, bob)
    for number in range(1, 15):  # 25 s at 32,000 octets a second: twelve fit in 10 MB
        call.talk(ann, 25, withheld={bob: EVERY_PACKET} if number == 14 else None)
    done = run("report", "--audio", "-o", "-", save(flow))
    bursts = {int(number): json.loads(text) for number, text in re.findall(r'"audio-1-(\d+)">(.*?)</', done.stdout)}
    assert [number for number in range(1, 15) if not bursts[number][0]] == [12, 13]
    assert "at most 10 MB" in bursts[12][1] and "leaves out 2" in done.stderr
    with wave.open(io.BytesIO(base64.b64decode(bursts[14][0]))) as sound:
        assert sound.getnframes() / sound.getframerate() == pytest.approx(25, abs=0.1)


def test_a_users_page_and_its_conversation_link_to_each_other(page):
    page.open(CAPTURES / "start-of-shift.pcap", place="conversation-1")
    page.click("carol", "#conversation-facts")
    page.await_text("#user-title", f"User 3: {uri('carol')}")
    assert page.texts("#user-story td:last-child") == [
        "registered", "authorised", "", "affiliating: fire-north", "affiliated: fire-north"]
    page.click("conversation 1", "#user-facts")
    page.await_text("#conversation-title", "Conversation 1")
    page.click("alice", "#conversation-facts")
    page.await_text("#user-title", "User 1")
    assert page.texts("#user-states h3") == [
        "Groups", "Functional aliases", "Emergency alerts", "Locations, the latest first"]
    page.click("Session 1, call 1", "#user-story")
    page.await_text("#title", "Session 1")
    assert page.find("#facts a").get_attribute("hash") == "#user-1"


def test_failed_sign_ons_alone_open_on_the_users_and_stay_text(page, save):
    flow = Flow()
    alice = Device(flow)
    alice.register()
    alice.authorise(403, "101 <img src=x></script>")
    page.open(save(flow), place="")
    assert page.texts("#users td:last-child") == ["authorisation-failed"]
    page.find("#users a").click()
    page.await_text("#user-title", "User 1")
    assert "<img src=x></script>" in page.find("#user-problems").text and not page.texts("#user img")
