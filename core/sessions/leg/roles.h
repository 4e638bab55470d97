/* Which party of the dialog is the client. */
#pragma once

#include "sessions/leg/call.h"

struct roles {
    struct leg_base *base;
    struct leg_dialog *dialog;
    struct channel *channel;
    struct leg_speech *speech;
    struct leg_calls *calls;
    mcptt_time due; /* of the records that are held */
    bool guessed, reversed;
    bool holding;                   /* its records, until they can be told with the right sides */
    char *other_user;               /* who the client is if the guess is wrong */
    const struct sip_dialog *first; /* whose first request shows where both are */
};

struct sender {
    enum side side;
    bool sure;
};

/* A SIP message, as evidence of who sent it. */
struct role_evidence {
    const struct sip_arrival *arrival;
    const struct sip_body *body;
    const struct channel *replaced; /* of the leg that its Replaces names, or NULL */
};

/* Which side sent the first message that we see of a leg. `without_sip` is the channel of a leg that has had
 * only control packets so far, or NULL. */
struct sender roles_of_first(const struct role_evidence *evidence, const struct channel *without_sip);
void roles_begin(struct roles *roles, const struct sip_arrival *arrival, struct sender sender);
/* Call before a message of the session's own dialog is followed. */
void roles_meet_dialog(struct roles *roles, const struct sip_arrival *arrival);
/* Hands on the records that were held back. */
MCPTT_RARE void roles_release(struct roles *roles);
/* Ends the guess. Reversing it drops the leg's flows. */
MCPTT_RARE void roles_settle(struct roles *roles, bool guessed_wrong, struct moment at);
/* Takes what a message that has been followed shows of the sides and their addresses. */
void roles_review(struct roles *roles, const struct sip_event *event, const struct role_evidence *evidence);
