/* re-INVITE, UPDATE and INFO: refreshing or changing a session, offering a call on it, and changing a call's
 * priority (TS 24.379 8.3, 6.3.2.2.6.3, 10.1.1.4.7). */
#include "sessions/leg/leg.h"

#define MAX_EXPIRES (7 * 86400)
#define WARNING_INFO_FOLLOWS "149"

void change_refresh(struct leg *leg, const struct signal *signal)
{
    uint64_t seconds;
    bool timed = span_number(sip_token(signal->sip->headers.first[SIP_SESSION_EXPIRES]), &seconds) && seconds;
    leg->dialog.refreshed = signal->at;
    leg->dialog.expires = timed ? (mcptt_time)MIN(seconds, MAX_EXPIRES) * MCPTT_SECOND : 0;
    leg->deadlines[DEADLINE_REFRESH] = timed ? signal->at.time + leg->dialog.expires : MCPTT_NEVER;
}

static enum purpose priority_purpose(const struct call *call, const struct sip_body *body)
{
    enum indication emergency = sip_body_indication(body, INFO_EMERGENCY);
    enum indication peril = sip_body_indication(body, INFO_IMMINENT_PERIL);
    if (emergency == INDICATION_TRUE)
        return call->priority == MCPTT_EMERGENCY && !call->priority_by_floor ? FOR_NOTHING : FOR_EMERGENCY;
    if (peril == INDICATION_TRUE && (call->priority == MCPTT_NORMAL || call->priority_by_floor || emergency))
        return FOR_IMMINENT_PERIL;
    if (emergency && call->priority == MCPTT_EMERGENCY)
        return FOR_END_OF_EMERGENCY;
    return peril == INDICATION_FALSE && call->priority == MCPTT_IMMINENT_PERIL ? FOR_END_OF_PERIL
                                                                               : FOR_NOTHING;
}

static void change_priority(struct leg *leg, enum purpose purpose)
{
    if (purpose == FOR_EMERGENCY || purpose == FOR_IMMINENT_PERIL)
        call_set_priority(leg, purpose == FOR_EMERGENCY ? MCPTT_EMERGENCY : MCPTT_IMMINENT_PERIL);
    else if (purpose == FOR_END_OF_EMERGENCY || purpose == FOR_END_OF_PERIL)
        call_set_priority(leg, MCPTT_NORMAL);
}

/* The server's re-INVITE with mcptt-info offers a call, unless one is up already: then it adjusts that call
 * (TS 24.379 6.3.2.1.8.5). */
static bool offers_call(const struct leg *leg, const struct signal *signal)
{
    const struct mcptt_span *headers = signal->sip->headers.first;
    const struct sip_body *body = signal->body;
    const struct call *call = &leg->call;
    bool answer_mode = headers[SIP_ANSWER_MODE].length || headers[SIP_PRIV_ANSWER_MODE].length;
    if (signal->sip->method != SIP_INVITE || signal->from != SERVER || !body->has_info ||
        (!leg_is_pre_established(leg) && (leg->dialog.surely_on_demand || !answer_mode)))
        return false;
    struct mcptt_span caller = sip_body_item(body, INFO_CALLING_USER);
    bool other_call = call->origin != BY_REFER && call->caller && caller.length &&
                      !span_kept(call->caller, caller) && sip_body_session_type(body) == SESSION_TYPE_PRIVATE;
    return !call->active || other_call;
}

static void accept_call(struct leg *leg, struct moment at)
{
    mcptt_time patience = session_timer(&leg->session, TIMER_T55) * session_timer(&leg->session, TIMER_C55);
    leg->call.accepted = at;
    if (!machine_in(&leg->client, IN(IN_USE)))
        machine_fire(&leg->client, CLIENT_ANSWERS_REINVITE, seen(at));
    machine_expect(&leg->participating, PF_REINVITE_ANSWERED, inferred(at), patience);
    if (!leg->call.connected)
        leg->deadlines[DEADLINE_CONNECT] = at.time + patience;
}

static void offer_call(struct leg *leg, const struct signal *signal, bool again)
{
    struct sip_transaction *transaction = signal->transaction;
    if (again) {
        refusal_retried(leg);
    } else {
        leg_promote(leg, signal->at);
        call_end_unseen(leg, signal->at);
        call_begin(leg, BY_REINVITE, signal->at);
    }
    call_describe(leg, &leg->call, signal->body, SERVER);
    transaction->purpose = FOR_CALL;
    transaction->subject = leg->call.number;
    if (transaction->status / 100 == 2) /* stored before its request */
        accept_call(leg, transaction->answered);
}

