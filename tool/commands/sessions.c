#include "commands/commands.h"

static void on_session(const struct mcptt_record *record, void *context)
{
    struct job *job = context;
    if (!job->rows++)
        mcptt_session_line(&job->out.page, &job->analysis.names, NULL);
    mcptt_session_line(&job->out.page, &job->analysis.names, record);
    out_spill(&job->out);
}

enum status run_sessions(struct options *options)
{
    struct job job = {0};
    job_open(&job, options, mcptt_record_types[MCPTT_SESSION].columns);
    job_run(&job, MCPTT_KIND(MCPTT_SESSION), true, options->format == FORMAT_TEXT ? on_session : job_write,
            NULL);
    job_close(&job, true);
    return STATUS_ANALYSED;
}
