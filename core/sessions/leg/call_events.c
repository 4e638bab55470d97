/* A leg's calls in the terms of track/call_events.h. */
#include "sessions/leg/call.h"

static struct call_listener *listener_of(const struct leg_calls *calls)
{
    return calls->base->session.tracker->calls;
}

static enum call_role role_of(const struct leg_calls *calls, const struct leg_call *call)
{
    switch (call->origin) {
    case BY_REFER:
        return CALL_ASKED;
    case BY_INVITE:
        return calls->dialog->client == SIP_CALLER ? CALL_ASKED : CALL_INVITED;
    case BY_REINVITE:
        return CALL_INVITED;
    case BY_CONNECT:
        return call->to_caller ? CALL_ASKED : CALL_INVITED;
    case BY_UNSEEN:
        break;
    }
    return CALL_FOUND;
}

/* The Contact of a server that is no focus names the server, not the call. */
static const char *identity_of(const struct leg_calls *calls, const struct leg_call *call)
{
    if (call->connected)
        return calls->exchange->identity;
    const struct sip_agent *server =
        leg_is_pre_established(calls->base) ? NULL : dialog_agent(calls->dialog, SERVER);
    return server && server->focus ? server->contact : NULL;
}

/* The 2xx to a REFER comes before anyone has answered. */
static struct moment joined_at(const struct leg_calls *calls, const struct leg_call *call)
{
    if (call->origin == BY_UNSEEN)
        return call->start;
    if (call->origin == BY_REFER)
        return call->connected ? calls->exchange->connect : (struct moment){0, 0};
    return call->accepted;
}

void call_tell_facts(struct leg_calls *calls, struct leg_call *call, struct moment at)
{
    if (call->lone)
        return;
    struct leg_base *base = calls->base;
    leg_learn_name(base, call->mcptt_id);
    struct call_facts facts = {
        .role = role_of(calls, call),
        .number = call->number,
        .start = call->start,
        .type = call->type,
        .group = call->group,
        .identity = identity_of(calls, call),
        .caller = call->caller_stated ? call->caller : NULL,
        .callee = call->callee,
        .user = base->user,
        .mcptt_id = base->signed_on ? base->mcptt_id : call->mcptt_id,
        .client = base->actors[CLIENT].address,
        .server = base->actors[SERVER].address,
        .priority = call->highest,
        .by_connect = call->connected,
        .has_sdp = dialog_sdp(calls->dialog, CLIENT)->present || dialog_sdp(calls->dialog, SERVER)->present,
        .no_floor_control = call->no_floor_control || dialog_sdp(calls->dialog, CLIENT)->no_floor_control,
        .implicit_request = call->implicit_request,
    };
    listener_of(calls)->described(listener_of(calls), &base->session, &call->member, &facts, at);
    call->lone = !call->member;
    base->session.tracker->totals.lone_calls += call->lone;
    struct moment joined = joined_at(calls, call);
    if (joined.frame && call->member)
        listener_of(calls)->joined(call->member, joined);
}

void calls_tell_facts(struct leg_calls *calls, struct moment at)
{
    if (calls->current.active)
        call_tell_facts(calls, &calls->current, at);
    if (calls->requested)
        call_tell_facts(calls, calls->requested, at);
}

void call_tell_floor(struct leg_calls *calls, enum side from, const struct mcptt_message *message,
                     struct moment at)
{
    struct leg_call *call = &calls->current;
    if (!call->active)
        return;
    if (!call->member || !message)
        call_tell_facts(calls, call, at);
    if (call->member)
        listener_of(calls)->floor(call->member, from == CLIENT, message, at);
}

bool call_joins_late(const struct leg_calls *calls)
{
    return calls->current.member && listener_of(calls)->joins_late(calls->current.member);
}

uint32_t call_tell_end(struct leg_calls *calls, struct leg_call *call, const struct call_ending *ending)
{
    if (ending)
        call_tell_facts(calls, call, ending->at);
    return call->member ? listener_of(calls)->ended(g_steal_pointer(&call->member), ending) : 0;
}
