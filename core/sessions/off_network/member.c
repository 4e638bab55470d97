#include "sessions/off_network/member.h"

#include "sessions/off_network/call_type.h"
#include "sessions/off_network/floor.h"

struct off_network_call *member_call(const struct device *device)
{
    return device->calls[CALL_MACHINE];
}

enum fit member_fire(struct device *device, unsigned event, struct off_network_call *call,
                     struct witness witness)
{
    return device_fire(device, CALL_MACHINE, event, call, witness);
}

void member_leave(struct device *device, unsigned event, struct witness witness)
{
    struct off_network_call *call = member_call(device);
    struct witness unseen = witness;
    unseen.seen = false;
    device->member->step = (struct silent_step){.due = MCPTT_NEVER};
    device->member->earliest_leave = witness.earliest ? witness.earliest : witness.at.time;
    member_fire(device, event, call, witness);
    device_fire(device, TYPE_MACHINE, T_CALL_RELEASED, call, unseen);
    floor_leave(device, call, unseen);
}

void member_join(struct device *device, struct off_network_call *call, unsigned event, struct witness witness)
{
    device->member->step = (struct silent_step){.due = MCPTT_NEVER};
    device->member->joined = witness.at.time;
    device->member->last_proof = witness.at;
    /* A merge that is only inferred does not show that the member was still there. */
    if (witness.seen || !device_in(device, CALL_MACHINE, IN(S3)))
        device->member->earliest_leave = witness.earliest ? witness.earliest : witness.at.time;
    member_fire(device, event, call, witness);
    /* TFG6 counts from the start of the call. */
    machine_set_timer(
        machine_of(device, CALL_MACHINE), TFG6,
        MAX(call->session.first.time + peers_timer(device->peers, TIMER_TFG6), witness.at.time + 1));
    call_type_start(device, call, witness);
    if (event != G_ORIGINATES)
        floor_join(device, call, witness);
}

void member_return_to_idle(struct device *device, struct off_network_call *call, struct moment at)
{
    struct machine *machine = machine_of(device, CALL_MACHINE);
    if (!member_call(device))
        device->calls[CALL_MACHINE] = call;
    if (machine_in(machine, IN(S3) | IN(S4) | IN(S5)))
        member_leave(device, G_RELEASES,
                     not_before(device->member->earliest_leave,
                                between(MAX(device->member->last_proof.time, machine->since), at)));
    member_fire(device, G_TFG5_EXPIRES, member_call(device),
                not_before(device->member->earliest_leave, between(machine->since, at)));
}
