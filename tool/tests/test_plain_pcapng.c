/* A pcapng file gives the frames and the error that libwiretap alone gives, whole or damaged. */
#include "capture/source.h"

#include <glib/gstdio.h>
#include <unistd.h>
#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/lsan_interface.h>
#endif

#define TRIALS 500
#define SEED 1

static char *path;
static bool big_endian;

static void put(GByteArray *out, uint64_t number, unsigned length)
{
    for (unsigned i = 0; i < length; i++)
        g_byte_array_append(out, &(uint8_t){(uint8_t)(number >> 8 * (big_endian ? length - 1 - i : i))}, 1);
}

/* The layout has a digit for the length of each number. */
static void put_block(GByteArray *out, uint32_t type, const char *layout, const uint64_t *numbers)
{
    unsigned length = 12;
    for (const char *digit = layout; *digit; digit++)
        length += (unsigned)(*digit - '0');
    put(out, type, 4);
    put(out, length, 4);
    for (; *layout; layout++)
        put(out, *numbers++, (unsigned)(*layout - '0'));
    put(out, length, 4);
}

#define BLOCK(out, type, layout, ...) put_block(out, type, layout, (const uint64_t[]){__VA_ARGS__})

static void put_packets(GByteArray *file, unsigned interface, unsigned count)
{
    for (unsigned i = 0; i < count; i++)
        BLOCK(file, 6, "444448", interface, 400000, 1234567 * i, 5 + i % 4, 60, 0x0102030405060708 + i);
}

static void put_header(GByteArray *file)
{
    BLOCK(file, 0x0a0d0d0a, "42282244", 0x1a2b3c4d, 1, 0, UINT64_MAX, 4, 3, 0x61616161, 0);
    BLOCK(file, 1, "224", LINK_ETHERNET, 0, 65535);
}

/* Microseconds, nanoseconds and 2^-20 s; a late interface; options, names and statistics. */
static GByteArray *plain_file(unsigned packets)
{
    GByteArray *file = g_byte_array_new();
    put_header(file);
    BLOCK(file, 1, "22422132282244", LINK_SLL, 0, 0, 9, 1, 9, 0, 14, 8, 0, 11, 3, 0x00626200, 0);
    put_packets(file, 0, packets);
    put_packets(file, 1, 2);
    BLOCK(file, 6, "4444442242244", 0, 400000, 7, 4, 4, 0xabcdef, 2, 4, 1, 1, 2, 0x63636363, 0);
    BLOCK(file, 1, "2242213", LINK_RAW, 0, 0, 9, 1, 0x80 | 20, 0);
    put_packets(file, 2, 2);
    BLOCK(file, 4, "224314", 1, 8, 0x0a00000a, 0x646464, 0, 0);
    put_packets(file, 0, 1);
    BLOCK(file, 5, "4442284", 0, 400000, 9, 4, 8, 1000, 0);
    return file;
}

/* `in_place` tells whether libwiretap was spared. */
static char *story_of(struct source *(*open)(const char *path, char **error), bool *in_place)
{
    char *error = NULL;
    struct source *source = open(path, &error);
    if (!source)
        return error;
    GString *story = g_string_new(NULL);
    struct frame frame = {0};
    enum read_result result;
    while ((result = source->read(source, &frame)) == READ_FRAME) {
        char *octets = g_base64_encode(frame.captured ? frame.octets : (const uint8_t *)"", frame.captured);
        g_string_append_printf(story, "%" G_GINT64_FORMAT " %d %zu %s\n", frame.time, frame.link_type,
                               frame.length, octets);
        g_free(octets);
    }
    g_string_append(story, result == READ_END ? "end" : source->error);
    *in_place = !frame.origin;
    source->close(source);
    return g_string_free(story, FALSE);
}

/* Returns whether it was all read in place. */
static bool compare(const uint8_t *octets, size_t length)
{
    bool in_place = false, unused;
    g_assert_true(g_file_set_contents_full(path, (const char *)octets, (gssize)length,
                                           G_FILE_SET_CONTENTS_NONE, 0600, NULL));
    char *ours = story_of(source_open, &in_place), *theirs = story_of(wiretap_open, &unused);
    g_assert_cmpstr(ours, ==, theirs);
    g_free(ours);
    g_free(theirs);
    return in_place;
}

