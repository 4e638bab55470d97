/* Connect, Disconnect and Acknowledge as events of the two machines (TS 24.380 9). */
#include "sessions/leg/connect.h"
#include "sessions/leg/guess.h"

static bool is_repeat(const struct connect *connect, const struct packet *packet)
{
    const struct exchange *exchange = connect->exchange;
    enum mcpc_type type = packet->message->type;
    if (!exchange->series.sends || exchange_asked(exchange) != type ||
        !exchange_has_content(exchange, packet->message))
        return false;
    if (type == MCPC_CONNECT &&
        (!machine_in(connect->pre_established->participating, IN(IN_USE)) ||
         (exchange_has_lapsed(exchange) && packet->at.time > exchange->lapsed.time + PROMPTLY)))
        return false;
    if (type == MCPC_DISCONNECT && connect->calls->current.active)
        return false;
    return exchange_awaits(exchange) ||
           packet->at.time - exchange->series.last.time <= exchange_all_rounds(connect->exchange, type);
}

static void repeat(struct connect *connect, struct packet *packet)
{
    /* The server has not had the Acknowledge that the capture may have. */
    machine_withdraw(connect->pre_established->participating, PF_ACKNOWLEDGED);
    exchange_repeat(connect->exchange, packet);
    machine_fire(connect->pre_established->participating,
                 packet->message->type == MCPC_CONNECT ? PF_CONNECT_AGAIN : PF_DISCONNECT_AGAIN,
                 seen(packet->at));
}

/* ---- Connect ---- */

static bool continues_call(const struct connect *connect, const struct packet *packet)
{
    const struct leg_call *call = &connect->calls->current;
    if (!call->active)
        return false;
    if (call->connected && packet->message->guessed)
        return call->origin == BY_REFER &&
               connect->channel->last_floor_control <= connect->exchange->connect.time + PROMPTLY;
    if (call->connected)
        return span_kept(connect->exchange->identity,
                         message_text(packet->message, FIELD_SESSION_IDENTITY)) &&
               !exchange_has_content(connect->exchange, packet->message);
    /* Floor control may overtake the Connect of its own call, but not by long. */
    return call->origin != BY_UNSEEN ||
           packet->at.time - call->start.time < session_timer(&connect->base->session, TIMER_T55);
}

static void describe_call(struct connect *connect, const struct packet *packet)
{
    const struct mcptt_message *message = packet->message;
    struct leg_call *call = &connect->calls->current;
    struct exchange *exchange = connect->exchange;
    exchange->connect = packet->at;
    exchange->session_type = (unsigned)message_number(message, FIELD_SESSION_TYPE, SESSION_TYPE_NONE);
    g_free(exchange->identity);
    exchange->identity = span_copy(message_text(message, FIELD_SESSION_IDENTITY));
    if (exchange->session_type != SESSION_TYPE_NONE) {
        /* MCPC has no value for first-to-answer and the like, so SIP's word for those says more. */
        if (!call->has_session_type || call->session_type != SESSION_TYPE_NONE)
            span_keep(&call->type, mcptt_span_of(message_label(message, FIELD_SESSION_TYPE)));
        call->session_type = exchange->session_type;
    }
    span_keep(&call->group, message_text(message, FIELD_GROUP_IDENTITY));
    span_keep(&call->caller, message_text(message, FIELD_INVITING_USER));
    span_keep(&call->callee, message_text(message, FIELD_INVITED_USER));
    call->connected = true;
    call->to_caller =
        message_field(message, FIELD_ANSWER_STATE) || message_field(message, FIELD_INVITED_USER);
    call->caller_stated |= message_field(message, FIELD_INVITING_USER) && call->origin != BY_REFER;
    if (message_field(message, FIELD_CONTROL_CHANNEL))
        call->no_floor_control = message_number(message, FIELD_CONTROL_CHANNEL, 0) == 0;
    if (call->no_floor_control)
        floor_end(connect->floor, inferred(packet->at));
    if (message_number(message, FIELD_ANSWER_STATE, true))
        call_confirmed(connect->calls, packet->at);
}

/* Whether the Connect is that of someone else's call, and not of the one that a REFER asks for. */
static bool invites_to_other_call(const struct mcptt_message *connect, const struct leg_call *asked)
{
    struct mcptt_span inviter = message_text(connect, FIELD_INVITING_USER),
                      group = message_text(connect, FIELD_GROUP_IDENTITY);
    if (message_field(connect, FIELD_ANSWER_STATE) || message_field(connect, FIELD_INVITED_USER) ||
        (!inviter.length && !group.length) || (inviter.length && span_kept(asked->caller, inviter)))
        return false;
    return !group.length || !span_kept(asked->group, group);
}

