/* A user's records as steps. A request that is accepted and changes nothing is only counted. */
#include "base/span.h"
#include "mcptt.h"

#define MAX_OPEN 64      /* steps that can still take an answer */
#define MAX_ENTRIES 512  /* changes, or findings, in one step; further ones begin another */
#define MAX_TALLIES 32   /* kinds of routine request; further ones are shown */
#define MAX_CHALLENGES 4 /* that an answer names */

struct change {
    const struct mcptt_state *to;
    char *item; /* or NULL */
    bool found; /* the step only shows a state that was entered outside the capture */
};

struct step {
    struct mcptt_user_step shown;
    uint64_t call, cseq; /* `call` is a hash of the Call-ID and the method */
    unsigned status, sends, challenges;
    bool routine;
    mcptt_time last_order;
    GString *request, *challenged, *answer, *detail, *lists;
    GArray *changes, *findings;
};

struct tally {
    char *request;
    uint64_t count;
};

struct mcptt_user_story {
    mcptt_user_step_sink *sink;
    void *context;
    GQueue open;
    struct step *latest; /* to have had a record */
    GArray *routine;     /* of struct tally */
};

struct mcptt_user_story *mcptt_user_story_new(mcptt_user_step_sink *sink, void *context)
{
    struct mcptt_user_story *story = g_new(struct mcptt_user_story, 1);
    *story = (struct mcptt_user_story){
        .sink = sink, .context = context, .routine = g_array_new(FALSE, FALSE, sizeof(struct tally))};
    return story;
}

/* ---- Handing on ---- */

static bool count_routine(struct mcptt_user_story *story, const char *request)
{
    for (unsigned i = 0; i < story->routine->len; i++) {
        struct tally *tally = &g_array_index(story->routine, struct tally, i);
        if (strcmp(tally->request, request) == 0) {
            tally->count++;
            return true;
        }
    }
    if (story->routine->len == MAX_TALLIES)
        return false;
    struct tally added = {g_strdup(request), 1};
    g_array_append_val(story->routine, added);
    return true;
}

static GPtrArray *word_states(const struct step *step)
{
    GPtrArray *states = g_ptr_array_new_with_free_func(g_free);
    GHashTable *done = g_hash_table_new(NULL, NULL);
    const struct change *changes = (const void *)step->changes->data;
    for (unsigned first = 0; first < step->changes->len; first++) {
        if (!g_hash_table_add(done, (gpointer)changes[first].to))
            continue;
        GString *text = g_string_new(changes[first].to->name);
        for (unsigned i = first, named = 0; i < step->changes->len; i++)
            if (changes[i].to == changes[first].to && changes[i].item)
                g_string_append_printf(text, "%s%s", named++ ? ", " : ": ", changes[i].item);
        g_string_append(text, changes[first].found ? " (outside the capture)" : "");
        g_ptr_array_add(states, g_string_free(text, FALSE));
    }
    g_hash_table_destroy(done);
    return states;
}

static void show(const struct mcptt_user_story *story, struct step *step)
{
    GPtrArray *states = word_states(step);
    if (step->sends > 1)
        g_string_append_printf(step->request, " ×%u", step->sends);
    if (step->shown.frame && !step->status)
        g_string_assign(step->answer, "no answer");
    g_string_prepend(step->answer, step->challenged->str);
    if (step->lists->len && !states->len)
        g_string_append_printf(step->detail, "%s%s", step->detail->len ? ", " : "", step->lists->str);
    step->shown.failed = step->status >= 300;
    step->shown.request = step->request->str;
    step->shown.answer = step->answer->str;
    step->shown.detail = step->detail->str;
    step->shown.states = (const void *)states->pdata;
    step->shown.state_count = states->len;
    step->shown.findings = (const void *)step->findings->data;
    step->shown.finding_count = step->findings->len;
    story->sink(&step->shown, story->context);
    g_ptr_array_free(states, TRUE);
}

