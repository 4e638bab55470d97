#include "mcptt/cursor.h"

static const uint8_t octets[] = {1, 2, 3, 4, 5, 6, 7, 0xf8};

static struct cursor whole(void)
{
    return cursor_over(octets, sizeof octets);
}

static void numbers_are_big_endian(void)
{
    struct cursor cursor = whole();
    g_assert_cmphex(cursor_peek(cursor, 0, 8), ==, 0x01020304050607f8);
    g_assert_cmphex(cursor_u8(&cursor), ==, 1);
    g_assert_cmphex(cursor_u16(&cursor), ==, 0x0203);
    g_assert_cmphex(cursor_u32(&cursor), ==, 0x04050607);
    g_assert_cmphex(cursor_u8(&cursor), ==, 0xf8);
    g_assert_cmpuint(cursor_left(&cursor), ==, 0);
    g_assert_false(cursor.overrun);
}

static void an_overrun_gives_zero_and_stays(void)
{
    struct cursor cursor = cursor_over(octets, 3);
    g_assert_cmpuint(cursor_u32(&cursor), ==, 0);
    g_assert_true(cursor.overrun);
    g_assert_cmpuint(cursor_u8(&cursor), ==, 0);
    cursor_skip(&cursor, 0);
    g_assert_true(cursor.overrun);
}

static void no_length_leads_outside(void)
{
    static const size_t lengths[] = {0, 1, 7, 8, 9, SIZE_MAX / 2, SIZE_MAX};
    for (size_t i = 0; i < G_N_ELEMENTS(lengths); i++) {
        size_t length = lengths[i], there = MIN(length, sizeof octets);
        struct cursor rest = whole(), limited = whole(), taken = cursor_take(&rest, length);
        cursor_limit(&limited, length);
        g_assert_cmpmem(taken.at, (int)cursor_left(&taken), octets, (int)there);
        g_assert_cmpuint(cursor_left(&rest), ==, sizeof octets - there);
        g_assert_cmpuint(cursor_left(&limited), ==, there);
        g_assert_true(rest.overrun == (length > sizeof octets) && !taken.overrun && !limited.overrun);
        g_assert_cmpuint(cursor_peek(whole(), length, 1), ==, length < sizeof octets ? octets[length] : 0);
    }
}

static void nothing_is_a_cursor_too(void)
{
    struct cursor cursor = cursor_over(NULL, 0);
    g_assert_true(cursor_all_zero(cursor));
    g_assert_nonnull(cursor_span(cursor_rest(&cursor)).data);
    g_assert_false(cursor.overrun);
    g_assert_false(cursor_all_zero(cursor_over("\0\0\1", 3)));
}

static void an_address_is_whole_or_none(void)
{
    struct cursor cursor = whole();
    struct mcptt_address address;
    cursor_address(&cursor, 4, &address);
    struct mcptt_address_text text = mcptt_address_text(&address);
    g_assert_cmpstr(text.text, ==, "1.2.3.4");
    cursor_address(&cursor, 16, &address);
    g_assert_false(mcptt_address_known(&address));
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/cursor/numbers", numbers_are_big_endian);
    g_test_add_func("/cursor/overrun", an_overrun_gives_zero_and_stays);
    g_test_add_func("/cursor/lengths", no_length_leads_outside);
    g_test_add_func("/cursor/nothing", nothing_is_a_cursor_too);
    g_test_add_func("/cursor/address", an_address_is_whole_or_none);
    return g_test_run();
}
