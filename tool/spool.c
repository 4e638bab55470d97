#include "spool.h"
#include "options.h"

#include <errno.h>
#include <glib/gstdio.h>
#include <unistd.h>

#define MEMORY_BUDGET ((size_t)8 * 1024 * 1024)
#define LARGEST_CHUNK ((size_t)64 * 1024)
#define LARGEST_FIRST_CHUNK ((size_t)2 * 1024 * 1024) /* so that a small capture needs no file */

FILE *temporary_file(void)
{
    char *path = NULL;
    GError *error = NULL;
    int descriptor = g_file_open_tmp("mcptt-trace-XXXXXX", &path, &error);
    if (descriptor < 0)
        die("no temporary file: %s; set TMPDIR", error->message);
    g_unlink(path);
    g_free(path);
    return fdopen(descriptor, "w+b");
}

static void free_session(gpointer data)
{
    struct spooled_session *spooled = data;
    if (spooled->tail)
        g_byte_array_free(spooled->tail, TRUE);
    g_free(spooled);
}

void spool_init(struct spool *spool)
{
    *spool = (struct spool){.sessions = g_hash_table_new_full(g_int_hash, g_int_equal, NULL, free_session),
                            .own = MCPTT_SESSION};
}

void spool_clear(struct spool *spool)
{
    g_hash_table_destroy(spool->sessions);
    if (spool->file)
        fclose(spool->file);
    if (spool->index)
        fclose(spool->index);
}

static void write_at(FILE **file, int64_t offset, const void *octets, size_t length)
{
    if (!*file)
        *file = temporary_file();
    errno = ENOSPC; /* what a short write means */
    if (pwrite(fileno(*file), octets, length, offset) != (ssize_t)length)
        die("cannot write to a temporary file in %s: %s; set TMPDIR", g_get_tmp_dir(), g_strerror(errno));
}

/* What was never written reads as zeros. */
static void read_at(FILE *file, int64_t offset, void *octets, size_t length)
{
    memset(octets, 0, length);
    if (file && pread(fileno(file), octets, length, offset) < 0)
        die("cannot read a temporary file back: %s", g_strerror(errno));
}

static int64_t place_in_index(uint32_t session)
{
    return (int64_t)session * (int64_t)sizeof(struct spooled_session);
}

/* Open sessions are as many as the live sessions, but closed ones pile up behind a session that lasts. */
static size_t memory_of(const struct spooled_session *spooled)
{
    return (spooled->tail ? spooled->tail->len : 0) + (spooled->closed ? sizeof *spooled : 0);
}

struct spooled_session *spool_session(struct spool *spool, uint32_t session, bool add)
{
    struct spooled_session *spooled = g_hash_table_lookup(spool->sessions, &session),
                           fresh = {.session = session};
    if (spooled)
        return spooled;
    if (!add) {
        read_at(spool->index, place_in_index(session), &fresh, sizeof fresh);
        if (!fresh.closed)
            return NULL;
    }
    spooled = g_memdup2(&fresh, sizeof fresh);
    spool->memory += memory_of(spooled);
    g_hash_table_insert(spool->sessions, &spooled->session, spooled);
    return spooled;
}

static void move_to_file(struct spool *spool, struct spooled_session *spooled)
{
    GByteArray *tail = g_steal_pointer(&spooled->tail);
    if (!tail)
        return;
    spool->memory -= tail->len;
    spool->sessions_in_file += !spooled->filed.length;
    g_byte_array_append(tail, (const uint8_t *)&spooled->filed, sizeof spooled->filed);
    write_at(&spool->file, spool->file_size, tail->data, tail->len);
    spooled->filed = spooled->filling;
    spooled->filed.offset = spool->file_size;
    spool->file_size += tail->len;
    g_byte_array_free(tail, TRUE);
}

/* Returns whether the whole session has left. */
static gboolean leave_memory(gpointer session G_GNUC_UNUSED, gpointer data, gpointer context)
{
    struct spool *spool = context;
    struct spooled_session *spooled = data;
    move_to_file(spool, spooled);
    if (spooled->closed)
        write_at(&spool->index, place_in_index(spooled->session), spooled, sizeof *spooled);
    spool->memory -= memory_of(spooled);
    return spooled->closed;
}

static void keep_to_budget(struct spool *spool)
{
    if (spool->memory > MEMORY_BUDGET)
        g_hash_table_foreach_remove(spool->sessions, leave_memory, spool);
}

/* The session's own record comes last, but is replayed first. */
static struct mcptt_story_key key_of(const struct spool *spool, const struct mcptt_record *record,
                                     uint32_t sequence)
{
    return record->kind == spool->own ? (struct mcptt_story_key){INT64_MIN, 0}
                                      : mcptt_story_key(record, sequence);
}

