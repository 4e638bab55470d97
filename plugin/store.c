/* The analysis of the open capture, by frame, by session and by user.
 *
 * The first pass runs the core without hindsight, so that one-pass tshark can show at once all that is known,
 * and logs what the core will need again. Once the whole capture has been read, that log is analysed again
 * with hindsight, and every later visit shows the same results as the command-line tool. */
#include "plugin.h"

#define KINDS                                                                                                \
    (MCPTT_KIND(MCPTT_MESSAGE) | MCPTT_KIND(MCPTT_TRANSITION) | MCPTT_KIND(MCPTT_FINDING) |                  \
     MCPTT_KIND(MCPTT_LINK) | MCPTT_KIND(MCPTT_MEASUREMENT) | MCPTT_KIND(MCPTT_SESSION) |                    \
     MCPTT_KIND(MCPTT_MEMBERSHIP) | MCPTT_KIND(MCPTT_CALL) | MCPTT_KIND(MCPTT_USER) |                        \
     MCPTT_KIND(MCPTT_CONTENT))
#define FINAL_KINDS                                                                                          \
    (KINDS | MCPTT_KIND(MCPTT_BURST) | MCPTT_KIND(MCPTT_TALK_BURST) | MCPTT_KIND(MCPTT_CONVERSATION))
#define ROOM_AHEAD 1024 /* frames by which an array grows */

struct results {
    wmem_allocator_t *memory;
    GPtrArray *entries;       /* the first of each frame */
    GArray *media_sessions;   /* of each frame */
    GPtrArray *stories;       /* by session */
    GPtrArray *conversations; /* a story for each number */
    GPtrArray *users;         /* the same */
    bool forward;
    /* Only Wireshark's windows return to a frame before the end. Elsewhere the first pass keeps the entries
     * of the frame in hand alone, in that frame's own memory. */
    bool one_frame_only;
    struct entry *in_hand;
};

/* Records count the frames that were dissected. With a read filter, Wireshark numbers only those it keeps. */
static struct {
    struct mcptt_settings forward_settings;
    struct mcptt_analyser *analyser;
    struct results forward, final;
    GPtrArray *log;
    GArray *frames_by_number, *numbers_by_frame;
    GByteArray *packed;
    packet_info *pinfo; /* of the frame in hand */
    uint32_t last_kept; /* the number of the last frame whose view was kept */
    mcptt_frame frame, final_frames, agreeing_frames;
    mcptt_time time, first_time;
    bool all_read;
} store;

/* After a change of preference or profile Wireshark dissects the capture anew, but does not announce the end
 * of that pass. So the capture last read to its end is remembered by the time of its first frame. */
static mcptt_time read_to_end = -1;

static void results_init(struct results *results, bool forward)
{
    const funnel_ops_t *ops = funnel_get_funnel_ops();
    *results = (struct results){.memory = wmem_allocator_new(WMEM_ALLOCATOR_BLOCK_FAST),
                                .entries = g_ptr_array_new(),
                                .media_sessions = g_array_new(FALSE, TRUE, sizeof(uint32_t)),
                                .stories = g_ptr_array_new(),
                                .conversations = g_ptr_array_new(),
                                .users = g_ptr_array_new(),
                                .forward = forward,
                                .one_frame_only = forward && !(ops && ops->add_button)};
}

static void free_stories(GPtrArray *stories)
{
    for (unsigned i = 0; i < stories->len; i++) {
        struct story *story = stories->pdata[i];
        g_ptr_array_free(story->records, TRUE);
        g_clear_pointer(&story->ties, g_array_unref);
    }
    g_ptr_array_free(stories, TRUE);
}

static void results_clear(struct results *results)
{
    if (!results->memory)
        return;
    free_stories(results->stories);
    free_stories(results->conversations);
    free_stories(results->users);
    g_ptr_array_free(results->entries, TRUE);
    g_array_free(results->media_sessions, TRUE);
    wmem_destroy_allocator(results->memory);
    results->memory = NULL;
}

static void set_at(GArray *numbers, uint64_t index, uint32_t value)
{
    if (numbers->len <= index)
        g_array_set_size(numbers, (unsigned)index + ROOM_AHEAD);
    g_array_index(numbers, uint32_t, index) = value;
}

static uint32_t get_at(const GArray *numbers, uint64_t index)
{
    return index < numbers->len ? g_array_index(numbers, uint32_t, index) : 0;
}

static struct story *story_in(struct results *results, GPtrArray *stories, uint32_t number)
{
    while (stories->len <= number) {
        struct story *story = wmem_new0(results->memory, struct story);
        story->records = g_ptr_array_new();
        g_ptr_array_add(stories, story);
    }
    return stories->pdata[number];
}