static void close_oldest(struct mcptt_user_story *story)
{
    struct step *step = g_queue_pop_head(&story->open);
    bool quiet = step->routine && step->status / 100 == 2 && step->sends == 1 && !step->changes->len &&
                 !step->findings->len;
    if (!quiet || !count_routine(story, step->request->str))
        show(story, step);
    for (unsigned i = 0; i < step->changes->len; i++)
        g_free(g_array_index(step->changes, struct change, i).item);
    for (unsigned i = 0; i < step->findings->len; i++)
        g_free((char *)g_array_index(step->findings, struct mcptt_finding, i).text);
    GString *texts[] = {step->request, step->challenged, step->answer, step->detail, step->lists};
    for (size_t i = 0; i < G_N_ELEMENTS(texts); i++)
        g_string_free(texts[i], TRUE);
    g_array_free(step->changes, TRUE);
    g_array_free(step->findings, TRUE);
    g_free(step);
}

void mcptt_user_story_end(struct mcptt_user_story *story, GString *routine)
{
    while (story->open.length)
        close_oldest(story);
    for (unsigned i = 0; i < story->routine->len; i++) {
        struct tally *tally = &g_array_index(story->routine, struct tally, i);
        g_string_append_printf(routine, "%s%" G_GUINT64_FORMAT " × %s", i ? "; " : "", tally->count,
                               tally->request);
        g_free(tally->request);
    }
    g_array_free(story->routine, TRUE);
    g_free(story);
}

/* ---- Gathering ---- */

static struct step *add_step(struct mcptt_user_story *story, const struct mcptt_record *record)
{
    if (story->open.length == MAX_OPEN)
        close_oldest(story);
    struct step *step = story->latest = g_new(struct step, 1);
    *step = (struct step){.shown.order = record->order,
                          .last_order = record->order,
                          .sends = 1,
                          .request = g_string_new(NULL),
                          .challenged = g_string_new(NULL),
                          .answer = g_string_new(NULL),
                          .detail = g_string_new(NULL),
                          .lists = g_string_new(NULL),
                          .changes = g_array_new(FALSE, FALSE, sizeof(struct change)),
                          .findings = g_array_new(FALSE, FALSE, sizeof(struct mcptt_finding))};
    g_queue_push_tail(&story->open, step);
    return step;
}

static struct mcptt_field field_of(const struct mcptt_message_record *message, enum mcptt_field_id id)
{
    const struct mcptt_field *field = mcptt_field_find(message->fields, message->field_count, id);
    return field ? *field : (struct mcptt_field){0};
}

/* The client is to send the request again, with credentials or a longer expiry. */
static bool is_challenge(unsigned status)
{
    return status == 401 || status == 407 || status == 423;
}

static bool is_of_list(enum mcptt_field_id id)
{
    return id == FIELD_GROUP_IDENTITY || id == FIELD_GROUP_STATE || id == FIELD_ALIAS ||
           id == FIELD_ALIAS_STATE || id == FIELD_NOT_SHOWN;
}

/* The states that follow name the groups and aliases, so these are kept apart. */
static void describe(struct step *step, const struct mcptt_message_record *message)
{
    struct mcptt_field fields[MCPTT_MAX_FIELDS];
    for (int lists = 0; lists <= 1; lists++) {
        unsigned count = 0;
        for (unsigned i = 0; i < message->field_count; i++)
            if (message->fields[i].id != FIELD_PURPOSE && is_of_list(message->fields[i].id) == lists)
                fields[count++] = message->fields[i];
        mcptt_text_describe(g_string_truncate(lists ? step->lists : step->detail, 0), fields, count);
    }
}

static struct step *begin_request(struct mcptt_user_story *story, const struct mcptt_record *record)
{
    const struct mcptt_message_record *message = &record->message;
    struct mcptt_span method = field_of(message, FIELD_METHOD).text,
                      purpose = field_of(message, FIELD_PURPOSE).text;
    bool to_server = (message->direction == MCPTT_TO_SERVER) == !field_of(message, FIELD_STATUS).number;
    struct step *step = add_step(story, record);
    step->shown.frame = record->frame;
    step->shown.direction = to_server ? MCPTT_TO_SERVER : MCPTT_TO_CLIENT;
    step->shown.device = message->direction == MCPTT_TO_SERVER ? message->src.address : message->dst.address;
    step->routine = message->routine || span_is(method, "NOTIFY");
    mcptt_text_append(step->request, method);
    if (span_is(purpose, "subscription")) { /* which the method says */
        purpose = field_of(message, FIELD_EVENT).text;
        g_string_append(step->request, purpose.length ? " to" : "");
    }
    mcptt_text_append(g_string_append(step->request, purpose.length ? " " : ""), purpose);
    return step;
}

