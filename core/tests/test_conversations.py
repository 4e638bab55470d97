"""Which legs are one call, and what the call came to (TS 24.379 4.5, 10.1, 11.1)."""
from dataclasses import replace
from itertools import product

import pytest

from encoder import bodies, mcpc, mcpt, off_network, paths, sip
from encoder.flow import Flow, uri
from encoder.on_network import EMERGENCY, SERVER, Call
from encoder.whole_call import Member, Relay, WholeCall, crew, private_call
from whole_trial import Told, at, short

CREWS = ["alice bob carol", "alice* bob* carol*", "alice bob* carol", "alice* bob carol*"]
ALL = "alice bob carol"
IDENTITIES = {"kept": None, "substituted": lambda member: uri(f"pf-call-{member.number}"),
              "reused": lambda _: uri("focus")}
CONTROLLING = "198.51.100.2"

each_crew = pytest.mark.parametrize("names", CREWS)
each_identity = pytest.mark.parametrize("identity", IDENTITIES.values(), ids=IDENTITIES)


@pytest.fixture
def flow():
    return Flow()


def outcomes(conversation):
    return {short(member["user"]): member["outcome"] for member in conversation["members"]}


@each_crew
@each_identity
def test_group_call(flow, names, identity):
    alice, bob, carol = crew(flow, names)
    call = WholeCall(flow, identity=identity).start(alice, bob, carol)
    call.talk(alice, 1)
    call.talk(carol, 2)
    call.end()
    told = Told(flow.datagrams)
    conversation, = told.conversations
    assert conversation.items() >= {"conversation": 1, "type": "prearranged", "priority": "normal",
                                    "group": uri("fire-north"), "identity": call.identity(alice),
                                    "originator": alice.user, "outcome": "completed"}.items()
    assert {(each["user"], each["address"], each["outcome"]) for each in conversation["members"]} == {
        (each.user, each.client.audio.address, "completed") for each in (alice, bob, carol)}
    assert told.heard == ["alice 10: bob 10, carol 10", "carol 20: alice 20, bob 20"]
    assert [each["conversation"] for each in told.records("calls", "call")] == [1, 1, 1]
    assert told.alarms == []


@each_crew
@each_identity
def test_chat_outlives_its_first_member(flow, names, identity):
    alice, bob, carol = crew(flow, names)
    call = WholeCall(flow, Call(session_type=mcpc.CHAT), identity=identity)
    for member in (alice, bob):
        call.enter(member)
        member.floor_down(mcpt.IDLE)
        flow.wait(20)
    call.talk(bob, 1)
    call.leave(alice)
    flow.wait(700)
    call.enter(carol)
    call.talk(carol, 1)
    call.end()
    told = Told(flow.datagrams)
    assert (told.members, told.heard, told.alarms) == ([ALL], ["bob 10: alice 10", "carol 10: bob 10"], [])
    assert told.conversations[0]["type"] == "chat"


def test_alone_in_a_chat_is_no_failure(flow):
    alice, = crew(flow, "alice")
    call = WholeCall(flow, Call(session_type=mcpc.CHAT)).start(alice)
    call.talk(alice, 1)
    call.leave(alice)
    told = Told(flow.datagrams)
    assert (told.conversations[0]["outcome"], told.heard, told.alarms) == ("completed", ["alice 10:"], [])


@each_crew
def test_broadcast(flow, names):
    alice, bob, carol = members = crew(flow, names)
    for member in members:
        member.indicator = mcpt.BROADCAST
    call = WholeCall(flow, Call(indicators=(("broadcast-ind", True),))).start(alice, bob, carol)
    call.talk(alice, 1)
    call.end()
    told = Told(flow.datagrams)
    assert (told.members, told.heard, told.alarms) == ([ALL], ["alice 10: bob 10, carol 10"], [])


def test_priority_is_the_highest_reached(flow):
    alice, bob = crew(flow, "alice bob")
    call = WholeCall(flow).start(alice, bob)
    for value in (True, False):
        alice.indicate(EMERGENCY, value)
        bob.indicate(EMERGENCY, value, by_server=True)
    call.end()
    assert [each["priority"] for each in Told(flow.datagrams).conversations] == ["emergency"]


