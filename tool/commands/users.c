#include "commands/commands.h"

struct users_job {
    struct job job;
    struct mcptt_user_list *list;
    const struct mcptt_record *user;
};

static void on_record(const struct mcptt_record *record, void *context)
{
    struct users_job *self = context;
    if (record->kind == MCPTT_USER)
        self->user = record;
    mcptt_user_list_add(self->list, record);
}

static void on_end(void *context)
{
    struct users_job *self = context;
    self->job.rows++;
    mcptt_user_list_write(self->list, self->user);
    out_spill(&self->job.out);
}

enum status run_users(struct options *options)
{
    struct users_job self = {0};
    struct job *job = &self.job;
    job_open(job, options, mcptt_record_types[MCPTT_USER].columns);
    job->analysis.by_user = job->analysis.users_of_sessions = job->analysis.users_only = true;
    if (options->format == FORMAT_TEXT) {
        self.list = mcptt_user_list_new(&job->out.page, &job->analysis.names);
        job_run(job, MCPTT_USER_LIST_KINDS, false, on_record, on_end);
        mcptt_user_list_free(self.list);
    } else {
        job_run(job, MCPTT_KIND(MCPTT_USER), false, job_write, NULL);
    }
    if (!job->analysis.totals.users && job->analysis.totals.sessions)
        print_diagnostic("no user signs on in this capture; `sessions` and `calls` name those who take part");
    job_list_captures(job);
    job_close(job, true);
    return STATUS_ANALYSED;
}
