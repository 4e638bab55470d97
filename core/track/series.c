#include "track/series.h"

struct mcptt_short_text times_text(unsigned count)
{
    struct mcptt_short_text out;
    if (count == 1 || count == 2)
        g_strlcpy(out.text, count == 1 ? "once" : "twice", sizeof out.text);
    else
        g_snprintf(out.text, sizeof out.text, "%u times", count);
    return out;
}

static bool first_about(struct session *session, enum mcptt_timer timer)
{
    bool first = bits_add(session->said_timers, timer);
    return first;
}

static bool given(const struct session *session, enum mcptt_timer timer)
{
    return session->tracker->observer.settings->given[timer];
}

/* To two significant digits, as values in a configuration are round. */
static mcptt_time round_off(mcptt_time time)
{
    mcptt_time unit = MCPTT_MILLISECOND;
    while (time >= 100 * unit)
        unit *= 10;
    return MAX((time + unit / 2) / unit, 1) * unit;
}

void report_timer(struct session *session, enum mcptt_timer timer, const char *clause, mcptt_time measured,
                  struct moment at, mcptt_frame related, const char *what)
{
    if (about_equal(measured, session_timer(session, timer)) || !first_about(session, timer))
        return;
    struct mcptt_finding finding =
        finding_as(FINDING_TIMER_MISMATCH, given(session, timer) ? MCPTT_WARNING : MCPTT_NOTE, related);
    session_report(session, with_clause(clause, finding), at,
                   "%s after %s, but %s; the traffic suggests %s=%s", what,
                   mcptt_duration_text(measured).text, session_timer_text(session, timer).text,
                   mcptt_timers[timer].name, mcptt_setting_text(round_off(measured)).text);
}

static void check_interval(const struct series *series)
{
    const struct series_rule *rule = series->rule;
    char what[80];
    if (about_equal(series->gap, session_timer(series->session, rule->timer)))
        return;
    g_snprintf(what, sizeof what, "%s is repeated", rule->name);
    report_timer(series->session, rule->timer, rule->clause, series->gap, series->last, series->first.frame,
                 what);
}

void series_start(struct series *series, const struct series_rule *rule, struct session *session,
                  struct moment at)
{
    series_end(series, false);
    *series = (struct series){.rule = rule, .session = session, .first = at, .last = at, .sends = 1};
}

void series_repeat(struct series *series, struct moment at)
{
    mcptt_time gap = at.time - series->last.time, previous = series->gap;
    series->gap = gap;
    series->last = at;
    series->sends++;
    if (!series->session)
        return;
    session_link(series->session, MCPTT_REPEATS, at, series->first, series->rule->name);
    /* One odd gap may be a lost packet or a restarted timer; two alike are the timer. */
    if (series->sends > 2 && ABS(gap - previous) <= previous / 8)
        check_interval(series);
    else if (series->sends > 2)
        series->uneven = true;
}

void series_end(struct series *series, bool exhausted)
{
    struct session *session = series->session;
    if (!session)
        return;
    const struct series_rule *rule = series->rule;
    /* On-network nothing restarts a timer, so a single gap that no loss explains is evidence too. */
    if (session->type->on_network && series->sends == 2 &&
        !about_equal(series->gap / 2, session_timer(session, rule->timer)))
        check_interval(series);
    series->session = NULL;

    int64_t limit = session_timer(session, rule->counter);
    bool more = series->sends > limit, fewer = exhausted && series->sends < limit;
    if (rule->counter == TIMER_NONE || series->uneven || !(more || fewer) ||
        !first_about(session, rule->counter))
        return;
    struct mcptt_finding finding =
        finding_as(FINDING_COUNTER_MISMATCH,
                   more && given(session, rule->counter) ? MCPTT_WARNING : MCPTT_NOTE, series->first.frame);
    session_report(session, with_clause(rule->clause, finding), series->last,
                   "%s is sent %s, but %s; the traffic suggests %s=%u%s", rule->name,
                   times_text(series->sends).text, session_timer_text(session, rule->counter).text,
                   mcptt_timers[rule->counter].name, series->sends, exhausted ? "" : " or more");
}
