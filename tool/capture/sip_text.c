/* The little of SIP's text that reassembly looks at: where a message starts, and where it ends if its
 * Content-Length is wrong. */
#include "capture/streams.h"

#define LONGEST_METHOD 16

static bool starts_with(struct cursor octets, const char *word)
{
    size_t length = strlen(word);
    return cursor_left(&octets) >= length && g_ascii_strncasecmp((const char *)octets.at, word, length) == 0;
}

static void skip_any(struct cursor *octets, const char *characters)
{
    while (cursor_peek(*octets, 0, 1) && strchr(characters, (int)cursor_peek(*octets, 0, 1)))
        cursor_skip(octets, 1);
}

/* Without its end. */
static struct cursor take_line(struct cursor *text)
{
    const uint8_t *end = memchr(text->at, '\n', cursor_left(text));
    struct cursor line = cursor_take(text, end ? (size_t)(end - text->at) : cursor_left(text));
    cursor_skip(text, end ? 1 : 0);
    if (cursor_left(&line) && cursor_peek(line, cursor_left(&line) - 1, 1) == '\r')
        line.end--;
    return line;
}

bool starts_like_sip(struct cursor octets)
{
    size_t capitals = 0;
    while (capitals < LONGEST_METHOD && g_ascii_isupper((char)cursor_peek(octets, capitals, 1)))
        capitals++;
    if (capitals < 3)
        return false;
    if (starts_with(octets, "SIP/2.0 "))
        return true;
    cursor_skip(&octets, capitals);
    return starts_with(octets, " sip") || starts_with(octets, " tel:") || starts_with(octets, " urn:");
}

bool mentions(struct cursor text, const char *word)
{
    for (; cursor_left(&text); cursor_skip(&text, 1))
        if (starts_with(text, word))
            return true;
    return false;
}

struct cursor header_value(struct cursor head, const char *name, const char *compact)
{
    for (struct cursor line; line = take_line(&head), cursor_left(&line);) {
        const char *found = starts_with(line, name)                 ? name
                            : compact && starts_with(line, compact) ? compact
                                                                    : "";
        cursor_skip(&line, strlen(found));
        skip_any(&line, " \t");
        if (*found && cursor_u8(&line) == ':') {
            skip_any(&line, " \t");
            return line;
        }
    }
    return cursor_over(NULL, 0);
}

static bool are_equal(struct cursor one, struct cursor other)
{
    return cursor_left(&one) && cursor_left(&one) == cursor_left(&other) &&
           memcmp(one.at, other.at, cursor_left(&one)) == 0;
}

static struct cursor sequence_number(struct cursor message)
{
    struct cursor value = header_value(message, "CSeq", NULL), rest = value;
    skip_any(&rest, "0123456789");
    value.end = rest.at;
    return value;
}

bool sip_answers(struct cursor reply, struct cursor message)
{
    return starts_with(reply, starts_with(message, "SIP/") ? "ACK " : "SIP/") &&
           are_equal(header_value(reply, "Call-ID", "i"), header_value(message, "Call-ID", "i")) &&
           are_equal(sequence_number(reply), sequence_number(message));
}

/* The offset in the run of the first end of a segment at or after `offset`. */
static size_t segment_end(const struct run *run, size_t offset)
{
    for (unsigned i = 0; i < run->parts->len; i++) {
        size_t end = (size_t)(g_array_index(run->parts, struct run_part, i).end - run->start);
        if (end >= offset)
            return end;
    }
    return run->octets->len;
}

/* Whether a message may follow, as far as can be told from these octets. */
static bool may_start_message(struct cursor octets)
{
    size_t size;
    skip_any(&octets, "\r\n");
    if (memchr(octets.at, '\n', cursor_left(&octets)))
        return mcptt_sip_measure(octets.at, cursor_left(&octets), &size) != MCPTT_SIP_NONE;
    for (unsigned i = 0; i < 3 && cursor_left(&octets); i++)
        if (!g_ascii_isupper((char)cursor_u8(&octets)))
            return false;
    return true;
}

size_t sip_true_length(const struct run *run, size_t declared)
{
    size_t length = run->octets->len;
    struct cursor all = cursor_over(run->octets->data, length), body = all, after = all;
    cursor_skip(&after, declared);
    bool ends_well = declared <= length && may_start_message(after);
    if (ends_well && segment_end(run, 1) >= declared)
        return declared;
    for (struct cursor line; line = take_line(&body), cursor_left(&line);) {
    }
    size_t next = (size_t)(body.at - all.at) + mcptt_sip_seek(body.at, cursor_left(&body));
    if (next < MIN(declared, length)) {
        /* A body may quote a message: message/sipfrag does, and so may text. */
        struct cursor before = cursor_over(all.at, next);
        bool quoted = mentions(before, "message/") || mentions(before, "text/");
        bool astray = declared <= length && !ends_well;
        return astray || (!quoted && segment_end(run, next) == next) ? next : declared;
    }
    struct cursor type = header_value(all, "Content-Type", "c");
    if (ends_well || declared > length || !cursor_left(&type))
        return declared;
    return MIN(next, segment_end(run, declared + 1));
}
