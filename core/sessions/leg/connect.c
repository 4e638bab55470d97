/* Connect, Disconnect and Acknowledge as events of the two machines (TS 24.380 9). An Acknowledge does not
 * say what it answers: only order and state do. */
#include "sessions/leg/leg.h"

static const struct series_rule rules[] = {
    [MCPC_CONNECT] = {"Connect", "TS 24.380 9.3.2.4.8", TIMER_T55, TIMER_C55},
    [MCPC_DISCONNECT] = {"Disconnect", "TS 24.380 9.3.2.5.3", TIMER_T56, TIMER_C56},
};

static mcptt_time all_rounds(const struct leg *leg, enum mcpc_type type)
{
    return session_timer(&leg->session, rules[type].timer) *
           session_timer(&leg->session, rules[type].counter);
}

/* A repeat is encrypted anew. */
static uint64_t fingerprint(const struct mcptt_message *message)
{
    return mcptt_hash(0, message->octets, message->guessed ? MCPTT_SRTCP_HEADER : message->length);
}

static void ask(struct leg *leg, const struct packet *packet)
{
    struct exchange *exchange = &leg->exchange;
    enum mcpc_type type = packet->message->type;
    exchange->asked = type;
    exchange->awaited = true;
    exchange->owed++;
    exchange->fingerprint = fingerprint(packet->message);
    exchange->ack_required = message_number(packet->message, FIELD_ACK_REQUIRED, false);
    series_start(&exchange->series, &rules[type], &leg->session, packet->at);
    if (!exchange->ack_required && session_first(&leg->session, FINDING_ACK_NOT_REQUESTED))
        session_report(&leg->session, finding_of(FINDING_ACK_NOT_REQUESTED, 0), packet->at,
                       "%s does not ask for an acknowledgement, although it should", rules[type].name);
}

static bool is_repeat(const struct leg *leg, const struct packet *packet)
{
    const struct exchange *exchange = &leg->exchange;
    enum mcpc_type type = packet->message->type;
    if (!exchange->series.sends || exchange->asked != type ||
        exchange->fingerprint != fingerprint(packet->message))
        return false;
    if (type == MCPC_CONNECT &&
        (!machine_in(&leg->participating, IN(IN_USE)) ||
         (exchange->given_up.frame && packet->at.time > exchange->given_up.time + PROMPTLY)))
        return false;
    if (type == MCPC_DISCONNECT && leg->call.active)
        return false;
    return exchange->awaited || packet->at.time - exchange->series.last.time <= all_rounds(leg, type);
}

static void repeat(struct leg *leg, struct packet *packet)
{
    struct exchange *exchange = &leg->exchange;
    enum mcpc_type type = packet->message->type;
    /* The server has not had the Acknowledge that the capture may have. */
    machine_withdraw(&leg->participating, PF_ACKNOWLEDGED);
    leg->deadlines[DEADLINE_DISCONNECT] = leg->deadlines[DEADLINE_GIVEN_UP] = MCPTT_NEVER;
    exchange->given_up.frame = 0;
    exchange->awaited = true;
    exchange->owed++;
    exchange->series.session = &leg->session;
    series_repeat(&exchange->series, packet->at);
    leg_retransmission(leg, packet, rules[type].clause, exchange->series.first, exchange->series.sends);
    machine_fire(&leg->participating, type == MCPC_CONNECT ? PF_CONNECT_AGAIN : PF_DISCONNECT_AGAIN,
                 seen(packet->at));
}

/* ---- Connect ---- */

static bool continues_call(const struct leg *leg, const struct packet *packet)
{
    const struct call *call = &leg->call;
    if (!call->active)
        return false;
    if (call->connected && packet->message->guessed)
        return call->origin == BY_REFER && leg->last_activity <= leg->exchange.connect.time + PROMPTLY;
    if (call->connected)
        return span_kept(leg->exchange.identity, message_text(packet->message, FIELD_SESSION_IDENTITY)) &&
               fingerprint(packet->message) != leg->exchange.fingerprint;
    /* Floor control may overtake the Connect of its own call, but not by long. */
    return call->origin != BY_UNSEEN ||
           packet->at.time - call->start.time < session_timer(&leg->session, TIMER_T55);
}

