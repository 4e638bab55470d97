#include "output/columns.h"

static void add_address(struct columns *columns, unsigned index, const char *address)
{
    char **addresses = &g_array_index(columns->list, struct column, index).addresses, *before = *addresses;
    *addresses = g_strconcat(before, *before ? ", " : "", address, NULL);
    g_free(before);
}

/* `role` names a column whose address has neither alias nor user. */
static unsigned find_or_add(struct columns *columns, const struct mcptt_actor *actor, const char *role)
{
    const struct mcptt_names *names = columns->names;
    struct mcptt_address_text address = mcptt_address_text(&actor->address);
    gpointer known;
    if (g_hash_table_lookup_extended(columns->by_address, address.text, NULL, &known))
        return GPOINTER_TO_UINT(known);

    bool aliased = names->alias && names->alias(&actor->address, names->context);
    GString *name = g_string_new(aliased || actor->user ? NULL : role);
    if (!name->len)
        mcptt_text_actor(name, names, actor);
    unsigned index = 0;
    while (index < columns->list->len && !(aliased && column_at(columns, index)->aliased &&
                                           strcmp(column_at(columns, index)->name, name->str) == 0))
        index++;
    if (index == columns->list->len) {
        struct column column = {g_strdup(name->str), g_strdup(address.text), aliased};
        g_array_append_val(columns->list, column);
    } else {
        add_address(columns, index, address.text);
    }
    g_string_free(name, TRUE);
    g_hash_table_insert(columns->by_address, g_strdup(address.text), GUINT_TO_POINTER(index));
    return index;
}

/* On loopback or behind a relay, client and server may have one address; they still get a column each. */
static void add_ends(struct columns *columns)
{
    const struct mcptt_actor *actors = columns->session->actors;
    find_or_add(columns, &actors[0], "client");
    if (mcptt_address_equal(&actors[0].address, &actors[1].address)) {
        struct column server = {g_strdup("server"), g_strdup(column_at(columns, 0)->addresses), false};
        g_array_append_val(columns->list, server);
        columns->server = 1;
    } else {
        columns->server = find_or_add(columns, &actors[1], "server");
    }
}

void columns_init(struct columns *columns, const struct mcptt_session *session,
                  const struct mcptt_names *names)
{
    *columns = (struct columns){.session = session,
                                .on_network = session->on_network,
                                .names = names,
                                .list = g_array_new(FALSE, FALSE, sizeof(struct column)),
                                .by_address = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL)};
    if (session->on_network)
        add_ends(columns);
    for (unsigned i = 0; !session->on_network && i < session->actor_count; i++)
        find_or_add(columns, &session->actors[i], NULL);
}

static void add_member(struct columns *columns, const struct mcptt_member_record *member)
{
    if (g_hash_table_contains(columns->by_session, GUINT_TO_POINTER(member->session)))
        return;
    GString *name = g_string_new(member->role == MCPTT_BETWEEN_SERVERS ? "other server" : NULL);
    if (!name->len)
        mcptt_text_actor(name, columns->names, &member->actor);
    struct column column = {g_string_free(name, FALSE),
                            g_strdup(mcptt_address_text(&member->actor.address).text), false};
    g_hash_table_insert(columns->by_session, GUINT_TO_POINTER(member->session),
                        GUINT_TO_POINTER(columns->list->len));
    g_array_append_val(columns->list, column);
}

void columns_init_members(struct columns *columns, const struct mcptt_conversation *conversation,
                          const struct mcptt_names *names)
{
    columns_init(columns, &(struct mcptt_session){0}, names);
    columns->session = NULL;
    columns->on_network = conversation->on_network;
    if (!conversation->on_network) {
        for (unsigned i = 0; i < conversation->member_count; i++)
            find_or_add(columns, &conversation->members[i].actor, NULL);
        return;
    }
    columns->by_session = g_hash_table_new(NULL, NULL);
    add_member(columns, &conversation->members[0]);
    struct column server = {g_strdup("server"), g_strdup(""), false};
    columns->server = columns->list->len;
    g_array_append_val(columns->list, server);
    for (unsigned i = 1; i < conversation->member_count; i++)
        add_member(columns, &conversation->members[i]);
}

