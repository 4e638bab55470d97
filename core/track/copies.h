/* The latest messages, to tell one that was captured twice. Interfaces deliver their frames out of order, so
 * the table grows until it holds all of that time. */
#pragma once

#include "records/observer.h"

struct original {
    uint64_t fingerprint;
    mcptt_time stamp;
    struct moment at;
    uint32_t session, user; /* for the caller to fill in */
    uint32_t older;         /* the number of the one before it in its bucket, or 0 */
};

/* Messages are numbered from 1, modulo 2^32, and each lies at its number modulo `room`. */
struct copies {
    struct original *ring;
    uint32_t *buckets; /* the number of the newest message of each */
    unsigned room;
    uint64_t count;
};

void copies_init(struct copies *copies, const struct mcptt_settings *settings);
void copies_clear(struct copies *copies);
uint64_t copies_fingerprint(const struct mcptt_datagram *datagram);
/* Of which a message with that timestamp is a copy, or NULL. */
const struct original *copies_find(const struct copies *copies, uint64_t fingerprint, mcptt_time stamp);
/* Returns its place, which lasts until the next call. */
struct original *copies_add(struct copies *copies, struct original message,
                            const struct mcptt_settings *settings, struct mcptt_totals *totals);
