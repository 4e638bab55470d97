/* A message and its repeats, held against the timer and counter that should govern them. */
#pragma once

#include "track/session.h"

struct series_rule {
    const char *name, *clause;
    enum mcptt_timer timer, counter;
};

struct series {
    const struct series_rule *rule;
    struct session *session; /* NULL once it has ended */
    struct moment first, last;
    mcptt_time gap; /* before the last send */
    unsigned sends;
    bool uneven; /* its gaps differ, or something restarted the sender's count */
};

/* Ends the series before it. */
void series_start(struct series *series, const struct series_rule *rule, struct session *session,
                  struct moment at);
void series_repeat(struct series *series, struct moment at);
/* `exhausted`: the sender went on to what follows its last try, so the count is its limit. */
void series_end(struct series *series, bool exhausted);
/* Says that traffic suggests another value for a timer, once per session. */
void report_timer(struct session *session, enum mcptt_timer timer, const char *clause, mcptt_time measured,
                  struct moment at, mcptt_frame related, const char *what);

static inline bool about_equal(mcptt_time measured, mcptt_time wanted)
{
    return ABS(measured - wanted) <= wanted / 4;
}

/* "once", "twice", "3 times". */
struct mcptt_short_text times_text(unsigned count);
