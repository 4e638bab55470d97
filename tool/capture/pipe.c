/* Waiting on a pipe, and telling a live capture from a file that is sent down one. */
#include "capture/in_place.h"

#include <errno.h>
#include <signal.h>
#include <unistd.h>

#define POLL_MILLISECONDS 100
#define PRESENT (10 * MCPTT_SECOND)           /* a first packet this close to our clock may be live */
#define FILE_ENDS (300 * MCPTT_MILLISECOND)   /* a file that is as recent has ended by then */
#define LOOK_AHEAD ((size_t)4 * 1024 * 1024)  /* or is too long to have been captured since */
#define SLOW (600 * MCPTT_MILLISECOND)        /* waiting for this long makes a writer slow, */
#define SLOW_SPAN (2 * MCPTT_SECOND)          /* if the capture's clock has gone no further meanwhile */
#define ON_THE_WAY (2 * MCPTT_SECOND)         /* a packet may be in the writer's buffers or in the network */
#define AFTER_INTERRUPTION (2 * MCPTT_SECOND) /* the writer gets Ctrl-C too, and has this long to finish */
#define RELAY_BLOCK (64 * 1024)

/* All but `span_start` and `heard_of` are by the monotonic clock. */
struct pipe {
    bool begun; /* a frame has come */
    bool told;  /* READ_IDLE was the last result */
    mcptt_time span_start, waited;
    mcptt_time heard_of, heard_at; /* the latest frame's time, and when it came */
    mcptt_time interrupted_at;
};

static mcptt_time now(void)
{
    return g_get_monotonic_time() * 1000;
}

static bool is_readable(const struct in_place *self, int milliseconds)
{
    GPollFD ready = {self->descriptor, G_IO_IN, 0};
    return g_poll(&ready, 1, milliseconds) > 0;
}

struct pipe *pipe_new(void)
{
    catch_interruption();
    return g_new0(struct pipe, 1);
}

void pipe_judge(struct in_place *self, struct frame *first)
{
    if (self->pipe->begun)
        return;
    self->pipe->begun = true;
    if (!self->source.alone || !first->captured || ABS(g_get_real_time() * 1000 - first->time) > PRESENT)
        return;
    /* Filling moves the block, so the frame is put back for that long. */
    size_t taken = (size_t)(self->rest.at - first->octets);
    self->rest.at = first->octets;
    bool open = true;
    for (mcptt_time end = now() + FILE_ENDS; open && now() < end && cursor_left(&self->rest) < LOOK_AHEAD;)
        open = !is_readable(self, POLL_MILLISECONDS / 2) || in_place_fill(self, LOOK_AHEAD);
    first->octets = cursor_take(&self->rest, taken).at;
    self->source.live = open;
}

static bool is_slow(const struct in_place *self)
{
    return self->source.live || (self->source.alone && self->pipe->waited >= SLOW);
}

static void note_progress(struct pipe *pipe, mcptt_time latest)
{
    if (latest != pipe->heard_of) {
        pipe->heard_of = latest;
        pipe->heard_at = now();
    }
    if (pipe->waited < SLOW && ABS(latest - pipe->span_start) > SLOW_SPAN) {
        pipe->span_start = latest;
        pipe->waited = 0;
    }
}

enum read_result pipe_wait(struct in_place *self, struct frame *frame)
{
    struct pipe *pipe = self->pipe;
    note_progress(pipe, self->last_time);
    for (;;) {
        mcptt_time start = now();
        if (is_interrupted() && !pipe->interrupted_at)
            pipe->interrupted_at = start;
        if (pipe->interrupted_at && start - pipe->interrupted_at > AFTER_INTERRUPTION)
            return READ_END;
        bool readable = is_readable(self, is_slow(self) && !pipe->told ? 0 : POLL_MILLISECONDS);
        pipe->waited += pipe->begun ? now() - start : 0;
        pipe->told = !readable && is_slow(self);
        if (readable)
            return READ_FRAME;
        if (pipe->told) {
            /* The clock runs on from the writer's, which need not agree with ours. */
            mcptt_time silence = now() - pipe->heard_at - ON_THE_WAY;
            frame->time = self->source.live && silence > 0 ? pipe->heard_of + silence : 0;
            return READ_IDLE;
        }
    }
}

/* ---- Other formats ---- */

struct relay {
    int from, to;
    GByteArray *octets;
};

static bool write_all(int descriptor, struct cursor octets)
{
    for (ssize_t length; cursor_left(&octets); cursor_skip(&octets, (size_t)length))
        if ((length = write(descriptor, octets.at, cursor_left(&octets))) < 0)
            return false;
    return true;
}

static gpointer run_relay(gpointer context)
{
    struct relay *relay = context;
    sigset_t all;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, NULL); /* SIGPIPE, if the reader gives up */
    for (ssize_t length = relay->octets->len;
         length > 0 && write_all(relay->to, cursor_over(relay->octets->data, (size_t)length));)
        length = read(relay->from, g_byte_array_set_size(relay->octets, RELAY_BLOCK)->data, RELAY_BLOCK);
    close(relay->from);
    close(relay->to);
    g_byte_array_free(relay->octets, TRUE);
    g_free(relay);
    return NULL;
}

/* What has been read cannot be put back, so it and the rest go through a second pipe. */
struct source *pipe_hand_over(struct in_place *self, char **error)
{
    int ends[2];
    struct source *source = NULL;
    if (pipe(ends) == 0) {
        struct relay relay = {self->descriptor, ends[1], g_byte_array_new()};
        g_byte_array_append(relay.octets, self->rest.at, (guint)cursor_left(&self->rest));
        self->descriptor = ends[0];
        g_thread_unref(g_thread_new("relay", run_relay, g_memdup2(&relay, sizeof relay)));
        char *path = g_strdup_printf("/dev/fd/%d", ends[0]);
        source = wiretap_open(path, error);
        g_free(path);
    } else {
        *error = g_strdup(g_strerror(errno));
    }
    self->source.close(&self->source);
    return source;
}
