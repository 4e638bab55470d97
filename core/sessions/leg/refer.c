/* REFER: starting and leaving a call on a pre-established session (TS 24.379 10.1.1.2.2, 6.2.4.2). */
#include "sessions/leg/leg.h"

static const char *target_of(const struct call *call)
{
    return call->group ? call->group : call->callee;
}

/* The call whose REFER has had no 2xx and no Connect yet. */
static struct call *unanswered_call(struct leg *leg)
{
    struct call *call = leg->requested ? leg->requested : &leg->call;
    return call->active && call->origin == BY_REFER && !call->accepted.frame && !call->connected ? call
                                                                                                 : NULL;
}

static bool asks_again(const struct call *call, const struct sip_body *body)
{
    struct mcptt_span target = call->group ? sip_body_group(body) : sip_body_callee(body);
    return !target_of(call) || body->damaged || span_kept(target_of(call), target);
}

static void request_leaving(struct leg *leg, const struct signal *signal)
{
    leg_doubt_call(leg, signal->at);
    if (!leg->calls)
        call_begin(leg, BY_UNSEEN, signal->at);
    leg_promote(leg, signal->at);
    signal->transaction->purpose = FOR_LEAVING;
    /* Only the Connect tells a client the call's own URI, so one that names the session has had none. */
    struct mcptt_span named = sip_bare_uri(signal->sip->headers.first[SIP_REFER_TO]);
    leg->call.leaves_by_session_uri = span_iequal(named, sip_strip_parameters(signal->sip->request_uri));
}

static struct call *request_call(struct leg *leg, const struct signal *signal)
{
    struct call *call = unanswered_call(leg);
    if (call && asks_again(call, signal->body)) {
        refusal_retried(leg);
        return call;
    }
    refusal_give_up(leg);
    connect_settle(leg, false);
    call_end_requested(leg, MCPTT_UNKNOWN, leg->session.last, "its end is not in the capture");
    /* Whether a call in progress has ended, only the response can tell: a refusal changes no state. */
    if (leg->call.active && leg->ends[SERVER].heard && !unanswered_call(leg))
        return call_request(leg, signal->at);
    call_end_unseen(leg, signal->at);
    call_begin(leg, BY_REFER, signal->at);
    return &leg->call;
}

static void accept_call(struct leg *leg, unsigned number, struct moment at)
{
    struct call *call = call_numbered(leg, number);
    if (!call)
        return; /* a Disconnect overtook this response */
    call->accepted = at;
    if (call == leg->requested) {
        if (call->crossed && leg->call.active)
            return;
        call_end_unseen(leg, call->start);
        call_resume(leg);
    }
    refer_accepted(leg);
    machine_fire(&leg->client, CLIENT_REFER_ACCEPTED, inferred(at));
    floor_begin(leg, inferred(at));
    if (!leg->call.connected)
        leg->deadlines[DEADLINE_CONNECT] = at.time + LONGEST_RINGING;
}

void refer_request(struct leg *leg, const struct signal *signal)
{
    struct sip_transaction *transaction = signal->transaction;
    if (signal->from != CLIENT || leg->dialog.surely_on_demand)
        return;
    leg->dialog.phase = DIALOG_ESTABLISHED;
    if (span_has(signal->sip->headers.first[SIP_REFER_TO], "method=BYE")) {
        request_leaving(leg, signal);
    } else {
        leg_doubt_call(leg, signal->at);
        leg_promote(leg, signal->at);
        struct call *call = request_call(leg, signal);
        call_describe(leg, call, signal->body, CLIENT);
        transaction->purpose = FOR_CALL;
        transaction->subject = call->number;
    }
    if (transaction->status) /* stored before its request */
        (transaction->status < 300 ? refer_answered : refusal_take)(
            leg, &(struct signal){.transaction = transaction, .from = SERVER, .at = signal->at});
}

void refer_accepted(struct leg *leg)
{
    machine_fire(&leg->participating, PF_REFER, inferred(leg->call.start));
}

static void leave(struct leg *leg, struct moment at)
{
    leg->call.accepted = leg->call.accepted.frame ? leg->call.accepted : at;
    bool set_up = call_was_set_up(leg);
    connect_settle(leg, true);
    floor_check_implicit(leg, at.time);
    call_end(leg, set_up ? MCPTT_COMPLETED : MCPTT_CANCELLED, at,
             set_up ? "left by the client" : "left by the client before the Connect");
    if (leg->exchange.asked == MCPC_CONNECT) {
        series_end(&leg->exchange.series, false);
        leg->exchange.awaited = false;
    }
    if (machine_in(&leg->participating, IN(IN_USE)))
        machine_fire(&leg->participating, PF_CLIENT_LEFT, seen(at));
    machine_fire(&leg->client, CLIENT_LEFT, inferred(at));
    floor_end(leg, inferred(at));
}