static void on_connect(struct connect *connect, struct packet *packet)
{
    const struct leg_call *call = &connect->calls->current;
    bool unanswered = call->active && call->origin == BY_REFER && !call->accepted.frame && !call->connected;
    if (unanswered && invites_to_other_call(packet->message, call))
        call_set_aside(connect->calls);
    if (!continues_call(connect, packet)) {
        end_call_unseen(&connect->ending, packet->at);
        if (connect->calls->requested && !invites_to_other_call(packet->message, connect->calls->requested))
            call_resume(connect->calls);
        else
            call_begin(connect->calls, BY_CONNECT, packet->at);
        exchange_write_off(connect->exchange);
    }
    if (connect->dialog->challenge && connect->dialog->challenge->call == call->number)
        dialog_drop_challenge(connect->dialog); /* where the capture did not see it */
    if (call->origin == BY_REFER)
        pre_established_accept_refer(connect->pre_established);
    connect->calls->connect_due = MCPTT_NEVER;
    if (!connect->calls->current.connected && !packet->message->guessed)
        check_connect(connect, packet);
    describe_call(connect, packet);
    exchange_ask(connect->exchange, packet);
    machine_confirm(connect->pre_established->participating, PF_REINVITE_ANSWERED, seen(packet->at));
    machine_fire(connect->pre_established->participating, PF_CONNECT, seen(packet->at));
}

/* ---- Disconnect ---- */

/* Cause 4 has two meanings. A Disconnect that repeats a refusal's cause means what the refusal meant. */
static void name_echoed_cause(const struct connect *connect, struct mcptt_message *message)
{
    const struct exchange *exchange = connect->exchange;
    for (unsigned i = 0; exchange->refusal.frame && exchange->has_refusal_cause && i < message->field_count;
         i++) {
        struct mcptt_field *field = &message->fields[i];
        if (field->id == FIELD_REASON_CAUSE && field->number == CAUSE_BUSY_ON_GSM_CALL &&
            field->number == exchange->refusal_cause)
            field->label = mcptt_value_name(refusal_causes, field->number);
    }
}

static void fail_call(struct connect *connect, const struct packet *packet, const char *cause)
{
    const struct leg_call *call = &connect->calls->current;
    const char *target = call->group ? call->group : call->callee;
    char brief[120];
    g_snprintf(brief, sizeof brief, "Disconnect before Connect%s%s", cause ? ": " : "", cause ? cause : "");
    /* If the call had floor control or speech, it was up, and the capture missed its Connect. */
    bool sure = !call->client_active && connect->exchange->answer.time <= call->start.time &&
                connect->channel->last_floor_control <= call->start.time &&
                connect->speech->bursts[SERVER].last.time <= call->start.time;
    struct mcptt_finding finding = note_unless_sure(FINDING_CALL_FAILED, sure, call->start.frame);
    struct mcptt_span text = message_text(packet->message, FIELD_WARNING_TEXT);
    char *warning = span_copy(text);
    struct explanation why = leg_explain(connect->base, (struct refused_call){target, 0, warning}, &finding);
    g_free(warning);
    session_report(&connect->base->session, finding, packet->at,
                   "The call%s%s ends with Disconnect and no Connect, %s after its REFER; %s%s%s",
                   target ? " to " : "", target ? target : "",
                   mcptt_duration_text(packet->at.time - call->start.time).text,
                   cause                      ? "the cause is: "
                   : packet->message->guessed ? "any cause is encrypted"
                                              : "the server gives no cause",
                   cause ? cause : "", why.text);
    if (sure)
        call_end(connect->calls, MCPTT_FAILED, packet->at, brief);
}

/* An encrypted Acknowledge was taken as acceptance. A Disconnect right after it, with no call between, is how
 * a refusal looks. */
static void reconsider_acceptance(struct connect *connect)
{
    struct moment answer = connect->exchange->answer;
    if (!machine_in(connect->floor->machine, IN(U_START_STOP)) ||
        !machine_withdraw(connect->pre_established->client, CLIENT_ACCEPTS_CONNECT))
        return;
    session_report(
        &connect->base->session,
        finding_as(FINDING_CALL_REFUSED, MCPTT_NOTE, connect->exchange->connect.frame), answer,
        "The call is probably refused by the client: a Disconnect follows its Acknowledge at once");
    connect->exchange->refusal = answer;
    call_end(connect->calls, MCPTT_FAILED, answer, "probably refused by the client");
}

