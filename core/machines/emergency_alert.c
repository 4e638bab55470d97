/* One emergency alert through the server, at the device that sends it or is told of it (TS 24.379 12.1.1). */
#include "machines/user.h"

#define CLAUSE "TS 24.379 12.1.1"

// clang-format off
static const struct mcptt_state states[] = {
    [ITEM_OFF]      = {"no-alert",   "no alert"},
    [ITEM_STARTING] = {"raising",    "raising"},
    [ITEM_ON]       = {"raised",     "raised"},
    [ITEM_STOPPING] = {"cancelling", "cancelling"},
};

static const char *const events[] = {
    [ALERT_RAISES]         = "sends an alert",
    [ALERT_CANCELS]        = "sends a cancellation",
    [ALERT_ACCEPTED]       = "the server accepts its MESSAGE",
    [ALERT_FAILS]          = "its MESSAGE fails",
    [ALERT_TOLD_RAISED]    = "receives an alert",
    [ALERT_TOLD_CANCELLED] = "receives a cancellation",
};

static const struct machine_row rows[] = {
    {IN(ITEM_OFF) | IN(ITEM_STOPPING),                    ALERT_RAISES,         ITEM_STARTING, 0, CLAUSE ".1"},
    {IN(ITEM_STARTING) | IN(ITEM_ON),                     ALERT_RAISES,         SAME,          0, CLAUSE ".1"},
    {IN(ITEM_STARTING),                                   ALERT_ACCEPTED,       ITEM_ON,       0, CLAUSE ".1"},
    {IN(ITEM_STARTING),                                   ALERT_FAILS,          ITEM_OFF,      0, CLAUSE ".1"},
    {IN(ITEM_OFF) | IN(ITEM_STARTING) | IN(ITEM_ON),      ALERT_CANCELS,        ITEM_STOPPING, 0, CLAUSE ".2"},
    {IN(ITEM_STOPPING),                                   ALERT_ACCEPTED,       ITEM_OFF,      0, CLAUSE ".2"},
    {IN(ITEM_STOPPING),                                   ALERT_FAILS,          ITEM_ON,       0, CLAUSE ".2"},
    {IN(ITEM_OFF) | IN(ITEM_STARTING),                    ALERT_TOLD_RAISED,    ITEM_ON,       0, CLAUSE ".3"},
    {IN(ITEM_STARTING) | IN(ITEM_ON) | IN(ITEM_STOPPING), ALERT_TOLD_CANCELLED, ITEM_OFF,      0, CLAUSE ".3"},
};
// clang-format on

const struct machine_type emergency_alert_machine = {"emergency-alert", "Emergency alert through the server",
                                                     MACHINE_TABLES, NULL, 0};
