#include "sessions/conversation/roster.h"
#include "track/directory.h"
#include "wire/sip.h"

struct absentees {
    GHashTable *listed; /* names */
    GPtrArray *names;
};

static void note_affiliated(const char *user, const char *sip_identity, void *context)
{
    struct absentees *absentees = context;
    if (absentees->names->len < CONVERSATION_MAX_MEMBERS &&
        !g_hash_table_contains(absentees->listed, sip_identity) &&
        g_hash_table_add(absentees->listed, (char *)user))
        g_ptr_array_add(absentees->names, (char *)user);
}

static int by_name(gconstpointer one, gconstpointer other)
{
    return strcmp(*(const char *const *)one, *(const char *const *)other);
}

GPtrArray *roster_not_invited(const struct conversation *conversation)
{
    struct user_directory *users = conversation->all->tracker->users;
    const struct member *originator = conversation->originator;
    struct absentees absentees = {NULL, g_ptr_array_new()};
    /* Only a prearranged call has invitations, and only once the server has taken it. */
    if (!conversation->group || g_strcmp0(conversation->type, "prearranged") || conversation->speech.direct ||
        !conversation->all->tracker->totals.users)
        return absentees.names;
    bool invites = originator && originator->joined.frame;
    absentees.listed = g_hash_table_new(g_str_hash, g_str_equal);
    if (conversation->caller)
        g_hash_table_add(absentees.listed, conversation->caller);
    for (unsigned place = 0; place < conversation->members->len; place++) {
        const struct member *member = conversation->members->pdata[place];
        invites |= member->role == CALL_INVITED;
        if (member->user)
            g_hash_table_add(absentees.listed, member->user);
    }
    if (invites)
        users->affiliated(users, conversation->group, conversation->start.time, note_affiliated, &absentees);
    g_hash_table_destroy(absentees.listed);
    g_ptr_array_sort(absentees.names, by_name);
    return absentees.names;
}

/* The latest leg with that user's name, else with its address. */
static struct member *member_of(const struct conversation *conversation, const struct call_search *search)
{
    struct member *found = NULL;
    unsigned best = 1;
    for (unsigned place = 0; place < conversation->members->len; place++) {
        struct member *member = conversation->members->pdata[place];
        bool named = span_kept(member->user, search->sip_identity) ||
                     (search->mcptt_id && !g_strcmp0(member->user, search->mcptt_id));
        unsigned fit = 2u * named + mcptt_address_equal(&member->address, &search->client);
        if (fit >= best) {
            found = member;
            best = fit;
        }
    }
    return found;
}

static struct conversation *named_by(const struct conversations *all, enum conversation_key key,
                                     struct mcptt_span uri)
{
    return uri.length ? index_find(&all->indexes[key], sip_uri_key(uri), NULL, NULL) : NULL;
}

struct session_ref *roster_find(struct call_listener *listener, const struct call_search *search,
                                unsigned *call)
{
    const struct conversations *all = (const struct conversations *)listener;
    const struct conversation *conversation = named_by(all, BY_GROUP, search->group);
    for (size_t i = 0; !conversation && i < G_N_ELEMENTS(search->identities); i++)
        conversation = named_by(all, BY_IDENTITY, search->identities[i]);
    if (!conversation || conversation->speech.direct)
        return NULL;
    const struct member *member = member_of(conversation, search);
    member = member ? member : conversation->members->pdata[0];
    *call = member->call;
    member->session->references++;
    return member->session;
}
