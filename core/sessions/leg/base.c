/* The few things that every part of a leg needs. */
#include "sessions/leg/base.h"

void leg_set_user(struct leg_base *base, struct mcptt_span user)
{
    span_keep(&base->user, user);
    base->actors[CLIENT].user = base->user;
}

void leg_report_repeat(struct leg_base *base, struct packet *packet, const char *clause, struct moment first,
                       unsigned sends)
{
    packet->repeat_of = first.frame;
    session_report(&base->session, with_clause(clause, finding_of(FINDING_RETRANSMISSION, first.frame)),
                   packet->at, "%s again (send %u), %s after the first", packet->message->name, sends,
                   mcptt_duration_text(packet->at.time - first.time).text);
}
