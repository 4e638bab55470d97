/* A run of speech packets from one talker. */
#pragma once

#include "track/session.h"

struct burst {
    uint64_t packets; /* 0 between bursts */
    struct moment first, last;
    uint32_t ssrc;
    uint16_t sequence;
    struct mcptt_endpoint src, dst;
};

/* Hands on the burst, if one is open. */
static inline void burst_end(struct burst *burst, struct session *session, enum mcptt_direction direction,
                             const char *user)
{
    if (!burst->packets)
        return;
    struct mcptt_record record = {
        .kind = MCPTT_BURST,
        .burst = {burst->src, burst->dst, direction, user, burst->last.time - burst->first.time,
                  burst->packets, burst->last.frame},
    };
    observer_emit(&session->tracker->observer, &record, session->number, burst->first);
    burst->packets = 0;
}