@each_identity
def test_first_to_answer(flow, identity):
    alice, bob, carol = crew(flow, ALL)
    call = WholeCall(flow, Call(caller=alice.user, target=bob.user, sip_type="first-to-answer", others=(carol.user,)),
                     identity=identity)

    def ring_both():
        ringing = bob.be_invited(replace(call.call, identity=call.identity(bob)))
        bob.respond(ringing, 180)
        call.invite(carol)
        bob.cancel(ringing)

    call.enter(alice, ring_both)
    call.talk(alice, 1)
    call.end()
    told = Told(flow.datagrams)
    assert list(map(outcomes, told.conversations)) == [{"alice": "completed", "bob": "cancelled", "carol": "completed"}]
    assert (told.heard, told.alarms) == (["alice 10: carol 10"], [])


@each_crew
@each_identity
def test_late_joiner_leaver_and_rejoin(flow, names, identity):
    alice, bob, carol = crew(flow, names)
    call = WholeCall(flow, identity=identity).start(alice, bob)
    call.talk(alice, 1)
    call.invite(carol)
    call.talk(bob, 1)
    call.leave(alice)
    call.talk(carol, 1)
    if not alice.pre_established:
        alice = Member(flow, "alice", 4, address=alice.client.audio.address)
    call.enter(alice)
    call.talk(bob, 1)
    call.end()
    told = Told(flow.datagrams)
    assert told.members == ["alice alice bob carol"]
    assert told.heard == ["alice 10: bob 10", "bob 10: alice 10, carol 10", "carol 10: bob 10",
                          "bob 10: alice 10, carol 10"]
    assert told.alarms == []


@each_identity
def test_rejoin_after_the_server_dropped_one_member(flow, identity):
    alice, bob, carol, again = crew(flow, ALL + " carol")
    call = WholeCall(flow, identity=identity).start(alice, bob, carol)
    call.talk(alice, 1)
    call.present.remove(carol)
    carol.bye(by_server=True)
    flow.wait(5)
    call.enter(again)
    call.talk(alice, 1)
    call.end()
    assert Told(flow.datagrams).members == [ALL + " carol"]


@each_identity
@pytest.mark.parametrize("star, pause, private", product(["", "*"], [0, 0.3, 5], [False, True]))
def test_called_again_at_once(flow, identity, star, pause, private):
    members = crew(flow, "alice* bob*") * 2 if star else crew(flow, "alice bob alice bob")
    for number, (alice, bob) in enumerate([members[:2], members[2:]]):
        plan = replace(private_call(bob) if private else Call(), identity=uri(f"call-{number}"))
        call = WholeCall(flow, plan, identity=identity).start(alice, bob)
        call.talk(alice, 1)
        call.end()
        flow.wait(pause)
    told = Told(flow.datagrams)
    assert (told.members, told.heard, told.alarms) == (["alice bob"] * 2, ["alice 10: bob 10"] * 2, [])


@each_identity
def test_called_again_while_a_member_has_not_answered_the_release(flow, identity):
    alice, bob, carol = crew(flow, "alice* bob* carol*")
    first = WholeCall(flow, identity=identity).start(alice, bob, carol)
    first.talk(alice, 1)
    first.present.remove(carol)
    carol.disconnect()
    first.end()
    second = WholeCall(flow, Call(uri("call-2")), identity=identity).start(bob, alice)
    second.talk(bob, 1)
    second.end()
    assert Told(flow.datagrams).members == [ALL, "alice bob"]


@each_identity
@pytest.mark.parametrize("star, private", product(["", "*"], [False, True]))
def test_two_calls_at_once(flow, identity, star, private):
    members = crew(flow, " ".join(name + star for name in ("alice", "bob", "carol", "dave")))
    start = flow.now
    for number, (caller, callee) in enumerate([members[:2], members[2:]]):
        flow.now = start + 0.001 * number
        plan = private_call(callee) if private else Call(target=uri(f"group-{number}"))
        call = WholeCall(flow, replace(plan, identity=uri(f"call-{number}")), identity=identity).start(caller, callee)
        call.talk(caller, 1)
        call.end()
    told = Told(flow.datagrams)
    assert sorted(told.members) == ["alice bob", "carol dave"]
    assert (sorted(told.heard), told.alarms) == (["alice 10: bob 10", "carol 10: dave 10"], [])


@each_identity
@pytest.mark.parametrize("second, expected", [("alice carol", "alice carol"), ("carol bob", "bob carol")])
def test_one_party_in_two_private_calls(flow, identity, second, expected):
    members = crew(flow, "alice bob " + second)
    calls = [WholeCall(flow, private_call(callee, uri(f"c{callee.number}")), identity=identity).start(caller, callee)
             for caller, callee in (members[:2], members[2:])]
    for call in calls:
        call.end()
    assert Told(flow.datagrams).members == ["alice bob", expected]


