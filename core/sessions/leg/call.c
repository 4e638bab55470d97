/* The call in progress on a leg: what is known of it, its record, and its access times. */
#include "sessions/leg/call.h"

void call_end_burst(struct leg_calls *calls, enum side from)
{
    const struct burst *burst = &calls->speech->bursts[from];
    if (from == CLIENT && burst->packets && burst->last.time - burst->first.time > LASTING)
        calls->current.client_active = MAX(calls->current.client_active, burst->last.time);
    speech_end(calls->speech, from);
}

void call_clear(struct leg_call *call)
{
    g_free(call->type);
    g_free(call->group);
    g_free(call->caller);
    g_free(call->callee);
    g_free(call->mcptt_id);
    *call = (struct leg_call){0};
}

static struct leg_call new_call(struct leg_calls *calls, enum call_origin origin, struct moment at)
{
    return (struct leg_call){.active = true,
                             .number = ++calls->count,
                             .origin = origin,
                             .start = at,
                             .may_be_late_entry = origin != BY_UNSEEN};
}

static void make_current(struct leg_calls *calls, struct leg_call call)
{
    call_end_burst(calls, CLIENT);
    call_end_burst(calls, SERVER);
    call_tell_end(calls, &calls->current, NULL);
    call_clear(&calls->current);
    calls->current = call;
    talker_clear(calls->speech);
    calls->exchange->refusal = (struct moment){0, 0};
}

void call_begin(struct leg_calls *calls, enum call_origin origin, struct moment at)
{
    make_current(calls, new_call(calls, origin, at));
}

void call_forget(struct leg_calls *calls)
{
    call_tell_end(calls, &calls->current, NULL);
    call_clear(&calls->current);
    calls->count = 0;
}

struct leg_call *call_request(struct leg_calls *calls, struct moment at)
{
    calls->requested = g_new(struct leg_call, 1);
    *calls->requested = new_call(calls, BY_REFER, at);
    return calls->requested;
}

void call_set_aside(struct leg_calls *calls)
{
    call_end_requested(calls, MCPTT_UNKNOWN, calls->base->session.last, "its end is not in the capture");
    calls->requested = g_memdup2(&calls->current, sizeof calls->current);
    calls->requested->crossed = true;
    calls->current = (struct leg_call){0};
}

void call_resume(struct leg_calls *calls)
{
    make_current(calls, *calls->requested);
    g_clear_pointer(&calls->requested, g_free);
}

struct leg_call *call_numbered(struct leg_calls *calls, unsigned number)
{
    if (calls->requested && calls->requested->number == number)
        return calls->requested;
    return calls->current.active && calls->current.number == number ? &calls->current : NULL;
}

static void set_priority(struct leg_calls *calls, struct leg_call *call, enum mcptt_priority priority)
{
    call->priority = priority;
    call->priority_by_floor = false;
    call->highest = MAX(call->highest, priority);
    calls->base->session.priority = MAX(calls->base->session.priority, priority);
}

void call_set_priority(struct leg_calls *calls, enum mcptt_priority priority)
{
    if (calls->current.active)
        set_priority(calls, &calls->current, priority);
}

void call_describe(struct leg_calls *calls, struct leg_call *call, const struct sip_body *body,
                   enum side from)
{
    span_keep(&call->type, sip_body_item(body, INFO_SESSION_TYPE));
    span_keep(&call->group, sip_body_group(body));
    span_keep(&call->caller, sip_body_item(body, INFO_CALLING_USER));
    span_keep(&call->callee, sip_body_callee(body));
    call->caller_stated |= body->lengths[INFO_CALLING_USER] > 0;
    /* Towards a client, the request's target is that client (TS 24.379 6.3.2.2.3). */
    struct mcptt_span own = sip_body_item(body, from == CLIENT ? INFO_CALLING_USER : INFO_REQUEST_URI);
    if (!span_kept(call->group, own))
        span_keep(&call->mcptt_id, own);
    if (!call->caller && from == CLIENT && call->origin != BY_UNSEEN)
        call->caller = g_strdup(calls->base->user);
    call->has_session_type = body->lengths[INFO_SESSION_TYPE] > 0;
    call->session_type = sip_body_session_type(body);
    call->implicit_request = body->sdp.implicit_request && from == CLIENT;
    call->no_floor_control =
        body->sdp.present && (body->sdp.no_floor_control || (!body->sdp.control_lines && !body->damaged));
    if (sip_body_indication(body, INFO_EMERGENCY) == INDICATION_TRUE)
        set_priority(calls, call, MCPTT_EMERGENCY);
    else if (sip_body_indication(body, INFO_IMMINENT_PERIL) == INDICATION_TRUE)
        set_priority(calls, call, MCPTT_IMMINENT_PERIL);
}

