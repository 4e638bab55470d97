/* A device in a group call (TS 24.379 10.2.2): joining and leaving, with its call type and floor machines. */
#pragma once

#include "sessions/off_network/device.h"

/* A step that a device will take without a packet to show it. */
struct silent_step {
    enum { NO_STEP, STEP_LEAVE, STEP_JOIN, STEP_LOOK_AGAIN } kind;
    mcptt_time due;
    struct witness witness;
    struct off_network_call *call; /* to join */
};

struct group_member {
    struct moment last_proof; /* of being in its group call */
    mcptt_time joined;
    mcptt_time earliest_leave; /* of the call that it is in, or was in last */
    struct silent_step step;
};

struct off_network_call *member_call(const struct device *device);
enum fit member_fire(struct device *device, unsigned event, struct off_network_call *call,
                     struct witness witness);
void member_leave(struct device *device, unsigned event, struct witness witness);
void member_join(struct device *device, struct off_network_call *call, unsigned event,
                 struct witness witness);
/* The device's own packet shows that it has been back in S1. */
void member_return_to_idle(struct device *device, struct off_network_call *call, struct moment at);
