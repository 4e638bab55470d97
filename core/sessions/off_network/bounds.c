/* The times between which a silent join or leave must lie, from packets and the specification's timers alone.
 * presence.c guesses where it lies between them. */
#include "sessions/off_network/bounds.h"

#include "sessions/off_network/log.h"
#include "sessions/off_network/member.h"

/* Whether a member of `call` can have merged into `other` (TS 24.379 10.2.2.4.6.1). Types come and go, so
 * one that was ever raised counts. */
static bool may_absorb(const struct off_network_call *other, const struct off_network_call *call)
{
    if (other == call || other->session.kind != MCPTT_GROUP_CALL || !other->last_announced)
        return false;
    return other->session.priority != MCPTT_NORMAL || other->start_time < call->start_time ||
           (other->start_time == call->start_time && other->id < call->id);
}

/* A member announces the call at the latest when TFG2, started then, has its longest value. */
static mcptt_time announced_by(const struct off_network_call *call, mcptt_time started)
{
    return MAX(call->last_announced, started) + call->refresh * 4 / 3;
}

mcptt_time bounds_call_began(const struct off_network_call *call, struct moment announced, bool originates)
{
    const struct observer *observer = &call->session.tracker->observer;
    int64_t age = observer_stamp(observer, announced.time) / MCPTT_MILLISECOND - call->start_time;
    if (originates)
        return announced.time;
    /* The originator's clock says when, if it can be the capture's. */
    if (age >= 0 && age < peers_timer(call->peers, TIMER_TFG6) / MCPTT_MILLISECOND)
        return MAX(announced.time - (age + 1) * MCPTT_MILLISECOND, 1);
    return observer->began;
}

mcptt_time bounds_earliest_join(const struct device *device, const struct off_network_call *call)
{
    const GPtrArray *calls = call->peers->calls;
    mcptt_time earliest = call->began;
    for (unsigned i = 0; i < calls->len; i++) {
        const struct off_network_call *other = calls->pdata[i];
        if (other->began && may_absorb(call, other) && announced_by(other, 0) >= call->began)
            earliest = MIN(earliest, other->began);
    }
    return MAX(earliest, device->member->earliest_leave);
}

mcptt_time bounds_latest_leave(const struct device *device, const struct off_network_call *call)
{
    const GPtrArray *calls = call->peers->calls;
    const struct observation *next = next_packet(device, MCPTT_GROUP_CALL);
    mcptt_time latest = announced_by(call, device->member->last_proof.time);
    /* Calls are in the order of their first packets, so one pass follows a chain of merges. */
    for (unsigned i = 0; i < calls->len; i++) {
        const struct off_network_call *other = calls->pdata[i];
        if (may_absorb(other, call) && other->session.first.time <= latest)
            latest = MAX(latest, announced_by(other, 0));
    }
    return next ? MIN(latest, next->at.time) : latest;
}
