/* One HTML page. The page's own files are in report/; this writes the data that its script reads.
 * Each session is a JSON element of its own, which the browser parses only when the session is opened. */
#include "commands/commands.h"
#include "output/columns.h"
#include "statistics.h"

#define CURVE_POINTS 100
#define MAX_TERMS 1000
#define MAX_STRAYS 20

extern const unsigned char report_html[], report_css[], report_js[];

/* The places in report.js's SEVERITIES and PRIORITIES. */
static const unsigned severity_numbers[] = {[MCPTT_NOTE] = 0, [MCPTT_WARNING] = 1, [MCPTT_ERROR] = 2};
static const unsigned priority_numbers[] = {
    [MCPTT_NORMAL] = 0, [MCPTT_IMMINENT_PERIL] = 1, [MCPTT_EMERGENCY] = 2};
G_STATIC_ASSERT(MCPTT_SEVERITY_COUNT == 3 && MCPTT_PRIORITY_COUNT == 3);

struct report_job {
    struct job job;
    struct statistics statistics;
    const struct mcptt_record *session;
    struct columns columns;
    bool first_event;
    struct mcptt_priority_watch priority;
    /* Constant names are written once, and referred to by number. */
    GHashTable *word_numbers;
    GPtrArray *words;
    GHashTable *terms; /* of the session, for the search box */
    GPtrArray *strays; /* what was found outside any session, as sentences */
    GString *text;
};

static GString *next(GString *out)
{
    return g_string_append_c(out, ',');
}

static void put_word(struct report_job *self, GString *out, const char *word)
{
    gpointer number;
    if (!g_hash_table_lookup_extended(self->word_numbers, word, NULL, &number)) {
        number = GUINT_TO_POINTER(self->words->len);
        g_hash_table_insert(self->word_numbers, (gpointer)word, number);
        g_ptr_array_add(self->words, (gpointer)word);
    }
    json_number(next(out), GPOINTER_TO_UINT(number));
}

/* Control characters would vanish in a page, so they are spelt out as in the terminal. */
static void put_span(struct report_job *self, GString *out, struct mcptt_span text)
{
    mcptt_text_append(g_string_truncate(self->text, 0), text);
    json_string(next(out), self->text->str);
}

static void put_text(struct report_job *self, GString *out, const char *text)
{
    put_span(self, out, mcptt_span_of(text));
}

static void add_term(struct report_job *self, struct mcptt_span term)
{
    mcptt_text_append(g_string_truncate(self->text, 0), term);
    if (self->text->len && g_hash_table_size(self->terms) < MAX_TERMS &&
        !g_hash_table_contains(self->terms, self->text->str))
        g_hash_table_add(self->terms, g_strdup(self->text->str));
}

static void put_field(struct report_job *self, GString *out, const struct mcptt_field *field)
{
    const struct mcptt_field_type *type = &mcptt_fields[field->id];
    json_number(next(out), field->id);
    if (type->format == MCPTT_FORMAT_USER || type->format == MCPTT_FORMAT_GROUP)
        add_term(self, field->text);
    if (mcptt_format_is_text(type->format) && type->format != MCPTT_FORMAT_SDP) {
        put_span(self, out, field->text);
    } else if (field->label) {
        g_string_printf(self->text, "%s (%u)", field->label, (unsigned)field->number);
        json_string(next(out), self->text->str);
    } else if (type->format == MCPTT_FORMAT_HEX || type->format == MCPTT_FORMAT_BITS) {
        g_string_printf(self->text, "0x%04x ", (unsigned)field->number);
        if (type->format == MCPTT_FORMAT_BITS)
            mcptt_text_bits(self->text, field);
        json_string(next(out), self->text->str);
    } else {
        json_field(next(out), field);
    }
}

static void put_arrow(struct report_job *self, GString *out, const struct mcptt_record *record)
{
    struct arrow arrow = columns_of_arrow(&self->columns, record);
    json_number(next(out), arrow.from);
    json_number(next(out), arrow.to);
}

