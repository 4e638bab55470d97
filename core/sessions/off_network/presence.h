/* The likeliest times of silent joins and leaves. */
#pragma once

#include "sessions/off_network/device.h"

/* Predicts when a member of the call leaves, or when one who is out of it joins. */
void presence_predict(struct device *device, struct off_network_call *call, mcptt_time now);
/* Whether the device's silence from now until its next packet fits its being in the call throughout. */
bool presence_plausible(const struct device *device, const struct off_network_call *call, mcptt_time now);
