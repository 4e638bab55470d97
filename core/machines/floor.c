/* The off-network floor participant (TS 24.380 7.2.3). There is no server: whoever talks arbitrates. */
#include "machines/off_network.h"

#define CLAUSE "TS 24.380 7.2.3"
#define LISTENING (IN(O_START_STOP) | IN(O_SILENCE) | IN(O_NO_PERMISSION))
#define ACTIVE                                                                                               \
    (IN(O_SILENCE) | IN(O_NO_PERMISSION) | IN(O_PENDING_REQUEST) | IN(O_HAS_PERMISSION) |                    \
     IN(O_PENDING_GRANTED) | IN(O_QUEUED))

// clang-format off
static const struct mcptt_state states[] = {
    [O_START_STOP]      = {"start-stop",        "Start-stop"},
    [O_SILENCE]         = {"silence",           "O: silence"},
    [O_NO_PERMISSION]   = {"has-no-permission", "O: has no permission"},
    [O_PENDING_REQUEST] = {"pending-request",   "O: pending request"},
    [O_HAS_PERMISSION]  = {"has-permission",    "O: has permission"},
    [O_PENDING_GRANTED] = {"pending-granted",   "O: pending granted"},
    [O_QUEUED]          = {"queued",            "O: queued"},
};

static const char *const events[] = {
    [O_JOINS_GROUP_CALL]  = "joins a group call",
    [O_JOINS_AS_LISTENER] = "joins a private or broadcast call",
    [O_GRANTS_ITSELF]     = "starts the call: grants itself the floor",
    [O_REQUESTS]          = "sends Floor Request",
    [O_TAKES]             = "sends Floor Taken",
    [O_GRANTS]            = "grants the floor to another",
    [O_RELEASES]          = "sends Floor Release",
    [O_ARBITRATES]        = "denies or queues a request",
    [O_ASKS_POSITION]     = "sends Floor Queue Position Request",
    [O_TALKS]             = "sends speech",
    [O_HEARS_TALKER]      = "hears that another has the floor",
    [O_HEARS_SPEECH]      = "hears speech",
    [O_HEARS_RELEASE]     = "hears the talker's Floor Release",
    [O_GRANTED]           = "is granted the floor",
    [O_DENIED]            = "is denied the floor",
    [O_TOLD_POSITION]     = "is told its place in the queue",
    [O_TAKES_GRANT]       = "takes the grant",
    [O_STOPS_UNSEEN]      = "stopped talking; no Floor Release captured",
    [O_T201_LIMIT]        = "no outcome of its request captured",
    [O_T203_EXPIRES]      = "T203 expires",
    [O_T204_LIMIT]        = "T204 expires for the last time",
    [O_T205_LIMIT]        = "T205 expires for the last time",
    [O_T230_EXPIRES]      = "T230 expires",
    [O_T233_EXPIRES]      = "T233 expires",
    [O_CALL_RELEASED]     = "leaves the call",
};

static const struct machine_timer timers[] = {
    [T201] = {TIMER_T201, TIMER_C201, IN(O_PENDING_REQUEST),                O_T201_LIMIT},
    [T203] = {TIMER_T203, TIMER_NONE, IN(O_NO_PERMISSION) | IN(O_QUEUED) | IN(O_HAS_PERMISSION), O_T203_EXPIRES},
    [T204] = {TIMER_T204, TIMER_C204, IN(O_QUEUED),                         O_T204_LIMIT},
    [T205] = {TIMER_T205, TIMER_C205, IN(O_PENDING_GRANTED),                O_T205_LIMIT},
    [T230] = {TIMER_T230, TIMER_NONE, IN(O_SILENCE),                        O_T230_EXPIRES},
    [T233] = {TIMER_T233, TIMER_NONE, IN(O_PENDING_GRANTED) | IN(O_QUEUED), O_T233_EXPIRES},
};

