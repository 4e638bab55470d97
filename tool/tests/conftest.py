"""Captures that the tests of several commands share, and a browser."""
import json
import shutil

import pytest
from encoder import mcpc, monp
from encoder.flow import Flow, uri
from encoder.off_network import Device, Group, GroupCall, PrivateCall
from encoder.on_network import Call, Session
from harness import run


@pytest.fixture(scope="session")
def save(tmp_path_factory):
    """Writes a flow, or the octets of a capture, to a file of its own."""
    def write(content, name="capture.pcap"):
        path = tmp_path_factory.mktemp("capture") / name
        path.write_bytes(content.pcap() if isinstance(content, Flow) else content)
        return path
    return write


@pytest.fixture(scope="session")
def browser():
    """Debian's Chromium. The driver is named, so that Selenium never goes to fetch one."""
    from selenium import webdriver
    from selenium.webdriver.chrome.service import Service
    driver = shutil.which("chromedriver")
    assert driver, "install chromium and chromium-driver"
    options = webdriver.ChromeOptions()
    for argument in ("--headless", "--no-sandbox", "--disable-background-networking", "--disable-gpu",
                     "--disable-dev-shm-usage", "--window-size=1400,1000"):
        options.add_argument(argument)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(service=Service(driver), options=options) as chromium:
        yield chromium


class Page:
    """The report, open in Chromium."""

    def __init__(self, browser, folder):
        self.browser, self.path = browser, folder / "report.html"

    def open(self, *args, session=None, place="sessions"):
        run("report", "-o", self.path, *args)
        self.browser.get(self.path.as_uri() + (f"#session-{session}" if session else place and f"#{place}"))
        self.await_text("#footer", "Made by")  # a large report is unpacked first

    def find(self, selector):
        return self.browser.find_element("css selector", selector)

    def click(self, text, within="body"):
        self.find(within).find_element("xpath", f".//*[text()='{text}']").click()

    def texts(self, selector):
        return self.browser.execute_script(
            "return [...document.querySelectorAll(arguments[0])].map((node) => node.textContent)", selector)

    def style(self, selector, name):
        return self.find(selector).value_of_css_property(name)

    def press(self, *keys):
        from selenium.webdriver import ActionChains
        ActionChains(self.browser).send_keys(*keys).perform()

    def listed(self):
        return [int(text) for text in self.texts("#sessions td:first-child")]

    def await_text(self, selector, start):
        from selenium.webdriver.support.ui import WebDriverWait
        WebDriverWait(self.browser, 20, 0.02).until(lambda _: self.find(selector).text.startswith(start))


@pytest.fixture
def page(browser, tmp_path):
    """Every test also shows that the page raises no error and asks for nothing but itself."""
    browser.get("about:blank")
    browser.get_log("browser")
    browser.get_log("performance")
    page = Page(browser, tmp_path)
    yield page
    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {})
    assert browser.get_log("browser") == []
    events = [json.loads(each["message"])["message"] for each in browser.get_log("performance")]
    assert {each["params"]["request"]["url"] for each in events
            if each["method"] == "Network.requestWillBeSent"
            and not each["params"]["request"]["url"].startswith("data:")} == {page.path.as_uri()}


@pytest.fixture(scope="session")
def station(save):
    """Seven sessions. Number n starts 100 (n - 1) seconds after 2025-06-02 08:00:00 UTC."""
    flow = Flow()
    alice = Session(flow, "alice", "192.0.2.10", number=1).establish()
    alice.join(Call(caller=uri("zoe")))
    alice.talk(1)
    alice.hang_up()
    alice.bye()

    flow.now = 100  # a refused call, which is a warning, and then a good one in another group
    bob = Session(flow, "bob", "192.0.2.11", number=2).establish()
    bob.connect(Call(uri("call-2"), uri("yann"), uri("ambulance")))
    bob.acknowledge(mcpc.BUSY)
    bob.hang_up()
    flow.wait(20)
    bob.join(Call(uri("call-3"), uri("yann")))
    bob.hang_up()
    bob.bye()

    flow.now = 200  # Connect sent twice, which is a note
    carol = Session(flow, "carol", "2001:db8:1::c", "2001:db8::1", number=3).establish()
    carol.repeat(carol.connect(Call(uri("call-4"), uri("yann"), uri("police"))))
    carol.acknowledge()
    carol.hang_up()
    carol.bye()

    flow.now = 300  # the Disconnect of another call, which is an error
    dave = Session(flow, "dave", "192.0.2.140", number=4).establish()
    dave.join(Call(uri("call-5"), uri("yann"), uri("police")))
    dave.hang_up(session_identity=uri("call-99"))
    dave.bye()

    flow.now = 400
    erin, frank = Device("erin", "10.1.1.1"), Device("frank", "10.1.1.2")
    group = GroupCall(flow, Group("hill"), erin).start(confirm=True)
    group.send(frank, monp.ACCEPT)
    group.talk(erin, 1)

    flow.now = 500
    gina = Device("gina", "10.1.2.1")
    private = PrivateCall(flow, gina, Device("hal", "10.1.2.2")).start()
    flow.wait(3)
    private.release(gina)

    flow.now = 600  # Disconnect never acknowledged, which is a warning
    ivan = Session(flow, "ivan", "192.0.2.141", number=7).establish()
    ivan.join(Call(uri("call-6"), uri("yann"), uri("police")))
    ivan.repeat(ivan.disconnect(), times=2)
    flow.wait(10)
    ivan.bye(by_server=True)
    flow.idle(100)
    return save(flow, "station.pcap")


@pytest.fixture(scope="session")
def three_priorities(save):
    """A basic, an imminent peril and an emergency group call, in that order."""
    flow = Flow()
    for number, call_type in enumerate([monp.BASIC_CALL, monp.IMMINENT_PERIL_CALL, monp.EMERGENCY_CALL], 1):
        group, caller = Group(f"team-{number}", f"239.1.1.{number}"), Device(f"user-{number}", f"10.1.1.{number}")
        GroupCall(flow, group, caller, call_id=number, call_type=call_type).start().talk(caller, 0.5)
    return save(flow)