static void describe_call(struct leg *leg, const struct packet *packet)
{
    const struct mcptt_message *message = packet->message;
    struct call *call = &leg->call;
    struct exchange *exchange = &leg->exchange;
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
    if (message_field(message, FIELD_CONTROL_CHANNEL))
        call->no_floor_control = message_number(message, FIELD_CONTROL_CHANNEL, 0) == 0;
    if (call->no_floor_control)
        floor_end(leg, inferred(packet->at));
    if (message_number(message, FIELD_ANSWER_STATE, true))
        call_confirmed(leg, packet->at);
}

/* Whether the Connect is that of someone else's call, and not of the one that a REFER asks for. */
static bool invites_to_other_call(const struct mcptt_message *connect, const struct call *asked)
{
    struct mcptt_span inviter = message_text(connect, FIELD_INVITING_USER),
                      group = message_text(connect, FIELD_GROUP_IDENTITY);
    if (message_field(connect, FIELD_ANSWER_STATE) || message_field(connect, FIELD_INVITED_USER) ||
        (!inviter.length && !group.length) || (inviter.length && span_kept(asked->caller, inviter)))
        return false;
    return !group.length || !span_kept(asked->group, group);
}

static void on_connect(struct leg *leg, struct packet *packet)
{
    const struct call *call = &leg->call;
    bool unanswered = call->active && call->origin == BY_REFER && !call->accepted.frame && !call->connected;
    if (unanswered && invites_to_other_call(packet->message, call))
        call_set_aside(leg);
    if (!continues_call(leg, packet)) {
        call_end_unseen(leg, packet->at);
        if (leg->requested && !invites_to_other_call(packet->message, leg->requested))
            call_resume(leg);
        else
            call_begin(leg, BY_CONNECT, packet->at);
        leg->exchange.owed = 0;
    }
    if (leg->dialog.challenge && leg->dialog.challenge->call == call->number)
        refusal_retried(leg); /* where the capture did not see it */
    if (call->origin == BY_REFER)
        refer_accepted(leg);
    leg->deadlines[DEADLINE_CONNECT] = MCPTT_NEVER;
    if (!leg->call.connected && !packet->message->guessed)
        check_connect(leg, packet);
    describe_call(leg, packet);
    ask(leg, packet);
    machine_confirm(&leg->participating, PF_REINVITE_ANSWERED, seen(packet->at));
    machine_fire(&leg->participating, PF_CONNECT, seen(packet->at));
}

void connect_overdue(struct leg *leg, mcptt_time time)
{
    struct call *call = &leg->call;
    if (leg_is_unreadable(leg) || leg->foreign)
        return;
    bool by_refer = call->origin == BY_REFER, sure = leg->ends[SERVER].heard_control;
    struct mcptt_finding finding = note_unless_sure(FINDING_CONNECT_MISSING, sure, call->start.frame);
    session_report(&leg->session, by_refer ? with_clause("TS 24.380 9.3.2.4.10", finding) : finding,
                   (struct moment){time, call->accepted.frame}, "No Connect came in the %s after the %s%s",
                   mcptt_duration_text(time - call->accepted.time).text,
                   by_refer ? "REFER was accepted" : "client answered the re-INVITE",
                   sure ? "" : "; the capture has no control packet from the server at all");
}

/* ---- Disconnect ---- */

/* Cause 4 has two meanings. A Disconnect that repeats a refusal's cause means what the refusal meant. */
static void name_echoed_cause(const struct leg *leg, struct mcptt_message *message)
{
    const struct exchange *exchange = &leg->exchange;
    for (unsigned i = 0; exchange->refusal.frame && exchange->has_refusal_cause && i < message->field_count;
         i++) {
        struct mcptt_field *field = &message->fields[i];
        if (field->id == FIELD_REASON_CAUSE && field->number == CAUSE_BUSY_ON_GSM_CALL &&
            field->number == exchange->refusal_cause)
            field->label = mcptt_value_name(refusal_causes, field->number);
    }
}