static struct story *story_of(struct results *results, uint32_t session)
{
    return story_in(results, results->stories, session);
}

static struct story *story_of_user(struct results *results, uint32_t number)
{
    struct story *story = story_in(results, results->users, number);
    return story->heir ? story_of_user(results, story->heir) : story;
}

static void append(struct entry **list, struct entry *entry)
{
    while (*list)
        list = &(*list)->next;
    *list = entry;
}

static struct entry **entries_of(struct results *results, mcptt_frame frame)
{
    if (results->one_frame_only)
        return &results->in_hand;
    if (results->entries->len <= frame)
        g_ptr_array_set_size(results->entries, (int)frame + ROOM_AHEAD);
    return (struct entry **)&results->entries->pdata[frame];
}

static wmem_allocator_t *memory_for(const struct results *results, const struct mcptt_record *record)
{
    bool goes_with_frame =
        results->one_frame_only && record->frame == store.frame && record->kind != MCPTT_SESSION;
    return goes_with_frame ? store.pinfo->pool : results->memory;
}

/* A burst and the floor server's general machine are the whole conversation's, so they go with the session
 * whose packet it is. */
static uint32_t session_to_show(struct results *results, const struct mcptt_record *record)
{
    bool shared =
        record->kind == MCPTT_TALK_BURST ||
        (record->kind == MCPTT_TRANSITION && strcmp(record->transition.machine, "floor-server") == 0);
    if (!shared)
        return record->session;
    for (const struct entry *entry = *entries_of(results, record->frame); entry; entry = entry->next)
        if (entry->record->kind == MCPTT_MESSAGE && !entry->late)
            return entry->session;
    uint32_t media_session = get_at(results->media_sessions, record->frame);
    return media_session ? media_session : record->session;
}

static struct entry *new_entry(struct results *results, struct entry entry)
{
    entry.session = entry.session ? entry.session : entry.record->session;
    entry.user = mcptt_record_user(entry.record);
    return wmem_memdup(memory_for(results, entry.record), &entry, sizeof entry);
}

static void merge_users(struct results *results, uint32_t number, uint32_t into)
{
    struct story *gone = story_of_user(results, number), *heir = story_of_user(results, into);
    g_ptr_array_extend(heir->records, gone->records, NULL, NULL);
    g_ptr_array_set_size(gone->records, 0);
    append(&heir->late, g_steal_pointer(&gone->late));
    gone->heir = into;
}

static void file_record(struct results *results, const struct mcptt_record *record)
{
    struct story *story = mcptt_record_user(record) ? story_of_user(results, mcptt_record_user(record))
                                                    : story_of(results, record->session);
    if (record->kind == MCPTT_SESSION || record->kind == MCPTT_USER) {
        story->summary = record;
        return;
    }
    if (record->kind == MCPTT_CONVERSATION) {
        story_in(results, results->conversations, record->conversation.number)->summary = record;
        return;
    }
    if (record->kind == MCPTT_CONTENT) {
        append(entries_of(results, record->frame), new_entry(results, (struct entry){.record = record}));
        return;
    }
    if (record->kind == MCPTT_MESSAGE && record->message.direction == MCPTT_TO_SERVER && !story->user &&
        record->message.user)
        story->user = wmem_strdup(results->memory, record->message.user);
    if (record->kind == MCPTT_TALK_BURST)
        story = story_in(results, results->conversations, record->talk_burst.conversation);
    if (!results->forward)
        g_ptr_array_add(story->records, (void *)record);
    if (record->kind == MCPTT_BURST || record->kind == MCPTT_CALL)
        return;
    if (results->forward && record->frame != store.frame) {
        append(&story->late, new_entry(results, (struct entry){.record = record, .late = true}));
        return;
    }
    uint32_t session = session_to_show(results, record);
    if (results->forward && session == record->session)
        append(entries_of(results, record->frame), g_steal_pointer(&story->late));
    append(entries_of(results, record->frame),
           new_entry(results, (struct entry){.record = record, .session = session}));
    if (record->kind != MCPTT_LINK || results->forward)
        return;
    /* An SDP points to the first packet on its channel, not to all. */
    struct entry **other = entries_of(results, record->link.other);
    for (const struct entry *entry = *other; entry && record->link.relation == MCPTT_SET_UP_BY;
         entry = entry->next)
        if (entry->backwards && entry->record->link.relation == MCPTT_SET_UP_BY)
            return;
    append(other, new_entry(results, (struct entry){.record = record, .backwards = true}));
}