static void put_message(struct report_job *self, GString *out, const struct mcptt_record *record)
{
    const struct mcptt_message_record *message = &record->message;
    put_arrow(self, out, record);
    put_word(self, out, mcptt_protocols[message->protocol].abbreviation);
    put_text(self, out, message->name);
    mcptt_text_describe(g_string_truncate(self->text, 0), message->fields, message->field_count);
    json_string(next(out), self->text->str);
    json_number(next(out), message->repeat_of != 0);
    json_number(next(out), message->src.port);
    json_number(next(out), message->dst.port);
    json_number(next(out), priority_numbers[message->priority]);
    bool new_priority = mcptt_priority_follow(&self->priority, message);
    put_text(self, out, new_priority ? mcptt_priority_change_text(&self->priority).text : NULL);
    for (unsigned i = 0; i < message->field_count; i++)
        if (message->fields[i].id != FIELD_ELEMENT)
            put_field(self, out, &message->fields[i]);
}

static void put_transition(struct report_job *self, GString *out, const struct mcptt_record *record)
{
    const struct mcptt_transition *transition = &record->transition;
    json_number(next(out), columns_of_actor(&self->columns, transition));
    const char *words[] = {transition->machine, transition->from->name, transition->to->name,
                           transition->to->key, transition->cause,      transition->clause};
    for (size_t i = 0; i < G_N_ELEMENTS(words); i++)
        put_word(self, out, words[i]);
    json_number(next(out), transition->seen);
    if (transition->estimated) {
        json_seconds(next(out), transition->earliest - record->time);
        json_seconds(next(out), transition->latest - record->time);
    }
}

static void put_burst(struct report_job *self, GString *out, const struct mcptt_record *record)
{
    put_arrow(self, out, record);
    json_seconds(next(out), record->burst.duration);
    json_number(next(out), record->burst.packets);
    json_number(next(out), MCPTT_FRAME_NUMBER(record->burst.last_frame));
    json_number(next(out), record->burst.src.port);
    put_text(self, out, record->burst.user);
}

static void put_finding(struct report_job *self, GString *out, const struct mcptt_record *record)
{
    const struct mcptt_finding_type *type = &mcptt_findings[record->finding.code];
    json_number(next(out), severity_numbers[record->finding.severity]);
    put_word(self, out, type->code);
    put_text(self, out, record->finding.text);
    put_word(self, out, record->finding.clause);
    put_word(self, out, type->cause);
    g_hash_table_add(self->terms, g_strdup(type->code));
}

/* The kinds that the page draws. `number` is the place in report.js's EVENT_KINDS. */
static const struct {
    unsigned number;
    void (*put)(struct report_job *self, GString *out, const struct mcptt_record *record);
} events[MCPTT_RECORD_KIND_COUNT] = {
    [MCPTT_MESSAGE] = {0, put_message},
    [MCPTT_BURST] = {1, put_burst},
    [MCPTT_TRANSITION] = {2, put_transition},
    [MCPTT_FINDING] = {3, put_finding},
};

/* An event is [kind, time, capture, frame, ...]; report.js names the rest. */
static void put_event(struct report_job *self, GString *out, const struct mcptt_record *record)
{
    g_string_append(out, self->first_event ? "[" : ",\n[");
    self->first_event = false;
    json_number(out, events[record->kind].number);
    json_seconds(next(out), record->order - self->session->order);
    json_number(next(out), MCPTT_FRAME_CAPTURE(record->frame));
    json_number(next(out), MCPTT_FRAME_NUMBER(record->frame));
    events[record->kind].put(self, out, record);
    g_string_append_c(out, ']');
}

static void keep_stray(struct report_job *self, const struct mcptt_record *record)
{
    const struct mcptt_finding *finding = &record->finding;
    g_string_printf(self->text, "Frame %s, in no session: %s %s: ", job_frame(&self->job, record->frame).text,
                    mcptt_severities[finding->severity], mcptt_findings[finding->code].code);
    mcptt_text_add(self->text, finding->text);
    g_ptr_array_add(self->strays, g_strdup(self->text->str));
}

