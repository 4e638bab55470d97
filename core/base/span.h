/* Reading text in place. Searches and comparisons named "i" ignore ASCII case. */
#pragma once

#include "mcptt/base.h"

// clang-format off
#define SPAN_INITIALISER(literal) {literal, sizeof(literal) - 1}
// clang-format on
#define SPAN(literal) ((struct mcptt_span)SPAN_INITIALISER(literal))

static inline struct mcptt_span span_first(struct mcptt_span text, size_t length)
{
    return (struct mcptt_span){text.data, MIN(length, text.length)};
}

static inline struct mcptt_span span_from(struct mcptt_span text, size_t offset)
{
    if (offset >= text.length)
        return (struct mcptt_span){text.length ? text.data + text.length : text.data, 0};
    return (struct mcptt_span){text.data + offset, text.length - offset};
}

/* The offset of the first `wanted`, or the length. */
static inline size_t span_index(struct mcptt_span text, char wanted)
{
    const char *found = text.length ? memchr(text.data, wanted, text.length) : NULL;
    return found ? (size_t)(found - text.data) : text.length;
}

/* Returns what precedes the first separator, and leaves in `*text` what follows it. */
static inline struct mcptt_span span_cut(struct mcptt_span *text, char separator)
{
    struct mcptt_span head = span_first(*text, span_index(*text, separator));
    *text = span_from(*text, head.length + 1);
    return head;
}

/* The next line, which may end in LF or CRLF. */
static inline struct mcptt_span span_line(struct mcptt_span *text)
{
    struct mcptt_span line = span_cut(text, '\n');
    if (line.length && line.data[line.length - 1] == '\r')
        line.length--;
    return line;
}

static inline bool span_equal(struct mcptt_span a, struct mcptt_span b)
{
    return a.length == b.length && (!a.length || memcmp(a.data, b.data, a.length) == 0);
}

static inline char ascii_lower(char c)
{
    return (char)(c >= 'A' && c <= 'Z' ? c + ('a' - 'A') : c);
}

static inline bool ascii_is_blank(char c)
{
    return c == ' ' || c == '\t' || c == '\n' || c == '\f' || c == '\r';
}

static inline struct mcptt_span span_skip_blanks(struct mcptt_span text)
{
    for (; text.length && ascii_is_blank(text.data[0]); text.length--)
        text.data++;
    return text;
}

static inline struct mcptt_span span_trim(struct mcptt_span text)
{
    text = span_skip_blanks(text);
    while (text.length && ascii_is_blank(text.data[text.length - 1]))
        text.length--;
    return text;
}

static inline bool span_iequal(struct mcptt_span a, struct mcptt_span b)
{
    if (a.length != b.length)
        return false;
    if (a.length > 4 && span_equal(a, b)) /* nearly every sender spells as the specification does */
        return true;
    for (size_t i = 0; i < a.length; i++)
        if (a.data[i] != b.data[i] && ascii_lower(a.data[i]) != ascii_lower(b.data[i]))
            return false;
    return true;
}

static inline bool span_is(struct mcptt_span text, const char *word)
{
    return span_iequal(text, (struct mcptt_span){word, strlen(word)});
}

static inline bool span_starts(struct mcptt_span text, const char *prefix)
{
    return span_is(span_first(text, strlen(prefix)), prefix);
}

bool span_is_plain(struct mcptt_span text);           /* printable ASCII throughout */
struct mcptt_span span_word(struct mcptt_span *text); /* the next run of non-blanks */
struct mcptt_span span_unquote(struct mcptt_span text);
size_t span_find(struct mcptt_span text, const char *wanted); /* ignores case; the length if absent */
bool span_has(struct mcptt_span text, const char *wanted);
bool span_number(struct mcptt_span text, uint64_t *number); /* all of it, in decimal */
/* Undoes %XX into `out`, which needs room for the whole text. */
struct mcptt_span span_unescape(struct mcptt_span text, char *out);
/* A copy to g_free() in valid UTF-8, or NULL for no text. */
char *span_copy(struct mcptt_span text);
/* Replaces `*kept` with a copy, unless there is no text. */
void span_keep(char **kept, struct mcptt_span text);
/* Whether `kept` is what span_copy() makes of the text. */
bool span_kept(const char *kept, struct mcptt_span text);
