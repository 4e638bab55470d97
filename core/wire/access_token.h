/* The two claims of an access token (TS 33.180 B.2.2) that say whose it is and until when. The token itself
 * is a secret, and is kept nowhere. Its signature is not checked. */
#pragma once

#include "base/span.h"

struct access_token {
    bool present; /* even if it is encrypted, or no JWT */
    struct mcptt_span mcptt_id;
    mcptt_time expiry; /* or 0 */
};

/* The MCPTT ID is kept in `texts`. */
struct access_token access_token_read(struct mcptt_span text, GStringChunk *texts);
