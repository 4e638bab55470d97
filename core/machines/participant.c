/* The on-network floor participant (TS 24.380 6.2.4). */
#include "machines/on_network.h"

#define CLAUSE "TS 24.380 6.2.4"
#define ACTIVE                                                                                               \
    (IN(U_NO_PERMISSION) | IN(U_PENDING_REQUEST) | IN(U_HAS_PERMISSION) | IN(U_PENDING_RELEASE) |            \
     IN(U_QUEUED))

// clang-format off
static const struct mcptt_state states[] = {
    [U_START_STOP]      = {"start-stop",        "Start-stop"},
    [U_NO_PERMISSION]   = {"has-no-permission", "U: has no permission"},
    [U_PENDING_REQUEST] = {"pending-request",   "U: pending Request"},
    [U_HAS_PERMISSION]  = {"has-permission",    "U: has permission"},
    [U_PENDING_RELEASE] = {"pending-release",   "U: pending Release"},
    [U_QUEUED]          = {"queued",            "U: queued"},
    [U_RELEASING]       = {"releasing",         "Releasing"},
};

static const char *const events[] = {
    [U_CALL_STARTED]           = "call set up",
    [U_IMPLICIT_REQUEST]       = "call asked for with an implicit request",
    [U_IMPLICIT_DECLINED]      = "the answer does not take up the implicit request",
    [U_SENDS_REQUEST]          = "sends Floor Request",
    [U_SENDS_RELEASE]          = "sends Floor Release",
    [U_SENDS_POSITION_REQUEST] = "sends Floor Queue Position Request",
    [U_SENDS_MEDIA]            = "sends speech",
    [U_GRANTED]                = "floor granted",
    [U_TAKES_GRANT]            = "takes the grant",
    [U_DENIED]                 = "receives Floor Deny",
    [U_TAKEN]                  = "receives Floor Taken",
    [U_IDLE]                   = "receives Floor Idle",
    [U_REVOKED]                = "receives Floor Revoke",
    [U_POSITION_INFO]          = "receives Floor Queue Position Info",
    [U_QUEUE_CANCELLED]        = "its queued request is cancelled",
    [U_MULTI_TALKER_RELEASE]   = "receives Floor Release Multi Talker",
    [U_T100_LIMIT]             = "T100 expires for the last time",
    [U_T101_LIMIT]             = "T101 expires for the last time",
    [U_T104_LIMIT]             = "T104 expires for the last time",
    [U_T132_EXPIRES]           = "T132 expires",
    [U_CALL_RELEASE]           = "call release, step 1",
    [U_CALL_RELEASED]          = "call release, step 2",
};

static const struct machine_timer timers[] = {
    [T100] = {TIMER_T100, TIMER_C100, IN(U_PENDING_RELEASE), U_T100_LIMIT},
    [T101] = {TIMER_T101, TIMER_C101, IN(U_PENDING_REQUEST), U_T101_LIMIT},
    [T104] = {TIMER_T104, TIMER_C104, IN(U_QUEUED),          U_T104_LIMIT},
    [T132] = {TIMER_T132, TIMER_NONE, IN(U_QUEUED),          U_T132_EXPIRES},
};