static void fail_call(struct leg *leg, const struct packet *packet, const char *cause)
{
    const struct call *call = &leg->call;
    const char *target = call->group ? call->group : call->callee;
    char brief[120];
    g_snprintf(brief, sizeof brief, "Disconnect before Connect%s%s", cause ? ": " : "", cause ? cause : "");
    /* If the call had floor control or speech, it was up, and the capture missed its Connect. */
    bool sure = !call->client_active && leg->exchange.answer.time <= call->start.time &&
                leg->last_activity <= call->start.time && leg->bursts[SERVER].last.time <= call->start.time;
    session_report(&leg->session, note_unless_sure(FINDING_CALL_FAILED, sure, call->start.frame), packet->at,
                   "The call%s%s ends with Disconnect and no Connect, %s after its REFER; %s%s",
                   target ? " to " : "", target ? target : "",
                   mcptt_duration_text(packet->at.time - call->start.time).text,
                   cause                      ? "the cause is: "
                   : packet->message->guessed ? "any cause is encrypted"
                                              : "the server gives no cause",
                   cause ? cause : "");
    if (sure)
        call_end(leg, MCPTT_FAILED, packet->at, brief);
}

/* An encrypted Acknowledge was taken as acceptance. A Disconnect right after it, with no call between, is how
 * a refusal looks. */
static void reconsider_acceptance(struct leg *leg)
{
    struct moment answer = leg->exchange.answer;
    if (!machine_in(&leg->floor, IN(U_START_STOP)) || !machine_withdraw(&leg->client, CLIENT_ACCEPTS_CONNECT))
        return;
    session_report(
        &leg->session, finding_as(FINDING_CALL_REFUSED, MCPTT_NOTE, leg->exchange.connect.frame), answer,
        "The call is probably refused by the client: a Disconnect follows its Acknowledge at once");
    leg->exchange.refusal = answer;
    call_end(leg, MCPTT_FAILED, answer, "probably refused by the client");
}

static void on_disconnect(struct leg *leg, struct packet *packet)
{
    if (packet->message->guessed)
        reconsider_acceptance(leg);
    struct exchange *exchange = &leg->exchange;
    struct call *call = &leg->call;
    const char *cause = message_label(packet->message, FIELD_REASON_CAUSE);
    bool after_refusal = leg->deadlines[DEADLINE_DISCONNECT] != MCPTT_NEVER ||
                         (exchange->refusal.frame && exchange->asked == MCPC_CONNECT);
    if (!after_refusal && !call->active && leg->requested && leg->requested->accepted.frame)
        call_resume(leg);
    unsigned event = after_refusal ? PF_DISCONNECT_REFUSED : PF_DISCONNECT;
    leg->deadlines[DEADLINE_DISCONNECT] = MCPTT_NEVER;
    if (call->connected && (call->active || after_refusal) && !packet->message->guessed)
        check_disconnect(leg, packet);
    if (call->active && call->origin == BY_REFER && !call->connected) {
        event = PF_DISCONNECT_FAILED;
        refer_accepted(leg);
        fail_call(leg, packet, cause);
    }
    call_end(leg, MCPTT_COMPLETED, packet->at, cause ? cause : "released by the server");
    if (!after_refusal && exchange->asked == MCPC_CONNECT && exchange->series.sends <= 1)
        exchange->owed = 0;
    ask(leg, packet);
    machine_fire(&leg->participating, event, seen(packet->at));
    if (exchange->ack_required) {
        machine_expect(&leg->client, CLIENT_DISCONNECTED, inferred(packet->at),
                       all_rounds(leg, MCPC_DISCONNECT));
    } else {
        machine_fire(&leg->client, CLIENT_DISCONNECTED, inferred(packet->at));
    }
    floor_end(leg, inferred(packet->at));
}

