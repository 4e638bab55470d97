/* What the analyser promises about the order of its records, on every sample. */
#include "samples.h"

#define EVENTS (MCPTT_KIND(MCPTT_MESSAGE) | MCPTT_KIND(MCPTT_TRANSITION) | MCPTT_KIND(MCPTT_FINDING))

struct watch {
    const char *path;
    mcptt_time final;
    GArray *events; /* of struct mcptt_record, whose pointers are stale */
};

static void on_record(const struct mcptt_record *record, void *context)
{
    struct watch *watch = context;
    if (!(MCPTT_KIND(record->kind) & EVENTS))
        return;
    if (record->order < watch->final)
        g_test_fail_printf("%s: a record of kind %d in frame %llu lies %.3f s before the mark", watch->path,
                           record->kind, MCPTT_FRAME_NUMBER(record->frame),
                           mcptt_seconds(watch->final - record->order));
    g_array_append_vals(watch->events, record, 1);
}

static GArray *events_of(const char *path, const GArray *frames, mcptt_time hindsight, unsigned kinds)
{
    struct watch watch = {path, 0, g_array_new(FALSE, FALSE, sizeof(struct mcptt_record))};
    struct mcptt_settings settings;
    struct unwrap unwrap;
    mcptt_settings_init(&settings);
    settings.hindsight = hindsight;
    struct mcptt_analyser *analyser = mcptt_analyser_new(&settings, kinds, on_record, &watch);
    unwrap_init(&unwrap, analyser);
    mcptt_time last = 0;
    for (unsigned i = 0; i < frames->len; i++) {
        const struct frame *frame = &g_array_index(frames, struct frame, i);
        unwrap_frame(&unwrap, frame);
        last = frame->time;
        g_assert_cmpint(mcptt_analyser_final(analyser), >=, watch.final);
        watch.final = mcptt_analyser_final(analyser);
    }
    unwrap_finish(&unwrap);
    /* Most samples are shorter than hindsight, so the clock runs on, as it does live, until the mark has
     * passed. */
    for (mcptt_time idle = 0; idle < 1200 * MCPTT_SECOND; idle += MCPTT_SECOND / 2) {
        mcptt_analyser_tick(analyser, last + idle);
        watch.final = mcptt_analyser_final(analyser);
    }
    g_assert_cmpint(watch.final, >, last);
    mcptt_analyser_finish(analyser);
    mcptt_analyser_free(analyser);
    return watch.events;
}

/* Of the records with a message's frame and time, none comes before it. */
static void check_messages_come_first(const GArray *events)
{
    const struct mcptt_record *all = (const struct mcptt_record *)(void *)events->data;
    GHashTable *first = g_hash_table_new(g_int64_hash, g_int64_equal); /* by frame */
    for (unsigned i = events->len; i--;) {
        const struct mcptt_record *message = g_hash_table_lookup(first, &all[i].frame);
        if (all[i].kind == MCPTT_MESSAGE || (message && message->order == all[i].order))
            g_hash_table_insert(first, (void *)&all[i].frame, (void *)&all[i]);
    }
    GHashTableIter each;
    g_hash_table_iter_init(&each, first);
    for (void *record; g_hash_table_iter_next(&each, NULL, &record);)
        g_assert_cmpint(((const struct mcptt_record *)record)->kind, ==, MCPTT_MESSAGE);
    g_hash_table_destroy(first);
}

static void records_keep_their_order(const void *path)
{
    GArray *frames = sample_frames(path);
    for (mcptt_time hindsight = 0; hindsight <= MCPTT_HINDSIGHT; hindsight += MCPTT_HINDSIGHT) {
        GArray *events = events_of(path, frames, hindsight, ~0u);
        check_messages_come_first(events);
        g_array_free(events, TRUE);
        g_array_free(events_of(path, frames, hindsight, MCPTT_KIND(MCPTT_MESSAGE)), TRUE);
    }
    g_array_free(frames, TRUE);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    add_for_each_sample("/record-order", records_keep_their_order);
    return g_test_run();
}
