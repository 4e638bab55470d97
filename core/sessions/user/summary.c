/* A user's own record: the states of all its devices in one. */
#include "sessions/user/device.h"

/* How far a state has got. */
static const uint8_t item_ranks[] = {[ITEM_OFF] = 0, [ITEM_STOPPING] = 1, [ITEM_STARTING] = 2, [ITEM_ON] = 3};

static guint hash_item(gconstpointer data)
{
    const struct item *item = data;
    return g_direct_hash(item->name) ^ g_direct_hash(item->raised_by) * 31;
}

static gboolean same_item(gconstpointer one, gconstpointer other)
{
    const struct item *a = one, *b = other;
    return a->name == b->name && a->raised_by == b->raised_by;
}

static const struct mcptt_user_item *list_items(const struct user *user, enum topic topic, unsigned *count)
{
    const struct mcptt_state *states = user_topics[topic].machine->states;
    GArray *list = g_array_sized_new(FALSE, FALSE, sizeof(struct mcptt_user_item), 1);
    GHashTable *places = g_hash_table_new(hash_item, same_item); /* from 1 */
    for (const struct device *device = user->devices; device; device = device->next) {
        for (struct item *item = device->items[topic]; item; item = item->next) {
            struct mcptt_user_item own = {item->name ? item->name->uri : NULL,
                                          item->raised_by ? item->raised_by->uri : NULL,
                                          &states[item->standing.state]};
            unsigned place = GPOINTER_TO_UINT(g_hash_table_lookup(places, item));
            if (!place) {
                g_array_append_val(list, own);
                g_hash_table_insert(places, item, GUINT_TO_POINTER(list->len));
                continue;
            }
            struct mcptt_user_item *listed = &g_array_index(list, struct mcptt_user_item, place - 1);
            if (item_ranks[item->standing.state] > item_ranks[listed->state - states])
                *listed = own;
        }
    }
    g_hash_table_destroy(places);
    *count = list->len;
    return (void *)g_array_free(list, FALSE);
}

static int by_number(const void *one, const void *other)
{
    uint32_t a = *(const uint32_t *)one, b = *(const uint32_t *)other;
    return (a > b) - (a < b);
}

void user_emit(struct user *user)
{
    const char *identities[USER_MAX_DEVICES];
    struct mcptt_record record = {.kind = MCPTT_USER, .user_number = user->number};
    struct mcptt_user *summary = &record.user;
    if (!observer_wants(user_observer(user), MCPTT_USER))
        return;
    if (user->session_count)
        qsort(user->sessions, user->session_count, sizeof *user->sessions, by_number);
    *summary = (struct mcptt_user){
        .name = user_name(user),
        .mcptt_id = user->mcptt_id,
        .sip_identity = user->devices->sip_identity,
        .duration = user->last.time - user->first.time,
        .last_frame = user->last.frame,
        .registration = registration_machine.states,
        .authorisation = authorisation_machine.states,
        .registration_unknown = true,
        .authorisation_unknown = true,
        .messages = user->messages,
        .sip_identities = identities,
        .address_count = MAX(user->address_count, 1),
        .addresses = user->address_count ? user->addresses : &user->devices->address,
        .session_count = user->session_count,
        .sessions = user->sessions,
    };
    memcpy(summary->findings, user->findings, sizeof summary->findings);
    for (const struct device *device = user->devices; device; device = device->next) {
        const struct standing *registration = &device->registration, *authorisation = &device->authorisation;
        summary->registration = MAX(summary->registration, &registration_machine.states[registration->state]);
        summary->authorisation =
            MAX(summary->authorisation, &authorisation_machine.states[authorisation->state]);
        summary->registration_unknown &= !registration->since && !registration->loss;
        summary->authorisation_unknown &= !authorisation->since && !authorisation->loss;
        unsigned place = 0;
        while (place < summary->identity_count && strcmp(identities[place], device->sip_identity) != 0)
            place++;
        if (place == summary->identity_count && place < USER_MAX_DEVICES)
            identities[summary->identity_count++] = device->sip_identity;
    }
    summary->groups = list_items(user, TOPIC_GROUPS, &summary->group_count);
    summary->aliases = list_items(user, TOPIC_ALIASES, &summary->alias_count);
    summary->alerts = list_items(user, TOPIC_ALERTS, &summary->alert_count);
    observer_emit(user_observer(user), &record, 0, user->first);
    g_free((void *)summary->groups);
    g_free((void *)summary->aliases);
    g_free((void *)summary->alerts);
}
