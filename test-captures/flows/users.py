"""What users do before they call, captured at the server."""
from encoder.flow import Flow, sample, uri
from encoder.on_network import Call
from encoder.user import ALIASES, Device, location_report
from encoder.whole_call import WholeCall

NORTH, SOUTH = uri("fire-north"), uri("fire-south")


@sample
def start_of_shift(flow: Flow) -> None:
    """Three users sign on. Alice takes an alias, raises an alert and calls; Carol is affiliated, but not invited."""
    alice = Device(flow).sign_on(NORTH, SOUTH)
    alice.subscribe(ALIASES)
    alice.want(uri("crew-chief"), kind=ALIASES)
    alice.notify({uri("crew-chief"): "activated"}, ALIASES)
    bob, carol = (Device(flow, name, number).sign_on(NORTH) for number, name in ((2, "bob"), (3, "carol")))
    for _ in range(2):
        flow.wait(1800)
        for device in (alice, bob, carol):
            device.register()
        alice.message(location_report(48.85, 2.3))
    flow.wait(60)
    alice.alert(NORTH)
    bob.be_alerted(NORTH, alice.user)
    flow.wait(5)
    caller = alice.member()
    call = WholeCall(flow).start(caller, bob.member())
    call.talk(caller, 2)
    call.end()
    flow.wait(20)
    alice.alert(NORTH, False)
    bob.be_alerted(NORTH, alice.user, False)


@sample
def refused_affiliation(flow: Flow) -> None:
    """The server grants one of two groups, and later refuses a call to the other."""
    alice = Device(flow).sign_on()
    alice.subscribe()
    alice.want(NORTH, SOUTH)
    alice.notify({NORTH: "affiliating", SOUTH: "affiliating"})
    alice.notify({NORTH: "affiliated"})
    flow.wait(40)
    leg = alice.member()
    leg.respond(leg.dial(Call(target=SOUTH)), 403, warning="120 user is not affiliated to this group")