void change_request(struct leg *leg, const struct signal *signal)
{
    const struct sip_body *body = signal->body;
    struct sip_transaction *transaction = signal->transaction;
    struct call *call = &leg->call;
    bool again = signal->from == SERVER && body->has_info && call->active && call->origin == BY_REINVITE &&
                 !call->accepted.frame && !call->connected && signal->sip->method == SIP_INVITE;
    bool offers = offers_call(leg, signal);
    if (offers || again) {
        offer_call(leg, signal, !offers);
        return;
    }
    if (!leg_is_pre_established(leg) && body->has_info && leg->dialog.phase == DIALOG_ESTABLISHED &&
        !leg->dialog.invited.frame) {
        /* All that tells what a call is whose start the capture has missed. */
        if (!call->active)
            call_begin(leg, BY_UNSEEN, signal->at);
        span_keep(&call->type, sip_body_item(body, INFO_SESSION_TYPE));
        span_keep(&call->group, sip_body_group(body));
    }
    transaction->purpose = call->active ? priority_purpose(call, body) : FOR_NOTHING;
    if (transaction->purpose) {
        transaction->subject = call->number;
        /* The server only tells of what it has done already. */
        if (signal->from == SERVER || transaction->status / 100 == 2)
            change_priority(leg, transaction->purpose);
        return;
    }
    bool moves =
        leg_agent(leg, signal->from)->described.frame == signal->at.frame && transaction->replaced_sdp;
    bool refreshes = signal->sip->headers.first[SIP_SESSION_EXPIRES].length && !body->has_info;
    transaction->purpose =
        !signal->sip->body.length || (refreshes && !moves) ? FOR_REFRESH : FOR_MODIFICATION;
}

/* Without its INVITE, only the server's Contact tells an on-demand call from a pre-established session, until
 * a REFER or MCPC does. */
static void review_kind(struct leg *leg, const struct signal *signal)
{
    if (leg->dialog.invited.frame || leg->roles.guessed || !machine_in(&leg->participating, IN(START_STOP)))
        return;
    const struct sip_agent *server = leg_agent(leg, SERVER);
    if (server->contact && !leg->dialog.uri)
        dialog_set_uri(leg, mcptt_span_of(server->contact));
    if (server->focus)
        leg->session.kind = MCPTT_ON_DEMAND;
    else if (leg_is_pre_established(leg))
        leg_promote(leg,
                    signal->transaction->request.count ? signal->transaction->request.first : signal->at);
}

void change_accepted(struct leg *leg, const struct signal *signal)
{
    const struct sip_transaction *transaction = signal->transaction;
    const struct refusal *challenge = leg->dialog.challenge;
    change_refresh(leg, signal);
    if (leg->dialog.phase != DIALOG_ESTABLISHED)
        return;
    review_kind(leg, signal);
    /* The capture may have missed the second try. */
    bool retried = !transaction->request.count && challenge && challenge->method == transaction->method &&
                   challenge->by == signal->from;
    enum purpose purpose = retried ? challenge->purpose : transaction->purpose;
    unsigned call = retried ? challenge->call : transaction->subject;
    if (retried)
        refusal_retried(leg);
    if (call_numbered(leg, call) != &leg->call)
        return;
    if (purpose == FOR_CALL)
        accept_call(leg, signal->at);
    else if (!span_starts(sip_warning_399(signal->sip), WARNING_INFO_FOLLOWS))
        change_priority(leg, purpose);
}

void change_info(struct leg *leg, const struct signal *signal)
{
    if (signal->from != SERVER || !leg->call.active)
        return;
    signal->transaction->subject = leg->call.number;
    change_priority(leg, priority_purpose(&leg->call, signal->body));
}

static void refuse_call(struct leg *leg, const struct refusal *refusal)
{
    char cause[120];
    if (refusal->status == 487) {
        session_report(&leg->session, finding_of(FINDING_CALL_CANCELLED, refusal->request), refusal->at,
                       "The call is cancelled after ringing for %s",
                       mcptt_duration_text(refusal->at.time - leg->call.start.time).text);
        call_end(leg, MCPTT_CANCELLED, refusal->at, "cancelled by the caller");
        return;
    }
    bool declined = !sip_invites_retry(refusal->status) && !refusal->by_proxy && refusal->status != 408 &&
                    refusal->status != 481;
    if (declined)
        session_report(&leg->session, finding_of(FINDING_CALL_DECLINED, refusal->request), refusal->at,
                       "The client declines the call with %s", refusal->text);
    else
        session_report(
            &leg->session, with_clause("RFC 3261 14.1", finding_of(FINDING_CALL_FAILED, refusal->request)),
            refusal->at, "The re-INVITE that offers the call gets %s, and is not tried again", refusal->text);
    g_snprintf(cause, sizeof cause, "%s: %s", declined ? "declined" : "re-INVITE refused", refusal->name);
    call_end(leg, MCPTT_FAILED, refusal->at, cause);
}

void change_refused(struct leg *leg, const struct refusal *refusal)
{
    /* RFC 3261 12.2.1.2; but a client that rings in vain answers 408 too. */
    bool gone = refusal->status == 481 || (refusal->status == 408 && refusal->purpose != FOR_CALL);
    if (refusal->purpose != FOR_CALL)
        session_report(&leg->session, finding_of(FINDING_MODIFICATION_REFUSED, refusal->request), refusal->at,
                       "The %s refuses the %s with %s%s",
                       refusal->by_proxy ? "proxy" : side_name(refusal->by), sip_method_name(refusal->method),
                       refusal->text, gone ? ", which ends the session" : "");
    else if (call_numbered(leg, refusal->call) == &leg->call)
        refuse_call(leg, refusal);
    if (gone && leg->dialog.phase == DIALOG_ESTABLISHED) {
        session_outcome(&leg->session, MCPTT_FAILED, "session lost: %s", refusal->text);
        leg_stop(leg, refusal->at, refusal->by, false);
    }
}
