/* Off-network group call type control, beside each basic group call (TS 24.379 10.2.3). */
#include "machines/off_network.h"

#define CLAUSE "TS 24.379 10.2.3.4"
#define IN_CALL (IN(T1) | IN(T2) | IN(T3))

// clang-format off
static const struct mcptt_state states[] = {
    [T0] = {"T0", "T0: waiting for call to establish"},
    [T1] = {"T1", "T1: in-progress emergency group call"},
    [T2] = {"T2", "T2: in-progress basic group call"},
    [T3] = {"T3", "T3: in-progress imminent peril group call"},
};

static const char *const events[] = {
    [T_STARTS_EMERGENCY]    = "enters an emergency call",
    [T_STARTS_BASIC]        = "enters a basic call",
    [T_STARTS_PERIL]        = "enters an imminent peril call",
    [T_ANNOUNCES_EMERGENCY] = "announces an emergency call",
    [T_ANNOUNCES_BASIC]     = "announces a basic call",
    [T_ANNOUNCES_PERIL]     = "announces an imminent peril call",
    [T_HEARS_EMERGENCY]     = "hears an emergency call announced",
    [T_HEARS_BASIC]         = "hears a basic call announced",
    [T_HEARS_PERIL]         = "hears an imminent peril call announced",
    [T_ENDS_EMERGENCY]      = "sends GROUP CALL EMERGENCY END",
    [T_ENDS_PERIL]          = "sends GROUP CALL IMMINENT PERIL END",
    [T_HEARS_EMERGENCY_END] = "hears GROUP CALL EMERGENCY END",
    [T_HEARS_PERIL_END]     = "hears GROUP CALL IMMINENT PERIL END",
    [T_TFG13_EXPIRES]       = "TFG13 expires",
    [T_TFG14_EXPIRES]       = "TFG14 expires",
    [T_CALL_RELEASED]       = "leaves the call",
};

static const struct machine_timer timers[] = {
    [TFG13] = {TIMER_TFG13, TIMER_NONE, IN(T1), T_TFG13_EXPIRES},
    [TFG14] = {TIMER_TFG14, TIMER_NONE, IN(T3), T_TFG14_EXPIRES},
};

static const struct machine_row rows[] = {
    {IN(T0),  T_STARTS_EMERGENCY,    T1,        START(TFG13), CLAUSE},
    {IN(T0),  T_STARTS_BASIC,        T2,        0,            CLAUSE},
    {IN(T0),  T_STARTS_PERIL,        T3,        START(TFG14), CLAUSE},
    {IN_CALL, T_ANNOUNCES_EMERGENCY, T1,        START(TFG13), CLAUSE},
    {IN_CALL, T_ANNOUNCES_BASIC,     T2,        0,            CLAUSE},
    {IN_CALL, T_ANNOUNCES_PERIL,     T3,        START(TFG14), CLAUSE},
    {IN_CALL, T_HEARS_EMERGENCY,     T1,        START(TFG13), CLAUSE},
    {IN_CALL, T_HEARS_BASIC,         T2,        0,            CLAUSE},
    {IN_CALL, T_HEARS_PERIL,         T3,        START(TFG14), CLAUSE},
    {IN(T1),  T_ENDS_EMERGENCY,      T2,        0,            CLAUSE},
    {IN(T3),  T_ENDS_PERIL,          T2,        0,            CLAUSE},
    {IN(T2),  T_ENDS_EMERGENCY,      SAME,      0,            CLAUSE},
    {IN(T2),  T_ENDS_PERIL,          SAME,      0,            CLAUSE},
    {IN(T1),  T_ENDS_PERIL,          FORBIDDEN, 0,            CLAUSE},
    {IN(T3),  T_ENDS_EMERGENCY,      FORBIDDEN, 0,            CLAUSE},
    {IN(T1),  T_HEARS_EMERGENCY_END, T2,        0,            CLAUSE},
    {IN(T3),  T_HEARS_PERIL_END,     T2,        0,            CLAUSE},
    {IN(T1),  T_TFG13_EXPIRES,       T2,        0,            CLAUSE},
    {IN(T3),  T_TFG14_EXPIRES,       T2,        0,            CLAUSE},
    {IN_CALL, T_CALL_RELEASED,       T0,        0,            CLAUSE},
};
// clang-format on

const struct machine_type call_type_machine = {"call-type", "Group call type", MACHINE_TABLES,
                                               MACHINE_TIMER_TABLE};
