#include "wire/xml_value.h"

#define MAX_DEPTH 8 /* within one value; it keeps nested values from being read over and over */

struct mcptt_span xml_local_name(struct mcptt_span name)
{
    size_t colon = span_index(name, ':');
    return colon < name.length ? span_from(name, colon + 1) : name;
}

static void add_piece(struct mcptt_span *text, GString **joined, struct mcptt_span piece)
{
    if (!text->length) {
        *text = span_skip_blanks(piece);
        return;
    }
    if (!*joined)
        *joined = g_string_new_len(text->data, (gssize)text->length);
    g_string_append_len(*joined, piece.data, (gssize)piece.length);
}

struct xml_value xml_content(struct xml *xml, const struct xml_event *open)
{
    const struct xml_event *event = open + 1, *end = xml->events + xml->count;
    struct xml_value value = {SPAN(""), span_is(xml_attribute(xml, open, SPAN("type")), "Encrypted")};
    GString *joined = NULL;
    unsigned depth = 1;
    for (; event < end && depth && depth <= MAX_DEPTH && !value.encrypted; event++) {
        depth += (event->kind == XML_OPEN) - (event->kind == XML_CLOSE);
        value.encrypted = xml_opens(event, "EncryptedData");
        if (event->kind == XML_TEXT && depth <= 2)
            add_piece(&value.text, &joined, event->value);
    }
    if (joined) {
        value.text = (struct mcptt_span){
            g_string_chunk_insert_len(xml->texts, joined->str, (gssize)joined->len), joined->len};
        g_string_free(joined, TRUE);
    }
    /* Half an identity is another identity. */
    bool cut = event == end && depth && xml->error_at_end && end[-1].kind == XML_TEXT;
    value.text = cut || value.encrypted ? SPAN("") : span_trim(value.text);
    return value;
}

struct xml_value xml_identity(struct xml *xml, const struct xml_event *open, struct mcptt_span name)
{
    struct mcptt_span text = span_trim(xml_attribute(xml, open, name));
    struct mcptt_span uri = span_first(text, span_index(text, '?'));
    /* The domain that marks such a URI can be configured, but its parameters are fixed. */
    bool encrypted = span_index(uri, ';') < uri.length && span_has(uri, ";iv=") && span_has(uri, ";key-id=");
    return (struct xml_value){encrypted ? SPAN("") : text, encrypted};
}
