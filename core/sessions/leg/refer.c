/* REFER: starting and leaving a call on a pre-established session (TS 24.379 10.1.1.2.2, 6.2.4.2). */
#include "sessions/leg/signalling.h"

/* The call whose REFER has had no 2xx and no Connect yet. */
static struct leg_call *unanswered_call(struct signalling *signalling)
{
    struct leg_call *call =
        signalling->calls->requested ? signalling->calls->requested : &signalling->calls->current;
    return call->active && call->origin == BY_REFER && !call->accepted.frame && !call->connected ? call
                                                                                                 : NULL;
}

static bool asks_again(const struct leg_call *call, const struct sip_body *body)
{
    struct mcptt_span target = call->group ? sip_body_group(body) : sip_body_callee(body);
    return !call_target(call) || body->damaged || span_kept(call_target(call), target);
}

static void request_leaving(struct signalling *signalling, const struct dialog_event *event)
{
    end_assumed_call(&signalling->ending, event->at);
    if (!signalling->calls->count)
        call_begin(signalling->calls, BY_UNSEEN, event->at);
    pre_established_recognise(signalling->pre_established, event->at);
    event->transaction->purpose = FOR_LEAVING;
    /* Only the Connect tells a client the call's own URI, so one that names the session has had none. */
    struct mcptt_span named = sip_bare_uri(event->sip->headers.first[SIP_REFER_TO]);
    signalling->calls->current.leaves_by_session_uri =
        span_iequal(named, sip_strip_parameters(event->sip->request_uri));
}

static struct leg_call *request_call(struct signalling *signalling, const struct dialog_event *event)
{
    struct leg_call *call = unanswered_call(signalling);
    if (call && asks_again(call, event->body)) {
        dialog_drop_challenge(signalling->dialog);
        return call;
    }
    end_challenge(&signalling->ending);
    pre_established_settle_connect(signalling->pre_established, false);
    call_end_requested(signalling->calls, MCPTT_UNKNOWN, signalling->base->session.last,
                       "its end is not in the capture");
    /* Whether a call in progress has ended, only the response can tell: a refusal changes no state. */
    if (signalling->calls->current.active && signalling->channel->ends[SERVER].heard &&
        !unanswered_call(signalling))
        return call_request(signalling->calls, event->at);
    end_call_unseen(&signalling->ending, event->at);
    call_begin(signalling->calls, BY_REFER, event->at);
    return &signalling->calls->current;
}

static void accept_call(struct signalling *signalling, unsigned number, struct moment at)
{
    struct leg_call *call = call_numbered(signalling->calls, number);
    if (!call)
        return; /* a Disconnect overtook this response */
    call_accept(call, at);
    if (call == signalling->calls->requested) {
        /* The other call goes on, or the client has refused it and its Disconnect is yet to come. */
        if (call->crossed &&
            (signalling->calls->current.active || signalling->calls->exchange->disconnect_due != MCPTT_NEVER))
            return;
        end_call_unseen(&signalling->ending, call->start);
        call_resume(signalling->calls);
    }
    pre_established_accept_refer(signalling->pre_established);
    machine_fire(signalling->pre_established->client, CLIENT_REFER_ACCEPTED, inferred(at));
    floor_begin(signalling->floor, inferred(at));
    if (!signalling->calls->current.connected)
        signalling->calls->connect_due = at.time + LONGEST_RINGING;
}

void refer_request(struct signalling *signalling, const struct dialog_event *event)
{
    struct sip_transaction *transaction = event->transaction;
    if (event->from != CLIENT || signalling->dialog->surely_on_demand)
        return;
    if (transaction->purpose && transaction->status / 100 == 2)
        return; /* a second try, which its response has stood for */
    signalling->base->phase = DIALOG_ESTABLISHED;
    if (span_has(event->sip->headers.first[SIP_REFER_TO], "method=BYE")) {
        request_leaving(signalling, event);
    } else {
        end_assumed_call(&signalling->ending, event->at);
        pre_established_recognise(signalling->pre_established, event->at);
        struct leg_call *call = request_call(signalling, event);
        call_describe(signalling->calls, call, event->body, CLIENT);
        transaction->purpose = FOR_CALL;
        transaction->subject = call->number;
    }
    if (transaction->status) /* stored before its request */
        (transaction->status < 300 ? refer_answered : refusal_take)(
            signalling, &(struct dialog_event){.transaction = transaction, .from = SERVER, .at = event->at});
}

