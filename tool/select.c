#include "select.h"

#define MAX_OTHER_NAMES 1000000

enum {
    BY_USER = 1,
    BY_GROUP = 2,
    BY_ADDRESS = 4,
    BY_KIND = 8,
    BY_OUTCOME = 16,
    BY_FINDING = 32,
    BY_PRIORITY = 64,
    BY_CONVERSATION = 128
};

/* An address with the number of leading bits that count, or else an alias. */
struct address_pattern {
    struct mcptt_address address;
    unsigned bits;
    char alias[];
};

/* ---- Reading the options ---- */

static void add_range(GArray **ranges, const char *option, const char *word)
{
    char **ends = g_strsplit(word, "-", 2);
    guint64 first, last;
    if (!g_ascii_string_to_unsigned(ends[0], 10, 1, UINT32_MAX, &first, NULL) ||
        !g_ascii_string_to_unsigned(ends[1] ? ends[1] : ends[0], 10, first, UINT32_MAX, &last, NULL))
        die("--%s: give a number from 1, or a range such as 3-7, not \"%s\"", option, word);
    uint32_t range[] = {(uint32_t)first, (uint32_t)last};
    if (!*ranges)
        *ranges = g_array_new(FALSE, FALSE, sizeof(uint32_t));
    g_array_append_vals(*ranges, range, 2);
    g_strfreev(ends);
}

static void add_pattern(GPtrArray **patterns, void *pattern)
{
    if (!*patterns)
        *patterns = g_ptr_array_new_with_free_func(g_free);
    g_ptr_array_add(*patterns, pattern);
}

static void add_name(struct name_patterns **patterns, const char *word)
{
    if (!*patterns) {
        *patterns = g_new0(struct name_patterns, 1);
        (*patterns)->others = g_hash_table_new_full(g_str_hash, g_str_equal, g_free, NULL);
    }
    add_pattern(&(*patterns)->given, g_ascii_strdown(word, -1));
}

static struct address_pattern *parse_address(const char *word)
{
    struct address_pattern *pattern = g_malloc0(sizeof *pattern + strlen(word) + 1);
    size_t length = strcspn(word, "/");
    if (!mcptt_address_parse((struct mcptt_span){word, length}, &pattern->address)) {
        if (word[strspn(word, "0123456789./")] == '\0' || strchr(word, ':'))
            die("--address: \"%s\" is not an IP address", word);
        memcpy(pattern->alias, word, strlen(word));
        return pattern;
    }
    unsigned most = mcptt_address_is_ipv4(&pattern->address) ? 32 : 128;
    guint64 bits = most;
    if (word[length] && !g_ascii_string_to_unsigned(word + length + 1, 10, 0, most, &bits, NULL))
        die("--address: the prefix length in \"%s\" must be from 0 to %u", word, most);
    pattern->bits = (unsigned)bits + 128 - most;
    return pattern;
}

static void add_finding(struct selection *selection, const char *word)
{
    const char *choices[MCPTT_SEVERITY_COUNT + MCPTT_FINDING_COUNT];
    memcpy(choices, mcptt_severities, sizeof mcptt_severities);
    for (unsigned code = 0; code < MCPTT_FINDING_COUNT; code++)
        choices[MCPTT_SEVERITY_COUNT + code] = mcptt_findings[code].code;
    unsigned choice = options_choose("finding", word, choices, G_N_ELEMENTS(choices));
    selection->by_finding = true;
    if (choice < MCPTT_SEVERITY_COUNT)
        selection->severities |= ~0u << choice; /* or worse */
    else
        selection->findings[choice - MCPTT_SEVERITY_COUNT] = true;
}

/* ISO 8601, also without the seconds or without the time of day. */
static GDateTime *parse_date(const char *text)
{
    size_t length = strlen(text);
    bool dashed = length > 4 && text[4] == '-';
    char *whole = g_strconcat(text,
                              !dashed                                ? ""
                              : length == strlen("2026-01-31")       ? "T00:00:00"
                              : length == strlen("2026-01-31T12:00") ? ":00"
                                                                     : "",
                              NULL);
    GTimeZone *utc = g_time_zone_new_utc();
    GDateTime *date = g_date_time_new_from_iso8601(whole, utc);
    g_time_zone_unref(utc);
    g_free(whole);
    return date;
}

