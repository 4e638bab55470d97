/* Who wants to be woken, soonest first. */
#pragma once

#include "mcptt/base.h"

struct wakeup {
    mcptt_time time;
    unsigned place; /* in the agenda, from 1; 0 when not in it */
    /* `last` says that the capture has ended: the owner must finish and leave the agenda. */
    void (*wake)(void *owner, bool last);
    void *owner;
};

struct agenda {
    struct appointment *heap; /* from 1 */
    unsigned count, room;
    mcptt_time first; /* MCPTT_NEVER if empty */
};

void agenda_init(struct agenda *agenda);
void agenda_clear(struct agenda *agenda);
/* Only ever brings a wake-up forward. An owner woken early looks at its deadlines and asks again. */
void agenda_ask(struct agenda *agenda, struct wakeup *wakeup, mcptt_time time);
void agenda_cancel(struct agenda *agenda, struct wakeup *wakeup);
/* Wakes everyone due by `now`; with `last`, everyone. */
void agenda_run(struct agenda *agenda, mcptt_time now, bool last);
