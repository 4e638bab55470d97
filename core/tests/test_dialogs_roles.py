"""Who is the client and who the server, whoever calls and wherever the capture is taken."""
import pytest

from encoder import capture, ordinary, paths
from encoder.flow import uri
from encoder.on_network import SERVER, Call
from encoder.ordinary import INCOMING, ON_DEMAND, REFERRED, WAYS
from expectations import CLIENT, Table, faultless, verify
from trial import analyse_capture
from trial import SERVER_MACHINES

CASES = Table()
EITHER = False, True


@CASES.each(way=WAYS, by_server=EITHER)
def plain(alice, way, by_server):
    ordinary.whole(alice, way, by_server)
    return faultless(way, by_server, {"server": SERVER}, findings=[])


@CASES.each(way=WAYS, side=["both", CLIENT, SERVER], by_server=EITHER)
def proxy(alice, way, side, by_server):
    ordinary.whole(alice, way, by_server)
    paths.through_proxy(alice.flow)
    if side != "both":
        paths.captured_at(alice.flow, side)
    expected = faultless(way, by_server)
    if side == SERVER:  # SIP comes from the proxy and media from the client, so either address is true
        del expected["sessions"][0]["client"]
    return expected


@CASES.each(way=[*ON_DEMAND, REFERRED], method=["INVITE", "UPDATE"], by_server=EITHER)
def refresh(alice, way, method, by_server):
    """Each side counts its own CSeq, so both use the same numbers."""
    def refreshes():
        for side in (by_server, not by_server, by_server):
            alice.flow.wait(20)
            alice.modify(method, side, sdp=method == "INVITE")

    ordinary.whole(alice, way, first=refreshes)
    return faultless(way)


@CASES.each(by_server=EITHER)
def incoming_from_no_focus(alice, by_server):
    """The calling user in mcptt-info shows the server as well as isfocus does."""
    ordinary.whole(alice, INCOMING, by_server)
    paths.substitute(alice.flow, ";isfocus", "")
    return faultless(INCOMING, by_server)


@CASES.each(tags=[r"local-tag=\2;remote-tag=\1", r"remote-tag=\2;local-tag=\1", r"remote-tag=\1;local-tag=\2"],
            by_server=EITHER)
def target_dialog(alice, tags, by_server):
    """RFC 4538 3 names the tags as the recipient sees them; clients also name them as the sender does."""
    ordinary.whole(alice, REFERRED, by_server)
    paths.substitute(alice.flow, r"local-tag=(\w+);remote-tag=(\w+)", tags)
    return faultless(REFERRED, by_server)


@CASES.each(swapped=EITHER, by_server=EITHER, proxied=EITHER)
def starts_at_refer(alice, swapped, by_server, proxied):
    alice.establish()
    alice.flow.forget()
    ordinary.whole(alice, REFERRED, by_server)
    if swapped:
        paths.substitute(alice.flow, r"local-tag=(\w+);remote-tag=(\w+)", r"local-tag=\2;remote-tag=\1")
    if proxied:
        paths.through_proxy(alice.flow)
    return faultless(REFERRED, by_server, client=None)


@CASES.each(way=WAYS, refresher=["client", "focus"], by_server=EITHER)
def starts_at_refresh(alice, way, refresher, by_server):
    if way in ON_DEMAND:
        ordinary.begin(alice, way)
    else:
        alice.establish()
    alice.flow.forget()
    alice.modify(by_server=refresher == "focus")
    paths.substitute(alice.flow, r"^(Contact: <sip:(call|session).*)", r"\1;isfocus")
    if way not in ON_DEMAND:
        ordinary.begin(alice, way)
    ordinary.converse(alice)
    ordinary.end(alice, way, by_server)
    expected = faultless(way, by_server, client=None, calls=None, lacks=["wrong-direction"])
    if way in ON_DEMAND:  # a refresh does not show the kind of session
        del expected["sessions"][0]["kind"]
    return expected


@CASES.each()
def refused_refer_after_a_refresh_from_a_focus(alice):
    alice.establish()
    alice.flow.forget()
    alice.modify(by_server=True)
    paths.substitute(alice.flow, r"^(Contact: <sip:session.*)", r"\1;isfocus")
    alice.refer(Call(caller=alice.user), 403)
    alice.bye()
    return {"sessions": [{"kind": "pre-established", "outcome": "failed", "user": uri("alice"), "client": CLIENT}],
            "alarms": ["call-failed"]}


@CASES.each(by_server=EITHER)
def rows_follow_a_change_of_roles(alice, by_server):
    """Nothing in the first refresh shows that the server sent it."""
    alice.establish()
    alice.flow.forget()
    alice.modify(by_server=True)
    ordinary.whole(alice, ordinary.AUTOMATIC, by_server)

    def rows_agree(result):
        return (all(row.get("user", alice.user) == alice.user for row in result.of_kind("message")) and
                all(row["actor"] == (SERVER if row["machine"] in SERVER_MACHINES else CLIENT)
                    for row in result.of_kind("transition")))

    return faultless(ordinary.AUTOMATIC, by_server, client=None, holds=rows_agree)


@pytest.mark.parametrize("case", CASES, ids=str)
def test(case):
    case.run()


@pytest.mark.parametrize("way, method", [*((way, method) for way in WAYS for method in ("INVITE", "BYE")),
                                         (REFERRED, "REFER")])
def test_response_stored_before_its_request(way, method):
    """As when two interfaces are captured; the timestamps are right."""
    flow, expected = CASES[0]._replace(arguments={"way": way, "by_server": False}).play()
    datagrams = flow.datagrams
    at = next(index for index, each in enumerate(datagrams) if each.payload.startswith(method.encode()))
    datagrams[at:at + 2] = datagrams[at + 1], datagrams[at]
    verify(analyse_capture(capture.pcap(capture.frames(datagrams)), calls=True),
           expected | {"findings": None})