static struct bound parse_time(const char *option, const char *text)
{
    struct bound bound = {.given = true, .relative = *text == '+'};
    char *seconds = g_strconcat(text, "s", NULL);
    GDateTime *date = parse_date(text);
    if (date) {
        bound.time =
            mcptt_time_of(g_date_time_to_unix(date), (int64_t)g_date_time_get_microsecond(date) * 1000);
        g_date_time_unref(date);
    } else if (!(bound.relative && mcptt_duration_parse(text + 1, &bound.time)) &&
               !mcptt_duration_parse(seconds + bound.relative, &bound.time)) {
        die("--%s: give 2026-01-31T12:00:00 (UTC unless it has a zone), seconds since the epoch, or +90s "
            "from the first frame, not \"%s\"",
            option, text);
    }
    g_free(seconds);
    return bound;
}

static void add_word(struct selection *selection, const char *option, const char *word)
{
    if (!*word)
        die("--%s: a value is empty", option);
    if (strcmp(option, "session") == 0)
        add_range(&selection->sessions, option, word);
    else if (strcmp(option, "conversation") == 0)
        add_range(&selection->conversations, option, word);
    else if (strcmp(option, "user") == 0)
        add_name(&selection->users, word);
    else if (strcmp(option, "talker") == 0)
        add_name(&selection->talkers, word);
    else if (strcmp(option, "listener") == 0)
        add_name(&selection->listeners, word);
    else if (strcmp(option, "group") == 0)
        add_name(&selection->groups, word);
    else if (strcmp(option, "address") == 0)
        add_pattern(&selection->addresses, parse_address(word));
    else if (strcmp(option, "kind") == 0)
        selection->kinds |= 1u << options_choose(option, word, mcptt_session_kinds, MCPTT_SESSION_KIND_COUNT);
    else if (strcmp(option, "outcome") == 0)
        selection->outcomes |= 1u << options_choose(option, word, mcptt_outcomes, MCPTT_OUTCOME_COUNT);
    else if (strcmp(option, "priority") == 0)
        selection->priorities |= 1u << options_choose(option, word, mcptt_priorities, MCPTT_PRIORITY_COUNT);
    else if (strcmp(option, "finding") == 0)
        add_finding(selection, word);
    else
        *(strcmp(option, "from") == 0 ? &selection->from : &selection->until) = parse_time(option, word);
}

void selection_add(struct selection *selection, const char *option, const char *value)
{
    char **words = g_strsplit(*value ? value : ",", ",", -1);
    selection->any = true;
    for (char **word = words; *word; word++)
        add_word(selection, option, *word);
    g_strfreev(words);
}

static gboolean is_alias(gpointer address G_GNUC_UNUSED, gpointer name, gpointer wanted)
{
    return name && g_ascii_strcasecmp(name, wanted) == 0;
}

void selection_check(const struct options *options)
{
    const GPtrArray *patterns = options->selection.addresses;
    for (unsigned i = 0; patterns && i < patterns->len; i++) {
        struct address_pattern *pattern = patterns->pdata[i];
        if (*pattern->alias && !g_hash_table_find(options->aliases, is_alias, pattern->alias))
            die("--address: \"%s\" is neither an IP address nor a name given by --alias or the settings file",
                pattern->alias);
    }
}

void selection_clear(struct selection *selection)
{
    struct name_patterns *lists[] = {selection->users, selection->groups, selection->talkers,
                                     selection->listeners};
    for (size_t i = 0; i < G_N_ELEMENTS(lists); i++) {
        if (!lists[i])
            continue;
        g_ptr_array_free(lists[i]->given, TRUE);
        g_hash_table_destroy(lists[i]->others);
        g_free(lists[i]);
    }
    if (selection->addresses)
        g_ptr_array_free(selection->addresses, TRUE);
    if (selection->sessions)
        g_array_free(selection->sessions, TRUE);
    if (selection->conversations)
        g_array_free(selection->conversations, TRUE);
}

/* ---- Matching ---- */