void refer_answered(struct leg *leg, const struct signal *signal)
{
    struct sip_transaction *transaction = signal->transaction;
    /* The capture may have missed the second try. */
    for (const struct sip_transaction *earlier = transaction->next; earlier && !transaction->request.count;
         earlier = earlier->next) {
        if (earlier->method == SIP_REFER && sip_invites_retry(earlier->status) && !transaction->purpose) {
            transaction->purpose = earlier->purpose;
            transaction->subject = earlier->subject;
            refusal_retried(leg);
        }
    }
    if (transaction->purpose == FOR_CALL)
        accept_call(leg, transaction->subject, signal->at);
    else if (transaction->purpose == FOR_LEAVING)
        leave(leg, signal->at);
}

/* The Connect that came meanwhile was that of someone else's call in the same group, which goes on. */
static void split_off_connected(struct leg *leg)
{
    call_set_aside(leg);
    struct call *asked = leg->requested, *going_on = &leg->call;
    *going_on = *asked;
    going_on->number = ++leg->calls;
    going_on->origin = BY_CONNECT;
    going_on->start = leg->exchange.connect;
    going_on->type = g_strdup(asked->type);
    going_on->group = g_strdup(asked->group);
    going_on->callee = g_strdup(asked->callee);
    asked->caller = g_strdup(leg->user);
    asked->connected = false;
}

void refer_refused(struct leg *leg, const struct refusal *refusal)
{
    char cause[120];
    if (refusal->purpose == FOR_LEAVING)
        session_report(
            &leg->session,
            with_clause("TS 24.379 6.2.4.2", finding_of(FINDING_MODIFICATION_REFUSED, refusal->request)),
            refusal->at, "The REFER to leave the call is refused with %s", refusal->text);
    if (refusal->purpose != FOR_CALL)
        return;
    const struct call *call = call_numbered(leg, refusal->call);
    const char *target = call ? target_of(call) : NULL;
    bool challenge = sip_invites_retry(refusal->status);
    session_report(&leg->session,
                   with_clause(challenge ? "RFC 3261 8.1.3.5" : "TS 24.379 10.1.1.3.1.2",
                               finding_of(FINDING_CALL_FAILED, refusal->request)),
                   refusal->at, "The REFER for a call%s%s is refused with %s%s", target ? " to " : "",
                   target ? target : "", refusal->text, challenge ? ", and is not tried again" : "");
    g_snprintf(cause, sizeof cause, "REFER refused: %s", refusal->name);
    if (!call) {
        session_outcome(&leg->session, MCPTT_FAILED, "%s", cause);
        return;
    }
    if (call == &leg->call && call->connected)
        split_off_connected(leg);
    (call_numbered(leg, refusal->call) == &leg->call ? call_end : call_end_requested)(leg, MCPTT_FAILED,
                                                                                      refusal->at, cause);
}

/* A server that keeps the REFER's subscription tells how the call's own INVITE ended (RFC 3515 2.4.5). */
void refer_notified(struct leg *leg, const struct signal *signal)
{
    unsigned status = signal->body->fragment_status;
    struct mcptt_span phrase = sip_body_fragment_phrase(signal->body);
    const struct call *call = &leg->call;
    char cause[120];
    if (signal->from != SERVER || !call->active || call->origin != BY_REFER)
        return;
    signal->transaction->subject = call->number;
    if (status < 300 || call->connected)
        return;
    const char *target = target_of(call);
    g_snprintf(cause, sizeof cause, "NOTIFY reports %u %.*s", status, SPAN_ARGUMENTS(phrase));
    session_report(
        &leg->session,
        with_clause("RFC 3515 2.4.5", finding_of(status == 487 ? FINDING_CALL_CANCELLED : FINDING_CALL_FAILED,
                                                 call->start.frame)),
        signal->at, "The call%s%s is not set up: %s", target ? " to " : "", target ? target : "", cause);
    call_end(leg, status == 487 ? MCPTT_CANCELLED : MCPTT_FAILED, signal->at, cause);
    if (machine_in(&leg->participating, IN(IN_USE)))
        machine_fire(&leg->participating, PF_CALL_FAILED, seen(signal->at));
    machine_fire(&leg->client, CLIENT_CALL_FAILED, inferred(signal->at));
    floor_end(leg, inferred(signal->at));
}