static void on_disconnect(struct connect *connect, struct packet *packet)
{
    if (packet->message->guessed)
        reconsider_acceptance(connect);
    struct exchange *exchange = connect->exchange;
    struct leg_call *call = &connect->calls->current;
    const char *cause = message_label(packet->message, FIELD_REASON_CAUSE);
    bool after_refusal = connect->exchange->disconnect_due != MCPTT_NEVER ||
                         (exchange->refusal.frame && exchange_asked(exchange) == MCPC_CONNECT);
    if (!after_refusal && !call->active && connect->calls->requested &&
        connect->calls->requested->accepted.frame)
        call_resume(connect->calls);
    unsigned event = after_refusal ? PF_DISCONNECT_REFUSED : PF_DISCONNECT;
    connect->exchange->disconnect_due = MCPTT_NEVER;
    if (call->connected && (call->active || after_refusal) && !packet->message->guessed)
        check_disconnect(connect, packet);
    if (call->active && call->origin == BY_REFER && !call->connected) {
        event = PF_DISCONNECT_FAILED;
        pre_established_accept_refer(connect->pre_established);
        fail_call(connect, packet, cause);
    }
    connect->calls->ended_by_server = connect->calls->current.active;
    call_end(connect->calls, MCPTT_COMPLETED, packet->at, cause ? cause : "released by the server");
    if (!after_refusal && exchange_asked(exchange) == MCPC_CONNECT && exchange->series.sends <= 1)
        exchange_write_off(connect->exchange);
    exchange_ask(connect->exchange, packet);
    machine_fire(connect->pre_established->participating, event, seen(packet->at));
    if (exchange->ack_required) {
        machine_expect(connect->pre_established->client, CLIENT_DISCONNECTED, inferred(packet->at),
                       exchange_all_rounds(connect->exchange, MCPC_DISCONNECT));
    } else {
        machine_fire(connect->pre_established->client, CLIENT_DISCONNECTED, inferred(packet->at));
    }
    floor_end(connect->floor, inferred(packet->at));
}

/* ---- Acknowledge ---- */

static void refuse(struct connect *connect, const struct packet *packet)
{
    struct exchange *exchange = connect->exchange;
    const struct mcptt_message *message = packet->message;
    const char *cause = message_label(message, FIELD_REASON_CAUSE);
    char brief[120];
    g_snprintf(brief, sizeof brief, "%srefused by the client: %s%s%s%s", message->guessed ? "probably " : "",
               message->guessed ? "the reason is encrypted" : message_label(message, FIELD_REASON_CODE),
               cause ? " (" : "", cause ? cause : "", cause ? ")" : "");
    if (!exchange->refusal.frame || !exchange->series.sends) {
        session_report(&connect->base->session,
                       note_unless_sure(FINDING_CALL_REFUSED, !message->guessed, exchange->connect.frame),
                       packet->at, "The call is %s", brief);
        check_refusal(connect, packet);
    }
    exchange->refusal = packet->at;
    exchange->has_refusal_cause = cause;
    exchange->refusal_cause = (unsigned)message_number(message, FIELD_REASON_CAUSE, 0);
    if (connect->calls->current.active && !connect->calls->current.connected &&
        connect->calls->current.origin == BY_UNSEEN)
        return;
    call_end(connect->calls, MCPTT_FAILED, packet->at, brief);
    machine_fire(connect->pre_established->client, CLIENT_REFUSES_CONNECT, seen(packet->at));
    if (machine_in(connect->pre_established->participating, IN(IN_USE)))
        connect->exchange->disconnect_due =
            packet->at.time + exchange_all_rounds(connect->exchange, MCPC_DISCONNECT);
}

static void acknowledge_connect(struct connect *connect, const struct packet *packet, bool accepted)
{
    if (!accepted) {
        refuse(connect, packet);
    } else if (connect->calls->current.active ||
               connect->exchange->series.last.time > connect->pre_established->client->since) {
        if (!connect->calls->current.accepted.frame)
            call_accept(&connect->calls->current, packet->at);
        if (packet->message->guessed) { /* floor control starts when some is seen */
            machine_presume(connect->pre_established->client, CLIENT_ACCEPTS_CONNECT, seen(packet->at),
                            PROMPTLY);
        } else {
            machine_fire(connect->pre_established->client, CLIENT_ACCEPTS_CONNECT, seen(packet->at));
            floor_begin(connect->floor, seen(packet->at));
        }
    }
    machine_fire(connect->pre_established->participating, PF_ACKNOWLEDGED, inferred(packet->at));
}

