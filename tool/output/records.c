#include "output/records.h"

static inline void write_address(struct table *table, const struct analysis *analysis, const char *key,
                                 const char *alias_key, const struct mcptt_address *address)
{
    table_text(table, key, mcptt_address_text(address).text);
    if (analysis->names.alias)
        table_text(table, alias_key, analysis->names.alias(address, analysis->names.context));
}

/* A frame in another capture than the record's own says which. */
static inline void write_other_frame(struct table *table, const struct analysis *analysis, const char *key,
                                     const char *capture_key, const struct mcptt_record *record,
                                     mcptt_frame frame)
{
    if (!frame)
        return;
    table_number(table, key, MCPTT_FRAME_NUMBER(frame));
    if (MCPTT_FRAME_CAPTURE(frame) != MCPTT_FRAME_CAPTURE(record->frame))
        table_text(table, capture_key, analysis_capture_name(analysis, frame));
}

static void write_place(struct table *table, const struct mcptt_record *record)
{
    table_reference(table, "session", record->session);
    table_seconds(table, "time", record->time);
    table_reference(table, "frame", MCPTT_FRAME_NUMBER(record->frame));
}

static void write_span(struct table *table, const struct analysis *analysis,
                       const struct mcptt_record *record, mcptt_time duration, mcptt_frame last_frame)
{
    table_seconds(table, "start", record->time);
    table_seconds(table, "end", record->time + duration);
    table_number(table, "first_frame", MCPTT_FRAME_NUMBER(record->frame));
    write_other_frame(table, analysis, "last_frame", "last_frame_capture", record, last_frame);
}

static void write_message(struct table *table, const struct analysis *analysis,
                          const struct mcptt_record *record)
{
    const struct mcptt_message_record *message = &record->message;
    table_begin(table, "message");
    write_place(table, record);
    write_address(table, analysis, "src", "src_name", &message->src.address);
    table_number(table, "src_port", message->src.port);
    write_address(table, analysis, "dst", "dst_name", &message->dst.address);
    table_number(table, "dst_port", message->dst.port);
    table_text(table, "protocol", mcptt_protocols[message->protocol].key);
    table_text(table, "name", message->name);
    table_text(table, "user", message->user);
    if (message->call)
        table_number(table, "call", message->call);
    if (message->priority)
        table_text(table, "priority", mcptt_priorities[message->priority]);
    write_other_frame(table, analysis, "repeat_of", "repeat_of_capture", record, message->repeat_of);
    if (message->dialect != MCPTT_DIALECT_PUBLISHED)
        table_text(table, "dialect", mcptt_dialects[message->dialect].key);
    json_fields(table_value(table, "fields"), message);
    if (table->columns) {
        GString *detail = g_string_new(NULL);
        mcptt_text_describe(detail, message->fields, message->field_count);
        table_text(table, "detail", detail->str);
        g_string_free(detail, TRUE);
    }
}

static void write_transition(struct table *table, const struct analysis *analysis,
                             const struct mcptt_record *record)
{
    const struct mcptt_transition *transition = &record->transition;
    table_begin(table, "transition");
    write_place(table, record);
    write_address(table, analysis, "actor", "actor_name", &transition->actor.address);
    table_text(table, "user", transition->actor.user);
    table_text(table, "machine", transition->machine);
    table_text(table, "from", transition->from->key);
    table_text(table, "to", transition->to->key);
    table_text(table, "cause", transition->cause);
    table_text(table, "clause", transition->clause);
    table_text(table, "evidence", transition->seen ? "seen" : "inferred");
    if (transition->resynchronised)
        JSON_LITERAL(table_value(table, "resynchronised"), "true");
    if (transition->estimated) {
        table_seconds(table, "earliest", transition->earliest);
        table_seconds(table, "latest", transition->latest);
    }
}

static void write_finding(struct table *table, const struct analysis *analysis,
                          const struct mcptt_record *record)
{
    const struct mcptt_finding *finding = &record->finding;
    table_begin(table, "finding");
    write_place(table, record);
    table_text(table, "code", mcptt_findings[finding->code].code);
    table_text(table, "severity", mcptt_severities[finding->severity]);
    table_text(table, "text", finding->text);
    table_text(table, "clause", finding->clause);
    table_text(table, "likely_cause", mcptt_findings[finding->code].cause);
    write_other_frame(table, analysis, "related_frame", "related_frame_capture", record, finding->related);
}

static void write_measurement(struct table *table, const struct analysis *analysis,
                              const struct mcptt_record *record)
{
    const struct mcptt_measurement *measurement = &record->measurement;
    const struct mcptt_measure_type *type = &mcptt_measures[measurement->measure];
    table_begin(table, "measurement");
    write_place(table, record);
    table_text(table, "measure", type->key);
    table_seconds(table, "value", measurement->value);
    table_text(table, "user", measurement->user);
    write_other_frame(table, analysis, "from_frame", "from_frame_capture", record, measurement->from_frame);
    if (type->limit)
        table_seconds(table, "limit", type->limit);
}

