/* Each device's off-network floor machine, from floor messages and speech. */
#include "sessions/off_network/floor.h"

#include "sessions/off_network/log.h"

#define CLAUSE "TS 24.380 7.2.3"

static const struct series_rule request_rule = {"Floor Request", CLAUSE, TIMER_T201, TIMER_C201};
static const struct series_rule position_rule = {"Floor Queue Position Request", CLAUSE, TIMER_T204,
                                                 TIMER_C204};
static const struct series_rule granted_rule = {"Floor Granted", CLAUSE, TIMER_T205, TIMER_C205};

static struct machine *floor_of(struct device *device)
{
    return machine_of(device, FLOOR_MACHINE);
}

static bool floor_in(const struct device *device, unsigned states)
{
    return device_in(device, FLOOR_MACHINE, states);
}

static void infer(struct device *device, unsigned event, struct moment at)
{
    device_fire(device, FLOOR_MACHINE, event, device->calls[FLOOR_MACHINE], inferred(at));
}

void floor_end_speech(struct device *device)
{
    struct off_network_call *call = device->calls[FLOOR_MACHINE];
    if (call)
        burst_end(&device->floor->burst, &call->session, MCPTT_PEER_TO_PEER, device->host->user);
}

void floor_leave(struct device *device, const struct off_network_call *call, struct witness witness)
{
    struct off_network_call *own = device->calls[FLOOR_MACHINE];
    if (!own || own != call || floor_in(device, IN(O_START_STOP)))
        return;
    floor_end_speech(device);
    if (own->floor->talker == device)
        own->floor->talker = NULL;
    device_fire(device, FLOOR_MACHINE, O_CALL_RELEASED, own, witness);
}

/* Leaves whatever other call the one floor machine was serving. */
static void switch_to(struct device *device, struct off_network_call *call, struct witness witness)
{
    witness.seen = false;
    if (device->calls[FLOOR_MACHINE] == call)
        return;
    floor_end_speech(device);
    if (!floor_in(device, IN(O_START_STOP)))
        device_fire(device, FLOOR_MACHINE, O_CALL_RELEASED,
                    device->calls[FLOOR_MACHINE] ? device->calls[FLOOR_MACHINE] : call, witness);
}

void floor_join(struct device *device, struct off_network_call *call, struct witness witness)
{
    bool group = call->session.kind == MCPTT_GROUP_CALL || call->session.kind == MCPTT_FLOOR_ONLY;
    switch_to(device, call, witness);
    witness.seen = false;
    device_fire(device, FLOOR_MACHINE, group ? O_JOINS_GROUP_CALL : O_JOINS_AS_LISTENER, call, witness);
}

/* The device's repeat of that floor message, which shows that it has heard nothing to stop it. */
static const struct observation *repeats(const struct device *device, unsigned type, mcptt_time now)
{
    const struct observation *next =
        sends_soon(device, device->calls[FLOOR_MACHINE], FLOOR_CONTROL, now, QUICK_REPEAT);
    bool taken = type == FLOOR_REQUEST && is_message(next, FLOOR_CONTROL, FLOOR_TAKEN);
    return is_message(next, FLOOR_CONTROL, type) || taken ? next : NULL;
}

/* A request that comes at the timer's pace is a repeat; a later one is the user pressing again. */
static bool requests_again(const struct device *device, mcptt_time now)
{
    const struct series *series = &device->series[FLOOR_SERIES];
    const struct observation *next = repeats(device, FLOOR_REQUEST, now);
    mcptt_time interval = MAX(series->gap, peers_timer(device->peers, TIMER_T201));
    return next && next->at.time - now <= interval * 3 / 2;
}

static void has_floor(struct device *device, struct off_network_call *call, struct moment at)
{
    if (device->floor->requested.frame)
        session_measure(&call->session, MCPTT_ACCESS_TIME, device->floor->requested, at, device->host->user);
    device->floor->requested = (struct moment){0, 0};
}

/* ---- The sender ---- */

static void check_overlap(const struct observation *speech)
{
    struct off_network_call *call = speech->call;
    struct device *other = call->floor->last_speaker;
    call->floor->last_speaker = speech->sender;
    if (!other || other == speech->sender)
        return;
    /* Two overlap if the other spoke in the middle of this one's burst. */
    if (!speech->sender->floor->burst.packets || !other->floor->burst.packets ||
        speech->at.time - speech->sender->floor->burst.last.time > PAUSE_IN_SPEECH) {
        call->floor->overlap = speech->at;
        call->floor->overlap_reported = false;
    } else if (!call->floor->overlap_reported && speech->at.time - call->floor->overlap.time > OVERLAP) {
        call->floor->overlap_reported = true;
        session_report(&call->session, finding_of(FINDING_TWO_TALKERS, call->floor->overlap.frame),
                       speech->at, "%s and %s are both talking", device_name(speech->sender).text,
                       device_name(other).text);
    }
}

