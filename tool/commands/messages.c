#include "commands/commands.h"
#include "select.h"

/* All that a message needs of hindsight is which call a probe leads to. */
#define PROBE_HINDSIGHT (2 * MCPTT_SECOND)

struct messages_job {
    struct job job;
    GQueue waiting; /* of struct held, in the order of the capture */
};

struct held {
    GByteArray *packed;
    const struct mcptt_record *record;
};

static void write_line(struct out *out, enum mcptt_style style, const char *const cells[8])
{
    static const int widths[] = {-7, -11, -7, 15, 15, 5, 25, 0};
    for (size_t i = 0; i < G_N_ELEMENTS(widths); i++)
        mcptt_page_cell(&out->page, i == 7 ? MCPTT_DIM : style, cells[i], widths[i]);
    out_end_line(out);
}

static void write_message(const struct mcptt_record *record, void *context)
{
    struct job *job = context;
    const struct mcptt_message_record *message = &record->message;
    if (job->analysis.options->format != FORMAT_TEXT) {
        job_write(record, job);
        return;
    }
    if (!job->rows++)
        write_line(&job->out, MCPTT_DIM,
                   (const char *[]){"Frame", "Time", "Session", "Source", "Destination", "", "Message", ""});
    GString *time = g_string_new(NULL), *detail = g_string_new(mcptt_priority_looks[message->priority].tag);
    json_seconds(time, (record->time - job->analysis.first_time) / 1000 * 1000);
    mcptt_text_describe(detail, message->fields, message->field_count);
    write_line(&job->out, MCPTT_PLAIN,
               (const char *[]){job_frame(job, record->frame).text, time->str,
                                record->session ? number_text(record->session).text : "-",
                                address_name(job, &message->src.address).text,
                                address_name(job, &message->dst.address).text,
                                mcptt_protocols[message->protocol].abbreviation, message->name, detail->str});
    g_string_free(time, TRUE);
    g_string_free(detail, TRUE);
}

static void release(struct messages_job *self, mcptt_time until)
{
    for (struct held *held; (held = g_queue_peek_head(&self->waiting)) && held->record->order <= until;) {
        write_message(held->record, self);
        g_byte_array_free(held->packed, TRUE);
        g_free(g_queue_pop_head(&self->waiting));
    }
}

static void release_all(void *self)
{
    release(self, MCPTT_NEVER);
}

static void hold(const struct mcptt_record *record, void *context)
{
    struct messages_job *self = context;
    struct held *held = g_new(struct held, 1);
    held->packed = g_byte_array_new();
    mcptt_record_pack(record, held->packed);
    held->record = mcptt_record_unpack(held->packed->data);
    GList *before = self->waiting.tail;
    for (; before; before = before->prev) {
        const struct mcptt_record *other = ((struct held *)before->data)->record;
        if (other->order < record->order || (other->order == record->order && other->frame <= record->frame))
            break;
    }
    g_queue_insert_after(&self->waiting, before, held);
    release(self, self->job.analysis.final - 1);
}

enum status run_messages(struct options *options)
{
    struct messages_job self = {0};
    struct mcptt_settings *settings = &options->settings;
    job_open(&self.job, options, mcptt_record_types[MCPTT_MESSAGE].columns);
    self.job.analysis.calls_only = true;
    self.job.analysis.follower = write_message;
    self.job.analysis.before_following = release_all;
    /* A selection hands on whole sessions, one after another. */
    bool in_capture_order = !self.job.analysis.merge.live && !selection_demands(&options->selection);
    self.job.analysis.wants_final = in_capture_order;
    if (in_capture_order)
        settings->hindsight = PROBE_HINDSIGHT + 2 * settings->timers[TIMER_TFG1];
    job_run(&self.job, MCPTT_KIND(MCPTT_MESSAGE), false, in_capture_order ? hold : write_message, NULL);
    release_all(&self);
    job_list_captures(&self.job);
    job_close(&self.job, true);
    return STATUS_ANALYSED;
}
