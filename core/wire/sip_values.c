/* The insides of header values: lists, URIs and parameters (RFC 3261 7.3, 20). */
#include "wire/sip.h"

/* The offset of the quote that closes the one at `open`, or the length. */
static size_t closing_quote(struct mcptt_span text, size_t open)
{
    size_t close = open, backslashes;
    do {
        close += 1 + span_index(span_from(text, close + 1), '"');
        for (backslashes = 0; close < text.length && text.data[close - 1 - backslashes] == '\\';)
            backslashes++;
    } while (backslashes % 2);
    return close;
}

/* The offset of the first `wanted` outside quotes and angle brackets, or the length. */
static inline size_t index_outside(struct mcptt_span text, char wanted)
{
    for (size_t i = 0; i < text.length; i++) {
        char c = text.data[i];
        if (c > '<') /* most are letters, and no mark is above this */
            continue;
        if (c == wanted)
            return i;
        if (c == '"')
            i = closing_quote(text, i);
        else if (c == '<')
            i += span_index(span_from(text, i), '>');
    }
    return text.length;
}

static struct mcptt_span cut_outside(struct mcptt_span *text, char separator)
{
    struct mcptt_span head = span_first(*text, index_outside(*text, separator));
    *text = span_from(*text, head.length + 1);
    return span_trim(head);
}

struct mcptt_span sip_next_value(struct mcptt_span *values)
{
    bool last = span_index(*values, ',') == values->length; /* quicker to see than where quotes end */
    return last ? span_trim(span_cut(values, ',')) : cut_outside(values, ',');
}

struct mcptt_span sip_token(struct mcptt_span value)
{
    return span_trim(span_cut(&value, ';'));
}

struct mcptt_span sip_uri(struct mcptt_span value)
{
    size_t bracket = index_outside(value, '<');
    struct mcptt_span inside = span_from(value, bracket + 1);
    struct mcptt_span uri = bracket < value.length ? span_cut(&inside, '>') : sip_token(value);
    return span_trim(span_cut(&uri, '?'));
}

struct mcptt_span sip_bare_uri(struct mcptt_span value)
{
    return sip_token(sip_uri(value));
}

bool sip_parameter(struct mcptt_span value, const char *name, struct mcptt_span *found)
{
    struct mcptt_span wanted = mcptt_span_of(name);
    cut_outside(&value, ';');
    while (value.length) {
        struct mcptt_span setting = cut_outside(&value, ';');
        struct mcptt_span rest = span_skip_blanks(span_from(setting, wanted.length));
        if ((!rest.length || rest.data[0] == '=') &&
            span_iequal(span_first(setting, wanted.length), wanted)) {
            if (found)
                *found = span_unquote(span_from(rest, 1));
            return true;
        }
    }
    return false;
}

struct mcptt_span sip_tag(struct mcptt_span value)
{
    struct mcptt_span tag = SPAN("");
    sip_parameter(value, "tag", &tag);
    return tag;
}

struct mcptt_span sip_warning(const struct sip_message *sip)
{
    struct mcptt_span first = SPAN("");
    for (unsigned i = 0; i < sip->headers.count; i++) {
        struct mcptt_span values = sip->headers.lines[i].value;
        while (sip->headers.lines[i].header == SIP_WARNING && values.length) {
            struct mcptt_span value = sip_next_value(&values);
            struct mcptt_span text = span_unquote(span_from(value, span_index(value, '"')));
            if (span_starts(value, "399"))
                return text;
            if (!first.length)
                first = text;
        }
    }
    return first;
}
