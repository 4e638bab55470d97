/* Users, as the analyser sees them: all SIP of an MCPTT client that is no part of a session. */
#pragma once

#include "track/session.h"
#include "wire/sip.h"

struct users;

/* Whose a message has turned out to be. Both are 0 if it is nobody's. */
struct message_owner {
    uint32_t session, user;
};

/* Becomes the tracker's directory of users. */
struct users *users_new(struct tracker *tracker);
/* For a message that no session has taken. Hands it on if it has an owner. */
struct message_owner users_sip(struct users *users, const struct sip_message *sip, struct packet *packet);
/* Hands on each user's record. Call it once the sessions have closed. */
void users_finish(struct users *users);
void users_free(struct users *users);
