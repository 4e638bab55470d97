/* One device's binding at the registrar (RFC 3261 10; TS 24.379 7.2.1). */
#include "machines/user.h"

// clang-format off
static const struct mcptt_state states[] = {
    [NOT_REGISTERED] = {"not-registered", "not registered"},
    [REGISTERING]    = {"registering",    "registering"},
    [REGISTERED]     = {"registered",     "registered"},
};

static const char *const events[] = {
    [REG_REQUESTS]    = "sends REGISTER",
    [REG_ACCEPTED]    = "2xx to its REGISTER",
    [REG_REFUSED]     = "its REGISTER is refused",
    [REG_UNANSWERED]  = "its REGISTER gets no answer",
    [REG_REMOVED]     = "deregisters",
    [REG_EXPIRES]     = "registration expires",
    [REG_TERMINATED]  = "the network ends the registration",
    [REG_THIRD_PARTY] = "third-party REGISTER",
    [REG_FOUND]       = "registered outside the capture",
};

static const struct machine_row rows[] = {
    {IN(NOT_REGISTERED),                   REG_REQUESTS,    REGISTERING,    0, "TS 24.379 7.2.1"},
    {IN(REGISTERING) | IN(REGISTERED),     REG_REQUESTS,    SAME,           0, "RFC 3261 10.2"},
    {IN(NOT_REGISTERED) | IN(REGISTERING), REG_ACCEPTED,    REGISTERED,     0, "RFC 3261 10.2.4"},
    {IN(REGISTERING) | IN(REGISTERED),     REG_REFUSED,     NOT_REGISTERED, 0, "RFC 3261 10.3"},
    {IN(REGISTERING),                      REG_UNANSWERED,  NOT_REGISTERED, 0, "RFC 3261 10.2.7"},
    {IN(REGISTERING) | IN(REGISTERED),     REG_REMOVED,     NOT_REGISTERED, 0, "RFC 3261 10.2.2"},
    {IN(REGISTERED),                       REG_EXPIRES,     NOT_REGISTERED, 0, "RFC 3261 10.2.4"},
    {IN(REGISTERING) | IN(REGISTERED),     REG_TERMINATED,  NOT_REGISTERED, 0, "TS 24.229 5.4.1.5"},
    {IN(NOT_REGISTERED) | IN(REGISTERING), REG_THIRD_PARTY, REGISTERED,     0, "TS 24.229 5.4.1.7"},
    /* What the capture missed. */
    {IN(NOT_REGISTERED) | IN(REGISTERING), REG_FOUND,       REGISTERED,     0, "TS 24.379 7.2.1"},
};
// clang-format on

const struct machine_type registration_machine = {"registration", "Registration", MACHINE_TABLES, NULL, 0};