static const struct machine_row rows[] = {
    {IN(O_START_STOP),      O_GRANTS_ITSELF,     O_HAS_PERMISSION,  START(T203),              CLAUSE},
    {IN(O_START_STOP),      O_JOINS_GROUP_CALL,  O_SILENCE,         START(T230),              CLAUSE},
    {IN(O_START_STOP),      O_JOINS_AS_LISTENER, O_NO_PERMISSION,   START(T203),              CLAUSE},
    {LISTENING,             O_REQUESTS,          O_PENDING_REQUEST, START(T201),              CLAUSE},
    {LISTENING,             O_HEARS_TALKER,      O_NO_PERMISSION,   START(T203),              CLAUSE},
    {LISTENING,             O_HEARS_SPEECH,      O_NO_PERMISSION,   START(T203),              CLAUSE},
    {IN(O_SILENCE),         O_GRANTS,            O_PENDING_GRANTED, START(T205),              CLAUSE},
    {IN(O_SILENCE),         O_T230_EXPIRES,      O_START_STOP,      0,                        CLAUSE},
    {IN(O_NO_PERMISSION),   O_HEARS_RELEASE,     O_SILENCE,         START(T230),              CLAUSE},
    {IN(O_NO_PERMISSION),   O_T203_EXPIRES,      O_SILENCE,         START(T230),              CLAUSE},
    {IN(O_PENDING_REQUEST), O_REQUESTS,          SAME,              AGAIN(T201),              CLAUSE},
    {IN(O_PENDING_REQUEST), O_TAKES,             O_HAS_PERMISSION,  START(T203),              CLAUSE},
    {IN(O_PENDING_REQUEST), O_GRANTED,           O_HAS_PERMISSION,  START(T203),              CLAUSE},
    {IN(O_PENDING_REQUEST), O_DENIED,            O_NO_PERMISSION,   START(T203),              CLAUSE},
    {IN(O_PENDING_REQUEST), O_TOLD_POSITION,     O_QUEUED,          START(T203),              CLAUSE},
    {IN(O_PENDING_REQUEST), O_HEARS_TALKER,      SAME,              START(T201),              CLAUSE},
    {IN(O_PENDING_REQUEST), O_RELEASES,          O_SILENCE,         START(T230),              CLAUSE},
    {IN(O_HAS_PERMISSION),  O_TALKS,             SAME,              START(T203),              CLAUSE},
    {IN(O_HAS_PERMISSION),  O_ARBITRATES,        SAME,              0,                        CLAUSE},
    {IN(O_HAS_PERMISSION),  O_RELEASES,          O_SILENCE,         START(T230),              CLAUSE},
    {IN(O_HAS_PERMISSION),  O_GRANTS,            O_PENDING_GRANTED, START(T205),              CLAUSE},
    {IN(O_PENDING_GRANTED), O_HEARS_SPEECH,      O_NO_PERMISSION,   START(T203),              CLAUSE},
    {IN(O_PENDING_GRANTED), O_GRANTS,            SAME,              AGAIN(T205),              CLAUSE},
    {IN(O_PENDING_GRANTED), O_T205_LIMIT,        O_SILENCE,         START(T230),              CLAUSE},
    {IN(O_PENDING_GRANTED), O_RELEASES,          O_SILENCE,         START(T230),              CLAUSE},
    {IN(O_PENDING_GRANTED), O_ARBITRATES,        SAME,              0,                        CLAUSE},
    {IN(O_QUEUED),          O_GRANTED,           SAME,              START(T233),              CLAUSE},
    {IN(O_QUEUED),          O_TAKES_GRANT,       O_HAS_PERMISSION,  START(T203),              CLAUSE},
    {IN(O_QUEUED),          O_T233_EXPIRES,      O_SILENCE,         START(T230),              CLAUSE},
    {IN(O_QUEUED),          O_HEARS_TALKER,      SAME,              START(T203),              CLAUSE},
    {IN(O_QUEUED),          O_HEARS_SPEECH,      SAME,              START(T203),              CLAUSE},
    {IN(O_QUEUED),          O_DENIED,            O_NO_PERMISSION,   0,                        CLAUSE},
    {IN(O_QUEUED),          O_RELEASES,          O_NO_PERMISSION,   0,                        CLAUSE},
    {IN(O_QUEUED),          O_ASKS_POSITION,     SAME,              START(T204),              CLAUSE},
    {IN(O_QUEUED),          O_TOLD_POSITION,     SAME,              STOP(T204),               CLAUSE},
    {IN(O_QUEUED),          O_T204_LIMIT,        O_SILENCE,         START(T230),              CLAUSE},
    {IN(O_QUEUED),          O_REQUESTS,          O_PENDING_REQUEST, START(T201),              CLAUSE},
    {ACTIVE,                O_CALL_RELEASED,     O_START_STOP,      0,                        CLAUSE},
    {IN(O_SILENCE),         O_TALKS,             FORBIDDEN,         0,                        CLAUSE},
    {IN(O_SILENCE),         O_ARBITRATES,        FORBIDDEN,         0,                        CLAUSE},
    {IN(O_HAS_PERMISSION),  O_REQUESTS,          FORBIDDEN,         0,                        CLAUSE},
    /* What the capture missed. */
    {IN(O_PENDING_REQUEST), O_T201_LIMIT,        O_SILENCE,         START(T230),              CLAUSE},
    {IN(O_HAS_PERMISSION),  O_STOPS_UNSEEN,      O_SILENCE,         START(T230),              CLAUSE},
    {IN(O_QUEUED),          O_T203_EXPIRES,      O_SILENCE,         START(T230),              CLAUSE},
};
// clang-format on

const struct machine_type floor_machine = {"floor", "Floor participant, off-network", MACHINE_TABLES,
                                           MACHINE_TIMER_TABLE};
