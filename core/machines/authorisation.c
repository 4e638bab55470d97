/* MCPTT service authorisation of one device (TS 24.379 7.2, 7.3). */
#include "machines/user.h"

#define CLAUSE "TS 24.379 7"

// clang-format off
static const struct mcptt_state states[] = {
    [NOT_AUTHORISED] = {"not-authorised", "not authorised"},
    [AUTHORISING]    = {"authorising",    "authorising"},
    [AUTHORISED]     = {"authorised",     "authorised"},
};

static const char *const events[] = {
    [AUTH_PUBLISHES]    = "sends PUBLISH with an access token",
    [AUTH_REGISTERS]    = "sends REGISTER with an access token",
    [AUTH_ACCEPTED]     = "2xx to its access token",
    [AUTH_REFUSED]      = "its request is refused",
    [AUTH_UNANSWERED]   = "its request gets no answer",
    [AUTH_LOGS_OFF]     = "withdraws its service settings",
    [AUTH_UNREGISTERED] = "its registration ends",
    [AUTH_FOUND]        = "authorised outside the capture",
};

static const struct machine_row rows[] = {
    {IN(NOT_AUTHORISED),                   AUTH_PUBLISHES,    AUTHORISING,    0, CLAUSE ".2.2"},
    {IN(AUTHORISING) | IN(AUTHORISED),     AUTH_PUBLISHES,    SAME,           0, CLAUSE ".2.2"},
    {IN(NOT_AUTHORISED),                   AUTH_REGISTERS,    AUTHORISING,    0, CLAUSE ".2.1"},
    {IN(AUTHORISING) | IN(AUTHORISED),     AUTH_REGISTERS,    SAME,           0, CLAUSE ".2.1"},
    {IN(NOT_AUTHORISED) | IN(AUTHORISING), AUTH_ACCEPTED,     AUTHORISED,     0, CLAUSE ".3"},
    {IN(AUTHORISING) | IN(AUTHORISED),     AUTH_REFUSED,      NOT_AUTHORISED, 0, CLAUSE ".3"},
    {IN(AUTHORISING),                      AUTH_UNANSWERED,   NOT_AUTHORISED, 0, "RFC 3261 17.1.2"},
    {IN(AUTHORISING) | IN(AUTHORISED),     AUTH_LOGS_OFF,     NOT_AUTHORISED, 0, CLAUSE ".3"},
    {IN(AUTHORISING) | IN(AUTHORISED),     AUTH_UNREGISTERED, NOT_AUTHORISED, 0, CLAUSE ".2.1"},
    /* What the capture missed. */
    {IN(NOT_AUTHORISED) | IN(AUTHORISING), AUTH_FOUND,        AUTHORISED,     0, CLAUSE ".2"},
};
// clang-format on

const struct machine_type authorisation_machine = {"authorisation", "Service authorisation", MACHINE_TABLES,
                                                   NULL, 0};
