/* A binary heap that can remove any member. */
#include "sessions/agenda.h"

void agenda_init(struct agenda *agenda)
{
    *agenda = (struct agenda){g_ptr_array_new(), MCPTT_NEVER};
}

void agenda_clear(struct agenda *agenda)
{
    g_ptr_array_free(agenda->heap, TRUE);
}

static struct wakeup *at(const struct agenda *agenda, unsigned place)
{
    return agenda->heap->pdata[place - 1];
}

static void put(struct agenda *agenda, unsigned place, struct wakeup *wakeup)
{
    agenda->heap->pdata[place - 1] = wakeup;
    wakeup->place = place;
}

static void sift(struct agenda *agenda, unsigned place, struct wakeup *wakeup)
{
    for (; place > 1 && at(agenda, place / 2)->time > wakeup->time; place /= 2)
        put(agenda, place, at(agenda, place / 2));
    for (unsigned child; (child = 2 * place) <= agenda->heap->len; place = child) {
        if (child < agenda->heap->len && at(agenda, child + 1)->time < at(agenda, child)->time)
            child++;
        if (at(agenda, child)->time >= wakeup->time)
            break;
        put(agenda, place, at(agenda, child));
    }
    put(agenda, place, wakeup);
    agenda->first = at(agenda, 1)->time;
}

void agenda_ask(struct agenda *agenda, struct wakeup *wakeup, mcptt_time time)
{
    if (wakeup->place && wakeup->time <= time)
        return;
    if (!wakeup->place) {
        g_ptr_array_add(agenda->heap, wakeup);
        wakeup->place = agenda->heap->len;
    }
    wakeup->time = time;
    sift(agenda, wakeup->place, wakeup);
}

void agenda_remove(struct agenda *agenda, struct wakeup *wakeup)
{
    if (!wakeup->place)
        return;
    struct wakeup *last = g_ptr_array_remove_index_fast(agenda->heap, agenda->heap->len - 1);
    if (last != wakeup)
        sift(agenda, wakeup->place, last);
    else if (!agenda->heap->len)
        agenda->first = MCPTT_NEVER;
    wakeup->place = 0;
}

void agenda_run(struct agenda *agenda, mcptt_time now, bool last)
{
    while (agenda->heap->len && (last || agenda->first <= now)) {
        struct wakeup *wakeup = at(agenda, 1);
        agenda_remove(agenda, wakeup);
        wakeup->wake(wakeup->owner, last);
    }
}
