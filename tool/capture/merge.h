/* Frames from any number of captures, in the order of their times. */
#pragma once

#include "capture/source.h"

struct input {
    const char *path, *name;
    struct source *source; /* NULL until its first frame is due, and after its last */
    bool reopen;           /* it was closed after a look at its first frame */
    bool joined;           /* it is being read behind its pcapng */
    struct frame frame;    /* its next */
    uint64_t frames;
    int64_t size;
    char *damage;      /* why it ended early, or NULL */
    const char *blank; /* why it was passed over, or NULL */
};

struct merge {
    struct input *inputs;    /* by the time of their first frames; a frame's capture is its place here */
    unsigned count, waiting; /* inputs from `waiting` on have not begun */
    GPtrArray *running;
    struct input *current;
    int64_t total_size, finished_size;
    uint64_t dropped;
    bool live;
    char *failure; /* an input could not be opened again */
};

/* On failure these return a message to g_free(). */
char *merge_open(struct merge *merge, char *const *paths, unsigned count);
char *merge_open_live(struct merge *merge, const char *interface, const char *filter);
/* The frame is valid until the next call. It is READ_FRAME, READ_END or, from an interface or a slow pipe,
 * READ_IDLE. */
enum read_result merge_next(struct merge *merge, const struct frame **frame);
/* From 0 to 1, or negative if unknown. */
double merge_progress(const struct merge *merge);
void merge_close(struct merge *merge);
