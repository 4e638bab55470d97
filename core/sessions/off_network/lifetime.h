/* Makes and ends devices and calls, with the state that each part keeps in them. */
#pragma once

#include "sessions/off_network/device.h"

/* Finds or adds the device. NULL if there is no room. */
struct device *device_get(struct peers *peers, const struct mcptt_address *address);
void device_free(struct device *device);
/* NULL if there is no room. */
struct off_network_call *call_open(struct peers *peers, enum mcptt_session_kind kind, struct moment at);
void call_close(struct off_network_call *call, bool capture_ended);
