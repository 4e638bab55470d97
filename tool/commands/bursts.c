#include "commands/commands.h"

static void on_burst(const struct mcptt_record *record, void *context)
{
    struct job *job = context;
    bool in_full = job->analysis.options->selection.conversations;
    if (!job->rows++)
        mcptt_burst_lines(&job->out.page, &job->analysis.names, NULL, in_full);
    mcptt_burst_lines(&job->out.page, &job->analysis.names, record, in_full);
    out_spill(&job->out);
}

enum status run_bursts(struct options *options)
{
    struct job job = {0};
    job_open(&job, options, mcptt_record_types[MCPTT_TALK_BURST].columns);
    /* A burst is known when it is over. As records of no session, they come in the order of their starts. */
    job_run(&job, MCPTT_KIND(MCPTT_TALK_BURST), !options->interface,
            options->format == FORMAT_TEXT ? on_burst : job_write, NULL);
    job_list_captures(&job);
    job_close(&job, true);
    return STATUS_ANALYSED;
}
