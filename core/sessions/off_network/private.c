/* The private call and private call type machines of the two ends. */
#include "sessions/off_network/private.h"

#include "sessions/off_network/floor.h"
#include "sessions/off_network/log.h"

#define CLAUSE "TS 24.379 11.2.2.4"
#define BUSY (IN(P2) | IN(P3) | IN(P4) | IN(P5))

static const struct series_rule setup_rule = {"PRIVATE CALL SETUP REQUEST", CLAUSE, TIMER_TFP1, TIMER_CFP1};
static const struct series_rule accept_rule = {"PRIVATE CALL ACCEPT", CLAUSE, TIMER_TFP4, TIMER_CFP4};
static const struct series_rule release_rule = {"PRIVATE CALL RELEASE", CLAUSE, TIMER_TFP3, TIMER_CFP3};
static const struct series_rule cancel_rule = {"PRIVATE EMERGENCY CALL CANCEL", "TS 24.379 11.2.3.4",
                                               TIMER_TFP6, TIMER_CFP6};

/* A device that calls its own address is its own peer. */
static struct device *peer_of(struct device *device)
{
    EACH_DEVICE (other, device->peers)
        if (other != device)
            return other;
    return device;
}

static bool is_in(const struct device *device, const struct off_network_call *call, unsigned states)
{
    return device->calls[CALL_MACHINE] == call && device_in(device, CALL_MACHINE, states);
}

/* The type and floor machines follow the call machine into and out of P4. */
static void follow(struct device *device, struct off_network_call *call, struct witness witness,
                   bool originates)
{
    bool typed = !device_in(device, TYPE_MACHINE, IN(Q0));
    if (device_in(device, CALL_MACHINE, IN(P4)) && !typed) {
        device_fire(device, TYPE_MACHINE,
                    call->type == CALL_EMERGENCY_PRIVATE ? Q_STARTS_EMERGENCY : Q_STARTS_BASIC, call,
                    witness);
        if (!originates)
            floor_join(device, call, inferred(witness.at));
    } else if (!device_in(device, CALL_MACHINE, IN(P4))) {
        if (typed)
            device_fire(device, TYPE_MACHINE, Q_CALL_RELEASED, call, witness);
        floor_leave(device, call, witness);
    }
}

static void infer(struct device *device, struct off_network_call *call, unsigned event,
                  struct witness witness)
{
    if (device_fire(device, CALL_MACHINE, event, call, witness) != IGNORED)
        follow(device, call, witness, false);
}

static void sends(const struct observation *observation, unsigned event)
{
    struct device *device = observation->sender;
    struct off_network_call *earlier = device->calls[CALL_MACHINE];
    if (earlier && earlier != observation->call && device_in(device, CALL_MACHINE, BUSY))
        infer(device, earlier, P_ENDED_UNSEEN,
              not_before(machine_of(device, CALL_MACHINE)->since,
                         between(MIN(earlier->session.last.time, observation->at.time), observation->at)));
    device_sends(observation, CALL_MACHINE, event);
    follow(device, observation->call, seen(observation->at), event == P_ACKS_ACCEPT);
}

/* The device's repeat of that message, which shows that no answer has reached it. */
static const struct observation *repeats(const struct device *device, const struct off_network_call *call,
                                         unsigned type, mcptt_time now)
{
    const struct observation *next = sends_soon(device, call, CALL_CONTROL, now, SLOWEST_PRIVATE_REPEAT);
    return is_message(next, CALL_CONTROL, type) ? next : NULL;
}

static void answers(const struct observation *answer, const struct series_rule *rule)
{
    const struct series *series = &peer_of(answer->sender)->series[CALL_SERIES];
    if (series->rule == rule && series->session == &answer->call->session)
        session_link(&answer->call->session, MCPTT_ANSWERS, answer->at, series->first, rule->name);
}

