/* Expat takes longer over a body than all else takes over its message. So the usual body is read here: ASCII
 * elements, attributes and text, with no comment and no reference but "&amp;" in an attribute. */
#include "wire/xml.h"

#define MAX_DEPTH 16
#define MAX_ATTRIBUTES 8

struct reader {
    struct xml *xml;
    struct mcptt_span rest;
    unsigned depth;
    struct mcptt_span open[MAX_DEPTH];
};

static inline bool take(struct reader *reader, struct mcptt_span wanted)
{
    bool there = span_equal(span_first(reader->rest, wanted.length), wanted);
    if (there)
        reader->rest = span_from(reader->rest, wanted.length);
    return there;
}

static struct mcptt_span take_first(struct reader *reader, size_t length)
{
    struct mcptt_span first = span_first(reader->rest, length);
    reader->rest = span_from(reader->rest, length);
    return first;
}

/* A form feed is a blank in SIP, but no character at all in XML. */
static bool take_blanks(struct reader *reader)
{
    size_t length = 0;
    while (length < reader->rest.length && ascii_is_blank(reader->rest.data[length]) &&
           reader->rest.data[length] != '\f')
        length++;
    return take_first(reader, length).length;
}

static struct mcptt_span take_name(struct reader *reader)
{
    size_t length = 0;
    for (; length < reader->rest.length; length++) {
        char c = reader->rest.data[length];
        if (!g_ascii_isalpha(c) &&
            !(length && (g_ascii_isdigit(c) || c == '-' || c == ':' || c == '_' || c == '.')))
            break;
    }
    return take_first(reader, length);
}

static bool undo_references(struct reader *reader, struct mcptt_span *value)
{
    struct mcptt_span rest = *value;
    if (span_index(rest, '&') == rest.length)
        return true;
    char *copy = g_string_chunk_insert_len(reader->xml->texts, rest.data, (gssize)rest.length);
    for (*value = (struct mcptt_span){copy, 0}; rest.length; rest = span_from(rest, strlen("&amp;"))) {
        size_t before = span_index(rest, '&'), kept = MIN(before + 1, rest.length);
        memcpy(copy + value->length, rest.data, kept);
        value->length += kept;
        rest = span_from(rest, before);
        if (rest.length && !span_equal(span_first(rest, strlen("&amp;")), SPAN("&amp;")))
            return false;
    }
    return true;
}

/* `first` is the number of the event that the element's first attribute has or gets. */
static bool read_attribute(struct reader *reader, size_t first)
{
    struct xml *xml = reader->xml;
    struct mcptt_span name = take_name(reader);
    if (!name.length || !take(reader, SPAN("=\"")) || xml->count - first == MAX_ATTRIBUTES)
        return false;
    struct mcptt_span value = take_first(reader, span_index(reader->rest, '"'));
    if (!take(reader, SPAN("\"")) || !span_is_plain(value) || span_index(value, '<') < value.length ||
        !undo_references(reader, &value))
        return false;
    for (size_t i = first; i < xml->count; i++)
        if (span_equal(xml->events[i].name, name))
            return false;
    xml_add(xml, XML_ATTRIBUTE, name, value);
    return true;
}

static bool close_element(struct reader *reader)
{
    xml_add(reader->xml, XML_CLOSE, SPAN(""), SPAN(""));
    reader->depth--;
    return true;
}

static bool read_start_tag(struct reader *reader)
{
    struct mcptt_span name = take_name(reader);
    if (!name.length || reader->depth == MAX_DEPTH)
        return false;
    reader->open[reader->depth++] = name;
    xml_add(reader->xml, XML_OPEN, name, SPAN(""));
    for (size_t first = reader->xml->count;;) {
        bool apart = take_blanks(reader);
        if (take(reader, SPAN(">")))
            return true;
        if (take(reader, SPAN("/>")))
            return close_element(reader);
        if (!apart || !read_attribute(reader, first))
            return false;
    }
}

static bool is_plain_in_text(char c)
{
    return (c >= ' ' && c <= '~' && c != '<' && c != '&' && c != ']') || c == '\n' || c == '\t';
}

static bool read_content(struct reader *reader)
{
    if (take(reader, SPAN("</")))
        return take(reader, reader->open[reader->depth - 1]) && take(reader, SPAN(">")) &&
               close_element(reader);
    if (take(reader, SPAN("<")))
        return read_start_tag(reader);
    size_t length = 0;
    while (length < reader->rest.length && is_plain_in_text(reader->rest.data[length]))
        length++;
    struct mcptt_span text = !length && take(reader, SPAN("\r\n")) ? SPAN("\n") : take_first(reader, length);
    xml_add(reader->xml, XML_TEXT, SPAN(""), text);
    return text.length;
}

static bool read_declaration(struct reader *reader)
{
    if (!take(reader, SPAN("<?xml version=\"1.0\"")))
        return true;
    if (!take(reader, SPAN(" encoding=\"UTF-8\"")))
        take(reader, SPAN(" encoding=\"utf-8\""));
    take_blanks(reader);
    return take(reader, SPAN("?>"));
}

bool xml_read_plain(struct xml *xml, struct mcptt_span text)
{
    struct reader reader = {.xml = xml, .rest = text};
    xml_empty(xml);
    bool good = read_declaration(&reader);
    take_blanks(&reader);
    good = good && take(&reader, SPAN("<")) && read_start_tag(&reader);
    while (good && reader.depth)
        good = read_content(&reader);
    return good && !reader.rest.length;
}
