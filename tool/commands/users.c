#include "commands/commands.h"

static void write_user(const struct mcptt_record *record, void *context)
{
    struct job *job = context;
    if (record->user.merged_into)
        return;
    job->analysis.selected++;
    job_write(record, job);
}

enum status run_users(struct options *options)
{
    struct job job = {0};
    job_open(&job, options, mcptt_record_types[MCPTT_USER].columns);
    job_run(&job, MCPTT_KIND(MCPTT_USER), false, write_user, NULL);
    job_close(&job, true);
    return STATUS_ANALYSED;
}