void disconnect_overdue(struct leg *leg, mcptt_time time)
{
    struct moment refusal = leg->exchange.refusal;
    if (leg->deadlines[DEADLINE_DISCONNECT] == MCPTT_NEVER)
        return;
    leg->deadlines[DEADLINE_DISCONNECT] = MCPTT_NEVER;
    /* The server had the refusal, or T55 would have repeated the Connect by now. */
    if (time - refusal.time > session_timer(&leg->session, TIMER_T55) && leg->ends[SERVER].heard_control)
        session_report(
            &leg->session,
            note_unless_sure(FINDING_DISCONNECT_MISSING, !leg->client.blind, leg->exchange.connect.frame),
            (struct moment){time, refusal.frame}, "No Disconnect came in the %s after the refusal",
            mcptt_duration_text(time - refusal.time).text);
    machine_fire(&leg->participating, PF_DISCONNECT_OMITTED, estimated(refusal, refusal.time, time));
}

/* ---- Acknowledge ---- */

static void refuse(struct leg *leg, const struct packet *packet)
{
    struct exchange *exchange = &leg->exchange;
    const struct mcptt_message *message = packet->message;
    const char *cause = message_label(message, FIELD_REASON_CAUSE);
    char brief[120];
    g_snprintf(brief, sizeof brief, "%srefused by the client: %s%s%s%s", message->guessed ? "probably " : "",
               message->guessed ? "the reason is encrypted" : message_label(message, FIELD_REASON_CODE),
               cause ? " (" : "", cause ? cause : "", cause ? ")" : "");
    if (!exchange->refusal.frame || !exchange->series.sends) {
        session_report(&leg->session,
                       note_unless_sure(FINDING_CALL_REFUSED, !message->guessed, exchange->connect.frame),
                       packet->at, "The call is %s", brief);
        check_refusal(leg, packet);
    }
    exchange->refusal = packet->at;
    exchange->has_refusal_cause = cause;
    exchange->refusal_cause = (unsigned)message_number(message, FIELD_REASON_CAUSE, 0);
    if (leg->call.active && !leg->call.connected && leg->call.origin == BY_UNSEEN)
        return;
    call_end(leg, MCPTT_FAILED, packet->at, brief);
    machine_fire(&leg->client, CLIENT_REFUSES_CONNECT, seen(packet->at));
    if (machine_in(&leg->participating, IN(IN_USE)))
        leg->deadlines[DEADLINE_DISCONNECT] = packet->at.time + all_rounds(leg, MCPC_DISCONNECT);
}

static void acknowledge_connect(struct leg *leg, const struct packet *packet, bool accepted)
{
    if (!accepted) {
        refuse(leg, packet);
    } else if (leg->call.active || leg->exchange.series.last.time > leg->client.since) {
        if (!leg->call.accepted.frame)
            leg->call.accepted = packet->at;
        if (packet->message->guessed) { /* floor control starts when some is seen */
            machine_presume(&leg->client, CLIENT_ACCEPTS_CONNECT, seen(packet->at), PROMPTLY);
        } else {
            machine_fire(&leg->client, CLIENT_ACCEPTS_CONNECT, seen(packet->at));
            floor_begin(leg, seen(packet->at));
        }
    }
    machine_fire(&leg->participating, PF_ACKNOWLEDGED, inferred(packet->at));
}

static void acknowledge_disconnect(struct leg *leg, const struct packet *packet, bool accepted)
{
    /* With more owed, this may be the refusal of a repeated Connect, crossing the Disconnect. */
    if (!accepted && !leg->exchange.owed && !packet->message->guessed)
        session_report(&leg->session, finding_of(FINDING_WRONG_REASON_CODE, leg->exchange.series.last.frame),
                       packet->at, "A Disconnect must be acknowledged with Accepted, not %s",
                       message_label(packet->message, FIELD_REASON_CODE));
    machine_confirm(&leg->client, CLIENT_DISCONNECTED, seen(packet->at));
    machine_presume(&leg->participating, PF_ACKNOWLEDGED, inferred(packet->at),
                    session_timer(&leg->session, TIMER_T56));
}

