/* Runs a party's observations, timers and plans in the order of their times, behind the capture. */
#include "sessions/off_network/party.h"

static const struct observer *observer_of(const struct party *party)
{
    return &party->network->tracker->observer;
}

static void dispatch(const struct observation *observation)
{
    struct call *call = observation->call;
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

static mcptt_time device_due(const struct device *device)
{
    mcptt_time due = device->plan.due;
    for (enum device_machine machine = 0; machine < MACHINE_COUNT; machine++)
        due = MIN(due, device->machines[machine].due);
    return due;
}

static void expire(struct device *device, mcptt_time due)
{
    static void (*const in_group[MACHINE_COUNT])(struct device *,
                                                 unsigned) = {[CALL_MACHINE] = group_expire,
                                                              [TYPE_MACHINE] = call_type_expire,
                                                              [BROADCAST_MACHINE] = broadcast_expire,
                                                              [FLOOR_MACHINE] = floor_time_out};
    static void (*const in_pair[MACHINE_COUNT])(struct device *,
                                                unsigned) = {[CALL_MACHINE] = private_expire,
                                                             [TYPE_MACHINE] = private_type_expire,
                                                             [FLOOR_MACHINE] = floor_time_out};
    for (enum device_machine which = 0; which < MACHINE_COUNT; which++) {
        if (device->machines[which].due == due) {
            void (*handler)(struct device *, unsigned) = (device->party->pair ? in_pair : in_group)[which];
            g_assert(handler); /* only a machine with timers can be due */
            handler(device, machine_first_timer(&device->machines[which]));
            return;
        }
    }
    group_follow_plan(device);
}

/* Runs the timers and plans due by then, and returns when the next is due. */
static mcptt_time run_timers(struct party *party, mcptt_time until)
{
    for (;;) {
        struct device *first = NULL;
        mcptt_time due = MCPTT_NEVER;
        EACH_DEVICE (device, party) {
            mcptt_time own = device_due(device);
            if (own < due) {
                due = own;
                first = device;
            }
        }
        if (!first || due > until)
            return due;
        expire(first, due);
    }
}

static void replay_one(struct party *party)
{
    /* A packet that comes just as a timer expires is that expiry's own doing. */
    run_timers(party, party->first->at.time - 1);
    struct observation *observation = replay_next(party);
    dispatch(observation);
    if (observation->record)
        g_byte_array_free(observation->record, TRUE);
    g_free(observation);
}

/* Closes the calls that are over by then, and returns when the next will be. */
static mcptt_time close_calls(struct party *party, mcptt_time until)
{
    mcptt_time next = MCPTT_NEVER;
    for (unsigned i = 0; i < party->calls->len;) {
        struct call *call = party->calls->pdata[i];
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
static bool is_at_rest(const struct party *party)
{
    EACH_DEVICE (device, party)
        for (enum device_machine machine = 0; machine < MACHINE_COUNT; machine++)
            if (device->machines[machine].state)
                return false;
    return true;
}

static void finish(struct party *party)
{
    mcptt_time now = observer_of(party)->now;
    while (party->first)
        replay_one(party);
    run_timers(party, now);
    close_calls(party, now);
    while (party->calls->len)
        call_close(party->calls->pdata[0], true);
    party_free(party);
}

void replay_wake(void *owner, bool last)
{
    struct party *party = owner;
    if (last) {
        finish(party);
        return;
    }
    mcptt_time hindsight = observer_of(party)->settings->hindsight, now = observer_of(party)->now;
    mcptt_time lag = MAX(hindsight, TIMER_GRACE), until = now - lag;
    while (party->first && party->first->at.time <= until)
        replay_one(party);
    mcptt_time next = run_timers(party, until);
    mcptt_time next_close = close_calls(party, until);
    next = MIN(MIN(next, next_close), party->first ? party->first->at.time : MCPTT_NEVER);
    if (next == MCPTT_NEVER) {
        bool forgotten = until >= party->last_packet + PARTY_MEMORY;
        if (forgotten && is_at_rest(party)) {
            party_free(party);
            return;
        }
        next = forgotten ? MCPTT_LATEST : party->last_packet + PARTY_MEMORY;
    }
    agenda_ask(&party->network->tracker->agenda, &party->wakeup,
               MAX(next + lag, now + (hindsight ? REPLAY_BATCH : 1)));
}

void replay_logged(struct party *party)
{
    mcptt_time hindsight = observer_of(party)->settings->hindsight;
    if (!hindsight || party->pending > MAX_OBSERVATIONS)
        replay_one(party);
    agenda_ask(&party->network->tracker->agenda, &party->wakeup,
               party->last_packet + MAX(hindsight, TIMER_GRACE));
}
