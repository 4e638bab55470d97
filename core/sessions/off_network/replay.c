/* Runs the observations, timers and silent steps in the order of their times, behind the capture. */
#include "sessions/off_network/replay.h"

#include "sessions/off_network/alert.h"
#include "sessions/off_network/broadcast.h"
#include "sessions/off_network/floor.h"
#include "sessions/off_network/group.h"
#include "sessions/off_network/lifetime.h"
#include "sessions/off_network/log.h"
#include "sessions/off_network/member.h"
#include "sessions/off_network/private.h"

#define MAX_OBSERVATIONS 100000 /* in one log */

static const struct observer *observer_of(const struct peers *peers)
{
    return &peers->network->tracker->observer;
}

static void dispatch(const struct observation *observation)
{
    struct off_network_call *call = observation->call;
    enum mcptt_session_kind kind = call->session.kind;
    if (observation->what != CALL_CONTROL) {
        if (kind == MCPTT_GROUP_CALL)
            group_takes_part(observation);
        else if (kind == MCPTT_PRIVATE_CALL)
            private_takes_part(observation);
        floor_observe(observation);
    } else if (kind == MCPTT_GROUP_CALL) {
        group_message(observation);
    } else if (kind == MCPTT_BROADCAST_CALL) {
        broadcast_message(observation);
    } else if (kind == MCPTT_PRIVATE_CALL) {
        private_message(observation);
    } else {
        alert_message(observation);
    }
    observation->sender->has_spoken = true;
}

/* Runs the timers and silent steps due by then, and returns when the next is due. */
static mcptt_time run_timers(struct peers *peers, mcptt_time until)
{
    for (;;) {
        struct device *first = NULL;
        mcptt_time due = MCPTT_NEVER;
        EACH_DEVICE (device, peers) {
            mcptt_time own = MIN(device->member->step.due, machine_set_due(&device->set));
            if (own < due) {
                due = own;
                first = device;
            }
        }
        if (!first || due > until)
            return due;
        if (machine_set_due(&first->set) == due)
            machine_set_expire(&first->set);
        else
            group_take_step(first);
    }
}

static void replay_one(struct peers *peers)
{
    /* A packet that comes just as a timer expires is that expiry's own doing. */
    run_timers(peers, peers->log.first->at.time - 1);
    struct observation *observation = log_take(peers);
    dispatch(observation);
    if (observation->record)
        g_byte_array_free(observation->record, TRUE);
    g_free(observation);
}

/* Closes the calls that are over by then, and returns when the next will be. */
static mcptt_time close_calls(struct peers *peers, mcptt_time until)
{
    mcptt_time next = MCPTT_NEVER;
    for (unsigned i = 0; i < peers->calls->len;) {
        struct off_network_call *call = peers->calls->pdata[i];
        mcptt_time over = call->session.last.time + call->linger;
        if (over < until && !call->pending) {
            call_close(call, false);
        } else {
            next = MIN(next, over + 1);
            i++;
        }
    }
    return next;
}

/* A device that is not back in its initial states must be remembered, or its next transition would not start
 * where the last one ended. */
static bool is_at_rest(const struct peers *peers)
{
    EACH_DEVICE (device, peers)
        if (!machine_set_at_start(&device->set))
            return false;
    return true;
}

static void forget(struct peers *peers)
{
    EACH_DEVICE (device, peers)
        device_free(device);
    peers_free(peers);
}

static void finish(struct peers *peers)
{
    mcptt_time now = observer_of(peers)->now;
    while (peers->log.first)
        replay_one(peers);
    run_timers(peers, now);
    close_calls(peers, now);
    while (peers->calls->len)
        call_close(peers->calls->pdata[0], true);
    forget(peers);
}

void replay_wake(void *owner, bool last)
{
    struct peers *peers = owner;
    if (last) {
        finish(peers);
        return;
    }
    mcptt_time hindsight = observer_of(peers)->settings->hindsight, now = observer_of(peers)->now;
    mcptt_time lag = MAX(hindsight, TIMER_GRACE), until = now - lag;
    while (peers->log.first && peers->log.first->at.time <= until)
        replay_one(peers);
    mcptt_time next = run_timers(peers, until);
    mcptt_time next_close = close_calls(peers, until);
    next = MIN(MIN(next, next_close), peers->log.first ? peers->log.first->at.time : MCPTT_NEVER);
    if (next == MCPTT_NEVER) {
        bool forgotten = until >= peers->last_packet + PARTY_MEMORY;
        if (forgotten && is_at_rest(peers)) {
            forget(peers);
            return;
        }
        next = forgotten ? MCPTT_LATEST : peers->last_packet + PARTY_MEMORY;
    }
    agenda_ask(&peers->network->tracker->agenda, &peers->wakeup,
               MAX(next + lag, now + (hindsight ? REPLAY_BATCH : 1)));
}

void replay_log(struct peers *peers, const struct observation *observation)
{
    if (!log_append(peers, observation))
        return;
    mcptt_time hindsight = observer_of(peers)->settings->hindsight;
    struct tracker *tracker = peers->network->tracker;
    /* Hindsight is given up before any session is. */
    bool full = peers->log.length > MAX_OBSERVATIONS ||
                tracker_memory(tracker) > tracker->observer.settings->max_memory / 4 * 3;
    tracker->totals.hurried += hindsight && full;
    if (!hindsight || full)
        replay_one(peers);
    agenda_ask(&peers->network->tracker->agenda, &peers->wakeup,
               peers->last_packet + MAX(hindsight, TIMER_GRACE));
}
