/* A session in one line. */
#include "mcptt.h"

enum { NUMBER, START, LENGTH, KIND, WHO, CALLS, FINDINGS, OUTCOME, WHY, COLUMN_COUNT };

static void append_group(GString *out, const char *group)
{
    if (group[strspn(group, "0123456789")] == '\0')
        mcptt_text_add(g_string_append(out, "group "), group);
    else
        mcptt_text_short_user(out, group);
}

void mcptt_text_parties(GString *out, const struct mcptt_names *names, const struct mcptt_session *session)
{
    size_t start = out->len;
    if (session->user)
        mcptt_text_short_user(out, session->user);
    else if (session->actor_count)
        mcptt_text_actor(out, names, &session->actors[0]);
    const char *other = session->group ? session->group : session->peer;
    if (!other)
        return;
    g_string_append(out, out->len == start ? "" : session->group ? " in " : " with ");
    if (session->group)
        append_group(out, other);
    else
        mcptt_text_short_user(out, other);
}

void mcptt_text_call_parties(GString *out, const struct mcptt_call *call)
{
    g_string_append(out, call->caller && !call->group && !call->callee ? "from " : "");
    mcptt_text_short_user(out, call->caller);
    if (call->group)
        append_group(g_string_append(out, call->caller ? " in " : "in "), call->group);
    else if (call->callee)
        mcptt_text_short_user(g_string_append(out, call->caller ? " to " : "to "), call->callee);
}

static void put_line(struct mcptt_page *page, enum mcptt_style style, enum mcptt_style outcome_style,
                     enum mcptt_priority priority, const char *const cells[COLUMN_COUNT])
{
    static const int widths[COLUMN_COUNT] = {-7, 19, -8, 15, 26, -5, 10, 9, 0};
    for (unsigned i = 0; i < COLUMN_COUNT; i++) {
        if (i == WHY)
            mcptt_page_priority(page, priority);
        mcptt_page_cell(page, i == OUTCOME ? outcome_style : style, cells[i], widths[i]);
    }
    mcptt_page_end_line(page);
}

void mcptt_session_line(struct mcptt_page *page, const struct mcptt_names *names,
                        const struct mcptt_record *record)
{
    if (!record) {
        put_line(page, MCPTT_DIM, MCPTT_DIM, MCPTT_NORMAL,
                 (const char *[]){"Session", "Start (UTC)", "Length", "Kind", "Who", "Calls", "Findings",
                                  "Outcome", "Why"});
        return;
    }
    const struct mcptt_session *session = &record->summary;
    struct mcptt_short_text start = mcptt_date_text(record->time);
    char number[16], calls[16], worst[48] = "";
    GString *who = g_string_new(NULL);
    mcptt_text_parties(who, names, session);
    start.text[strcspn(start.text, ".")] = '\0';
    g_snprintf(number, sizeof number, "%u", record->session);
    g_snprintf(calls, sizeof calls, "%u", session->calls);
    for (enum mcptt_severity severity = MCPTT_NOTE; severity < MCPTT_SEVERITY_COUNT; severity++)
        if (session->findings[severity])
            g_snprintf(worst, sizeof worst, "%u %s%s", session->findings[severity],
                       mcptt_severities[severity], session->findings[severity] == 1 ? "" : "s");
    put_line(page, MCPTT_PLAIN, session->outcome == MCPTT_FAILED ? MCPTT_BAD : MCPTT_PLAIN, session->priority,
             (const char *[]){number, start.text, mcptt_duration_text(session->duration).text,
                              mcptt_session_kinds[session->kind], who->str, calls, worst,
                              mcptt_outcomes[session->outcome], session->reason});
    g_string_free(who, TRUE);
}
