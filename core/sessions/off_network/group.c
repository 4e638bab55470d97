/* Each device's basic group call machine, from its own packets and from what it must have heard. */
#include "sessions/off_network/party.h"

#define RIVAL_ROUNDS 3

static const struct series_rule probe_rule = {"GROUP CALL PROBE", "TS 24.379 10.2.2.4.2", TIMER_TFG3,
                                              TIMER_NONE};

static struct call *call_of(const struct device *device)
{
    return device->calls[CALL_MACHINE];
}

static enum fit fire(struct device *device, unsigned event, struct call *call, struct witness witness)
{
    return device_fire(device, CALL_MACHINE, event, call, witness);
}

static void leave(struct device *device, unsigned event, struct witness witness)
{
    struct call *call = call_of(device);
    struct witness unseen = witness;
    unseen.seen = false;
    device->plan = (struct plan){.due = MCPTT_NEVER};
    device->earliest_leave = witness.earliest ? witness.earliest : witness.at.time;
    fire(device, event, call, witness);
    device_fire(device, TYPE_MACHINE, T_CALL_RELEASED, call, unseen);
    floor_leave(device, call, unseen);
}

void group_join(struct device *device, struct call *call, unsigned event, struct witness witness)
{
    device->plan = (struct plan){.due = MCPTT_NEVER};
    device->joined = witness.at.time;
    device->last_proof = witness.at;
    /* A merge that is only inferred does not show that the member was still there. */
    if (witness.seen || !device_in(device, CALL_MACHINE, IN(S3)))
        device->earliest_leave = witness.earliest ? witness.earliest : witness.at.time;
    fire(device, event, call, witness);
    /* TFG6 counts from the start of the call. */
    machine_set_timer(
        &device->machines[CALL_MACHINE], TFG6,
        MAX(call->session.first.time + party_timer(device->party, TIMER_TFG6), witness.at.time + 1));
    call_type_start(device, call, witness);
    if (event != G_ORIGINATES)
        floor_join(device, call, witness);
}

/* The device's own packet shows that it has been back in S1. */
static void return_to_idle(struct device *device, struct call *call, struct moment at)
{
    struct machine *machine = &device->machines[CALL_MACHINE];
    if (!call_of(device))
        device->calls[CALL_MACHINE] = call;
    if (machine_in(machine, IN(S3) | IN(S4) | IN(S5)))
        leave(device, G_RELEASES,
              not_before(device->earliest_leave, between(MAX(device->last_proof.time, machine->since), at)));
    fire(device, G_TFG5_EXPIRES, call_of(device),
         not_before(device->earliest_leave, between(machine->since, at)));
}

/* ---- Merging (TS 24.379 10.2.2.4.6.1) ---- */

static bool wins(const struct call *one, const struct call *other)
{
    if (priority_of(one->type) != priority_of(other->type))
        return priority_of(one->type) > priority_of(other->type);
    return one->start_time != other->start_time ? one->start_time < other->start_time : one->id < other->id;
}

static void merge(struct device *device, struct call *winner, struct witness witness)
{
    struct call *loser = call_of(device);
    if (loser && !loser->merged_into && wins(winner, loser)) {
        loser->merged_into = winner->session.number;
        session_outcome(&loser->session, MCPTT_MERGED, "into session %u", winner->session.number);
        session_report(&loser->session, finding_of(FINDING_CALLS_MERGED, 0), witness.at,
                       "Call %u merges into call %u (session %u), which has %s", loser->id, winner->id,
                       winner->session.number,
                       priority_of(winner->type) != priority_of(loser->type) ? "the higher type"
                       : winner->start_time != loser->start_time             ? "the earlier start"
                                                                             : "the lower identifier");
    }
    witness.seen = false;
    floor_leave(device, loser, witness);
    group_join(device, winner, G_TAKES_PART, witness);
}

/* Counts the rounds in which a call is announced although one that beats it was announced before. */
static void look_for_rival(struct call *call, struct moment at)
{
    GPtrArray *calls = call->party->calls;
    for (unsigned i = 0; i < calls->len; i++) {
        const struct call *other = calls->pdata[i];
        if (other == call || other->session.kind != MCPTT_GROUP_CALL || !call->announced.frame ||
            other->announced.time <= call->announced.time || !wins(other, call))
            continue;
        call->rival = other->session.number;
        if (++call->announced_beside_rival == RIVAL_ROUNDS - 1)
            call->beside_rival = at;
    }
}

/* ---- A device's own packets ---- */

