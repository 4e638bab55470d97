#include "commands/commands.h"
#include "select.h"

enum { SESSION, NUMBER, CONVERSATION, MEMBER, START, LENGTH, FRAME, TYPE, WHO, OUTCOME, WHY, COLUMN_COUNT };

static enum mcptt_style style_of(const struct mcptt_call *call, unsigned column)
{
    if (column == TYPE && call->priority)
        return mcptt_priority_looks[call->priority].style;
    return column == OUTCOME && call->outcome == MCPTT_FAILED ? MCPTT_BAD : MCPTT_PLAIN;
}

/* With no `call`, it is the heading. */
static void write_line(struct out *out, const struct mcptt_call *call, const char *const cells[COLUMN_COUNT])
{
    static const int widths[COLUMN_COUNT] = {-7, -4, -5, 12, 19, -8, -7, 22, 26, 9, 0};
    for (unsigned i = 0; i < COLUMN_COUNT; i++)
        mcptt_page_cell(&out->page, call ? style_of(call, i) : MCPTT_DIM, cells[i], widths[i]);
    out_end_line(out);
}

struct calls_job {
    struct job job;
    const struct mcptt_session *session;
};

static void name_member(GString *out, const struct calls_job *self)
{
    const struct mcptt_session *session = self->session;
    if (session && session->on_network)
        mcptt_text_actor(out, &self->job.analysis.names, &session->actors[0]);
    else if (session)
        g_string_printf(out, "%u device%s", session->actor_count, session->actor_count == 1 ? "" : "s");
}

static void write_text(struct calls_job *self, const struct mcptt_record *record)
{
    struct job *job = &self->job;
    const struct mcptt_call *call = &record->call;
    if (!job->rows++)
        write_line(&job->out, NULL,
                   (const char *[]){"Session", "Call", "Conv.", "Member", "Start (UTC)", "Length", "Frame",
                                    "Type", "Who", "Outcome", "Why"});
    struct mcptt_short_text start = mcptt_date_text(record->time);
    GString *who = g_string_new(NULL), *type = g_string_new(NULL), *member = g_string_new(NULL);
    mcptt_text_call_type(type, call->type, call->priority);
    name_member(member, self);
    mcptt_text_call_parties(who, call);
    start.text[strlen("2026-01-31 12:00:00")] = '\0';
    write_line(&job->out, call,
               (const char *[]){number_text(record->session).text, number_text(call->number).text,
                                number_text(call->conversation).text, member->str, start.text,
                                mcptt_duration_text(call->duration).text, job_frame(job, record->frame).text,
                                type->str, who->str, mcptt_outcomes[call->outcome], call->cause});
    g_string_free(who, TRUE);
    g_string_free(type, TRUE);
    g_string_free(member, TRUE);
}

static void write_with_member(struct calls_job *self, const struct mcptt_record *record)
{
    struct mcptt_record named = *record;
    named.call.has_member = self->session && self->session->on_network;
    if (named.call.has_member)
        named.call.member = self->session->actors[0];
    job_write(&named, &self->job);
}

static void on_call(const struct mcptt_record *record, void *context)
{
    struct calls_job *self = context;
    struct job *job = &self->job;
    if (record->kind == MCPTT_SESSION)
        self->session = &record->summary;
    if (record->kind == MCPTT_SESSION ||
        !selection_admits_call(&job->analysis.options->selection, &record->call))
        return;
    if (job->analysis.options->format == FORMAT_TEXT)
        write_text(self, record);
    else
        write_with_member(self, record);
}

static void on_end(void *context)
{
    ((struct calls_job *)context)->session = NULL;
}

enum status run_calls(struct options *options)
{
    struct calls_job self = {0};
    job_open(&self.job, options, mcptt_record_types[MCPTT_CALL].columns);
    job_run(&self.job, MCPTT_KIND(MCPTT_CALL) | MCPTT_KIND(MCPTT_SESSION), true, on_call, on_end);
    job_list_captures(&self.job);
    job_close(&self.job, true);
    return STATUS_ANALYSED;
}
