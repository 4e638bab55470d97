/* Conversations, as the analyser sees them: each is one call across all its legs. */
#pragma once

#include "track/call_events.h"

#define CONVERSATION_MAX_MEMBERS 4096
#define CONVERSATION_SPEECH_OCTETS 18 /* of an RTP packet, all that is read unless its payload is wanted */

struct conversations;

/* Becomes the tracker's listener to calls. */
struct conversations *conversations_new(struct tracker *tracker);
void conversations_free(struct conversations *conversations);