static void check_overdue(struct call *call, const struct device *device, struct moment at, bool announces)
{
    mcptt_time limit = call->refresh * 4 / 3, slack = call->refresh / 20;
    if (!call->announced.frame || call->overdue.time > call->announced.time ||
        at.time - call->announced.time <= limit + slack)
        return;
    /* One who was silent for long may have left and come back, which starts TFG2 anew. */
    bool stayed =
        device->joined <= call->announced.time && at.time - device->last_proof.time < call->refresh / 3;
    if (!stayed && !announces)
        return;
    call->overdue = at;
    session_report(
        &call->session, note_unless_sure(FINDING_ANNOUNCEMENT_OVERDUE, stayed, call->announced.frame), at,
        "No announcement for %s%s; a refresh interval of %s allows %s",
        mcptt_duration_text(at.time - call->announced.time).text, stayed ? " while the call goes on" : "",
        mcptt_duration_text(call->refresh).text, mcptt_duration_text(limit).text);
}

static void prove_member(const struct observation *observation)
{
    struct device *device = observation->sender;
    struct call *call = observation->call;
    struct machine *machine = &device->machines[CALL_MACHINE];
    check_overdue(call, device, observation->at, is_message(observation, CALL_CONTROL, MONP_ANNOUNCEMENT));
    if (!machine_in(machine, IN(S3))) {
        unsigned event = machine_in(machine, IN(S6))   ? G_REJOINS
                         : machine_in(machine, IN(S4)) ? G_USER_ACCEPTS
                                                       : G_TAKES_PART;
        group_join(device, call, event, seen(observation->at));
    } else if (call_of(device) != call) {
        merge(device, call, seen(observation->at));
    }
    device->last_proof = observation->at;
    device->earliest_leave = observation->at.time;
}

void group_takes_part(const struct observation *observation)
{
    prove_member(observation);
    presence_plan(observation->sender, observation->call, observation->at.time);
}

/* The call that a probe leads to: the one that its sender goes on to announce, else the next announced. */
static struct call *call_probed_for(const struct observation *probe)
{
    const struct party *party = probe->call->party;
    mcptt_time soon = 2 * party_timer(party, TIMER_TFG1) + MCPTT_SECOND;
    const struct observation *next = probe->sender->next_own;
    while (is_message(next, CALL_CONTROL, MONP_PROBE) && next->at.time - probe->at.time <= soon)
        next = next->next_own;
    if (!probe->call->has_id)
        return probe->call;
    if (is_message(next, CALL_CONTROL, MONP_ANNOUNCEMENT) && next->at.time - probe->at.time <= soon)
        return next->call;
    for (next = party->first; next && next->at.time - probe->at.time <= soon; next = next->next)
        if (is_message(next, CALL_CONTROL, MONP_ANNOUNCEMENT))
            return next->call;
    return probe->call;
}

static void hand_on_probe(const struct observation *probe, const struct call *filed_under)
{
    struct session *session = &probe->call->session;
    struct mcptt_record *record = mcptt_record_unpack(probe->record->data);
    record->message.user = probe->sender->host->user;
    if (probe->call != filed_under)
        record->message.priority = priority_of(probe->call->type);
    session->messages++;
    session_touch(session, probe->at);
    observer_emit(&session->tracker->observer, record, session->number, probe->at);
}

static void probes(const struct observation *logged)
{
    struct observation probe = *logged;
    struct device *device = probe.sender;
    struct machine *machine = &device->machines[CALL_MACHINE];
    struct series *series = &device->series[CALL_SERIES];
    probe.call = call_probed_for(logged);
    hand_on_probe(&probe, logged->call);
    return_to_idle(device, probe.call, probe.at);

    /* A probe out of step with a steady series means that the user let go and called again. */
    mcptt_time interval = party_timer(device->party, TIMER_TFG3), gap = probe.at.time - series->last.time;
    mcptt_time off_step = ABS((gap + interval / 2) % interval - interval / 2);
    if (machine_in(machine, IN(S2)) && series->sends > 1 && about_equal(series->gap, interval) &&
        off_step > interval / 5)
        fire(device, G_RELEASES, probe.call,
             between(series->last.time,
                     (struct moment){series->last.time + MIN(gap, interval), probe.at.frame}));
    device_series(&probe, CALL_SERIES, &probe_rule, machine_in(machine, IN(S2)));
    device_sends(&probe, CALL_MACHINE, G_PROBES);
    device->plan = (struct plan){.due = MCPTT_NEVER};
}

