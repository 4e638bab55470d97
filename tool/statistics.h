/* Counts and latencies over the selected sessions, for `stats` and `report`. */
#pragma once

#include "mcptt.h"

#define STATISTICS_KINDS                                                                                     \
    (MCPTT_KIND(MCPTT_SESSION) | MCPTT_KIND(MCPTT_CALL) | MCPTT_KIND(MCPTT_MEASUREMENT) |                    \
     MCPTT_KIND(MCPTT_BURST) | MCPTT_KIND(MCPTT_MESSAGE) | MCPTT_KIND(MCPTT_TRANSITION) |                    \
     MCPTT_KIND(MCPTT_FINDING))
/* What the tallies of conversations and of talkers need as well. */
#define STATISTICS_WHOLE_CALL_KINDS (MCPTT_KIND(MCPTT_CONVERSATION) | MCPTT_KIND(MCPTT_TALK_BURST))
#define WORST_COUNT 3

struct sample {
    mcptt_time value;
    uint32_t session;
    mcptt_frame from_frame, frame;
};

struct latency {
    GArray *values; /* of mcptt_time; sorted by statistics_finish() */
    uint64_t over_limit;
    struct sample worst[WORST_COUNT]; /* the slowest first; unused ones have no frame */
};

/* A row of a table of counts. Its key is `name` and `detail` together. */
struct tally {
    char *name, *detail;
    uint64_t count;
    uint64_t bursts, grants;
    mcptt_time talked, held;
};

enum tally_table {
    TALLY_SESSIONS,
    TALLY_CONVERSATIONS,
    TALLY_CALLS,
    TALLY_PRIORITIES, /* of calls above normal */
    TALLY_REPEATS,
    TALLY_FINDINGS,
    TALLY_TALKERS,
    TALLY_TABLE_COUNT
};

struct statistics {
    GHashTable *index[TALLY_TABLE_COUNT];
    GPtrArray *tables[TALLY_TABLE_COUNT]; /* of struct tally; sorted by statistics_finish() */
    struct latency latencies[MCPTT_MEASURE_COUNT];
};

void statistics_init(struct statistics *statistics);
void statistics_add(struct statistics *statistics, const struct mcptt_record *record);
void statistics_finish(struct statistics *statistics);
void statistics_clear(struct statistics *statistics);
/* By nearest rank, so it is always a value that was measured. There must be one. */
mcptt_time latency_percentile(const struct latency *latency, unsigned percent);

extern const char lower_bound_remark[];
/* What a measure does not show, or NULL. */
extern const char *const measure_remarks[MCPTT_MEASURE_COUNT];
