#include "base/span.h"

#define MAX_KEPT 1024 /* octets of an identity that a session keeps */

bool span_is_plain(struct mcptt_span text)
{
    /* With no early exit, the compiler takes many octets at a time. */
    uint8_t highest = 0;
    for (size_t i = 0; i < text.length; i++)
        highest = MAX(highest, (uint8_t)(text.data[i] - ' '));
    return highest <= '~' - ' ';
}

struct mcptt_span span_word(struct mcptt_span *text)
{
    struct mcptt_span rest = span_skip_blanks(*text);
    size_t length = 0;
    while (length < rest.length && (rest.data[length] > ' ' || !ascii_is_blank(rest.data[length])))
        length++;
    *text = span_from(rest, length);
    return span_first(rest, length);
}

struct mcptt_span span_unquote(struct mcptt_span text)
{
    text = span_trim(text);
    if (text.length >= 2 && text.data[0] == '"' && text.data[text.length - 1] == '"')
        return (struct mcptt_span){text.data + 1, text.length - 2};
    return text;
}

size_t span_find(struct mcptt_span text, const char *wanted)
{
    struct mcptt_span word = mcptt_span_of(wanted);
    char first = ascii_lower(wanted[0]);
    for (size_t i = 0; i + word.length <= text.length; i++)
        if (ascii_lower(text.data[i]) == first &&
            span_iequal(span_first(span_from(text, i), word.length), word))
            return i;
    return text.length;
}

bool span_has(struct mcptt_span text, const char *wanted)
{
    return span_find(text, wanted) < text.length;
}

bool span_number(struct mcptt_span text, uint64_t *number)
{
    *number = 0;
    if (!text.length || text.length > 18)
        return false;
    for (size_t i = 0; i < text.length; i++) {
        if (text.data[i] < '0' || text.data[i] > '9')
            return false;
        *number = *number * 10 + (uint64_t)(text.data[i] - '0');
    }
    return true;
}

static int hex_digit(char digit)
{
    return digit <= '9' ? digit - '0' : ascii_lower(digit) - 'a' + 10;
}

struct mcptt_span span_unescape(struct mcptt_span text, char *out)
{
    size_t used = 0;
    for (size_t i = 0; i < text.length; i++) {
        const char *at = text.data + i;
        if (*at == '%' && i + 2 < text.length && g_ascii_isxdigit(at[1]) && g_ascii_isxdigit(at[2])) {
            out[used++] = (char)(hex_digit(at[1]) << 4 | hex_digit(at[2]));
            i += 2;
        } else {
            out[used++] = *at;
        }
    }
    return (struct mcptt_span){out, used};
}

char *span_copy(struct mcptt_span text)
{
    text = span_first(text, MAX_KEPT);
    if (!text.length)
        return NULL;
    if (!span_is_plain(text))
        return g_utf8_make_valid(text.data, (gssize)text.length);
    char *copy = memcpy(g_malloc(text.length + 1), text.data, text.length);
    copy[text.length] = '\0';
    return copy;
}

void span_keep(char **kept, struct mcptt_span text)
{
    if (!text.length || span_equal(mcptt_span_of(*kept), text))
        return;
    char *copy = span_copy(text);
    g_free(*kept);
    *kept = copy;
}

bool span_kept(const char *kept, struct mcptt_span text)
{
    if (span_equal(mcptt_span_of(kept), text))
        return true;
    if (!kept || (text.length <= MAX_KEPT && !strstr(kept, "\xef\xbf\xbd")))
        return false;
    char *copy = span_copy(text);
    bool same = g_strcmp0(kept, copy) == 0;
    g_free(copy);
    return same;
}