static const struct mcptt_record *keep_record(struct results *results, struct mcptt_record record)
{
    /* Only reports show the fields of a session's message, and they use the second analysis. The tree takes
     * one label from them. */
    struct mcptt_message_record *message = &record.message;
    if (results->forward && record.kind == MCPTT_MESSAGE && !mcptt_record_user(&record) &&
        !mcptt_field_find(message->fields, message->field_count, FIELD_REASON_CAUSE))
        message->field_count = 0;
    mcptt_record_pack(&record, g_byte_array_set_size(store.packed, 0));
    return mcptt_record_unpack(
        wmem_memdup(memory_for(results, &record), store.packed->data, store.packed->len));
}

static void on_record(const struct mcptt_record *record, void *context)
{
    struct results *results = context;
    if (results->forward && !store.pinfo) /* the capture is being closed */
        return;
    if (record->kind == MCPTT_CHANNEL) {
        dissect_claim_port(&record->channel, store.pinfo);
    } else if (record->kind == MCPTT_USER && record->user.merged_into) {
        merge_users(results, record->user_number, record->user.merged_into);
    } else if (record->kind == MCPTT_LINK && record->link.relation == MCPTT_BELONGS) {
        set_at(results->media_sessions, record->frame, record->session);
    } else if (record->kind == MCPTT_MEMBERSHIP || record->kind == MCPTT_CALL) {
        ties_note(story_of(results, record->session), record);
        if (record->kind == MCPTT_CALL && !results->forward)
            file_record(results, keep_record(results, *record));
    } else {
        file_record(results, keep_record(results, *record));
    }
}

/* ---- The first pass ---- */

static void feed(const struct mcptt_datagram *found)
{
    struct mcptt_datagram datagram = *found;
    datagram.frame = store.frame;
    mcptt_analyser_feed(store.analyser, &datagram);
    if (mcptt_analyser_needs_again(store.analyser, &datagram))
        log_add(store.log, LOG_DATAGRAM, store.time, &datagram);
}

/* The two arrays stay empty for as long as the two numbers agree. */
static uint32_t renumbered(const GArray *numbers, uint64_t number)
{
    return number <= store.agreeing_frames ? (uint32_t)number : get_at(numbers, number);
}

static void count_frame(uint32_t number)
{
    if (store.agreeing_frames == store.frame++ && number == store.frame) {
        store.agreeing_frames = number;
        return;
    }
    if (number <= store.agreeing_frames) /* the read filter dropped the frame that had this number */
        store.agreeing_frames = number - 1;
    set_at(store.numbers_by_frame, get_at(store.frames_by_number, number), 0);
    set_at(store.numbers_by_frame, store.frame, number);
    set_at(store.frames_by_number, number, (uint32_t)store.frame);
}

static void analyse(packet_info *pinfo, const struct frame_view *view)
{
    mcptt_time time = mcptt_time_of(pinfo->abs_ts.secs, pinfo->abs_ts.nsecs);
    static const struct mcptt_datagram none;
    count_frame(pinfo->num);
    store.pinfo = pinfo;
    store.forward.in_hand = NULL;
    store.all_read = false;
    /* The second analysis needs the first frame's time, and both sides of each step back. */
    bool steps_back = time < store.time;
    if (steps_back)
        log_add(store.log, LOG_CLOCK, store.time, &none);
    store.time = time;
    if (store.frame == 1)
        store.first_time = time;
    if (steps_back || store.frame == 1)
        log_add(store.log, LOG_CLOCK, store.time, &none);
    mcptt_analyser_tick(store.analyser, time);

    if (view->kind == UNREACHABLE_QUOTE) {
        struct mcptt_datagram quoted = view->payload.datagram;
        quoted.frame = store.frame;
        mcptt_analyser_unreachable(store.analyser, &quoted);
        log_add(store.log, LOG_UNREACHABLE, store.time, &quoted);
    } else if (view->kind == UDP_PAYLOAD) {
        feed(&view->payload.datagram);
    } else if (view->kind == SIP_IN_STREAM) {
        payload_of_sip(pinfo, feed);
    }
}

/* ---- The second analysis ---- */

static void analyse_again(void)
{
    if (store.final.memory && store.final_frames == store.frame)
        return;
    results_clear(&store.final);
    results_init(&store.final, false);
    story_of(&store.final, 0);
    store.final_frames = store.frame;
    struct mcptt_analyser *analyser = mcptt_analyser_new(&settings, FINAL_KINDS, on_record, &store.final);
    log_replay(store.log, analyser);
    mcptt_analyser_tick(analyser, store.time);
    mcptt_analyser_finish(analyser);
    mcptt_analyser_free(analyser);
}

static struct results *current_results(void)
{
    if (!store.all_read)
        return &store.forward;
    analyse_again();
    return &store.final;
}

