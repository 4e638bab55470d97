/* The table of streams, and their limits. */
#include "capture/streams.h"

#define IDLE (300 * MCPTT_SECOND)
#define TEXT_SAMPLE 12 /* octets; a display name in any script may follow a start line */

static guint key_hash(gconstpointer key)
{
    return (guint)mcptt_hash(0, key, sizeof(struct stream_key));
}

static gboolean key_equal(gconstpointer one, gconstpointer other)
{
    return memcmp(one, other, sizeof(struct stream_key)) == 0;
}

struct streams *streams_new(void)
{
    struct streams *streams = g_new0(struct streams, 1);
    streams->by_key = g_hash_table_new(key_hash, key_equal);
    return streams;
}

bool looks_like_text(struct cursor octets)
{
    cursor_limit(&octets, TEXT_SAMPLE);
    while (cursor_left(&octets)) {
        char octet = (char)cursor_u8(&octets);
        if (!g_ascii_isprint(octet) && !g_ascii_isspace(octet))
            return false;
    }
    return true;
}

GList *run_insert(struct streams *streams, struct stream *stream, GList *next, struct run_part part,
                  struct cursor octets)
{
    struct run *run = g_new0(struct run, 1);
    *run = (struct run){.start = part.start, .end = part.end};
    if (cursor_left(&octets)) {
        run->octets = g_byte_array_append(g_byte_array_new(), octets.at, (guint)cursor_left(&octets));
        run->parts = g_array_append_val(g_array_new(FALSE, FALSE, sizeof part), part);
        streams->memory += run->octets->len;
    }
    g_queue_insert_before(&stream->runs, next, run);
    return next ? next->prev : stream->runs.tail;
}

void run_release(struct streams *streams, struct run *run)
{
    if (!run->octets)
        return;
    streams->memory -= run->octets->len;
    g_byte_array_free(run->octets, TRUE);
    g_array_free(run->parts, TRUE);
    run->octets = NULL;
    run->parts = NULL;
}

void run_remove(struct streams *streams, struct stream *stream, GList *link)
{
    run_release(streams, link->data);
    g_free(link->data);
    g_queue_delete_link(&stream->runs, link);
}

static void drop_oldest(struct unwrap *unwrap, struct stream *stream, enum skip reason)
{
    const struct run *run = stream->runs.head->data;
    /* A keep-alive is no loss. */
    if (run->octets && stream->has_sip && run->octets->len > 4)
        unwrap->skipped[reason]++;
    run_remove(unwrap->streams, stream, stream->runs.head);
}

static void drop(struct unwrap *unwrap, struct stream *stream, enum skip reason)
{
    while (stream->runs.head)
        drop_oldest(unwrap, stream, reason);
    if (stream->decompressor) {
        decompressor_free(stream->decompressor);
        unwrap->streams->memory -= DECOMPRESSOR_MEMORY;
    }
    g_hash_table_remove(unwrap->streams->by_key, &stream->key);
    g_queue_unlink(&unwrap->streams->by_age, &stream->link);
    g_free(stream);
}

void stream_forget(struct unwrap *unwrap, struct stream *stream)
{
    drop(unwrap, stream, SKIP_STREAM_GAP);
}

void stream_trim(struct unwrap *unwrap, struct stream *stream)
{
    while (stream->runs.length > MAX_PIECES)
        drop_oldest(unwrap, stream, SKIP_STREAM_GAP);
}

void streams_free(struct unwrap *unwrap)
{
    struct streams *streams = unwrap->streams;
    while (streams->by_age.head)
        stream_forget(unwrap, streams->by_age.head->data);
    g_hash_table_destroy(streams->by_key);
    g_free(streams);
}

static struct stream *get(struct layers *layers, bool exported, bool add)
{
    struct streams *streams = layers->unwrap->streams;
    struct stream_key key = {layers->datagram.src, layers->datagram.dst, exported};
    for (struct stream *oldest; (oldest = g_queue_peek_head(&streams->by_age));) {
        bool full = streams->memory > MAX_STREAM_MEMORY || streams->by_age.length > MAX_STREAMS;
        if (!full && layers->time - oldest->touched <= IDLE)
            break;
        drop(layers->unwrap, oldest, full ? SKIP_NO_MEMORY : SKIP_STREAM_GAP);
    }
    struct stream *stream = g_hash_table_lookup(streams->by_key, &key);
    if (stream) {
        g_queue_unlink(&streams->by_age, &stream->link);
    } else if (add) {
        stream = g_new0(struct stream, 1);
        stream->key = key;
        stream->link.data = stream;
        g_hash_table_insert(streams->by_key, &stream->key, stream);
    } else {
        return NULL;
    }
    stream->touched = layers->time;
    g_queue_push_tail_link(&streams->by_age, &stream->link);
    return stream;
}

struct stream *stream_get(struct layers *layers, bool add)
{
    return get(layers, false, add);
}

struct stream *stream_get_exported(struct layers *layers, bool add)
{
    return get(layers, true, add);
}

struct stream *stream_reverse(const struct streams *streams, const struct stream *stream)
{
    struct stream_key key = {stream->key.dst, stream->key.src, stream->key.exported};
    struct stream *reverse = g_hash_table_lookup(streams->by_key, &key);
    return reverse == stream ? NULL : reverse;
}

int64_t stream_place(struct stream *stream, uint32_t number)
{
    stream->position += (int32_t)(number - (uint32_t)stream->position);
    return stream->position;
}