static bool in_ranges(const GArray *ranges, uint32_t number)
{
    for (unsigned i = 0; ranges && i < ranges->len; i += 2)
        if (number >= g_array_index(ranges, uint32_t, i) && number <= g_array_index(ranges, uint32_t, i + 1))
            return true;
    return !ranges;
}

bool selection_admits_conversation(const struct selection *selection, uint32_t number)
{
    return in_ranges(selection->conversations, number);
}

uint32_t selection_one_conversation(const struct selection *selection)
{
    const GArray *ranges = selection->conversations;
    return ranges && ranges->len == 2 &&
                   g_array_index(ranges, uint32_t, 0) == g_array_index(ranges, uint32_t, 1)
               ? g_array_index(ranges, uint32_t, 0)
               : 0;
}

/* The whole URI, or it without its scheme, or its user part. */
static bool identity_matches(const struct name_patterns *names, struct mcptt_span identity)
{
    if (!names || !identity.length)
        return false;
    const GPtrArray *patterns = names->given;
    char *valid = g_utf8_make_valid(identity.data, (gssize)identity.length),
         *whole = g_ascii_strdown(valid, -1);
    const char *colon = strchr(whole, ':'), *plain = colon ? colon + 1 : whole;
    char *user = g_strndup(plain, strcspn(plain, "@"));
    bool found = g_hash_table_contains(names->others, whole);
    for (unsigned i = 0; i < patterns->len && !found; i++)
        found = g_pattern_match_simple(patterns->pdata[i], whole) ||
                g_pattern_match_simple(patterns->pdata[i], plain) ||
                g_pattern_match_simple(patterns->pdata[i], user);
    g_free(user);
    g_free(whole);
    g_free(valid);
    return found;
}

bool selection_names(const struct name_patterns *patterns, const char *user)
{
    return identity_matches(patterns, mcptt_span_of(user));
}

static void learn_name(struct name_patterns *patterns, const char *one, const char *other)
{
    bool fits = selection_names(patterns, one);
    if (patterns && fits != selection_names(patterns, other) &&
        g_hash_table_size(patterns->others) < MAX_OTHER_NAMES)
        g_hash_table_add(patterns->others, g_ascii_strdown(fits ? other : one, -1));
}

void selection_learn_names(struct selection *selection, const struct mcptt_record *record)
{
    bool session = record->kind == MCPTT_SESSION;
    if (!session && record->kind != MCPTT_MESSAGE)
        return;
    const char *id = session ? record->summary.mcptt_id : record->message.user,
               *sip = session ? record->summary.sip_identity : record->message.sip_identity;
    if (!id || !sip)
        return;
    learn_name(selection->users, id, sip);
    learn_name(selection->talkers, id, sip);
    learn_name(selection->listeners, id, sip);
}

static bool prefix_matches(const struct address_pattern *pattern, const struct mcptt_address *address)
{
    unsigned whole = pattern->bits / 8, rest = pattern->bits % 8;
    return memcmp(&pattern->address, address, whole) == 0 &&
           (!rest || (pattern->address.octets[whole] ^ address->octets[whole]) >> (8 - rest) == 0);
}

static unsigned met_by_address(const struct options *options, const struct mcptt_address *address)
{
    const GPtrArray *patterns = options->selection.addresses;
    for (unsigned i = 0; patterns && i < patterns->len; i++) {
        struct address_pattern *pattern = patterns->pdata[i];
        if (*pattern->alias
                ? is_alias(NULL, g_hash_table_lookup(options->aliases, mcptt_address_text(address).text),
                           pattern->alias)
                : prefix_matches(pattern, address))
            return BY_ADDRESS;
    }
    return 0;
}

static unsigned met_by_user(const struct selection *selection, struct mcptt_span user)
{
    return identity_matches(selection->users, user) ? BY_USER : 0;
}

static unsigned met_by_group(const struct selection *selection, struct mcptt_span group)
{
    return identity_matches(selection->groups, group) ? BY_GROUP : 0;
}

static unsigned met_by_users(const struct selection *selection, struct mcptt_span users)
{
    unsigned met = 0;
    while (users.length)
        met |= met_by_user(selection, mcptt_next_user(&users));
    return met;
}

