#include "commands/commands.h"
#include "select.h"

#define MAX_LISTED_CAPTURES 20

void job_open(struct job *job, struct options *options, const char *columns)
{
    selection_check(options);
    analysis_open(&job->analysis, options);
    out_open(&job->out, options);
    table_open(&job->table, &job->out, columns ? options->format : FORMAT_JSON, columns);
}

static void flush(void *job)
{
    out_flush(&((struct job *)job)->out);
}

void job_run(struct job *job, unsigned kinds, bool by_session, mcptt_sink *record, void (*end)(void *job))
{
    analysis_run(&job->analysis, &(struct consumer){kinds, by_session, record, end, flush, NULL, job});
}

void job_close(struct job *job, bool notes)
{
    table_close(&job->table);
    out_close(&job->out);
    analysis_close(&job->analysis, notes);
}

void job_write(const struct mcptt_record *record, void *context)
{
    struct job *job = context;
    write_record(&job->table, &job->analysis, record);
}

void job_list_captures(struct job *job)
{
    const struct merge *merge = &job->analysis.merge;
    if (merge->count < 2 || !job->rows || job->analysis.options->format != FORMAT_TEXT)
        return;
    struct mcptt_page *page = &job->out.page;
    out_end_line(&job->out);
    mcptt_page_wrap(page, MCPTT_DIM,
                    "A frame is given as capture:number. The captures, by their first frames:", 0);
    for (unsigned i = 0; i < merge->count; i++) {
        if (i < MAX_LISTED_CAPTURES || i + 1 == merge->count) {
            mcptt_page_cell(page, MCPTT_DIM, number_text(i + 1).text, -4);
            mcptt_page_put(page, MCPTT_DIM, merge->inputs[i].name);
            out_end_line(&job->out);
        } else if (i == MAX_LISTED_CAPTURES) {
            mcptt_page_wrap(page, MCPTT_DIM, "… (JSON and CSV name the capture of each record)", 6);
        }
    }
}

struct mcptt_long_text address_name(const struct job *job, const struct mcptt_address *address)
{
    const struct mcptt_names *names = &job->analysis.names;
    const char *alias = names->alias ? names->alias(address, names->context) : NULL;
    struct mcptt_long_text name;
    g_strlcpy(name.text, alias ? alias : mcptt_address_text(address).text, sizeof name.text);
    return name;
}
