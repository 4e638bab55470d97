/* A binary heap. The times stand in the heap itself, so sifting reads none of the owners' memory. */
#include "base/agenda.h"

struct appointment {
    mcptt_time time;
    struct wakeup *wakeup;
};

void agenda_init(struct agenda *agenda)
{
    *agenda = (struct agenda){.first = MCPTT_NEVER};
}

void agenda_clear(struct agenda *agenda)
{
    g_free(agenda->heap);
}

static void put(struct appointment *heap, unsigned place, struct appointment appointment)
{
    heap[place] = appointment;
    appointment.wakeup->place = place;
}

static void sift(struct agenda *agenda, unsigned place, struct appointment appointment)
{
    struct appointment *heap = agenda->heap;
    for (; place > 1 && heap[place / 2].time > appointment.time; place /= 2)
        put(heap, place, heap[place / 2]);
    for (unsigned child; (child = 2 * place) <= agenda->count; place = child) {
        child += child < agenda->count && heap[child + 1].time < heap[child].time;
        if (heap[child].time >= appointment.time)
            break;
        put(heap, place, heap[child]);
    }
    put(heap, place, appointment);
    agenda->first = heap[1].time;
}

void agenda_ask(struct agenda *agenda, struct wakeup *wakeup, mcptt_time time)
{
    if (wakeup->place && wakeup->time <= time)
        return;
    if (!wakeup->place)
        wakeup->place = ++agenda->count;
    if (agenda->count >= agenda->room) {
        agenda->room = 2 * agenda->count;
        agenda->heap = g_renew(struct appointment, agenda->heap, agenda->room);
    }
    wakeup->time = time;
    sift(agenda, wakeup->place, (struct appointment){time, wakeup});
}

void agenda_cancel(struct agenda *agenda, struct wakeup *wakeup)
{
    if (!wakeup->place)
        return;
    struct appointment last = agenda->heap[agenda->count--];
    if (last.wakeup != wakeup)
        sift(agenda, wakeup->place, last);
    if (!agenda->count)
        agenda->first = MCPTT_NEVER;
    wakeup->place = 0;
}

void agenda_run(struct agenda *agenda, mcptt_time now, bool last)
{
    while (agenda->count && (last || agenda->first <= now)) {
        struct wakeup *wakeup = agenda->heap[1].wakeup;
        agenda_cancel(agenda, wakeup);
        wakeup->wake(wakeup->owner, last);
    }
}
