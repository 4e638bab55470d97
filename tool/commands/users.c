#include "commands/commands.h"

struct users_job {
    struct job job;
    struct mcptt_user_list *list;
};

static void on_record(const struct mcptt_record *record, void *context)
{
    struct users_job *self = context;
    if (self->list)
        mcptt_user_list_add(self->list, record);
    if (record->kind != MCPTT_USER || record->user.merged_into)
        return;
    self->job.analysis.selected++;
    if (!self->list) {
        job_write(record, &self->job);
        return;
    }
    self->job.rows++;
    mcptt_user_list_write(self->list, record);
    out_spill(&self->job.out);
}

enum status run_users(struct options *options)
{
    struct users_job self = {0};
    struct job *job = &self.job;
    job_open(job, options, mcptt_record_types[MCPTT_USER].columns);
    if (options->format == FORMAT_TEXT)
        self.list = mcptt_user_list_new(&job->out.page, &job->analysis.names);
    job_run(job, self.list ? MCPTT_USER_LIST_KINDS : MCPTT_KIND(MCPTT_USER), false, on_record, NULL);
    if (self.list)
        mcptt_user_list_free(self.list);
    job_list_captures(job);
    job_close(job, true);
    return STATUS_ANALYSED;
}
