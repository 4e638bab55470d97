/* A file is open only while the merge is within its span of time, so a ring buffer may be of any length. */
#include "capture/merge.h"

#include <stdlib.h>
#include <sys/resource.h>
#include <sys/stat.h>

static void finish(struct merge *merge, struct input *input)
{
    merge->dropped += input->source->dropped;
    merge->finished_size += input->size;
    input->source->close(input->source);
    input->source = NULL;
}

/* libwiretap takes a classic pcap behind a pcapng for damage. */
static enum read_result read_joined(struct input *input)
{
    struct source *joined = input->size && !input->joined ? source_open_joined(input->path) : NULL;
    if (!joined)
        return READ_DAMAGED;
    input->joined = true;
    input->source->close(input->source);
    input->source = joined;
    input->frame.origin = NULL;
    return joined->read(joined, &input->frame);
}

static inline enum read_result advance(struct merge *merge, struct input *input)
{
    enum read_result result = input->source->read(input->source, &input->frame);
    if (G_UNLIKELY(result == READ_DAMAGED))
        result = read_joined(input);
    if (G_LIKELY(result == READ_FRAME)) {
        input->frame.id = MCPTT_FRAME(input - merge->inputs, ++input->frames);
    } else if (result != READ_IDLE) {
        if (result == READ_DAMAGED)
            input->damage = g_strdup(input->source->error);
        finish(merge, input);
    }
    return result;
}

static char *open_input(struct input *input)
{
    char *error = NULL;
    input->joined = false;
    input->source = source_open(input->path, &error);
    if (input->source)
        return NULL;
    input->blank = g_str_equal(error, SOURCE_EMPTY)           ? SOURCE_EMPTY
                   : g_str_equal(error, SOURCE_HALF_A_HEADER) ? SOURCE_HALF_A_HEADER
                                                              : NULL;
    char *message =
        g_strdup_printf("%s: %s", strcmp(input->path, "-") == 0 ? "standard input" : input->name, error);
    g_free(error);
    return message;
}

static int by_start(const void *one, const void *other)
{
    const struct input *a = one, *b = other;
    return a->frame.time != b->frame.time ? (a->frame.time < b->frame.time ? -1 : 1)
                                          : strcmp(a->name, b->name);
}

/* Files from many hosts overlap in time, and are then all open at once. */
static void allow_many_files(void)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit) == 0) {
        limit.rlim_cur = limit.rlim_max;
        setrlimit(RLIMIT_NOFILE, &limit);
    }
}

char *merge_open(struct merge *merge, char *const *paths, unsigned count)
{
    *merge =
        (struct merge){.inputs = g_new0(struct input, count), .count = count, .running = g_ptr_array_new()};
    bool sized = true, piped = false;
    unsigned blanks = 0;
    allow_many_files();
    for (struct input *input = merge->inputs; input < merge->inputs + count; input++, paths++) {
        struct stat status;
        bool standard = strcmp(*paths, "-") == 0,
             regular = !standard && !stat(*paths, &status) && S_ISREG(status.st_mode);
        if (standard && piped)
            return g_strdup("standard input can be read only once");
        piped |= standard;
        sized &= regular;
        *input = (struct input){.path = *paths, .name = *paths, .size = regular ? status.st_size : 0};
        merge->total_size += input->size;
        char *error = open_input(input);
        if (error && (!input->blank || ++blanks == count))
            return error;
        g_free(error);
        if (input->source)
            input->source->alone = count == 1;
        if (!input->source || advance(merge, input) != READ_FRAME) {
            input->frame.time = MCPTT_NEVER;
        } else if (count == 1) {
            merge->live = input->source->live;
        } else if (regular) {
            input->source->close(input->source);
            input->source = NULL;
            input->reopen = true;
        }
    }
    merge->total_size *= sized;
    qsort(merge->inputs, count, sizeof *merge->inputs, by_start);
    return NULL;
}

char *merge_open_live(struct merge *merge, const char *interface, const char *filter)
{
    char *error = NULL;
    *merge = (struct merge){.inputs = g_new0(struct input, 1), .count = 1, .waiting = 1, .live = true};
    merge->running = g_ptr_array_new();
    *merge->inputs = (struct input){.name = interface, .source = source_open_live(interface, filter, &error)};
    if (error) {
        char *message = g_strdup_printf("%s: %s", interface, error);
        g_free(error);
        return message;
    }
    merge->current = merge->inputs;
    g_ptr_array_add(merge->running, merge->current);
    return NULL;
}

static void begin_next(struct merge *merge)
{
    struct input *input = &merge->inputs[merge->waiting++];
    input->frame.id = MCPTT_FRAME(input - merge->inputs, 1);
    if (input->reopen) {
        input->frames = 0;
        merge->failure = open_input(input);
        if (!merge->failure)
            advance(merge, input);
    }
    if (input->source)
        g_ptr_array_add(merge->running, input);
}

static struct input *earliest(const struct merge *merge)
{
    struct input *first = NULL;
    for (unsigned i = 0; i < merge->running->len; i++) {
        struct input *input = merge->running->pdata[i];
        if (!first || input->frame.time < first->frame.time)
            first = input;
    }
    return first;
}

static G_GNUC_NO_INLINE enum read_result choose_next(struct merge *merge, const struct frame **frame)
{
    if (merge->current && !merge->current->source)
        g_ptr_array_remove(merge->running, merge->current);
    struct input *input = earliest(merge);
    while (merge->waiting < merge->count && !merge->failure &&
           (!input || merge->inputs[merge->waiting].frame.time < input->frame.time)) {
        begin_next(merge);
        input = earliest(merge);
    }
    merge->current = merge->failure ? NULL : input;
    if (!merge->current)
        return READ_END;
    *frame = &input->frame;
    return READ_FRAME;
}

enum read_result merge_next(struct merge *merge, const struct frame **frame)
{
    struct input *input = merge->current;
    if (G_LIKELY(input)) {
        *frame = &input->frame;
        enum read_result result = advance(merge, input);
        if (G_LIKELY(merge->count == 1 && input->source))
            return result;
    }
    return choose_next(merge, frame);
}

double merge_progress(const struct merge *merge)
{
    int64_t done = merge->finished_size;
    for (unsigned i = 0; merge->total_size && i < merge->running->len; i++) {
        struct source *source = ((struct input *)merge->running->pdata[i])->source;
        done += source->position(source);
    }
    return merge->total_size ? (double)done / (double)merge->total_size : -1;
}

void merge_close(struct merge *merge)
{
    for (unsigned i = 0; i < merge->count; i++) {
        if (merge->inputs[i].source)
            finish(merge, &merge->inputs[i]);
        g_free(merge->inputs[i].damage);
    }
    if (merge->running)
        g_ptr_array_free(merge->running, TRUE);
    g_free(merge->inputs);
    g_free(merge->failure);
    *merge = (struct merge){0};
}
