"""What members must repeat of a group call (TS 24.379 10.2.2.4.3.3)."""
import pytest

from encoder import bodies, monp
from encoder.flow import START, Flow, uri
from encoder.off_network import Group, GroupCall, devices
from trial import analyse_capture

ALICE, BOB, CAROL = devices()


def start(call_type=monp.BASIC_CALL, confirm=False):
    call = GroupCall(Flow(), Group(), ALICE, call_type=call_type).start(confirm)
    if confirm:
        call.send(CAROL, monp.ACCEPT)
    return call


def analysed(call):
    return analyse_capture(call.flow.pcap())


def altered(call):
    return [(each["severity"], each["text"]) for each in analysed(call).of_kind("finding")
            if each["code"] == "call-altered"]


@pytest.mark.parametrize("values, says", [
    ({"call_id": 99}, "another call identifier than"),
    ({"group_id": uri("other")}, "another group ID than"),
    ({"originator": BOB.user}, "another originating user than"),
    ({"start_time": START + 9}, "another call start time than"),
    ({"refresh_interval": 12000}, "another refresh interval than"),
    ({"sdp": bodies.sdp("239.1.1.1", 7000, 7002).text}, "another SDP than"),
    ({"call_type": monp.BASIC_CALL}, '"basic group call", but the call was announced as "emergency group call"'),
    ({"originator": BOB.user, "start_time": START + 9, "refresh_interval": 12000},
     "originating user, call start time and refresh interval"),
])
def test_an_altered_announcement_is_reported_once_in_its_call(values, says):
    call = start(monp.EMERGENCY_CALL)
    for _ in range(2):
        call.send(BOB, monp.ANNOUNCEMENT, after=9, **values)
        call.announce(ALICE, after=9)
    (severity, text), = altered(call)
    assert severity == "warning" and text.startswith(BOB.address) and says in text
    assert len(analysed(call).sessions) == 1


@pytest.mark.parametrize("values, severity, says", [
    ({"call_type": monp.EMERGENCY_CALL}, "warning", "emergency group call"),
    ({"call_type": monp.EMERGENCY_CALL, "after": 5}, "note", "may have missed"),
    ({"group_id": uri("other")}, "warning", "another group ID"),
    ({"sender": ALICE.user}, "note", "in the name of the call's originator"),
])
def test_an_altered_accept(values, severity, says):
    call = start(confirm=True)
    call.send(BOB, monp.ACCEPT, **values)
    (found, text), = altered(call)
    assert found == severity and says in text


def test_an_accept_that_nobody_asked_for_is_a_note():
    call = start()
    call.send(BOB, monp.ACCEPT)
    assert analysed(call).findings == ["note unexpected-message"]


def upgrade(call, user, call_type):
    call.flow.wait(3)
    call.change_type(user, call_type)
    call.announce(user)


def downgrade(call, user, end):
    call.flow.wait(3)
    call.change_type(user, monp.BASIC_CALL)
    call.send(user, end)


def changing_call():
    """Bob accepts the first announcement after an upgrade, and Carol misses the second upgrade."""
    call = start(confirm=True)
    upgrade(call, ALICE, monp.IMMINENT_PERIL_CALL)
    call.send(BOB, monp.ACCEPT, after=1, call_type=monp.BASIC_CALL)
    stale = dict(call.values)
    upgrade(call, BOB, monp.EMERGENCY_CALL)
    call.send(CAROL, monp.ANNOUNCEMENT, after=4, **stale)
    downgrade(call, BOB, monp.EMERGENCY_END)
    call.announce(ALICE, after=3)
    return call


def test_changes_of_type_draw_no_warning_whichever_packet_is_missing():
    call = changing_call()
    sent = call.flow.datagrams
    assert altered(call) == []
    for missing in sent:
        call.flow.datagrams = [each for each in sent if each is not missing]
        assert [text for severity, text in altered(call) if severity != "note"] == []


def test_a_new_call_may_use_the_identifier_again():
    first = start()
    first.flow.wait(35)
    assert altered(GroupCall(first.flow, Group(port=9010), ALICE).start()) == []


def test_rival_calls_may_share_an_identifier():
    first = start()
    GroupCall(first.flow, Group(port=9010), BOB).start()
    assert altered(first) == [] and len(analysed(first).sessions) == 2
