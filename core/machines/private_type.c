/* Off-network private call type control, beside each private call (TS 24.379 11.2.3). */
#include "machines/off_network.h"

#define CLAUSE "TS 24.379 11.2.3.4"
#define IN_CALL (IN(Q1) | IN(Q2))

// clang-format off
static const struct mcptt_state states[] = {
    [Q0] = {"Q0", "Q0: waiting for the call to be established"},
    [Q1] = {"Q1", "Q1: in-progress private call"},
    [Q2] = {"Q2", "Q2: in-progress emergency private call"},
};

static const char *const events[] = {
    [Q_STARTS_BASIC]     = "call established",
    [Q_STARTS_EMERGENCY] = "emergency call established",
    [Q_UPGRADES]         = "user upgrades: sends SETUP REQUEST",
    [Q_ACCEPTS_UPGRADE]  = "accepts the upgrade",
    [Q_HEARS_ACCEPT]     = "receives ACCEPT",
    [Q_HEARS_REJECT]     = "receives REJECT",
    [Q_CANCELS]          = "sends EMERGENCY CALL CANCEL",
    [Q_ACKS_CANCEL]      = "sends EMERGENCY CALL CANCEL ACK",
    [Q_HEARS_CANCEL_ACK] = "receives EMERGENCY CALL CANCEL ACK",
    [Q_TFP1_LIMIT]       = "TFP1 expires for the last time",
    [Q_TFP6_LIMIT]       = "TFP6 expires for the last time",
    [Q_TFP8_EXPIRES]     = "TFP8 expires",
    [Q_CALL_RELEASED]    = "call released",
};

static const struct machine_timer timers[] = {
    [Q_TFP1] = {TIMER_TFP1, TIMER_CFP1, IN(Q2), Q_TFP1_LIMIT},
    [TFP6]   = {TIMER_TFP6, TIMER_CFP6, IN(Q1), Q_TFP6_LIMIT},
    [TFP8]   = {TIMER_TFP8, TIMER_NONE, IN(Q2), Q_TFP8_EXPIRES},
};

static const struct machine_row rows[] = {
    {IN(Q0),  Q_STARTS_BASIC,     Q1,   0,                          CLAUSE},
    {IN(Q0),  Q_STARTS_EMERGENCY, Q2,   START(TFP8),                CLAUSE},
    {IN(Q1),  Q_UPGRADES,         Q2,   START(Q_TFP1),              CLAUSE},
    {IN(Q2),  Q_UPGRADES,         SAME, AGAIN(Q_TFP1),              CLAUSE},
    {IN(Q1),  Q_ACCEPTS_UPGRADE,  Q2,   START(TFP8),                CLAUSE},
    {IN(Q2),  Q_ACCEPTS_UPGRADE,  SAME, 0,                          CLAUSE},
    {IN(Q2),  Q_HEARS_ACCEPT,     SAME, STOP(Q_TFP1) | START(TFP8), CLAUSE},
    {IN(Q2),  Q_HEARS_REJECT,     Q1,   0,                          CLAUSE},
    {IN(Q2),  Q_TFP1_LIMIT,       Q0,   0,                          CLAUSE},
    {IN(Q2),  Q_CANCELS,          Q1,   START(TFP6),                CLAUSE},
    {IN(Q1),  Q_CANCELS,          SAME, AGAIN(TFP6),                CLAUSE},
    {IN(Q1),  Q_HEARS_CANCEL_ACK, SAME, STOP(TFP6),                 CLAUSE},
    {IN(Q1),  Q_TFP6_LIMIT,       Q0,   0,                          CLAUSE},
    {IN_CALL, Q_ACKS_CANCEL,      Q1,   0,                          CLAUSE},
    {IN(Q2),  Q_TFP8_EXPIRES,     Q1,   0,                          CLAUSE},
    {IN_CALL, Q_CALL_RELEASED,    Q0,   0,                          CLAUSE},
};
// clang-format on

const struct machine_type private_type_machine = {"private-type", "Private call type", MACHINE_TABLES,
                                                  MACHINE_TIMER_TABLE};