void call_accept(struct leg_call *call, struct moment at)
{
    call->accepted = at;
}

const char *call_target(const struct leg_call *call)
{
    return call->group ? call->group : call->callee;
}

static void emit_call(struct leg_calls *calls, struct leg_call *call, enum mcptt_outcome outcome,
                      struct moment at, const char *cause)
{
    call->active = false;
    if (outcome == MCPTT_FAILED) {
        calls->failed++;
        if (leg_is_pre_established(calls->base))
            session_outcome(&calls->base->session, MCPTT_FAILED, "call %u: %s", call->number, cause);
    }
    /* The session shows the parties of its first call, or of the first that failed. */
    bool first_failure = outcome == MCPTT_FAILED && calls->failed == 1;
    bool own = leg_is_called(calls->base, mcptt_span_of(call->caller));
    bool outgoing = call->origin == BY_REFER || own;
    const char *peer = call->caller && !outgoing ? call->caller : call->callee;
    if (first_failure || (!calls->group && !calls->peer)) {
        g_free(calls->group);
        g_free(calls->peer);
        calls->group = g_strdup(call->group);
        calls->peer = g_strdup(peer);
    }
    uint32_t conversation =
        call_tell_end(calls, call, &(struct call_ending){outcome, cause, at, calls->ended_by_server});
    calls->ended_by_server = false;
    struct mcptt_record record = {
        .kind = MCPTT_CALL,
        .call = {call->number, outcome, call->type, cause, call->group,
                 own ? leg_user_name(calls->base) : call->caller, call->callee,
                 call->connected ? calls->exchange->identity : NULL, MAX(at.time - call->start.time, 0),
                 at.frame, call->highest, .conversation = conversation},
    };
    observer_emit(&calls->base->session.tracker->observer, &record, calls->base->session.number, call->start);
}

void call_end(struct leg_calls *calls, enum mcptt_outcome outcome, struct moment at, const char *cause)
{
    if (!calls->current.active)
        return;
    calls->connect_due = MCPTT_NEVER;
    call_end_burst(calls, CLIENT);
    call_end_burst(calls, SERVER);
    emit_call(calls, &calls->current, outcome, at, cause);
}

void call_end_requested(struct leg_calls *calls, enum mcptt_outcome outcome, struct moment at,
                        const char *cause)
{
    if (!calls->requested)
        return;
    emit_call(calls, calls->requested, outcome, at, cause);
    call_clear(calls->requested);
    g_clear_pointer(&calls->requested, g_free);
}

bool call_was_set_up(const struct leg_calls *calls)
{
    const struct leg_call *call = &calls->current;
    if (call->connected && !calls->channel->ends[CLIENT].heard)
        return true; /* a capture of one direction lacks the Acknowledge */
    if (call->origin != BY_REFER)
        return call->accepted.frame || call->origin == BY_UNSEEN;
    /* The 2xx to a REFER comes before anyone has answered. A capture of SIP alone cannot tell. */
    bool went_on = call->client_active ||
                   MAX(calls->channel->last_floor_control, calls->exchange->answer.time) > call->start.time;
    return call->connected || went_on ||
           (call->accepted.frame && !calls->channel->ends[SERVER].heard_control &&
            !call->leaves_by_session_uri);
}

/* End-to-end access time runs from the request for a call until it is both confirmed and granted. A grant to
 * a later press of the button would measure the user, so only an implicit request counts. */
