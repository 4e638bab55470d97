/* A call's priority as each message leaves it. */
#pragma once

#include "sessions/off_network/device.h"

struct call_priority {
    enum mcptt_priority current;
    mcptt_time since;
    int64_t last_change;
    bool stated;      /* by call control */
    bool established; /* of a private call */
};

/* Applies the message to its call, and returns the call's priority. */
enum mcptt_priority priority_after(const struct observation *message);