static void originates(const struct observation *announcement)
{
    struct device *device = announcement->sender;
    struct call *call = announcement->call;
    const struct series *series = &device->series[CALL_SERIES];
    if (series->sends > 2 && !series->uneven)
        report_timer(&call->session, TIMER_TFG1, "TS 24.379 10.2.2.4.3.1",
                     announcement->at.time - series->first.time, announcement->at, series->first.frame,
                     "The first announcement follows the first probe");
    session_measure(&call->session, MCPTT_SESSION_SETUP, series->first, announcement->at, device->host->user);
    group_join(device, call, G_ORIGINATES, seen(announcement->at));
}

static void accepts(const struct observation *accept)
{
    struct device *device = accept->sender;
    struct call *call = accept->call;
    if (!call->type)
        call->type = accept->call_type;
    if (call->asked.frame) {
        session_link(&call->session, MCPTT_ANSWERS, accept->at, call->asked, "GROUP CALL ANNOUNCEMENT");
        device->answer_mode =
            accept->at.time - call->asked.time <= AUTOMATIC ? ANSWER_AUTOMATIC : ANSWER_MANUAL;
    }
    if (device_in(device, CALL_MACHINE, IN(S3)) && call_of(device) == call)
        return;
    if (!device_in(device, CALL_MACHINE, IN(S5)))
        return_to_idle(device, call, accept->at);
    group_join(device, call, G_CONFIRMS, seen(accept->at));
}

/* ---- What the others make of an announcement ---- */

/* The last announcement of the call before that time; the one in hand if there is no other. */
static const struct observation *last_before(const struct observation *announcement, mcptt_time time)
{
    while (announcement->next_announcement && announcement->next_announcement->at.time < time)
        announcement = announcement->next_announcement;
    return announcement;
}

static void ask_user(struct device *device, const struct observation *announcement)
{
    fire(device, announcement->confirm ? G_ASKS_USER_CONFIRM : G_ASKS_USER, announcement->call,
         inferred(announcement->at));
}

/* An idle device whose next packet is in the call joined it, at this announcement or a later one. */
static void idle_hears_and_joins(struct device *device, const struct observation *announcement,
                                 const struct observation *next)
{
    struct call *call = announcement->call;
    mcptt_time now = announcement->at.time, wait = next->at.time - now;
    const struct observation *last = last_before(announcement, next->at.time);
    if (is_message(next, CALL_CONTROL, MONP_ACCEPT)) {
        if (announcement->confirm && wait > AUTOMATIC && !(last != announcement && last->confirm) &&
            wait <= 2 * party_timer(device->party, TIMER_TFG4))
            ask_user(device, announcement);
        return;
    }
    bool manual = device->answer_mode == ANSWER_MANUAL;
    /* Had it heard a call for confirmation and joined, it would have sent an accept. */
    if (announcement->confirm && !manual && last != announcement)
        return;
    if (!device->has_spoken && last != announcement && !presence_plausible(device, call, now))
        return;
    mcptt_time earliest = bounds_earliest_join(device, call);
    if (!manual) {
        /* Its user may have been asked after all, so only its own packet bounds the join. */
        group_join(device, call, G_HEARS,
                   earliest < now || last != announcement
                       ? estimated(announcement->at, earliest, next->at.time)
                       : inferred(announcement->at));
        presence_plan(device, call, now);
        return;
    }
    ask_user(device, announcement);
    if (!announcement->confirm) {
        struct moment accepted = {now + MIN(TYPICAL_ANSWER, wait / 2), next->at.frame};
        device->plan =
            (struct plan){PLAN_TO_JOIN, accepted.time, estimated(accepted, earliest, next->at.time), call};
    }
}

static void idle_hears(struct device *device, const struct observation *announcement)
{
    struct call *call = announcement->call;
    const struct observation *next = next_packet(device, MCPTT_GROUP_CALL);
    if (next && next->call == call && !is_message(next, CALL_CONTROL, MONP_PROBE)) {
        idle_hears_and_joins(device, announcement, next);
        return;
    }
    /* Whoever hears a call is in it or ignores it until TFG5 after its last announcement. */
    bool too_soon = next && next->at.time < last_before(announcement, next->at.time)->at.time +
                                                party_timer(device->party, TIMER_TFG5);
    if (too_soon || !device->has_spoken)
        return;
    if (device->answer_mode == ANSWER_MANUAL) {
        ask_user(device, announcement);
    } else if (!announcement->confirm) {
        group_join(device, call, G_HEARS, inferred(announcement->at));
        presence_plan(device, call, announcement->at.time);
    }
}