static void add_message(struct mcptt_user_story *story, const struct mcptt_record *record)
{
    const struct mcptt_message_record *message = &record->message;
    struct mcptt_span id = field_of(message, FIELD_SIP_CALL_ID).text,
                      method = field_of(message, FIELD_METHOD).text;
    uint64_t call = mcptt_hash(mcptt_hash(1, id.data, id.length), method.data, method.length),
             cseq = field_of(message, FIELD_CSEQ).number;
    unsigned status = (unsigned)field_of(message, FIELD_STATUS).number;
    struct step *step = NULL;
    for (GList *link = story->open.tail; link && !step; link = link->prev) {
        struct step *open = link->data;
        if (open->call == call &&
            (open->cseq == cseq || (!status && is_challenge(open->status) && cseq == open->cseq + 1)))
            step = open;
    }
    bool fresh = !step || step->cseq != cseq;
    if (!step) {
        step = begin_request(story, record);
    } else if (fresh) {
        if (step->challenges++ < MAX_CHALLENGES)
            g_string_append_printf(step->challenged, "%u, ", step->status);
        step->status = 0;
    }
    step->call = call;
    step->cseq = cseq;
    step->sends += !fresh && !status && message->repeat_of;
    if (fresh && !status)
        describe(step, message);
    if (status >= 200) {
        step->status = status;
        mcptt_text_add(g_string_truncate(step->answer, 0), message->name);
    }
    step->shown.last_frame = record->frame;
    step->last_order = record->order;
    story->latest = step;
}

/* That of the packet that is its evidence, else one of its own. */
static struct step *step_for(struct mcptt_user_story *story, const struct mcptt_record *record)
{
    struct step *step = story->latest;
    bool fits = step && step->last_order == record->order && step->changes->len < MAX_ENTRIES &&
                step->findings->len < MAX_ENTRIES;
    return fits ? step : add_step(story, record);
}

static char *name_item(const struct mcptt_transition *transition)
{
    GString *name = g_string_new(NULL);
    mcptt_text_short_user(name, transition->group ? transition->group : transition->alias);
    if (transition->raised_by)
        mcptt_text_short_user(g_string_append(name, name->len ? " from " : "from "), transition->raised_by);
    return g_string_free(name, !name->len);
}

/* Only where a step ends up is said: "registered", and not "registering" before it. */
static void add_transition(struct mcptt_user_story *story, const struct mcptt_record *record)
{
    const struct mcptt_transition *transition = &record->transition;
    struct step *step = step_for(story, record);
    struct change added = {transition->to, name_item(transition),
                           strstr(transition->cause, "outside the capture") != NULL};
    if (!step->request->len) {
        g_string_assign(step->request, transition->cause);
        step->shown.device = transition->actor.address;
    }
    for (unsigned i = 0; i < step->changes->len; i++) {
        struct change *change = &g_array_index(step->changes, struct change, i);
        if (change->to == transition->from && g_strcmp0(change->item, added.item) == 0) {
            g_free(change->item);
            *change = added;
            return;
        }
    }
    g_array_append_val(step->changes, added);
}

static void add_finding(struct mcptt_user_story *story, const struct mcptt_record *record)
{
    const struct mcptt_finding *finding = &record->finding;
    GString *text = g_string_new(NULL);
    mcptt_text_add(text, finding->text);
    struct mcptt_finding copy = {.code = finding->code,
                                 .severity = finding->severity,
                                 .text = g_string_free(text, FALSE),
                                 .clause = finding->clause};
    g_array_append_val(step_for(story, record)->findings, copy);
}

void mcptt_user_story_add(struct mcptt_user_story *story, const struct mcptt_record *record)
{
    if (record->kind == MCPTT_MESSAGE)
        add_message(story, record);
    else if (record->kind == MCPTT_TRANSITION)
        add_transition(story, record);
    else if (record->kind == MCPTT_FINDING && record->finding.code != FINDING_RETRANSMISSION)
        add_finding(story, record);
}
