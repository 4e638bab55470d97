#include "text/user_facts.h"

#define MAX_RUNS 20 /* of session numbers */

void put_user_fact(struct mcptt_page *page, const char *name, enum mcptt_style style, GString *value)
{
    if (value->len) {
        mcptt_page_pad(page, 2);
        mcptt_page_put(page, MCPTT_DIM, name);
        mcptt_page_wrap(page, style, value->str, FACT_COLUMN);
    }
    g_string_truncate(value, 0);
}

static GString *after_comma(GString *text)
{
    return g_string_append(text, text->len ? ", " : "");
}

static void put_title(struct mcptt_page *page, const struct mcptt_record *record, GString *text)
{
    const struct mcptt_user *user = &record->user;
    g_string_printf(text, "User %u: ", record->user_number);
    mcptt_text_add(text, user->name);
    mcptt_page_wrap(page, MCPTT_BOLD, text->str, 0);
    g_string_truncate(text, 0);
}

static void put_devices(struct mcptt_page *page, const struct mcptt_names *names,
                        const struct mcptt_user *user, GString *text)
{
    for (unsigned i = 0; i < user->identity_count; i++)
        mcptt_text_add(after_comma(text), user->sip_identities[i]);
    g_string_append(text, user->mcptt_id ? "" : " (the capture shows no MCPTT ID)");
    put_user_fact(page, "SIP", MCPTT_PLAIN, text);
    for (unsigned i = 0; i < user->address_count; i++) {
        const char *alias = names->alias ? names->alias(&user->addresses[i], names->context) : NULL;
        g_string_append(after_comma(text), mcptt_address_text(&user->addresses[i]).text);
        if (alias)
            g_string_append_printf(text, " (%s)", alias);
    }
    put_user_fact(page, user->address_count > 1 ? "addresses" : "address", MCPTT_PLAIN, text);
}

/* A line for each state, with the items that are in it. */
static void put_items(struct mcptt_page *page, const char *name, const struct mcptt_user_item *items,
                      unsigned count, GString *text)
{
    GHashTable *done = g_hash_table_new(NULL, NULL);
    for (unsigned first = 0; first < count; first++) {
        const struct mcptt_state *state = items[first].state;
        if (!g_hash_table_add(done, (gpointer)state))
            continue;
        g_string_printf(text, "%s: ", state->name);
        for (unsigned i = first; i < count; i++) {
            if (items[i].state != state)
                continue;
            mcptt_text_add(i > first ? after_comma(text) : text,
                           items[i].uri ? items[i].uri : "no group named");
            if (items[i].raised_by) {
                mcptt_text_add(g_string_append(text, " (from "), items[i].raised_by);
                g_string_append_c(text, ')');
            }
        }
        put_user_fact(page, first ? "" : name, strcmp(state->key, "raised") ? MCPTT_PLAIN : MCPTT_BAD, text);
    }
    g_hash_table_destroy(done);
}

static void put_sessions(struct mcptt_page *page, const struct mcptt_user *user, GString *text)
{
    unsigned next = 0;
    for (unsigned runs = 0; next < user->session_count && runs < MAX_RUNS; runs++) {
        unsigned first = next++;
        while (next < user->session_count && user->sessions[next] == user->sessions[next - 1] + 1)
            next++;
        g_string_append_printf(after_comma(text), "%u", user->sessions[first]);
        if (next > first + 1)
            g_string_append_printf(text, "-%u", user->sessions[next - 1]);
    }
    if (next < user->session_count)
        g_string_append_printf(text, " and %u more", user->session_count - next);
    put_user_fact(page, user->session_count > 1 ? "sessions" : "session", MCPTT_PLAIN, text);
}

void put_user_facts(struct mcptt_page *page, const struct mcptt_names *names,
                    const struct mcptt_record *record)
{
    const struct mcptt_user *user = &record->user;
    GString *text = g_string_new(NULL);
    put_title(page, record, text);
    put_devices(page, names, user, text);
    g_string_printf(text, "%s, %s",
                    user->registration_unknown ? "registration not captured" : user->registration->name,
                    user->authorisation_unknown ? "authorisation not captured" : user->authorisation->name);
    put_user_fact(page, "at end", MCPTT_PLAIN, text);
    put_items(page, "groups", user->groups, user->group_count, text);
    put_items(page, "aliases", user->aliases, user->alias_count, text);
    put_items(page, "alerts", user->alerts, user->alert_count, text);
    put_sessions(page, user, text);
    g_string_free(text, TRUE);
}
