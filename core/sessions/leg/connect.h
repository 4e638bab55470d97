/* The messages of MCPC. */
#pragma once

#include "sessions/leg/ending.h"

struct connect {
    struct leg_base *base;
    struct leg_dialog *dialog;
    const struct channel *channel;
    const struct leg_speech *speech;
    struct exchange *exchange;
    struct leg_calls *calls;
    struct pre_established *pre_established;
    struct floor_participant *floor;
    struct ending ending;
    const struct leg_calls *named; /* of another leg, whose URI is this message's identity; or NULL */
};

/* ---- connect_checks.c ---- */

void check_connect(struct connect *connect, const struct packet *packet);
void check_disconnect(struct connect *connect, const struct packet *packet);
void check_refusal(struct connect *connect, const struct packet *packet);

/* ---- connect.c ---- */

/* Deals with a repeat, or a message from the wrong side. Any other is for connect_message(). */
bool connect_is_new(struct connect *connect, enum side from, struct packet *packet);
void connect_message(struct connect *connect, struct packet *packet);
