#include "sessions/off_network/call.h"

void call_add_host(struct off_network_call *call, struct host *host)
{
    if (!g_ptr_array_find(call->hosts, host, NULL))
        g_ptr_array_add(call->hosts, host);
}

static const char *originator_of(const struct off_network_call *call)
{
    return call->originator ? call->originator : call->first_host ? call->first_host->user : NULL;
}

static const char *type_of(const struct off_network_call *call)
{
    return mcptt_value_name(mcptt_fields[FIELD_CALL_TYPE].values,
                            call->highest_type ? call->highest_type : call->type);
}

static void describe(struct off_network_call *call, const struct host *host, struct member **member,
                     struct moment at)
{
    struct call_listener *listener = call->session.tracker->calls;
    struct call_facts facts = {.role = CALL_DIRECT,
                               .number = 1,
                               .start = at,
                               .type = type_of(call),
                               .group = call->peers->group,
                               .caller = call->originator,
                               .callee = call->callee,
                               .mcptt_id = host->user,
                               .client = host->actor.address,
                               .priority = call->session.priority};
    listener->described(listener, &call->session, member, &facts, at);
}

struct member *call_member(struct off_network_call *call, const struct host *host, struct moment at)
{
    if (call->session.kind == MCPTT_EMERGENCY_ALERT)
        return NULL;
    if (!call->members)
        call->members = g_hash_table_new(NULL, NULL);
    struct member *member = g_hash_table_lookup(call->members, host), *known = member;
    if (!known && call->lone)
        return NULL;
    describe(call, host, &member, at);
    if (!member) {
        call->lone = true;
        call->session.tracker->totals.lone_calls++;
    } else if (!known) {
        g_hash_table_insert(call->members, (void *)host, member);
    }
    return member;
}

/* When each device left is an estimate, which its own transitions give. As a member it stays to the end. */
static uint32_t end_members(struct off_network_call *call, const char *cause)
{
    struct session *session = &call->session;
    uint32_t conversation = 0;
    GHashTableIter members;
    gpointer host, member;
    for (unsigned i = 0; i < call->hosts->len; i++)
        call_member(call, call->hosts->pdata[i], session->first);
    if (!call->members)
        return 0;
    for (g_hash_table_iter_init(&members, call->members); g_hash_table_iter_next(&members, &host, &member);)
        call_member(call, host, session->first);
    for (g_hash_table_iter_init(&members, call->members); g_hash_table_iter_next(&members, NULL, &member);)
        conversation = session->tracker->calls->ended(
            member, &(struct call_ending){session->outcome, cause, session->last, false});
    g_clear_pointer(&call->members, g_hash_table_destroy);
    return conversation;
}

void call_emit(struct off_network_call *call)
{
    struct session *session = &call->session;
    const char *originator = originator_of(call),
               *cause = session->outcome == MCPTT_MERGED ? NULL : session->reason;
    bool is_call = session->kind != MCPTT_EMERGENCY_ALERT;
    struct mcptt_record record = {
        .kind = MCPTT_CALL,
        .call = {1, session->outcome, type_of(call), cause, call->peers->group, originator, call->callee,
                 NULL, session->last.time - session->first.time, session->last.frame, session->priority,
                 .conversation = end_members(call, cause)},
    };
    if (is_call)
        observer_emit(&session->tracker->observer, &record, session->number, session->first);
    g_clear_pointer(&call->sdp, g_free);

    struct mcptt_actor *actors = g_new(struct mcptt_actor, call->hosts->len);
    for (unsigned i = 0; i < call->hosts->len; i++)
        actors[i] = ((struct host *)call->hosts->pdata[i])->actor;
    session_close(session, &(struct mcptt_session){
                               .user = originator,
                               .peer = call->callee,
                               .group = call->peers->group,
                               .call_id = call->has_id ? call->id : -1,
                               .merged_into = call->merged_into,
                               .calls = is_call,
                               .failed_calls = is_call && session->outcome == MCPTT_FAILED,
                               .actor_count = call->hosts->len,
                               .actors = actors,
                           });
    g_free(actors);
}

enum mcptt_priority priority_of(unsigned call_type)
{
    if (call_type == CALL_EMERGENCY || call_type == CALL_EMERGENCY_PRIVATE)
        return MCPTT_EMERGENCY;
    return call_type == CALL_IMMINENT_PERIL ? MCPTT_IMMINENT_PERIL : MCPTT_NORMAL;
}