@each_crew
def test_refused_legs_without_a_session_identity(flow, names):
    alice, bob, carol = crew(flow, names)
    call = WholeCall(flow).start(alice, bob, carol, refusing=[bob])
    call.talk(alice, 1)
    call.end()
    paths.substitute(flow, ";isfocus", "")
    told = Told(flow.datagrams)
    assert list(map(outcomes, told.conversations)) == [{"alice": "completed", "bob": "failed", "carol": "completed"}]
    assert told.heard == ["alice 10: carol 10"]


@each_crew
@each_identity
def test_nobody_joined(flow, names, identity):
    alice, bob, carol = crew(flow, names)
    call = WholeCall(flow, identity=identity).start(alice, bob, carol, refusing=[bob, carol])
    call.talk(alice, 1)
    call.end()
    told = Told(flow.datagrams)
    assert (told.members, told.conversations[0]["outcome"]) == ([ALL], "failed")
    assert [each for each in told.alarms if each.endswith("alice")] == ["nobody-joined alice"]


def test_a_refused_caller_is_not_told_that_nobody_joined(flow):
    alice, bob = crew(flow, "alice bob")
    call = WholeCall(flow, replace(private_call(bob), caller=alice.user))
    invite = alice.dial(call.call)
    call.refuse(bob)
    alice.respond(invite, 486)
    told = Told(flow.datagrams)
    assert list(map(outcomes, told.conversations)) == [{"alice": "failed", "bob": "failed"}]
    assert "nobody-joined alice" not in told.alarms


@each_identity
def test_a_caller_who_is_refused_is_not_the_originator_of_the_next_call(flow, identity):
    carol, alice, bob = crew(flow, "carol alice bob")
    carol.respond(carol.dial(Call()), 403)
    WholeCall(flow, identity=identity).start(alice, bob).end()
    assert Told(flow.datagrams).members == ["carol", "alice bob"]


def test_a_later_invitation_in_anothers_name_does_not_rename_the_originator(flow):
    alice, bob, carol = crew(flow, "alice bob carol")
    call = WholeCall(flow)
    call.call = replace(call.call, caller=alice.user)
    call.enter(alice)
    call.talk(alice, 6)
    call.call = replace(call.call, caller=carol.user)
    call.invite(bob)
    call.talk(alice, 1)
    call.end()
    told = Told(flow.datagrams)
    assert (told.members, [each["originator"] for each in told.conversations]) == (["alice bob"], [alice.user])


@each_crew
def test_without_the_originators_leg(flow, names):
    alice, bob, carol = crew(flow, names)
    call = WholeCall(flow).start(alice, bob, carol, refusing=[bob])
    call.talk(alice, 1)
    call.end()
    told = Told(at(flow, bob, carol))
    assert [(each["originator"], each["outcome"]) for each in told.conversations] == [(alice.user, "completed")]
    assert (told.members, told.heard) == (["bob carol"], ["alice: carol 10"])


def two_bursts(flow, names, **options):
    alice, bob, carol = members = crew(flow, names)
    call = WholeCall(flow, **options).start(alice, bob, carol)
    call.talk(alice, 1)
    call.talk(bob, 2)
    call.end()
    return members


@each_crew
@pytest.mark.parametrize("who, heard", [(0, ["alice 10:", "bob: alice 20"]), (1, ["alice: bob 10", "bob 20:"]),
                                        (2, ["alice: carol 10", "bob: carol 20"])])
def test_at_one_handset(flow, names, who, heard):
    member = two_bursts(flow, names)[who]
    told = Told(at(flow, member))
    assert (told.members, told.heard, told.alarms) == ([short(member.user)], heard, [])
    assert told.conversations[0]["outcome"] == "completed"


@each_crew
@each_identity
@pytest.mark.parametrize("skew", [0, 0.08, -0.08, 0.3, -0.3])
def test_a_file_for_each_handset(flow, names, identity, skew):
    alice, bob, carol = two_bursts(flow, names, identity=identity)
    told = Told(at(flow, alice), at(flow, bob, skew=skew), at(flow, carol, skew=skew / 2))
    assert told.members == [ALL]
    assert (told.heard, told.alarms) == (["alice 10: bob 10, carol 10", "bob 20: alice 20, carol 20"], [])
    assert told.conversations[0]["originator"] == alice.user


