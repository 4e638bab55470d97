/* The floor control server's general machine, one for each call (TS 24.380 6.3.4). Each expiry makes the
 * server send something, so a timer here only tells why a message was sent. */
#include "machines/floor_server.h"

#define CLAUSE "TS 24.380 6.3.4"
#define IDLE_TIMERS (START(G_T4) | START(G_T7))
#define GRANT_TIMERS (START(G_T1) | START(G_T2) | START(G_T20))

// clang-format off
static const struct mcptt_state states[] = {
    [G_START_STOP]     = {"start-stop",     "Start-stop"},
    [G_FLOOR_IDLE]     = {"floor-idle",     "G: Floor Idle"},
    [G_FLOOR_TAKEN]    = {"floor-taken",    "G: Floor Taken"},
    [G_PENDING_REVOKE] = {"pending-revoke", "G: pending Floor Revoke"},
    [G_RELEASING]      = {"releasing",      "Releasing"},
};

static const char *const events[] = {
    [G_SENDS_IDLE]      = "sends Floor Idle",
    [G_GRANTS]          = "grants the floor",
    [G_GRANTS_AGAIN]    = "repeats Floor Granted",
    [G_SENDS_TAKEN]     = "sends Floor Taken",
    [G_TALKER_RELEASES] = "the talker has released the floor",
    [G_TALKER_LEAVES]   = "the talker has left the call",
    [G_T1_EXPIRES]      = "T1 expires: no speech",
    [G_T2_EXPIRES]      = "T2 expires: talked too long",
    [G_T3_EXPIRES]      = "T3 expires: no Floor Release",
    [G_T4_EXPIRES]      = "T4 expires: inactivity",
    [G_T7_EXPIRES]      = "T7 expires: repeats Floor Idle",
    [G_PRE_EMPTS]       = "a request pre-empts the talker",
    [G_REVOKES]         = "sends Floor Revoke",
    [G_CALL_RELEASE]    = "call release, step 1",
    [G_CALL_RELEASED]   = "call release, step 2",
};

static const struct machine_timer timers[] = {
    [G_T1]  = {TIMER_T1,  TIMER_NONE, IN(G_FLOOR_TAKEN) | IN(G_PENDING_REVOKE), G_T1_EXPIRES},
    [G_T2]  = {TIMER_T2,  TIMER_NONE, IN(G_FLOOR_TAKEN),                        G_T2_EXPIRES},
    [G_T3]  = {TIMER_T3,  TIMER_NONE, IN(G_PENDING_REVOKE),                     G_T3_EXPIRES},
    [G_T4]  = {TIMER_T4,  TIMER_NONE, IN(G_FLOOR_IDLE),                         G_T4_EXPIRES},
    [G_T7]  = {TIMER_T7,  TIMER_NONE, IN(G_FLOOR_IDLE),                         G_T7_EXPIRES},
    [G_T20] = {TIMER_T20, TIMER_NONE, IN(G_FLOOR_TAKEN),                        G_GRANTS_AGAIN},
};

static const struct machine_row rows[] = {
    {IN(G_START_STOP),     G_SENDS_IDLE,      G_FLOOR_IDLE,     IDLE_TIMERS,  CLAUSE ".2.2"},
    {IN(G_START_STOP),     G_GRANTS,          G_FLOOR_TAKEN,    GRANT_TIMERS, CLAUSE ".2.2"},
    {IN(G_FLOOR_IDLE),     G_GRANTS,          G_FLOOR_TAKEN,    GRANT_TIMERS, CLAUSE ".3.3"},
    {IN(G_FLOOR_IDLE),     G_T7_EXPIRES,      SAME,             START(G_T7),  CLAUSE ".3.4"},
    {IN(G_FLOOR_IDLE),     G_T4_EXPIRES,      G_RELEASING,      0,            CLAUSE ".3.5"},
    {IN(G_FLOOR_TAKEN),    G_T1_EXPIRES,      G_FLOOR_IDLE,     IDLE_TIMERS,  CLAUSE ".4.3"},
    {IN(G_FLOOR_TAKEN),    G_T2_EXPIRES,      G_PENDING_REVOKE, START(G_T3),  CLAUSE ".4.4"},
    {IN(G_FLOOR_TAKEN),    G_TALKER_RELEASES, G_FLOOR_IDLE,     IDLE_TIMERS,  CLAUSE ".4.6"},
    {IN(G_FLOOR_TAKEN),    G_PRE_EMPTS,       G_PENDING_REVOKE, START(G_T3),  CLAUSE ".4.7"},
    {IN(G_FLOOR_TAKEN),    G_GRANTS_AGAIN,    SAME,             START(G_T20), CLAUSE ".4.9"},
    {IN(G_FLOOR_TAKEN),    G_TALKER_LEAVES,   G_FLOOR_IDLE,     IDLE_TIMERS,  CLAUSE ".4.11"},
    {IN(G_PENDING_REVOKE), G_TALKER_RELEASES, G_FLOOR_IDLE,     IDLE_TIMERS,  CLAUSE ".5.4"},
    {IN(G_PENDING_REVOKE), G_T3_EXPIRES,      G_FLOOR_IDLE,     IDLE_TIMERS,  CLAUSE ".5.5"},
    {IN(G_PENDING_REVOKE), G_T1_EXPIRES,      G_FLOOR_IDLE,     IDLE_TIMERS,  CLAUSE ".5.6"},
    {IN(G_FLOOR_IDLE) | IN(G_FLOOR_TAKEN) | IN(G_PENDING_REVOKE),
                           G_CALL_RELEASE,    G_RELEASING,      0,            CLAUSE ".6.2"},
    {IN(G_RELEASING),      G_CALL_RELEASED,   G_START_STOP,     0,            CLAUSE ".7.2"},
    /* With a queue, the floor passes on and is idle for no time at all. */
    {IN(G_FLOOR_TAKEN) | IN(G_PENDING_REVOKE),
                           G_GRANTS,          G_FLOOR_TAKEN,    GRANT_TIMERS, CLAUSE ".3.2"},
    /* The capture does not show the talker's leg, or why the server did it. */
    {IN(G_START_STOP) | IN(G_FLOOR_IDLE) | IN(G_PENDING_REVOKE),
                           G_SENDS_TAKEN,     G_FLOOR_TAKEN,    0,            CLAUSE ".4.2"},
    {IN(G_FLOOR_TAKEN) | IN(G_PENDING_REVOKE),
                           G_SENDS_IDLE,      G_FLOOR_IDLE,     IDLE_TIMERS,  CLAUSE ".3.2"},
    {IN(G_START_STOP) | IN(G_FLOOR_TAKEN),
                           G_REVOKES,         G_PENDING_REVOKE, START(G_T3),  CLAUSE ".5.2"},
};
// clang-format on

const struct machine_type floor_server_machine = {"floor-server", "Floor control server", MACHINE_TABLES,
                                                  MACHINE_TIMER_TABLE};
