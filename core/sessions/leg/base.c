/* The few things that every part of a leg needs. */
#include "sessions/leg/base.h"
#include "wire/sip.h"

void leg_set_user(struct leg_base *base, struct mcptt_span user)
{
    span_keep(&base->user, user);
    g_clear_pointer(&base->mcptt_id, g_free);
    base->signed_on = false;
    leg_learn_name(base, NULL);
}

bool leg_is_called(const struct leg_base *base, struct mcptt_span uri)
{
    uint64_t key = sip_uri_key(uri);
    return uri.length && ((base->user && key == sip_uri_key(mcptt_span_of(base->user))) ||
                          (base->mcptt_id && key == sip_uri_key(mcptt_span_of(base->mcptt_id))));
}

struct client_identity leg_client(const struct leg_base *base)
{
    return (struct client_identity){base->user, base->mcptt_id, base->actors[CLIENT].address};
}

void leg_learn_name(struct leg_base *base, const char *stated)
{
    struct user_directory *users = base->session.tracker->users;
    if (base->signed_on)
        return;
    struct client_identity client = {base->user, stated, base->actors[CLIENT].address};
    const char *known = users->mcptt_id(users, &client), *name = known ? known : stated;
    base->signed_on = known;
    if (name && g_strcmp0(name, base->mcptt_id))
        span_keep(&base->mcptt_id, mcptt_span_of(name));
    base->actors[CLIENT].user = base->mcptt_id ? base->mcptt_id : base->user;
}

struct explanation leg_explain(const struct leg_base *base, struct refused_call call,
                               struct mcptt_finding *finding)
{
    struct user_directory *users = base->session.tracker->users;
    struct client_identity client = leg_client(base);
    struct explanation explanation = users->explain(users, &client, &call);
    if (explanation.frame)
        finding->related = explanation.frame;
    return explanation;
}

void leg_report_repeat(struct leg_base *base, struct packet *packet, const char *clause, struct moment first,
                       unsigned sends)
{
    packet->repeat_of = first.frame;
    session_report(&base->session, with_clause(clause, finding_of(FINDING_RETRANSMISSION, first.frame)),
                   packet->at, "%s again (send %u), %s after the first", packet->message->name, sends,
                   mcptt_duration_text(packet->at.time - first.time).text);
}
