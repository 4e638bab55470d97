#include "commands/commands.h"

struct conversations_job {
    struct job job;
    struct mcptt_conversation_list *list;
};

static void on_record(const struct mcptt_record *record, void *context)
{
    mcptt_conversation_list_add(((struct conversations_job *)context)->list, record);
}

static void on_end(void *context)
{
    struct conversations_job *self = context;
    mcptt_conversation_list_end(self->list);
    out_spill(&self->job.out);
}

enum status run_conversations(struct options *options)
{
    struct conversations_job self = {0};
    struct job *job = &self.job;
    job_open(job, options, mcptt_record_types[MCPTT_CONVERSATION].columns);
    job->analysis.by_conversation = true;
    if (options->format == FORMAT_TEXT) {
        self.list = mcptt_conversation_list_new(&job->out.page, &job->analysis.names,
                                                options->selection.conversations);
        job_run(job, MCPTT_KIND(MCPTT_CONVERSATION) | MCPTT_KIND(MCPTT_TALK_BURST), false, on_record, on_end);
        mcptt_conversation_list_free(self.list);
    } else {
        job_run(job, MCPTT_KIND(MCPTT_CONVERSATION), false, job_write, NULL);
    }
    job_close(job, true);
    return STATUS_ANALYSED;
}
