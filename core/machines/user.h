/* States and events of a user's machines (TS 24.379 7, 9, 9A and 12.1). */
#pragma once

#include "machines/machine.h"

extern const struct machine_type registration_machine, authorisation_machine, affiliation_machine,
    functional_alias_machine, emergency_alert_machine;

enum registration_state { NOT_REGISTERED, REGISTERING, REGISTERED };

enum registration_event {
    REG_REQUESTS,
    REG_ACCEPTED,
    REG_REFUSED,
    REG_UNANSWERED,
    REG_REMOVED,
    REG_EXPIRES,
    REG_TERMINATED,
    REG_THIRD_PARTY,
    REG_FOUND,
};

enum authorisation_state { NOT_AUTHORISED, AUTHORISING, AUTHORISED };

enum authorisation_event {
    AUTH_PUBLISHES,
    AUTH_REGISTERS,
    AUTH_ACCEPTED,
    AUTH_REFUSED,
    AUTH_UNANSWERED,
    AUTH_LOGS_OFF,
    AUTH_UNREGISTERED,
    AUTH_FOUND,
};

/* Affiliations, functional aliases and alerts go through the same four states, under names of their own. */
enum item_state { ITEM_OFF, ITEM_STARTING, ITEM_ON, ITEM_STOPPING };

/* Of an affiliation or a functional alias. */
enum list_event {
    LIST_ADDS,
    LIST_DROPS,
    LIST_PUBLISH_FAILS,
    LIST_TOLD_STARTING,
    LIST_TOLD_ON,
    LIST_TOLD_STOPPING,
    LIST_TOLD_OFF,
    LIST_SIGNED_OFF,
};

enum emergency_alert_event {
    ALERT_RAISES,
    ALERT_CANCELS,
    ALERT_ACCEPTED,
    ALERT_FAILS,
    ALERT_TOLD_RAISED,
    ALERT_TOLD_CANCELLED,
};