static void on_acknowledge(struct leg *leg, const struct packet *packet)
{
    struct exchange *exchange = &leg->exchange;
    struct series *series = &exchange->series;
    bool accepted = packet->message->guessed ? !guess_refusal(packet->message)
                                             : message_number(packet->message, FIELD_REASON_CODE,
                                                              REASON_ACCEPTED) == REASON_ACCEPTED;
    if (!exchange->owed) {
        if (leg->call.active && !leg->call.connected) { /* it answers a Connect that the capture has missed */
            exchange->answer = packet->at;
            leg->deadlines[DEADLINE_CONNECT] = MCPTT_NEVER;
        }
        if (leg->session.messages && session_first(&leg->session, FINDING_UNSOLICITED_ANSWER))
            session_report(&leg->session, finding_of(FINDING_UNSOLICITED_ANSWER, 0), packet->at,
                           "Acknowledge with no Connect or Disconnect to answer");
        if (!accepted && !exchange->refusal.frame)
            refuse(leg, packet);
        /* After a refusal, only a Disconnect earns Accepted: the capture missed it. */
        if (accepted && leg->deadlines[DEADLINE_DISCONNECT] != MCPTT_NEVER) {
            leg->deadlines[DEADLINE_DISCONNECT] = MCPTT_NEVER;
            machine_fire(&leg->participating, PF_DISCONNECT_REFUSED,
                         between(exchange->refusal.time, packet->at));
            machine_fire(&leg->participating, PF_ACKNOWLEDGED, inferred(packet->at));
        }
        return;
    }
    exchange->owed--;
    session_link(&leg->session, MCPTT_ANSWERS, packet->at, series->first, series->rule->name);
    bool first_answer = exchange->answer.time < series->first.time || !exchange->answer.frame ||
                        exchange->answer.frame < series->first.frame;
    if (first_answer && exchange->asked == MCPC_CONNECT)
        session_measure(&leg->session, MCPTT_CONNECT_ACKNOWLEDGE, series->first, packet->at, leg->user);
    exchange->answer = packet->at;
    if (!exchange->awaited && !first_answer)
        return;
    exchange->awaited = false;
    series_end(series, false);
    (exchange->asked == MCPC_CONNECT ? acknowledge_connect : acknowledge_disconnect)(leg, packet, accepted);
}

/* ---- T55 and T56 ---- */

static void report_unanswered(struct leg *leg, struct moment at)
{
    const struct exchange *exchange = &leg->exchange;
    const struct series *series = &exchange->series;
    const struct series_rule *rule = series->rule;
    session_report(&leg->session,
                   finding_of(exchange->asked == MCPC_CONNECT ? FINDING_CONNECT_UNANSWERED
                                                              : FINDING_DISCONNECT_UNANSWERED,
                              series->first.frame),
                   at, "%s was sent %s and %s; the server gives up after %s, with %s and %s", rule->name,
                   times_text(series->sends).text,
                   exchange->answer.time > series->first.time ? "no Acknowledge reached the server"
                                                              : "never acknowledged",
                   mcptt_duration_text(at.time - series->first.time).text,
                   session_timer_text(&leg->session, rule->timer).text,
                   session_timer_text(&leg->session, rule->counter).text);
}

static void give_up(struct leg *leg, struct moment at)
{
    report_unanswered(leg, at);
    series_end(&leg->exchange.series, true);
    leg->exchange.awaited = false;
    call_end(leg, MCPTT_FAILED, at, "Connect not acknowledged");
    machine_fire(&leg->participating, leg->exchange.asked == MCPC_CONNECT ? PF_T55_LIMIT : PF_T56_LIMIT,
                 inferred(at));
}