/* The moment at which a prober's user let go, if its probes stopped short. */
static bool stopped_probing(const struct device *device, mcptt_time now, struct witness *release)
{
    const struct series *series = &device->series[CALL_SERIES];
    mcptt_time interval = series->sends > 1 ? series->gap : party_timer(device->party, TIMER_TFG3);
    mcptt_time end = MIN(series->last.time + interval, MAX(now, series->last.time));
    *release = between(series->last.time, (struct moment){end, series->last.frame});
    return now > series->last.time + interval * 3 / 2;
}

static void prober_hears(struct device *device, const struct observation *announcement)
{
    struct call *call = announcement->call;
    const struct series *series = &device->series[CALL_SERIES];
    const struct observation *next =
        sends_soon(device, NULL, CALL_CONTROL, announcement->at.time, party_timer(device->party, TIMER_TFG1));
    if (is_message(next, CALL_CONTROL, MONP_PROBE) ||
        (next && next->call != call && !next->call->announced.frame))
        return; /* it goes on as if it had heard nothing */
    struct witness release;
    if (stopped_probing(device, announcement->at.time, &release)) {
        device->earliest_leave = release.earliest;
        fire(device, G_RELEASES, call, release);
        fire(device, G_HEARS, call, inferred(announcement->at));
    } else {
        session_link(&call->session, MCPTT_ANSWERS, announcement->at, series->first, probe_rule.name);
        if (announcement->probe_response)
            session_measure(&call->session, MCPTT_SESSION_SETUP, series->first, announcement->at,
                            device->host->user);
        group_join(device, call, G_HEARS, inferred(announcement->at));
    }
    presence_plan(device, call, announcement->at.time);
}

static void member_hears(struct device *device, const struct observation *announcement)
{
    struct call *call = announcement->call, *own = call_of(device);
    if (own != call) {
        const struct observation *next = next_packet(device, MCPTT_GROUP_CALL);
        /* While its own call is still to be announced, that side has not heard this one. */
        if (own && (!wins(call, own) || own->next_announcement || (next && next->call == own)))
            return;
        merge(device, call, inferred(announcement->at));
        presence_plan(device, call, announcement->at.time);
    }
    call_type_heard(device, announcement);
    if (device->plan.step == PLAN_TO_LEAVE && device->plan.due != device->plan.witness.at.time)
        presence_plan(device, call,
                      announcement->at.time); /* a blind plan counts from the last announcement */
}

static void absentee_hears(struct device *device, const struct observation *announcement)
{
    struct call *call = announcement->call, *own = call_of(device);
    const struct observation *next = next_packet(device, MCPTT_GROUP_CALL);
    mcptt_time now = announcement->at.time, ignoring = party_timer(device->party, TIMER_TFG5);
    /* Our estimate of its leaving may be late: if TFG5 can have run out and it joins this call, it has. */
    mcptt_time idle_from = MAX(device->earliest_leave, own ? own->announced.time : 0) + ignoring;
    if (own != call && idle_from < now && next && next->call == call) {
        fire(device, G_TFG5_EXPIRES, own ? own : call, between(idle_from, announcement->at));
        idle_hears(device, announcement);
        return;
    }
    fire(device, G_HEARS, call, inferred(announcement->at));
    if (device->plan.step != PLAN_TO_JOIN)
        presence_plan(device, call, now);
}

static void announces(const struct observation *announcement)
{
    struct device *sender = announcement->sender;
    struct call *call = announcement->call;
    call_type_note(announcement);
    look_for_rival(call, announcement->at);
    if (device_in(sender, CALL_MACHINE, IN(S2) | IN(S7)) && !call->announced.frame)
        originates(announcement);
    else
        prove_member(announcement);
    call_type_announced(announcement);
    call->announced = announcement->at;
    if (announcement->confirm)
        call->asked = announcement->at;

    EACH_DEVICE (device, call->party) {
        if (device == sender)
            continue;
        if (device_in(device, CALL_MACHINE, IN(S1)))
            idle_hears(device, announcement);
        else if (device_in(device, CALL_MACHINE, IN(S2)))
            prober_hears(device, announcement);
        else if (device_in(device, CALL_MACHINE, IN(S3)))
            member_hears(device, announcement);
        else if (device_in(device, CALL_MACHINE, IN(S6) | IN(S7)))
            absentee_hears(device, announcement);
    }
}

void group_message(const struct observation *observation)
{
    if (observation->type == MONP_PROBE) {
        probes(observation);
        return;
    }
    if (observation->type == MONP_ANNOUNCEMENT) {
        announces(observation);
    } else if (observation->type == MONP_ACCEPT) {
        accepts(observation);
    } else {
        prove_member(observation);
        call_type_end(observation);
    }
    presence_plan(observation->sender, observation->call, observation->at.time);
}

