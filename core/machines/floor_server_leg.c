/* The floor control server's machine towards one participant (TS 24.380 6.3.5). */
#include "machines/floor_server.h"

#define CLAUSE "TS 24.380 6.3.5"
#define NOT_PERMITTED (IN(S_NOT_PERMITTED_IDLE) | IN(S_NOT_PERMITTED_TAKEN))
#define ACTIVE (NOT_PERMITTED | IN(S_PERMITTED) | IN(S_PENDING_REVOKE) | IN(S_SENDS_MEDIA))

// clang-format off
static const struct mcptt_state states[] = {
    [S_START_STOP]          = {"start-stop",                "Start-stop"},
    [S_NOT_PERMITTED_IDLE]  = {"not-permitted-idle",        "U: not permitted and Floor Idle"},
    [S_NOT_PERMITTED_TAKEN] = {"not-permitted-taken",       "U: not permitted and Floor Taken"},
    [S_PERMITTED]           = {"permitted",                 "U: permitted"},
    [S_PENDING_REVOKE]      = {"pending-revoke",            "U: pending Floor Revoke"},
    [S_SENDS_MEDIA]         = {"not-permitted-sends-media", "U: not permitted but sends media"},
    [S_RELEASING]           = {"releasing",                 "Releasing"},
};

static const char *const events[] = {
    [S_JOINS_IDLE]    = "the member joins while the floor is idle",
    [S_JOINS_TAKEN]   = "the member joins while the floor is taken",
    [S_SENDS_IDLE]    = "sends Floor Idle",
    [S_SENDS_TAKEN]   = "sends Floor Taken",
    [S_SENDS_GRANTED] = "sends Floor Granted",
    [S_SENDS_REVOKE]  = "sends Floor Revoke",
    [S_CALL_RELEASE]  = "call release, step 1",
    [S_CALL_RELEASED] = "call release, step 2",
};

static const struct machine_timer timers[] = {
    [S_T8] = {TIMER_T8, TIMER_NONE, IN(S_PENDING_REVOKE) | IN(S_SENDS_MEDIA), S_SENDS_REVOKE},
};

static const struct machine_row rows[] = {
    {IN(S_START_STOP),          S_JOINS_IDLE,    S_NOT_PERMITTED_IDLE,  0,           CLAUSE ".2.2"},
    {IN(S_START_STOP),          S_JOINS_TAKEN,   S_NOT_PERMITTED_TAKEN, 0,           CLAUSE ".2.2"},
    {IN(S_START_STOP),          S_SENDS_IDLE,    S_NOT_PERMITTED_IDLE,  0,           CLAUSE ".2.2"},
    {IN(S_START_STOP),          S_SENDS_TAKEN,   S_NOT_PERMITTED_TAKEN, 0,           CLAUSE ".2.2"},
    {IN(S_START_STOP),          S_SENDS_GRANTED, S_PERMITTED,           0,           CLAUSE ".2.2"},
    {IN(S_NOT_PERMITTED_IDLE),  S_SENDS_TAKEN,   S_NOT_PERMITTED_TAKEN, 0,           CLAUSE ".3.3"},
    {IN(S_NOT_PERMITTED_IDLE),  S_SENDS_GRANTED, S_PERMITTED,           0,           CLAUSE ".3.5"},
    {IN(S_NOT_PERMITTED_IDLE),  S_SENDS_IDLE,    SAME,                  0,           CLAUSE ".3.10"},
    {IN(S_NOT_PERMITTED_IDLE),  S_SENDS_REVOKE,  S_SENDS_MEDIA,         START(S_T8), CLAUSE ".3.8"},
    {IN(S_NOT_PERMITTED_TAKEN), S_SENDS_IDLE,    S_NOT_PERMITTED_IDLE,  0,           CLAUSE ".4.3"},
    {IN(S_NOT_PERMITTED_TAKEN), S_SENDS_REVOKE,  S_SENDS_MEDIA,         START(S_T8), CLAUSE ".4.6"},
    {IN(S_NOT_PERMITTED_TAKEN), S_SENDS_GRANTED, S_PERMITTED,           0,           CLAUSE ".4.9"},
    {IN(S_NOT_PERMITTED_TAKEN), S_SENDS_TAKEN,   SAME,                  0,           CLAUSE ".4.10"},
    {IN(S_PERMITTED),           S_SENDS_IDLE,    S_NOT_PERMITTED_IDLE,  0,           CLAUSE ".5.4"},
    {IN(S_PERMITTED),           S_SENDS_REVOKE,  S_PENDING_REVOKE,      START(S_T8), CLAUSE ".5.5"},
    {IN(S_PERMITTED),           S_SENDS_GRANTED, SAME,                  0,           CLAUSE ".5.7"},
    {IN(S_PERMITTED),           S_SENDS_TAKEN,   S_NOT_PERMITTED_TAKEN, 0,           CLAUSE ".5.9"},
    {IN(S_PENDING_REVOKE),      S_SENDS_REVOKE,  SAME,                  START(S_T8), CLAUSE ".6.3"},
    {IN(S_PENDING_REVOKE),      S_SENDS_IDLE,    S_NOT_PERMITTED_IDLE,  0,           CLAUSE ".6.6"},
    {IN(S_PENDING_REVOKE),      S_SENDS_TAKEN,   S_NOT_PERMITTED_TAKEN, 0,           CLAUSE ".6.7"},
    {IN(S_SENDS_MEDIA),         S_SENDS_REVOKE,  SAME,                  START(S_T8), CLAUSE ".7.3"},
    {IN(S_SENDS_MEDIA),         S_SENDS_IDLE,    S_NOT_PERMITTED_IDLE,  0,           CLAUSE ".7.4"},
    {IN(S_SENDS_MEDIA),         S_SENDS_TAKEN,   S_NOT_PERMITTED_TAKEN, 0,           CLAUSE ".7.4"},
    {ACTIVE,                    S_CALL_RELEASE,  S_RELEASING,           0,           CLAUSE ".8.2"},
    {IN(S_RELEASING),           S_CALL_RELEASED, S_START_STOP,          0,           CLAUSE ".9.2"},
    /* The capture starts while the member talks. */
    {IN(S_START_STOP),          S_SENDS_REVOKE,  S_PENDING_REVOKE,      START(S_T8), CLAUSE ".5.5"},
};
// clang-format on

const struct machine_type floor_server_leg_machine = {
    "floor-server-leg", "Floor control server, towards one participant", MACHINE_TABLES, MACHINE_TIMER_TABLE};
