/* The bounds of silent joins and leaves. */
#pragma once

#include "sessions/off_network/device.h"

/* From the call's first announcement in the capture. */
mcptt_time bounds_call_began(const struct off_network_call *call, struct moment announced, bool originates);
mcptt_time bounds_earliest_join(const struct device *device, const struct off_network_call *call);
/* Later than the observer's clock if no packet so far shows that the member leaves. */
mcptt_time bounds_latest_leave(const struct device *device, const struct off_network_call *call);
