#include "spool.h"
#include "options.h"

#include <errno.h>
#include <glib/gstdio.h>
#include <stdlib.h>
#include <unistd.h>

#define MEMORY_BUDGET ((size_t)8 * 1024 * 1024)
#define LARGEST_CHUNK ((size_t)64 * 1024)
#define CACHED_CHUNKS 64 /* a story is nearly in the order of its records, so few are needed at a time */

struct chunk {
    int64_t offset;
    size_t length;
};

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

static void free_shelf(gpointer data)
{
    struct shelf *shelf = data;
    if (shelf->tail)
        g_byte_array_free(shelf->tail, TRUE);
    if (shelf->chunks)
        g_array_free(shelf->chunks, TRUE);
    g_free(shelf);
}

void spool_init(struct spool *spool)
{
    *spool = (struct spool){.shelves = g_hash_table_new_full(g_int_hash, g_int_equal, NULL, free_shelf)};
}

void spool_clear(struct spool *spool)
{
    g_hash_table_destroy(spool->shelves);
    if (spool->file)
        fclose(spool->file);
}

struct shelf *spool_shelf(struct spool *spool, uint32_t session, bool add)
{
    struct shelf *shelf = g_hash_table_lookup(spool->shelves, &session);
    if (!shelf && add) {
        shelf = g_new0(struct shelf, 1);
        shelf->session = session;
        g_hash_table_insert(spool->shelves, &shelf->session, shelf);
    }
    return shelf;
}

static void move_to_file(struct spool *spool, struct shelf *shelf)
{
    if (!shelf->tail)
        return;
    struct chunk chunk = {spool->file_size, shelf->tail->len};
    if (!spool->file)
        spool->file = temporary_file();
    errno = ENOSPC; /* what a short write means */
    if (pwrite(fileno(spool->file), shelf->tail->data, chunk.length, chunk.offset) != (ssize_t)chunk.length)
        die("cannot write to a temporary file in %s: %s; set TMPDIR", g_get_tmp_dir(), g_strerror(errno));
    if (!shelf->chunks) {
        shelf->chunks = g_array_new(FALSE, FALSE, sizeof chunk);
        spool->shelves_in_file++;
    }
    g_array_append_val(shelf->chunks, chunk);
    spool->file_size += (int64_t)chunk.length;
    spool->memory -= chunk.length;
    g_byte_array_free(shelf->tail, TRUE);
    shelf->tail = NULL;
}

void spool_add(struct spool *spool, struct shelf *shelf, const struct mcptt_record *record)
{
    if (spool->memory > MEMORY_BUDGET) {
        GHashTableIter each;
        gpointer other;
        g_hash_table_iter_init(&each, spool->shelves);
        while (g_hash_table_iter_next(&each, NULL, &other))
            move_to_file(spool, other);
    } else if (spool->file && shelf->tail && shelf->tail->len > LARGEST_CHUNK) {
        move_to_file(spool, shelf);
    }
    if (!shelf->tail)
        shelf->tail = g_byte_array_new();
    size_t before = shelf->tail->len;
    mcptt_record_pack(record, shelf->tail);
    spool->memory += shelf->tail->len - before;
    shelf->count++;
}

void spool_discard(struct spool *spool, struct shelf *shelf)
{
    spool->memory -= shelf->tail ? shelf->tail->len : 0;
    if (shelf->chunks && !--spool->shelves_in_file)
        spool->file_size = 0;
    g_hash_table_remove(spool->shelves, &shelf->session);
}

/* ---- Reading back ---- */

struct entry {
    struct mcptt_story_key key;
    uint32_t chunk, offset;
};

struct reader {
    const struct spool *spool;
    const struct shelf *shelf;
    unsigned chunk_count; /* in the file; the tail counts as one more */
    struct {
        unsigned chunk;
        uint8_t *octets;
    } cache[CACHED_CHUNKS];
    GByteArray *copy;
};

static const uint8_t *load(struct reader *reader, unsigned index, size_t *length)
{
    const struct shelf *shelf = reader->shelf;
    if (!shelf->chunks || index == reader->chunk_count) {
        *length = shelf->tail ? shelf->tail->len : 0;
        return shelf->tail ? shelf->tail->data : NULL;
    }
    struct chunk chunk = g_array_index(shelf->chunks, struct chunk, index);
    uint8_t **octets = &reader->cache[index % CACHED_CHUNKS].octets;
    if (!*octets || reader->cache[index % CACHED_CHUNKS].chunk != index) {
        *octets = g_realloc(*octets, chunk.length);
        reader->cache[index % CACHED_CHUNKS].chunk = index;
        if (pread(fileno(reader->spool->file), *octets, chunk.length, chunk.offset) != (ssize_t)chunk.length)
            die("cannot read a temporary file back: %s", g_strerror(errno));
    }
    *length = chunk.length;
    return *octets;
}

static const struct mcptt_record *unpack_copy(GByteArray *copy, const uint8_t *packed)
{
    g_byte_array_append(g_byte_array_set_size(copy, 0), packed, (guint)mcptt_record_packed_size(packed));
    return mcptt_record_unpack(copy->data);
}

void spool_replay(struct spool *spool, const struct shelf *shelf, mcptt_sink *sink,
                  void (*end)(void *context), void *context)
{
    struct reader reader = {spool, shelf, shelf->chunks ? shelf->chunks->len : 0, {{0}}, g_byte_array_new()};
    struct entry *entries = g_new(struct entry, shelf->count);
    GByteArray *own = g_byte_array_new();
    uint32_t count = 0;
    size_t length;
    for (unsigned chunk = 0; chunk <= reader.chunk_count; chunk++) {
        const uint8_t *octets = load(&reader, chunk, &length);
        for (size_t offset = 0; offset < length; offset += mcptt_record_packed_size(octets + offset)) {
            const struct mcptt_record *record = unpack_copy(reader.copy, octets + offset);
            if (record->kind == MCPTT_SESSION) {
                sink(unpack_copy(own, octets + offset), context);
            } else {
                entries[count] = (struct entry){mcptt_story_key(record, count), chunk, (uint32_t)offset};
                count++;
            }
        }
    }
    if (count)
        qsort(entries, count, sizeof *entries, mcptt_story_compare);
    for (uint32_t i = 0; i < count; i++)
        sink(unpack_copy(reader.copy, load(&reader, entries[i].chunk, &length) + entries[i].offset), context);
    if (end)
        end(context);
    for (unsigned i = 0; i < CACHED_CHUNKS; i++)
        g_free(reader.cache[i].octets);
    g_byte_array_free(reader.copy, TRUE);
    g_byte_array_free(own, TRUE);
    g_free(entries);
}