/* The server had an answer that the capture lacks. */
static void assume_answer(struct leg *leg)
{
    struct series *series = &leg->exchange.series;
    const struct series_rule *rule = series->rule;
    if (leg->exchange.ack_required)
        session_report(
            &leg->session, with_clause(rule->clause, finding_of(FINDING_ACKNOWLEDGE_NOT_SEEN, 0)),
            series->last,
            series->sends < session_timer(&leg->session, rule->counter)
                ? "%s has no Acknowledge in the capture and is not repeated as %s would have it"
                : "%s has no Acknowledge in the capture, yet the call goes on past the last expiry of %s",
            rule->name, session_timer_text(&leg->session, rule->timer).text);
    series_end(series, false);
    machine_fire(&leg->participating, PF_ACKNOWLEDGED,
                 estimated(series->last, series->last.time,
                           series->last.time + session_timer(&leg->session, rule->timer)));
}

void connect_settle(struct leg *leg, bool call_goes_on)
{
    struct moment at = leg->exchange.given_up;
    if (!at.frame)
        return;
    leg->exchange.given_up.frame = 0;
    leg->deadlines[DEADLINE_GIVEN_UP] = MCPTT_NEVER;
    if (call_goes_on)
        assume_answer(leg);
    else
        give_up(leg, at);
}

/* Only a server that has sent all its repeats has had no answer. One that stops short has had one, or has a
 * lower limit, which nothing but the user's setting can tell. */
static bool went_unanswered(const struct leg *leg)
{
    const struct series *series = &leg->exchange.series;
    mcptt_time client_active = MAX(leg->call.client_active, leg->bursts[CLIENT].last.time);
    return series->sends >= session_timer(&leg->session, series->rule->counter) &&
           (series->sends > 1 || leg->ends[CLIENT].heard) &&
           (leg->exchange.asked != MCPC_CONNECT || client_active <= series->last.time);
}

void connect_expire(struct leg *leg, unsigned timer)
{
    struct machine *machine = &leg->participating;
    mcptt_time hindsight = leg->session.tracker->observer.settings->hindsight;
    if (timer == EXPECTATION || machine->expected.row || !leg->exchange.series.rule) {
        machine_expire(machine, timer);
        return;
    }
    struct moment at = machine_expiry(machine, timer);
    machine_stop_timer(machine, timer);
    if (!went_unanswered(leg)) {
        assume_answer(leg);
    } else if (timer == T55 && hindsight) {
        /* The last repeat may have had its Acknowledge: then the call goes on. */
        leg->exchange.given_up = at;
        leg->deadlines[DEADLINE_GIVEN_UP] = at.time + hindsight;
    } else {
        give_up(leg, at);
    }
}

void connect_message(struct leg *leg, enum side from, struct packet *packet)
{
    enum mcpc_type type = packet->message->type;
    if ((type == MCPC_ACKNOWLEDGE) != (from == CLIENT)) {
        session_report(&leg->session, finding_of(FINDING_WRONG_DIRECTION, 0), packet->at,
                       "%s comes from the %s", packet->message->name, side_name(from));
        return;
    }
    if (type == MCPC_DISCONNECT)
        name_echoed_cause(leg, packet->message);
    if (type != MCPC_ACKNOWLEDGE && is_repeat(leg, packet)) {
        repeat(leg, packet);
        return;
    }
    leg_catch_up(leg, packet->at.time);
    if (leg_has_ended(leg))
        return;
    /* A server that gives up sends no Disconnect (TS 24.380 9.3.2.4.9), or sends it at once. */
    connect_settle(leg, type == MCPC_DISCONNECT && packet->at.time - leg->exchange.given_up.time >
                                                       session_timer(&leg->session, TIMER_T55));
    if (type == MCPC_CONNECT)
        leg_doubt_call(leg, packet->at);
    if (type == MCPC_DISCONNECT && !leg->calls && !leg->dialog.invited.frame)
        call_begin(leg, BY_UNSEEN, packet->at);
    leg_promote(leg, packet->at);
    if (type == MCPC_CONNECT)
        on_connect(leg, packet);
    else if (type == MCPC_DISCONNECT)
        on_disconnect(leg, packet);
    else
        on_acknowledge(leg, packet);
}
