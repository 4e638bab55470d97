/* A session's events and its row of the list. Messages, speech and transitions are most of a report, and the
 * ladder needs them by column and in words, so they have short forms of their own. */
#include "report/report.h"

#define MAX_TERMS 1000

/* The places in data.js's PRIORITIES. */
static const unsigned priority_numbers[] = {
    [MCPTT_NORMAL] = 0, [MCPTT_IMMINENT_PERIL] = 1, [MCPTT_EMERGENCY] = 2};
G_STATIC_ASSERT(MCPTT_PRIORITY_COUNT == 3);

static void add_term(struct report *self, struct mcptt_span term)
{
    mcptt_text_append(g_string_truncate(self->text, 0), term);
    if (self->text->len && g_hash_table_size(self->terms) < MAX_TERMS &&
        !g_hash_table_contains(self->terms, self->text->str))
        g_hash_table_add(self->terms, g_strdup(self->text->str));
}

static void put_field(struct report *self, GString *out, const struct mcptt_field *field)
{
    const struct mcptt_field_type *type = &mcptt_fields[field->id];
    json_number(next_value(out), field->id);
    if (type->format == MCPTT_FORMAT_USER || type->format == MCPTT_FORMAT_GROUP)
        add_term(self, field->text);
    if (mcptt_format_is_text(type->format) && type->format != MCPTT_FORMAT_SDP) {
        report_span(self, out, field->text);
    } else if (field->label) {
        g_string_printf(self->text, "%s (%u)", field->label, (unsigned)field->number);
        json_string(next_value(out), self->text->str);
    } else if (type->format == MCPTT_FORMAT_HEX || type->format == MCPTT_FORMAT_BITS) {
        g_string_printf(self->text, "0x%04x ", (unsigned)field->number);
        if (type->format == MCPTT_FORMAT_BITS)
            mcptt_text_bits(self->text, field);
        json_string(next_value(out), self->text->str);
    } else {
        json_field(next_value(out), field);
    }
}

static void put_arrow(struct report *self, GString *out, const struct mcptt_record *record)
{
    struct arrow arrow = columns_of_arrow(&self->columns, record);
    json_number(next_value(out), arrow.from);
    json_number(next_value(out), arrow.to);
}

static void put_message(struct report *self, GString *out, const struct mcptt_record *record)
{
    const struct mcptt_message_record *message = &record->message;
    put_arrow(self, out, record);
    report_word(self, out, mcptt_protocols[message->protocol].abbreviation);
    report_text(self, out, message->name);
    mcptt_text_describe(g_string_truncate(self->text, 0), message->fields, message->field_count);
    json_string(next_value(out), self->text->str);
    json_number(next_value(out), message->repeat_of != 0);
    json_number(next_value(out), message->src.port);
    json_number(next_value(out), message->dst.port);
    json_number(next_value(out), priority_numbers[message->priority]);
    bool new_priority = mcptt_priority_follow(&self->priority, message);
    report_text(self, out, new_priority ? mcptt_priority_change_text(&self->priority).text : NULL);
    json_number(next_value(out), message->call);
    for (unsigned i = 0; i < message->field_count; i++)
        if (message->fields[i].id != FIELD_ELEMENT)
            put_field(self, out, &message->fields[i]);
}

static void put_transition(struct report *self, GString *out, const struct mcptt_record *record)
{
    const struct mcptt_transition *transition = &record->transition;
    json_number(next_value(out), columns_of_actor(&self->columns, transition));
    const char *words[] = {transition->machine, transition->from->name, transition->to->name,
                           transition->to->key, transition->cause,      transition->clause};
    for (size_t i = 0; i < G_N_ELEMENTS(words); i++)
        report_word(self, out, words[i]);
    json_number(next_value(out), transition->seen);
    if (transition->estimated) {
        json_seconds(next_value(out), transition->earliest - record->time);
        json_seconds(next_value(out), transition->latest - record->time);
    }
}

