#include "commands/commands.h"
#include "select.h"

enum { SESSION, NUMBER, START, LENGTH, FRAME, TYPE, WHO, OUTCOME, WHY, COLUMN_COUNT };

static enum mcptt_style style_of(const struct mcptt_call *call, unsigned column)
{
    if (column == TYPE && call->priority)
        return mcptt_priority_looks[call->priority].style;
    return column == OUTCOME && call->outcome == MCPTT_FAILED ? MCPTT_BAD : MCPTT_PLAIN;
}

/* With no `call`, it is the heading. */
static void write_line(struct out *out, const struct mcptt_call *call, const char *const cells[COLUMN_COUNT])
{
    static const int widths[COLUMN_COUNT] = {-7, -4, 19, -8, -7, 28, 26, 9, 0};
    for (unsigned i = 0; i < COLUMN_COUNT; i++)
        mcptt_page_cell(&out->page, call ? style_of(call, i) : MCPTT_DIM, cells[i], widths[i]);
    out_end_line(out);
}

/* The type and the priority, to g_free(). An off-network type names its own priority. */
static char *describe_type(const struct mcptt_call *call)
{
    const char *priority = mcptt_priority_looks[call->priority].name, *type = call->type ? call->type : "";
    if (!call->priority || g_ascii_strncasecmp(type, priority, strlen(priority)) == 0)
        return g_strdup(type);
    return g_strconcat(type, *type ? ", " : "", priority, NULL);
}

static void write_text(struct job *job, const struct mcptt_record *record)
{
    const struct mcptt_call *call = &record->call;
    if (!job->rows++)
        write_line(&job->out, NULL,
                   (const char *[]){"Session", "Call", "Start (UTC)", "Length", "Frame", "Type", "Who",
                                    "Outcome", "Why"});
    struct mcptt_short_text start = mcptt_date_text(record->time);
    GString *who = g_string_new(NULL);
    char *type = describe_type(call);
    mcptt_text_call_parties(who, call);
    start.text[strlen("2026-01-31 12:00:00")] = '\0';
    write_line(&job->out, call,
               (const char *[]){number_text(record->session).text, number_text(call->number).text, start.text,
                                mcptt_duration_text(call->duration).text, job_frame(job, record->frame).text,
                                type, who->str, mcptt_outcomes[call->outcome], call->cause});
    g_string_free(who, TRUE);
    g_free(type);
}

static void on_call(const struct mcptt_record *record, void *context)
{
    struct job *job = context;
    if (!selection_admits_call(&job->analysis.options->selection, &record->call))
        return;
    if (job->analysis.options->format == FORMAT_TEXT)
        write_text(job, record);
    else
        job_write(record, job);
}

enum status run_calls(struct options *options)
{
    struct job job = {0};
    job_open(&job, options, mcptt_record_types[MCPTT_CALL].columns);
    job_run(&job, MCPTT_KIND(MCPTT_CALL), true, on_call, NULL);
    job_list_captures(&job);
    job_close(&job, true);
    return STATUS_ANALYSED;
}
