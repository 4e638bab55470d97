/* What a SIP refusal that stands means for a call. */
#pragma once

#include "sessions/leg/call.h"

/* The session is the caller's to end. */
void invite_cancelled(struct leg_calls *calls, struct moment at);
/* Reports the refusal and ends its call. Returns whether the session ends too, and then by which side. */
bool refused_take(struct leg_calls *calls, const struct refusal *refusal, enum side *by);
