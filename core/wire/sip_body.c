#include "wire/sip_body.h"
#include "wire/layout.h"
#include "wire/xml.h"

struct body_parser {
    struct xml xml;
    struct sip_body *body;
};

/* mcptt-access-token is not here, so it is never read (TS 24.379 F.1). */
static const struct mcptt_span item_names[INFO_LIST_ENTRY] = {
    [INFO_SESSION_TYPE] = SPAN_INITIALISER("session-type"),
    [INFO_REQUEST_URI] = SPAN_INITIALISER("mcptt-request-uri"),
    [INFO_CALLING_USER] = SPAN_INITIALISER("mcptt-calling-user-id"),
    [INFO_CALLING_GROUP] = SPAN_INITIALISER("mcptt-calling-group-id"),
    [INFO_CALLED_PARTY] = SPAN_INITIALISER("mcptt-called-party-id"),
    [INFO_EMERGENCY] = SPAN_INITIALISER("emergency-ind"),
    [INFO_IMMINENT_PERIL] = SPAN_INITIALISER("imminentperil-ind"),
    [INFO_BROADCAST] = SPAN_INITIALISER("broadcast-ind"),
};

struct body_parser *body_parser_new(void)
{
    struct body_parser *parser = g_new0(struct body_parser, 1);
    xml_init(&parser->xml);
    return parser;
}

void body_parser_free(struct body_parser *parser)
{
    xml_clear(&parser->xml);
    g_free(parser);
}

static void append_item(struct sip_body *body, enum info_item item, struct mcptt_span text)
{
    if (!body->lengths[item])
        text = span_from(text, (size_t)(span_trim(text).data - text.data));
    if (!text.length)
        return;
    size_t length = MIN(text.length, sizeof body->items[item] - body->lengths[item]);
    memcpy(body->items[item] + body->lengths[item], text.data, length);
    body->lengths[item] += (uint16_t)length;
}

static struct mcptt_span local_name(struct mcptt_span name)
{
    size_t colon = span_index(name, ':');
    return colon < name.length ? span_from(name, colon + 1) : name;
}

/* The item that this element holds in the clear, if that is still unknown; else INFO_ITEM_COUNT. */
static enum info_item item_of(const struct body_parser *parser, const struct xml_event *open)
{
    struct mcptt_span name = local_name(open->name);
    for (enum info_item item = 0; item < INFO_LIST_ENTRY; item++)
        if (span_equal(name, item_names[item]) && !parser->body->lengths[item] &&
            !span_equal(xml_attribute(&parser->xml, open, SPAN("type")), SPAN("Encrypted")))
            return item;
    return INFO_ITEM_COUNT;
}

static void read_items(struct body_parser *parser)
{
    enum info_item item = INFO_ITEM_COUNT, opened;
    unsigned depth = 0, item_depth = 0;
    for (size_t i = 0; i < parser->xml.count; i++) {
        const struct xml_event *event = &parser->xml.events[i];
        depth += event->kind == XML_OPEN;
        if (event->kind == XML_OPEN && (opened = item_of(parser, event)) != INFO_ITEM_COUNT) {
            item = opened;
            item_depth = depth;
        } else if (event->kind == XML_CLOSE && depth-- == item_depth) {
            item = INFO_ITEM_COUNT;
        } else if (event->kind == XML_TEXT && item != INFO_ITEM_COUNT && depth <= item_depth + 1) {
            append_item(parser->body, item, event->value); /* in the element, or in the child that wraps it */
        }
    }
}

static void read_xml(struct body_parser *parser, struct mcptt_span text, const char *kind)
{
    xml_read(&parser->xml, span_trim(text));
    read_items(parser);
    if (parser->xml.error && !parser->body->broken_part) {
        parser->body->broken_part = kind;
        parser->body->xml_error = parser->xml.error;
        parser->body->xml_offset = parser->xml.error_offset;
    }
}

static struct mcptt_span first_entry(const struct xml *xml)
{
    struct mcptt_span uri = SPAN("");
    for (size_t i = 0; i < xml->count && !uri.length; i++)
        if (xml->events[i].kind == XML_OPEN && span_equal(local_name(xml->events[i].name), SPAN("entry")))
            uri = xml_attribute(xml, &xml->events[i], SPAN("uri"));
    return uri;
}

static void read_part(struct body_parser *parser, struct mcptt_span type, struct mcptt_span text,
                      unsigned nesting);

