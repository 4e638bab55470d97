"""The rarer rows of the on-network machines (TS 24.380 6.2.4, 9.2.2, 9.3.2)."""
import pytest

from encoder import mcpc, mcpt
from encoder.flow import uri
from encoder.on_network import Call, Session
from state_paths import Paths

PATHS = Paths()
leads_to = PATHS.leads_to

LISTENS = "has-no-permission"
ASKS = f"{LISTENS} pending-request"
TALKS = f"{ASKS} has-permission"
QUEUED = f"{ASKS} queued"


def in_call(flow):
    alice = Session(flow).establish()
    alice.join(Call())
    flow.now = 1
    return alice


def talking(flow):
    alice = in_call(flow)
    alice.request()
    alice.grant()
    alice.speech(1)
    return alice


def queued(flow):
    alice = in_call(flow)
    alice.taken(uri("bob"))
    alice.request()
    alice.floor_down(mcpt.POSITION_INFO, mcpt.queue_info(1, 5))
    flow.now = 2
    return alice


# The pre-established session


@leads_to({"alice client": "not-in-use in-use not-in-use"}, ("not-in-use", 2.1))
def client_refuses_the_connect_of_its_own_call(flow):
    alice = Session(flow).establish()
    alice.refer(Call(caller=alice.user))
    alice.connect()
    alice.acknowledge(mcpc.BUSY)
    flow.now = 2
    alice.hang_up(reason_cause=mcpc.CAUSE_BUSY)


@leads_to({"alice client": "not-in-use in-use not-in-use", "server participating": "not-in-use in-use not-in-use"},
          findings=["warning call-failed"])
def notify_says_that_the_call_failed(flow):
    alice = Session(flow).establish()
    alice.notify(alice.refer(Call(caller=alice.user)), 480)


@leads_to({"alice client": "not-in-use in-use not-in-use in-use",
           "server participating": "not-in-use in-use not-in-use in-use"})
def capture_misses_the_end_of_a_call(flow):
    alice = in_call(flow)
    flow.wait(60)
    alice.join(Call(uri("call-2")))


@leads_to({"server participating": "not-in-use in-use releasing start-stop"})
def session_released_while_the_call_is_releasing(flow):
    alice = in_call(flow)
    alice.disconnect()
    alice.bye(by_server=True)


@leads_to({"alice client": "not-in-use", "server participating": "not-in-use in-use not-in-use"},
          findings=["error disconnect-missing"])
def no_disconnect_follows_a_refusal(flow):
    alice = Session(flow).establish()
    alice.connect(Call())
    alice.acknowledge(mcpc.BUSY)
    flow.idle(30)


# The floor


@leads_to({"alice floor": f"pending-request {LISTENS}"})
def answer_leaves_out_the_implicit_request(flow):
    alice = Session(flow)
    alice.put_through(alice.dial(Call(caller=alice.user), "mc_queueing;mc_implicit_request"))


@leads_to({"alice floor": f"{ASKS} {LISTENS}"}, (LISTENS, 1 + 3))
def t101_runs_out(flow):
    alice = in_call(flow)
    alice.repeat(alice.request(), 1, 2)
    flow.idle(5)


@leads_to({"alice floor": f"{ASKS} pending-release {LISTENS}"})
def user_lets_go_before_the_answer(flow):
    alice = in_call(flow)
    alice.request()
    alice.release()


@leads_to({"alice floor": f"{ASKS} {LISTENS}"}, (LISTENS, 1))
def another_gets_the_floor_first(flow):
    alice = in_call(flow)
    alice.request()
    alice.taken(uri("bob"))
    flow.idle(5)


@leads_to({"alice floor": f"{TALKS} pending-release {LISTENS}"}, (LISTENS, 2.1))
def one_of_several_talkers_releases(flow):
    alice = talking(flow)
    alice.floor_up(mcpt.RELEASE)
    alice.floor_down(mcpt.RELEASE_MULTI_TALKER, mcpt.user_id(alice.user))
    flow.idle(5)


@leads_to({"alice floor": f"{QUEUED} {LISTENS}"})
def queued_request_is_denied(flow):
    queued(flow).floor_down(mcpt.DENY, mcpt.reject_cause(mcpt.QUEUE_FULL))


@leads_to({"alice floor": f"{QUEUED} pending-release {LISTENS}"})
def user_leaves_the_queue(flow):
    queued(flow).release()


@leads_to({"alice floor": f"{QUEUED} {LISTENS}"})
def floor_falls_idle_while_queued(flow):
    queued(flow).floor_down(mcpt.IDLE)


@leads_to({"alice floor": f"{QUEUED} pending-release {LISTENS}"})
def t104_runs_out(flow):
    alice = queued(flow)
    alice.repeat(alice.floor_up(mcpt.POSITION_REQUEST), 1, 2)
    flow.idle(10)


@leads_to({"alice floor": f"{QUEUED} {LISTENS}"})
def queued_request_is_cancelled(flow):
    queued(flow).floor_down(mcpt.QUEUED_REQUESTS, mcpt.queue_purpose(2))  # a notification


@leads_to({"alice floor": f"{LISTENS} has-permission {LISTENS}"})
def capture_misses_the_request_and_the_release(flow):
    alice = in_call(flow)
    alice.grant()
    alice.speech(1)
    alice.floor_down(mcpt.IDLE)


@leads_to({"alice floor": f"{LISTENS} queued"})
def capture_misses_the_request_that_is_queued(flow):
    in_call(flow).floor_down(mcpt.POSITION_INFO, mcpt.queue_info(1, 5))


@leads_to({"alice floor": f"{TALKS} {LISTENS}"})
def capture_misses_the_release_before_the_next_talker(flow):
    talking(flow).taken(uri("bob"))


@pytest.mark.parametrize("path", PATHS, ids=str)
def test_path(path):
    path.check()
