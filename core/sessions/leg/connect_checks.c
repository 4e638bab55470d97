/* The contents of MCPC messages against the SIP, the SDP and each other (TS 24.380 8.3, 9.3.2). */
#include "sessions/leg/connect.h"

#define TO_CALLED "TS 24.380 9.3.2.3.3"
#define TO_CALLER "TS 24.380 9.3.2.4.10"

static const char *type_name(unsigned type)
{
    return or_unknown(mcptt_value_name(mcptt_fields[FIELD_SESSION_TYPE].values, type));
}

static bool is_line(uint32_t lines, uint64_t number)
{
    return number < 32 && lines >> number & 1;
}

static void check_media_streams(struct connect *connect, const struct packet *packet)
{
    const struct sdp *sdp = dialog_sdp(connect->dialog, SERVER);
    const struct mcptt_field *audio = message_field(packet->message, FIELD_MEDIA_STREAM);
    if (!sdp->audio_lines)
        return;
    if (!audio) {
        if (connect->calls->current.origin == BY_REINVITE && connect->calls->current.no_floor_control &&
            sdp->control_lines)
            session_report(&connect->base->session,
                           finding_of(FINDING_CONNECT_INCOMPLETE, connect->calls->current.start.frame),
                           packet->at,
                           "The call has no floor control, but the Connect has no Media Streams to say so");
        return;
    }
    uint64_t control = message_number(packet->message, FIELD_CONTROL_CHANNEL, 0);
    /* The text does not say whether m-lines count from 0 or 1, so either may be meant. */
    for (unsigned base = 0; base <= 1; base++) {
        if (is_line(sdp->audio_lines, audio->number + base) &&
            (!control || is_line(sdp->control_lines, control + base))) {
            connect->calls->current.audio_line = (uint8_t)(audio->number + base);
            connect->calls->current.control_line = (uint8_t)(control ? control + base : 0);
            return;
        }
    }
    session_report(
        &connect->base->session,
        finding_of(FINDING_MEDIA_STREAMS_INVALID, connect->channel->ends[SERVER].described.frame), packet->at,
        "Media Streams gives m-line %u for speech and %u for control; the SDP has them at %d and %d",
        (unsigned)audio->number, (unsigned)control, g_bit_nth_lsf(sdp->audio_lines, -1),
        MAX(g_bit_nth_lsf(sdp->control_lines, -1), 0));
}

static bool is_anonymous(struct mcptt_span user)
{
    return span_has(user, "anonymous@");
}

struct comparison {
    struct session *session;
    const struct packet *packet;
    struct mcptt_finding finding;
    const char *source;
};

static void compare_identity(const struct comparison *with, enum mcptt_field_id id, const char *wanted)
{
    struct mcptt_span given = message_text(with->packet->message, id);
    if (wanted && given.length && !is_anonymous(given) &&
        !span_iequal(sip_strip_parameters(given), sip_strip_parameters(mcptt_span_of(wanted))))
        session_report(with->session, with->finding, with->packet->at,
                       "The Connect's %s is %.*s, but %s has %s", mcptt_fields[id].name,
                       SPAN_ARGUMENTS(given), with->source, wanted);
}

static void compare_type(const struct comparison *with, unsigned wanted)
{
    unsigned given = (unsigned)message_number(with->packet->message, FIELD_SESSION_TYPE, wanted);
    if (given != wanted)
        session_report(with->session, with->finding, with->packet->at,
                       "The Connect's Session Type is \"%s\", but %s has \"%s\"", type_name(given),
                       with->source, type_name(wanted));
}

