/* Emergency alerts (TS 24.379 12.2). */
#pragma once

#include "sessions/off_network/device.h"

struct call_alert {
    struct moment cancelled;
    bool acknowledged;
};

void alert_message(const struct observation *observation);
void alert_conclude(struct off_network_call *call);
