/* States, events and timers of the on-network machines. */
#pragma once

#include "machines/machine.h"

extern const struct machine_type client_machine, participating_machine, participant_machine;

enum leg_machine { PARTICIPATING_MACHINE, CLIENT_MACHINE, PARTICIPANT_MACHINE, LEG_MACHINE_COUNT };

static const struct machine_type *const leg_machines[LEG_MACHINE_COUNT] = {
    [PARTICIPATING_MACHINE] = &participating_machine,
    [CLIENT_MACHINE] = &client_machine,
    [PARTICIPANT_MACHINE] = &participant_machine,
};

/* Of both sides of a pre-established session; only the participating function has the last. */
enum { START_STOP, NOT_IN_USE, IN_USE, CALL_RELEASING };

enum client_event {
    CLIENT_SESSION_STARTED,
    CLIENT_FOUND_IDLE,
    CLIENT_FOUND_IN_CALL,
    CLIENT_ACCEPTS_CONNECT,
    CLIENT_REFUSES_CONNECT,
    CLIENT_REFER_ACCEPTED,
    CLIENT_ANSWERS_REINVITE,
    CLIENT_DISCONNECTED,
    CLIENT_LEFT,
    CLIENT_LEFT_UNSEEN,
    CLIENT_CALL_FAILED,
    CLIENT_SESSION_STOPPED,
};

enum participating_event {
    PF_SESSION_STARTED,
    PF_FOUND_IDLE,
    PF_FOUND_IN_CALL,
    PF_REFER,
    PF_CONNECT,
    PF_REINVITE_ANSWERED,
    PF_CONNECT_AGAIN,
    PF_ACKNOWLEDGED,
    PF_T55_LIMIT,
    PF_CLIENT_LEFT,
    PF_ENDED_UNSEEN,
    PF_CALL_FAILED,
    PF_DISCONNECT,
    PF_DISCONNECT_REFUSED,
    PF_DISCONNECT_FAILED,
    PF_DISCONNECT_AGAIN,
    PF_DISCONNECT_OMITTED,
    PF_T56_LIMIT,
    PF_SESSION_STOPPED,
};

enum { T55, T56, PF_TIMER_COUNT };

enum participant_state {
    U_START_STOP,
    U_NO_PERMISSION,
    U_PENDING_REQUEST,
    U_HAS_PERMISSION,
    U_PENDING_RELEASE,
    U_QUEUED,
    U_RELEASING,
};

enum participant_event {
    U_CALL_STARTED,
    U_IMPLICIT_REQUEST,
    U_IMPLICIT_DECLINED,
    U_SENDS_REQUEST,
    U_SENDS_RELEASE,
    U_SENDS_POSITION_REQUEST,
    U_SENDS_MEDIA,
    U_GRANTED,
    U_TAKES_GRANT,
    U_DENIED,
    U_TAKEN,
    U_IDLE,
    U_REVOKED,
    U_POSITION_INFO,
    U_QUEUE_CANCELLED,
    U_MULTI_TALKER_RELEASE,
    U_T100_LIMIT,
    U_T101_LIMIT,
    U_T104_LIMIT,
    U_T132_EXPIRES,
    U_CALL_RELEASE,
    U_CALL_RELEASED,
};

enum { T100, T101, T104, T132, U_TIMER_COUNT };
