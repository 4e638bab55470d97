#include "sessions/off_network/hearing.h"

#include "sessions/off_network/bounds.h"
#include "sessions/off_network/call_type.h"
#include "sessions/off_network/log.h"
#include "sessions/off_network/member.h"
#include "sessions/off_network/merge.h"
#include "sessions/off_network/presence.h"
#include "sessions/off_network/probe.h"

/* The last announcement of the call before that time; the one in hand if there is no other. */
static const struct observation *last_before(const struct observation *announcement, mcptt_time time)
{
    while (announcement->next_announcement && announcement->next_announcement->at.time < time)
        announcement = announcement->next_announcement;
    return announcement;
}

static void ask_user(struct device *device, const struct observation *announcement)
{
    member_fire(device, announcement->confirm ? G_ASKS_USER_CONFIRM : G_ASKS_USER, announcement->call,
                inferred(announcement->at));
}

/* An idle device whose next packet is in the call joined it, at this announcement or a later one. */
static void idle_hears_and_joins(struct device *device, const struct observation *announcement,
                                 const struct observation *next)
{
    struct off_network_call *call = announcement->call;
    mcptt_time now = announcement->at.time, wait = next->at.time - now;
    const struct observation *last = last_before(announcement, next->at.time);
    if (is_message(next, CALL_CONTROL, MONP_ACCEPT)) {
        if (announcement->confirm && wait > AUTOMATIC && !(last != announcement && last->confirm) &&
            wait <= 2 * peers_timer(device->peers, TIMER_TFG4))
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
        member_join(device, call, G_HEARS,
                    earliest < now || last != announcement
                        ? estimated(announcement->at, earliest, next->at.time)
                        : inferred(announcement->at));
        presence_predict(device, call, now);
        return;
    }
    ask_user(device, announcement);
    if (!announcement->confirm) {
        struct moment accepted = {now + MIN(TYPICAL_ANSWER, wait / 2), next->at.frame};
        device->member->step = (struct silent_step){STEP_JOIN, accepted.time,
                                                    estimated(accepted, earliest, next->at.time), call};
    }
}

static void idle_hears(struct device *device, const struct observation *announcement)
{
    struct off_network_call *call = announcement->call;
    const struct observation *next = next_packet(device, MCPTT_GROUP_CALL);
    if (next && next->call == call && !is_message(next, CALL_CONTROL, MONP_PROBE)) {
        idle_hears_and_joins(device, announcement, next);
        return;
    }
    /* Whoever hears a call is in it or ignores it until TFG5 after its last announcement. */
    bool too_soon = next && next->at.time < last_before(announcement, next->at.time)->at.time +
                                                peers_timer(device->peers, TIMER_TFG5);
    if (too_soon || !device->has_spoken)
        return;
    if (device->answer_mode == ANSWER_MANUAL) {
        ask_user(device, announcement);
    } else if (!announcement->confirm) {
        member_join(device, call, G_HEARS, inferred(announcement->at));
        presence_predict(device, call, announcement->at.time);
    }
}

static void member_hears(struct device *device, const struct observation *announcement)
{
    struct off_network_call *call = announcement->call, *own = member_call(device);
    if (own != call) {
        const struct observation *next = next_packet(device, MCPTT_GROUP_CALL);
        /* While its own call is still to be announced, that side has not heard this one. */
        if (own && (!merge_wins(call, own) || own->next_announcement || (next && next->call == own)))
            return;
        merge_member(device, call, inferred(announcement->at));
        presence_predict(device, call, announcement->at.time);
    }
    call_type_heard(device, announcement);
    if (device->member->step.kind == STEP_LEAVE &&
        device->member->step.due != device->member->step.witness.at.time)
        presence_predict(device, call,
                         announcement->at.time); /* without hindsight, it counts from the last announcement */
}

static void absentee_hears(struct device *device, const struct observation *announcement)
{
    struct off_network_call *call = announcement->call, *own = member_call(device);
    const struct observation *next = next_packet(device, MCPTT_GROUP_CALL);
    mcptt_time now = announcement->at.time, ignoring = peers_timer(device->peers, TIMER_TFG5);
    /* Our estimate of its leaving may be late: if TFG5 can have run out and it joins this call, it has. */
    mcptt_time idle_from = MAX(device->member->earliest_leave, own ? own->announced.time : 0) + ignoring;
    if (own != call && idle_from < now && next && next->call == call) {
        member_fire(device, G_TFG5_EXPIRES, own ? own : call, between(idle_from, announcement->at));
        idle_hears(device, announcement);
        return;
    }
    member_fire(device, G_HEARS, call, inferred(announcement->at));
    if (device->member->step.kind != STEP_JOIN)
        presence_predict(device, call, now);
}

void hearing_announcement(const struct observation *announcement)
{
    EACH_DEVICE (device, announcement->call->peers) {
        if (device == announcement->sender)
            continue;
        if (device_in(device, CALL_MACHINE, IN(S1)))
            idle_hears(device, announcement);
        else if (device_in(device, CALL_MACHINE, IN(S2)))
            probe_answered(device, announcement);
        else if (device_in(device, CALL_MACHINE, IN(S3)))
            member_hears(device, announcement);
        else if (device_in(device, CALL_MACHINE, IN(S6) | IN(S7)))
            absentee_hears(device, announcement);
    }
}