static void talks(const struct observation *speech)
{
    struct device *device = speech->sender;
    struct burst *burst = &device->floor->burst;
    bool trailing = speech->at.time - device->floor->released.time < IN_FLIGHT_OFF_NETWORK &&
                    device->floor->released.frame &&
                    floor_in(device, IN(O_SILENCE) | IN(O_PENDING_GRANTED) | IN(O_NO_PERMISSION));
    if (trailing)
        return;
    if (speech->at.time - burst->last.time > peers_timer(device->peers, TIMER_T203))
        floor_end_speech(device);
    check_overlap(speech);
    if (floor_in(device, IN(O_PENDING_REQUEST)))
        has_floor(device, speech->call, speech->at);
    device_sends(speech, FLOOR_MACHINE, floor_in(device, IN(O_QUEUED)) ? O_TAKES_GRANT : O_TALKS);
    burst_append(burst, &speech->speech, speech->at);
    speech->call->floor->talker = device;
}

static void gives_up_floor(const struct observation *observation, unsigned event)
{
    floor_end_speech(observation->sender);
    observation->sender->floor->released = observation->at;
    device_sends(observation, FLOOR_MACHINE, event);
}

static void grants(const struct observation *grant)
{
    struct device *device = grant->sender;
    if (grant->target == device) {
        device_sends(grant, FLOOR_MACHINE, O_GRANTS_ITSELF);
        grant->call->floor->talker = device;
        return;
    }
    device_series(grant, FLOOR_SERIES, &granted_rule,
                  floor_in(device, IN(O_PENDING_GRANTED)) && grant->call->floor->talker == grant->target);
    gives_up_floor(grant, O_GRANTS);
    device->floor->hands_on_queue = grant->has_queue;
    grant->call->floor->talker = grant->target;
}

static void releases(const struct observation *release)
{
    struct device *device = release->sender;
    /* With a grant in hand, a queued user who lets go had taken the floor, however briefly. */
    if (floor_in(device, IN(O_QUEUED)) && machine_runs(floor_of(device), T233))
        infer(device, O_TAKES_GRANT, floor_of(device)->timers[T233].started);
    device->floor->requested = (struct moment){0, 0};
    if (!floor_in(device, IN(O_SILENCE)))
        gives_up_floor(release, O_RELEASES);
}

static void own_message(const struct observation *observation)
{
    struct device *device = observation->sender;
    struct series *series = &device->series[FLOOR_SERIES];
    bool pending = floor_in(device, IN(O_PENDING_REQUEST));
    switch (observation->type) {
    case FLOOR_REQUEST:
        if (!pending)
            device->floor->requested = observation->at;
        device_series(observation, FLOOR_SERIES, &request_rule, pending);
        device_sends(observation, FLOOR_MACHINE, O_REQUESTS);
        break;
    case FLOOR_TAKEN:
        if (pending && series->rule == &request_rule && series->session) {
            session_link(series->session, MCPTT_ANSWERS, observation->at, series->first, request_rule.name);
            series_end(series, true);
        }
        has_floor(device, observation->call, observation->at);
        device_sends(observation, FLOOR_MACHINE, O_TAKES);
        observation->call->floor->talker = device;
        break;
    case FLOOR_GRANTED:
        grants(observation);
        break;
    case FLOOR_RELEASE:
        releases(observation);
        break;
    case FLOOR_DENY:
    case FLOOR_QUEUE_POSITION_INFO:
        device_sends(observation, FLOOR_MACHINE, O_ARBITRATES);
        break;
    case FLOOR_QUEUE_POSITION_REQUEST:
        device_series(observation, FLOOR_SERIES, &position_rule, machine_runs(floor_of(device), T204));
        device_sends(observation, FLOOR_MACHINE, O_ASKS_POSITION);
        break;
    default:
        break;
    }
}

/* ---- The others ---- */

static void is_answered(struct device *device, const struct observation *answer)
{
    const struct series *series = &device->series[FLOOR_SERIES];
    struct session *session = &answer->call->session;
    bool pending = floor_in(device, IN(O_PENDING_REQUEST));
    if (series->session == session && series->rule != &granted_rule)
        session_link(session, MCPTT_ANSWERS, answer->at, series->first, series->rule->name);
    if (pending && requests_again(device, answer->at.time))
        return;
    if (answer->type == FLOOR_GRANTED) {
        if (pending)
            has_floor(device, answer->call, answer->at);
        infer(device, O_GRANTED, answer->at);
        /* Speech shows when a queued user takes the grant; with none in the capture, assume at once. */
        if (!device->peers->has_media)
            infer(device, O_TAKES_GRANT, answer->at);
        return;
    }
    if (answer->type == FLOOR_DENY && (pending || floor_in(device, IN(O_QUEUED))))
        session_report(session,
                       with_clause(CLAUSE, finding_of(FINDING_FLOOR_DENIED, device->floor->requested.frame)),
                       answer->at, "%s is denied the floor: %s", device_name(device).text,
                       answer->label ? answer->label : "no cause given");
    device->floor->requested = (struct moment){0, 0};
    infer(device, answer->type == FLOOR_DENY ? O_DENIED : O_TOLD_POSITION, answer->at);
}