static void setup(const struct observation *observation)
{
    struct device *device = observation->sender;
    struct off_network_call *call = observation->call;
    const struct series *series = &device->series[CALL_SERIES];
    if (is_in(device, call, IN(P4)) && observation->call_type == CALL_EMERGENCY_PRIVATE) {
        device_series(observation, CALL_SERIES, &setup_rule,
                      machine_runs(machine_of(device, TYPE_MACHINE), Q_TFP1));
        call->private_call->upgrading = true;
        call->highest_type = CALL_EMERGENCY_PRIVATE;
        device_sends(observation, TYPE_MACHINE, Q_UPGRADES);
        return;
    }
    bool again = device->calls[CALL_MACHINE] == call && series->rule == &setup_rule;
    call->type = observation->call_type;
    call->private_call->manual = observation->manual;
    if (!again)
        call->asked = observation->at;
    call_add_host(call, device->host);
    call_add_host(call, peer_of(device)->host);
    device_series(observation, CALL_SERIES, &setup_rule, again);
    sends(observation, again ? P_CALLS_AGAIN : P_CALLS);
}

static void accept(const struct observation *observation)
{
    struct device *device = observation->sender, *peer = peer_of(device);
    struct off_network_call *call = observation->call;
    answers(observation, &setup_rule);
    if (is_in(device, call, IN(P4)) && call->private_call->upgrading) {
        device_sends(observation, TYPE_MACHINE, Q_ACCEPTS_UPGRADE);
        if (!repeats(peer, call, MONP_PRIVATE_SETUP, observation->at.time))
            device_fire(peer, TYPE_MACHINE, Q_HEARS_ACCEPT, call, inferred(observation->at));
        return;
    }
    if (is_in(device, call, IN(P4)))
        return; /* a repeat that crossed the acknowledgement */
    bool again = is_in(device, call, IN(P5)) && device->series[CALL_SERIES].rule == &accept_rule;
    if (!again && call->asked.frame && !call->private_call->manual)
        session_measure(&call->session, MCPTT_SESSION_SETUP, call->asked, observation->at, peer->host->user);
    device_series(observation, CALL_SERIES, &accept_rule, again);
    if (!again)
        machine_of(device, CALL_MACHINE)->timers[TFP4].sends = 0;
    sends(observation, is_in(device, call, IN(P1) | BUSY) ? P_ACCEPTS_KNOWN : P_ACCEPTS);
}

static void reject(const struct observation *observation)
{
    struct device *device = observation->sender, *peer = peer_of(device);
    struct off_network_call *call = observation->call;
    struct session *session = &call->session;
    mcptt_time rang = observation->at.time - call->asked.time;
    answers(observation, &setup_rule);
    if (is_in(device, call, IN(P4)) && call->private_call->upgrading) {
        if (device_fire(peer, TYPE_MACHINE, Q_HEARS_REJECT, call, inferred(observation->at)) != IGNORED)
            session_report(session, finding_of(FINDING_PRIVATE_REJECTED, 0), observation->at,
                           "%s rejects the upgrade to emergency (reason: %s); the call goes on",
                           device_name(device).text, observation->label);
        return;
    }
    /* The callee's own TFP2 ends in a reject too, which only the timing tells from a user's. */
    bool timed_out = call->private_call->rang && ABS(rang - session_timer(session, TIMER_TFP2)) < AUTOMATIC;
    if (timed_out && session_first(session, FINDING_PRIVATE_UNANSWERED)) {
        session_report(session, finding_of(FINDING_PRIVATE_UNANSWERED, call->asked.frame), observation->at,
                       "%s rang for %s and nobody answered", device_name(device).text,
                       mcptt_duration_text(rang).text);
        session_outcome(session, MCPTT_FAILED, "rang unanswered");
    } else if (!timed_out && session_first(session, FINDING_PRIVATE_REJECTED)) {
        session_report(session, finding_of(FINDING_PRIVATE_REJECTED, call->asked.frame), observation->at,
                       "%s rejects the call (reason: %s)", device_name(device).text, observation->label);
        session_outcome(session, MCPTT_FAILED, "rejected (reason: %s)", observation->label);
    }
    sends(observation, P_REJECTS);
    if (is_in(peer, call, IN(P2)) && !repeats(peer, call, MONP_PRIVATE_SETUP, observation->at.time))
        infer(peer, call, P_HEARS_REJECT, inferred(observation->at));
}