static void fill_view(struct frame_view *view, packet_info *pinfo)
{
    view->kind = payload_find(pinfo, &view->payload);
    if (!store.analyser)
        return;
    if (!PINFO_FD_VISITED(pinfo))
        analyse(pinfo, view);
    else if (store.first_time == read_to_end || store.forward.one_frame_only)
        store.all_read = true;
    struct results *results = current_results();
    uint32_t frame = renumbered(store.frames_by_number, pinfo->num);
    view->frame = frame;
    view->entries = frame ? *entries_of(results, frame) : NULL;
    view->media_session = get_at(results->media_sessions, frame);
}

static struct frame_view *keep_view(const struct frame_view *view, packet_info *pinfo)
{
    struct frame_view *kept = wmem_memdup(pinfo->pool, view, sizeof *view);
    p_add_proto_data(pinfo->pool, pinfo, proto_mcptt, FRAME_VIEW, kept);
    store.last_kept = pinfo->num;
    return kept;
}

struct frame_view *store_view(packet_info *pinfo)
{
    struct frame_view *view = p_get_proto_data(pinfo->pool, pinfo, proto_mcptt, FRAME_VIEW);
    if (!view)
        fill_view(view = keep_view(&(struct frame_view){0}, pinfo), pinfo);
    return view;
}

struct frame_view *store_last_view(packet_info *pinfo, bool show_media)
{
    if (store.last_kept == pinfo->num)
        return store_view(pinfo);
    struct frame_view view = {0};
    fill_view(&view, pinfo);
    return view.entries || (view.media_session && show_media) ? keep_view(&view, pinfo) : NULL;
}

bool store_decrypt(const uint8_t *octets, size_t length, GByteArray *clear)
{
    return store.analyser && mcptt_analyser_decrypt(store.analyser, octets, length, clear);
}

uint32_t store_frame_number(mcptt_frame frame)
{
    return renumbered(store.numbers_by_frame, frame);
}

const struct story *store_story(uint32_t session)
{
    return story_of(current_results(), session);
}

const struct story *store_user(uint32_t number)
{
    return story_of_user(current_results(), number);
}

struct tie store_tie(const struct frame_view *view, uint32_t session)
{
    const struct story *story = store_story(session);
    const struct mcptt_message_record *message = NULL;
    for (const struct entry *entry = view->entries; entry; entry = entry->next)
        if (entry->record->kind == MCPTT_MESSAGE && entry->session == session && !entry->late &&
            !(message && message->call))
            message = &entry->record->message;
    return message ? ties_of_call(story, message->call) : ties_at_frame(story, view->frame);
}

const struct mcptt_record *store_conversation(uint32_t number)
{
    struct results *results = current_results();
    return story_in(results, results->conversations, number)->summary;
}

const GPtrArray *store_all_conversations(void)
{
    return store_all_stories() ? store.final.conversations : NULL;
}

const GPtrArray *store_all_users(void)
{
    return store_all_stories() ? store.final.users : NULL;
}

const GPtrArray *store_all_stories(void)
{
    if (!store.analyser)
        return NULL;
    analyse_again();
    return store.final.stories;
}

/* ---- The life of a capture ---- */

static void close_capture(void)
{
    if (!store.analyser)
        return;
    store.pinfo = NULL;
    mcptt_analyser_free(store.analyser);
    results_clear(&store.forward);
    results_clear(&store.final);
    g_ptr_array_unref(store.log);
    g_array_free(store.frames_by_number, TRUE);
    g_array_free(store.numbers_by_frame, TRUE);
    g_byte_array_free(store.packed, TRUE);
    memset(&store, 0, sizeof store);
}

static void open_capture(void)
{
    close_capture();
    preferences_apply();
    store.forward_settings = settings;
    store.forward_settings.hindsight = 0;
    results_init(&store.forward, true);
    store.log = log_new();
    store.frames_by_number = g_array_new(FALSE, TRUE, sizeof(uint32_t));
    store.numbers_by_frame = g_array_new(FALSE, TRUE, sizeof(uint32_t));
    store.packed = g_byte_array_new();
    store.analyser = mcptt_analyser_new(&store.forward_settings, KINDS | MCPTT_KIND(MCPTT_CHANNEL), on_record,
                                        &store.forward);
}

static void end_first_pass(void)
{
    store.all_read = true;
    read_to_end = store.first_time;
}

void store_add_monp_port(uint16_t port)
{
    mcptt_settings_add_monp_port(&settings, port);
    mcptt_settings_add_monp_port(&store.forward_settings, port);
}

void store_register(void)
{
    register_init_routine(open_capture);
    register_postseq_cleanup_routine(end_first_pass);
    register_cleanup_routine(close_capture);
}