static void hears(struct device *device, const struct observation *observation, bool from_talker)
{
    /* Hearing a rival or a talker sets C201 back, so the count of requests says nothing about its limit. */
    if (floor_in(device, IN(O_PENDING_REQUEST)))
        device->series[FLOOR_SERIES].uneven = true;
    if (observation->what == SPEECH) {
        if (!floor_in(device, IN(O_PENDING_GRANTED)) || !repeats(device, FLOOR_GRANTED, observation->at.time))
            infer(device, O_HEARS_SPEECH, observation->at);
    } else if (observation->target == device) {
        is_answered(device, observation);
    } else if (observation->type == FLOOR_TAKEN || observation->type == FLOOR_GRANTED) {
        infer(device, O_HEARS_TALKER, observation->at);
    } else if (observation->type == FLOOR_RELEASE && from_talker) {
        if (floor_in(device, IN(O_PENDING_GRANTED)) && !device->peers->has_media)
            infer(device, O_HEARS_SPEECH, floor_of(device)->timers[T205].started);
        infer(device, O_HEARS_RELEASE, observation->at);
    }
}

void floor_observe(const struct observation *observation)
{
    struct device *sender = observation->sender;
    struct off_network_call *call = observation->call;
    bool from_talker = !call->floor->talker || call->floor->talker == sender;
    if (call->peers->pair && !device_in(sender, CALL_MACHINE, IN(P4)))
        return;
    switch_to(sender, call, inferred(observation->at));
    if (observation->what == SPEECH)
        talks(observation);
    else
        own_message(observation);
    if (is_message(observation, FLOOR_CONTROL, FLOOR_RELEASE) && from_talker)
        call->floor->talker = NULL;
    EACH_DEVICE (device, call->peers) {
        /* One who has left the call has no floor machine to hear with. */
        bool left = floor_in(device, IN(O_START_STOP)) &&
                    !(call->session.kind == MCPTT_GROUP_CALL && device_in(device, CALL_MACHINE, IN(S3)));
        if (device != sender && device->calls[FLOOR_MACHINE] == call && !left)
            hears(device, observation, from_talker);
    }
}

/* ---- Timers ---- */

static void end_of_speech(struct device *device, struct moment at, talker_left *left)
{
    struct machine *machine = floor_of(device);
    struct off_network_call *call = device->calls[FLOOR_MACHINE];
    mcptt_time longest = peers_timer(device->peers, TIMER_T206) + peers_timer(device->peers, TIMER_T207);
    const struct device *talker = floor_in(device, IN(O_HAS_PERMISSION)) ? device : call->floor->talker;
    /* In a capture without media, silence says nothing until the talk limit. */
    mcptt_time limit = talker ? machine_of(talker, FLOOR_MACHINE)->since + longest + MCPTT_SECOND : 0;
    bool unheard = talker && !device->peers->has_media && at.time < limit;
    const struct observation *next =
        talker == device ? sends_soon(device, call, FLOOR_CONTROL, at.time, longest) : NULL;
    if (unheard) {
        machine_set_timer(machine, T203, limit);
    } else if (talker != device) {
        machine_expire(machine, T203);
    } else if (next && next->type != FLOOR_REQUEST) {
        machine_set_timer(machine, T203, MAX(next->at.time, at.time) + 1); /* a pause, with the floor kept */
    } else {
        struct moment last = machine->timers[T203].started;
        floor_end_speech(device);
        call->floor->talker = call->floor->talker == device ? NULL : call->floor->talker;
        /* Only a device that leaves the call stops talking without a Floor Release. */
        if (device->calls[CALL_MACHINE] == call && !device->peers->pair && device->peers->has_media)
            left(device, estimated(last, last.time, at.time), at.time);
        device_fire(device, FLOOR_MACHINE, O_STOPS_UNSEEN, call, estimated(last, last.time, at.time));
    }
}

void floor_time_out(struct device *device, unsigned timer, talker_left *left)
{
    static const unsigned repeated[] = {
        [T201] = FLOOR_REQUEST, [T204] = FLOOR_QUEUE_POSITION_REQUEST, [T205] = FLOOR_GRANTED};
    struct machine *machine = floor_of(device);
    struct moment at = machine_expiry(machine, timer);
    const struct observation *repeat =
        timer == T201 || timer == T204 || timer == T205 ? repeats(device, repeated[timer], at.time) : NULL;
    if (repeat) {
        machine_set_timer(machine, timer,
                          MAX(repeat->at.time, at.time) + 1); /* longer than ours, or restarted */
    } else if (timer == T203) {
        end_of_speech(device, at, left);
    } else if (timer == T205 && device->series[FLOOR_SERIES].sends < peers_timer(device->peers, TIMER_C205)) {
        infer(device, O_HEARS_SPEECH, machine->timers[T205].started); /* its repeats stopped short */
    } else if (timer == T205 && device->floor->hands_on_queue) {
        machine_stop_timer(machine, timer); /* it waits for T233, then sends again */
    } else {
        machine_expire(machine, timer);
    }
}
