#include "output/columns.h"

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
        char **addresses = &g_array_index(columns->list, struct column, index).addresses,
             *before = *addresses;
        *addresses = g_strconcat(before, ", ", address.text, NULL);
        g_free(before);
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
    *columns = (struct columns){session, names, g_array_new(FALSE, FALSE, sizeof(struct column)),
                                g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL), 0};
    if (session->on_network)
        add_ends(columns);
    for (unsigned i = 0; !session->on_network && i < session->actor_count; i++)
        find_or_add(columns, &session->actors[i], NULL);
}

void columns_clear(struct columns *columns)
{
    for (unsigned i = 0; i < columns->list->len; i++) {
        g_free(column_at(columns, i)->name);
        g_free(column_at(columns, i)->addresses);
    }
    g_array_free(columns->list, TRUE);
    g_hash_table_destroy(columns->by_address);
}

static unsigned of_end(struct columns *columns, const struct mcptt_address *address, bool server, bool sip)
{
    /* SIP goes between the ends of the dialog, whichever hop the capture shows. */
    if (sip || mcptt_address_equal(address, &columns->session->actors[server].address))
        return server ? columns->server : 0;
    return find_or_add(columns, &(struct mcptt_actor){*address, NULL},
                       server ? "server (media)" : "client (media)");
}

struct arrow columns_of_arrow(struct columns *columns, const struct mcptt_record *record)
{
    bool burst = record->kind == MCPTT_BURST, sip = !burst && record->message.protocol == MCPTT_SIP;
    const struct mcptt_address *src = burst ? &record->burst.src.address : &record->message.src.address;
    const struct mcptt_address *dst = burst ? &record->burst.dst.address : &record->message.dst.address;
    bool to_client = (burst ? record->burst.direction : record->message.direction) == MCPTT_TO_CLIENT;
    struct arrow arrow;
    if (columns->session->on_network) {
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
    if (columns->session->on_network)
        return transition->server ? columns->server : 0;
    return find_or_add(columns, &transition->actor, NULL);
}
