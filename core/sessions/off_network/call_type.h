/* The type of a group call (TS 24.379 10.2.3). */
#pragma once

#include "sessions/off_network/device.h"

struct call_type_change {
    int64_t last_change; /* in milliseconds, on its author's clock */
    mcptt_time changed;  /* on our clock */
};

struct device_type_change {
    int64_t ended_change; /* the change time in its last EMERGENCY or IMMINENT PERIL END */
};

void call_type_start(struct device *device, struct off_network_call *call, struct witness witness);
void call_type_note(const struct observation *announcement);
void call_type_announced(const struct observation *announcement);
void call_type_heard(struct device *device, const struct observation *announcement);
void call_type_end(const struct observation *observation);
void call_type_expire(void *owner, unsigned timer);
