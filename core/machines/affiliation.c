/* One device's affiliation to one group (TS 24.379 9.2.1). A PUBLISH asks, and only a NOTIFY tells. */
#include "machines/user.h"

#define CLAUSE "TS 24.379 9.2.1"

// clang-format off
static const struct mcptt_state states[] = {
    [ITEM_OFF]      = {"not-affiliated", "not affiliated"},
    [ITEM_STARTING] = {"affiliating",    "affiliating"},
    [ITEM_ON]       = {"affiliated",     "affiliated"},
    [ITEM_STOPPING] = {"deaffiliating",  "deaffiliating"},
};

static const char *const events[] = {
    [LIST_ADDS]          = "sends PUBLISH with the group",
    [LIST_DROPS]         = "sends PUBLISH without the group",
    [LIST_PUBLISH_FAILS] = "its PUBLISH fails",
    [LIST_TOLD_STARTING] = "NOTIFY says affiliating",
    [LIST_TOLD_ON]       = "NOTIFY says affiliated",
    [LIST_TOLD_STOPPING] = "NOTIFY says deaffiliating",
    [LIST_TOLD_OFF]      = "NOTIFY does not grant the group",
    [LIST_SIGNED_OFF]    = "signs off",
};

static const struct machine_row rows[] = {
    {IN(ITEM_OFF) | IN(ITEM_STOPPING),                      LIST_ADDS,          ITEM_STARTING, 0, CLAUSE ".2"},
    {IN(ITEM_STARTING) | IN(ITEM_ON),                       LIST_ADDS,          SAME,          0, CLAUSE ".2"},
    {IN(ITEM_STARTING) | IN(ITEM_ON),                       LIST_DROPS,         ITEM_STOPPING, 0, CLAUSE ".2"},
    {IN(ITEM_STARTING),                                     LIST_PUBLISH_FAILS, ITEM_OFF,      0, CLAUSE ".2"},
    {IN(ITEM_STOPPING),                                     LIST_PUBLISH_FAILS, ITEM_ON,       0, CLAUSE ".2"},
    {IN(ITEM_OFF),                                          LIST_TOLD_STARTING, ITEM_STARTING, 0, CLAUSE ".3"},
    {IN(ITEM_OFF) | IN(ITEM_STARTING) | IN(ITEM_STOPPING),  LIST_TOLD_ON,       ITEM_ON,       0, CLAUSE ".3"},
    {IN(ITEM_OFF) | IN(ITEM_STARTING) | IN(ITEM_ON),        LIST_TOLD_STOPPING, ITEM_STOPPING, 0, CLAUSE ".3"},
    {IN(ITEM_STARTING) | IN(ITEM_ON) | IN(ITEM_STOPPING),   LIST_TOLD_OFF,      ITEM_OFF,      0, CLAUSE ".3"},
    {IN(ITEM_STARTING) | IN(ITEM_ON) | IN(ITEM_STOPPING),   LIST_SIGNED_OFF,    ITEM_OFF,      0, "TS 24.379 7.3"},
};
// clang-format on

const struct machine_type affiliation_machine = {"affiliation", "Affiliation", MACHINE_TABLES, NULL, 0};
