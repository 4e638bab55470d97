/* A SIP message as fields, like any other message. */
#include "wire/message.h"
#include "wire/sip_body.h"

#define MAX_NAME_TEXT 60
#define MAX_SHOWN 64 /* entries of a list that become fields */

void sip_name(const struct sip_message *sip, struct mcptt_message *message)
{
    struct mcptt_span text = span_first(sip->status ? sip->phrase : sip->method_name, MAX_NAME_TEXT);
    char *at = message->scratch + message->scratch_used;
    message->name = at;
    if (sip->status) {
        for (unsigned place = 100; place; place /= 10)
            *at++ = (char)('0' + sip->status / place % 10);
        *at++ = ' ';
    }
    memcpy(at, text.data, text.length);
    at[text.length] = '\0';
    message->scratch_used = (unsigned)(at + text.length + 1 - message->scratch);
}

static void add_indication(struct mcptt_message *message, enum mcptt_field_id id, enum indication value)
{
    if (value == INDICATION_TRUE)
        message_add_number(message, id, true);
}

/* MCPC has no number for the later types, so they are 0 under their own name. */
static void add_session_type(struct mcptt_message *message, const struct sip_body *body)
{
    static const char *const later_types[] = {"first-to-answer", "ambient-listening", "adhoc"};
    struct mcptt_span type = sip_body_item(body, INFO_SESSION_TYPE);
    unsigned number = sip_body_session_type(body);
    if (number != SESSION_TYPE_NONE) {
        message_add_number(message, FIELD_SESSION_TYPE, number);
        return;
    }
    for (size_t i = 0; i < G_N_ELEMENTS(later_types); i++) {
        if (span_is(type, later_types[i])) {
            message_add(message, FIELD_SESSION_TYPE, cursor_over(message->octets, 0), number)->label =
                later_types[i];
            return;
        }
    }
    message_add_text(message, FIELD_OTHER_SESSION_TYPE, type);
}

static void add_fragment(struct mcptt_message *message, const struct sip_body *body)
{
    struct mcptt_span phrase = sip_body_fragment_phrase(body);
    if (!body->fragment_status)
        return;
    message_add_number(message, FIELD_FRAGMENT_STATUS, body->fragment_status);
    message_add_text(
        message, FIELD_FRAGMENT,
        span_trim(message_print(message, "%u %.*s", body->fragment_status, (int)phrase.length, phrase.data)));
}

static void add_port(struct mcptt_message *message, enum mcptt_field_id id, const struct sdp_stream *stream)
{
    if (stream->endpoint.port)
        message_add_number(message, id, stream->endpoint.port);
}

static void add_location(struct mcptt_message *message, const struct location *location)
{
    if (!location->has_point)
        return;
    message_add_number(message, FIELD_LATITUDE, (uint64_t)(int64_t)location->latitude);
    message_add_number(message, FIELD_LONGITUDE, (uint64_t)(int64_t)location->longitude);
}

static void add_headers(struct mcptt_message *message, const struct sip_message *sip)
{
    const struct mcptt_span *headers = sip->headers.first;
    struct mcptt_span uri = sip->request_uri;
    message_add_text(message, FIELD_METHOD, sip->method_name);
    if (sip->status)
        message_add_number(message, FIELD_STATUS, sip->status);
    message_add_text(message, FIELD_REQUEST_URI, span_cut(&uri, '?'));
    message_add_text(message, FIELD_SIP_CALL_ID, headers[SIP_CALL_ID]);
    message_add_number(message, FIELD_CSEQ, sip->cseq);
    message_add_text(message, FIELD_FROM, sip_uri(headers[SIP_FROM]));
    message_add_text(message, FIELD_TO, sip_uri(headers[SIP_TO]));
    message_add_text(message, FIELD_CONTACT, sip_uri(headers[SIP_CONTACT]));
    message_add_text(message, FIELD_WARNING_TEXT, sip_warning(sip));
}

