#include "wire/mime.h"

#define MAX_BOUNDARY 70 /* RFC 2046 5.1.1 */

static enum mime_kind kind_of_type(struct mcptt_span type)
{
    static const struct mcptt_span names[] = {
        [MIME_SDP] = SPAN_INITIALISER("application/sdp"),
        [MIME_INFO] = SPAN_INITIALISER("application/vnd.3gpp.mcptt-info+xml"),
        [MIME_LIST] = SPAN_INITIALISER("application/resource-lists+xml"),
        [MIME_FRAGMENT] = SPAN_INITIALISER("message/sipfrag"),
        [MIME_MESSAGE] = SPAN_INITIALISER("message/sip"),
        [MIME_PRESENCE] = SPAN_INITIALISER("application/pidf+xml"),
        [MIME_CONFERENCE] = SPAN_INITIALISER("application/conference-info+xml"),
        [MIME_CONTACTS] = SPAN_INITIALISER("application/reginfo+xml"),
        [MIME_LOCATION] = SPAN_INITIALISER("application/vnd.3gpp.mcptt-location-info+xml"),
        [MIME_SETTINGS] = SPAN_INITIALISER("application/poc-settings+xml"),
    };
    struct mcptt_span name = sip_token(type);
    for (enum mime_kind kind = MIME_SDP; kind < G_N_ELEMENTS(names); kind++)
        if (span_iequal(name, names[kind]))
            return kind;
    return span_starts(name, "multipart/") ? MIME_MULTIPART : MIME_OTHER;
}

static enum mime_kind kind_of_text(struct mcptt_span text)
{
    text = span_skip_blanks(text);
    if (span_starts(text, "v=0"))
        return MIME_SDP;
    if (span_starts(text, "--"))
        return MIME_MULTIPART;
    if (!span_starts(text, "<"))
        return MIME_OTHER;
    size_t list = span_find(text, "resource-lists"), info = span_find(text, "mcpttinfo");
    if (list == info)
        return MIME_OTHER;
    return list < info ? MIME_LIST : MIME_INFO;
}

bool mime_runs_on(struct mime_reader *reader, struct mime_part part, struct mcptt_span rest)
{
    static const char *const starts[] = {"SIP/2.0 ", "INVITE ", "ACK ",     "BYE ",      "CANCEL ",
                                         "REFER ",   "UPDATE ", "PRACK ",   "OPTIONS ",  "PUBLISH ",
                                         "NOTIFY ",  "INFO ",   "MESSAGE ", "REGISTER ", "SUBSCRIBE "};
    rest = span_skip_blanks(rest);
    for (size_t i = 0; part.last && rest.length && i < G_N_ELEMENTS(starts); i++) {
        if (memcmp(rest.data, starts[i], MIN(rest.length, strlen(starts[i]))) == 0) {
            mime_fault(reader, BODY_RUNS_ON);
            return true;
        }
    }
    return false;
}

/* ---- Content codings ---- */

static bool refuse_coding(struct mime_reader *reader, struct mcptt_span name)
{
    char *kept = reader->faults->coding;
    name = span_first(name, sizeof reader->faults->coding - 1);
    for (size_t i = 0; i < name.length; i++)
        kept[i] = (char)(g_ascii_isalnum(name.data[i]) ? name.data[i] : '-');
    kept[name.length] = '\0';
    mime_fault(reader, BODY_CODING_UNKNOWN);
    return false;
}

static bool inflate_part(struct mime_reader *reader, struct mime_part *part)
{
    struct mcptt_span rest = part->text;
    enum inflation result = inflater_run(&reader->inflater, &rest, &part->text);
    if (result == INFLATED_NOTHING) {
        mime_fault(reader, BODY_CODING_CORRUPT);
        return false;
    }
    if (result == INFLATED_WHOLE)
        mime_runs_on(reader, *part, rest);
    else if (result == INFLATED_TO_LIMIT)
        mime_fault(reader, BODY_TOO_LARGE);
    else if (!part->cut)
        mime_fault(reader, BODY_CODING_CUT);
    part->cut = result != INFLATED_WHOLE;
    part->last = false;
    return true;
}

/* Compressed data is next to never printable for this long. */
static bool is_plain_text(struct mcptt_span text)
{
    text = span_first(text, 32);
    while (text.length)
        if (!span_is_plain(span_word(&text)))
            return false;
    return true;
}

/* False if the part cannot be read. */
static bool undo_codings(struct mime_reader *reader, const struct sip_headers *headers,
                         struct mime_part *part)
{
    unsigned layers = 0;
    for (unsigned i = 0; headers && headers->first[SIP_CONTENT_ENCODING].length && i < headers->count; i++) {
        struct mcptt_span values = headers->lines[i].value;
        while (headers->lines[i].header == SIP_CONTENT_ENCODING && values.length) {
            struct mcptt_span name = sip_next_value(&values);
            if (span_is(name, "gzip") || span_is(name, "x-gzip") || span_is(name, "deflate"))
                layers++;
            else if (name.length && !span_is(name, "identity"))
                return refuse_coding(reader, name);
        }
    }
    if (layers > SIP_MAX_CODINGS) {
        mime_fault(reader, BODY_TOO_LARGE);
        return false;
    }
    if (!layers && starts_like_gzip(part->text)) {
        mime_fault(reader, BODY_CODING_UNDECLARED);
        layers = 1;
    }
    for (; layers && part->text.length; layers--) {
        if (is_plain_text(part->text))
            mime_fault(reader, BODY_CODING_NOT_APPLIED);
        else if (!inflate_part(reader, part))
            return false;
    }
    return true;
}