static void leave(struct signalling *signalling, struct moment at)
{
    if (!signalling->calls->current.accepted.frame)
        call_accept(&signalling->calls->current, at);
    bool set_up = call_was_set_up(signalling->calls);
    if (signalling->calls->current.origin == BY_REFER && !signalling->calls->current.connected)
        signalling->calls->left_unconnected = at.time;
    pre_established_settle_connect(signalling->pre_established, true);
    floor_check_implicit(signalling->floor, at.time);
    call_end(signalling->calls, set_up ? MCPTT_COMPLETED : MCPTT_CANCELLED, at,
             set_up ? "left by the client" : "left by the client before the Connect");
    if (exchange_asked(signalling->exchange) == MCPC_CONNECT)
        exchange_close(signalling->exchange, false);
    if (machine_in(signalling->pre_established->participating, IN(IN_USE)))
        machine_fire(signalling->pre_established->participating, PF_CLIENT_LEFT, seen(at));
    machine_fire(signalling->pre_established->client, CLIENT_LEFT, inferred(at));
    floor_end(signalling->floor, inferred(at));
}

void refer_answered(struct signalling *signalling, const struct dialog_event *event)
{
    struct sip_transaction *transaction = event->transaction;
    /* The capture may have missed the second try. */
    for (const struct sip_transaction *earlier = transaction->next; earlier && !transaction->request.count;
         earlier = earlier->next) {
        if (earlier->method == SIP_REFER && sip_invites_retry(earlier->status) && !transaction->purpose) {
            transaction->purpose = earlier->purpose;
            transaction->subject = earlier->subject;
            dialog_drop_challenge(signalling->dialog);
        }
    }
    if (transaction->purpose == FOR_CALL)
        accept_call(signalling, transaction->subject, event->at);
    else if (transaction->purpose == FOR_LEAVING)
        leave(signalling, event->at);
}

/* A server that keeps the REFER's subscription tells how the call's own INVITE ended (RFC 3515 2.4.5). */
void refer_notified(struct signalling *signalling, const struct dialog_event *event)
{
    unsigned status = event->body->fragment_status;
    struct mcptt_span phrase = sip_body_fragment_phrase(event->body);
    const struct leg_call *call = &signalling->calls->current;
    char cause[120];
    if (event->from != SERVER || !call->active || call->origin != BY_REFER)
        return;
    event->transaction->subject = call->number;
    if (status < 300 || call->connected)
        return;
    const char *target = call_target(call);
    g_snprintf(cause, sizeof cause, "NOTIFY reports %u %.*s", status, SPAN_ARGUMENTS(phrase));
    struct mcptt_finding finding =
        with_clause("RFC 3515 2.4.5", finding_of(status == 487 ? FINDING_CALL_CANCELLED : FINDING_CALL_FAILED,
                                                 call->start.frame));
    struct explanation why =
        leg_explain(signalling->base, (struct refused_call){target, status, NULL}, &finding);
    session_report(&signalling->base->session, finding, event->at, "The call%s%s is not set up: %s%s",
                   target ? " to " : "", target ? target : "", cause, why.text);
    call_end(signalling->calls, status == 487 ? MCPTT_CANCELLED : MCPTT_FAILED, event->at, cause);
    if (machine_in(signalling->pre_established->participating, IN(IN_USE)))
        machine_fire(signalling->pre_established->participating, PF_CALL_FAILED, seen(event->at));
    machine_fire(signalling->pre_established->client, CLIENT_CALL_FAILED, inferred(event->at));
    floor_end(signalling->floor, inferred(event->at));
}