static unsigned met_by_fields(const struct selection *selection, const struct mcptt_message_record *message)
{
    unsigned met = 0;
    for (const struct mcptt_field *field = message->fields; field < message->fields + message->field_count;
         field++) {
        if (mcptt_fields[field->id].format == MCPTT_FORMAT_USER)
            met |= met_by_user(selection, field->text);
        else if (mcptt_fields[field->id].format == MCPTT_FORMAT_GROUP)
            met |= met_by_group(selection, field->text);
    }
    return met;
}

static unsigned met_by_value(const struct options *options, enum mcptt_selector selector, const void *value)
{
    const struct selection *selection = &options->selection;
    switch (selector) {
    case MCPTT_BY_USER:
        return met_by_user(selection, mcptt_span_of(*(const char *const *)value));
    case MCPTT_BY_USERS:
        return met_by_users(selection, mcptt_span_of(*(const char *const *)value));
    case MCPTT_BY_GROUP:
        return met_by_group(selection, mcptt_span_of(*(const char *const *)value));
    case MCPTT_BY_ADDRESS:
        return met_by_address(options, value);
    case MCPTT_BY_FIELDS:
        return met_by_fields(selection, value);
    case MCPTT_BY_NOTHING:
        break;
    }
    return 0;
}

static unsigned met_by_members(const struct options *options, const struct mcptt_member *member,
                               const void *object)
{
    unsigned met = 0;
    for (; member->type; member++) {
        if (member->type == MCPTT_AS_LIST) {
            for (unsigned i = 0; i < mcptt_list_count(member, object); i++)
                met |= met_by_members(options, member->items, mcptt_list_item(member, object, i));
        } else if (member->selector && !member->find) {
            met |= met_by_value(options, member->selector, mcptt_member_value(member, object));
        }
    }
    return met;
}

static unsigned met_by_session(const struct selection *selection, const struct mcptt_session *session)
{
    return (selection->kinds >> session->kind & 1 ? BY_KIND : 0) |
           (selection->outcomes >> session->outcome & 1 ? BY_OUTCOME : 0) |
           (selection->priorities >> session->priority & 1 ? BY_PRIORITY : 0);
}

static unsigned met_by_finding(const struct selection *selection, const struct mcptt_finding *finding)
{
    return selection->findings[finding->code] || selection->severities >> finding->severity & 1 ? BY_FINDING
                                                                                                : 0;
}

/* One failed or emergency call selects its session. Nearly every session has a completed and a normal one,
 * which therefore count only where the calls themselves are listed. */
static unsigned met_by_call(const struct options *options, const struct mcptt_call *call)
{
    const struct selection *selection = &options->selection;
    bool listed = strcmp(options->command->name, "calls") == 0;
    bool by_outcome =
        (listed || call->outcome != MCPTT_COMPLETED) && selection->outcomes >> call->outcome & 1;
    bool by_priority =
        (listed || call->priority != MCPTT_NORMAL) && selection->priorities >> call->priority & 1;
    return (by_outcome ? BY_OUTCOME : 0) | (by_priority ? BY_PRIORITY : 0) |
           (in_ranges(selection->conversations, call->conversation) ? BY_CONVERSATION : 0);
}

static unsigned met_by_conversation(const struct selection *selection,
                                    const struct mcptt_conversation *conversation)
{
    return BY_CONVERSATION | /* or it would not have been admitted */
           (selection->outcomes >> conversation->outcome & 1 ? BY_OUTCOME : 0) |
           (selection->priorities >> conversation->priority & 1 ? BY_PRIORITY : 0);
}

unsigned selection_met_through_leg(unsigned met_by_session)
{
    return met_by_session & (BY_FINDING | BY_KIND);
}

unsigned selection_met_through_conversation(unsigned met_by_conversation)
{
    return met_by_conversation & ~(unsigned)(BY_USER | BY_ADDRESS);
}

bool selection_admits_call(const struct selection *selection, const struct mcptt_call *call)
{
    return (!selection->outcomes || selection->outcomes >> call->outcome & 1) &&
           (!selection->priorities || selection->priorities >> call->priority & 1) &&
           (!selection->groups || met_by_group(selection, mcptt_span_of(call->group)));
}

