#include "output/records.h"

/* Where members go, and the record that they are part of. */
struct writer {
    struct table *table;
    const struct analysis *analysis;
    const struct mcptt_record *record;
};

/* Where to append the member's value as JSON. */
static inline GString *place_of(struct table *table, const struct mcptt_member *member)
{
    if (table->columns)
        return table_cell(table, member->key);
    GString *out = table->out->text;
    size_t length = member->key_length;
    if (G_UNLIKELY(!length))
        return out;
    /* The key is copied whole, which is quicker than by its length. */
    char *part = json_extend(out, sizeof member->key + 4);
    memcpy(part + 2, member->key, sizeof member->key);
    part[0] = ',';
    part[1] = part[length + 2] = '"';
    part[length + 3] = ':';
    out->len -= sizeof member->key - length;
    return out;
}

static void write_absent(struct table *table, const struct mcptt_member *member)
{
    if (member->presence == MCPTT_NULL_IF_ZERO && !table->columns)
        JSON_LITERAL(place_of(table, member), "null");
}

static inline bool is_given(struct table *table, const struct mcptt_member *member, bool nonzero)
{
    if (nonzero || member->presence == MCPTT_ALWAYS)
        return true;
    write_absent(table, member);
    return false;
}

static inline void write_text(struct table *table, const struct mcptt_member *member, const char *text)
{
    if (!text)
        write_absent(table, member);
    else if (table->columns)
        table_csv_text(table, member->key, text);
    else
        json_span(place_of(table, member), mcptt_span_of(text));
}

static inline void write_name(struct table *table, const struct mcptt_member *member, uint64_t number)
{
    if (is_given(table, member, number))
        write_text(table, member,
                   *(const char *const *)((const char *)member->names + number * member->stride));
}

static inline void write_address(const struct writer *writer, const struct mcptt_member *member,
                                 const struct mcptt_address *address)
{
    const struct mcptt_names *names = &writer->analysis->names;
    if (member->presence != MCPTT_ALWAYS && !is_given(writer->table, member, mcptt_address_known(address)))
        return;
    write_text(writer->table, member, mcptt_address_text(address).text);
    if (names->alias && member->second_key && member->key_length)
        table_text(writer->table, member->second_key, names->alias(address, names->context));
}

/* A frame in another capture than the record's own says which. */
static inline void write_frame(const struct writer *writer, const struct mcptt_member *member,
                               mcptt_frame frame)
{
    if (!is_given(writer->table, member, MCPTT_FRAME_NUMBER(frame)))
        return;
    json_number(place_of(writer->table, member), MCPTT_FRAME_NUMBER(frame));
    if (MCPTT_FRAME_CAPTURE(frame) != MCPTT_FRAME_CAPTURE(writer->record->frame) && member->key_length)
        table_text(writer->table, member->second_key, analysis_capture_name(writer->analysis, frame));
}

static void write_detail(struct table *table, const struct mcptt_member *member,
                         const struct mcptt_message_record *message)
{
    GString *detail = g_string_new(NULL);
    mcptt_text_describe(detail, message->fields, message->field_count);
    write_text(table, member, detail->str);
    g_string_free(detail, TRUE);
}

static void write_members(const struct writer *writer, const struct mcptt_member *member, const void *object);

static void write_list(const struct writer *writer, const struct mcptt_member *list, const void *object)
{
    unsigned count = mcptt_list_count(list, object);
    if (!is_given(writer->table, list, count))
        return;
    GString *out = place_of(writer->table, list);
    struct table json = {.out = &(struct out){.text = out}};
    JSON_LITERAL(out, "[");
    for (unsigned i = 0; i < count; i++) {
        if (i)
            JSON_LITERAL(out, ",");
        size_t start = out->len;
        write_members(&(struct writer){&json, writer->analysis, writer->record}, list->items,
                      mcptt_list_item(list, object, i));
        bool is_object = list->items->key_length;
        if (out->len == start)
            g_string_append(out, is_object ? "{}" : "null");
        else if (is_object)
            g_string_append_c(out, '}')->str[start] = '{'; /* over the comma before the first key */
    }
    JSON_LITERAL(out, "]");
}

static void write_members(const struct writer *writer, const struct mcptt_member *member, const void *object)
{
    struct table *table = writer->table;
    for (; member->type; member++) {
        const void *value = !member->when || member->when(object) ? mcptt_member_value(member, object) : NULL;
        if (!value)
            continue;
        switch (member->type) {
        case MCPTT_AS_NUMBER:
            if (is_given(table, member, mcptt_member_number(member, value)))
                json_number(place_of(table, member), mcptt_member_number(member, value));
            break;
        case MCPTT_AS_FLAG:
            if (is_given(table, member, *(const bool *)value))
                g_string_append(place_of(table, member), *(const bool *)value ? "true" : "false");
            break;
        case MCPTT_AS_SECONDS:
            if (is_given(table, member, *(const mcptt_time *)value))
                json_seconds(place_of(table, member), *(const mcptt_time *)value);
            break;
        case MCPTT_AS_END:
            json_seconds(place_of(table, member), writer->record->time + *(const mcptt_time *)value);
            break;
        case MCPTT_AS_FRAME:
            write_frame(writer, member, *(const mcptt_frame *)value);
            break;
        case MCPTT_AS_TEXT:
        case MCPTT_AS_CONSTANT:
            write_text(table, member, *(const char *const *)value);
            break;
        case MCPTT_AS_NAME:
            write_name(table, member, mcptt_member_number(member, value));
            break;
        case MCPTT_AS_ADDRESS:
            write_address(writer, member, value);
            break;
        case MCPTT_AS_FIELDS:
            json_fields(place_of(table, member), value);
            break;
        case MCPTT_AS_DETAIL:
            if (table->columns)
                write_detail(table, member, value);
            break;
        case MCPTT_AS_LIST:
            write_list(writer, member, object);
            break;
        case MCPTT_END_OF_MEMBERS:
            break;
        }
    }
}

void write_described(struct table *table, const struct analysis *analysis, const struct mcptt_record *record,
                     const struct mcptt_member *members, const void *object)
{
    write_members(&(struct writer){table, analysis, record}, members, object);
}

void write_record(struct table *table, const struct analysis *analysis, const struct mcptt_record *record)
{
    const struct mcptt_record_type *type = &mcptt_record_types[record->kind];
    table_begin(table, type->key);
    write_described(table, analysis, record, type->members, record);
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
    table_number(table, "conversations", analysis->totals.conversations);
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
    if (analysis->options->interface)
        table_number(table, "dropped", analysis->merge.dropped);
    table_text(table, "capture", analysis_capture_name(analysis, 0));
    out = table_value(table, "captures");
    for (unsigned i = 0; i < analysis->merge.count; i++)
        json_string(g_string_append_c(out, i ? ',' : '['), analysis->merge.inputs[i].name);
    JSON_LITERAL(out, "]");
    table_end(table);
}