/* The entry is the target, then URI headers; `body` among them holds the call's own bodies. */
static void read_list(struct body_parser *parser, struct mcptt_span text, unsigned nesting)
{
    parser->body->has_list = true;
    read_xml(parser, text, "resource list");
    struct mcptt_span uri = first_entry(&parser->xml);
    char *entry = g_strndup(uri.data, uri.length);
    struct mcptt_span headers = {entry, uri.length}, type = SPAN(""), embedded = SPAN("");
    append_item(parser->body, INFO_LIST_ENTRY, span_cut(&headers, '?'));
    while (headers.length) {
        struct mcptt_span value = span_cut(&headers, '&'), name = span_cut(&value, '=');
        char *in_place = entry + (value.data - entry);
        if (span_is(name, "Content-Type"))
            type = span_unescape(value, in_place);
        else if (span_is(name, "body"))
            embedded = span_unescape(value, in_place);
    }
    if (!type.length && span_has(embedded, "mcpttinfo"))
        type = span_starts(span_trim(embedded), "<") ? SPAN("application/vnd.3gpp.mcptt-info+xml")
                                                     : SPAN("multipart/mixed");
    read_part(parser, type, embedded, nesting + 1);
    g_free(entry);
}

static void read_multipart(struct body_parser *parser, struct mcptt_span type, struct mcptt_span text,
                           unsigned nesting)
{
    struct mcptt_span boundary = SPAN(""), part = {NULL, 0};
    sip_parameter(type, "boundary", &boundary);
    while (text.length || part.data) {
        struct mcptt_span line = span_trim(span_line(&text)), mark = span_from(line, 2);
        bool dashes = span_starts(line, "--");
        if (dashes && !boundary.length)
            boundary = mark;
        struct mcptt_span tail = span_from(mark, boundary.length);
        bool delimiter = dashes && span_equal(span_first(mark, boundary.length), boundary) &&
                         (!tail.length || span_is(tail, "--"));
        if (!delimiter && text.length)
            continue;
        if (part.data) {
            struct sip_headers headers;
            part.length = (size_t)((delimiter ? line.data : text.data) - part.data);
            sip_read_headers(&part, &headers);
            read_part(parser, headers.first[SIP_CONTENT_TYPE], part, nesting + 1);
        }
        part.data = delimiter && !tail.length && text.length ? text.data : NULL;
    }
}

static void read_part(struct body_parser *parser, struct mcptt_span type, struct mcptt_span text,
                      unsigned nesting)
{
    struct mcptt_span name = sip_token(type);
    if (!text.length || nesting > SIP_MAX_NESTING)
        return;
    if (span_is(name, "application/sdp")) {
        if (!parser->body->sdp.present)
            sdp_parse(text, &parser->body->sdp);
    } else if (span_is(name, "application/vnd.3gpp.mcptt-info+xml")) {
        parser->body->has_info = true;
        read_xml(parser, text, "mcptt-info");
    } else if (span_is(name, "application/resource-lists+xml")) {
        if (!parser->body->has_list)
            read_list(parser, text, nesting);
    } else if (span_starts(name, "multipart/")) {
        read_multipart(parser, type, text, nesting);
    }
}

void sip_body_parse(struct body_parser *parser, const struct sip_message *sip, struct sip_body *body)
{
    memset(body, 0, offsetof(struct sip_body, items));
    parser->body = body;
    read_part(parser, sip->headers.first[SIP_CONTENT_TYPE], sip->body, 0);
}

unsigned sip_body_session_type(const struct sip_body *body)
{
    for (const struct mcptt_value_name *type = mcptt_fields[FIELD_SESSION_TYPE].values; type->name; type++)
        if (span_is(sip_body_item(body, INFO_SESSION_TYPE), type->name))
            return type->value;
    return SESSION_TYPE_NONE;
}

static struct mcptt_span first_of(const struct sip_body *body, enum info_item one, enum info_item other)
{
    return sip_body_item(body, body->lengths[one] ? one : other);
}

static bool is_group_call(const struct sip_body *body)
{
    unsigned type = sip_body_session_type(body);
    return type == SESSION_TYPE_PREARRANGED || type == SESSION_TYPE_CHAT;
}

struct mcptt_span sip_body_group(const struct sip_body *body)
{
    if (body->lengths[INFO_CALLING_GROUP] || !is_group_call(body))
        return sip_body_item(body, INFO_CALLING_GROUP);
    return first_of(body, INFO_LIST_ENTRY, INFO_REQUEST_URI);
}

struct mcptt_span sip_body_callee(const struct sip_body *body)
{
    if (body->lengths[INFO_CALLED_PARTY] || is_group_call(body))
        return sip_body_item(body, INFO_CALLED_PARTY);
    return first_of(body, INFO_LIST_ENTRY, INFO_REQUEST_URI);
}
