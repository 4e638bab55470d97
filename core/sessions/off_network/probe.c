#include "sessions/off_network/probe.h"

#include "sessions/off_network/log.h"
#include "sessions/off_network/member.h"
#include "sessions/off_network/presence.h"

static const struct series_rule probe_rule = {"GROUP CALL PROBE", "TS 24.379 10.2.2.4.2", TIMER_TFG3,
                                              TIMER_NONE};

/* The call that a probe leads to: the one that its sender goes on to announce, else the next announced. */
static struct off_network_call *call_probed_for(const struct observation *probe)
{
    const struct peers *peers = probe->call->peers;
    mcptt_time soon = 2 * peers_timer(peers, TIMER_TFG1) + MCPTT_SECOND;
    const struct observation *next = probe->sender->next_own;
    while (is_message(next, CALL_CONTROL, MONP_PROBE) && next->at.time - probe->at.time <= soon)
        next = next->next_own;
    if (!probe->call->has_id)
        return probe->call;
    if (is_message(next, CALL_CONTROL, MONP_ANNOUNCEMENT) && next->at.time - probe->at.time <= soon)
        return next->call;
    for (next = peers->log.first; next && next->at.time - probe->at.time <= soon; next = next->next)
        if (is_message(next, CALL_CONTROL, MONP_ANNOUNCEMENT))
            return next->call;
    return probe->call;
}

static void hand_on_probe(const struct observation *probe, const struct off_network_call *filed_under)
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

void probe_sent(const struct observation *logged)
{
    struct observation probe = *logged;
    struct device *device = probe.sender;
    struct machine *machine = machine_of(device, CALL_MACHINE);
    struct series *series = &device->series[CALL_SERIES];
    probe.call = call_probed_for(logged);
    hand_on_probe(&probe, logged->call);
    member_return_to_idle(device, probe.call, probe.at);

    /* A probe out of step with a steady series means that the user let go and called again. */
    mcptt_time interval = peers_timer(device->peers, TIMER_TFG3), gap = probe.at.time - series->last.time;
    mcptt_time off_step = ABS((gap + interval / 2) % interval - interval / 2);
    if (machine_in(machine, IN(S2)) && series->sends > 1 && about_equal(series->gap, interval) &&
        off_step > interval / 5)
        member_fire(device, G_RELEASES, probe.call,
                    between(series->last.time,
                            (struct moment){series->last.time + MIN(gap, interval), probe.at.frame}));
    device_series(&probe, CALL_SERIES, &probe_rule, machine_in(machine, IN(S2)));
    device_sends(&probe, CALL_MACHINE, G_PROBES);
    device->member->step = (struct silent_step){.due = MCPTT_NEVER};
}

/* The moment at which a prober's user let go, if its probes stopped short. */
static bool stopped_probing(const struct device *device, mcptt_time now, struct witness *release)
{
    const struct series *series = &device->series[CALL_SERIES];
    mcptt_time interval = series->sends > 1 ? series->gap : peers_timer(device->peers, TIMER_TFG3);
    mcptt_time end = MIN(series->last.time + interval, MAX(now, series->last.time));
    *release = between(series->last.time, (struct moment){end, series->last.frame});
    return now > series->last.time + interval * 3 / 2;
}

void probe_answered(struct device *device, const struct observation *announcement)
{
    struct off_network_call *call = announcement->call;
    const struct series *series = &device->series[CALL_SERIES];
    const struct observation *next =
        sends_soon(device, NULL, CALL_CONTROL, announcement->at.time, peers_timer(device->peers, TIMER_TFG1));
    if (is_message(next, CALL_CONTROL, MONP_PROBE) ||
        (next && next->call != call && !next->call->announced.frame))
        return; /* it goes on as if it had heard nothing */
    struct witness release;
    if (stopped_probing(device, announcement->at.time, &release)) {
        device->member->earliest_leave = release.earliest;
        member_fire(device, G_RELEASES, call, release);
        member_fire(device, G_HEARS, call, inferred(announcement->at));
    } else {
        session_link(&call->session, MCPTT_ANSWERS, announcement->at, series->first, probe_rule.name);
        if (announcement->probe_response)
            session_measure(&call->session, MCPTT_SESSION_SETUP, series->first, announcement->at,
                            device->host->user);
        member_join(device, call, G_HEARS, inferred(announcement->at));
    }
    presence_predict(device, call, announcement->at.time);
}

void probe_give_up(struct device *device)
{
    struct machine *machine = machine_of(device, CALL_MACHINE);
    struct off_network_call *call = member_call(device);
    const struct series *series = &device->series[CALL_SERIES];
    mcptt_time now = machine->timers[TFG1].due;
    const struct observation *next = sends_soon(device, NULL, CALL_CONTROL, series->last.time, MCPTT_SECOND);
    bool goes_on =
        is_message(next, CALL_CONTROL, MONP_PROBE) &&
        next->at.time - series->last.time < 2 * MAX(series->gap, peers_timer(device->peers, TIMER_TFG3)) +
                                                (series->sends == 1 ? AUTOMATIC : 0);
    if (goes_on || is_message(next, CALL_CONTROL, MONP_ANNOUNCEMENT)) {
        machine_set_timer(machine, TFG1, MAX(next->at.time, now + 1)); /* its TFG1 is longer than ours */
    } else if (call->announced.time > series->first.time) {
        member_join(device, call, G_HEARS,
                    inferred(series->last)); /* its last probe crossed the announcement */
        presence_predict(device, call, now);
    } else {
        struct witness release;
        stopped_probing(device, now, &release);
        member_fire(device, G_RELEASES, call, release);
    }
}
