/* Values for the page, and whole records by their descriptions. */
#include "report/report.h"

void report_word(struct report *self, GString *out, const char *word)
{
    gpointer number;
    if (!g_hash_table_lookup_extended(self->word_numbers, word, NULL, &number)) {
        char *copy = g_strdup(word);
        number = GUINT_TO_POINTER(self->words->len);
        g_hash_table_insert(self->word_numbers, copy, number);
        g_ptr_array_add(self->words, copy);
    }
    json_number(next_value(out), GPOINTER_TO_UINT(number));
}

/* Control characters would vanish in a page, so they are spelt out as in the terminal. */
void report_span(struct report *self, GString *out, struct mcptt_span text)
{
    mcptt_text_append(g_string_truncate(self->text, 0), text);
    json_string(next_value(out), self->text->str);
}

void report_text(struct report *self, GString *out, const char *text)
{
    report_span(self, out, mcptt_span_of(text));
}

/* Users and groups recur, so they are words. */
static void put_text_member(struct report *self, GString *out, const struct mcptt_member *member,
                            const char *text)
{
    if (member->type == MCPTT_AS_TEXT && !member->selector) {
        report_text(self, out, text);
    } else {
        mcptt_text_add(g_string_truncate(self->text, 0), text);
        report_word(self, out, self->text->str);
    }
}

static void put_object(struct report *self, GString *out, const struct mcptt_member *members,
                       const void *object);

/* Turns the values from `start` on, each after a comma, into one array. */
static void enclose(GString *out, size_t start)
{
    if (out->len == start)
        JSON_LITERAL(out, "[");
    out->str[start] = '[';
    JSON_LITERAL(out, "]");
}

static void put_list(struct report *self, GString *out, const struct mcptt_member *list, const void *object)
{
    size_t start = next_value(out)->len;
    for (unsigned i = 0; i < mcptt_list_count(list, object); i++)
        put_object(self, out, list->items, mcptt_list_item(list, object, i));
    enclose(out, start);
}

/* False if the member has no value to give. */
static bool put_value(struct report *self, GString *out, const struct mcptt_member *member,
                      const void *object)
{
    const void *value = !member->when || member->when(object) ? mcptt_member_value(member, object) : NULL;
    if (!value)
        return false;
    switch (member->type) {
    case MCPTT_AS_NUMBER:
    case MCPTT_AS_FLAG:
        json_number(next_value(out), mcptt_member_number(member, value));
        return true;
    case MCPTT_AS_SECONDS:
    case MCPTT_AS_END:
        json_seconds(next_value(out), *(const mcptt_time *)value);
        return true;
    case MCPTT_AS_FRAME:
        g_string_append_printf(out, ",[%u,%" G_GUINT64_FORMAT "]",
                               (unsigned)MCPTT_FRAME_CAPTURE(*(const mcptt_frame *)value),
                               (uint64_t)MCPTT_FRAME_NUMBER(*(const mcptt_frame *)value));
        return true;
    case MCPTT_AS_TEXT:
    case MCPTT_AS_CONSTANT:
        if (!*(const char *const *)value)
            return false;
        put_text_member(self, out, member, *(const char *const *)value);
        return true;
    case MCPTT_AS_NAME: {
        uint64_t number = mcptt_member_number(member, value);
        const char *name = *(const char *const *)((const char *)member->names + number * member->stride);
        if (!name || (!number && member->presence != MCPTT_ALWAYS))
            return false;
        report_word(self, out, name);
        return true;
    }
    case MCPTT_AS_ADDRESS:
        report_word(self, out, mcptt_address_text(value).text);
        return true;
    case MCPTT_AS_LIST:
        put_list(self, out, member, object);
        return true;
    case MCPTT_AS_FIELDS: /* session.c puts them in words */
    case MCPTT_AS_DETAIL:
    case MCPTT_END_OF_MEMBERS:
        break;
    }
    return false;
}

/* An absent value is null, or left out if no other follows. */
static void put_object(struct report *self, GString *out, const struct mcptt_member *members,
                       const void *object)
{
    size_t start = next_value(out)->len, end = start;
    for (const struct mcptt_member *member = members; member->type; member++) {
        if (put_value(self, out, member, object))
            end = out->len;
        else
            JSON_LITERAL(out, ",null");
    }
    enclose(g_string_truncate(out, end), start);
}

void report_record(struct report *self, GString *out, const struct mcptt_record *record)
{
    put_object(self, out, mcptt_record_types[record->kind].members, record);
}

/* Each member is [key, form]. The form of a list is the description of its items. */
static void put_description(GString *out, const struct mcptt_member *members)
{
    size_t start = out->len;
    for (const struct mcptt_member *member = members; member->type; member++) {
        enum mcptt_member_type type = member->type;
        bool text = type == MCPTT_AS_TEXT || type == MCPTT_AS_CONSTANT || type == MCPTT_AS_NAME ||
                    type == MCPTT_AS_ADDRESS;
        json_string(g_string_append(out, ",["), member->key);
        if (type == MCPTT_AS_LIST)
            put_description(next_value(out), member->items);
        else
            json_string(next_value(out), text ? "text" : type == MCPTT_AS_END ? "length" : "plain");
        JSON_LITERAL(out, "]");
    }
    enclose(out, start);
}

void report_descriptions(GString *out)
{
    size_t start = out->len;
    for (enum mcptt_record_kind kind = 0; kind < MCPTT_RECORD_KIND_COUNT; kind++) {
        if (!mcptt_record_types[kind].key)
            continue;
        json_string(g_string_append(out, ",["), mcptt_record_types[kind].key);
        put_description(next_value(out), mcptt_record_types[kind].members);
        JSON_LITERAL(out, "]");
    }
    enclose(out, start);
}