static void measure_access(struct leg_calls *calls, struct moment at)
{
    struct leg_call *call = &calls->current;
    if (call->confirmed.frame && call->granted.frame)
        session_measure(&calls->base->session, MCPTT_END_TO_END_ACCESS_TIME, call->start, at,
                        leg_user_name(calls->base));
}

void call_confirmed(struct leg_calls *calls, struct moment at)
{
    if (calls->current.confirmed.frame)
        return;
    calls->current.confirmed = at;
    measure_access(calls, at);
}

void call_granted(struct leg_calls *calls, struct moment at)
{
    struct leg_call *call = &calls->current;
    if (call->granted.frame || !call->implicit_request)
        return;
    call->granted = at;
    session_measure(&calls->base->session, MCPTT_ACCESS_TIME, call->start, at, leg_user_name(calls->base));
    measure_access(calls, at);
}

/* The Connect that came meanwhile was that of someone else's call in the same group, which goes on. */
void call_split_off_connected(struct leg_calls *calls)
{
    call_set_aside(calls);
    struct leg_call *asked = calls->requested, *going_on = &calls->current;
    *going_on = *asked;
    going_on->member = NULL;
    going_on->mcptt_id = NULL;
    going_on->number = ++calls->count;
    going_on->origin = BY_CONNECT;
    going_on->start = calls->exchange->connect;
    going_on->type = g_strdup(asked->type);
    going_on->group = g_strdup(asked->group);
    going_on->callee = g_strdup(asked->callee);
    asked->caller = g_strdup(calls->base->user);
    asked->connected = false;
}

void call_check_line(struct leg_calls *calls, enum side from, const struct mcptt_datagram *datagram,
                     bool control, struct moment at)
{
    unsigned chosen = control ? calls->current.control_line : calls->current.audio_line;
    if (!chosen || !calls->current.active)
        return;
    unsigned line = sdp_line_at(dialog_sdp(calls->dialog, SERVER), control,
                                from == SERVER ? datagram->src.port : datagram->dst.port);
    if (line && line != chosen && session_first(&calls->base->session, FINDING_TRAFFIC_OUTSIDE_CALL))
        session_report(&calls->base->session,
                       with_clause("TS 24.380 9.2.2.3.2",
                                   finding_of(FINDING_TRAFFIC_OUTSIDE_CALL, calls->exchange->connect.frame)),
                       at, "%s from the %s is on m-line %u, but the Connect chose m-line %u",
                       control ? "Floor control" : "Speech", side_name(from), line, chosen);
}

void call_miss_connect(struct leg_calls *calls, mcptt_time time)
{
    struct leg_call *call = &calls->current;
    if (channel_is_unreadable(calls->channel) || calls->channel->foreign)
        return;
    bool by_refer = call->origin == BY_REFER, sure = calls->channel->ends[SERVER].heard_control;
    struct mcptt_finding finding = note_unless_sure(FINDING_CONNECT_MISSING, sure, call->start.frame);
    session_report(&calls->base->session, by_refer ? with_clause("TS 24.380 9.3.2.4.10", finding) : finding,
                   (struct moment){time, call->accepted.frame}, "No Connect came in the %s after the %s%s",
                   mcptt_duration_text(time - call->accepted.time).text,
                   by_refer ? "REFER was accepted" : "client answered the re-INVITE",
                   sure ? "" : "; the capture has no control packet from the server at all");
}

static size_t texts_size(const struct leg_call *call)
{
    return memory_of_text(call->type) + memory_of_text(call->group) + memory_of_text(call->caller) +
           memory_of_text(call->callee) + memory_of_text(call->mcptt_id);
}

size_t calls_size(const struct leg_calls *calls)
{
    return texts_size(&calls->current) + memory_of_text(calls->group) + memory_of_text(calls->peer) +
           (calls->requested ? memory_of(sizeof *calls->requested) + texts_size(calls->requested) : 0);
}

void calls_clear(struct leg_calls *calls)
{
    call_clear(&calls->current);
    g_free(calls->group);
    g_free(calls->peer);
}
