/* Off-network broadcast group call (TS 24.379 10.3.2). */
#include "machines/off_network.h"

#define CLAUSE "TS 24.379 10.3.2.4"

// clang-format off
static const struct mcptt_state states[] = {
    [B1] = {"B1", "B1: start-stop"},
    [B2] = {"B2", "B2: in-progress broadcast group call"},
    [B3] = {"B3", "B3: pending user action"},
    [B4] = {"B4", "B4: ignoring same call ID"},
};

static const char *const events[] = {
    [B_BROADCASTS]   = "user calls: sends GROUP CALL BROADCAST",
    [B_REPEATS]      = "TFB2 expires: repeats GROUP CALL BROADCAST",
    [B_ENDS]         = "sends GROUP CALL BROADCAST END",
    [B_HEARS]        = "hears GROUP CALL BROADCAST",
    [B_ASKS_USER]    = "hears GROUP CALL BROADCAST and asks its user",
    [B_USER_ACCEPTS] = "user accepts",
    [B_LEAVES]       = "user leaves or rejects",
    [B_HEARS_END]    = "hears GROUP CALL BROADCAST END",
    [B_FALLS_SILENT] = "the broadcast ended outside the capture",
    [B_TFB1_EXPIRES] = "TFB1 expires",
    [B_TFB3_EXPIRES] = "TFB3 expires",
};

static const struct machine_timer timers[] = {
    [TFB1] = {TIMER_TFB1, TIMER_NONE, IN(B2) | IN(B4), B_TFB1_EXPIRES},
    [TFB3] = {TIMER_TFB3, TIMER_NONE, IN(B3),          B_TFB3_EXPIRES},
};

static const struct machine_row rows[] = {
    {IN(B1),                   B_BROADCASTS,   B2,        START(TFB1), CLAUSE ".1"},
    {IN(B1),                   B_HEARS,        B2,        START(TFB1), CLAUSE},
    {IN(B1),                   B_ASKS_USER,    B3,        START(TFB3), CLAUSE},
    {IN(B2),                   B_REPEATS,      SAME,      0,           CLAUSE},
    {IN(B2),                   B_ENDS,         B1,        0,           CLAUSE},
    {IN(B2) | IN(B3),          B_LEAVES,       B4,        START(TFB1), CLAUSE},
    {IN(B2) | IN(B3) | IN(B4), B_HEARS_END,    B1,        0,           CLAUSE},
    {IN(B2) | IN(B4),          B_TFB1_EXPIRES, B1,        0,           CLAUSE},
    {IN(B3),                   B_USER_ACCEPTS, B2,        START(TFB1), CLAUSE},
    {IN(B3),                   B_TFB3_EXPIRES, B4,        START(TFB1), CLAUSE},
    {IN(B4),                   B_HEARS,        SAME,      START(TFB1), CLAUSE},
    {IN(B1),                   B_REPEATS,      FORBIDDEN, 0,           CLAUSE},
    /* What the capture missed. */
    {IN(B2) | IN(B3) | IN(B4), B_FALLS_SILENT, B1,        0,           CLAUSE},
};
// clang-format on

const struct machine_type broadcast_machine = {"broadcast", "Broadcast group call", MACHINE_TABLES,
                                               MACHINE_TIMER_TABLE};
