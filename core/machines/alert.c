/* A device's own off-network emergency alert (TS 24.379 12.2). */
#include "machines/off_network.h"

#define CLAUSE "TS 24.379 12.2.3"

// clang-format off
static const struct mcptt_state states[] = {
    [E1] = {"E1", "E1: not in emergency state"},
    [E2] = {"E2", "E2: emergency state"},
};

static const char *const events[] = {
    [E_ALERTS]  = "sends GROUP EMERGENCY ALERT",
    [E_CANCELS] = "sends GROUP EMERGENCY ALERT CANCEL",
};

static const struct machine_row rows[] = {
    {IN(E1), E_ALERTS,  E2,        0, CLAUSE},
    {IN(E2), E_ALERTS,  SAME,      0, CLAUSE},
    {IN(E2), E_CANCELS, E1,        0, CLAUSE},
    {IN(E1), E_CANCELS, FORBIDDEN, 0, CLAUSE},
};
// clang-format on

const struct machine_type alert_machine = {"alert", "Emergency alert", MACHINE_TABLES, NULL, 0};
