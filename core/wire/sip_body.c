#include "wire/sip_body.h"
#include "wire/layout.h"
#include "wire/xml_cipher.h"
#include "wire/xml_value.h"

struct body_parser {
    struct mime_reader reader; /* first, so that take_part() finds the rest */
    struct xml xml;
    const struct xml_opener *opener;
    struct sip_body *body;
    struct service_store store;
    struct sdp_lists sdp_lists; /* of the body read last */
};

/* mcptt-access-token is not here, so it is never kept (TS 24.379 F.1). */
static const struct mcptt_span item_names[INFO_LIST_ENTRY] = {
    [INFO_SESSION_TYPE] = SPAN_INITIALISER("session-type"),
    [INFO_REQUEST_URI] = SPAN_INITIALISER("mcptt-request-uri"),
    [INFO_CALLING_USER] = SPAN_INITIALISER("mcptt-calling-user-id"),
    [INFO_CALLING_GROUP] = SPAN_INITIALISER("mcptt-calling-group-id"),
    [INFO_CALLED_PARTY] = SPAN_INITIALISER("mcptt-called-party-id"),
    [INFO_EMERGENCY] = SPAN_INITIALISER("emergency-ind"),
    [INFO_IMMINENT_PERIL] = SPAN_INITIALISER("imminentperil-ind"),
    [INFO_BROADCAST] = SPAN_INITIALISER("broadcast-ind"),
    [INFO_ALERT] = SPAN_INITIALISER("alert-ind"),
    [INFO_ALERT_RECEIVED] = SPAN_INITIALISER("alert-ind-rcvd"),
    [INFO_ORIGINATED_BY] = SPAN_INITIALISER("originated-by"),
    [INFO_CLIENT_ID] = SPAN_INITIALISER("mcptt-client-id"),
    [INFO_REQUEST_TYPE] = SPAN_INITIALISER("request-type"),
};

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

static void read_items(struct body_parser *parser)
{
    struct sip_body *body = parser->body;
    for (size_t i = 0; i < parser->xml.count; i++) {
        const struct xml_event *event = &parser->xml.events[i];
        if (event->kind != XML_OPEN)
            continue;
        struct mcptt_span name = xml_local_name(event->name);
        enum info_item item = 0;
        while (item < INFO_LIST_ENTRY && !span_equal(name, item_names[item]))
            item++;
        if (item < INFO_LIST_ENTRY && !body->lengths[item]) {
            struct xml_value value = xml_content(&parser->xml, event);
            append_item(body, item, value.text);
            body->encrypted |= (unsigned)value.encrypted << item;
        } else if (!body->service.token.present && span_equal(name, SPAN("mcptt-access-token"))) {
            body->service.token =
                access_token_read(xml_content(&parser->xml, event).text, parser->store.texts);
        }
    }
}

static void read_xml(struct body_parser *parser, struct mime_part part, const char *kind)
{
    struct mcptt_span text = span_trim(part.text);
    xml_read_opened(&parser->xml, text, parser->opener);
    if (!parser->xml.error || part.cut || parser->body->broken_part)
        return;
    /* A token is reported from its start or from within, so go back to the last tag. */
    size_t end = MIN((size_t)parser->xml.error_offset, text.length);
    while (end && text.data[end - 1] != '>')
        end--;
    if (end && !parser->xml.error_at_end && mime_runs_on(&parser->reader, part, span_from(text, end)))
        return;
    if (part.last && parser->xml.error_at_end) {
        mime_fault(&parser->reader, BODY_ENDS_EARLY);
        return;
    }
    parser->body->broken_part = kind;
    parser->body->xml_error = parser->xml.error;
    parser->body->xml_offset = parser->xml.error_offset;
}

static bool append_target(struct sip_body *body, struct mcptt_span target)
{
    size_t comma = body->targets_length ? 2 : 0;
    if (body->targets_length + comma + target.length > SIP_MAX_TARGETS_TEXT)
        return false;
    memcpy(body->targets + body->targets_length, ", ", comma);
    memcpy(body->targets + body->targets_length + comma, target.data, target.length);
    body->targets_length += (uint16_t)(comma + target.length);
    return true;
}

/* Lists the targets, and returns the first entry's URI with its headers. */
static struct mcptt_span read_entries(struct xml *xml, struct sip_body *body)
{
    struct mcptt_span first = SPAN("");
    unsigned listed = 0, left_out = 0;
    for (const struct xml_event *event = xml->events; xml->count && event < xml->events + xml->count;
         event++) {
        if (!xml_opens(event, "entry"))
            continue;
        struct mcptt_span uri = xml_identity(xml, event, SPAN("uri")).text;
        if (!first.length && uri.length)
            first = uri;
        struct mcptt_span target = span_first(span_trim(span_cut(&uri, '?')), sizeof body->items[0]);
        if (!target.length)
            continue;
        if (!left_out && listed < SIP_MAX_TARGETS && append_target(body, target))
            listed++;
        else
            left_out++;
    }
    if (left_out)
        body->targets_length +=
            (uint16_t)g_snprintf(body->targets + body->targets_length,
                                 sizeof body->targets - body->targets_length, ", and %u more", left_out);
    return first;
}

