#include "commands/commands.h"
#include "select.h"

static void write_line(struct out *out, enum mcptt_style style, enum mcptt_style outcome_style,
                       const char *const cells[9])
{
    static const int widths[] = {-7, -4, 19, -8, -7, 25, 26, 9, 0};
    for (size_t i = 0; i < G_N_ELEMENTS(widths); i++)
        mcptt_page_cell(&out->page, i == 7 ? outcome_style : style, cells[i], widths[i]);
    out_end_line(out);
}

static void write_text(struct job *job, const struct mcptt_record *record)
{
    const struct mcptt_call *call = &record->call;
    if (!job->rows++)
        write_line(&job->out, MCPTT_DIM, MCPTT_DIM,
                   (const char *[]){"Session", "Call", "Start (UTC)", "Length", "Frame", "Type", "Who",
                                    "Outcome", "Why"});
    struct mcptt_short_text start = mcptt_date_text(record->time);
    GString *who = g_string_new(NULL);
    mcptt_text_parties(
        who, &job->analysis.names,
        &(struct mcptt_session){.user = call->caller, .peer = call->callee, .group = call->group});
    start.text[strlen("2026-01-31 12:00:00")] = '\0';
    write_line(&job->out, MCPTT_PLAIN, call->outcome == MCPTT_FAILED ? MCPTT_BAD : MCPTT_PLAIN,
               (const char *[]){number_text(record->session).text, number_text(call->number).text, start.text,
                                mcptt_duration_text(call->duration).text, job_frame(job, record->frame).text,
                                call->type, who->str, mcptt_outcomes[call->outcome], call->cause});
    g_string_free(who, TRUE);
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
    job_open(&job, options, CALL_COLUMNS);
    job_run(&job, MCPTT_KIND(MCPTT_CALL), true, on_call, NULL);
    job_list_captures(&job);
    job_close(&job, true);
    return STATUS_ANALYSED;
}
