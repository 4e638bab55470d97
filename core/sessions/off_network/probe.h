/* A device that probes for a group call (TS 24.379 10.2.2.4.2). */
#pragma once

#include "sessions/off_network/device.h"

void probe_sent(const struct observation *logged);
void probe_answered(struct device *device, const struct observation *announcement);
void probe_give_up(struct device *device);
