"""Who is a user, what each is called, and what users explain of calls."""
import random
import re
from collections import defaultdict

import pytest

from encoder import paths
from encoder.bodies import multipart
from encoder.flow import Flow, play, samples, uri
from encoder.on_network import Call
from encoder.user import SIGNATURE, Device, access_token, conference, info, location, location_report, presence
from encoder.whole_call import WholeCall
from harness import CAPTURES, records, run

NORTH, SOUTH, ALICE, BOB = uri("fire-north"), uri("fire-south"), uri("alice"), uri("bob")
SHIFT = CAPTURES / "start-of-shift.pcap"
NOT_AFFILIATED = "120 user is not affiliated to this group"


@pytest.fixture
def flow():
    return Flow()


@pytest.fixture
def ask(flow, tmp_path):
    def records_of(command, *options):
        (tmp_path / "flow.pcap").write_bytes(flow.pcap())
        return records(command, *options, tmp_path / "flow.pcap")
    return records_of


def pick(found, *keys):
    return [tuple(record.get(key) for key in keys) for record in found]


def groups(user):
    return dict(pick(user["groups"], "group", "state"))


def alarms(found):
    return [each for each in found if each["record"] == "finding" and each["severity"] != "note"]


def last_frame(flow):
    return len(flow.datagrams)


# The samples


def test_start_of_shift():
    alice, bob, carol = records("users", SHIFT)
    assert pick([alice, bob, carol], "user", "sip_identity", "addresses", "sessions", "authorisation") == [
        (ALICE, "sip:sim-1@ims.example", ["192.0.2.10"], [1], "authorised"),
        (BOB, "sip:sim-2@ims.example", ["192.0.2.11"], [2], "authorised"),
        (uri("carol"), "sip:sim-3@ims.example", ["192.0.2.12"], [], "authorised")]
    assert groups(alice) == {NORTH: "affiliated", SOUTH: "affiliated"}
    assert alice["aliases"] == [{"alias": uri("crew-chief"), "state": "activated"}]
    assert bob["alerts"] == [{"group": NORTH, "raised_by": ALICE, "state": "no-alert"}]
    assert pick(records("conversations", SHIFT), "originator", "not_invited") == [(ALICE, [uri("carol")])]
    assert records("check", SHIFT) == []


def test_every_message_has_a_session_or_the_final_name_of_a_user():
    messages = [each for each in records("messages", SHIFT) if each["protocol"] == "sip"]
    assert len(messages) == sum(each.destination.port == 5060 for each in play(samples()["start-of-shift"]).datagrams)
    assert {each["user"] for each in messages if not each["session"]} == {ALICE, BOB, uri("carol")}


def test_only_refreshes_and_reports_are_routine():
    routine = [each["fields"]["method"] for each in records("messages", SHIFT) if each.get("routine")]
    assert routine.count("REGISTER") == 2 * 3 * 2 and routine.count("MESSAGE") == 2 * 2
    assert "PUBLISH" not in routine


@pytest.mark.parametrize("name", ["alice", "sim-1"])
def test_either_identity_selects(name):
    assert pick(records("users", "--user", name, SHIFT), "user") == [(ALICE,)]
    assert 1 in [each["session"] for each in records("sessions", "--user", name, SHIFT)]
    steps = [each for each in records("timeline", "--user", name, SHIFT) if each.get("machine") == "registration"]
    assert pick(steps, "user", "to") == [(ALICE, "registering"), (ALICE, "registered")]


@pytest.mark.parametrize("command", ["timeline", "timeline --format json", "messages --format csv",
                                     "users --format json", "report -o /dev/stdout"])
def test_no_token_or_credential_is_printed(command):
    printed = run(*command.split(), SHIFT).stdout
    claims = access_token(ALICE, Flow().start + 86400).split(".")[1]
    assert claims.encode() in SHIFT.read_bytes()
    assert printed and SIGNATURE not in printed and claims not in printed


# Identities


def test_a_telephone_is_no_user_even_with_a_users_identity(flow, ask):
    Device(flow).sign_on()
    for phone in (Device(flow, number=2), Device(flow, number=3, sim=1)):
        phone.features = ";+g.3gpp.smsip"
        phone.register(401, 403)
    assert pick(ask("users"), "user", "addresses", "registration") == [(ALICE, ["192.0.2.10"], "registered")]
    assert ask("check") == []


