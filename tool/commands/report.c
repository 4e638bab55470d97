/* One HTML page: the files in report/, and the data that its script reads. */
#include "report/report.h"

#define REPORT_KINDS                                                                                         \
    (STATISTICS_KINDS | MCPTT_KIND(MCPTT_USER) | MCPTT_KIND(MCPTT_KEY) | MCPTT_KIND(MCPTT_CONVERSATION) |    \
     MCPTT_KIND(MCPTT_TALK_BURST))

extern const unsigned char report_html[], report_css[], report_js[], report_start[];

/* The element's class is the kind of record. `owner` is the number of what it belongs to. */
static void put_element(struct report *self, const struct mcptt_record *record, uint32_t owner)
{
    GString *out = self->job.out.text;
    g_string_append_printf(out, "<script type=\"application/json\" class=\"%s\" data-of=\"%u\">",
                           mcptt_record_types[record->kind].key, owner);
    size_t start = out->len;
    report_record(self, out, record);
    g_string_erase(out, (gssize)start, 1); /* the comma */
    g_string_append(out, "</script>\n");
}

/* The summary's notes list the keys that kept something from being read. */
static void note_key(struct report *self, const struct mcptt_key *key)
{
    if (!key->use_count || (key->state == MCPTT_KEY_GIVEN && !key->problem))
        return;
    char *purpose = g_ascii_strup(key->purpose, -1);
    GString *text = g_string_new(NULL);
    g_string_printf(text, "Key %s (%s%s", key->id, purpose, key->user ? " of " : "");
    mcptt_text_add(text, key->user);
    g_string_append_printf(text, ") is %s%s%s. It protects: ", mcptt_key_states[key->state],
                           key->problem ? ": " : "", key->problem ? key->problem : "");
    for (unsigned i = 0; i < key->use_count; i++)
        g_string_append_printf(text, "%s%s", key->uses[i], i + 1 < key->use_count ? ", " : ".");
    g_ptr_array_add(self->strays, g_string_free(text, FALSE));
    g_free(purpose);
}

/* What has been written for the record is part of a row, or of the detail behind one. */
static void put_aside(struct report *self, const struct mcptt_record *record)
{
    GString *text = self->job.out.text;
    if (self->session)
        parts_add_detail(&self->parts, DETAIL_OF_SESSION, self->session->session, text);
    else if (record->kind == MCPTT_TALK_BURST)
        parts_add_detail(&self->parts, DETAIL_OF_CONVERSATION, record->talk_burst.conversation, text);
    else
        parts_add_row(&self->parts, text);
}

static void on_record(const struct mcptt_record *record, void *context)
{
    struct report *self = context;
    statistics_add(&self->statistics, record);
    parts_weigh(&self->parts, record);
    if (self->speech)
        report_speech_add(self->speech, record);
    if (record->kind == MCPTT_SESSION)
        report_session_begin(self, record);
    else if (record->kind == MCPTT_KEY)
        note_key(self, &record->key);
    else if (self->session)
        report_session_add(self, record);
    else if (record->kind == MCPTT_USER)
        report_user_begin(self, record);
    else if (self->user)
        report_user_add(self, record);
    else if (record->kind == MCPTT_CONVERSATION)
        put_element(self, record, record->conversation.number);
    else if (record->kind == MCPTT_TALK_BURST)
        put_element(self, record, record->talk_burst.conversation);
    else if (record->kind == MCPTT_FINDING)
        report_stray(self, record);
    put_aside(self, record);
}

static void on_end(void *context)
{
    struct report *self = context;
    if (self->session)
        report_session_end(self);
    else if (self->user)
        report_user_end(self);
}

/* Appends the page up to the next of its marks, and returns what follows that. */
static const char *put_page(GString *out, const char *page, const char *mark)
{
    const char *found = strstr(page, mark);
    g_string_append_len(out, page, found - page);
    return found + strlen(mark);
}

static size_t size_of_files(void)
{
    return strlen((const char *)report_html) + strlen((const char *)report_css) +
           strlen((const char *)report_js) + strlen((const char *)report_start);
}

enum status run_report(struct options *options)
{
    if (!options->output)
        die("report needs -o FILE; -o - is standard output");
    struct report self = {.word_numbers = g_hash_table_new(g_str_hash, g_str_equal),
                          .words = g_ptr_array_new_with_free_func(g_free),
                          .terms = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL),
                          .strays = g_ptr_array_new_with_free_func(g_free),
                          .problems = g_string_new(NULL),
                          .text = g_string_new(NULL)};
    job_open(&self.job, options, NULL);
    self.job.analysis.by_user = self.job.analysis.users_of_sessions = true;
    statistics_init(&self.statistics);
    GString *out = self.job.out.text;
    const char *page = put_page(out, (const char *)report_html, "/* report.css */");
    page = put_page(g_string_append(out, (const char *)report_css), page, "<!-- data -->");
    out_flush(&self.job.out);
    parts_init(&self.parts, &self.job.out);
    self.speech = options->audio ? report_speech_new() : NULL;
    job_run(&self.job, REPORT_KINDS | (self.speech ? MCPTT_KIND(MCPTT_SPEECH_PACKET) : 0), true, on_record,
            on_end);
    if (self.speech)
        report_speech_finish(&self);
    statistics_finish(&self.statistics);
    report_summary(&self, out);
    parts_add_row(&self.parts, out);
    parts_finish(&self.parts, &self.job.out, size_of_files(), options->max_size);
    page = put_page(out, page, "/* report.js */");
    page = put_page(g_string_append(out, (const char *)report_js), page, "/* start.js */");
    g_string_append(g_string_append(out, (const char *)report_start), page);

    statistics_clear(&self.statistics);
    g_hash_table_destroy(self.word_numbers);
    g_hash_table_destroy(self.terms);
    g_ptr_array_free(self.words, TRUE);
    g_ptr_array_free(self.strays, TRUE);
    g_string_free(self.problems, TRUE);
    g_string_free(self.text, TRUE);
    job_close(&self.job, true);
    return STATUS_ANALYSED;
}
