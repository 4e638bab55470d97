"""A user's machines (RFC 3261 10; TS 24.379 7, 9, 9A and 12.1), row by row."""
import pytest

from encoder import paths
from encoder.flow import play, uri
from encoder.user import ALIASES, GROUPS, Device
from state_paths import Paths
from trial import analyse, analyse_capture

PATHS = Paths()
leads_to = PATHS.leads_to

NORTH, SOUTH, BOB = uri("fire-north"), uri("fire-south"), uri("bob")
REGISTRATION, AUTHORISATION, ALERT = "alice registration", "alice authorisation", "alice emergency-alert"
IN, OUT = "registering registered", "registering not-registered"
ALLOWED, DENIED = "authorising authorised", "authorising not-authorised"
NOT_REGISTERED, NOT_AUTHORISED = ["warning registration-failed"], ["warning authorisation-failed"]


# Registration


@leads_to({REGISTRATION: IN})
def challenges_and_a_423_are_met(flow):
    Device(flow).register(423, 401, 200)
    flow.idle(60)


@leads_to({REGISTRATION: IN})
def second_challenge_for_a_stale_nonce(flow):
    Device(flow).register(401, 401, 200)
    flow.idle(60)


@leads_to({REGISTRATION: OUT}, findings=NOT_REGISTERED)
def challenged_without_end(flow):
    Device(flow).register(401, 401, 401)


@leads_to({REGISTRATION: OUT}, findings=NOT_REGISTERED)
def challenge_is_never_met(flow):
    Device(flow).register(401)
    flow.idle(40)


@leads_to({REGISTRATION: "registering"})
def capture_ends_on_the_challenge(flow):
    Device(flow).register(401)


@leads_to({REGISTRATION: OUT + " registered", AUTHORISATION: ALLOWED}, findings=["note registration-failed"])
def challenge_is_met_over_ipsec(flow):
    alice = Device(flow)
    alice.register(401, headers=["Security-Server: ipsec-3gpp;alg=hmac-sha-1-96"])
    flow.wait(40)
    alice.authorise()


@leads_to({REGISTRATION: OUT}, ("not-registered", 32), findings=[*NOT_REGISTERED, "note retransmission"])
def register_is_repeated_in_vain(flow):
    alice = Device(flow)
    alice.repeat(alice.register(0))


@leads_to({REGISTRATION: "registering"}, findings=["note request-unanswered"])
def capture_lacks_the_answer(flow):
    Device(flow).register(0)
    flow.idle(60)


@leads_to({REGISTRATION: IN + " not-registered", AUTHORISATION: ALLOWED + " not-authorised"}, ("not-registered", 150.2))
def registration_runs_out_at_the_time_granted(flow):
    alice = Device(flow)
    alice.register(granted=100)
    alice.authorise()
    flow.now = 50
    alice.register(401, 200, granted=100)
    flow.idle(200)


@leads_to({REGISTRATION: IN + " not-registered"}, findings=NOT_REGISTERED)
def refresh_is_forbidden(flow):
    Device(flow).register(200, 403)


@leads_to({REGISTRATION: IN}, findings=NOT_REGISTERED)
def binding_outlives_a_server_error(flow):
    Device(flow).register(200, 500)


@leads_to({REGISTRATION: IN + " not-registered"})
def network_ends_the_registration(flow):
    Device(flow).sign_on().end_by_network()


@leads_to({REGISTRATION: "registered not-registered", AUTHORISATION: ALLOWED + " not-authorised"})
def third_party_register_and_deregister(flow):
    alice = Device(flow)
    alice.third_party_register()
    alice.third_party_register()
    alice.third_party_register(expires=0)


# Service authorisation


@leads_to({REGISTRATION: "registered", AUTHORISATION: DENIED}, findings=NOT_AUTHORISED)
def third_party_register_is_refused(flow):
    Device(flow).third_party_register(403, warning="101 service authorisation failed")


@leads_to({REGISTRATION: IN + " not-registered", AUTHORISATION: ALLOWED + " not-authorised"})
def token_in_the_register(flow):
    alice = Device(flow)
    alice.register(401, 200, token=True)
    alice.register(expires=0)


@leads_to({REGISTRATION: OUT, AUTHORISATION: DENIED}, findings=NOT_REGISTERED)
def wrong_password_is_no_fault_of_the_token(flow):
    Device(flow).register(401, 403, token=True)


@leads_to({AUTHORISATION: ALLOWED + " not-authorised"}, findings=NOT_AUTHORISED)
def renewed_token_is_refused(flow):
    Device(flow).sign_on().authorise(403)


@leads_to({AUTHORISATION: DENIED}, findings=[*NOT_AUTHORISED, "note retransmission"])
def token_is_repeated_in_vain(flow):
    alice = Device(flow)
    alice.repeat(alice.authorise(0))


@leads_to({REGISTRATION: "registered", AUTHORISATION: "authorised", "alice affiliation": "affiliating"})
def capture_starts_after_signing_on(flow):
    Device(flow).want(NORTH)


