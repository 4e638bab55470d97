/* Each device's broadcast machine. Listeners send nothing, so they are the group's devices that the capture
 * knows from other packets. */
#include "sessions/off_network/broadcast.h"

#include "sessions/off_network/floor.h"

static const struct series_rule rule = {"GROUP CALL BROADCAST", "TS 24.379 10.3.2.4", TIMER_TFB2, TIMER_NONE};

static void end(struct device *device, unsigned event, struct witness witness)
{
    struct off_network_call *call = device->calls[BROADCAST_MACHINE];
    if (!call)
        return;
    device_fire(device, BROADCAST_MACHINE, event, call, witness);
    floor_leave(device, call, witness);
}

/* A broadcast whose END the capture lacks stops with its repeats. */
static void watch(struct device *device, const struct observation *broadcast)
{
    const struct off_network_call *call = broadcast->call;
    mcptt_time limit = call->session.first.time + peers_timer(device->peers, TIMER_TFB1);
    mcptt_time overdue = broadcast->at.time + 4 * peers_timer(device->peers, TIMER_TFB2);
    if (device_in(device, BROADCAST_MACHINE, IN(B2) | IN(B4)))
        machine_set_timer(machine_of(device, BROADCAST_MACHINE), TFB1,
                          limit > broadcast->at.time ? MIN(limit, overdue) : overdue);
}

static void hear(struct device *device, const struct observation *broadcast)
{
    struct off_network_call *call = broadcast->call;
    if (device_in(device, BROADCAST_MACHINE, IN(B1)) && (device->has_spoken || device->next_own)) {
        bool manual = device->answer_mode == ANSWER_MANUAL;
        device_fire(device, BROADCAST_MACHINE, manual ? B_ASKS_USER : B_HEARS, call, inferred(broadcast->at));
        if (!manual && device_in(device, FLOOR_MACHINE, IN(O_START_STOP)))
            floor_join(device, call, inferred(broadcast->at));
    }
    if (device->calls[BROADCAST_MACHINE] == call)
        watch(device, broadcast);
}

static void broadcasts(const struct observation *broadcast)
{
    struct device *sender = broadcast->sender;
    struct off_network_call *call = broadcast->call;
    bool again = sender->calls[BROADCAST_MACHINE] == call;
    if (!again) /* to start one it must be idle */
        end(sender, B_FALLS_SILENT, between(machine_of(sender, BROADCAST_MACHINE)->since, broadcast->at));
    device_series(broadcast, BROADCAST_SERIES, &rule, again);
    device_sends(broadcast, BROADCAST_MACHINE, again ? B_REPEATS : B_BROADCASTS);
    watch(sender, broadcast);
    call->type = CALL_BROADCAST;
    call->announced = broadcast->at;
    EACH_DEVICE (device, call->peers)
        if (device != sender)
            hear(device, broadcast);
}

void broadcast_message(const struct observation *observation)
{
    struct off_network_call *call = observation->call;
    if (observation->type == MONP_BROADCAST) {
        broadcasts(observation);
        return;
    }
    session_outcome(&call->session, MCPTT_COMPLETED, "ended by its originator");
    device_sends(observation, BROADCAST_MACHINE, B_ENDS);
    floor_leave(observation->sender, call, seen(observation->at));
    EACH_DEVICE (device, call->peers)
        if (device != observation->sender && device->calls[BROADCAST_MACHINE] == call)
            end(device, B_HEARS_END, inferred(observation->at));
}

void broadcast_expire(void *owner, unsigned timer)
{
    struct device *device = owner;
    struct machine *machine = machine_of(device, BROADCAST_MACHINE);
    struct off_network_call *call = device->calls[BROADCAST_MACHINE];
    struct moment at = machine_expiry(machine, timer), last = call->session.last;
    mcptt_time repeat = peers_timer(device->peers, TIMER_TFB2);
    if (timer == TFB3) {
        machine_expire(machine, timer);
    } else if (last.time > at.time + MCPTT_MILLISECOND ||
               (last.time > at.time - repeat &&
                at.time < call->session.first.time + peers_timer(device->peers, TIMER_TFB1))) {
        /* It goes on: the originator's timers are longer than ours, or the capture missed its repeats. */
        machine_set_timer(machine, timer, last.time + repeat);
    } else if (at.time == call->session.first.time + peers_timer(device->peers, TIMER_TFB1) &&
               at.time - call->announced.time <= repeat) {
        session_outcome(&call->session, MCPTT_COMPLETED, "TFB1 ran out");
        end(device, B_TFB1_EXPIRES, inferred(at));
    } else {
        end(device, B_FALLS_SILENT, estimated(last, last.time, call->announced.time + repeat));
    }
}
