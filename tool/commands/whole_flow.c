/* Merges the sessions' parts of each selected conversation into one story. */
#include "commands/commands.h"

struct merger {
    struct analysis *analysis;
    struct spool spool;
    GArray *numbers; /* of uint32_t: the conversations whose own record has come */
};

static void on_record(const struct mcptt_record *record, void *context)
{
    struct merger *self = context;
    uint32_t number = self->analysis->conversation;
    if (record->kind == MCPTT_CONVERSATION) {
        number = record->conversation.number;
        g_array_append_val(self->numbers, number);
    }
    if (number)
        spool_add(&self->spool, spool_session(&self->spool, number, true), record);
}

static int by_number(gconstpointer one, gconstpointer other)
{
    uint32_t a = *(const uint32_t *)one, b = *(const uint32_t *)other;
    return (a > b) - (a < b);
}

void job_run_whole_flows(struct job *job, unsigned kinds, mcptt_sink *record, void (*end)(void *job))
{
    struct merger self = {.analysis = &job->analysis, .numbers = g_array_new(FALSE, FALSE, sizeof(uint32_t))};
    spool_init(&self.spool);
    self.spool.own = MCPTT_CONVERSATION;
    job->analysis.calls_only = true;
    kinds = (kinds & ~(MCPTT_KIND(MCPTT_SESSION) | MCPTT_KIND(MCPTT_CALL))) | MCPTT_KIND(MCPTT_CONVERSATION);
    analysis_run(&job->analysis, &(struct consumer){.kinds = kinds, .record = on_record, .context = &self});
    g_array_sort(self.numbers, by_number);
    for (unsigned i = 0; i < self.numbers->len; i++)
        spool_replay(&self.spool, spool_session(&self.spool, g_array_index(self.numbers, uint32_t, i), true),
                     record, end, job);
    spool_clear(&self.spool);
    g_array_free(self.numbers, TRUE);
}
