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

static struct cursor octets_of(const struct run *run)
{
    return cursor_over(run->octets->data, run->octets->len);
}

static void deliver(const struct layers *layers, struct stream *stream, const struct run *run, size_t missing)
{
    struct layers message = *layers;
    for (unsigned i = 0; i < run->parts->len; i++)
        layers_depend(layers, g_array_index(run->parts, struct run_part, i).frame);
    message.octets = octets_of(run);
    message.missing = missing;
    if (stream->framing)
        stream->framing->read(&message, stream);
    else
        layers_deliver(&message);
}

/* A message that waits for the rest of its body has no more, if its receiver answers it having acknowledged
 * just what is here. */
static void read_answered(const struct layers *reply, const struct stream *replier, struct cursor answer)
{
    struct streams *streams = reply->unwrap->streams;
    struct stream *stream = replier->key.exported ? NULL : stream_reverse(streams, replier);
    struct run *run = stream && !stream->framing ? run_at(stream->runs.tail) : NULL;
    if (!run || !run->octets || !run->wanted || (uint32_t)run->end != reply->acknowledged ||
        !sip_answers(answer, octets_of(run)))
        return;
    struct layers layers = *reply;
    layers.time = MAX(stream->touched, reply->time - MCPTT_SECOND); /* further back is a step of the clock */
    layers.datagram = (struct mcptt_datagram){
        .frame = g_array_index(run->parts, struct run_part, run->parts->len - 1).frame,
        .src = stream->key.src,
        .dst = stream->key.dst};
    deliver(&layers, stream, run, 0);
    run_release(streams, run);
    join(streams, stream, stream->runs.tail);
}

static const struct framing *framing_at(struct cursor octets)
{
    return websocket_framing.starts(octets) ? &websocket_framing
           : hep_framing.starts(octets)     ? &hep_framing
                                            : NULL;
}

static struct unit find_unit(struct stream *stream, GList *link)
{
    const struct run *run = link->data, *previous = run_at(link->prev);
    struct cursor octets = octets_of(run);
    struct unit unit = {0, 0};
    if (!stream->framing) {
        unit.start = mcptt_sip_seek(octets.at, cursor_left(&octets));
        /* What stands before a start line may frame it. Without one, only the first octets are tried. */
        struct cursor rest = octets;
        size_t tries = unit.start < cursor_left(&octets) ? unit.start : 1;
        for (; tries-- && !stream->framing; cursor_skip(&rest, 1))
            stream->framing = framing_at(rest);
    }
    if (stream->framing)
        return stream->framing->find(stream, octets,
                                     previous && !previous->octets && previous->end == run->start);
    cursor_skip(&octets, unit.start);
    mcptt_sip_measure(octets.at, cursor_left(&octets), &unit.size);
    return unit;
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
    for (struct run *run = link->data; run->octets;) {
        struct unit unit = find_unit(stream, link);
        size_t start = unit.start, size = unit.size;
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
        if (size && !stream->framing && (size > run->octets->len || !cut))
            size = sip_true_length(run, size);
        bool whole = size && size <= run->octets->len;
        run->wanted = size;
        if (!whole && !cut)
            break;
        GList *message = split(streams, stream, link, whole ? size : run->octets->len);
        if (!stream->framing)
            read_answered(layers, stream, octets_of(message->data));
        if (size <= MCPTT_MAX_SIP_MESSAGE)
            deliver(layers, stream, message->data, whole ? 0 : size ? size - run->octets->len : cut);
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
    bool may_resume = starts_like_sip(octets);
    if (!stream->framing && !stream->has_sip)
        stream->framing = framing_at(octets);
    bool framed = stream->framing;
    for (GList *link; (link = store_new(layers, stream, &start, &octets)); fresh = true) {
        const struct run *run = link->data;
        bool may_end = run->wanted ? run->octets->len >= run->wanted || may_resume || run->end > start
                                   : ends_line || framed || run->end > start;
        if (may_end || layers->missing || run->octets->len > STRANGER_LIMIT * 16)
            read_messages(layers, stream, link, cursor_left(&octets) ? 0 : layers->missing);
    }
    if (!stream->has_sip || !fresh)
        layers_skip(layers, stream->has_sip ? SKIP_TCP_REPEAT : SKIP_OTHER_TCP);
    stream_trim(layers->unwrap, stream);
}

/* NULL, and counted, if the payload is of no stream that may carry SIP. */
static struct stream *stream_for(struct layers *layers, bool exported)
{
    struct cursor octets = layers->octets;
    if (!cursor_left(&octets))
        return NULL;
    bool promising = looks_like_text(octets) || framing_at(octets);
    struct stream *stream = exported ? stream_get_exported(layers, promising) : stream_get(layers, promising);
    bool delimited = cursor_peek(octets, cursor_left(&octets) - 2, 2) == 0xffff; /* RFC 3320 4.2.2 */
    if (!stream)
        layers_skip(layers, is_tls(octets)                    ? SKIP_TLS
                            : delimited && is_sigcomp(layers) ? SKIP_SIGCOMP
                                                              : SKIP_OTHER_TCP);
    return stream;
}

void streams_add(struct layers *layers, uint32_t sequence, bool restart)
{
    struct stream *stream = restart ? stream_get(layers, false) : NULL;
    /* A SYN that is not this connection's own, captured late or twice, starts another. */
    if (stream && stream->runs.head && (uint32_t)run_at(stream->runs.head)->start != sequence)
        stream_forget(layers->unwrap, stream);
    stream = stream_for(layers, false);
    if (stream)
        add(layers, stream, stream_place(stream, sequence));
}

/* Of a message in several TLS records, Wireshark exports the start, and then all from the start again. It
 * also exports each message once more when it is whole, which may be after the start of the next. */
void streams_append(struct layers *layers)
{
    struct stream *stream = stream_for(layers, true);
    if (!stream)
        return;
    struct cursor octets = layers->octets;
    const struct run *last = run_at(stream->runs.tail);
    size_t length = cursor_left(&octets), size;
    bool waiting = last && last->octets, plain = starts_like_sip(octets);
    if (waiting && (plain || stream->framing) && last->octets->len <= length &&
        memcmp(last->octets->data, octets.at, last->octets->len) == 0) {
        run_remove(layers->unwrap->streams, stream, stream->runs.tail);
    } else if ((waiting || stream->framing) && plain &&
               mcptt_sip_measure(octets.at, length, &size) == MCPTT_SIP_WHOLE && size == length) {
        layers_deliver(layers);
        return;
    }
    add(layers, stream, stream->runs.tail ? run_at(stream->runs.tail)->end : 0);
}
