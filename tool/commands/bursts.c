#include "commands/commands.h"

enum status run_bursts(struct options *options)
{
    struct job job = {0};
    job_open(&job, options, mcptt_record_types[MCPTT_TALK_BURST].columns);
    job_run(&job, MCPTT_KIND(MCPTT_TALK_BURST), false, job_write, NULL);
    job_close(&job, true);
    return STATUS_ANALYSED;
}
