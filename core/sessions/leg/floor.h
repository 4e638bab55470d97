/* The floor participant of a leg (TS 24.380 6.2.4). */
#pragma once

#include "sessions/leg/pre_established.h"

/* A message that asks for a Floor Ack. */
struct ack_request {
    struct moment at;
    const char *name;
};

struct floor_participant {
    struct machine *machine;
    struct leg_base *base;
    const struct leg_dialog *dialog;
    struct channel *channel;
    struct leg_speech *speech;
    const struct exchange *exchange;
    struct leg_calls *calls;
    struct pre_established *pre_established;
    struct series series;
    struct moment asked;      /* the request that awaits its answer */
    struct ack_request *acks; /* the last of each side, once there has been one */
};

void floor_begin(struct floor_participant *participant, struct witness witness);
/* Says so if the implicit request has waited in vain until then. */
void floor_check_implicit(struct floor_participant *participant, mcptt_time time);
void floor_end(struct floor_participant *participant, struct witness witness);
bool floor_repeats_answered(struct floor_participant *participant, const struct packet *packet);
void floor_granted(struct floor_participant *participant, struct moment at);
/* Call for each floor message before floor_message(). Returns whether there is more to follow. */
bool floor_prepare(struct floor_participant *participant, enum side from, const struct packet *packet);
void floor_message(struct floor_participant *participant, enum side from, struct packet *packet);
void floor_speech_starts(struct floor_participant *participant, enum side from, const struct media *media);
/* Its messages cannot be read, so nothing is expected of it. */
void floor_abandon(struct floor_participant *participant);
void floor_expire(struct floor_participant *participant, unsigned timer);
