#include "commands/commands.h"

#define STORY                                                                                                \
    (MCPTT_KIND(MCPTT_MESSAGE) | MCPTT_KIND(MCPTT_TRANSITION) | MCPTT_KIND(MCPTT_FINDING) |                  \
     MCPTT_KIND(MCPTT_SESSION))

#define HEADS (MCPTT_KIND(MCPTT_SESSION) | MCPTT_KIND(MCPTT_CONVERSATION) | MCPTT_KIND(MCPTT_USER))

struct timeline_job {
    struct job job;
    struct mcptt_timeline *timeline;
    bool begun;
};

static void on_record(const struct mcptt_record *record, void *context)
{
    struct timeline_job *self = context;
    if (!self->begun)
        mcptt_timeline_begin(self->timeline, MCPTT_KIND(record->kind) & HEADS ? record : NULL);
    self->begun = true;
    self->job.rows++;
    mcptt_timeline_add(self->timeline, record);
    out_spill(&self->job.out);
}

static void on_end(void *context)
{
    struct timeline_job *self = context;
    mcptt_timeline_end(self->timeline);
    self->begun = false;
}

/* Live, sessions interleave, so each event is a line that says whose it is. */
static void on_live_record(const struct mcptt_record *record, void *context)
{
    struct job *job = context;
    if (!(STORY & MCPTT_KIND(record->kind)))
        return;
    GString *text = g_string_new(NULL);
    enum mcptt_style style = MCPTT_PLAIN;
    enum mcptt_priority priority = MCPTT_NORMAL;
    if (record->kind == MCPTT_MESSAGE) {
        const struct mcptt_message_record *message = &record->message;
        priority = message->priority;
        g_string_printf(text, "%s → %s  %s  ", address_name(job, &message->src.address).text,
                        address_name(job, &message->dst.address).text, message->name);
        mcptt_text_describe(text, message->fields, message->field_count);
    } else if (record->kind == MCPTT_TRANSITION) {
        const struct mcptt_transition *transition = &record->transition;
        style = MCPTT_DIM;
        g_string_printf(text, "  %s %s %s: %s (%s)", transition->seen ? " " : "~",
                        address_name(job, &transition->actor.address).text, transition->machine,
                        transition->to->name, transition->cause);
        if (transition->group || transition->alias)
            g_string_append_printf(text, ", %s", transition->group ? transition->group : transition->alias);
    } else if (record->kind == MCPTT_FINDING) {
        style = mcptt_severity_style(record->finding.severity);
        g_string_printf(text, "  %s %s: %s", mcptt_severities[record->finding.severity],
                        mcptt_findings[record->finding.code].code, record->finding.text);
    } else if (record->kind == MCPTT_SESSION) {
        const struct mcptt_session *session = &record->summary;
        style = MCPTT_BOLD;
        priority = session->priority;
        g_string_printf(text, "%s session closed: %s%s%s", mcptt_session_kinds[session->kind],
                        mcptt_outcomes[session->outcome], session->reason ? ", " : "",
                        session->reason ? session->reason : "");
    }
    mcptt_time time = record->time + (record->kind == MCPTT_SESSION ? record->summary.duration : 0);
    mcptt_page_cell(&job->out.page, MCPTT_DIM, mcptt_date_text(time).text + strlen("2026-01-31 "), 12);
    mcptt_page_cell(&job->out.page, MCPTT_PLAIN, record->session ? number_text(record->session).text : "-",
                    -4);
    mcptt_page_priority(&job->out.page, priority);
    mcptt_page_put(&job->out.page, style, text->str);
    mcptt_page_end_line(&job->out.page);
    g_string_free(text, TRUE);
    out_spill(&job->out);
}

enum status run_timeline(struct options *options)
{
    struct timeline_job self = {0};
    struct job *job = &self.job;
    job_open(job, options, TIMELINE_COLUMNS);
    job->analysis.calls_only = true;
    job->analysis.follower = options->format == FORMAT_TEXT ? on_live_record : job_write;
    if (options->format != FORMAT_TEXT) {
        /* People read CSV from the top; programs take JSON as it comes. */
        job_run(job, STORY, options->format == FORMAT_CSV, job_write, NULL);
        write_notes(&job->table, &job->analysis);
        if (options->format == FORMAT_JSON)
            write_summary(&job->table, &job->analysis);
    } else if (job->analysis.merge.live) {
        job_run(job, STORY, false, on_live_record, NULL);
    } else {
        self.timeline = mcptt_timeline_new(&job->out.page, &job->analysis.names);
        job->analysis.by_user = !options->selection.conversations;
        if (options->selection.conversations) {
            job->analysis.follower = NULL;
            job_run_whole_flows(job, STORY | MCPTT_KIND(MCPTT_BURST), on_record, on_end);
        } else {
            job_run(job, STORY | MCPTT_KIND(MCPTT_BURST) | MCPTT_KIND(MCPTT_CALL) | MCPTT_KIND(MCPTT_USER),
                    true, on_record, on_end);
        }
        mcptt_timeline_legend(self.timeline);
        mcptt_timeline_free(self.timeline);
        job_list_captures(job);
    }
    job_close(job, options->format == FORMAT_TEXT);
    return STATUS_ANALYSED;
}