static void on_record(const struct mcptt_record *record, void *context)
{
    struct report_job *self = context;
    GString *out = self->job.out.text;
    statistics_add(&self->statistics, record);
    if (record->kind == MCPTT_SESSION) {
        self->session = record;
        self->first_event = true;
        self->priority = (struct mcptt_priority_watch){0};
        columns_init(&self->columns, &record->summary, &self->job.analysis.names);
        g_string_append_printf(out, "<script type=\"application/json\" id=\"events-%u\">[", record->session);
    } else if (self->session && events[record->kind].put) {
        put_event(self, out, record);
        out_spill(&self->job.out);
    } else if (record->kind == MCPTT_CALL && record->call.priority) {
        g_hash_table_add(self->terms,
                         g_strconcat("priority:", mcptt_priorities[record->call.priority], NULL));
    } else if (record->kind == MCPTT_FINDING && record->finding.severity > MCPTT_NOTE &&
               self->strays->len < MAX_STRAYS) {
        keep_stray(self, record);
    }
}

static void put_terms(struct report_job *self, GString *out)
{
    const struct mcptt_session *session = &self->session->summary;
    for (unsigned i = 0; i < session->actor_count; i++)
        add_term(self, mcptt_span_of(session->actors[i].user));
    add_term(self, mcptt_span_of(session->sip_call_id));
    char **terms = (char **)g_hash_table_get_keys_as_array(self->terms, NULL),
         *joined = g_strjoinv(" ", terms);
    json_string(next(out), joined);
    g_free(joined);
    g_free(terms);
    g_hash_table_remove_all(self->terms);
}

/* The session's row of the list; report.js names its parts. */
static void on_end(void *context)
{
    struct report_job *self = context;
    GString *out = self->job.out.text;
    if (!self->session)
        return;
    const struct mcptt_session *session = &self->session->summary;
    g_string_append_printf(out, "]</script>\n<script type=\"application/json\" class=\"session\">[%u",
                           self->session->session);
    put_word(self, out, mcptt_session_kinds[session->kind]);
    put_word(self, out, mcptt_outcomes[session->outcome]);
    put_text(self, out, session->reason);
    json_seconds(next(out), self->session->time);
    json_seconds(next(out), session->duration);
    mcptt_text_parties(g_string_truncate(self->text, 0), &self->job.analysis.names, session);
    json_string(next(out), self->text->str);
    put_text(self, out, session->user);
    put_text(self, out, session->group);
    put_text(self, out, session->peer);
    g_string_append_printf(out, ",%u,%u,%u,%u", session->calls, session->findings[MCPTT_NOTE],
                           session->findings[MCPTT_WARNING], session->findings[MCPTT_ERROR]);
    json_number(next(out), priority_numbers[session->priority]);
    put_terms(self, out);
    for (unsigned i = 0; i < self->columns.list->len; i++) {
        json_string(next(out), column_at(&self->columns, i)->name);
        json_string(next(out), column_at(&self->columns, i)->addresses);
    }
    g_string_append(out, "]</script>\n");
    columns_clear(&self->columns);
    self->session = NULL;
}

/* ---- The summary ---- */

static GString *item(GString *out, unsigned index)
{
    return g_string_append(out, index ? "," : "");
}

static void put_latency(GString *out, enum mcptt_measure measure, const struct latency *latency)
{
    json_string(g_string_append(out, "{\"name\":"), mcptt_measures[measure].name);
    json_seconds(g_string_append(out, ",\"limit\":"), mcptt_measures[measure].limit);
    g_string_append_printf(out, ",\"count\":%u,\"over\":%" G_GUINT64_FORMAT ",\"worst\":%u,\"percentiles\":[",
                           latency->values->len, latency->over_limit, latency->worst->session);
    for (unsigned percent = 0; latency->values->len && percent <= CURVE_POINTS; percent++)
        json_seconds(item(out, percent), latency_percentile(latency, percent));
    g_string_append(out, "]}");
}

static void put_tallies(struct report_job *self, GString *out, const char *key, enum tally_table table)
{
    const GPtrArray *rows = self->statistics.tables[table];
    g_string_append_printf(out, "],\"%s\":[", key);
    for (unsigned i = 0; i < rows->len; i++) {
        const struct tally *tally = rows->pdata[i];
        json_number(g_string_append_c(item(out, i), '['), tally->count);
        put_text(self, out, tally->name);
        put_text(self, out, tally->detail);
        g_string_append_c(out, ']');
    }
}

