/* A user's facts, its last location, and its latest failures. */
#include "text/lists.h"
#include "text/user_facts.h"

struct failure {
    mcptt_time order;
    mcptt_frame frame;
    enum mcptt_finding_code code;
    enum mcptt_severity severity;
    char *text;
};

struct location {
    mcptt_time order, time;
    mcptt_frame frame; /* 0: there is none */
    struct mcptt_field latitude, longitude;
};

/* What a user's own record does not say. */
struct entry {
    struct location location;
    GArray *failures; /* the latest MAX_NAMED, in order; or NULL */
    unsigned earlier;
};

struct mcptt_user_list {
    struct mcptt_page *page;
    struct mcptt_names names;
    GHashTable *entries; /* by the user's number */
    bool printed;
};

static void clear_failure(gpointer failure)
{
    g_free(((struct failure *)failure)->text);
}

static void free_entry(gpointer data)
{
    struct entry *entry = data;
    if (entry->failures)
        g_array_free(entry->failures, TRUE);
    g_free(entry);
}

struct mcptt_user_list *mcptt_user_list_new(struct mcptt_page *page, const struct mcptt_names *names)
{
    struct mcptt_user_list *list = g_new(struct mcptt_user_list, 1);
    *list = (struct mcptt_user_list){
        .page = page, .names = *names, .entries = g_hash_table_new_full(NULL, NULL, NULL, free_entry)};
    return list;
}

void mcptt_user_list_free(struct mcptt_user_list *list)
{
    g_hash_table_destroy(list->entries);
    g_free(list);
}

static struct entry *entry_of(struct mcptt_user_list *list, uint32_t user)
{
    struct entry *entry = g_hash_table_lookup(list->entries, GUINT_TO_POINTER(user));
    if (!entry) {
        entry = g_new0(struct entry, 1);
        g_hash_table_insert(list->entries, GUINT_TO_POINTER(user), entry);
    }
    return entry;
}

/* Copies the text. */
static void keep_failure(struct entry *entry, struct failure failure)
{
    if (!entry->failures) {
        entry->failures = g_array_new(FALSE, FALSE, sizeof failure);
        g_array_set_clear_func(entry->failures, clear_failure);
    }
    unsigned place = entry->failures->len;
    while (place && g_array_index(entry->failures, struct failure, place - 1).order > failure.order)
        place--;
    failure.text = g_strdup(failure.text);
    g_array_insert_val(entry->failures, place, failure);
    if (entry->failures->len > MAX_NAMED) {
        g_array_remove_index(entry->failures, 0);
        entry->earlier++;
    }
}

static void keep_location(struct entry *entry, const struct location *location)
{
    if (location->frame && location->order >= entry->location.order)
        entry->location = *location;
}

static void merge(struct mcptt_user_list *list, uint32_t number, uint32_t into)
{
    struct entry *heir = entry_of(list, into), *gone = entry_of(list, number);
    keep_location(heir, &gone->location);
    for (unsigned i = 0; gone->failures && i < gone->failures->len; i++)
        keep_failure(heir, g_array_index(gone->failures, struct failure, i));
    heir->earlier += gone->earlier;
    g_hash_table_remove(list->entries, GUINT_TO_POINTER(number));
}

void mcptt_user_list_add(struct mcptt_user_list *list, const struct mcptt_record *record)
{
    uint32_t user = mcptt_record_user(record);
    if (!user)
        return;
    if (record->kind == MCPTT_USER && record->user.merged_into) {
        merge(list, user, record->user.merged_into);
    } else if (record->kind == MCPTT_FINDING && record->finding.code != FINDING_RETRANSMISSION) {
        const struct mcptt_finding *finding = &record->finding;
        keep_failure(entry_of(list, user), (struct failure){record->order, record->frame, finding->code,
                                                            finding->severity, (char *)finding->text});
    } else if (record->kind == MCPTT_MESSAGE) {
        const struct mcptt_field *latitude, *longitude;
        if (mcptt_own_location(&record->message, &latitude, &longitude))
            keep_location(entry_of(list, user), &(struct location){record->order,
                                                                   record->time,
                                                                   record->frame,
                                                                   {.number = latitude->number},
                                                                   {.number = longitude->number}});
    }
}

bool mcptt_own_location(const struct mcptt_message_record *message, const struct mcptt_field **latitude,
                        const struct mcptt_field **longitude)
{
    *latitude = mcptt_field_find(message->fields, message->field_count, FIELD_LATITUDE);
    *longitude = mcptt_field_find(message->fields, message->field_count, FIELD_LONGITUDE);
    return *latitude && *longitude && message->direction == MCPTT_TO_SERVER;
}

static void put_failures(struct mcptt_user_list *list, const struct entry *entry, GString *text)
{
    if (entry->earlier)
        g_string_printf(text, "%u earlier finding%s, and then:", entry->earlier, plural(entry->earlier));
    put_user_fact(list->page, "", MCPTT_DIM, text);
    for (unsigned i = 0; entry->failures && i < entry->failures->len; i++) {
        const struct failure *failure = &g_array_index(entry->failures, struct failure, i);
        g_string_printf(text, "%s, frame %s: ", mcptt_findings[failure->code].code,
                        mcptt_frame_text(&list->names, failure->frame).text);
        mcptt_text_add(text, failure->text);
        put_user_fact(list->page, mcptt_severities[failure->severity],
                      mcptt_severity_style(failure->severity), text);
    }
}

void mcptt_user_list_write(struct mcptt_user_list *list, const struct mcptt_record *record)
{
    if (record->user.merged_into)
        return;
    const struct entry *entry = entry_of(list, record->user_number);
    const struct location *location = &entry->location;
    GString *text = g_string_new(NULL);
    if (list->printed)
        mcptt_page_end_line(list->page);
    list->printed = true;
    put_user_facts(list->page, &list->names, record);
    if (location->frame)
        g_string_printf(text, "latitude %s, longitude %s at %s UTC, frame %s",
                        mcptt_degrees_text(&location->latitude).text,
                        mcptt_degrees_text(&location->longitude).text, mcptt_date_text(location->time).text,
                        mcptt_frame_text(&list->names, location->frame).text);
    put_user_fact(list->page, "location", MCPTT_PLAIN, text);
    put_failures(list, entry, text);
    g_string_free(text, TRUE);
    g_hash_table_remove(list->entries, GUINT_TO_POINTER(record->user_number));
}
