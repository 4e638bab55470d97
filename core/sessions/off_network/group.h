/* Basic group calls (TS 24.379 10.2.2). */
#pragma once

#include "sessions/off_network/device.h"

struct call_refresh {
    struct moment overdue; /* when a missing announcement was last reported */
};

void group_message(const struct observation *observation);
/* The sender's floor message or speech shows that it is in the group call. */
void group_takes_part(const struct observation *observation);
void group_expire(void *owner, unsigned timer);
/* The member turns out, at `now`, to have left. */
void group_leave_at_once(struct device *device, struct witness witness, mcptt_time now);
void group_take_step(struct device *device);
void group_conclude(struct off_network_call *call, bool capture_ended);
