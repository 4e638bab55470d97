/* The one finding that says why a protected packet could not be read. */
#pragma once

#include "track/session.h"

/* Key IDs that have been named outside any session. */
struct named_keys {
    uint64_t hashes[16];
    unsigned count;
};

void protection_report(struct session *session, const struct packet *packet, enum mcptt_srtcp_result result);
void protection_report_stray(struct tracker *tracker, struct named_keys *named, const struct packet *packet,
                             enum mcptt_srtcp_result result);
