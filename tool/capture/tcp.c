/* SIP out of TCP. Nothing waits for a gap to fill: a message is read as soon as its own octets are all there,
 * so loss and reordering cost only the messages that they touch. */
#include "capture/streams.h"

#define STRANGER_LIMIT ((size_t)16 * 1024) /* octets held of a stream that has shown no SIP yet */

static bool is_tls(struct cursor octets)
{
    unsigned type = cursor_u8(&octets), version = cursor_u16(&octets);
    return type >= 20 && type <= 23 && version >= 0x0300 && version <= 0x0304;
}

static struct run *run_at(GList *link)
{
    return link ? link->data : NULL;
}

/* Joins a run with the next if they touch and are both read or both unread. */
static bool join_next(struct streams *streams, struct stream *stream, GList *link)
{
    struct run *run = run_at(link), *next = link ? run_at(link->next) : NULL;
    if (!next || run->end != next->start || !run->octets != !next->octets)
        return false;
    if (run->octets) {
        g_byte_array_append(run->octets, next->octets->data, next->octets->len);
        g_array_append_vals(run->parts, next->parts->data, next->parts->len);
        streams->memory += next->octets->len;
    }
    run->end = next->end;
    run_remove(streams, stream, link->next);
    return true;
}

static GList *join(struct streams *streams, struct stream *stream, GList *link)
{
    GList *previous = link->prev;
    join_next(streams, stream, link);
    return join_next(streams, stream, previous) ? previous : link;
}

/* Splits the first `length` octets off an unread run, as a run of their own before it. */
static GList *split(struct streams *streams, struct stream *stream, GList *link, size_t length)
{
    struct run *run = link->data;
    if (length == run->octets->len)
        return link;
    struct run_part front = {run->start, run->start + (int64_t)length, 0};
    GList *head = run_insert(streams, stream, link, front, cursor_over(run->octets->data, length));
    GArray *parts = g_array_set_size(run_at(head)->parts, 0);
    unsigned used = 0;
    for (unsigned i = 0; i < run->parts->len; i++) {
        struct run_part part = g_array_index(run->parts, struct run_part, i);
        if (part.start < front.end)
            g_array_append_val(parts, part);
        used += part.end <= front.end;
    }
    g_array_remove_range(run->parts, 0, used);
    g_byte_array_remove_range(run->octets, 0, (guint)length);
    streams->memory -= length;
    run->start = front.end;
    run->wanted = 0;
    return head;
}

static void deliver(const struct layers *layers, const struct run *run, size_t missing)
{
    struct layers message = *layers;
    for (unsigned i = 0; i < run->parts->len; i++)
        layers_depend(layers, g_array_index(run->parts, struct run_part, i).frame);
    message.octets = cursor_over(run->octets->data, run->octets->len);
    message.missing = missing;
    layers_deliver(&message);
}

static bool is_blank(const GByteArray *octets)
{
    for (unsigned i = 0; i < octets->len; i++)
        if (octets->data[i] != '\r' && octets->data[i] != '\n')
            return false;
    return true;
}

