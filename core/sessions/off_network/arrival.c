#include "sessions/off_network/arrival.h"

struct observation observe(struct device *sender, struct off_network_call *call, enum observed what,
                           const struct packet *packet)
{
    return (struct observation){.at = packet->at,
                                .sender = sender,
                                .call = call,
                                .what = what,
                                .type = (uint8_t)packet->message->type,
                                .nist = packet->message->dialect == MCPTT_DIALECT_NIST};
}

/* A message like the sender's last, soon after it, is shown as a repeat of the first. */
void mark_repeat(struct device *sender, struct packet *packet)
{
    const struct mcptt_message *message = packet->message;
    uint64_t fingerprint = mcptt_hash(0, message->octets, message->length);
    struct last_sent *last = &sender->arrival->last_sent[message->protocol == MCPTT_MONP];
    bool periodic = message->protocol == MCPTT_MONP && message->type != MONP_PROBE;
    if (last->fingerprint == fingerprint &&
        packet->at.time - last->time < (periodic ? SLOW_REPEAT : QUICK_REPEAT))
        packet->repeat_of = last->first;
    else
        last->first = packet->at.frame;
    last->fingerprint = fingerprint;
    last->time = packet->at.time;
}
