/* The participating MCPTT function of a pre-established session (TS 24.380 9.3.2). */
#include "machines/on_network.h"

#define CLAUSE "TS 24.380 9.3.2"

// clang-format off
static const struct mcptt_state states[] = {
    [START_STOP]     = {"start-stop", "Start-stop"},
    [NOT_IN_USE]     = {"not-in-use", "G: Pre-established session not in use"},
    [IN_USE]         = {"in-use",     "G: Pre-established session in use"},
    [CALL_RELEASING] = {"releasing",  "G: Call releasing"},
};

static const char *const events[] = {
    [PF_SESSION_STARTED]    = "session established",
    [PF_FOUND_IDLE]         = "session set up outside the capture",
    [PF_FOUND_IN_CALL]      = "call set up outside the capture",
    [PF_REFER]              = "accepts a REFER for a call",
    [PF_CONNECT]            = "sends Connect",
    [PF_REINVITE_ANSWERED]  = "200 to its re-INVITE",
    [PF_CONNECT_AGAIN]      = "T55 expires: repeats Connect",
    [PF_ACKNOWLEDGED]       = "receives Acknowledge",
    [PF_T55_LIMIT]          = "T55 expires for the last time",
    [PF_CLIENT_LEFT]        = "the client leaves the call",
    [PF_ENDED_UNSEEN]       = "call ended outside the capture",
    [PF_CALL_FAILED]        = "call failed: sends NOTIFY",
    [PF_DISCONNECT]         = "call released: sends Disconnect",
    [PF_DISCONNECT_REFUSED] = "call refused: sends Disconnect",
    [PF_DISCONNECT_FAILED]  = "call failed: sends Disconnect",
    [PF_DISCONNECT_AGAIN]   = "T56 expires: repeats Disconnect",
    [PF_DISCONNECT_OMITTED] = "call refused; no Disconnect",
    [PF_T56_LIMIT]          = "T56 expires for the last time",
    [PF_SESSION_STOPPED]    = "session released",
};

static const struct machine_timer timers[] = {
    [T55] = {TIMER_T55, TIMER_C55, IN(IN_USE),         PF_T55_LIMIT},
    [T56] = {TIMER_T56, TIMER_C56, IN(CALL_RELEASING), PF_T56_LIMIT},
};

static const struct machine_row rows[] = {
    {IN(START_STOP),                  PF_SESSION_STARTED,    NOT_IN_USE,     0,          CLAUSE ".2.2"},
    {IN(NOT_IN_USE),                  PF_REFER,              IN_USE,         0,          CLAUSE ".3.2"},
    {IN(NOT_IN_USE),                  PF_CONNECT,            IN_USE,         START(T55), CLAUSE ".3.3"},
    {IN(NOT_IN_USE),                  PF_SESSION_STOPPED,    START_STOP,     0,          CLAUSE ".3.4"},
    {IN(NOT_IN_USE),                  PF_REINVITE_ANSWERED,  IN_USE,         0,          CLAUSE ".3.5"},
    {IN(IN_USE),                      PF_CLIENT_LEFT,        NOT_IN_USE,     0,          CLAUSE ".4.4"},
    {IN(IN_USE),                      PF_DISCONNECT,         CALL_RELEASING, START(T56), CLAUSE ".4.5"},
    {IN(IN_USE),                      PF_SESSION_STOPPED,    START_STOP,     0,          CLAUSE ".4.6"},
    {IN(IN_USE),                      PF_ACKNOWLEDGED,       SAME,           STOP(T55),  CLAUSE ".4.7"},
    {IN(IN_USE),                      PF_DISCONNECT_REFUSED, CALL_RELEASING, START(T56), CLAUSE ".4.7"},
    {IN(IN_USE),                      PF_CONNECT_AGAIN,      SAME,           AGAIN(T55), CLAUSE ".4.8"},
    {IN(IN_USE),                      PF_T55_LIMIT,          NOT_IN_USE,     0,          CLAUSE ".4.9"},
    {IN(IN_USE),                      PF_CONNECT,            SAME,           START(T55), CLAUSE ".4.10"},
    {IN(IN_USE),                      PF_DISCONNECT_FAILED,  CALL_RELEASING, START(T56), CLAUSE ".4.11"},
    {IN(CALL_RELEASING),              PF_ACKNOWLEDGED,       NOT_IN_USE,     0,          CLAUSE ".5.2"},
    {IN(CALL_RELEASING),              PF_DISCONNECT_AGAIN,   SAME,           AGAIN(T56), CLAUSE ".5.3"},
    {IN(CALL_RELEASING),              PF_T56_LIMIT,          NOT_IN_USE,     0,          CLAUSE ".5.4"},
    /* No clause covers these. */
    {IN(CALL_RELEASING),              PF_SESSION_STOPPED,    START_STOP,     0,          CLAUSE ".4.6"},
    {IN(IN_USE),                      PF_DISCONNECT_OMITTED, NOT_IN_USE,     0,          CLAUSE ".4.7"},
    {IN(IN_USE),                      PF_CALL_FAILED,        NOT_IN_USE,     0,          "RFC 3515 2.4.5"},
    /* What the capture missed. */
    {IN(START_STOP),                  PF_FOUND_IDLE,         NOT_IN_USE,     0,          CLAUSE ".3.1"},
    {IN(START_STOP) | IN(NOT_IN_USE), PF_FOUND_IN_CALL,      IN_USE,         0,          CLAUSE ".4.1"},
    {IN(IN_USE) | IN(CALL_RELEASING), PF_ENDED_UNSEEN,       NOT_IN_USE,     0,          CLAUSE ".4.4"},
};
// clang-format on

const struct machine_type participating_machine = {"participating",
                                                   "Participating function of a pre-established session",
                                                   MACHINE_TABLES, MACHINE_TIMER_TABLE};
