/* Which records of a session belong to which of its calls, so that --conversation can leave out the others.
 */
#pragma once

#include "options.h"

struct call_part {
    unsigned call;
    uint32_t conversation;
    mcptt_time from, until; /* as a record's `order` */
};

/* Goes through the story of one session. It starts with `parts` set, and the rest as zeros. */
struct call_walk {
    const GArray *parts; /* of struct call_part, in the order of the calls */
    unsigned begun;      /* how many of them */
    const struct call_part *of_message;
    mcptt_frame message_frame;
};

void call_parts_add(GArray *parts, const struct mcptt_record *call);
/* The conversation that the next record is part of, or 0 if it is the session's own business. */
uint32_t call_walk_next(struct call_walk *walk, const struct mcptt_record *record);
