/* Each member's call type machine: upgrade, downgrade and lapse. */
#include "sessions/off_network/call_type.h"

#include "sessions/off_network/log.h"

#define CLAUSE "TS 24.379 10.2.3.4"

static const struct series_rule emergency_rule = {"GROUP CALL EMERGENCY END", CLAUSE, TIMER_TFG11,
                                                  TIMER_CFG11};
static const struct series_rule peril_rule = {"GROUP CALL IMMINENT PERIL END", CLAUSE, TIMER_TFG12,
                                              TIMER_CFG12};

static unsigned state_for(unsigned call_type)
{
    return call_type == CALL_EMERGENCY ? T1 : call_type == CALL_IMMINENT_PERIL ? T3 : T2;
}

/* `events` is the first of a run of three. */
static void enter(struct device *device, struct off_network_call *call, unsigned events, unsigned call_type,
                  struct witness witness)
{
    struct machine *machine = machine_of(device, TYPE_MACHINE);
    unsigned state = state_for(call_type);
    if (machine_in(machine, IN(T0)))
        events = T_STARTS_EMERGENCY;
    device_fire(device, TYPE_MACHINE, events + state - T1, call, witness);
    /* The lapse counts from the change, not from when this device learnt of it. */
    mcptt_time lapse =
        call->type_change->changed + peers_timer(device->peers, state == T1 ? TIMER_TFG13 : TIMER_TFG14);
    if (state != T2)
        machine_set_timer(machine, state == T1 ? TFG13 : TFG14, MAX(lapse, witness.at.time + 1));
}

void call_type_start(struct device *device, struct off_network_call *call, struct witness witness)
{
    const struct observation *first = call->next_announcement;
    if (!call->type && !first)
        return;
    enter(device, call, T_HEARS_EMERGENCY, call->type ? call->type : first->call_type, witness);
}

/* NIST's first announcement says basic whatever the call is; the Floor Granted that goes with it does not. */
static unsigned announced_type(const struct observation *announcement)
{
    const struct observation *grant = sends_soon(announcement->sender, announcement->call, FLOOR_CONTROL,
                                                 announcement->at.time, MCPTT_MILLISECOND);
    bool first = !announcement->call->announced.frame && announcement->call_type == CALL_BASIC;
    return first && grant && grant->call_type ? grant->call_type : announcement->call_type;
}

/* Change times may be whole seconds, so of two alike the one that raises the type is the later. */
static bool is_current(const struct observation *announcement)
{
    const struct off_network_call *call = announcement->call;
    return announcement->last_change > call->type_change->last_change ||
           (announcement->last_change == call->type_change->last_change &&
            announcement->call_type != CALL_BASIC) ||
           announcement->call_type == call->type;
}

void call_type_note(const struct observation *announcement)
{
    struct off_network_call *call = announcement->call;
    if (call->type && !is_current(announcement))
        return;
    unsigned type = announced_type(announcement);
    if (type != call->type) {
        /* The sender's clock says how long ago the change was, if it agrees with the capture's. */
        mcptt_time stamp = observer_stamp(&call->session.tracker->observer, announcement->at.time);
        int64_t age = stamp / MCPTT_MILLISECOND - announcement->last_change;
        bool found_late = !call->type && age > 1000 && age < 3600 * INT64_C(1000);
        call->type_change->changed = announcement->at.time - (found_late ? age * MCPTT_MILLISECOND : 0);
    }
    call->type = (uint8_t)type;
    call->highest_type =
        state_for(type) == T2 || call->highest_type == CALL_EMERGENCY ? call->highest_type : (uint8_t)type;
    call->type_change->last_change = MAX(call->type_change->last_change, announcement->last_change);
}

void call_type_announced(const struct observation *announcement)
{
    struct device *device = announcement->sender;
    unsigned type = announced_type(announcement);
    if (!device_in(device, TYPE_MACHINE, IN(state_for(type))))
        enter(device, announcement->call, T_ANNOUNCES_EMERGENCY, type, seen(announcement->at));
}

/* Whether the device's next announcement shows that it missed this change. */
static bool misses(const struct device *device, const struct observation *change, unsigned new_type)
{
    const struct observation *next =
        sends_soon(device, change->call, CALL_CONTROL, change->at.time, 2 * change->call->refresh);
    return is_message(next, CALL_CONTROL, MONP_ANNOUNCEMENT) && next->last_change < change->last_change &&
           next->call_type != new_type;
}

void call_type_heard(struct device *device, const struct observation *announcement)
{
    struct off_network_call *call = announcement->call;
    if (!device_in(device, TYPE_MACHINE, IN(state_for(call->type))) &&
        announcement->call_type == call->type && !misses(device, announcement, call->type))
        enter(device, call, T_HEARS_EMERGENCY, call->type, inferred(announcement->at));
}

void call_type_end(const struct observation *end)
{
    struct off_network_call *call = end->call;
    bool emergency = end->type == MONP_EMERGENCY_END;
    const struct series *series = &end->sender->series[END_SERIES];
    bool again = device_in(end->sender, TYPE_MACHINE, IN(T2)) &&
                 end->last_change == end->sender->type_change->ended_change;
    again &= series->sends > 0;
    end->sender->type_change->ended_change = end->last_change;
    device_series(end, END_SERIES, emergency ? &emergency_rule : &peril_rule, again);
    device_sends(end, TYPE_MACHINE, emergency ? T_ENDS_EMERGENCY : T_ENDS_PERIL);
    if (!call->type || state_for(call->type) == (emergency ? T1 : T3)) {
        call->type = CALL_BASIC;
        call->type_change->last_change = MAX(call->type_change->last_change, end->last_change);
    }
    EACH_DEVICE (device, call->peers)
        if (device != end->sender && device->calls[CALL_MACHINE] == call && !misses(device, end, CALL_BASIC))
            device_fire(device, TYPE_MACHINE, emergency ? T_HEARS_EMERGENCY_END : T_HEARS_PERIL_END, call,
                        inferred(end->at));
}

void call_type_expire(void *owner, unsigned timer)
{
    struct device *device = owner;
    struct machine *machine = machine_of(device, TYPE_MACHINE);
    struct off_network_call *call = device->calls[TYPE_MACHINE];
    const struct observation *next = call->next_announcement;
    /* If the call is still announced as it was, the group's limit is longer than ours. */
    if (next && machine_in(machine, IN(state_for(next->call_type))) &&
        next->last_change <= call->type_change->last_change) {
        machine_set_timer(machine, timer, MAX(next->at.time, machine->timers[timer].due) + 1);
        return;
    }
    if (machine_in(machine, IN(state_for(call->type))))
        call->type = CALL_BASIC;
    machine_expire(machine, timer);
}
