/* The call in progress on a leg: what is known of it, its record, and its access times. */
#include "sessions/leg/leg.h"

void call_clear(struct call *call)
{
    g_free(call->type);
    g_free(call->group);
    g_free(call->caller);
    g_free(call->callee);
    *call = (struct call){0};
}

static struct call new_call(struct leg *leg, enum call_origin origin, struct moment at)
{
    return (struct call){.active = true,
                         .number = ++leg->calls,
                         .origin = origin,
                         .start = at,
                         .entering = origin != BY_UNSEEN};
}

static void make_current(struct leg *leg, struct call call)
{
    floor_end_burst(leg, CLIENT);
    floor_end_burst(leg, SERVER);
    call_clear(&leg->call);
    leg->call = call;
    talker_clear(leg);
    leg->exchange.refusal = (struct moment){0, 0};
}

void call_begin(struct leg *leg, enum call_origin origin, struct moment at)
{
    make_current(leg, new_call(leg, origin, at));
}

void call_forget(struct leg *leg)
{
    call_clear(&leg->call);
    leg->calls = 0;
}

struct call *call_request(struct leg *leg, struct moment at)
{
    leg->requested = g_new(struct call, 1);
    *leg->requested = new_call(leg, BY_REFER, at);
    return leg->requested;
}

void call_set_aside(struct leg *leg)
{
    call_end_requested(leg, MCPTT_UNKNOWN, leg->session.last, "its end is not in the capture");
    leg->requested = g_memdup2(&leg->call, sizeof leg->call);
    leg->requested->crossed = true;
    leg->call = (struct call){0};
}

void call_resume(struct leg *leg)
{
    make_current(leg, *leg->requested);
    g_clear_pointer(&leg->requested, g_free);
}

struct call *call_numbered(struct leg *leg, unsigned number)
{
    if (leg->requested && leg->requested->number == number)
        return leg->requested;
    return leg->call.active && leg->call.number == number ? &leg->call : NULL;
}

static void set_priority(struct leg *leg, struct call *call, enum mcptt_priority priority)
{
    call->priority = priority;
    call->priority_by_floor = false;
    call->highest = MAX(call->highest, priority);
    leg->session.priority = MAX(leg->session.priority, priority);
}

void call_set_priority(struct leg *leg, enum mcptt_priority priority)
{
    if (leg->call.active)
        set_priority(leg, &leg->call, priority);
}

void call_describe(struct leg *leg, struct call *call, const struct sip_body *body, enum side from)
{
    span_keep(&call->type, sip_body_item(body, INFO_SESSION_TYPE));
    span_keep(&call->group, sip_body_group(body));
    span_keep(&call->caller, sip_body_item(body, INFO_CALLING_USER));
    span_keep(&call->callee, sip_body_callee(body));
    if (!call->caller && from == CLIENT && call->origin != BY_UNSEEN)
        call->caller = g_strdup(leg->user);
    call->has_session_type = body->lengths[INFO_SESSION_TYPE] > 0;
    call->session_type = sip_body_session_type(body);
    call->implicit_request = body->sdp.implicit_request && from == CLIENT;
    call->no_floor_control =
        body->sdp.present && (body->sdp.no_floor_control || (!body->sdp.control_lines && !body->damaged));
    if (sip_body_indication(body, INFO_EMERGENCY) == INDICATION_TRUE)
        set_priority(leg, call, MCPTT_EMERGENCY);
    else if (sip_body_indication(body, INFO_IMMINENT_PERIL) == INDICATION_TRUE)
        set_priority(leg, call, MCPTT_IMMINENT_PERIL);
}

static void emit_call(struct leg *leg, struct call *call, enum mcptt_outcome outcome, struct moment at,
                      const char *cause)
{
    call->active = false;
    if (outcome == MCPTT_FAILED) {
        leg->failed_calls++;
        if (leg_is_pre_established(leg))
            session_outcome(&leg->session, MCPTT_FAILED, "call %u: %s", call->number, cause);
    }
    /* The session shows the parties of its first call, or of the first that failed. */
    bool telling = outcome == MCPTT_FAILED && leg->failed_calls == 1;
    bool outgoing = call->origin == BY_REFER || !g_strcmp0(call->caller, leg->user);
    const char *peer = call->caller && !outgoing ? call->caller : call->callee;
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
                 at.frame, call->highest},
    };
    observer_emit(&leg->session.tracker->observer, &record, leg->session.number, call->start);
}

void call_end(struct leg *leg, enum mcptt_outcome outcome, struct moment at, const char *cause)
{
    if (!leg->call.active)
        return;
    leg->deadlines[DEADLINE_CONNECT] = MCPTT_NEVER;
    floor_end_burst(leg, CLIENT);
    floor_end_burst(leg, SERVER);
    index_remove(&leg->network->by_group, &leg->by_group);
    emit_call(leg, &leg->call, outcome, at, cause);
}

void call_end_requested(struct leg *leg, enum mcptt_outcome outcome, struct moment at, const char *cause)
{
    if (!leg->requested)
        return;
    emit_call(leg, leg->requested, outcome, at, cause);
    call_clear(leg->requested);
    g_clear_pointer(&leg->requested, g_free);
}

bool call_was_set_up(const struct leg *leg)
{
    const struct call *call = &leg->call;
    if (call->origin != BY_REFER)
        return call->accepted.frame || call->origin == BY_UNSEEN;
    /* The 2xx to a REFER comes before anyone has answered. A capture of SIP alone cannot tell. */
    bool went_on =
        call->client_active || MAX(leg->last_activity, leg->exchange.answer.time) > call->start.time;
    return call->connected || went_on ||
           (call->accepted.frame && !leg->ends[SERVER].heard_control && !call->leaves_by_session_uri);
}

void call_end_unseen(struct leg *leg, struct moment at)
{
    struct witness witness = between(MIN(leg->session.last.time, at.time), at);
    connect_settle(leg, false);
    if (leg->dialog.challenge && leg->call.active && leg->dialog.challenge->call == leg->call.number)
        refusal_give_up(leg);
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

static bool was_in_call_before(const void *other, const void *leg)
{
    const struct call *call = &((const struct leg *)other)->call;
    return call->active && call->confirmed.time < ((const struct leg *)leg)->call.start.time - INVITING_ALL;
}

bool call_joins_late(const struct leg *leg)
{
    const struct call *call = &leg->call;
    bool invited = call->origin == BY_INVITE ? leg->roles.client == SIP_CALLEE : call->origin != BY_REFER;
    /* A client that asks for a call and is told of a talker at once has joined; an invitation says nothing.
     */
    return !invited ||
           (call->group && index_find(&leg->network->by_group, sip_uri_key(mcptt_span_of(call->group)),
                                      was_in_call_before, leg));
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
    if (leg->call.group && leg->call.active)
        index_add(&leg->network->by_group, &leg->by_group, sip_uri_key(mcptt_span_of(leg->call.group)), leg);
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