@pytest.mark.parametrize("sim", [1, 2], ids=["one SIP identity", "two"])
def test_two_devices_are_one_user(flow, ask, sim):
    first, second = Device(flow).sign_on(NORTH), Device(flow, number=2, sim=sim).sign_on(SOUTH)
    first.notify({NORTH: "affiliated"}, others={second.client_id: {SOUTH: "affiliated"}})
    second.register(expires=0)
    [user] = ask("users")
    assert (user["addresses"], user["registration"]) == (["192.0.2.10", "192.0.2.11"], "registered")
    assert groups(user) == {NORTH: "affiliated", SOUTH: "not-affiliated"}
    assert {each["user_number"] for each in ask("timeline") if each["record"] != "summary"} == {1}
    assert ask("check") == []


def test_users_behind_one_address_stay_apart(flow, ask):
    Device(flow, address="192.0.2.99").sign_on(NORTH)
    Device(flow, "bob", 2, "192.0.2.99").sign_on().want(NORTH, status=403)
    assert [(each["user"], groups(each)) for each in ask("users")] == [
        (ALICE, {NORTH: "affiliated"}), (BOB, {NORTH: "not-affiliated"})]


def test_next_shift_signs_on_at_the_same_handset(flow, ask):
    handset = Device(flow).sign_on(NORTH)
    handset.log_off()
    handset.user = BOB
    handset.authorise()
    handset.member(pre_established=True)
    assert pick(ask("users"), "user", "registration", "authorisation", "sessions") == [
        (ALICE, "registered", "not-authorised", []), (BOB, "registered", "authorised", [1])]


def test_the_first_shift_comes_back(flow, ask):
    handset = Device(flow).sign_on()
    for handset.user in (BOB, ALICE):
        handset.log_off()
        handset.authorise()
    handset.alert(NORTH)
    assert [(each["user"], each["authorisation"], len(each["alerts"])) for each in ask("users")] == [
        (ALICE, "authorised", 1), (BOB, "not-authorised", 0)]


def test_a_dispatcher_that_watches_another_keeps_its_own_groups(flow, ask):
    alice = Device(flow).sign_on(NORTH)
    alice.subscribe("bob's", about=BOB)
    alice.notify_with("bob's", "presence", presence("groups", BOB, {"1": {SOUTH: "affiliated"}}))
    assert [(each["user"], groups(each)) for each in ask("users")] == [(ALICE, {NORTH: "affiliated"})]


def test_invited_leg_names_the_caller_without_any_sign_on(flow, ask):
    caller = Device(flow).member()
    WholeCall(flow).start(caller, Device(flow, "bob", 2).member()).talk(caller, 1)
    assert ask("users") == []
    assert pick(ask("calls"), "caller") == [(ALICE,)] * 2
    assert pick(ask("sessions"), "user", "sip_identity") == [
        (ALICE, "sip:sim-1@ims.example"), (BOB, "sip:sim-2@ims.example")]
    assert [each["user"] for each in ask("stats") if each["record"] == "talk-time"] == [ALICE]


def test_ciphertext_is_no_name_and_proves_no_absence(flow, ask):
    alice = Device(flow).sign_on(NORTH)
    hidden = "sip:Y2lwaGVy;iv=aXY=;key-id=a2V5;alg=128-aes-gcm@mc1-encryption.3gppnetwork.org"
    alice.notify_with("groups", "presence", presence("groups", hidden, {alice.client_id: {hidden: "affiliated"}}))
    Device(flow, "bob", 2).authorise()
    paths.substitute(flow, r'"Normal"><mcpttString>ey[^<]*</mcpttString>',
                     '"Encrypted"><EncryptedData><CipherValue>Y2lwaGVy</CipherValue></EncryptedData>')
    assert [(each["user"], each["authorisation"], groups(each)) for each in ask("users")] == [
        (ALICE, "authorised", {NORTH: "affiliated"}), ("sip:sim-2@ims.example", "authorised", {})]
    assert "Y2lwaGVy" not in str(ask("timeline"))


# What messages say


@pytest.mark.parametrize("point", [(48.85, 2.3), (-33.87, 151.21), (40.71, -74.01), (-0.5, -0.25)])
def test_location_is_in_degrees(flow, ask, point):
    Device(flow).message(location_report(*point))
    fields = ask("messages")[0]["fields"]
    assert (fields["latitude"], fields["longitude"]) == pytest.approx(point, abs=3e-5)


def test_a_location_request_goes_with_the_user_asked(flow, ask):
    Device(flow).sign_on().message(multipart(info(), location('<Request RequestId="1"/>')), by_server=True)
    request = ask("messages")[-2]
    assert (request["user"], request["fields"]["purpose"]) == (ALICE, "location request")