static void check_against_own_sip(struct connect *connect, const struct packet *packet)
{
    const struct leg_call *call = &connect->calls->current;
    struct comparison with = {&connect->base->session, packet,
                              finding_of(FINDING_CONNECT_MISMATCH, call->start.frame), "the re-INVITE"};
    if (call->origin == BY_REFER) {
        with.finding =
            with_clause(TO_CALLER, finding_as(FINDING_CONNECT_MISMATCH, MCPTT_WARNING, call->start.frame));
        with.source = "the REFER";
    }
    /* To a caller, the type comes from the controlling function's 200, which need not have one. */
    bool untyped = message_number(packet->message, FIELD_SESSION_TYPE, 0) == SESSION_TYPE_NONE;
    if (call->has_session_type && call->session_type != SESSION_TYPE_NONE &&
        !(untyped && call->origin == BY_REFER))
        compare_type(&with, call->session_type);
    if (call->origin == BY_REINVITE) {
        compare_identity(&with, FIELD_GROUP_IDENTITY, call->group);
        compare_identity(&with, FIELD_INVITING_USER, call->caller);
    }
}

/* A capture at the server may also hold the controlling function's SIP, whose Contact is the call's identity.
 */
static void check_against_focus(struct connect *connect, const struct packet *packet)
{
    const struct mcptt_message *message = packet->message;
    const struct leg_calls *other = connect->named;
    if (!other->dialog->focus || !other->current.active ||
        packet->at.time - other->base->session.last.time > SIP_TIMEOUT)
        return;
    const struct focus *focus = other->dialog->focus;
    if (focus->answered != (connect->calls->current.origin == BY_REFER))
        return;
    struct comparison with = {&connect->base->session, packet,
                              with_clause(focus->answered ? TO_CALLER : TO_CALLED,
                                          finding_of(FINDING_CONNECT_MISMATCH, focus->frame)),
                              "the controlling function's SIP"};
    if (focus->session_type != SESSION_TYPE_NONE)
        compare_type(&with, focus->session_type);
    if (!focus->answered) {
        compare_identity(&with, FIELD_GROUP_IDENTITY, other->current.group);
        compare_identity(&with, FIELD_INVITING_USER, other->current.caller);
        return;
    }
    /* Each caller of a group has a 200 of its own. */
    if (g_strcmp0(other->current.caller, connect->calls->current.caller) != 0)
        return;
    if (message_number(message, FIELD_ANSWER_STATE, true) != focus->answer_state)
        session_report(&connect->base->session, with.finding, packet->at,
                       "The Connect's Answer State is not the \"%s\" of the controlling function's 200",
                       mcptt_value_name(mcptt_fields[FIELD_ANSWER_STATE].values, focus->answer_state));
    if (focus->warning && !span_has(message_text(message, FIELD_WARNING_TEXT), focus->warning))
        session_report(&connect->base->session,
                       with_clause(TO_CALLER, finding_of(FINDING_CONNECT_INCOMPLETE, focus->frame)),
                       packet->at, "The Connect lacks the controlling function's warning \"%s\"",
                       focus->warning);
}

static void check_called_party_fields(struct connect *connect, const struct packet *packet)
{
    const struct mcptt_message *message = packet->message;
    unsigned type = (unsigned)message_number(message, FIELD_SESSION_TYPE, SESSION_TYPE_NONE);
    bool group = type == SESSION_TYPE_PREARRANGED || type == SESSION_TYPE_CHAT;
    enum mcptt_field_id needed = group ? FIELD_GROUP_IDENTITY : FIELD_INVITING_USER;
    /* These two fields are for a caller, whose REFER the capture may have missed; but both are optional. */
    mcptt_time since = MAX(connect->exchange->series.last.time, packet->at.time - LONGEST_RINGING);
    bool to_caller = connect->calls->left_unconnected > since || message_field(message, FIELD_ANSWER_STATE) ||
                     message_field(message, FIELD_INVITED_USER) ||
                     dialog_has_unseen_refer(connect->dialog->directory, connect->base->user, since);
    if (!message_field(message, needed) && !message->defect_count &&
        (connect->calls->current.origin == BY_REINVITE || !to_caller))
        session_report(&connect->base->session, finding_of(FINDING_CONNECT_INCOMPLETE, 0), packet->at,
                       "The Connect of an incoming call of type \"%s\" lacks the %s", type_name(type),
                       mcptt_fields[needed].name);
}

