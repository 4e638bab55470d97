/* SIP out of SCTP: one message in the DATA chunks from a first to a last, numbered without a gap (RFC 4168).
 */
#include "capture/streams.h"

static struct run *run_at(GList *link)
{
    return link->data;
}

static bool continues(GList *link, GList *next)
{
    return link && next && run_at(link)->octets && run_at(next)->octets &&
           run_at(link)->end == run_at(next)->start;
}

static void read_message(struct layers *layers, struct stream *stream, GList *link)
{
    GList *first = link, *last = link;
    size_t length = run_at(link)->octets->len;
    for (; !run_at(first)->first && continues(first->prev, first); first = first->prev)
        length += run_at(first->prev)->octets->len;
    for (; !run_at(last)->last && continues(last, last->next); last = last->next)
        length += run_at(last->next)->octets->len;
    if (length <= MCPTT_MAX_SIP_MESSAGE && !(run_at(first)->first && run_at(last)->last))
        return;
    GByteArray *message = g_byte_array_new();
    for (link = first; link != last->next; link = link->next) {
        struct run *run = link->data;
        g_byte_array_append(message, run->octets->data, run->octets->len);
        layers_depend(layers, g_array_index(run->parts, struct run_part, 0).frame);
        run_release(layers->unwrap->streams, run);
    }
    size_t size;
    layers->octets = cursor_over(message->data, message->len);
    if (length > MCPTT_MAX_SIP_MESSAGE) {
        layers->unwrap->skipped[SKIP_TOO_LONG] += run_at(first)->first;
    } else if (mcptt_sip_measure(message->data, message->len, &size) == MCPTT_SIP_NONE) {
        layers_skip(layers, SKIP_OTHER_IP);
    } else {
        stream->has_sip = true;
        layers_deliver(layers);
    }
    g_byte_array_free(message, TRUE);
}

void streams_add_chunk(struct layers *layers, uint32_t tsn, bool first, bool last)
{
    if (!cursor_left(&layers->octets))
        return;
    struct stream *stream = stream_get(layers, looks_like_text(layers->octets));
    if (!stream) {
        layers_skip(layers, SKIP_OTHER_IP);
        return;
    }
    int64_t place = stream_place(stream, tsn);
    GList *next = NULL;
    for (GList *link = stream->runs.tail; link && run_at(link)->end > place; link = link->prev)
        next = link;
    if (next && run_at(next)->start == place) {
        layers_skip(layers, SKIP_TCP_REPEAT);
        return;
    }
    struct run_part part = {place, place + 1, layers->datagram.frame};
    GList *link = run_insert(layers->unwrap->streams, stream, next, part, layers->octets);
    run_at(link)->first = first;
    run_at(link)->last = last || layers->missing;
    read_message(layers, stream, link);
    stream_trim(layers->unwrap, stream);
}