void sip_list_fields(const struct sip_message *sip, const struct sip_body *body,
                     struct mcptt_message *message)
{
    add_headers(message, sip);
    add_fragment(message, body);
    add_session_type(message, body);
    message_add_text(message, FIELD_GROUP_IDENTITY, sip_body_group(body));
    message_add_text(message, FIELD_INVITING_USER, sip_body_item(body, INFO_CALLING_USER));
    message_add_text(message, FIELD_INVITED_USER, sip_body_callee(body));
    add_indication(message, FIELD_EMERGENCY, sip_body_indication(body, INFO_EMERGENCY));
    add_indication(message, FIELD_IMMINENT_PERIL, sip_body_indication(body, INFO_IMMINENT_PERIL));
    add_indication(message, FIELD_BROADCAST, sip_body_indication(body, INFO_BROADCAST));
    add_port(message, FIELD_AUDIO_PORT, &body->sdp.audio);
    add_port(message, FIELD_CONTROL_PORT, &body->sdp.control);
    add_location(message, &body->service.location);
}

/* Each entry has a state, or none has, so that the two lists pair off. */
static void add_listing(struct mcptt_message *message, const struct listing *listing)
{
    static const enum mcptt_field_id ids[LISTING_CONTACTS + 1][2] = {
        [LISTING_GROUPS] = {FIELD_GROUP_IDENTITY, FIELD_GROUP_STATE},
        [LISTING_ALIASES] = {FIELD_ALIAS, FIELD_ALIAS_STATE},
        [LISTING_CONFERENCE] = {FIELD_PARTICIPANT, FIELD_PARTICIPANT_STATE},
    };
    const enum mcptt_field_id *id = ids[listing->kind];
    unsigned shown = id[0] ? MIN(listing->count, MAX_SHOWN) : 0;
    bool states = false;
    for (unsigned i = 0; i < shown; i++)
        states |= listing->entries[i].status.length > 0;
    for (const struct listed *entry = listing->entries; shown && entry < listing->entries + shown; entry++) {
        message_add_text(message, id[0], entry->uri);
        if (states)
            message_add_text(message, id[1], entry->status.length ? entry->status : SPAN("unstated"));
    }
    if (id[0] && listing->count > shown)
        message_add_number(message, FIELD_NOT_SHOWN, listing->count - shown);
}

void sip_list_service_fields(const struct sip_message *sip, const struct sip_body *body,
                             struct mcptt_span group, struct mcptt_message *message)
{
    const struct service_body *service = &body->service;
    const struct mcptt_span *headers = sip->headers.first;
    enum indication alert = sip_body_indication(body, INFO_ALERT);
    uint32_t expires;
    add_headers(message, sip);
    message_add_text(message, FIELD_EVENT, sip_token(headers[SIP_EVENT]));
    message_add_text(message, FIELD_SUBSCRIPTION_STATE, sip_token(headers[SIP_SUBSCRIPTION_STATE]));
    if (sip_expires(sip, sip_contact_with(sip, "mcptt"), &expires))
        message_add_number(message, FIELD_EXPIRES, expires);
    message_add_text(message, FIELD_TOKEN_USER, service->token.mcptt_id);
    if (service->token.expiry)
        message_add_number(message, FIELD_TOKEN_EXPIRY,
                           (uint64_t)(service->token.expiry / MCPTT_MILLISECOND));
    message_add_text(message, FIELD_CLIENT_ID, sip_body_item(body, INFO_CLIENT_ID));
    message_add_text(message, FIELD_ANSWER_MODE, service->answer_mode);
    if (alert != INDICATION_ABSENT)
        message_add_number(message, FIELD_ALERT, alert == INDICATION_TRUE);
    message_add_text(message, FIELD_GROUP_IDENTITY, group);
    message_add_text(message, FIELD_INVITING_USER, sip_body_item(body, INFO_CALLING_USER));
    message_add_text(message, FIELD_ORIGINATED_BY, sip_body_item(body, INFO_ORIGINATED_BY));
    add_indication(message, FIELD_EMERGENCY, sip_body_indication(body, INFO_EMERGENCY));
    add_indication(message, FIELD_IMMINENT_PERIL, sip_body_indication(body, INFO_IMMINENT_PERIL));
    add_location(message, &service->location);
    add_listing(message, &service->listing);
}
