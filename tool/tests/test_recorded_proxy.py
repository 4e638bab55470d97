"""The capture that test-captures/record-proxy.sh recorded: SIPp, Kamailio and SIPp, over UDP and then TCP."""
from carriers.trials import read
from harness import CAPTURES, tshark, wireshark_home

RECORDED = CAPTURES / "recording" / "through-kamailio.pcap"


def test_the_scenario_is_one_session_between_its_ends():
    timeline = read(RECORDED)
    assert [name.split()[0] for name in timeline.names] == [
        "INVITE", "100", "200", "ACK", "Connect", "Acknowledge", "Disconnect", "Acknowledge", "BYE", "200"]
    session, = timeline.of("session")
    assert [session[key] for key in ("kind", "outcome", "client", "server", "calls")] == [
        "pre-established", "completed", "127.0.0.2", "127.0.0.4", 1]
    assert [each["to"] for each in timeline.of("transition") if each["machine"] == "participating"] == [
        "not-in-use", "in-use", "releasing", "not-in-use", "start-stop"]
    assert not timeline.findings


def test_each_hop_is_read():
    """Five messages cross the proxy, which adds a 100 of its own."""
    assert read(RECORDED).summary["messages"]["sip"] == len(tshark(RECORDED, "-Y", "sip").splitlines()) == 11


def test_pdus_that_wireshark_itself_exports():
    exported = wireshark_home() / "exported.pcapng"
    tshark(RECORDED, "-U", "OSI layer 7", "-w", exported)
    original = read(RECORDED)
    assert read(exported).names == [each["name"] for each in original.of("message") if each["protocol"] == "sip"]
    assert read(exported, RECORDED).story() == original.story()