static const struct machine_row rows[] = {
    {IN(U_START_STOP),      U_IMPLICIT_REQUEST,       U_PENDING_REQUEST, 0,                        CLAUSE ".2.2"},
    {IN(U_START_STOP),      U_CALL_STARTED,           U_NO_PERMISSION,   0,                        CLAUSE ".2.3"},
    {IN(U_NO_PERMISSION),   U_SENDS_REQUEST,          U_PENDING_REQUEST, START(T101),              CLAUSE ".3.5"},
    {IN(U_PENDING_REQUEST), U_IMPLICIT_DECLINED,      U_NO_PERMISSION,   0,                        CLAUSE ".2.2"},
    {IN(U_PENDING_REQUEST), U_GRANTED,                U_HAS_PERMISSION,  0,                        CLAUSE ".4.2"},
    {IN(U_PENDING_REQUEST), U_DENIED,                 U_NO_PERMISSION,   0,                        CLAUSE ".4.4"},
    {IN(U_PENDING_REQUEST), U_SENDS_REQUEST,          SAME,              AGAIN(T101),              CLAUSE ".4.5"},
    {IN(U_PENDING_REQUEST), U_T101_LIMIT,             U_NO_PERMISSION,   0,                        CLAUSE ".4.6"},
    {IN(U_PENDING_REQUEST), U_SENDS_RELEASE,          U_PENDING_RELEASE, START(T100),              CLAUSE ".4.8"},
    {IN(U_PENDING_REQUEST), U_POSITION_INFO,          U_QUEUED,          0,                        CLAUSE ".4.9"},
    {IN(U_PENDING_REQUEST), U_TAKEN,                  U_NO_PERMISSION,   0,                        CLAUSE ".4.11"},
    {IN(U_HAS_PERMISSION),  U_SENDS_MEDIA,            SAME,              0,                        CLAUSE ".5.2"},
    {IN(U_HAS_PERMISSION),  U_SENDS_RELEASE,          U_PENDING_RELEASE, START(T100),              CLAUSE ".5.3"},
    {IN(U_HAS_PERMISSION),  U_REVOKED,                U_PENDING_RELEASE, START(T100),              CLAUSE ".5.4"},
    {IN(U_PENDING_RELEASE), U_SENDS_RELEASE,          SAME,              AGAIN(T100),              CLAUSE ".6.2"},
    {IN(U_PENDING_RELEASE), U_T100_LIMIT,             U_NO_PERMISSION,   0,                        CLAUSE ".6.3"},
    {IN(U_PENDING_RELEASE), U_IDLE,                   U_NO_PERMISSION,   0,                        CLAUSE ".6.4"},
    {IN(U_PENDING_RELEASE), U_TAKEN,                  U_NO_PERMISSION,   0,                        CLAUSE ".6.5"},
    {IN(U_PENDING_RELEASE), U_MULTI_TALKER_RELEASE,   U_NO_PERMISSION,   0,                        CLAUSE ".6.9"},
    {IN(U_QUEUED),          U_GRANTED,                SAME,              STOP(T104) | START(T132), CLAUSE ".9.4"},
    {IN(U_QUEUED),          U_DENIED,                 U_NO_PERMISSION,   0,                        CLAUSE ".9.5"},
    {IN(U_QUEUED),          U_SENDS_RELEASE,          U_PENDING_RELEASE, START(T100),              CLAUSE ".9.6"},
    {IN(U_QUEUED),          U_POSITION_INFO,          SAME,              STOP(T104),               CLAUSE ".9.7"},
    {IN(U_QUEUED),          U_IDLE,                   U_NO_PERMISSION,   0,                        CLAUSE ".9.8"},
    {IN(U_QUEUED),          U_SENDS_POSITION_REQUEST, SAME,              START(T104),              CLAUSE ".9.9"},
    {IN(U_QUEUED),          U_T104_LIMIT,             U_PENDING_RELEASE, START(T100),              CLAUSE ".9.11"},
    {IN(U_QUEUED),          U_TAKES_GRANT,            U_HAS_PERMISSION,  0,                        CLAUSE ".9.12"},
    {IN(U_QUEUED),          U_T132_EXPIRES,           U_NO_PERMISSION,   0,                        CLAUSE ".9.13"},
    {IN(U_QUEUED),          U_QUEUE_CANCELLED,        U_NO_PERMISSION,   0,                        CLAUSE ".9.15"},
    {ACTIVE,                U_CALL_RELEASE,           U_RELEASING,       0,                        CLAUSE ".7.2"},
    {IN(U_RELEASING),       U_CALL_RELEASED,          U_START_STOP,      0,                        CLAUSE ".8.2"},
    /* What the capture missed: an implicit request, or a Floor Release. */
    {IN(U_NO_PERMISSION),   U_GRANTED,                U_HAS_PERMISSION,  0,                        CLAUSE ".4.2"},
    {IN(U_NO_PERMISSION),   U_POSITION_INFO,          U_QUEUED,          0,                        CLAUSE ".4.9"},
    {IN(U_HAS_PERMISSION),  U_IDLE,                   U_NO_PERMISSION,   0,                        CLAUSE ".6.4"},
    {IN(U_HAS_PERMISSION),  U_TAKEN,                  U_NO_PERMISSION,   0,                        CLAUSE ".6.5"},
};
// clang-format on

const struct machine_type participant_machine = {"floor", "Floor participant, on-network", MACHINE_TABLES,
                                                 MACHINE_TIMER_TABLE};