void spool_add(struct spool *spool, struct spooled_session *spooled, const struct mcptt_record *record)
{
    struct mcptt_story_key key = key_of(spool, record, spooled->count);
    if (spooled->tail && spooled->tail->len > (spool->file ? LARGEST_CHUNK : LARGEST_FIRST_CHUNK))
        move_to_file(spool, spooled);
    if (!spooled->tail) {
        spooled->tail = g_byte_array_new();
        spooled->filling = (struct chunk){.first = spooled->count, .least = key};
    } else if (mcptt_story_compare(&key, &spooled->filling.least) < 0) {
        spooled->filling.least = key;
    }
    mcptt_record_pack(record, spooled->tail);
    spool->memory += spooled->tail->len - spooled->filling.length;
    spooled->filling.length = spooled->tail->len;
    spooled->count++;
    keep_to_budget(spool);
}

void spool_close(struct spool *spool, struct spooled_session *spooled)
{
    spooled->closed = true;
    spool->memory += sizeof *spooled;
    keep_to_budget(spool);
}

void spool_discard(struct spool *spool, struct spooled_session *spooled)
{
    spool->memory -= memory_of(spooled);
    if (spooled->filed.length && !--spool->sessions_in_file)
        spool->file_size = 0;
    g_hash_table_remove(spool->sessions, &spooled->session);
}

/* ---- Reading back ----
 * A story is nearly in the order of its records. So chunks are read in the order of their least keys, and
 * only the records that a later chunk may precede wait in memory. */

#define IN_TAIL (-1) /* as a chunk's offset */

struct entry {
    struct mcptt_story_key key;
    void *packed;
    const struct mcptt_record *record; /* within `packed` */
};

static int by_least(gconstpointer one, gconstpointer other)
{
    return mcptt_story_compare(&((const struct chunk *)one)->least, &((const struct chunk *)other)->least);
}

static GArray *list_chunks(const struct spool *spool, const struct spooled_session *spooled)
{
    GArray *chunks = g_array_new(FALSE, FALSE, sizeof(struct chunk));
    struct chunk chunk = spooled->filling;
    chunk.offset = IN_TAIL;
    if (spooled->tail)
        g_array_append_val(chunks, chunk);
    for (chunk = spooled->filed; chunk.length;
         read_at(spool->file, chunk.offset + chunk.length, &chunk, sizeof chunk))
        g_array_append_val(chunks, chunk);
    g_array_sort(chunks, by_least);
    return chunks;
}

static void load(const struct spool *spool, const struct spooled_session *spooled, struct chunk chunk,
                 GArray *waiting)
{
    uint8_t *filed = chunk.offset == IN_TAIL ? NULL : g_malloc(chunk.length);
    if (filed)
        read_at(spool->file, chunk.offset, filed, chunk.length);
    const uint8_t *octets = filed ? filed : spooled->tail->data;
    for (size_t offset = 0, size; offset < chunk.length; offset += size) {
        size = mcptt_record_packed_size(octets + offset);
        struct entry entry = {.packed = g_memdup2(octets + offset, size)};
        entry.record = mcptt_record_unpack(entry.packed);
        entry.key = key_of(spool, entry.record, chunk.first++);
        g_array_append_val(waiting, entry);
    }
    g_free(filed);
    g_array_sort(waiting, mcptt_story_compare);
}

void spool_replay(struct spool *spool, const struct spooled_session *spooled, mcptt_sink *sink,
                  void (*end)(void *context), void *context)
{
    GArray *chunks = list_chunks(spool, spooled), *waiting = g_array_new(FALSE, FALSE, sizeof(struct entry));
    void *own = NULL;
    for (unsigned i = 0; i < chunks->len; i++) {
        const struct chunk *chunk = &g_array_index(chunks, struct chunk, i),
                           *next = i + 1 < chunks->len ? chunk + 1 : NULL;
        load(spool, spooled, *chunk, waiting);
        unsigned replayed = 0;
        for (; replayed < waiting->len; replayed++) {
            const struct entry *entry = &g_array_index(waiting, struct entry, replayed);
            if (next && mcptt_story_compare(&entry->key, &next->least) > 0)
                break;
            sink(entry->record, context);
            if (entry->record->kind == spool->own)
                own = entry->packed;
            else
                g_free(entry->packed);
        }
        g_array_remove_range(waiting, 0, replayed);
    }
    if (end)
        end(context);
    g_free(own);
    g_array_free(waiting, TRUE);
    g_array_free(chunks, TRUE);
}
