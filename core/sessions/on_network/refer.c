/* REFER: starting and leaving a call on a pre-established session (TS 24.379 10.1.1.2.2, 6.2.4.2). */
#include "sessions/on_network/leg.h"

/* A manually answered call may ring this long between the REFER's 200 and the Connect. */
#define LONGEST_RINGING (2 * SIP_TIMEOUT)

static bool asks_to_leave(const struct sip_message *sip)
{
    return span_has(sip->headers.first[SIP_REFER_TO], "method=BYE");
}

void refer_request(struct leg *leg, struct sip_event *event)
{
    struct transaction *transaction = event->transaction;
    if (leg->dialog.phase == DIALOG_ENDED || leg->session.kind == MCPTT_ON_DEMAND)
        return;
    leg->dialog.phase = DIALOG_ESTABLISHED;
    if (asks_to_leave(event->sip)) {
        if (!leg->calls)
            call_begin(leg, BY_UNSEEN, event->at);
        leg_promote(leg, event->at);
        transaction->purpose = FOR_LEAVING;
        return;
    }
    leg_promote(leg, event->at);
    transaction->purpose = FOR_CALL;
    /* A REFER sent again with credentials is the same call. */
    bool retry =
        leg->call.active && leg->call.origin == BY_REFER && !leg->call.accepted.frame && !leg->call.connected;
    if (!retry) {
        /* Whether a call in progress has ended, only the response can tell: a refusal changes no state. */
        if (leg->call.active && leg->ends[SERVER].heard)
            return;
        call_end_unseen(leg, event->at);
        call_begin(leg, BY_REFER, event->at);
    }
    call_describe(leg, event->body);
    if (!leg->call.caller)
        leg->call.caller = g_strdup(leg->user);
    transaction->call = leg->call.number;
}

void refer_accepted(struct leg *leg)
{
    machine_fire(&leg->participating, PF_REFER, inferred(leg->call.start));
}

static void accept_call(struct leg *leg, struct sip_event *event)
{
    struct call *call = &leg->call;
    struct moment request = event->transaction->request.first;
    if (!event->transaction->call) {
        call_end_unseen(leg, request);
        call_begin(leg, BY_REFER, request);
    } else if (!call->active || event->transaction->call != call->number) {
        return; /* a Disconnect overtook this response */
    }
    call->accepted = event->at;
    refer_accepted(leg);
    machine_fire(&leg->client, CLIENT_REFER_ACCEPTED, inferred(event->at));
    floor_begin(leg, inferred(event->at));
    if (!call->connected)
        leg->deadlines[DEADLINE_CONNECT] = event->at.time + LONGEST_RINGING;
}

static void refuse_call(struct leg *leg, struct sip_event *event)
{
    char cause[80];
    g_snprintf(cause, sizeof cause, "REFER refused: %s", event->packet->message->name);
    bool own = event->transaction->call == leg->call.number;
    const char *target = !own ? NULL : leg->call.group ? leg->call.group : leg->call.callee;
    session_report(
        &leg->session,
        under("TS 24.379 10.1.1.3.1.2", usual(FINDING_CALL_FAILED, event->transaction->request.first.frame)),
        event->at, "The REFER for a call%s%s is refused with %s", target ? " to " : "", target ? target : "",
        event->status);
    if (own)
        call_end(leg, MCPTT_FAILED, event->at, cause);
    else
        session_outcome(&leg->session, MCPTT_FAILED, "%s", cause);
}

static void leave(struct leg *leg, struct sip_event *event)
{
    bool set_up = leg->call.connected || leg->call.origin == BY_UNSEEN || !leg->ends[SERVER].heard_control;
    call_end(leg, set_up ? MCPTT_COMPLETED : MCPTT_CANCELLED, event->at, "left by the client");
    if (leg->exchange.asked == MCPC_CONNECT) {
        series_end(&leg->exchange.series, false);
        leg->exchange.awaited = false;
    }
    if (machine_in(&leg->participating, IN(IN_USE)))
        machine_fire(&leg->participating, PF_CLIENT_LEFT, seen(event->at));
    machine_fire(&leg->client, CLIENT_LEFT, inferred(event->at));
    floor_end(leg, inferred(event->at));
}

void refer_response(struct leg *leg, struct sip_event *event)
{
    unsigned status = event->sip->status;
    enum purpose purpose = event->transaction->purpose;
    if (status < 200 || invites_retry(status) || leg->dialog.phase == DIALOG_ENDED)
        return;
    if (purpose == FOR_CALL)
        (status < 300 ? accept_call : refuse_call)(leg, event);
    else if (purpose == FOR_LEAVING && status < 300)
        leave(leg, event);
    else if (purpose == FOR_LEAVING)
        session_report(&leg->session,
                       under("TS 24.379 6.2.4.2",
                             usual(FINDING_MODIFICATION_REFUSED, event->transaction->request.first.frame)),
                       event->at, "The REFER to leave the call is refused with %s", event->status);
}
