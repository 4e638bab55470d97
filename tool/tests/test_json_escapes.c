/* The JSON writer tests eight octets at a time, so each octet is tried at each place of each length. */
#include "output/json.h"

static void test_every_octet_at_every_place(void)
{
    GString *out = g_string_new(NULL);
    for (size_t length = 1; length <= 25; length++) {
        for (size_t place = 0; place < length; place++) {
            for (unsigned octet = 0; octet < 256; octet++) {
                char *text = memset(g_malloc(length), 'a', length);
                text[place] = (char)octet;
                json_span(g_string_truncate(out, 0), (struct mcptt_span){text, length});
                bool plain = g_ascii_isprint(octet) && !strchr("\"\\<", (int)octet);
                g_assert_cmpuint(strspn(out->str + 1, "a"), >=, place);
                g_assert_cmpint(out->str[1 + place], ==, plain ? (char)octet : '\\');
                g_assert_cmpint(out->len == length + 2, ==, plain);
                g_free(text);
            }
        }
    }
    g_string_free(out, TRUE);
}

static void test_numbers_of_every_length(void)
{
    GString *out = g_string_new(NULL), *wanted = g_string_new(NULL);
    for (uint64_t power = 1, digits = 0; digits < 20; digits++, power *= 10) {
        const uint64_t numbers[] = {power - 1, power, UINT64_MAX};
        for (size_t i = 0; i < G_N_ELEMENTS(numbers); i++) {
            json_number(out, numbers[i]);
            g_string_append_printf(wanted, "%" G_GUINT64_FORMAT, numbers[i]);
        }
    }
    g_assert_cmpstr(out->str, ==, wanted->str);
    g_string_free(out, TRUE);
    g_string_free(wanted, TRUE);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/json/escapes", test_every_octet_at_every_place);
    g_test_add_func("/json/numbers", test_numbers_of_every_length);
    return g_test_run();
}
