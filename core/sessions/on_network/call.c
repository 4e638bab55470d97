/* The call in progress on a leg: what is known of it, its record, and its access times. */
#include "sessions/on_network/leg.h"

void call_clear(struct call *call)
{
    g_free(call->type);
    g_free(call->group);
    g_free(call->caller);
    g_free(call->callee);
    *call = (struct call){0};
}

void call_begin(struct leg *leg, enum call_origin origin, struct moment at)
{
    floor_end_burst(leg, CLIENT);
    floor_end_burst(leg, SERVER);
    call_clear(&leg->call);
    leg->call = (struct call){.active = true,
                              .number = ++leg->calls,
                              .origin = origin,
                              .start = at,
                              .entering = origin != BY_UNSEEN};
    g_clear_pointer(&leg->talker, g_free);
    leg->exchange.refusal = (struct moment){0, 0};
}

void call_describe(struct leg *leg, const struct sip_body *body)
{
    struct call *call = &leg->call;
    span_keep(&call->type, sip_body_item(body, INFO_SESSION_TYPE));
    span_keep(&call->group, sip_body_group(body));
    span_keep(&call->caller, sip_body_item(body, INFO_CALLING_USER));
    span_keep(&call->callee, sip_body_callee(body));
    call->has_session_type = body->lengths[INFO_SESSION_TYPE] > 0;
    call->session_type = sip_body_session_type(body);
    call->implicit_request = body->sdp.implicit_request;
    call->no_floor_control = body->sdp.present && (body->sdp.no_floor_control || !body->sdp.control_lines);
}

void call_end(struct leg *leg, enum mcptt_outcome outcome, struct moment at, const char *cause)
{
    struct call *call = &leg->call;
    if (!call->active)
        return;
    call->active = false;
    leg->deadlines[DEADLINE_CONNECT] = MCPTT_NEVER;
    floor_end_burst(leg, CLIENT);
    floor_end_burst(leg, SERVER);
    if (outcome == MCPTT_FAILED) {
        leg->failed_calls++;
        if (leg_is_pre_established(leg))
            session_outcome(&leg->session, MCPTT_FAILED, "call %u: %s", call->number, cause);
    }
    /* The session shows the parties of its first call, or of the first that failed. */
    bool telling = outcome == MCPTT_FAILED && leg->failed_calls == 1;
    const char *peer = g_strcmp0(call->caller, leg->user) && call->caller ? call->caller : call->callee;
    if (telling || (!leg->group && !leg->peer)) {
        g_free(leg->group);
        g_free(leg->peer);
        leg->group = g_strdup(call->group);
        leg->peer = g_strdup(peer);
    }
    struct mcptt_record record = {
        .kind = MCPTT_CALL,
        .call = {call->number, outcome, call->type, cause, call->group, call->caller, call->callee,
                 call->connected ? leg->exchange.identity : NULL, MAX(at.time - call->start.time, 0),
                 at.frame, MCPTT_NORMAL},
    };
    observer_emit(&leg->session.scene->observer, &record, leg->session.number, call->start);
}

void call_end_unseen(struct leg *leg, struct moment at)
{
    struct witness witness = between(MIN(leg->session.last.time, at.time), at);
    disconnect_overdue(leg, at.time);
    series_end(&leg->exchange.series, false);
    leg->exchange.awaited = false;
    call_end(leg, MCPTT_UNKNOWN, leg->session.last, "its end is not in the capture");
    machine_settle(&leg->client);
    machine_settle(&leg->participating);
    floor_end(leg, witness);
    machine_fire(&leg->client, CLIENT_LEFT_UNSEEN, witness);
    machine_fire(&leg->participating, PF_ENDED_UNSEEN, witness);
}

/* End-to-end access time runs from the request for a call until it is both confirmed and granted. A grant to
 * a later press of the button would measure the user, so only an implicit request counts. */
static void measure_access(struct leg *leg, struct moment at)
{
    struct call *call = &leg->call;
    if (call->confirmed.frame && call->granted.frame)
        session_measure(&leg->session, MCPTT_END_TO_END_ACCESS_TIME, call->start, at, leg->user);
}

void call_confirmed(struct leg *leg, struct moment at)
{
    if (leg->call.confirmed.frame)
        return;
    leg->call.confirmed = at;
    measure_access(leg, at);
}

void call_granted(struct leg *leg, struct moment at)
{
    struct call *call = &leg->call;
    if (call->granted.frame || !call->implicit_request)
        return;
    call->granted = at;
    session_measure(&leg->session, MCPTT_ACCESS_TIME, call->start, at, leg->user);
    measure_access(leg, at);
}
