/* A conversation's floor as its server has it: who holds it, the server's machines, and who talks out of
 * turn. */
#pragma once

#include "sessions/conversation/speech.h"

#define MAX_HOLDERS 8 /* of the floor at once; past that, the first is forgotten */
#define MAX_SILENT_GRANTS                                                                                    \
    16 /* that wait for the capture to show any speech; past that, the first is forgotten */

struct arbitration {
    mcptt_time last_speech;
    unsigned holder_count, silent_count;
    bool shared; /* dual floor or multi-talker */
    bool seen;   /* any floor message of the server */
    struct member *holders[MAX_HOLDERS];
    struct member *last_holder; /* who had it last */
    struct speech *speech;
    struct machine machine;
    struct timer_run timers[G_T20 + 1];
    mcptt_time idle;
    struct silent_grant {
        struct member *member;
        struct moment granted;
        mcptt_time held;
    } silent[MAX_SILENT_GRANTS];
};

void arbitration_init(struct arbitration *arbitration, struct speech *speech, struct member *first);
/* The other's members have become this one's, and keep the floor if they hold it. */
void arbitration_absorb(struct arbitration *arbitration, const struct arbitration *other);
void arbitration_join(struct arbitration *arbitration, struct member *member, struct moment at);
/* With no message: the grant in an SDP answer. */
void arbitration_message(struct arbitration *arbitration, struct member *member, bool from_client,
                         const struct mcptt_message *message, struct moment at);
/* Returns whether the server owes the member's packet to the others. */
bool arbitration_speech_from(struct arbitration *arbitration, struct member *member, struct moment at);
void arbitration_speech_to(struct arbitration *arbitration, struct moment at);
/* `done`: when its release was complete. */
void arbitration_leave(struct arbitration *arbitration, struct member *member, struct moment at,
                       struct moment done, bool released);
void arbitration_release(struct arbitration *arbitration, struct moment began, struct moment done);

static inline struct member *arbitration_holder(const struct arbitration *arbitration)
{
    return arbitration->holder_count == 1 ? arbitration->holders[0] : NULL;
}