/* Reads the whole messages in a run. With `cut`, no more of the run will come. */
static void read_messages(struct layers *layers, struct stream *stream, GList *link, size_t cut)
{
    struct streams *streams = layers->unwrap->streams;
    for (struct run *run = link->data; run->octets && (run->octets->len >= run->wanted || cut);) {
        size_t start = mcptt_sip_seek(run->octets->data, run->octets->len), size;
        if (start == run->octets->len)
            break;
        if (start) {
            /* A keep-alive, or the end of a message whose start may still come. */
            GList *before = split(streams, stream, link, start);
            if (is_blank(run_at(before)->octets)) {
                run_release(streams, before->data);
                join_next(streams, stream, before->prev);
            }
        }
        stream->has_sip = true;
        bool whole = mcptt_sip_measure(run->octets->data, run->octets->len, &size) == MCPTT_SIP_WHOLE;
        run->wanted = size;
        if (!whole && !cut)
            break;
        GList *message = split(streams, stream, link, whole ? size : run->octets->len);
        if (size <= MCPTT_MAX_SIP_MESSAGE)
            deliver(layers, message->data, whole ? 0 : size ? size - run->octets->len : cut);
        else
            layers_skip(layers, SKIP_TOO_LONG);
        run_release(streams, message->data);
        if (message == link) {
            join(streams, stream, link);
            return;
        }
        join_next(streams, stream, message->prev);
    }
    struct run *run = link->data;
    size_t limit = stream->has_sip ? MCPTT_MAX_SIP_MESSAGE : STRANGER_LIMIT;
    /* Each segment may cost a search of the whole run, so a long one must not come as a trickle. */
    bool trickle = run->octets && run->octets->len > STRANGER_LIMIT && run->parts->len > MAX_PIECES;
    if (trickle || (run->octets && (run->octets->len > limit || run->wanted > limit))) {
        layers->unwrap->skipped[SKIP_TOO_LONG] += stream->has_sip;
        run_release(streams, run);
        join(streams, stream, link);
    }
}

/* Stores the first stretch of the payload that the stream lacks, and leaves `*octets` after it. */
static GList *store_new(struct layers *layers, struct stream *stream, int64_t *start, struct cursor *octets)
{
    GList *next = NULL;
    for (GList *link = stream->runs.tail; link && run_at(link)->end > *start; link = link->prev)
        next = link;
    for (; next && run_at(next)->start <= *start; next = next->next) {
        cursor_skip(octets, (size_t)(run_at(next)->end - *start));
        *start = run_at(next)->end;
    }
    struct cursor fresh =
        cursor_take(octets, next ? (size_t)(run_at(next)->start - *start) : cursor_left(octets));
    if (!cursor_left(&fresh))
        return NULL;
    struct run_part part = {*start, *start + (int64_t)cursor_left(&fresh), layers->datagram.frame};
    *start = part.end;
    return join(layers->unwrap->streams, stream,
                run_insert(layers->unwrap->streams, stream, next, part, fresh));
}

static void add(struct layers *layers, struct stream *stream, int64_t start)
{
    struct cursor octets = layers->octets;
    /* Only the end of a line can complete a head, which keeps a trickle of tiny segments from costing much.
     */
    bool ends_line = memchr(octets.at, '\n', cursor_left(&octets)), fresh = false;
    for (GList *link; (link = store_new(layers, stream, &start, &octets)); fresh = true) {
        const struct run *run = link->data;
        if (ends_line || run->wanted || run->end > start || layers->missing ||
            run->octets->len > STRANGER_LIMIT * 16)
            read_messages(layers, stream, link, cursor_left(&octets) ? 0 : layers->missing);
    }
    if (!stream->has_sip || !fresh)
        layers_skip(layers, stream->has_sip ? SKIP_TCP_REPEAT : SKIP_OTHER_TCP);
    stream_trim(layers->unwrap, stream);
}

/* NULL, and counted, if the payload is of no stream that may carry SIP. */
static struct stream *stream_for(struct layers *layers)
{
    struct cursor octets = layers->octets;
    if (!cursor_left(&octets))
        return NULL;
    struct stream *stream = stream_get(layers, looks_like_text(octets));
    if (!stream)
        layers_skip(layers, is_tls(octets) ? SKIP_TLS : SKIP_OTHER_TCP);
    return stream;
}

void streams_add(struct layers *layers, uint32_t sequence, bool restart)
{
    struct stream *stream = restart ? stream_get(layers, false) : NULL;
    /* A SYN that is not this connection's own, captured late or twice, starts another. */
    if (stream && stream->runs.head && (uint32_t)run_at(stream->runs.head)->start != sequence)
        stream_forget(layers->unwrap, stream);
    stream = stream_for(layers);
    if (stream)
        add(layers, stream, stream_place(stream, sequence));
}

void streams_append(struct layers *layers)
{
    struct stream *stream = stream_for(layers);
    if (stream)
        add(layers, stream, stream->runs.tail ? run_at(stream->runs.tail)->end : 0);
}