static void put_summary(struct report_job *self, GString *out)
{
    const struct analysis *analysis = &self->job.analysis;
    g_string_append_printf(
        out,
        "<script type=\"application/json\" id=\"summary\">{\"version\":\"%s\",\"frames\":%" G_GUINT64_FORMAT
        ",\"allSessions\":%" G_GUINT64_FORMAT ",\"remark\":\"%s\",\"captures\":[",
        MCPTT_VERSION, analysis->frames, analysis->totals.sessions, lower_bound_remark);
    /* The page goes to other people, who need the file's name but not the folders above it. */
    for (unsigned i = 0; i < analysis->merge.count; i++) {
        char *name = g_path_get_basename(analysis->merge.inputs[i].name);
        json_string(item(out, i), name);
        g_free(name);
    }
    g_string_append(out, "],\"notes\":[");
    for (unsigned i = 0; i < analysis->notes->len; i++) {
        const struct mcptt_finding *note = &((struct mcptt_record *)analysis->notes->pdata[i])->finding;
        g_string_printf(self->text, "%s. %s", note->text, mcptt_findings[note->code].cause);
        json_string(item(out, i), self->text->str);
    }
    for (unsigned i = 0; i < self->strays->len; i++)
        json_string(item(out, analysis->notes->len + i), self->strays->pdata[i]);
    put_tallies(self, out, "calls", TALLY_CALLS);
    put_tallies(self, out, "priorities", TALLY_PRIORITIES);
    put_tallies(self, out, "findings", TALLY_FINDINGS);
    g_string_append(out, "],\"latencies\":[");
    for (enum mcptt_measure measure = 0; measure < MCPTT_MEASURE_COUNT; measure++)
        put_latency(item(out, measure), measure, &self->statistics.latencies[measure]);
    g_string_append(out, "],\"causes\":[");
    for (unsigned i = 0; i < MCPTT_FINDING_COUNT; i++) {
        json_string(g_string_append_c(item(out, i), '['), mcptt_findings[i].code);
        json_string(next(out), mcptt_findings[i].cause);
        g_string_append_c(out, ']');
    }
    g_string_append(out, "],\"fields\":[");
    for (unsigned i = 0; i < MCPTT_FIELD_COUNT; i++)
        json_string(item(out, i), mcptt_fields[i].name);
    g_string_append(out, "],\"words\":[");
    for (unsigned i = 0; i < self->words->len; i++)
        json_string(item(out, i), self->words->pdata[i]);
    g_string_append(out, "]}</script>\n");
}

/* Appends the page up to the next of its marks, and returns what follows that. */
static const char *put_page(GString *out, const char *page, const char *mark)
{
    const char *found = strstr(page, mark);
    g_string_append_len(out, page, found - page);
    return found + strlen(mark);
}

enum status run_report(struct options *options)
{
    if (!options->output)
        die("report needs -o FILE; -o - is standard output");
    struct report_job self = {.word_numbers = g_hash_table_new(NULL, NULL),
                              .words = g_ptr_array_new(),
                              .terms = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL),
                              .strays = g_ptr_array_new_with_free_func(g_free),
                              .text = g_string_new(NULL)};
    job_open(&self.job, options, NULL);
    statistics_init(&self.statistics);
    GString *out = self.job.out.text;
    const char *page = put_page(out, (const char *)report_html, "/* report.css */");
    page = put_page(g_string_append(out, (const char *)report_css), page, "<!-- data -->");
    job_run(&self.job, STATISTICS_KINDS, true, on_record, on_end);
    statistics_finish(&self.statistics);
    put_summary(&self, out);
    page = put_page(out, page, "/* report.js */");
    g_string_append(g_string_append(out, (const char *)report_js), page);

    statistics_clear(&self.statistics);
    g_hash_table_destroy(self.word_numbers);
    g_hash_table_destroy(self.terms);
    g_ptr_array_free(self.words, TRUE);
    g_ptr_array_free(self.strays, TRUE);
    g_string_free(self.text, TRUE);
    job_close(&self.job, true);
    return STATUS_ANALYSED;
}