static void test_plain(const void *order)
{
    big_endian = order;
    GByteArray *file = plain_file(5000); /* several reads' worth */
    g_assert_true(compare(file->data, file->len));
    g_byte_array_free(file, TRUE);
}

static void put_oddity(GByteArray *file, unsigned which)
{
    switch (which) {
    case 0: /* a simple packet */
        BLOCK(file, 3, "44", 4, 0xabcdef);
        break;
    case 1: /* secrets */
        BLOCK(file, 10, "444", 0x544c534b, 4, 0x23232323);
        break;
    case 2: /* a custom block, which Wireshark numbers */
        BLOCK(file, 0xbad, "44", 32473, 1);
        break;
    case 3:
        put_header(file);
        break;
    case 4: /* an offset of time */
        BLOCK(file, 1, "224228", LINK_RAW, 0, 0, 14, 8, 1000);
        put_packets(file, 3, 1);
        break;
    case 5: /* picoseconds */
        BLOCK(file, 1, "2242213", LINK_RAW, 0, 0, 9, 1, 12, 0);
        put_packets(file, 3, 1);
        break;
    default: /* more captured than sent */
        BLOCK(file, 6, "444444", 0, 400000, 7, 4, 2, 0xabcdef);
    }
}

static void test_odd(const void *order)
{
    big_endian = order;
    for (unsigned which = 0; which <= 6; which++) {
        GByteArray *file = plain_file(2000);
        put_oddity(file, which);
        put_packets(file, 0, 3);
        g_assert_false(compare(file->data, file->len));
        g_byte_array_free(file, TRUE);
    }
}

/* libwiretap leaks the buffer of a name resolution block that it finds cut or damaged. The fuzz target
 * `pcapng` looks for leaks of our own. */
static void compare_damaged(const uint8_t *octets, size_t length)
{
#ifdef __SANITIZE_ADDRESS__
    __lsan_disable();
#endif
    compare(octets, length);
#ifdef __SANITIZE_ADDRESS__
    __lsan_enable();
#endif
}

static void test_cut(const void *order)
{
    big_endian = order;
    GByteArray *file = plain_file(2);
    for (unsigned length = 24; length < file->len; length++)
        compare_damaged(file->data, length);
    g_byte_array_free(file, TRUE);
}

static void test_damaged(const void *order)
{
    big_endian = order;
    GRand *dice = g_rand_new_with_seed(SEED);
    for (unsigned trial = 0; trial < (g_test_thorough() ? 20 * TRIALS : TRIALS); trial++) {
        GByteArray *file = plain_file(2);
        for (unsigned count = 1 + trial % 3; count--;) {
            uint8_t *octet = &file->data[g_rand_int_range(dice, 0, (int)file->len)];
            *octet = (uint8_t)(trial % 2 ? g_rand_int(dice) : *octet + g_rand_int(dice) % 9 - 4);
        }
        compare_damaged(file->data, file->len);
        g_byte_array_free(file, TRUE);
    }
    g_rand_free(dice);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    close(g_file_open_tmp("mcptt-test-XXXXXX", &path, NULL));
    /* These come first, or what they leak is a buffer that an earlier test left in Wireshark's pool. */
    g_test_add_data_func("/pcapng/cut/little-endian", NULL, test_cut);
    g_test_add_data_func("/pcapng/damaged/little-endian", NULL, test_damaged);
    g_test_add_data_func("/pcapng/cut/big-endian", "", test_cut);
    g_test_add_data_func("/pcapng/damaged/big-endian", "", test_damaged);
    g_test_add_data_func("/pcapng/plain/little-endian", NULL, test_plain);
    g_test_add_data_func("/pcapng/odd/little-endian", NULL, test_odd);
    g_test_add_data_func("/pcapng/plain/big-endian", "", test_plain);
    g_test_add_data_func("/pcapng/odd/big-endian", "", test_odd);
    int status = g_test_run();
    g_unlink(path);
    g_free(path);
    return status;
}
