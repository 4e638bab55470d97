#include "sessions/off_network/lifetime.h"

#include "sessions/off_network/alert.h"
#include "sessions/off_network/arrival.h"
#include "sessions/off_network/broadcast.h"
#include "sessions/off_network/call_type.h"
#include "sessions/off_network/floor.h"
#include "sessions/off_network/group.h"
#include "sessions/off_network/member.h"
#include "sessions/off_network/merge.h"
#include "sessions/off_network/priority.h"
#include "sessions/off_network/private.h"
#include "sessions/off_network/stored.h"

#define MAX_DEVICES 1000 /* in one group or pair */
#define MAX_CALLS 256    /* open in one */
#define HOST_SIZE 160    /* octets, with its user and its places in tables */
#define CALL_EXTRAS 1024 /* octets of a call's texts, SDP and tables */

/* A device or call is one allocation with its parts' state. */
struct whole_device {
    struct device device;
    struct device_stored stored;
    struct device_floor floor;
    struct device_type_change type_change;
    struct group_member member;
    struct device_arrival arrival;
};

static struct device *new_device(void)
{
    struct whole_device *whole = g_new0(struct whole_device, 1);
    whole->device.stored = &whole->stored;
    whole->device.floor = &whole->floor;
    whole->device.type_change = &whole->type_change;
    whole->device.member = &whole->member;
    whole->device.arrival = &whole->arrival;
    return &whole->device;
}

struct whole_call {
    struct off_network_call call;
    struct stored stored;
    struct call_priority priority;
    struct call_floor floor;
    struct call_type_change type_change;
    struct call_private private_call;
    struct call_alert alert;
    struct call_merging merging;
    struct call_refresh refreshing;
};

static struct off_network_call *new_call(void)
{
    struct whole_call *whole = g_new0(struct whole_call, 1);
    whole->call.stored = &whole->stored;
    whole->call.priority = &whole->priority;
    whole->call.floor = &whole->floor;
    whole->call.type_change = &whole->type_change;
    whole->call.private_call = &whole->private_call;
    whole->call.alert = &whole->alert;
    whole->call.merging = &whole->merging;
    whole->call.refreshing = &whole->refreshing;
    return &whole->call;
}

static void floor_expire(void *device, unsigned timer)
{
    floor_time_out(device, timer, group_leave_at_once);
}

static machine_expirer *const group_expirers[MACHINE_COUNT] = {
    [CALL_MACHINE] = group_expire,
    [TYPE_MACHINE] = call_type_expire,
    [BROADCAST_MACHINE] = broadcast_expire,
    [FLOOR_MACHINE] = floor_expire,
};

static machine_expirer *const pair_expirers[MACHINE_COUNT] = {
    [CALL_MACHINE] = private_expire,
    [TYPE_MACHINE] = private_type_expire,
    [FLOOR_MACHINE] = floor_expire,
};

static const struct machine_set_type in_group = {group_machines, group_expirers, MACHINE_COUNT};
static const struct machine_set_type in_pair = {pair_machines, pair_expirers, MACHINE_COUNT};

static size_t device_size(const struct device *device)
{
    return memory_of(sizeof(struct whole_device)) + machine_set_size(&device->set) + HOST_SIZE;
}

struct device *device_get(struct peers *peers, const struct mcptt_address *address)
{
    EACH_DEVICE (device, peers)
        if (mcptt_address_equal(&device->host->actor.address, address))
            return device;
    if (peers->devices->len == MAX_DEVICES) {
        peers->network->tracker->totals.refused_sessions++;
        return NULL;
    }
    if (!tracker_has_memory(peers->network->tracker))
        return NULL;
    struct device *device = new_device();
    device->peers = peers;
    device->host = host_hold(peers->network->hosts, address);
    device->member->step.due = MCPTT_NEVER;
    machine_set_init(&device->set, peers->pair ? &in_pair : &in_group, device,
                     &peers->network->tracker->observer, &device->host->actor, 0);
    g_ptr_array_add(peers->devices, device);
    peers->network->tracker->memory += device_size(device);
    return device;
}

void device_free(struct device *device)
{
    device->peers->network->tracker->memory -= device_size(device);
    host_release(device->peers->network->hosts, device->host);
    machine_set_clear(&device->set);
    g_free(device);
}

struct off_network_call *call_open(struct peers *peers, enum mcptt_session_kind kind, struct moment at)
{
    struct tracker *tracker = peers->network->tracker;
    if (peers->calls->len == MAX_CALLS) {
        tracker->totals.refused_sessions++;
        return NULL;
    }
    if (!tracker_has_room(tracker))
        return NULL;
    struct off_network_call *call = new_call();
    session_open(&call->session, tracker, peers->network->type, kind, at);
    session_resize(&call->session, sizeof(struct whole_call) + CALL_EXTRAS);
    call->peers = peers;
    call->hosts = g_ptr_array_new();
    call->refresh = peers_timer(peers, TIMER_RefreshInterval);
    g_ptr_array_add(peers->calls, call);
    return call;
}

/* Nothing may point to a call that is gone, and no timer may file a transition under it. */
static void release_devices(struct off_network_call *call)
{
    EACH_DEVICE (device, call->peers) {
        if (device->calls[FLOOR_MACHINE] == call)
            floor_end_speech(device);
        for (enum device_series series = 0; series < SERIES_COUNT; series++)
            if (device->series[series].session == &call->session)
                series_end(&device->series[series], false);
        for (enum device_machine which = 0; which < MACHINE_COUNT; which++) {
            if (device->calls[which] != call)
                continue;
            device->calls[which] = NULL;
            for (unsigned timer = 0; timer < MACHINE_TIMERS; timer++)
                machine_stop_timer(machine_of(device, which), timer);
        }
        if (device->member->step.call == call)
            device->member->step = (struct silent_step){.due = MCPTT_NEVER};
    }
}

void call_close(struct off_network_call *call, bool capture_ended)
{
    struct session *session = &call->session;
    release_devices(call);
    stored_forget(call);
    if (session->kind == MCPTT_GROUP_CALL)
        group_conclude(call, capture_ended);
    else if (session->kind == MCPTT_EMERGENCY_ALERT)
        alert_conclude(call);
    if (session->outcome == MCPTT_ONGOING && !capture_ended)
        session_outcome(session, MCPTT_UNKNOWN, "it fell silent");
    call_emit(call);
    g_ptr_array_remove(call->peers->calls, call);
    g_ptr_array_free(call->hosts, TRUE);
    g_free(call->originator);
    g_free(call->callee);
    g_free(call);
}