void check_connect(struct connect *connect, const struct packet *packet)
{
    enum call_origin origin = connect->calls->current.origin;
    if (packet->datagram->missing)
        return;
    check_media_streams(connect, packet);
    if (origin == BY_REFER || origin == BY_REINVITE)
        check_against_own_sip(connect, packet);
    /* With no SIP in the capture, the Connect may be to a caller. */
    if (origin == BY_REINVITE || (origin == BY_CONNECT && connect->dialog->invited.frame))
        check_called_party_fields(connect, packet);
    if (connect->named)
        check_against_focus(connect, packet);
}

void check_disconnect(struct connect *connect, const struct packet *packet)
{
    const struct mcptt_message *message = packet->message;
    const struct exchange *exchange = connect->exchange;
    struct mcptt_span identity = message_text(message, FIELD_SESSION_IDENTITY);
    unsigned type = (unsigned)message_number(message, FIELD_SESSION_TYPE, SESSION_TYPE_NONE);
    if (packet->datagram->missing || !exchange->identity)
        return;
    if (!span_kept(exchange->identity, identity)) {
        /* With no SIP in the capture, the client may have left, and this ends a call that then failed. */
        bool sure =
            connect->base->phase != DIALOG_UNSEEN || exchange->refusal.frame || type != SESSION_TYPE_NONE;
        session_report(&connect->base->session,
                       note_unless_sure(FINDING_IDENTITY_MISMATCH, sure, exchange->connect.frame), packet->at,
                       "The Disconnect names %.*s, but the Connect named %s", SPAN_ARGUMENTS(identity),
                       exchange->identity);
    } else if (type != exchange->session_type) {
        session_report(&connect->base->session,
                       finding_of(FINDING_IDENTITY_MISMATCH, exchange->connect.frame), packet->at,
                       "The Disconnect's Session Type is \"%s\", but the Connect's was \"%s\"",
                       type_name(type), type_name(exchange->session_type));
    }
    const struct mcptt_field *cause = message_field(message, FIELD_REASON_CAUSE);
    if (exchange->refusal.frame && exchange->has_refusal_cause &&
        (!cause || cause->number != exchange->refusal_cause))
        session_report(&connect->base->session, finding_of(FINDING_CAUSE_NOT_ECHOED, exchange->refusal.frame),
                       packet->at, "The refusal had Reason Cause %u (%s), but the Disconnect has %s",
                       exchange->refusal_cause,
                       or_unknown(mcptt_value_name(refusal_causes, exchange->refusal_cause)),
                       cause ? "another" : "none");
}

/* A caller is in use from the REFER's 200, which a Connect may overtake until the REFER would be repeated. */
static bool is_in_use(const struct connect *connect, struct moment at)
{
    const struct leg_call *call = &connect->calls->current;
    return call->active && call->connected && call->accepted.frame &&
           (call->origin != BY_REFER || at.time - call->accepted.time > SIP_T1);
}

void check_refusal(struct connect *connect, const struct packet *packet)
{
    const struct mcptt_message *message = packet->message;
    const struct mcptt_field *cause = message_field(message, FIELD_REASON_CAUSE);
    uint64_t code = message_number(message, FIELD_REASON_CODE, 0);
    if (cause && cause->label && code <= REASON_NOT_ACCEPTED &&
        (code == REASON_BUSY) != (cause->number == CAUSE_BUSY_ON_GSM_CALL))
        session_report(&connect->base->session, finding_of(FINDING_CAUSE_MISMATCH, 0), packet->at,
                       "Reason Cause \"%s\" does not go with Reason Code \"%s\"", cause->label,
                       message_label(message, FIELD_REASON_CODE));
    if (is_in_use(connect, packet->at))
        session_report(&connect->base->session,
                       with_clause("TS 24.380 9.2.2.4.2", finding_of(FINDING_WRONG_REASON_CODE,
                                                                     connect->calls->current.accepted.frame)),
                       packet->at,
                       "The client's session is in use for this call already, so it must accept the Connect");
}
