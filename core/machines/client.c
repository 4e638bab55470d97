/* The MCPTT client of a pre-established session (TS 24.380 9.2.2). */
#include "machines/on_network.h"

#define CLAUSE "TS 24.380 9.2.2"

// clang-format off
static const struct mcptt_state states[] = {
    [START_STOP] = {"start-stop", "Start-stop"},
    [NOT_IN_USE] = {"not-in-use", "U: Pre-established session not in use"},
    [IN_USE]     = {"in-use",     "U: Pre-established session in use"},
};

static const char *const events[] = {
    [CLIENT_SESSION_STARTED]  = "session established",
    [CLIENT_FOUND_IDLE]       = "session set up outside the capture",
    [CLIENT_FOUND_IN_CALL]    = "call set up outside the capture",
    [CLIENT_ACCEPTS_CONNECT]  = "accepts Connect",
    [CLIENT_REFUSES_CONNECT]  = "refuses Connect",
    [CLIENT_REFER_ACCEPTED]   = "2xx to its REFER for a call",
    [CLIENT_ANSWERS_REINVITE] = "answers the re-INVITE",
    [CLIENT_DISCONNECTED]     = "receives Disconnect",
    [CLIENT_LEFT]             = "2xx to its REFER to leave",
    [CLIENT_LEFT_UNSEEN]      = "call ended outside the capture",
    [CLIENT_CALL_FAILED]      = "NOTIFY says that its call failed",
    [CLIENT_SESSION_STOPPED]  = "session released",
};

static const struct machine_row rows[] = {
    {IN(START_STOP),                  CLIENT_SESSION_STARTED,  NOT_IN_USE, 0, CLAUSE ".2.2"},
    {IN(NOT_IN_USE),                  CLIENT_ACCEPTS_CONNECT,  IN_USE,     0, CLAUSE ".3.2"},
    {IN(NOT_IN_USE),                  CLIENT_REFUSES_CONNECT,  SAME,       0, CLAUSE ".3.2"},
    {IN(NOT_IN_USE),                  CLIENT_SESSION_STOPPED,  START_STOP, 0, CLAUSE ".3.3"},
    {IN(NOT_IN_USE),                  CLIENT_DISCONNECTED,     SAME,       0, CLAUSE ".3.4"},
    {IN(NOT_IN_USE),                  CLIENT_REFER_ACCEPTED,   IN_USE,     0, CLAUSE ".3.5"},
    {IN(NOT_IN_USE),                  CLIENT_ANSWERS_REINVITE, IN_USE,     0, CLAUSE ".3.6"},
    {IN(IN_USE),                      CLIENT_ACCEPTS_CONNECT,  SAME,       0, CLAUSE ".4.2"},
    {IN(IN_USE),                      CLIENT_DISCONNECTED,     NOT_IN_USE, 0, CLAUSE ".4.5"},
    {IN(IN_USE),                      CLIENT_LEFT,             NOT_IN_USE, 0, CLAUSE ".4.6"},
    /* No clause covers these. */
    {IN(IN_USE),                      CLIENT_REFUSES_CONNECT,  SAME,       0, CLAUSE ".4.2"},
    {IN(IN_USE),                      CLIENT_SESSION_STOPPED,  START_STOP, 0, CLAUSE ".3.3"},
    {IN(IN_USE),                      CLIENT_CALL_FAILED,      NOT_IN_USE, 0, "RFC 3515 2.4.5"},
    /* What the capture missed. */
    {IN(START_STOP),                  CLIENT_FOUND_IDLE,       NOT_IN_USE, 0, CLAUSE ".3.1"},
    {IN(START_STOP) | IN(NOT_IN_USE), CLIENT_FOUND_IN_CALL,    IN_USE,     0, CLAUSE ".4.1"},
    {IN(IN_USE),                      CLIENT_LEFT_UNSEEN,      NOT_IN_USE, 0, CLAUSE ".4.6"},
};
// clang-format on

const struct machine_type client_machine = {"client", "Client of a pre-established session", MACHINE_TABLES,
                                            NULL, 0};
