#include "sessions/off_network/call.h"

void call_add_host(struct off_network_call *call, struct host *host)
{
    if (!g_ptr_array_find(call->hosts, host, NULL))
        g_ptr_array_add(call->hosts, host);
}

void call_emit(struct off_network_call *call)
{
    struct session *session = &call->session;
    const char *originator = call->originator   ? call->originator
                             : call->first_host ? call->first_host->user
                                                : NULL;
    bool is_call = session->kind != MCPTT_EMERGENCY_ALERT;
    struct mcptt_record record = {
        .kind = MCPTT_CALL,
        .call = {1, session->outcome,
                 mcptt_value_name(mcptt_fields[FIELD_CALL_TYPE].values,
                                  call->highest_type ? call->highest_type : call->type),
                 session->outcome == MCPTT_MERGED ? NULL : session->reason, call->peers->group, originator,
                 call->callee, NULL, session->last.time - session->first.time, session->last.frame,
                 session->priority},
    };
    if (is_call)
        observer_emit(&session->tracker->observer, &record, session->number, session->first);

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