static void acknowledge_disconnect(struct connect *connect, const struct packet *packet, bool accepted)
{
    /* With more owed, this may be the refusal of a repeated Connect, crossing the Disconnect. */
    if (!accepted && !connect->exchange->owed && !packet->message->guessed)
        session_report(&connect->base->session,
                       finding_of(FINDING_WRONG_REASON_CODE, connect->exchange->series.last.frame),
                       packet->at, "A Disconnect must be acknowledged with Accepted, not %s",
                       message_label(packet->message, FIELD_REASON_CODE));
    machine_confirm(connect->pre_established->client, CLIENT_DISCONNECTED, seen(packet->at));
    machine_presume(connect->pre_established->participating, PF_ACKNOWLEDGED, inferred(packet->at),
                    session_timer(&connect->base->session, TIMER_T56));
}

static void on_acknowledge(struct connect *connect, const struct packet *packet)
{
    struct exchange *exchange = connect->exchange;
    struct series *series = &exchange->series;
    bool accepted = packet->message->guessed ? !guess_refusal(packet->message)
                                             : message_number(packet->message, FIELD_REASON_CODE,
                                                              REASON_ACCEPTED) == REASON_ACCEPTED;
    if (!exchange->owed) {
        if (connect->calls->current.active &&
            !connect->calls->current.connected) { /* it answers a Connect that the capture has missed */
            exchange->answer = packet->at;
            connect->calls->connect_due = MCPTT_NEVER;
        }
        if (connect->base->session.messages &&
            session_first(&connect->base->session, FINDING_UNSOLICITED_ANSWER))
            session_report(&connect->base->session, finding_of(FINDING_UNSOLICITED_ANSWER, 0), packet->at,
                           "Acknowledge with no Connect or Disconnect to answer");
        if (!accepted && !exchange->refusal.frame)
            refuse(connect, packet);
        /* After a refusal, only a Disconnect earns Accepted: the capture missed it. */
        if (accepted && connect->exchange->disconnect_due != MCPTT_NEVER) {
            connect->exchange->disconnect_due = MCPTT_NEVER;
            machine_fire(connect->pre_established->participating, PF_DISCONNECT_REFUSED,
                         between(exchange->refusal.time, packet->at));
            machine_fire(connect->pre_established->participating, PF_ACKNOWLEDGED, inferred(packet->at));
        }
        return;
    }
    exchange_acknowledge(exchange);
    session_link(&connect->base->session, MCPTT_ANSWERS, packet->at, series->first, series->rule->name);
    bool first_answer = exchange->answer.time < series->first.time || !exchange->answer.frame ||
                        exchange->answer.frame < series->first.frame;
    if (first_answer && exchange_asked(exchange) == MCPC_CONNECT)
        session_measure(&connect->base->session, MCPTT_CONNECT_ACKNOWLEDGE, series->first, packet->at,
                        leg_user_name(connect->base));
    exchange->answer = packet->at;
    if (!exchange_awaits(exchange) && !first_answer)
        return;
    exchange_close(exchange, false);
    (exchange_asked(exchange) == MCPC_CONNECT ? acknowledge_connect : acknowledge_disconnect)(connect, packet,
                                                                                              accepted);
}

/* ---- Any message ---- */

bool connect_is_new(struct connect *connect, enum side from, struct packet *packet)
{
    enum mcpc_type type = packet->message->type;
    if ((type == MCPC_ACKNOWLEDGE) != (from == CLIENT)) {
        session_report(&connect->base->session, finding_of(FINDING_WRONG_DIRECTION, 0), packet->at,
                       "%s comes from the %s", packet->message->name, side_name(from));
        return false;
    }
    if (type == MCPC_DISCONNECT)
        name_echoed_cause(connect, packet->message);
    if (type != MCPC_ACKNOWLEDGE && is_repeat(connect, packet)) {
        repeat(connect, packet);
        return false;
    }
    return true;
}

void connect_message(struct connect *connect, struct packet *packet)
{
    enum mcpc_type type = packet->message->type;
    /* A server that gives up sends no Disconnect (TS 24.380 9.3.2.4.9), or sends it at once. */
    pre_established_settle_connect(connect->pre_established,
                                   type == MCPC_DISCONNECT &&
                                       packet->at.time - connect->exchange->lapsed.time >
                                           session_timer(&connect->base->session, TIMER_T55));
    if (type == MCPC_CONNECT)
        end_assumed_call(&connect->ending, packet->at);
    if (type == MCPC_DISCONNECT && !connect->calls->count && !connect->dialog->invited.frame)
        call_begin(connect->calls, BY_UNSEEN, packet->at);
    pre_established_recognise(connect->pre_established, packet->at);
    if (type == MCPC_CONNECT)
        on_connect(connect, packet);
    else if (type == MCPC_DISCONNECT)
        on_disconnect(connect, packet);
    else
        on_acknowledge(connect, packet);
}
