/* A SIP message as fields, like any other message. */
#include "wire/message.h"
#include "wire/sip_body.h"

#define MAX_NAME_TEXT 60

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

static void add_indication(struct mcptt_message *message, enum mcptt_field_id id, struct mcptt_span value)
{
    if (span_is(value, "true") || span_is(value, "1"))
        message_add_number(message, id, true);
}

static void add_port(struct mcptt_message *message, enum mcptt_field_id id, const struct sdp_stream *stream)
{
    if (stream->endpoint.port)
        message_add_number(message, id, stream->endpoint.port);
}

void sip_list_fields(const struct sip_message *sip, const struct sip_body *body,
                     struct mcptt_message *message)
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
    if (body->lengths[INFO_SESSION_TYPE])
        message_add_number(message, FIELD_SESSION_TYPE, sip_body_session_type(body));
    message_add_text(message, FIELD_GROUP_IDENTITY, sip_body_group(body));
    message_add_text(message, FIELD_INVITING_USER, sip_body_item(body, INFO_CALLING_USER));
    message_add_text(message, FIELD_INVITED_USER, sip_body_callee(body));
    add_indication(message, FIELD_EMERGENCY, sip_body_item(body, INFO_EMERGENCY));
    add_indication(message, FIELD_IMMINENT_PERIL, sip_body_item(body, INFO_IMMINENT_PERIL));
    add_indication(message, FIELD_BROADCAST, sip_body_item(body, INFO_BROADCAST));
    add_port(message, FIELD_AUDIO_PORT, &body->sdp.audio);
    add_port(message, FIELD_CONTROL_PORT, &body->sdp.control);
}