/* ---- Timers and plans ---- */

static void give_up_probing(struct device *device)
{
    struct machine *machine = &device->machines[CALL_MACHINE];
    struct call *call = call_of(device);
    const struct series *series = &device->series[CALL_SERIES];
    mcptt_time now = machine->timers[TFG1].due;
    const struct observation *next = sends_soon(device, NULL, CALL_CONTROL, series->last.time, MCPTT_SECOND);
    bool goes_on =
        is_message(next, CALL_CONTROL, MONP_PROBE) &&
        next->at.time - series->last.time < 2 * MAX(series->gap, party_timer(device->party, TIMER_TFG3)) +
                                                (series->sends == 1 ? AUTOMATIC : 0);
    if (goes_on || is_message(next, CALL_CONTROL, MONP_ANNOUNCEMENT)) {
        machine_set_timer(machine, TFG1, MAX(next->at.time, now + 1)); /* its TFG1 is longer than ours */
    } else if (call->announced.time > series->first.time) {
        group_join(device, call, G_HEARS,
                   inferred(series->last)); /* its last probe crossed the announcement */
        presence_plan(device, call, now);
    } else {
        struct witness release;
        stopped_probing(device, now, &release);
        fire(device, G_RELEASES, call, release);
    }
}

void group_expire(struct device *device, unsigned timer)
{
    struct machine *machine = &device->machines[CALL_MACHINE];
    struct call *call = call_of(device);
    struct moment at = machine_expiry(machine, timer);
    const struct observation *next = next_packet(device, MCPTT_GROUP_CALL);
    bool stays = next && next->call == call && !is_message(next, CALL_CONTROL, MONP_PROBE);
    if (timer == TFG1 && machine_in(machine, IN(S2))) {
        give_up_probing(device);
    } else if (timer == TFG4 && stays && next->type == MONP_ACCEPT && next->what == CALL_CONTROL) {
        machine_stop_timer(machine, timer); /* its TFG4 is longer than ours */
    } else if (timer == TFG6) {
        machine_stop_timer(machine, timer);
        if (!stays)
            leave(device, G_TFG6_EXPIRES, inferred(at));
    } else {
        machine_expire(machine, timer);
        if (timer == TFG4) {
            device->earliest_leave = at.time - party_timer(device->party, TIMER_TFG4);
            presence_plan(device, call, at.time);
        }
    }
}

void group_leave_at_once(struct device *device, struct witness witness, mcptt_time now)
{
    if (!device_in(device, CALL_MACHINE, IN(S3)) || device->last_proof.time > witness.at.time)
        return;
    leave(device, G_RELEASES, witness);
    presence_plan(device, call_of(device), now);
}

void group_follow_plan(struct device *device)
{
    struct plan plan = device->plan;
    device->plan = (struct plan){.due = MCPTT_NEVER};
    if (plan.step == PLAN_TO_LEAVE) {
        leave(device, G_RELEASES, plan.witness);
    } else if (plan.step == PLAN_TO_JOIN) {
        if (!device_in(device, CALL_MACHINE, IN(S4) | IN(S6)))
            return;
        group_join(device, plan.call, device_in(device, CALL_MACHINE, IN(S4)) ? G_USER_ACCEPTS : G_REJOINS,
                   plan.witness);
        if (next_packet(device, MCPTT_GROUP_CALL))
            return; /* it stays until that packet */
    }
    presence_plan(device, plan.call, plan.due);
}

void group_conclude(struct call *call, bool capture_ended)
{
    struct session *session = &call->session;
    mcptt_time quiet = session->tracker->observer.now - MAX(call->last_announced, session->last.time);
    if (call->beside_rival.frame) {
        session_report(
            session, note_unless_sure(FINDING_MERGE_FAILED, !call->merged_into, 0), call->beside_rival,
            "Call %u is announced in %u rounds after session %u, which should have absorbed it; %s", call->id,
            call->announced_beside_rival, call->rival,
            call->merged_into ? "they merge later" : "they never merge");
    }
    if (call->merged_into)
        return;
    if (!call->has_id && (!capture_ended || quiet > party_timer(call->party, TIMER_TFG1)))
        session_outcome(session, MCPTT_CANCELLED, "probes, but no announcement");
    else if (call->has_id && quiet > call->refresh * 4 / 3)
        session_outcome(session, MCPTT_COMPLETED, "announcements stopped");
}