@each_crew
@pytest.mark.parametrize("skew", [0, 0.02, -0.02])
def test_one_leg_in_two_files(flow, names, skew):
    bob = two_bursts(flow, names)[1]
    told = Told(flow.datagrams, at(flow, bob, skew=skew))
    assert told.members == [ALL]
    assert (told.heard, told.alarms) == (["alice 10: bob 10, carol 10", "bob 20: alice 20, carol 20"], [])


@pytest.mark.parametrize("names", CREWS[:2])
@pytest.mark.parametrize("relay", [Relay(), Relay(ssrc=True, sequence=True)], ids=["kept", "rewritten"])
def test_without_sip(flow, names, relay):
    two_bursts(flow, names, relay=relay)
    told = Told(each for each in flow.datagrams if not sip.decode(each))
    assert ([len(each["members"]) for each in told.conversations], told.alarms) == ([3], [])


def test_through_a_proxy(flow):
    two_bursts(flow, CREWS[2])
    paths.through_proxy(flow)
    told = Told(flow.datagrams)
    assert (told.members, told.heard) == ([ALL], ["alice 10: bob 10, carol 10", "bob 20: alice 20, carol 20"])


@pytest.mark.parametrize("private", [False, True])
@each_identity
def test_legs_between_servers(flow, private, identity):
    """The participating function passes each INVITE on, to and from a controlling function elsewhere."""
    alice, bob = crew(flow, "alice bob")
    inward, outward = (Member(flow, name, number, server=CONTROLLING, address=SERVER)
                       for number, name in ((3, "alice"), (4, "bob")))
    call = WholeCall(flow, replace(private_call(bob) if private else Call(), caller=alice.user), identity=identity)
    central = replace(call.call, identity=uri("call-1"))

    def pass_on():
        inward.dialog.server.contact = central.identity
        parts = [central.info(request_uri=central.group or "", calling_user=alice.user),
                 *[bodies.resource_list(bob.user)] * private]
        request = inward.send(inward.invite(bodies.multipart(inward.client.sdp(False), *parts)))
        invitation = outward.be_invited(central)
        call.invite(bob)
        outward.answer(invitation)
        inward.put_through(request)

    call.enter(alice, pass_on)
    call.talk(alice, 1)
    call.end()
    inward.bye()
    outward.bye()
    told = Told(flow.datagrams)
    conversation, = told.conversations
    assert sorted(short(each["user"]) for each in conversation["members"] if each["address"] != SERVER) == [
        "alice", "bob"]
    assert (len(conversation["members"]), conversation["originator"]) == (4, alice.user)
    assert (told.heard, told.alarms) == (["alice 10: bob 10"], [])


def test_off_network_group_call(flow):
    alice, bob, _ = off_network.devices()
    call = off_network.GroupCall(flow, off_network.Group(), alice).start()
    call.talk(alice, 0.9)
    call.take_floor(bob)
    call.talk(bob, 1.9)
    told = Told(flow.datagrams)
    assert (told.members, told.heard, told.alarms) == (["alice bob"], ["alice 10:", "bob 20:"], [])
    assert told.conversations[0].items() >= {"group": uri("fire-north"), "originator": alice.user}.items()


def test_off_network_private_call(flow):
    alice, bob, _ = off_network.devices()
    off_network.PrivateCall(flow, alice, bob).start().release(alice)
    told = Told(flow.datagrams)
    assert (told.members, told.conversations[0]["outcome"]) == (["alice bob"], "completed")


@pytest.mark.parametrize("late", [False, True])
def test_late_entry_is_measured_only_for_a_member_invited_to_a_running_call(flow, late):
    alice, bob, carol = crew(flow, ALL)
    call = WholeCall(flow).start(alice, *[bob] * late)
    call.take_floor(alice)
    if late:
        call.speak(alice, 2)
    call.invite(carol)
    call.tell_taken(carol, alice)
    call.speak(alice, 1, goes_on=late)
    call.end()
    counts = [each["count"] for each in Told(flow.datagrams).records("stats", "latency")
              if each["measure"] == "late-entry"]
    assert counts == [int(late)]


def test_a_call_with_too_many_members_goes_on_as_a_second_conversation(flow):
    call = WholeCall(flow, Call(caller=uri("dispatcher")))
    for number in range(1, 4099):
        flow.now = number / 10000
        call.invite(Member(flow, f"user-{number}", number, address=f"10.0.{number >> 8}.{number & 255}"))
    told = Told(flow.datagrams)
    assert [len(each["members"]) for each in told.conversations] == [4096, 2]
    assert [each["code"] for each in told.findings] == ["limit-reached"]