static void write_call(struct table *table, const struct analysis *analysis,
                       const struct mcptt_record *record)
{
    const struct mcptt_call *call = &record->call;
    table_begin(table, "call");
    table_number(table, "session", record->session);
    table_number(table, "call", call->number);
    write_span(table, analysis, record, call->duration, call->last_frame);
    table_text(table, "type", call->type);
    table_text(table, "priority", mcptt_priorities[call->priority]);
    table_text(table, "outcome", mcptt_outcomes[call->outcome]);
    table_text(table, "cause", call->cause);
    table_text(table, "group", call->group);
    table_text(table, "caller", call->caller);
    table_text(table, "callee", call->callee);
    table_text(table, "identity", call->identity);
}

static void write_devices(GString *out, const struct mcptt_session *session)
{
    JSON_LITERAL(out, "[");
    for (unsigned i = 0; i < session->actor_count; i++) {
        g_string_append(out, i ? ",{\"address\":" : "{\"address\":");
        json_string(out, mcptt_address_text(&session->actors[i].address).text);
        JSON_LITERAL(out, ",\"user\":");
        json_string(out, session->actors[i].user);
        JSON_LITERAL(out, "}");
    }
    JSON_LITERAL(out, "]");
}

static void write_session(struct table *table, const struct analysis *analysis,
                          const struct mcptt_record *record)
{
    const struct mcptt_session *session = &record->summary;
    table_begin(table, "session");
    table_number(table, "session", record->session);
    table_text(table, "kind", mcptt_session_kinds[session->kind]);
    table_text(table, "priority", mcptt_priorities[session->priority]);
    write_span(table, analysis, record, session->duration, session->last_frame);
    table_text(table, "outcome", mcptt_outcomes[session->outcome]);
    table_text(table, "reason", session->reason);
    table_text(table, "user", session->user);
    table_text(table, "peer", session->peer);
    table_text(table, "group", session->group);
    table_text(table, "identity", session->identity);
    table_text(table, "sip_call_id", session->sip_call_id);
    if (session->call_id >= 0)
        table_number(table, "call_id", (uint64_t)session->call_id);
    if (session->merged_into)
        table_number(table, "merged_into", session->merged_into);
    if (session->on_network) {
        write_address(table, analysis, "client", "client_name", &session->actors[0].address);
        write_address(table, analysis, "server", "server_name", &session->actors[1].address);
    } else {
        write_devices(table_value(table, "devices"), session);
    }
    table_number(table, "calls", session->calls);
    table_number(table, "failed_calls", session->failed_calls);
    table_number(table, "messages", session->messages);
    table_number(table, "errors", session->findings[MCPTT_ERROR]);
    table_number(table, "warnings", session->findings[MCPTT_WARNING]);
    table_number(table, "notes", session->findings[MCPTT_NOTE]);
}

void write_record(struct table *table, const struct analysis *analysis, const struct mcptt_record *record)
{
    static void (*const writers[])(struct table *, const struct analysis *, const struct mcptt_record *) = {
        [MCPTT_MESSAGE] = write_message,         [MCPTT_TRANSITION] = write_transition,
        [MCPTT_FINDING] = write_finding,         [MCPTT_CALL] = write_call,
        [MCPTT_MEASUREMENT] = write_measurement, [MCPTT_SESSION] = write_session,
    };
    writers[record->kind](table, analysis, record);
    table_text(table, "capture", analysis_capture_name(analysis, record->frame));
    table_end(table);
}

void write_notes(struct table *table, const struct analysis *analysis)
{
    for (unsigned i = 0; i < analysis->notes->len; i++)
        write_record(table, analysis, analysis->notes->pdata[i]);
}

static void append_count(GString *out, const char *key, uint64_t count)
{
    if (out->str[out->len - 1] != '{')
        JSON_LITERAL(out, ",");
    json_string(out, key);
    JSON_LITERAL(out, ":");
    json_number(out, count);
}

void write_summary(struct table *table, const struct analysis *analysis)
{
    table_begin(table, "summary");
    table_number(table, "frames", analysis->frames);
    table_number(table, "sessions", analysis->totals.sessions);
    table_number(table, "media", analysis->totals.media);
    GString *out = g_string_append_c(table_value(table, "messages"), '{');
    for (enum mcptt_protocol protocol = 0; protocol < MCPTT_PROTOCOL_COUNT; protocol++)
        append_count(out, mcptt_protocols[protocol].key, analysis->totals.messages[protocol]);
    JSON_LITERAL(out, "}");
    GArray *skipped = explain_skipped(analysis);
    out = g_string_append_c(table_value(table, "skipped"), '{');
    for (unsigned i = 0; i < skipped->len; i++)
        append_count(out, g_array_index(skipped, struct skipped, i).key,
                     g_array_index(skipped, struct skipped, i).count);
    JSON_LITERAL(out, "}");
    g_array_free(skipped, TRUE);
    if (analysis->merge.live)
        table_number(table, "dropped", analysis->merge.dropped);
    table_text(table, "capture", analysis_capture_name(analysis, 0));
    out = table_value(table, "captures");
    for (unsigned i = 0; i < analysis->merge.count; i++)
        json_string(g_string_append_c(out, i ? ',' : '['), analysis->merge.inputs[i].name);
    JSON_LITERAL(out, "]");
    table_end(table);
}