unsigned columns_of_member(const struct columns *columns, uint32_t session)
{
    return columns->by_session
               ? GPOINTER_TO_UINT(g_hash_table_lookup(columns->by_session, GUINT_TO_POINTER(session)))
               : 0;
}

static void note_server_address(struct columns *columns, const struct mcptt_address *address)
{
    struct mcptt_address_text text = mcptt_address_text(address);
    if (g_hash_table_size(columns->by_address) < MAX_CLIENT_ADDRESSES &&
        g_hash_table_insert(columns->by_address, g_strdup(text.text), NULL))
        add_address(columns, columns->server, text.text);
}

void columns_clear(struct columns *columns)
{
    if (columns->by_session)
        g_hash_table_destroy(columns->by_session);
    for (unsigned i = 0; i < columns->list->len; i++) {
        g_free(column_at(columns, i)->name);
        g_free(column_at(columns, i)->addresses);
    }
    g_array_free(columns->list, TRUE);
    g_hash_table_destroy(columns->by_address);
}

static void note_client_address(struct columns *columns, const struct mcptt_address *address)
{
    for (unsigned i = 0; i < columns->client_count; i++)
        if (mcptt_address_equal(&columns->client[i], address))
            return;
    if (columns->client_count == MAX_CLIENT_ADDRESSES)
        return;
    columns->client[columns->client_count++] = *address;
    if (!g_hash_table_contains(columns->by_address, mcptt_address_text(address).text))
        add_address(columns, 0, mcptt_address_text(address).text);
}

/* The direction says which side an address is on: a proxy or relay is the server of one hop and the client of
 * the next. */
static unsigned of_end(struct columns *columns, const struct mcptt_address *address, bool server, bool sip)
{
    /* SIP goes between the ends of the dialog, whichever hop the capture shows. */
    if (sip)
        return server ? columns->server : 0;
    if (!server) {
        note_client_address(columns, address);
        return 0;
    }
    unsigned column = find_or_add(columns, &(struct mcptt_actor){*address, NULL}, "server (media)");
    return column ? column : columns->server;
}

struct arrow columns_of_arrow(struct columns *columns, const struct mcptt_record *record)
{
    g_assert(record->kind == MCPTT_MESSAGE || record->kind == MCPTT_BURST);
    bool burst = record->kind == MCPTT_BURST, sip = !burst && record->message.protocol == MCPTT_SIP;
    const struct mcptt_address *src = burst ? &record->burst.src.address : &record->message.src.address;
    const struct mcptt_address *dst = burst ? &record->burst.dst.address : &record->message.dst.address;
    bool to_client = (burst ? record->burst.direction : record->message.direction) == MCPTT_TO_CLIENT;
    struct arrow arrow;
    if (columns->by_session) {
        unsigned member = columns_of_member(columns, record->session);
        note_server_address(columns, to_client ? src : dst);
        arrow = to_client ? (struct arrow){columns->server, member} : (struct arrow){member, columns->server};
    } else if (columns->on_network) {
        arrow.from = of_end(columns, src, to_client, sip);
        arrow.to = of_end(columns, dst, !to_client, sip);
    } else {
        arrow.from = find_or_add(columns, &(struct mcptt_actor){*src, NULL}, NULL);
        arrow.to = find_or_add(columns, &(struct mcptt_actor){*dst, NULL},
                               mcptt_address_is_multicast(dst) ? "group" : NULL);
    }
    return arrow;
}

unsigned columns_of_actor(struct columns *columns, const struct mcptt_transition *transition)
{
    if (columns->on_network)
        return transition->server ? columns->server : 0;
    return find_or_add(columns, &transition->actor, NULL);
}
