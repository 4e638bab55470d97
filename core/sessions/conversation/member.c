#include "sessions/conversation/member.h"

/* With its texts and its reference to the session. */
#define MEMBER_SIZE (sizeof(struct member) + 256)

struct member *member_new(struct conversations *all, struct session *session, const struct call_facts *facts)
{
    struct member *member = g_new0(struct member, 1);
    session->tracker->memory += MEMBER_SIZE;
    member->all = all;
    member->session = session_ref(session);
    member->start = facts->start;
    member->floor.permission = facts->role == CALL_FOUND ? PERMISSION_UNKNOWN
                               : facts->implicit_request ? PERMISSION_ASKED
                                                         : PERMISSION_NONE;
    member->floor.since = facts->start;
    machine_init(&member->floor.machine, &floor_server_leg_machine, &session->tracker->observer,
                 &member->server, &member->floor.timer);
    member->floor.machine.session = session->number;
    member->floor.machine.server = true;
    return member;
}

void member_describe(struct member *member, const struct call_facts *facts)
{
    member->call = facts->number;
    member->role = facts->role;
    member->address = facts->client;
    member->server.address = facts->server;
    member->by_connect = facts->by_connect;
    member->speech.located |= facts->has_sdp;
    member->no_floor_control = facts->no_floor_control;
    member->states_caller |= facts->role == CALL_ASKED && facts->caller;
    if (facts->mcptt_id || !member->has_mcptt_id)
        span_keep(&member->user, mcptt_span_of(facts->mcptt_id ? facts->mcptt_id : facts->user));
    member->has_mcptt_id |= facts->mcptt_id != NULL;
}

void member_free(struct member *member)
{
    member->session->tracker->memory -= MEMBER_SIZE;
    session_unref(member->session);
    g_free(member->user);
    g_free(member->cause);
    g_free(member);
}

struct mcptt_long_text member_name(const struct member *member)
{
    struct mcptt_long_text name;
    g_strlcpy(name.text, member->user ? member->user : mcptt_address_text(&member->address).text,
              sizeof name.text);
    return name;
}
