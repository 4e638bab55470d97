/* What takes several octets at a time is tried with each octet at each place of each length. */
#include "base/span.h"

#define LONGEST 70

static void test_plain_text(void)
{
    for (size_t length = 1; length <= LONGEST; length++) {
        char *text = g_malloc(length);
        for (size_t place = 0; place < length; place++) {
            for (unsigned octet = 0; octet < 256; octet++) {
                memset(text, 'a', length);
                text[place] = (char)octet;
                g_assert_cmpint(span_is_plain((struct mcptt_span){text, length}), ==, g_ascii_isprint(octet));
            }
        }
        g_free(text);
    }
}

/* Two messages with one hash are taken for one message captured twice. */
static void test_every_bit_counts_in_a_hash(void)
{
    GHashTable *met = g_hash_table_new_full(g_int64_hash, g_int64_equal, g_free, NULL);
    for (size_t length = 1; length <= LONGEST; length++) {
        uint8_t *octets = g_malloc(length);
        for (size_t bit = 0; bit <= 8 * length; bit++) {
            memset(octets, 0, length);
            if (bit < 8 * length)
                octets[bit / 8] = (uint8_t)(1u << bit % 8);
            uint64_t hash = mcptt_hash(0, octets, length);
            g_assert_true(g_hash_table_add(met, g_memdup2(&hash, sizeof hash)));
        }
        g_free(octets);
    }
    g_hash_table_destroy(met);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/words/plain", test_plain_text);
    g_test_add_func("/words/hash", test_every_bit_counts_in_a_hash);
    return g_test_run();
}