static void release(const struct observation *observation)
{
    struct device *device = observation->sender;
    struct off_network_call *call = observation->call;
    bool unanswered = is_in(device, call, IN(P2)), again = is_in(device, call, IN(P3));
    if (!again && call->session.outcome == MCPTT_ONGOING)
        session_outcome(&call->session, unanswered ? MCPTT_CANCELLED : MCPTT_COMPLETED, "%s by the %s",
                        unanswered ? "cancelled" : "released",
                        g_strcmp0(device->host->user, call->callee) == 0 ? "callee" : "caller");
    device_series(observation, CALL_SERIES, &release_rule, again);
    sends(observation, P_RELEASES);
}

/* Tells the peer of an acknowledgement, unless it goes on repeating. */
static bool reaches_peer(const struct observation *ack, const struct series_rule *rule, unsigned repeated)
{
    struct device *peer = peer_of(ack->sender);
    answers(ack, rule);
    return peer->calls[CALL_MACHINE] == ack->call && !repeats(peer, ack->call, repeated, ack->at.time);
}

static void change_type(const struct observation *observation)
{
    struct device *device = observation->sender;
    struct off_network_call *call = observation->call;
    private_takes_part(observation);
    call->private_call->upgrading = false;
    if (observation->type == MONP_PRIVATE_CANCEL) {
        device_series(observation, CALL_SERIES, &cancel_rule,
                      machine_runs(machine_of(device, TYPE_MACHINE), TFP6));
        device_sends(observation, TYPE_MACHINE, Q_CANCELS);
        return;
    }
    device_sends(observation, TYPE_MACHINE, Q_ACKS_CANCEL);
    if (reaches_peer(observation, &cancel_rule, MONP_PRIVATE_CANCEL))
        device_fire(peer_of(device), TYPE_MACHINE, Q_HEARS_CANCEL_ACK, call, inferred(observation->at));
}

void private_message(const struct observation *observation)
{
    struct device *peer = peer_of(observation->sender);
    struct off_network_call *call = observation->call;
    switch (observation->type) {
    case MONP_PRIVATE_SETUP:
        setup(observation);
        break;
    case MONP_PRIVATE_RINGING:
        call->private_call->rang = true;
        answers(observation, &setup_rule);
        sends(observation, P_RINGS);
        break;
    case MONP_PRIVATE_ACCEPT:
        accept(observation);
        break;
    case MONP_PRIVATE_REJECT:
        reject(observation);
        break;
    case MONP_PRIVATE_ACCEPT_ACK:
        sends(observation, P_ACKS_ACCEPT);
        machine_stop_timer(machine_of(observation->sender, TYPE_MACHINE), Q_TFP1);
        if (reaches_peer(observation, &accept_rule, MONP_PRIVATE_ACCEPT))
            infer(peer, call, P_HEARS_ACCEPT_ACK, inferred(observation->at));
        break;
    case MONP_PRIVATE_RELEASE:
        release(observation);
        break;
    case MONP_PRIVATE_RELEASE_ACK:
        sends(observation, P_ACKS_RELEASE);
        if (reaches_peer(observation, &release_rule, MONP_PRIVATE_RELEASE))
            infer(peer, call, P_HEARS_RELEASE_ACK, inferred(observation->at));
        break;
    default:
        change_type(observation);
    }
}

void private_takes_part(const struct observation *observation)
{
    struct device *device = observation->sender, *peer = peer_of(device);
    struct off_network_call *call = observation->call;
    /* NIST's model leaves the floor running after the call, and speech may be under way. */
    if (is_in(device, call, IN(P0) | IN(P1) | IN(P3)) && call->session.outcome != MCPTT_ONGOING)
        return;
    if (!is_in(device, call, IN(P4)))
        sends(observation, is_in(device, call, IN(P5)) ? P_HEARS_ACCEPT_ACK : P_TAKES_PART);
    if (observation->what == SPEECH && is_in(peer, call, IN(P5)) &&
        !repeats(peer, call, MONP_PRIVATE_ACCEPT, observation->at.time))
        infer(peer, call, P_HEARS_ACCEPT_ACK, inferred(observation->at));
}

/* ---- Timers ---- */