/* The entry is the target, then URI headers; `body` among them holds the call's own bodies. */
static void read_list(struct body_parser *parser, struct mime_part list)
{
    parser->body->has_list = true;
    read_xml(parser, list, "resource list");
    read_items(parser);
    struct mcptt_span uri = read_entries(&parser->xml, parser->body);
    char *entry = g_strndup(uri.data, uri.length);
    struct mcptt_span headers = {entry, uri.length};
    struct mime_part embedded = {SPAN(""), SPAN(""), .nesting = list.nesting + 1};
    append_item(parser->body, INFO_LIST_ENTRY, span_cut(&headers, '?'));
    while (headers.length) {
        struct mcptt_span value = span_cut(&headers, '&'), name = span_cut(&value, '=');
        char *in_place = entry + (value.data - entry);
        if (span_is(name, "Content-Type"))
            embedded.type = span_unescape(value, in_place);
        else if (span_is(name, "body"))
            embedded.text = span_unescape(value, in_place);
    }
    if (embedded.type.length)
        mime_read(&parser->reader, NULL, embedded);
    else if (!mime_read_untyped(&parser->reader, embedded) && span_has(embedded.text, "mcpttinfo"))
        mime_read_multipart(&parser->reader, embedded);
    g_free(entry);
}

static bool is_sdp_line(struct mcptt_span line)
{
    return line.length >= 2 && g_ascii_islower(line.data[0]) && line.data[1] == '=';
}

static struct mcptt_span whole_lines(struct mcptt_span text)
{
    while (text.length && text.data[text.length - 1] != '\n' && text.data[text.length - 1] != '\r')
        text.length--;
    return text;
}

static void read_sdp(struct body_parser *parser, struct mime_part part)
{
    /* Half an address or port is another one. */
    struct mcptt_span text = part.cut ? whole_lines(part.text) : part.text, content = span_trim(text);
    if (part.last && !is_sdp_line(span_from(content, whole_lines(content).length))) {
        struct mcptt_span rest = content;
        while (is_sdp_line(rest))
            span_line(&rest);
        if (mime_runs_on(&parser->reader, part, rest))
            text = span_first(content, content.length - rest.length);
    }
    sdp_parse(text, &parser->body->sdp, &parser->sdp_lists);
}

static void read_fragment(struct sip_body *body, struct mime_part part)
{
    struct sip_message fragment;
    if (!sip_parse(part.text, &fragment) || !fragment.status)
        return;
    struct mcptt_span phrase = span_first(fragment.phrase, sizeof body->phrase);
    body->fragment_status = fragment.status;
    body->phrase_length = (uint16_t)phrase.length;
    if (phrase.length)
        memcpy(body->phrase, phrase.data, phrase.length);
}

/* The 200 that may come with it says nothing new. */
static void read_enclosed_register(struct body_parser *parser, struct mime_part part)
{
    struct sip_message enclosed;
    if (!sip_parse(part.text, &enclosed) || enclosed.status || enclosed.method != SIP_REGISTER)
        return;
    service_read_register(&enclosed, &parser->store, &parser->body->service);
    mime_read(&parser->reader, &enclosed.headers,
              (struct mime_part){enclosed.headers.first[SIP_CONTENT_TYPE], enclosed.body, part.nesting + 1,
                                 .cut = part.cut});
}

// clang-format off
static const struct {
    const char *name;
    void (*read)(struct xml *xml, struct service_store *store, struct service_body *body);
} service_parts[MIME_MULTIPART] = {
    [MIME_PRESENCE]   = {"pidf document",   service_read_presence},
    [MIME_CONFERENCE] = {"conference-info", service_read_conference},
    [MIME_CONTACTS]   = {"reginfo",         service_read_contacts},
    [MIME_LOCATION]   = {"location-info",   service_read_location},
    [MIME_SETTINGS]   = {"poc-settings",    service_read_settings},
};
// clang-format on

static void take_part(struct mime_reader *reader, enum mime_kind kind, struct mime_part part)
{
    struct body_parser *parser = (struct body_parser *)reader;
    struct sip_body *body = parser->body;
    if (kind == MIME_SDP && !body->sdp.present) {
        read_sdp(parser, part);
    } else if (kind == MIME_INFO) {
        body->has_info = true;
        read_xml(parser, part, "mcptt-info");
        read_items(parser);
    } else if (kind == MIME_LIST && !body->has_list) {
        read_list(parser, part);
    } else if (kind == MIME_FRAGMENT && !body->fragment_status) {
        read_fragment(body, part);
    } else if (kind == MIME_MESSAGE && !body->service.enclosed.present) {
        read_enclosed_register(parser, part);
    } else if (service_parts[kind].read) {
        read_xml(parser, part, service_parts[kind].name);
        service_parts[kind].read(&parser->xml, &parser->store, &body->service);
    }
}