static void put_burst(struct report *self, GString *out, const struct mcptt_record *record)
{
    put_arrow(self, out, record);
    json_seconds(next_value(out), record->burst.duration);
    json_number(next_value(out), record->burst.packets);
    json_number(next_value(out), MCPTT_FRAME_NUMBER(record->burst.last_frame));
    json_number(next_value(out), record->burst.src.port);
    report_text(self, out, record->burst.user);
}

static void put_finding(struct report *self, GString *out, const struct mcptt_record *record)
{
    report_record(self, out, record);
    if (record->finding.severity > MCPTT_NOTE)
        report_record(self, self->problems, record);
    g_hash_table_add(self->terms, g_strdup(mcptt_findings[record->finding.code].code));
}

/* The kinds that the page draws. `number` is the place in data.js's EVENT_KINDS. */
static const struct {
    unsigned number;
    void (*put)(struct report *self, GString *out, const struct mcptt_record *record);
} events[MCPTT_RECORD_KIND_COUNT] = {
    [MCPTT_MESSAGE] = {0, put_message},
    [MCPTT_BURST] = {1, put_burst},
    [MCPTT_TRANSITION] = {2, put_transition},
    [MCPTT_FINDING] = {3, put_finding},
};

/* An event is [kind, time, capture, frame, ...]; data.js names the rest. */
static void put_event(struct report *self, GString *out, const struct mcptt_record *record)
{
    g_string_append(out, self->first_event ? "[" : ",\n[");
    self->first_event = false;
    json_number(out, events[record->kind].number);
    json_seconds(next_value(out), record->order - self->session->order);
    json_number(next_value(out), MCPTT_FRAME_CAPTURE(record->frame));
    json_number(next_value(out), MCPTT_FRAME_NUMBER(record->frame));
    events[record->kind].put(self, out, record);
    g_string_append_c(out, ']');
}

void report_session_begin(struct report *self, const struct mcptt_record *record)
{
    self->session = record;
    self->first_event = true;
    self->priority = (struct mcptt_priority_watch){0};
    columns_init(&self->columns, &record->summary, &self->job.analysis.names);
    g_string_append_printf(self->job.out.text, "<script type=\"application/json\" id=\"events-%u\">[",
                           record->session);
}

void report_session_add(struct report *self, const struct mcptt_record *record)
{
    if (events[record->kind].put)
        put_event(self, self->job.out.text, record);
    else if (record->kind == MCPTT_CALL && record->call.priority)
        g_hash_table_add(self->terms,
                         g_strconcat("priority:", mcptt_priorities[record->call.priority], NULL));
}

static void put_terms(struct report *self, GString *out)
{
    const struct mcptt_session *session = &self->session->summary;
    for (unsigned i = 0; i < session->actor_count; i++)
        add_term(self, mcptt_span_of(session->actors[i].user));
    add_term(self, mcptt_span_of(session->sip_call_id));
    char **terms = (char **)g_hash_table_get_keys_as_array(self->terms, NULL),
         *joined = g_strjoinv(" ", terms);
    json_string(next_value(out), joined);
    g_free(joined);
    g_free(terms);
    g_hash_table_remove_all(self->terms);
}

/* The row is [who, record, terms, columns, problem...]. */
void report_session_end(struct report *self)
{
    GString *out = self->job.out.text;
    parts_add_detail(&self->parts, DETAIL_OF_SESSION, self->session->session,
                     g_string_append(out, "]</script>\n"));
    g_string_append(out, "<script type=\"application/json\" class=\"session\">[");
    mcptt_text_parties(g_string_truncate(self->text, 0), &self->job.analysis.names, &self->session->summary);
    json_string(out, self->text->str);
    report_record(self, out, self->session);
    put_terms(self, out);
    g_string_append(out, ",[");
    for (unsigned i = 0; i < self->columns.list->len; i++) {
        json_string(g_string_append(out, i ? ",[" : "["), column_at(&self->columns, i)->name);
        json_string(next_value(out), column_at(&self->columns, i)->addresses);
        g_string_append_c(out, ']');
    }
    g_string_append_printf(out, "]%s]</script>\n", self->problems->str);
    parts_add_row(&self->parts, out);
    g_string_truncate(self->problems, 0);
    columns_clear(&self->columns);
    self->session = NULL;
}
