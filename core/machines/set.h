/* The machines that one owner runs, and their timers in the order of their times. */
#pragma once

#include "machines/machine.h"

/* Called for a timer, or EXPECTATION, that is due. */
typedef void machine_expirer(void *owner, unsigned timer);

/* The machines of a kind of owner. Of timers due at once, the earlier machine's comes first. */
struct machine_set_type {
    const struct machine_type *const *types; /* NULL where this kind of owner lacks the machine */
    machine_expirer *const *expirers;        /* NULL where machine_expire() will do */
    unsigned count;
};

struct machine_set {
    const struct machine_set_type *type;
    unsigned count, timer_count;
    void *owner;
    struct machine *machines; /* one for each of the type, then their timers */
};

/* Each machine starts with that actor and session; the owner may then change them. */
void machine_set_init(struct machine_set *set, const struct machine_set_type *type, void *owner,
                      struct observer *observer, const struct mcptt_actor *actor, uint32_t session);
void machine_set_clear(struct machine_set *set);
/* Lets the first timer or expectation run out. There must be one. */
void machine_set_expire(struct machine_set *set);
/* Fires every event that is held back. */
void machine_set_settle(struct machine_set *set);
bool machine_set_at_start(const struct machine_set *set);

/* The memory that it points to. */
static inline size_t machine_set_size(const struct machine_set *set)
{
    return memory_of(set->count * sizeof(struct machine) + set->timer_count * sizeof(struct timer_run));
}

static inline mcptt_time machine_set_due(const struct machine_set *set)
{
    mcptt_time due = MCPTT_NEVER;
    for (unsigned i = 0; i < set->count; i++)
        due = MIN(due, set->machines[i].due);
    return due;
}
