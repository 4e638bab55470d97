/* Off-network private call, one per device and peer (TS 24.379 11.2.2). */
#include "machines/off_network.h"

#define CLAUSE "TS 24.379 11.2.2.4"
#define IDLE (IN(P0) | IN(P1))
#define BUSY (IN(P2) | IN(P3) | IN(P4) | IN(P5))

// clang-format off
static const struct mcptt_state states[] = {
    [P0] = {"P0", "P0: start-stop"},
    [P1] = {"P1", "P1: ignoring same call id"},
    [P2] = {"P2", "P2: waiting for call response"},
    [P3] = {"P3", "P3: waiting for release response"},
    [P4] = {"P4", "P4: part of ongoing call"},
    [P5] = {"P5", "P5: pending"},
};

static const char *const events[] = {
    [P_CALLS]              = "user calls: sends SETUP REQUEST",
    [P_CALLS_AGAIN]        = "TFP1 expires: repeats SETUP REQUEST",
    [P_AWAITS_USER]        = "TFP1 at its limit in a manual call",
    [P_RINGS]              = "sends RINGING",
    [P_ACCEPTS]            = "sends ACCEPT",
    [P_ACCEPTS_KNOWN]      = "sends ACCEPT for the stored call",
    [P_REJECTS]            = "sends REJECT",
    [P_ACKS_ACCEPT]        = "sends ACCEPT ACK",
    [P_RELEASES]           = "sends RELEASE",
    [P_ACKS_RELEASE]       = "sends RELEASE ACK",
    [P_TAKES_PART]         = "takes part in the call",
    [P_HEARS_REJECT]       = "receives REJECT",
    [P_HEARS_ACCEPT_ACK]   = "receives ACCEPT ACK or speech",
    [P_HEARS_RELEASE_ACK]  = "receives RELEASE ACK",
    [P_TFP1_LIMIT]         = "TFP1 expires for the last time",
    [P_TFP2_EXPIRES]       = "TFP2 expires",
    [P_TFP3_LIMIT]         = "TFP3 expires for the last time",
    [P_TFP4_LIMIT]         = "TFP4 expires for the last time",
    [P_TFP5_EXPIRES]       = "TFP5 expires",
    [P_TFP7_EXPIRES]       = "TFP7 expires",
    [P_TYPE_CHANGE_FAILED] = "no answer to its change of call type",
    [P_ENDED_UNSEEN]       = "call ended outside the capture",
};

static const struct machine_timer timers[] = {
    [TFP1] = {TIMER_TFP1, TIMER_CFP1, IN(P2),          P_TFP1_LIMIT},
    [TFP2] = {TIMER_TFP2, TIMER_NONE, IN(P2) | IN(P5), P_TFP2_EXPIRES},
    [TFP3] = {TIMER_TFP3, TIMER_CFP3, IN(P3),          P_TFP3_LIMIT},
    [TFP4] = {TIMER_TFP4, TIMER_CFP4, IN(P5),          P_TFP4_LIMIT},
    [TFP5] = {TIMER_TFP5, TIMER_NONE, IN(P4),          P_TFP5_EXPIRES},
    [TFP7] = {TIMER_TFP7, TIMER_NONE, IN(P1),          P_TFP7_EXPIRES},
};

static const struct machine_row rows[] = {
    {IDLE,                     P_CALLS,              P2,        START(TFP1),              CLAUSE},
    {IDLE,                     P_RINGS,              P5,        START(TFP2),              CLAUSE},
    {IDLE,                     P_ACCEPTS,            P5,        START(TFP4),              CLAUSE},
    {IDLE | IN(P5),            P_REJECTS,            P1,        START(TFP7),              CLAUSE},
    {IN(P1),                   P_TFP7_EXPIRES,       P0,        0,                        CLAUSE},
    {IN(P2),                   P_CALLS_AGAIN,        SAME,      AGAIN(TFP1),              CLAUSE},
    {IN(P2),                   P_TFP1_LIMIT,         P1,        START(TFP7),              CLAUSE},
    {IN(P2),                   P_AWAITS_USER,        SAME,      STOP(TFP1) | START(TFP2), CLAUSE},
    {IN(P2),                   P_ACKS_ACCEPT,        P4,        START(TFP5),              CLAUSE},
    {IN(P2),                   P_HEARS_REJECT,       P1,        START(TFP7),              CLAUSE},
    {IN(P2) | IN(P5),          P_TFP2_EXPIRES,       P1,        START(TFP7),              CLAUSE},
    {IN(P2) | IN(P4),          P_RELEASES,           P3,        START(TFP3),              CLAUSE},
    {IN(P5),                   P_RINGS,              SAME,      0,                        CLAUSE},
    {IN(P5),                   P_ACCEPTS_KNOWN,      SAME,      STOP(TFP2) | AGAIN(TFP4), CLAUSE},
    {IN(P5),                   P_TFP4_LIMIT,         P1,        START(TFP7),              CLAUSE},
    {IN(P5),                   P_HEARS_ACCEPT_ACK,   P4,        START(TFP5),              CLAUSE},
    {IN(P4) | IN(P5),          P_ACKS_RELEASE,       P1,        START(TFP7),              CLAUSE},
    {IN(P1) | IN(P3),          P_ACKS_RELEASE,       SAME,      0,                        CLAUSE},
    {IN(P4),                   P_TAKES_PART,         SAME,      0,                        CLAUSE},
    {IN(P4),                   P_ACKS_ACCEPT,        SAME,      0,                        CLAUSE},
    {IN(P4),                   P_TFP5_EXPIRES,       P1,        START(TFP7),              CLAUSE},
    {IN(P4),                   P_TYPE_CHANGE_FAILED, P1,        START(TFP7),              CLAUSE},
    {IN(P3),                   P_RELEASES,           SAME,      AGAIN(TFP3),              CLAUSE},
    {IN(P3),                   P_HEARS_RELEASE_ACK,  P1,        START(TFP7),              CLAUSE},
    {IN(P3),                   P_TFP3_LIMIT,         P1,        START(TFP7),              CLAUSE},
    {IN(P1) | IN(P3) | IN(P4), P_CALLS_AGAIN,        FORBIDDEN, 0,                        CLAUSE},
    {IN(P1) | IN(P3) | IN(P5), P_ACKS_ACCEPT,        FORBIDDEN, 0,                        CLAUSE},
    {IN(P2) | IN(P3) | IN(P4), P_RINGS,              FORBIDDEN, 0,                        CLAUSE},
    {IN(P1) | IN(P2) | IN(P3), P_ACCEPTS_KNOWN,      FORBIDDEN, 0,                        CLAUSE},
    {IN(P1),                   P_RELEASES,           FORBIDDEN, 0,                        CLAUSE},
    /* What the capture missed. */
    {BUSY,                     P_ENDED_UNSEEN,       P1,        START(TFP7),              CLAUSE},
};
// clang-format on

const struct machine_type private_machine = {"private", "Private call", MACHINE_TABLES, MACHINE_TIMER_TABLE};
