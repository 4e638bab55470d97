/* Inputs that are capture files. */
#include "fuzz.h"

#include <stdio.h>
#include <unistd.h>

#define FILE_HEADER 24
#define GROWTH 256 /* octets that one change may add to a frame */

struct record_header {
    uint32_t seconds, fraction, captured, length;
};

struct record {
    struct record_header header;
    const uint8_t *octets;
};

const char *scratch_file(const char *name, const uint8_t *data, size_t size)
{
    static GData *files;
    FILE *file = g_datalist_get_data(&files, name);
    if (!file) {
        file = tmpfile();
        g_assert_nonnull(file);
        g_datalist_set_data(&files, name, file);
    }
    g_assert_true(!size || pwrite(fileno(file), data, size, 0) == (ssize_t)size);
    g_assert_true(ftruncate(fileno(file), (off_t)size) == 0);
    char path[32];
    g_snprintf(path, sizeof path, "/dev/fd/%d", fileno(file));
    return g_intern_string(path);
}

bool is_pcap(const uint8_t *data, size_t size)
{
    struct {
        uint32_t magic;
        uint16_t major, minor;
    } header;
    if (size < FILE_HEADER)
        return false;
    memcpy(&header, data, sizeof header);
    return (header.magic == 0xa1b2c3d4 || header.magic == 0xa1b23c4d) && header.major == 2 &&
           header.minor == 4;
}

static GArray *split(const uint8_t *data, size_t size)
{
    GArray *records = g_array_new(FALSE, FALSE, sizeof(struct record));
    struct record record;
    for (size_t at = FILE_HEADER; at + sizeof record.header <= size; at += record.header.captured) {
        memcpy(&record.header, data + at, sizeof record.header);
        at += sizeof record.header;
        record.octets = data + at;
        if (record.header.captured <= size - at)
            g_array_append_val(records, record);
    }
    return records;
}

static size_t join(const GArray *records, uint8_t *data, size_t room)
{
    GByteArray *file = g_byte_array_append(g_byte_array_new(), data, FILE_HEADER);
    for (unsigned i = 0; i < records->len; i++) {
        const struct record *record = &g_array_index(records, struct record, i);
        g_byte_array_append(file, (const uint8_t *)&record->header, sizeof record->header);
        g_byte_array_append(file, record->octets, record->header.captured);
    }
    size_t size = MIN(file->len, room);
    memcpy(data, file->data, size);
    g_byte_array_free(file, TRUE);
    return size;
}

static unsigned below(GRand *dice, size_t limit)
{
    return g_rand_int(dice) % (unsigned)limit;
}

/* Returns the new octets, to g_free(). Most changes keep the length, so that IP's and UDP's stay true. */
static uint8_t *change_octets(struct record *record, GRand *dice)
{
    size_t length = record->header.captured, room = length + (length && below(dice, 4) ? 0 : GROWTH);
    uint8_t *octets = memcpy(g_malloc(room), record->octets, length);
    size_t changed = LLVMFuzzerMutate(octets, length, room);
    record->octets = octets;
    record->header.captured = record->header.length = (uint32_t)(room == length ? length : changed);
    return octets;
}

static void delay_from(GArray *records, unsigned first, GRand *dice)
{
    uint32_t seconds = below(dice, 1u << below(dice, 18)) * (below(dice, 8) ? 1 : UINT32_MAX);
    for (unsigned i = first; i < records->len; i++)
        g_array_index(records, struct record, i).header.seconds += seconds;
}

size_t mutate_capture(uint8_t *data, size_t size, size_t room, unsigned seed)
{
    enum { DROP, DOUBLE, MOVE, CUT, DELAY, CHOICES = 12 };
    if (!is_pcap(data, size) || seed % 8 == 0)
        return LLVMFuzzerMutate(data, size, room);
    GArray *records = split(data, size);
    GRand *dice = g_rand_new_with_seed(seed);
    uint8_t *changed = NULL;
    if (records->len) {
        unsigned index = below(dice, records->len), other = below(dice, records->len),
                 choice = below(dice, CHOICES);
        struct record *record = &g_array_index(records, struct record, index), copy = *record;
        copy.header.seconds = g_array_index(records, struct record, other).header.seconds;
        if (choice == DROP || choice == MOVE)
            g_array_remove_index(records, index);
        if (choice == DOUBLE || choice == MOVE)
            g_array_insert_val(records, other, copy);
        else if (choice == CUT)
            record->header.captured = below(dice, (size_t)record->header.captured + 1);
        else if (choice == DELAY)
            delay_from(records, index, dice);
        else if (choice != DROP)
            changed = change_octets(record, dice);
    }
    size = join(records, data, room);
    g_free(changed);
    g_rand_free(dice);
    g_array_free(records, TRUE);
    return size;
}
