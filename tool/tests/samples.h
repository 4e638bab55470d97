/* The sample captures, for the tests that damage them. */
#pragma once

#include "capture/unwrap.h"

static void free_frame(void *frame)
{
    g_free((void *)((struct frame *)frame)->octets);
}

/* An array of struct frame, each with its octets in a block of their own size. */
static GArray *sample_frames(const char *path)
{
    char *error = NULL;
    struct source *source = source_open(path, &error);
    g_assert_cmpstr(error, ==, NULL);
    GArray *frames = g_array_new(FALSE, FALSE, sizeof(struct frame));
    g_array_set_clear_func(frames, free_frame);
    for (struct frame frame = {0}; source->read(source, &frame) == READ_FRAME;) {
        frame.id++;
        frame.octets = g_memdup2(frame.octets, frame.captured);
        g_array_append_val(frames, frame);
    }
    source->close(source);
    return frames;
}

static inline void analyse(const struct frame *frames, unsigned count, mcptt_sink *sink, void *context)
{
    struct mcptt_settings settings;
    struct unwrap unwrap;
    mcptt_settings_init(&settings);
    struct mcptt_analyser *analyser = mcptt_analyser_new(&settings, ~0u, sink, context);
    unwrap_init(&unwrap, analyser);
    unwrap.counting_ports = false; /* a table of all ports costs more than a short run */
    for (unsigned i = 0; i < count; i++)
        unwrap_frame(&unwrap, &frames[i]);
    unwrap_finish(&unwrap);
    mcptt_analyser_finish(analyser);
    mcptt_analyser_free(analyser);
}

/* Adds the test once for each sample, with its path as the data. */
static void add_for_each_sample(const char *prefix, GTestDataFunc test)
{
    char *folder = g_test_build_filename(G_TEST_DIST, "..", "..", "test-captures", NULL);
    GDir *listing = g_dir_open(folder, 0, NULL);
    unsigned count = 0;
    g_assert_nonnull(listing);
    for (const char *name; (name = g_dir_read_name(listing));) {
        if (!strstr(name, ".pcap"))
            continue;
        char *title = g_strconcat(prefix, "/", name, NULL);
        g_test_add_data_func_full(title, g_build_filename(folder, name, NULL), test, g_free);
        g_free(title);
        count++;
    }
    g_dir_close(listing);
    g_free(folder);
    g_assert_cmpuint(count, >, 0);
}
