/* States, events and timers of the off-network machines. */
#pragma once

#include "machines/machine.h"

extern const struct machine_type group_machine, call_type_machine, broadcast_machine, private_machine,
    private_type_machine, alert_machine, floor_machine;

enum device_machine {
    CALL_MACHINE,
    TYPE_MACHINE,
    BROADCAST_MACHINE,
    ALERT_MACHINE,
    FLOOR_MACHINE,
    MACHINE_COUNT
};

/* Those of a device in a group, and in a pair for private calls. */
static const struct machine_type *const group_machines[MACHINE_COUNT] = {
    [CALL_MACHINE] = &group_machine,          [TYPE_MACHINE] = &call_type_machine,
    [BROADCAST_MACHINE] = &broadcast_machine, [ALERT_MACHINE] = &alert_machine,
    [FLOOR_MACHINE] = &floor_machine,
};

static const struct machine_type *const pair_machines[MACHINE_COUNT] = {
    [CALL_MACHINE] = &private_machine,
    [TYPE_MACHINE] = &private_type_machine,
    [FLOOR_MACHINE] = &floor_machine,
};

enum { S1, S2, S3, S4, S5, S6, S7 };
enum { TFG1, TFG4, TFG5, TFG6 };
enum group_event {
    G_PROBES,
    G_ORIGINATES,
    G_HEARS,
    G_ASKS_USER,
    G_ASKS_USER_CONFIRM,
    G_CONFIRMS,
    G_USER_ACCEPTS,
    G_REJOINS,
    G_TAKES_PART,
    G_RELEASES,
    G_TFG1_EXPIRES,
    G_TFG4_EXPIRES,
    G_TFG5_EXPIRES,
    G_TFG6_EXPIRES,
};

enum { T0, T1, T2, T3 };
enum { TFG13, TFG14 };
enum call_type_event {
    /* Three events each, in the order of the states that they lead to. */
    T_STARTS_EMERGENCY,
    T_STARTS_BASIC,
    T_STARTS_PERIL,
    T_ANNOUNCES_EMERGENCY,
    T_ANNOUNCES_BASIC,
    T_ANNOUNCES_PERIL,
    T_HEARS_EMERGENCY,
    T_HEARS_BASIC,
    T_HEARS_PERIL,
    T_ENDS_EMERGENCY,
    T_ENDS_PERIL,
    T_HEARS_EMERGENCY_END,
    T_HEARS_PERIL_END,
    T_TFG13_EXPIRES,
    T_TFG14_EXPIRES,
    T_CALL_RELEASED,
};

enum { B1, B2, B3, B4 };
enum { TFB1, TFB3 };
enum broadcast_event {
    B_BROADCASTS,
    B_REPEATS,
    B_ENDS,
    B_HEARS,
    B_ASKS_USER,
    B_USER_ACCEPTS,
    B_LEAVES,
    B_HEARS_END,
    B_FALLS_SILENT,
    B_TFB1_EXPIRES,
    B_TFB3_EXPIRES,
};

enum { P0, P1, P2, P3, P4, P5 };
enum { TFP1, TFP2, TFP3, TFP4, TFP5, TFP7 };
enum private_event {
    P_CALLS,
    P_CALLS_AGAIN,
    P_AWAITS_USER,
    P_RINGS,
    P_ACCEPTS,
    P_ACCEPTS_KNOWN,
    P_REJECTS,
    P_ACKS_ACCEPT,
    P_RELEASES,
    P_ACKS_RELEASE,
    P_TAKES_PART,
    P_HEARS_REJECT,
    P_HEARS_ACCEPT_ACK,
    P_HEARS_RELEASE_ACK,
    P_TFP1_LIMIT,
    P_TFP2_EXPIRES,
    P_TFP3_LIMIT,
    P_TFP4_LIMIT,
    P_TFP5_EXPIRES,
    P_TFP7_EXPIRES,
    P_TYPE_CHANGE_FAILED,
    P_ENDED_UNSEEN,
};

enum { Q0, Q1, Q2 };
enum { Q_TFP1, TFP6, TFP8 };
enum private_type_event {
    Q_STARTS_BASIC,
    Q_STARTS_EMERGENCY,
    Q_UPGRADES,
    Q_ACCEPTS_UPGRADE,
    Q_HEARS_ACCEPT,
    Q_HEARS_REJECT,
    Q_CANCELS,
    Q_ACKS_CANCEL,
    Q_HEARS_CANCEL_ACK,
    Q_TFP1_LIMIT,
    Q_TFP6_LIMIT,
    Q_TFP8_EXPIRES,
    Q_CALL_RELEASED,
};

enum { E1, E2 };
enum alert_event { E_ALERTS, E_CANCELS };

enum floor_state {
    O_START_STOP,
    O_SILENCE,
    O_NO_PERMISSION,
    O_PENDING_REQUEST,
    O_HAS_PERMISSION,
    O_PENDING_GRANTED,
    O_QUEUED,
};
enum { T201, T203, T204, T205, T230, T233 };
enum floor_event {
    O_JOINS_GROUP_CALL,
    O_JOINS_AS_LISTENER,
    O_GRANTS_ITSELF,
    O_REQUESTS,
    O_TAKES,
    O_GRANTS,
    O_RELEASES,
    O_ARBITRATES,
    O_ASKS_POSITION,
    O_TALKS,
    O_HEARS_TALKER,
    O_HEARS_SPEECH,
    O_HEARS_RELEASE,
    O_GRANTED,
    O_DENIED,
    O_TOLD_POSITION,
    O_TAKES_GRANT,
    O_STOPS_UNSEEN,
    O_T201_LIMIT,
    O_T203_EXPIRES,
    O_T204_LIMIT,
    O_T205_LIMIT,
    O_T230_EXPIRES,
    O_T233_EXPIRES,
    O_CALL_RELEASED,
};
