#include "machines/set.h"

void machine_set_init(struct machine_set *set, const struct machine_set_type *type, void *owner,
                      struct observer *observer, const struct mcptt_actor *actor, uint32_t session)
{
    unsigned count = type->count, timer_count = 0;
    for (unsigned i = 0; i < count; i++)
        timer_count += type->types[i] ? type->types[i]->timer_count : 0;
    struct machine *machines = g_malloc0(count * sizeof *machines + timer_count * sizeof(struct timer_run));
    struct timer_run *timers = (struct timer_run *)(machines + count);
    *set = (struct machine_set){type, count, timer_count, owner, machines};
    for (unsigned i = 0; i < count; i++) {
        machines[i].due = MCPTT_NEVER;
        if (type->types[i])
            timers = machine_init(&machines[i], type->types[i], observer, actor, timers);
        machines[i].session = session;
    }
}

void machine_set_clear(struct machine_set *set)
{
    g_free(set->machines);
}

void machine_set_expire(struct machine_set *set)
{
    mcptt_time due = machine_set_due(set);
    unsigned i = 0;
    while (set->machines[i].due != due)
        i++;
    unsigned timer = machine_first_timer(&set->machines[i]);
    if (set->type->expirers[i])
        set->type->expirers[i](set->owner, timer);
    else
        machine_expire(&set->machines[i], timer);
}

void machine_set_settle(struct machine_set *set)
{
    for (unsigned i = 0; i < set->count; i++)
        machine_settle(&set->machines[i]);
}

bool machine_set_at_start(const struct machine_set *set)
{
    for (unsigned i = 0; i < set->count; i++)
        if (set->machines[i].state)
            return false;
    return true;
}