/* ---- Multiparts ---- */

struct delimiter {
    bool found, closing, in_line;
    struct mcptt_span before, after;
};

static bool ends_with(struct mcptt_span text, struct mcptt_span end)
{
    return text.length >= end.length && span_equal(span_from(text, text.length - end.length), end);
}

/* The offset of the "--" and boundary that end the line, or its length. */
static size_t find_mark(struct mcptt_span line, struct mcptt_span boundary)
{
    if (!ends_with(line, boundary) || !ends_with(span_first(line, line.length - boundary.length), SPAN("--")))
        return line.length;
    size_t offset = line.length - boundary.length - 2;
    return offset && span_starts(line, "--") ? line.length : offset; /* the line of another boundary */
}

static struct delimiter next_delimiter(struct mcptt_span text, struct mcptt_span boundary)
{
    for (struct mcptt_span rest = text; boundary.length && rest.length;) {
        struct mcptt_span line = span_trim(span_line(&rest));
        size_t offset = find_mark(line, boundary);
        bool closing = offset == line.length && ends_with(line, SPAN("--"));
        if (closing) {
            line.length -= 2;
            offset = find_mark(line, boundary);
        }
        if (offset < line.length)
            return (struct delimiter){true, closing, offset > 0,
                                      span_first(text, (size_t)(line.data - text.data) + offset), rest};
    }
    return (struct delimiter){.before = text};
}

/* Of the first line that looks like a delimiter, since a part's headers follow it. */
static struct mcptt_span boundary_in_use(struct mcptt_span text)
{
    while (text.length) {
        struct mcptt_span line = span_trim(span_line(&text));
        if (span_starts(line, "--") && line.length <= 2 + MAX_BOUNDARY && span_starts(text, "Content-"))
            return span_from(line, 2);
    }
    return SPAN("");
}

static void read_enclosed(struct mime_reader *reader, struct mcptt_span text, unsigned nesting, bool cut)
{
    struct sip_headers headers;
    sip_read_headers(&text, &headers);
    mime_read(reader, &headers,
              (struct mime_part){headers.first[SIP_CONTENT_TYPE], text, nesting + 1, .cut = cut});
}

/* What stands outside the delimiters is a part only if it looks like one. */
static bool read_unenclosed(struct mime_reader *reader, struct mime_part part)
{
    part.text = span_skip_blanks(part.text);
    if (span_starts(part.text, "Content-")) {
        read_enclosed(reader, part.text, part.nesting, part.cut);
        return true;
    }
    part.nesting++;
    return !span_starts(part.text, "--") && mime_read_untyped(reader, part);
}

static void read_parts(struct mime_reader *reader, struct mime_part whole, struct mcptt_span boundary,
                       struct delimiter delimiter)
{
    if (read_unenclosed(reader, (struct mime_part){.text = delimiter.before, .nesting = whole.nesting}))
        mime_fault(reader, BODY_NOT_OPENED);
    while (delimiter.found && !delimiter.closing) {
        delimiter = next_delimiter(delimiter.after, boundary);
        if (delimiter.in_line)
            mime_fault(reader, BODY_BOUNDARY_IN_LINE);
        read_enclosed(reader, delimiter.before, whole.nesting, !delimiter.found);
    }
    if (delimiter.found)
        mime_runs_on(reader, whole, delimiter.after);
    else if (!whole.cut)
        mime_fault(reader, BODY_NOT_CLOSED);
}

void mime_read_multipart(struct mime_reader *reader, struct mime_part whole)
{
    struct mcptt_span boundary = SPAN("");
    sip_parameter(whole.type, "boundary", &boundary);
    struct delimiter first = next_delimiter(whole.text, boundary);
    if (!first.found) {
        enum body_fault fault = boundary.length ? BODY_BOUNDARY_DIFFERS : BODY_BOUNDARY_UNDECLARED;
        boundary = boundary_in_use(whole.text);
        first = next_delimiter(whole.text, boundary);
        if (first.found && whole.type.length)
            mime_fault(reader, fault);
    }
    if (first.found) {
        read_parts(reader, whole, boundary, first);
        return;
    }
    if (!whole.cut)
        mime_fault(reader, BODY_BOUNDARY_ABSENT);
    read_unenclosed(reader, whole);
}

static void read_as(struct mime_reader *reader, enum mime_kind kind, struct mime_part part)
{
    if ((kind == MIME_OTHER && !reader->takes_other) || !part.text.length || part.nesting > SIP_MAX_NESTING)
        return;
    if (kind == MIME_MULTIPART)
        mime_read_multipart(reader, part);
    else
        reader->take(reader, kind, part);
}

bool mime_read_untyped(struct mime_reader *reader, struct mime_part part)
{
    enum mime_kind kind = kind_of_text(part.text);
    part.type = SPAN("");
    read_as(reader, kind, part);
    return kind != MIME_OTHER;
}

void mime_read(struct mime_reader *reader, const struct sip_headers *headers, struct mime_part part)
{
    enum mime_kind kind = part.text.length ? kind_of_type(part.type) : MIME_OTHER;
    if ((kind != MIME_OTHER || reader->takes_other) && undo_codings(reader, headers, &part))
        read_as(reader, kind, part);
}
