/* The one place that undoes what editors do to a text file. */
#include "mcptt.h"

/* Without a byte-order mark, UTF-16 shows in the zero half of the first character. */
static const char *encoding_of(const char *octets, size_t length)
{
    if (length >= 4 && memcmp(octets, "\xff\xfe\0\0", 4) == 0)
        return "UTF-32LE";
    if (length >= 2 && (memcmp(octets, "\xff\xfe", 2) == 0 || (octets[0] && !octets[1])))
        return "UTF-16LE";
    if (length >= 2 && (memcmp(octets, "\xfe\xff", 2) == 0 || (!octets[0] && octets[1])))
        return "UTF-16BE";
    return NULL;
}

char *mcptt_typed_text(const char *octets, size_t length)
{
    const char *encoding = encoding_of(octets, length);
    char *converted = NULL;
    if (encoding) {
        gsize written;
        converted = g_convert(octets, (gssize)length, "UTF-8", encoding, NULL, &written, NULL);
        if (!converted)
            return NULL;
        octets = converted;
        length = written;
    }
    if (length && memchr(octets, '\0', length)) {
        g_free(converted);
        return NULL;
    }
    /* Octets of a legacy code page become U+FFFD: harmless in a comment, refused in a value. */
    char *valid = g_utf8_make_valid(length ? octets : "", (gssize)length);
    GString *text = g_string_new(NULL);
    for (const char *at = valid; *at; at = g_utf8_next_char(at)) {
        gunichar character = g_utf8_get_char(at);
        if (character == 0xfeff || character == 0x200b || character == 0x1a || (*at == '\r' && at[1] == '\n'))
            continue;
        if (character == '\r' || character == '\n')
            g_string_append_c(text, '\n');
        else
            g_string_append_unichar(text, g_unichar_isspace(character) ? ' ' : character);
    }
    g_free(valid);
    g_free(converted);
    return g_string_free(text, FALSE);
}