struct body_parser *body_parser_new(const struct xml_opener *opener)
{
    struct body_parser *parser = g_new0(struct body_parser, 1);
    parser->opener = opener;
    parser->reader.take = take_part;
    xml_init(&parser->xml);
    parser->store.texts = g_string_chunk_new(1024);
    return parser;
}

void body_parser_free(struct body_parser *parser)
{
    inflater_clear(&parser->reader.inflater);
    xml_clear(&parser->xml);
    g_string_chunk_free(parser->store.texts);
    g_free(parser);
}

static void read_body(struct body_parser *parser, const struct sip_message *sip, size_t length)
{
    memset(parser->body, 0, offsetof(struct sip_body, items));
    parser->reader.inflater.used = 0;
    g_string_chunk_clear(parser->store.texts);
    mime_read(&parser->reader, &sip->headers,
              (struct mime_part){sip->headers.first[SIP_CONTENT_TYPE],
                                 {sip->body.data, length},
                                 .last = true,
                                 .cut = sip->body_missing > 0});
}

/* Whether the octets after the announced body, which has been read, are the rest of it. */
static bool goes_on(const struct sip_message *sip, const struct sip_body *body)
{
    struct mcptt_span surplus = {sip->body.data + sip->body.length, sip->body_surplus};
    struct sip_message next;
    if (!sip->headers.first[SIP_CONTENT_TYPE].length || (sip->body.length && sip_parse(surplus, &next)))
        return false;
    if (!sip->body.length || body->faults.found || body->broken_part)
        return true;
    /* Multiparts, XML and compressed data show where they end; any other text does not. */
    bool shows_end = body->has_info || body->has_list || body->service.listing.kind ||
                     body->service.location.kind || sip->headers.first[SIP_CONTENT_ENCODING].length ||
                     span_starts(sip->headers.first[SIP_CONTENT_TYPE], "multipart/");
    return !shows_end && span_is_plain(span_word(&surplus));
}

void sip_body_parse(struct body_parser *parser, const struct sip_message *sip, struct sip_body *body)
{
    const unsigned losses = BODY_FAULT(BODY_LENGTH_TOO_LARGE) | BODY_FAULT(BODY_ENDS_EARLY) |
                            BODY_FAULT(BODY_CODING_UNKNOWN) | BODY_FAULT(BODY_CODING_CORRUPT) |
                            BODY_FAULT(BODY_CODING_CUT) | BODY_FAULT(BODY_TOO_LARGE) |
                            BODY_FAULT(BODY_BOUNDARY_ABSENT) | BODY_FAULT(BODY_NOT_CLOSED);
    struct mcptt_span length = sip->headers.first[SIP_CONTENT_LENGTH];
    uint64_t number;
    parser->body = body;
    parser->reader.faults = &body->faults;
    read_body(parser, sip, sip->body.length);
    if (sip->body_surplus && goes_on(sip, body)) {
        read_body(parser, sip, sip->body.length + sip->body_surplus);
        mime_fault(&parser->reader, BODY_LENGTH_TOO_SMALL);
    } else if (sip->body_surplus) {
        mime_fault(&parser->reader, BODY_HAS_TRAILER);
    } else if (sip->body_missing) {
        mime_fault(&parser->reader, BODY_LENGTH_TOO_LARGE);
    } else if (length.length && !span_number(length, &number)) {
        mime_fault(&parser->reader, BODY_LENGTH_NO_NUMBER);
    }
    body->damaged = body->broken_part || body->faults.found & losses;
}

enum indication sip_body_indication(const struct sip_body *body, enum info_item item)
{
    struct mcptt_span value = sip_body_item(body, item);
    if (span_is(value, "true") || span_is(value, "1"))
        return INDICATION_TRUE;
    return span_is(value, "false") || span_is(value, "0") ? INDICATION_FALSE : INDICATION_ABSENT;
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
    struct mcptt_span type = sip_body_item(body, INFO_SESSION_TYPE);
    bool ad_hoc = span_is(type, "adhoc");
    if (body->targets_length &&
        (span_is(type, "first-to-answer") || (ad_hoc && !body->lengths[INFO_CALLING_GROUP])))
        return (struct mcptt_span){body->targets, body->targets_length};
    /* The mcptt-request-uri of an ad hoc call may be a group's or a user's. */
    if (body->lengths[INFO_CALLED_PARTY] || is_group_call(body) || ad_hoc)
        return sip_body_item(body, INFO_CALLED_PARTY);
    return first_of(body, INFO_LIST_ENTRY, INFO_REQUEST_URI);
}
