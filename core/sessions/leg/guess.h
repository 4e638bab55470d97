/* Which message an encrypted packet is. */
#pragma once

#include "sessions/leg/floor.h"

/* What has been guessed of the server's encrypted messages. */
struct guesses {
    const struct leg_base *base;
    const struct leg_dialog *dialog;
    const struct exchange *exchange;
    const struct leg_calls *calls;
    const struct floor_participant *floor;
    size_t connect_length, disconnect_length, granted_length;
    uint8_t header[MCPTT_SRTCP_HEADER]; /* of its last message */
    struct moment granted;              /* if that was taken for Floor Granted */
};

/* Whether an encrypted Acknowledge has just the room for a Reason Cause, which only a refusal has. */
bool guess_refusal(const struct mcptt_message *acknowledge);
/* Whether this Acknowledge, which nothing else explains, shows that the last Floor Granted was a Disconnect.
 * If so, fills in that packet and its message. */
bool guess_missed_disconnect(struct guesses *guesses, const struct packet *acknowledge,
                             struct packet *disconnect);
/* Decodes an encrypted packet again if it is more likely MCPC than floor control, and returns whether it is.
 */
bool guess_message(struct guesses *guesses, enum side from, struct packet *packet);
/* For a packet on a channel that is not known yet. False unless subtype and length show who sent it. */
bool guess_first_message(struct packet *packet);
