#include "records/observer.h"

#define MAX_STEPS 1024

struct clock_step {
    mcptt_time from, skew;
};

void observer_init(struct observer *observer, const struct mcptt_settings *settings, unsigned kinds,
                   mcptt_sink *sink, void *context)
{
    *observer = (struct observer){.settings = settings, .kinds = kinds, .sink = sink, .context = context};
    observer->steps = g_array_new(FALSE, FALSE, sizeof(struct clock_step));
    observer->held = g_hash_table_new(NULL, NULL);
    observer->message.effects = g_byte_array_new();
}

void observer_clear(struct observer *observer)
{
    g_array_free(observer->steps, TRUE);
    g_hash_table_destroy(observer->held);
    g_byte_array_free(observer->message.effects, TRUE);
}

static void set_skew(struct observer *observer, mcptt_time from, mcptt_time skew)
{
    struct clock_step step = {from, skew};
    if (observer->steps->len == MAX_STEPS)
        g_array_remove_range(observer->steps, 0, MAX_STEPS / 2);
    g_array_append_val(observer->steps, step);
    observer->skew = skew;
}

bool observer_set_clock(struct observer *observer, mcptt_time stamp)
{
    mcptt_time jump = stamp + observer->skew - observer->now;
    observer->stamp = stamp;
    if (jump < -REORDERING) {
        observer->now = MIN(observer->now + 1, MCPTT_LATEST);
        set_skew(observer, observer->now, observer->now - stamp);
        return true;
    }
    /* A leap that undoes the step back: one frame was out of place, and no time has passed. */
    if (observer->skew && jump >= observer->skew - REORDERING / 2)
        set_skew(observer, observer->now + 1, 0);
    observer->now = CLAMP(stamp + observer->skew, observer->now, MCPTT_LATEST);
    return false;
}

mcptt_time observer_stamp(const struct observer *observer, mcptt_time time)
{
    for (unsigned i = observer->steps->len; i--;) {
        const struct clock_step *step = &g_array_index(observer->steps, struct clock_step, i);
        if (step->from <= time)
            return MAX(time - step->skew, 0);
    }
    return time;
}

/* The record at `offset`, which moves on to the next; NULL at the end. */
static struct mcptt_record *unpack_next(GByteArray *packed, size_t *offset)
{
    if (*offset == packed->len)
        return NULL;
    void *block = packed->data + *offset;
    *offset += mcptt_record_packed_size(block);
    return mcptt_record_unpack(block);
}

static uint32_t holder_of(const struct mcptt_record *record)
{
    return record->session || !record->user_number ? record->session : OBSERVER_USER(record->user_number);
}

static void hand_on(struct observer *observer, const struct mcptt_record *record)
{
    GByteArray *held = g_hash_table_size(observer->held) && (record->kind != MCPTT_LINK || !record->session)
                           ? g_hash_table_lookup(observer->held, GUINT_TO_POINTER(holder_of(record)))
                           : NULL;
    if (!held) {
        observer->sink(record, observer->context);
        return;
    }
    size_t before = held->len;
    mcptt_record_pack(record, held);
    observer->held_size += held->len - before;
    bool full = observer->held_size > observer->settings->max_held;
    observer->unheld += full;
    if (full || held->len > OBSERVER_MAX_HELD)
        observer_release(observer, holder_of(record), NULL, NULL);
}

static void hand_on_effects(struct observer *observer)
{
    size_t offset = 0;
    for (struct mcptt_record *record; (record = unpack_next(observer->message.effects, &offset));)
        hand_on(observer, record);
    g_byte_array_set_size(observer->message.effects, 0);
}

/* Only a record of an earlier time overtakes another, so each machine's transitions keep their order. */
static bool waits_for_message(const struct observer *observer, const struct mcptt_record *record)
{
    bool event = record->kind == MCPTT_TRANSITION || record->kind == MCPTT_FINDING;
    if (!observer->message.frame || record->kind == MCPTT_MESSAGE || (event && record->order < observer->now))
        return false;
    if (observer->message.effects->len)
        return true;
    /* A SIP request may bring a second message with it: a response that was stored before it. */
    if (observer->message.out)
        return record->frame != observer->message.out;
    /* An event of another frame is a timer that has run out at this very moment. */
    return !event || record->frame == observer->message.frame;
}

void observer_emit(struct observer *observer, struct mcptt_record *record, uint32_t session, struct moment at)
{
    if (!observer_wants(observer, record->kind))
        return;
    record->session = session;
    record->frame = at.frame;
    record->order = at.time;
    if (!record->time)
        record->time = observer_stamp(observer, at.time);
    if (waits_for_message(observer, record)) {
        mcptt_record_pack(record, observer->message.effects);
        return;
    }
    hand_on(observer, record);
    if (observer->message.frame && record->kind == MCPTT_MESSAGE && at.time == observer->now) {
        observer->message.out = at.frame;
        hand_on_effects(observer);
    }
}

void observer_begin_message(struct observer *observer, mcptt_frame frame)
{
    observer->message.frame = observer_wants(observer, MCPTT_MESSAGE) ? frame : 0;
    observer->message.out = 0;
}

void observer_end_message(struct observer *observer)
{
    if (observer->message.effects->len)
        hand_on_effects(observer);
    observer->message.frame = 0;
}

void observer_hold(struct observer *observer, uint32_t session)
{
    g_hash_table_insert(observer->held, GUINT_TO_POINTER(session), g_byte_array_new());
}

static void amend_effects(struct observer *observer, uint32_t session, record_amender *amend, void *context)
{
    GByteArray *effects = observer->message.effects;
    size_t offset = 0;
    observer->message.effects = g_byte_array_new();
    for (struct mcptt_record *record; (record = unpack_next(effects, &offset));) {
        if (holder_of(record) == session)
            amend(record, context);
        mcptt_record_pack(record, observer->message.effects);
    }
    g_byte_array_free(effects, TRUE);
}

void observer_release(struct observer *observer, uint32_t session, record_amender *amend, void *context)
{
    GByteArray *held = NULL;
    if (!g_hash_table_steal_extended(observer->held, GUINT_TO_POINTER(session), NULL, (gpointer *)&held))
        return;
    observer->held_size -= held->len;
    size_t offset = 0;
    for (struct mcptt_record *record; (record = unpack_next(held, &offset));) {
        if (amend)
            amend(record, context);
        if (observer_wants(observer, record->kind))
            observer->sink(record, observer->context);
    }
    g_byte_array_free(held, TRUE);
    if (amend)
        amend_effects(observer, session, amend, context);
}
