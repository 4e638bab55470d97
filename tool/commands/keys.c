#include "commands/commands.h"

enum { ID, PURPOSE, STATE, PROTECTS, FRAME, USER, PROBLEM, COLUMN_COUNT };

struct keys_job {
    struct job job;
    unsigned missing;
};

/* With no `key`, it is the heading. */
static void write_line(struct out *out, const struct mcptt_key *key, const char *const cells[COLUMN_COUNT])
{
    static const int widths[COLUMN_COUNT] = {8, 7, 7, 15, -7, 34, 0};
    for (unsigned i = 0; i < COLUMN_COUNT; i++) {
        bool bad = key && i == STATE && key->state != MCPTT_KEY_GIVEN;
        mcptt_page_cell(&out->page, bad ? MCPTT_BAD : key ? MCPTT_PLAIN : MCPTT_DIM, cells[i], widths[i]);
    }
    out_end_line(out);
}

static void write_text(struct job *job, const struct mcptt_record *record)
{
    const struct mcptt_key *key = &record->key;
    if (!job->rows)
        write_line(&job->out, NULL,
                   (const char *[]){"Key ID", "Purpose", "State", "Protects", "Frame", "User", "Remark"});
    GString *uses = g_string_new(key->use_count ? "" : "nothing here");
    for (unsigned i = 0; i < key->use_count; i++)
        g_string_append(g_string_append(uses, i ? ", " : ""), key->uses[i]);
    char *purpose = g_ascii_strup(key->purpose, -1);
    char *sent = key->receiver && key->state == MCPTT_KEY_MISSING && g_strcmp0(key->receiver, key->user) != 0
                     ? g_strconcat("sent to ", key->receiver, NULL)
                     : NULL;
    write_line(&job->out, key,
               (const char *[]){key->id, purpose, mcptt_key_states[key->state], uses->str,
                                job_frame(job, record->frame).text, key->user,
                                key->problem ? key->problem : sent});
    g_free(sent);
    g_free(purpose);
    g_string_free(uses, TRUE);
}

static void on_key(const struct mcptt_record *record, void *context)
{
    struct keys_job *self = context;
    if (self->job.analysis.options->format == FORMAT_TEXT)
        write_text(&self->job, record);
    else
        job_write(record, &self->job);
    self->job.rows++;
    self->job.analysis.selected++;
    self->missing += record->key.state == MCPTT_KEY_MISSING;
}

enum status run_keys(struct options *options)
{
    struct keys_job self = {0};
    struct job *job = &self.job;
    job_open(job, options, mcptt_record_types[MCPTT_KEY].columns);
    job_run(job, MCPTT_KIND(MCPTT_KEY), false, on_key, NULL);
    if (options->format == FORMAT_TEXT && !job->rows && !options->selection.any) {
        mcptt_page_wrap(&job->out.page, MCPTT_PLAIN, "Nothing in the capture names a key of TS 33.180.", 0);
    } else if (options->format == FORMAT_TEXT && self.missing) {
        out_end_line(&job->out);
        mcptt_page_wrap(
            &job->out.page, MCPTT_DIM,
            "Give a missing key in the file of --keys, as \"key KEY-ID KEY\", or the secret key of the one "
            "that it was sent to, as \"rsk UID RSK KMS-PUBLIC-KEY\".",
            0);
    }
    job_list_captures(job);
    job_close(job, true);
    return STATUS_ANALYSED;
}