unsigned selection_met_by(const struct options *options, const struct mcptt_record *record)
{
    const struct selection *selection = &options->selection;
    unsigned met = met_by_members(options, mcptt_record_types[record->kind].members, record);
    /* A user is not selected by those whom its messages name, such as the sender of an alert. */
    if (record->kind == MCPTT_MESSAGE && mcptt_record_user(record) &&
        !selection_names(selection->users, record->message.user))
        met &= ~(unsigned)BY_USER;
    if (record->kind == MCPTT_FINDING)
        met |= met_by_finding(selection, &record->finding);
    else if (record->kind == MCPTT_CALL)
        met |= met_by_call(options, &record->call);
    else if (record->kind == MCPTT_SESSION)
        met |= met_by_session(selection, &record->summary);
    else if (record->kind == MCPTT_CONVERSATION)
        met |= met_by_conversation(selection, &record->conversation);
    return met;
}

unsigned selection_demands(const struct selection *selection)
{
    return (selection->users ? BY_USER : 0) | (selection->groups ? BY_GROUP : 0) |
           (selection->addresses ? BY_ADDRESS : 0) | (selection->kinds ? BY_KIND : 0) |
           (selection->outcomes ? BY_OUTCOME : 0) | (selection->by_finding ? BY_FINDING : 0) |
           (selection->priorities ? BY_PRIORITY : 0) | (selection->conversations ? BY_CONVERSATION : 0);
}

bool selection_demands_user(unsigned criteria)
{
    return criteria & BY_USER;
}

unsigned selection_needs(const struct selection *selection)
{
    unsigned demands = selection_demands(selection);
    bool by_name = demands & (BY_USER | BY_GROUP | BY_ADDRESS) || selection->talkers || selection->listeners;
    return (demands ? MCPTT_KIND(MCPTT_USER) : 0) | (by_name ? MCPTT_KIND(MCPTT_MESSAGE) : 0) |
           (demands & BY_FINDING ? MCPTT_KIND(MCPTT_FINDING) : 0) |
           (demands & (BY_OUTCOME | BY_PRIORITY | BY_CONVERSATION) ? MCPTT_KIND(MCPTT_CALL) : 0);
}

static mcptt_time resolve(struct bound bound, mcptt_time first_frame)
{
    return bound.time + (bound.relative ? first_frame : 0);
}

static bool admits_conversation(const struct selection *selection,
                                const struct mcptt_conversation *conversation)
{
    bool by_session = false;
    for (unsigned i = 0; i < conversation->member_count && !by_session; i++)
        by_session = in_ranges(selection->sessions, conversation->members[i].session);
    return by_session && in_ranges(selection->conversations, conversation->number);
}

static bool admits_burst(const struct selection *selection, const struct mcptt_talk_burst *burst)
{
    bool by_session = in_ranges(selection->sessions, burst->talker_session);
    for (unsigned i = 0; i < burst->listener_count && !by_session; i++)
        by_session = in_ranges(selection->sessions, burst->listeners[i].session);
    return by_session && in_ranges(selection->conversations, burst->conversation);
}

bool selection_admits_time(const struct selection *selection, const struct mcptt_record *record,
                           mcptt_time first_frame)
{
    return (!selection->from.given ||
            record->time + mcptt_record_duration(record) >= resolve(selection->from, first_frame)) &&
           (!selection->until.given || record->time <= resolve(selection->until, first_frame));
}

bool selection_admits(const struct selection *selection, const struct mcptt_record *record,
                      mcptt_time first_frame)
{
    if (!selection_admits_time(selection, record, first_frame))
        return false;
    if (record->kind == MCPTT_CONVERSATION)
        return admits_conversation(selection, &record->conversation);
    if (record->kind == MCPTT_TALK_BURST)
        return admits_burst(selection, &record->talk_burst);
    if (record->kind == MCPTT_SPEECH_PACKET &&
        !in_ranges(selection->conversations, record->speech.conversation))
        return false;
    return in_ranges(selection->sessions, record->session);
}