# Affiliations and functional aliases have the same rules.


def list_rules(kind, machine, off, starting, on, stopping, code):
    key, granted, failed = f"alice {machine}", f"{starting} {on}", [f"warning {code}"]

    def path(states, findings=()):
        def add(steps):
            def script(flow):
                alice = Device(flow).sign_on()
                alice.subscribe(kind)
                steps(alice, lambda *names, **how: alice.want(*names, kind=kind, **how),
                      lambda status="", **how: alice.notify({NORTH: status} if status else {}, kind, **how))
                flow.idle(40)

            script.__name__ = f"{kind}_{steps.__name__}"
            return leads_to({key: states}, findings=findings)(script)
        return add

    @path(f"{granted} {stopping} {off}")
    def asked_for_twice_and_given_up(alice, want, tell):
        want(NORTH)
        want(NORTH)
        tell(starting)
        tell(on)
        want()
        tell(stopping)
        tell()

    @path(starting)
    def a_200_tells_nothing(alice, want, tell):
        want(NORTH)

    @path(f"{starting} {off}", failed)
    def left_out(alice, want, tell):
        want(NORTH)
        tell()

    @path(granted)
    def first_notify_crosses_the_publish(alice, want, tell):
        want(NORTH)
        tell()
        want(NORTH)
        tell(on)

    @path(starting)
    def notify_is_for_the_publish_before(alice, want, tell):
        want(publication="1")
        want(NORTH, publication="2")
        tell(publication="1")

    @path(f"{starting} {off}", failed)
    def publish_refused(alice, want, tell):
        want(NORTH, status=403)

    @path(granted)
    def publish_sent_again_after_412(alice, want, tell):
        want(NORTH, status=412)
        want(NORTH)
        tell(on)

    @path(f"{granted} {stopping} {on}", failed)
    def giving_up_refused(alice, want, tell):
        want(NORTH)
        tell(on)
        want(status=500)

    @path(f"{granted} {stopping} {off}")
    def by_the_server_alone(alice, want, tell):
        for status in (starting, on, stopping, ""):
            tell(status)

    @path(f"{on} {off}", [f"note {code}"])
    def taken_away(alice, want, tell):
        tell(on)
        tell()

    @path(f"{granted} {stopping} {off}")
    def withdrawn_by_its_entity_tag_after_a_refresh(alice, want, tell):
        want(NORTH)
        tell(on)
        alice.publish("presence", kind, None)
        alice.publish("presence", kind, None, expires=0)
        tell()

    @path(f"{on} {off}")
    def ends_with_logging_off(alice, want, tell):
        tell(on)
        alice.log_off()


list_rules(GROUPS, "affiliation", "not-affiliated", "affiliating", "affiliated", "deaffiliating", "affiliation-failed")
list_rules(ALIASES, "functional-alias", "not-activated", "activating", "activated", "deactivating", "alias-failed")


@leads_to({"alice functional-alias": "activating not-activated", "alice affiliation": "affiliating affiliated"},
          findings=["warning alias-failed"])
def alias_is_held_by_another(flow):
    alice = Device(flow).sign_on(NORTH)
    alice.want(uri("driver"), kind=ALIASES)
    alice.notify({uri("driver"): "take-over-possible"}, ALIASES)


# Emergency alerts


@leads_to({ALERT: "raising raised cancelling raised cancelling no-alert"}, findings=["warning alert-failed"])
def alert_is_repeated_and_cancelled_at_the_second_try(flow):
    alice = Device(flow).sign_on()
    alice.alert(NORTH)
    alice.alert(NORTH)
    alice.alert(NORTH, False, 403)
    alice.alert(NORTH, False)


@leads_to({ALERT: "raising no-alert"}, findings=["warning alert-failed"])
def alert_is_refused(flow):
    Device(flow).alert(NORTH, status=403)


@leads_to({ALERT: "raising raised no-alert"}, findings=["note request-unanswered"])
def receipt_confirms_and_a_dispatcher_cancels(flow):
    alice = Device(flow).sign_on()
    alice.alert(NORTH, status=0)
    alice.receipt()
    alice.be_alerted(NORTH, BOB, False, originated_by=alice.user)
    flow.idle(40)


@leads_to({ALERT: "raised cancelling no-alert"})
def alert_of_another_is_received_and_cancelled(flow):
    alice = Device(flow).sign_on()
    alice.be_alerted(NORTH, BOB)
    alice.alert(NORTH, False, originated_by=BOB)


@pytest.mark.parametrize("path", PATHS, ids=str)
def test_path(path):
    path.check()
    assert analyse(path.script).findings == sorted(path.findings)


@pytest.mark.parametrize("path", [each for each in PATHS if "third_party" not in str(each)], ids=str)
def test_both_sides_of_a_proxy_tell_the_same(path):
    flow = play(path.script)
    paths.through_proxy(flow)
    result = analyse_capture(flow.pcap())
    assert {key: result.states(key) for key in path.states} == path.states
    assert result.findings == sorted(path.findings)