def test_conference_events_go_with_the_subscribers_leg(flow, ask):
    alice, bob = Device(flow).sign_on(), Device(flow, "bob", 2).sign_on()
    WholeCall(flow).start(alice.member(), bob.member())
    bob.subscribe("call", event="conference", target=Call().identity, about=NORTH)
    flow.wait(60)
    bob.notify_with("call", "conference", conference(NORTH, {ALICE: "connected", BOB: "alerting"}))
    messages = ask("messages")[-4:]
    assert pick(messages, "name", "session") == [("SUBSCRIBE", 2), ("200 OK", 2), ("NOTIFY", 2), ("200 OK", 2)]
    assert messages[2]["fields"]["participant_state_all"] == ["connected", "alerting"]


def test_a_response_that_is_stored_before_its_request_counts(flow, ask):
    Device(flow).authorise(403)
    request, response = flow.datagrams
    flow.datagrams = [response._replace(time=request.time), request]
    assert pick(ask("check"), "code", "frame") == [("authorisation-failed", 1)]


# Explaining a refused call


def refuse_call(device, status=403, warning=NOT_AFFILIATED):
    leg = device.member()
    leg.respond(leg.dial(Call(target=NORTH)), status, warning=warning)


def rejection(ask):
    [found] = [each for each in ask("check") if each["code"] in ("session-rejected", "call-failed")]
    return found


def test_refused_call_points_to_the_notify_that_took_the_group_away(flow, ask):
    alice = Device(flow).sign_on(NORTH)
    alice.notify({})
    notify = last_frame(flow) - 1
    alice.member(pre_established=True).refer(Call(target=NORTH), 403, NOT_AFFILIATED)
    assert rejection(ask)["related_frame"] == notify and "ended by the network" in rejection(ask)["text"]


def test_refused_call_points_to_the_refused_token(flow, ask):
    alice = Device(flow)
    alice.authorise(403)
    alice.want(NORTH, status=403)
    refuse_call(alice, warning="")
    assert rejection(ask)["related_frame"] == 2 and "service authorisation" in rejection(ask)["text"]


@pytest.mark.parametrize("group, mended, status, warning", [
    (SOUTH, False, 403, NOT_AFFILIATED), (NORTH, True, 403, NOT_AFFILIATED), (NORTH, False, 488, ""),
    (NORTH, False, 403, "115 group is disabled")])
def test_a_failure_that_is_not_the_reason_is_not_blamed(flow, ask, group, mended, status, warning):
    alice = Device(flow).sign_on()
    alice.want(group, status=403)
    if mended:
        alice.notify({group: "affiliated"})
    invite = last_frame(flow) + 1
    refuse_call(alice, status, warning)
    assert rejection(ask)["related_frame"] == invite


def test_a_status_that_is_not_defined_is_said_once(flow, ask):
    alice = Device(flow).sign_on()
    alice.subscribe()
    alice.want(NORTH)
    for _ in range(3):
        alice.notify({NORTH: "unheard-of"})
    [finding] = ask("check")
    assert (finding["code"], finding["severity"]) == ("affiliation-failed", "note")
    assert '"unheard-of"' in finding["text"]


# Limits and damage


def test_groups_past_the_limit_are_said_and_prove_no_absence(flow, ask):
    alice, many = Device(flow).sign_on(NORTH), [uri(f"g{number}") for number in range(300)]
    alice.notify(dict.fromkeys([*many, NORTH], "affiliated"))
    [user] = ask("users")
    assert len(user["groups"]) == 256 and groups(user)[NORTH] == "affiliated"
    assert pick(ask("check"), "code") == [("limit-reached",)]


@pytest.mark.parametrize("seed", range(12))
def test_lost_doubled_and_swapped_packets_raise_no_alarm_and_break_no_chain(flow, ask, seed):
    chance, kept = random.Random(seed), []
    for each in play(samples()["start-of-shift"]).datagrams:
        if re.search(rb"CSeq: \d+ (REGISTER|PUBLISH|SUBSCRIBE|NOTIFY|MESSAGE)", each.payload):
            copies = chance.choices([0, 1, 2], [15, 75, 10])[0]
            kept += [each._replace(time=round(each.time + 0.001 * copy + chance.choice([0] * 9 + [0.03]), 6))
                     for copy in range(copies)]
    flow.datagrams = kept
    found, states = ask("timeline"), defaultdict(list)
    assert alarms(found) == []
    for step in (each for each in found if each["record"] == "transition"):
        states[pick([step], "user_number", "actor", "machine", "group", "alias", "raised_by")[0]].append(step)
    assert states and all(one["to"] == other["from"] for steps in states.values()
                          for one, other in zip(steps, steps[1:]))
