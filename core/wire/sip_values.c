/* The insides of header values: lists, URIs and parameters (RFC 3261 7.3, 20). */
#include "wire/sip.h"

#define MAX_URI_PART 512 /* octets of a user, host or parameter that are compared */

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

/* The offset after the scheme and any user part. */
static size_t host_offset(struct mcptt_span uri)
{
    size_t at = span_index(uri, '@');
    return (at < uri.length ? at : span_index(uri, ':')) + 1;
}

struct mcptt_span sip_strip_parameters(struct mcptt_span uri)
{
    size_t at = span_index(uri, '@'), from = at < uri.length ? at : 0;
    return span_trim(span_first(uri, from + span_index(span_from(uri, from), ';')));
}

struct mcptt_span sip_bare_uri(struct mcptt_span value)
{
    return sip_strip_parameters(sip_uri(value));
}

static uint64_t hash_unescaped(uint64_t seed, struct mcptt_span text, bool any_case)
{
    char plain[MAX_URI_PART];
    text = span_first(text, sizeof plain);
    if (span_index(text, '%') < text.length)
        text = span_unescape(text, plain);
    for (size_t i = 0; any_case && i < text.length; i++)
        plain[i] = ascii_lower(text.data[i]);
    return mcptt_hash(seed, any_case || !text.length ? plain : text.data, text.length);
}

uint64_t sip_uri_key(struct mcptt_span uri)
{
    uri = span_trim(span_cut(&uri, '?'));
    size_t host = host_offset(uri);
    struct mcptt_span user = span_first(uri, host), rest = span_from(uri, host);
    span_cut(&user, ':');
    uint64_t key = hash_unescaped(hash_unescaped(0, user, false), span_cut(&rest, ';'), true);
    while (rest.length) {
        struct mcptt_span setting = span_cut(&rest, ';'),
                          name = span_first(setting, span_index(setting, '='));
        if (!span_is(name, "transport") && !span_is(name, "lr") && !span_is(name, "ob"))
            key += hash_unescaped(1, setting, true);
    }
    return key;
}

static bool read_host(struct mcptt_span host_port, struct mcptt_address *address)
{
    bool ipv6 = span_starts(host_port, "[");
    host_port = span_from(host_port, ipv6);
    return mcptt_address_parse(span_cut(&host_port, ipv6 ? ']' : ':'), address);
}

bool sip_uri_address(struct mcptt_span uri, struct mcptt_address *address)
{
    return read_host(sip_token(span_from(uri, host_offset(uri))), address);
}

struct mcptt_span sip_sent_by(struct mcptt_span via)
{
    struct mcptt_span rest = sip_token(via), last = rest;
    while (rest.length)
        last = span_word(&rest);
    return last;
}

bool sip_via_address(struct mcptt_span via, struct mcptt_address *address)
{
    struct mcptt_span received;
    return (sip_parameter(via, "received", &received) && mcptt_address_parse(received, address)) ||
           read_host(sip_sent_by(via), address);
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

static struct mcptt_span find_warning(const struct sip_message *sip, const char *code)
{
    for (unsigned i = 0; i < sip->headers.count; i++) {
        struct mcptt_span values = sip->headers.lines[i].value;
        while (sip->headers.lines[i].header == SIP_WARNING && values.length) {
            struct mcptt_span value = sip_next_value(&values);
            struct mcptt_span text = span_unquote(span_from(value, span_index(value, '"')));
            if (text.length && span_starts(value, code))
                return text;
        }
    }
    return SPAN("");
}

struct mcptt_span sip_warning_399(const struct sip_message *sip)
{
    return find_warning(sip, "399");
}

struct mcptt_span sip_warning(const struct sip_message *sip)
{
    if (!sip->headers.first[SIP_WARNING].length)
        return SPAN("");
    struct mcptt_span text = sip_warning_399(sip);
    return text.length ? text : find_warning(sip, "");
}

struct mcptt_span sip_contact_with(const struct sip_message *sip, const char *feature)
{
    for (unsigned i = 0; i < sip->headers.count; i++) {
        struct mcptt_span values = sip->headers.lines[i].value;
        while (sip->headers.lines[i].header == SIP_CONTACT && values.length) {
            struct mcptt_span value = sip_next_value(&values);
            if (span_has(span_from(value, index_outside(value, ';')), feature))
                return value;
        }
    }
    return SPAN("");
}

bool sip_expires(const struct sip_message *sip, struct mcptt_span contact, uint32_t *seconds)
{
    struct mcptt_span text = sip->headers.first[SIP_EXPIRES];
    uint64_t number;
    sip_parameter(contact, "expires", &text);
    if (!span_number(text, &number))
        return false;
    *seconds = (uint32_t)MIN(number, UINT32_MAX);
    return true;
}
