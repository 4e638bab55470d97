/* re-INVITE, UPDATE and INFO: refreshing or changing a session, offering a call on it, and changing a call's
 * priority (TS 24.379 8.3, 6.3.2.2.6.3, 10.1.1.4.7). */
#include "sessions/leg/signalling.h"

#define WARNING_INFO_FOLLOWS "149"

static enum purpose priority_purpose(const struct leg_call *call, const struct sip_body *body)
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

static void change_priority(struct signalling *signalling, enum purpose purpose)
{
    if (purpose == FOR_EMERGENCY || purpose == FOR_IMMINENT_PERIL)
        call_set_priority(signalling->calls,
                          purpose == FOR_EMERGENCY ? MCPTT_EMERGENCY : MCPTT_IMMINENT_PERIL);
    else if (purpose == FOR_END_OF_EMERGENCY || purpose == FOR_END_OF_PERIL)
        call_set_priority(signalling->calls, MCPTT_NORMAL);
}

/* The server's re-INVITE with mcptt-info offers a call, unless one is up already: then it adjusts that call
 * (TS 24.379 6.3.2.1.8.5). */
static bool offers_call(const struct signalling *signalling, const struct dialog_event *event)
{
    const struct mcptt_span *headers = event->sip->headers.first;
    const struct sip_body *body = event->body;
    const struct leg_call *call = &signalling->calls->current;
    bool answer_mode = headers[SIP_ANSWER_MODE].length || headers[SIP_PRIV_ANSWER_MODE].length;
    if (event->sip->method != SIP_INVITE || event->from != SERVER || !body->has_info ||
        (!leg_is_pre_established(signalling->base) && (signalling->dialog->surely_on_demand || !answer_mode)))
        return false;
    struct mcptt_span caller = sip_body_item(body, INFO_CALLING_USER);
    bool other_call = call->origin != BY_REFER && call->caller && caller.length &&
                      !span_kept(call->caller, caller) && sip_body_session_type(body) == SESSION_TYPE_PRIVATE;
    return !call->active || other_call;
}

static void accept_call(struct signalling *signalling, struct moment at)
{
    mcptt_time patience = session_timer(&signalling->base->session, TIMER_T55) *
                          session_timer(&signalling->base->session, TIMER_C55);
    call_accept(&signalling->calls->current, at);
    if (!machine_in(signalling->pre_established->client, IN(IN_USE)))
        machine_fire(signalling->pre_established->client, CLIENT_ANSWERS_REINVITE, seen(at));
    machine_expect(signalling->pre_established->participating, PF_REINVITE_ANSWERED, inferred(at), patience);
    if (!signalling->calls->current.connected)
        signalling->calls->connect_due = at.time + patience;
}

static void offer_call(struct signalling *signalling, const struct dialog_event *event, bool again)
{
    struct sip_transaction *transaction = event->transaction;
    if (again) {
        dialog_drop_challenge(signalling->dialog);
    } else {
        pre_established_recognise(signalling->pre_established, event->at);
        end_call_unseen(&signalling->ending, event->at);
        call_begin(signalling->calls, BY_REINVITE, event->at);
    }
    call_describe(signalling->calls, &signalling->calls->current, event->body, SERVER);
    transaction->purpose = FOR_CALL;
    transaction->subject = signalling->calls->current.number;
    if (transaction->status / 100 == 2) /* stored before its request */
        accept_call(signalling, transaction->answered);
}

void change_request(struct signalling *signalling, const struct dialog_event *event)
{
    const struct sip_body *body = event->body;
    struct sip_transaction *transaction = event->transaction;
    struct leg_call *call = &signalling->calls->current;
    bool again = event->from == SERVER && body->has_info && call->active && call->origin == BY_REINVITE &&
                 !call->accepted.frame && !call->connected && event->sip->method == SIP_INVITE;
    bool offers = offers_call(signalling, event);
    if (offers || again) {
        offer_call(signalling, event, !offers);
        return;
    }
    if (!leg_is_pre_established(signalling->base) && body->has_info &&
        signalling->base->phase == DIALOG_ESTABLISHED && !signalling->dialog->invited.frame) {
        /* All that tells what a call is whose start the capture has missed. */
        if (!call->active)
            call_begin(signalling->calls, BY_UNSEEN, event->at);
        span_keep(&call->type, sip_body_item(body, INFO_SESSION_TYPE));
        span_keep(&call->group, sip_body_group(body));
    }
    transaction->purpose = call->active ? priority_purpose(call, body) : FOR_NOTHING;
    if (transaction->purpose) {
        transaction->subject = call->number;
        /* The server only tells of what it has done already. */
        if (event->from == SERVER || transaction->status / 100 == 2)
            change_priority(signalling, transaction->purpose);
        return;
    }
    bool moves = dialog_agent(signalling->dialog, event->from)->described.frame == event->at.frame &&
                 transaction->replaced_sdp;
    bool refreshes = event->sip->headers.first[SIP_SESSION_EXPIRES].length && !body->has_info;
    transaction->purpose = !event->sip->body.length || (refreshes && !moves) ? FOR_REFRESH : FOR_MODIFICATION;
}

/* Without its INVITE, only the server's Contact tells an on-demand call from a pre-established session, until
 * a REFER or MCPC does. */
static void review_kind(struct signalling *signalling, const struct dialog_event *event)
{
    if (signalling->dialog->invited.frame || signalling->roles->guessed ||
        !machine_in(signalling->pre_established->participating, IN(START_STOP)))
        return;
    const struct sip_agent *server = dialog_agent(signalling->dialog, SERVER);
    if (server->contact && !signalling->dialog->uri)
        dialog_set_uri(signalling->dialog, mcptt_span_of(server->contact));
    if (server->focus)
        signalling->base->session.kind = MCPTT_ON_DEMAND;
    else if (leg_is_pre_established(signalling->base))
        pre_established_recognise(signalling->pre_established, event->transaction->request.count
                                                                   ? event->transaction->request.first
                                                                   : event->at);
}

void change_accepted(struct signalling *signalling, const struct dialog_event *event)
{
    const struct sip_transaction *transaction = event->transaction;
    const struct refusal *challenge = signalling->dialog->challenge;
    dialog_refresh(signalling->dialog, event);
    if (signalling->base->phase != DIALOG_ESTABLISHED)
        return;
    review_kind(signalling, event);
    /* The capture may have missed the second try. */
    bool retried = !transaction->request.count && challenge && challenge->method == transaction->method &&
                   challenge->by == event->from;
    enum purpose purpose = retried ? challenge->purpose : transaction->purpose;
    unsigned call = retried ? challenge->call : transaction->subject;
    if (retried)
        dialog_drop_challenge(signalling->dialog);
    if (call_numbered(signalling->calls, call) != &signalling->calls->current)
        return;
    if (purpose == FOR_CALL)
        accept_call(signalling, event->at);
    else if (!span_starts(sip_warning_399(event->sip), WARNING_INFO_FOLLOWS))
        change_priority(signalling, purpose);
}

void change_info(struct signalling *signalling, const struct dialog_event *event)
{
    if (event->from != SERVER || !signalling->calls->current.active)
        return;
    event->transaction->subject = signalling->calls->current.number;
    change_priority(signalling, priority_purpose(&signalling->calls->current, event->body));
}
