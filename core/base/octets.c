#include "base/octets.h"

/* GLib's decoder knows one alphabet, needs the padding, and passes over any other character. */
bool octets_from_base64(struct mcptt_span text, GByteArray *out)
{
    GString *plain = g_string_sized_new(text.length + 4);
    bool good = true;
    for (size_t i = 0; i < text.length && good; i++) {
        if (is_base64_digit(text.data[i]))
            g_string_append_c(plain, text.data[i]);
        else
            good = ascii_is_blank(text.data[i]) || text.data[i] == '=';
    }
    good = good && plain->len % 4 != 1 && plain->len;
    g_byte_array_set_size(out, 0);
    if (good) {
        gsize length;
        g_string_append_len(plain, "==", (gssize)(-plain->len % 4));
        g_strdelimit(g_strdelimit(plain->str, "-", '+'), "_", '/');
        const guchar *octets = g_base64_decode_inplace(plain->str, &length);
        g_byte_array_append(out, octets, (guint)length);
    }
    g_string_free(plain, TRUE);
    return good;
}

bool octets_from_hex(struct mcptt_span text, GByteArray *out)
{
    g_byte_array_set_size(out, 0);
    for (text = span_skip_blanks(text); text.length; text = span_skip_blanks(span_from(text, 2))) {
        if (text.length < 2 || !g_ascii_isxdigit(text.data[0]) || !g_ascii_isxdigit(text.data[1]))
            return false;
        uint8_t octet =
            (uint8_t)(g_ascii_xdigit_value(text.data[0]) << 4 | g_ascii_xdigit_value(text.data[1]));
        g_byte_array_append(out, &octet, 1);
    }
    return out->len;
}
