/* Undoes the gzip and deflate content codings (RFC 3261 20.12; RFC 1950 to 1952). */
#pragma once

#include "base/span.h"

#define MAX_INFLATED ((size_t)256 * 1024) /* octets, of all parts of one message */

/* Holds what was inflated since `used` was last set to 0. Starts as all zero. */
struct inflater {
    char *octets;
    size_t used;
};

enum inflation { INFLATED_WHOLE, INFLATED_CUT, INFLATED_TO_LIMIT, INFLATED_NOTHING };

void inflater_clear(struct inflater *inflater);
/* Takes the gzip, zlib or raw form, as senders mix them up. Leaves `*packed` after the stream. */
enum inflation inflater_run(struct inflater *inflater, struct mcptt_span *packed, struct mcptt_span *text);

static inline bool starts_like_gzip(struct mcptt_span octets)
{
    return span_equal(span_first(octets, 2), SPAN("\x1f\x8b"));
}
