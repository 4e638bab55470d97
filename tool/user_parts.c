/* A user's records wait for its own, which comes at the capture's end and decides whether they are selected.
 * While a capture is followed, they wait only until the user has met the selection. */
#include "analysis.h"
#include "select.h"

/* Among the criteria met: one of its records is within --from and --until. */
#define ADMITTED (1u << 31)

struct heir {
    struct spool *spool;
    uint32_t number;
};

static void inherit(const struct mcptt_record *record, void *context)
{
    const struct heir *heir = context;
    struct mcptt_record copy = *record;
    copy.user_number = heir->number;
    spool_add(heir->spool, spool_session(heir->spool, heir->number, true), &copy);
}

static void merge(struct spool *spool, struct spooled_session *gone, uint32_t into)
{
    spool_session(spool, into, true)->met |= gone->met;
    if (gone->count)
        spool_replay(spool, gone, inherit, NULL, &(struct heir){spool, into});
    spool_discard(spool, gone);
}

void user_parts_note_session(struct analysis *analysis, uint32_t session)
{
    if (analysis->users_of_sessions && analysis->options->selection.any)
        g_hash_table_add(analysis->selected_sessions, GUINT_TO_POINTER(session));
}

static bool meets_selection(const struct analysis *analysis, unsigned met)
{
    return !analysis->options->selection.sessions && met & ADMITTED &&
           (met & analysis->demands) == analysis->demands;
}

void user_parts_release(struct analysis *analysis, uint32_t number)
{
    struct spool *spool = &analysis->users;
    struct spooled_session *spooled = spool_session(spool, number, false);
    if (!spooled || !spooled->count || !meets_selection(analysis, spooled->met))
        return;
    unsigned met = spooled->met;
    spool_replay(spool, spooled, analysis->consumer->record, NULL, analysis->consumer->context);
    spool_discard(spool, spooled);
    spool_session(spool, number, true)->met = met;
}

static bool is_selected(const struct analysis *analysis, const struct mcptt_user *user, unsigned met)
{
    if (meets_selection(analysis, met))
        return true;
    /* A session is also selected by the user at its other end. */
    if (selection_demands_user(analysis->demands & ~met))
        return false;
    for (unsigned i = 0; i < user->session_count; i++)
        if (g_hash_table_contains(analysis->selected_sessions, GUINT_TO_POINTER(user->sessions[i])))
            return true;
    return false;
}

void user_parts_add(struct analysis *analysis, const struct mcptt_record *record)
{
    const struct consumer *consumer = analysis->consumer;
    struct spool *spool = &analysis->users;
    struct spooled_session *spooled = spool_session(spool, record->user_number, true);
    bool own = record->kind == MCPTT_USER;
    if (own && record->user.merged_into) {
        merge(spool, spooled, record->user.merged_into);
        return;
    }
    bool in_time = selection_admits_time(&analysis->options->selection, record, analysis->first_time);
    if (in_time || own)
        spooled->met |=
            (in_time ? ADMITTED : 0) | (analysis->demands ? selection_met_by(analysis->options, record) : 0);
    if (consumer->kinds & MCPTT_KIND(record->kind) && (in_time || own))
        spool_add(spool, spooled, record);
    if (!own) {
        if (analysis->following)
            user_parts_release(analysis, record->user_number);
        return;
    }
    if ((spooled->count || analysis->following) && is_selected(analysis, &record->user, spooled->met)) {
        analysis->selected_users++;
        if (spooled->count)
            spool_replay(spool, spooled, consumer->record, analysis->by_user ? consumer->end : NULL,
                         consumer->context);
    }
    spool_discard(spool, spooled);
}