/* Returns whether the device has given up; if it is about to repeat, its timer is longer than ours. */
static bool gives_up(struct device *device, struct machine *machine, unsigned timer, unsigned type)
{
    struct moment at = machine_expiry(machine, timer);
    const struct observation *repeat = repeats(device, device->calls[CALL_MACHINE], type, at.time);
    if (repeat)
        machine_set_timer(machine, timer, MAX(repeat->at.time, at.time) + 1);
    return !repeat;
}

static void report_unacknowledged(struct device *device, struct moment at, bool ends_call)
{
    struct series *series = &device->series[CALL_SERIES];
    struct session *session = &device->calls[CALL_MACHINE]->session;
    bool setup = series->rule == &setup_rule, sure = series->sends > 1;
    if (series->session != session)
        return;
    session_report(session,
                   note_unless_sure(setup ? FINDING_PRIVATE_UNANSWERED : FINDING_PRIVATE_UNACKNOWLEDGED, sure,
                                    series->first.frame),
                   at, "%s sent %s %s and heard no answer from %s", device_name(device).text,
                   series->rule->name, times_text(series->sends).text, device_name(peer_of(device)).text);
    if (sure && ends_call)
        session_outcome(session, MCPTT_FAILED, "%s not answered", series->rule->name);
    series_end(series, sure);
}

/* Whether the device goes on in the call, so that what it waited for came although the capture lacks it. */
static bool goes_on(const struct device *device, const struct off_network_call *call)
{
    const struct observation *next = device->next_own;
    return next && next->call == call && !is_message(next, CALL_CONTROL, MONP_PRIVATE_RELEASE_ACK);
}

void private_expire(void *owner, unsigned timer)
{
    struct device *device = owner;
    static const unsigned repeated[] = {
        [TFP1] = MONP_PRIVATE_SETUP, [TFP3] = MONP_PRIVATE_RELEASE, [TFP4] = MONP_PRIVATE_ACCEPT};
    struct machine *machine = machine_of(device, CALL_MACHINE);
    struct off_network_call *call = device->calls[CALL_MACHINE];
    struct moment at = machine_expiry(machine, timer);
    bool counted = timer == TFP1 || timer == TFP3 || timer == TFP4;
    if (counted && !gives_up(device, machine, timer, repeated[timer]))
        return;
    if (timer == TFP1 && call->private_call->manual) {
        device_fire(device, CALL_MACHINE, P_AWAITS_USER, call, inferred(at));
        return;
    }
    if (timer != TFP7 && goes_on(device, call)) {
        machine_stop_timer(machine, timer);
        return;
    }
    if (counted || (timer == TFP2 && !call->private_call->rang)) {
        report_unacknowledged(device, at, timer != TFP3);
    } else if (timer == TFP2 && session_first(&call->session, FINDING_PRIVATE_UNANSWERED) &&
               call->session.outcome == MCPTT_ONGOING) {
        session_report(&call->session, finding_of(FINDING_PRIVATE_UNANSWERED, call->asked.frame), at,
                       "The call rang unanswered until %s",
                       session_timer_text(&call->session, TIMER_TFP2).text);
        session_outcome(&call->session, MCPTT_FAILED, "rang unanswered");
    } else if (timer == TFP5 && call->session.outcome == MCPTT_ONGOING) {
        session_outcome(&call->session, MCPTT_COMPLETED, "TFP5 ran out");
    }
    machine_expire(machine, timer);
    follow(device, call, inferred(at), false);
}

void private_type_expire(void *owner, unsigned timer)
{
    struct device *device = owner;
    struct machine *machine = machine_of(device, TYPE_MACHINE);
    struct off_network_call *call = device->calls[TYPE_MACHINE];
    struct moment at = machine_expiry(machine, timer);
    if (timer == TFP8) {
        machine_expire(machine, timer);
    } else if (gives_up(device, machine, timer, timer == TFP6 ? MONP_PRIVATE_CANCEL : MONP_PRIVATE_SETUP)) {
        if (goes_on(device, call) || !is_in(device, call, IN(P4))) {
            machine_stop_timer(machine, timer);
            return;
        }
        report_unacknowledged(device, at, true);
        machine_expire(machine, timer);
        infer(device, call, P_TYPE_CHANGE_FAILED, inferred(at));
    }
}
