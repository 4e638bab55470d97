/* Off-network basic group call, one per device and group (TS 24.379 10.2.2). */
#include "machines/off_network.h"

#define CLAUSE "TS 24.379 10.2.2.4"

// clang-format off
static const struct mcptt_state states[] = {
    [S1] = {"S1", "S1: start-stop"},
    [S2] = {"S2", "S2: waiting for call announcement"},
    [S3] = {"S3", "S3: part of ongoing call"},
    [S4] = {"S4", "S4: pending user action without confirm indication"},
    [S5] = {"S5", "S5: pending user action with confirm indication"},
    [S6] = {"S6", "S6: ignoring incoming call announcements"},
    [S7] = {"S7", "S7: waiting for call announcement after call release"},
};

static const char *const events[] = {
    [G_PROBES]            = "user calls: sends a probe",
    [G_ORIGINATES]        = "TFG1 expires: announces a new call",
    [G_HEARS]             = "hears an announcement",
    [G_ASKS_USER]         = "hears an announcement and asks its user",
    [G_ASKS_USER_CONFIRM] = "hears an announcement with confirm mode and asks its user",
    [G_CONFIRMS]          = "sends GROUP CALL ACCEPT",
    [G_USER_ACCEPTS]      = "user accepts",
    [G_REJOINS]           = "user rejoins",
    [G_TAKES_PART]        = "takes part in the call",
    [G_RELEASES]          = "user leaves",
    [G_TFG1_EXPIRES]      = "TFG1 expires",
    [G_TFG4_EXPIRES]      = "TFG4 expires",
    [G_TFG5_EXPIRES]      = "TFG5 expires",
    [G_TFG6_EXPIRES]      = "TFG6 expires",
};

static const struct machine_timer timers[] = {
    [TFG1] = {TIMER_TFG1, TIMER_NONE, IN(S2) | IN(S7), G_TFG1_EXPIRES},
    [TFG4] = {TIMER_TFG4, TIMER_NONE, IN(S4) | IN(S5), G_TFG4_EXPIRES},
    [TFG5] = {TIMER_TFG5, TIMER_NONE, IN(S6),          G_TFG5_EXPIRES},
    [TFG6] = {TIMER_TFG6, TIMER_NONE, IN(S3),          G_TFG6_EXPIRES},
};

static const struct machine_row rows[] = {
    {IN(S1),          G_PROBES,            S2,   START(TFG1), CLAUSE ".2.1"},
    {IN(S1),          G_HEARS,             S3,   START(TFG6), CLAUSE ".3.3"},
    {IN(S1),          G_CONFIRMS,          S3,   START(TFG6), CLAUSE ".3.3"},
    {IN(S1),          G_ASKS_USER,         S4,   START(TFG4), CLAUSE ".3.3"},
    {IN(S1),          G_ASKS_USER_CONFIRM, S5,   START(TFG4), CLAUSE ".3.3"},
    {IN(S2),          G_PROBES,            SAME, 0,           CLAUSE ".2"},
    {IN(S2),          G_ORIGINATES,        S3,   START(TFG6), CLAUSE ".3.1"},
    {IN(S2),          G_HEARS,             S3,   START(TFG6), CLAUSE ".3.2"},
    {IN(S2),          G_RELEASES,          S7,   0,           CLAUSE ".5.5"},
    {IN(S3),          G_TAKES_PART,        SAME, 0,           CLAUSE ".4.1"},
    {IN(S3),          G_RELEASES,          S6,   START(TFG5), CLAUSE ".5.1"},
    {IN(S3),          G_TFG6_EXPIRES,      S6,   START(TFG5), CLAUSE ".5"},
    {IN(S4),          G_USER_ACCEPTS,      S3,   START(TFG6), CLAUSE ".3.5"},
    {IN(S5),          G_CONFIRMS,          S3,   START(TFG6), CLAUSE ".3.4"},
    {IN(S4) | IN(S5), G_RELEASES,          S6,   START(TFG5), CLAUSE ".5.2"},
    {IN(S4) | IN(S5), G_TFG4_EXPIRES,      S6,   START(TFG5), CLAUSE ".3"},
    {IN(S6),          G_HEARS,             SAME, START(TFG5), CLAUSE ".5.3"},
    {IN(S6),          G_REJOINS,           S3,   START(TFG6), CLAUSE ".5.3"},
    {IN(S6),          G_TFG5_EXPIRES,      S1,   0,           CLAUSE ".5.4"},
    {IN(S7),          G_PROBES,            S2,   START(TFG1), CLAUSE ".5.6"},
    {IN(S7),          G_HEARS,             S6,   START(TFG5), CLAUSE ".5.8"},
    {IN(S7),          G_TFG1_EXPIRES,      S1,   0,           CLAUSE ".5.9"},
};
// clang-format on

const struct machine_type group_machine = {"group", "Basic group call", MACHINE_TABLES, MACHINE_TIMER_TABLE};
