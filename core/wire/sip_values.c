/* The insides of header values: lists, URIs and parameters (RFC 3261 7.3, 20). */
#include "wire/sip.h"

/* The offset of the first `wanted` outside quotes and angle brackets, or the length. */
static size_t index_outside(struct mcptt_span text, char wanted)
{
    bool quoted = false;
    for (size_t i = 0; i < text.length; i++) {
        char c = text.data[i];
        if (quoted && c == '\\')
            i++;
        else if (c == '"')
            quoted = !quoted;
        else if (!quoted && c == wanted)
            return i;
        else if (!quoted && c == '<')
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
    return cut_outside(values, ',');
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
    cut_outside(&value, ';');
    while (value.length) {
        struct mcptt_span setting = cut_outside(&value, ';');
        if (span_is(span_trim(span_cut(&setting, '=')), name)) {
            if (found)
                *found = span_unquote(setting);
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
