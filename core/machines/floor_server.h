/* States, events and timers of the floor control server (TS 24.380 6.3). */
#pragma once

#include "machines/machine.h"

extern const struct machine_type floor_server_machine, floor_server_leg_machine;

enum floor_server_state { G_START_STOP, G_FLOOR_IDLE, G_FLOOR_TAKEN, G_PENDING_REVOKE, G_RELEASING };

enum floor_server_event {
    G_SENDS_IDLE,
    G_GRANTS,
    G_GRANTS_AGAIN,
    G_SENDS_TAKEN,
    G_TALKER_RELEASES,
    G_TALKER_LEAVES,
    G_T1_EXPIRES,
    G_T2_EXPIRES,
    G_T3_EXPIRES,
    G_T4_EXPIRES,
    G_T7_EXPIRES,
    G_PRE_EMPTS,
    G_REVOKES,
    G_CALL_RELEASE,
    G_CALL_RELEASED,
};

enum { G_T1, G_T2, G_T3, G_T4, G_T7, G_T20 };

enum floor_server_leg_state {
    S_START_STOP,
    S_NOT_PERMITTED_IDLE,
    S_NOT_PERMITTED_TAKEN,
    S_PERMITTED,
    S_PENDING_REVOKE,
    S_SENDS_MEDIA,
    S_RELEASING,
};

enum floor_server_leg_event {
    S_JOINS_IDLE,
    S_JOINS_TAKEN,
    S_SENDS_IDLE,
    S_SENDS_TAKEN,
    S_SENDS_GRANTED,
    S_SENDS_REVOKE,
    S_CALL_RELEASE,
    S_CALL_RELEASED,
};

enum { S_T8 };
