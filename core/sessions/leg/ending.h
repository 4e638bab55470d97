/* Ending a call or the session, with everything that was still open in it. */
#pragma once

#include "sessions/leg/floor.h"

struct ending {
    struct leg_base *base;
    struct leg_dialog *dialog;
    const struct channel *channel;
    struct exchange *exchange;
    struct leg_calls *calls;
    struct pre_established *pre_established;
    struct floor_participant *floor;
};

/* The retry that a refusal invited has not come, so the refusal stands. */
void end_challenge(struct ending *ending);
/* Ends the session; `by` is the side whose own packet says so, if `proven`. */
void end_session(struct ending *ending, struct moment at, enum side by, bool proven);
/* Ends what the refused request was for: a call, the session, or nothing. */
void end_by_refusal(struct ending *ending, const struct refusal *refusal);
/* Another call starts, so the last one ended where the capture did not see it. */
void end_call_unseen(struct ending *ending, struct moment at);
/* The session turns out to be pre-established. Forgets a call that rests only on a focus or a damaged body.
 */
void end_assumed_call(struct ending *ending, struct moment at);
