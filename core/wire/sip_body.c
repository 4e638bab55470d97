#include "wire/sip_body.h"
#include "wire/layout.h"

#include <expat.h>

/* Expat 2.9 deprecates two calls whose successors the older releases lack. */
#ifdef __GNUC__
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"
#endif

struct body_parser {
    XML_Parser xml;
    struct sip_body *body;
    unsigned depth, item_depth;
    enum info_item item; /* being read, or INFO_ITEM_COUNT */
    GString *entry;      /* the uri attribute of the list's first entry */
};

/* mcptt-access-token is not here, so it is never read (TS 24.379 F.1). */
static const char *const item_names[INFO_LIST_ENTRY] = {
    [INFO_SESSION_TYPE] = "session-type",          [INFO_REQUEST_URI] = "mcptt-request-uri",
    [INFO_CALLING_USER] = "mcptt-calling-user-id", [INFO_CALLING_GROUP] = "mcptt-calling-group-id",
    [INFO_CALLED_PARTY] = "mcptt-called-party-id", [INFO_EMERGENCY] = "emergency-ind",
    [INFO_IMMINENT_PERIL] = "imminentperil-ind",   [INFO_BROADCAST] = "broadcast-ind",
};

struct body_parser *body_parser_new(void)
{
    struct body_parser *parser = g_new0(struct body_parser, 1);
    parser->xml = XML_ParserCreate(NULL);
    parser->entry = g_string_new(NULL);
    return parser;
}

void body_parser_free(struct body_parser *parser)
{
    XML_ParserFree(parser->xml);
    g_string_free(parser->entry, TRUE);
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

static const char *attribute(const XML_Char **attributes, const char *name)
{
    for (; attributes[0]; attributes += 2)
        if (strcmp(attributes[0], name) == 0)
            return attributes[1];
    return "";
}

static void XMLCALL on_start(void *context, const XML_Char *name, const XML_Char **attributes)
{
    struct body_parser *parser = context;
    const char *colon = strchr(name, ':'), *local = colon ? colon + 1 : name;
    parser->depth++;
    if (strcmp(local, "entry") == 0 && !parser->entry->len)
        g_string_assign(parser->entry, attribute(attributes, "uri"));
    for (enum info_item item = 0; item < INFO_LIST_ENTRY; item++) {
        if (strcmp(local, item_names[item]) == 0 && !parser->body->lengths[item] &&
            strcmp(attribute(attributes, "type"), "Encrypted") != 0) {
            parser->item = item;
            parser->item_depth = parser->depth;
        }
    }
}

static void XMLCALL on_end(void *context, const XML_Char *name G_GNUC_UNUSED)
{
    struct body_parser *parser = context;
    if (parser->depth-- == parser->item_depth)
        parser->item = INFO_ITEM_COUNT;
}

static void XMLCALL on_text(void *context, const XML_Char *text, int length)
{
    struct body_parser *parser = context;
    /* The value stands in the element or in the child that wraps it. */
    if (parser->item != INFO_ITEM_COUNT && parser->depth <= parser->item_depth + 1)
        append_item(parser->body, parser->item, (struct mcptt_span){text, (size_t)length});
}

/* No MCPTT body has a DTD, and refusing one rules out entity expansion. */
static void XMLCALL on_doctype(void *context, const XML_Char *name G_GNUC_UNUSED,
                               const XML_Char *system_id G_GNUC_UNUSED,
                               const XML_Char *public_id G_GNUC_UNUSED, int internal G_GNUC_UNUSED)
{
    XML_StopParser(((struct body_parser *)context)->xml, XML_FALSE);
}

static void read_xml(struct body_parser *parser, struct mcptt_span text, const char *kind)
{
    XML_Parser xml = parser->xml;
    XML_ParserReset(xml, NULL);
    XML_SetHashSalt(xml, (unsigned long)(uintptr_t)parser); /* spares a system call for each body */
    XML_SetUserData(xml, parser);
    XML_SetElementHandler(xml, on_start, on_end);
    XML_SetCharacterDataHandler(xml, on_text);
    XML_SetStartDoctypeDeclHandler(xml, on_doctype);
    parser->depth = parser->item_depth = 0;
    parser->item = INFO_ITEM_COUNT;
    g_string_truncate(parser->entry, 0);
    text = span_trim(text);
    if (XML_Parse(xml, text.data, (int)text.length, XML_TRUE) == XML_STATUS_ERROR &&
        !parser->body->broken_part) {
        parser->body->broken_part = kind;
        parser->body->xml_error = XML_ErrorString(XML_GetErrorCode(xml));
        parser->body->xml_offset = MAX((long)XML_GetCurrentByteIndex(xml), 0);
    }
}

static void read_part(struct body_parser *parser, struct mcptt_span type, struct mcptt_span text,
                      unsigned nesting);

/* The entry is the target, then URI headers; `body` among them holds the call's own bodies. */
static void read_list(struct body_parser *parser, struct mcptt_span text, unsigned nesting)
{
    parser->body->has_list = true;
    read_xml(parser, text, "resource list");
    char *entry = g_strdup(parser->entry->str);
    struct mcptt_span headers = mcptt_span_of(entry), type = SPAN(""), embedded = SPAN("");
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
