#include "analysis.h"
#include "select.h"

#include <unistd.h>

#define FRAMES_PER_LOOK 65536 /* at the clock, for the progress line */
#define PROGRESS_MICROSECONDS 500000

static const char *alias_of(const struct mcptt_address *address, void *context)
{
    return g_hash_table_lookup(((struct analysis *)context)->options->aliases,
                               mcptt_address_text(address).text);
}

static const char *capture_of(unsigned index, void *context)
{
    return ((struct analysis *)context)->merge.inputs[index].name;
}

const char *analysis_capture_name(const struct analysis *analysis, mcptt_frame frame)
{
    return analysis->merge.inputs[MCPTT_FRAME_CAPTURE(frame)].name;
}

static void free_note(gpointer note)
{
    g_free((char *)((struct mcptt_record *)note)->finding.text);
    g_free(note);
}

void analysis_open(struct analysis *analysis, struct options *options)
{
    *analysis = (struct analysis){.options = options, .notes = g_ptr_array_new_with_free_func(free_note)};
    analysis->decrypt = decrypt_new(options->tls_key_logs, options->wireshark_options);
    char *error = options->interface ? merge_open_live(&analysis->merge, options->interface, options->filter)
                                     : merge_open(&analysis->merge, options->captures,
                                                  g_strv_length(options->captures));
    if (error)
        die("%s", error);
    if (analysis->merge.live)
        options->settings.hindsight = 0;
    if (options->interface)
        print_diagnostic("capturing on %s; Ctrl-C ends", options->interface);
    analysis->names = (struct mcptt_names){g_hash_table_size(options->aliases) ? alias_of : NULL,
                                           analysis->merge.count > 1 ? capture_of : NULL, analysis};
}

/* ---- Sessions ---- */

static void note_call(struct analysis *analysis, const struct mcptt_record *call)
{
    GArray *parts = g_hash_table_lookup(analysis->parts, GUINT_TO_POINTER(call->session));
    if (!parts) {
        parts = g_array_new(FALSE, FALSE, sizeof(struct call_part));
        g_hash_table_insert(analysis->parts, GUINT_TO_POINTER(call->session), parts);
    }
    call_parts_add(parts, call);
}

static void free_parts(gpointer parts)
{
    g_array_free(parts, TRUE);
}

/* A session that is one call belongs to its conversation from its first record to its last. */
static void pass_part(const struct mcptt_record *record, void *context)
{
    struct analysis *analysis = context;
    const GArray *parts = analysis->walk.parts;
    if (record->kind == MCPTT_SESSION)
        analysis->one_call = parts->len == 1 && record->summary.kind != MCPTT_PRE_ESTABLISHED;
    analysis->conversation = analysis->one_call ? g_array_index(parts, struct call_part, 0).conversation
                             : record->kind == MCPTT_SESSION ? 0
                                                             : call_walk_next(&analysis->walk, record);
    bool wanted = analysis->conversation
                      ? selection_admits_conversation(&analysis->options->selection, analysis->conversation)
                      : record->kind == MCPTT_SESSION || !analysis->calls_only;
    if (wanted && analysis->consumer->kinds & MCPTT_KIND(record->kind)) {
        analysis->passed = true;
        analysis->consumer->record(record, analysis->consumer->context);
    }
    analysis->conversation = 0;
}

static void end_part(void *context)
{
    const struct analysis *analysis = context;
    if (analysis->passed && analysis->consumer->end)
        analysis->consumer->end(analysis->consumer->context);
}

static void replay_session(struct analysis *analysis, struct spooled_session *spooled)
{
    const struct consumer *consumer = analysis->consumer;
    analysis->passed = false;
    analysis->walk =
        (struct call_walk){.parts = g_hash_table_lookup(analysis->parts, GUINT_TO_POINTER(spooled->session))};
    if (spooled->count && analysis->walk.parts) {
        spool_replay(&analysis->spool, spooled, pass_part, end_part, analysis);
    } else if (spooled->count) {
        spool_replay(&analysis->spool, spooled, consumer->record, consumer->end, consumer->context);
    }
    g_hash_table_remove(analysis->parts, GUINT_TO_POINTER(spooled->session));
    spool_discard(&analysis->spool, spooled);
}

static void close_session(struct analysis *analysis, struct spooled_session *spooled, bool selected)
{
    analysis->selected += selected;
    if (selected)
        user_parts_note_session(analysis, spooled->session);
    if (!selected) {
        uint32_t session = spooled->session;
        g_hash_table_remove(analysis->parts, GUINT_TO_POINTER(session));
        spool_discard(&analysis->spool, spooled);
        spooled =
            spool_session(&analysis->spool, session, true); /* an empty one holds its place in the order */
    }
    if (analysis->merge.live || !analysis->consumer->by_session) {
        replay_session(analysis, spooled);
        return;
    }
    spool_close(&analysis->spool, spooled);
    while ((spooled = spool_session(&analysis->spool, analysis->next_session, false)) && spooled->closed) {
        replay_session(analysis, spooled);
        analysis->next_session++;
    }
}

/* ---- Conversations and their bursts, which belong to no session ---- */

static bool meets_demands(const struct analysis *analysis, unsigned met)
{
    return (met & analysis->demands) == analysis->demands;
}

static void pass_on(struct analysis *analysis, const struct mcptt_record *record)
{
    const struct consumer *consumer = analysis->consumer;
    if (!(consumer->kinds & MCPTT_KIND(record->kind)))
        return;
    if (consumer->by_session && !analysis->by_conversation)
        spool_add(&analysis->spool, spool_session(&analysis->spool, 0, true), record);
    else
        consumer->record(record, consumer->context);
}

static void note_leg(struct analysis *analysis, uint32_t session, unsigned met)
{
    uint8_t shared = (uint8_t)selection_met_through_leg(met & analysis->demands), nothing = 0;
    if (!shared)
        return;
    while (analysis->legs_met->len <= session)
        g_byte_array_append(analysis->legs_met, &nothing, 1);
    analysis->legs_met->data[session] |= shared;
}

static void judge_conversation(struct analysis *analysis, const struct mcptt_record *record)
{
    unsigned met = analysis->demands ? selection_met_by(analysis->options, record) : 0;
    for (unsigned i = 0; i < record->conversation.member_count; i++)
        if (record->conversation.members[i].session < analysis->legs_met->len)
            met |= analysis->legs_met->data[record->conversation.members[i].session];
    analysis->conversation_met = met;
    analysis->conversation_selected = meets_demands(analysis, met);
    analysis->selected_conversations += analysis->conversation_selected;
}

static void pass_if_selected(const struct mcptt_record *record, void *context)
{
    struct analysis *analysis = context;
    if (record->kind == MCPTT_CONVERSATION)
        judge_conversation(analysis, record);
    if (analysis->conversation_selected &&
        (record->kind == MCPTT_CONVERSATION || analysis->by_conversation ||
         meets_demands(analysis, selection_met_through_conversation(analysis->conversation_met) |
                                     selection_met_by(analysis->options, record))))
        pass_on(analysis, record);
}

static void end_conversation(void *context)
{
    const struct analysis *analysis = context;
    if (analysis->conversation_selected && analysis->by_conversation && analysis->consumer->end)
        analysis->consumer->end(analysis->consumer->context);
}

static void replay_conversation(struct analysis *analysis, struct spooled_session *spooled)
{
    analysis->conversation_selected = false;
    if (spooled->count)
        spool_replay(&analysis->conversations, spooled, pass_if_selected, end_conversation, analysis);
    spool_discard(&analysis->conversations, spooled);
}

/* A number that no conversation has kept holds up the later ones until the capture's end. */
static void replay_conversations(struct analysis *analysis, bool all)
{
    for (; analysis->next_conversation <= analysis->last_conversation; analysis->next_conversation++) {
        struct spooled_session *spooled =
            spool_session(&analysis->conversations, analysis->next_conversation, false);
        if (spooled && spooled->closed)
            replay_conversation(analysis, spooled);
        else if (!all)
            return;
    }
}

static void close_conversation(struct analysis *analysis, const struct mcptt_record *record, bool admitted)
{
    struct spool *spool = &analysis->conversations;
    uint32_t number = record->conversation.number;
    bool waits_for_legs = selection_met_through_leg(analysis->demands); /* which may last to the end */
    if (admitted)
        spool_add(spool, spool_session(spool, number, true), record);
    else
        spool_discard(spool, spool_session(spool, number, true));
    struct spooled_session *spooled = spool_session(spool, number, true);
    if (analysis->merge.live || !(analysis->by_conversation || waits_for_legs)) {
        replay_conversation(analysis, spooled);
        return;
    }
    spool_close(spool, spooled);
    analysis->last_conversation = MAX(analysis->last_conversation, number);
    if (!waits_for_legs)
        replay_conversations(analysis, false);
}

/* A burst waits for its conversation if that decides whether it is selected. */
static void on_burst(struct analysis *analysis, const struct mcptt_record *record, bool admitted)
{
    struct spool *spool = &analysis->conversations;
    if (analysis->by_conversation || (admitted && analysis->demands))
        spool_add(spool, spool_session(spool, record->talk_burst.conversation, true), record);
    else if (admitted)
        pass_on(analysis, record);
}

/* ---- Following a capture as it comes ---- */

/* A session that has met the selection stays selected, so its records need wait no longer. Only
 * --conversation must see a session's end, to know its calls. */
static void release_if_selected(struct analysis *analysis, struct spooled_session *spooled)
{
    uint32_t session = spooled->session;
    unsigned met = spooled->met;
    if (!spooled->count || analysis->options->selection.conversations ||
        (session && !meets_demands(analysis, met)))
        return;
    replay_session(analysis, spooled);
    spool_session(&analysis->spool, session, true)->met = met;
}

static void follow(struct analysis *analysis, const struct mcptt_totals *so_far)
{
    uint64_t sessions = so_far->sessions;
    const struct consumer *consumer = analysis->consumer;
    struct spooled_session *spooled;
    for (uint32_t number = analysis->next_session; consumer->by_session && number <= sessions; number++)
        if ((spooled = spool_session(&analysis->spool, number, false)) && spooled->closed)
            replay_session(analysis, spooled);
    if (analysis->before_following)
        analysis->before_following(consumer->context);
    analysis->following = true;
    analysis->as_it_comes = *consumer;
    analysis->as_it_comes.by_session = false;
    analysis->as_it_comes.record = analysis->follower;
    analysis->as_it_comes.end = NULL;
    analysis->consumer = &analysis->as_it_comes;
    analysis->spooling = analysis->demands;
    for (uint32_t number = 0; number <= sessions; number++)
        if ((spooled = spool_session(&analysis->spool, number, false)) && !spooled->closed)
            release_if_selected(analysis, spooled);
    for (uint32_t number = 1; number <= so_far->users; number++)
        user_parts_release(analysis, number);
}

static void on_silence(struct analysis *analysis, mcptt_time time)
{
    if (analysis->follower && !analysis->following)
        follow(analysis, mcptt_analyser_totals(analysis->unwrap.analyser));
    if (time)
        unwrap_silence(&analysis->unwrap, time);
    if (analysis->consumer->idle)
        analysis->consumer->idle(analysis->consumer->context);
}

/* ---- The run ---- */

static void on_record(const struct mcptt_record *record, void *context)
{
    struct analysis *analysis = context;
    const struct consumer *consumer = analysis->consumer;
    struct selection *selection = &analysis->options->selection;
    if (selection->any)
        selection_learn_names(selection, record);
    if (mcptt_record_user(record) && (analysis->by_user || analysis->demands)) {
        user_parts_add(analysis, record);
        return;
    }
    bool admitted = !selection->any || selection_admits(selection, record, analysis->first_time);
    bool wanted = admitted && !analysis->users_only && consumer->kinds & MCPTT_KIND(record->kind);
    if (record->kind == MCPTT_CONVERSATION) {
        close_conversation(analysis, record, admitted);
        return;
    }
    if (record->kind == MCPTT_TALK_BURST) {
        on_burst(analysis, record, admitted);
        return;
    }
    if (selection->conversations) {
        wanted |= admitted && !analysis->users_only && record->kind == MCPTT_SESSION; /* for pass_part() */
        if (record->kind == MCPTT_CALL)
            note_call(analysis, record);
    }
    if (!analysis->spooling) {
        if (admitted && record->kind == MCPTT_SESSION) {
            analysis->selected++;
            user_parts_note_session(analysis, record->session);
        }
        if (wanted)
            consumer->record(record, consumer->context);
        return;
    }
    struct spooled_session *spooled = spool_session(&analysis->spool, record->session, true);
    unsigned met = admitted && analysis->demands ? selection_met_by(analysis->options, record) : 0;
    spooled->met |= met;
    note_leg(analysis, record->session, met);
    /* What belongs to no session is judged on its own. */
    if (wanted && (record->session || meets_demands(analysis, met)))
        spool_add(&analysis->spool, spooled, record);
    if (record->kind == MCPTT_SESSION)
        close_session(analysis, spooled, admitted && meets_demands(analysis, spooled->met));
    else if (analysis->following)
        release_if_selected(analysis, spooled);
}

static void show_progress(const struct analysis *analysis, int64_t *last)
{
    int64_t now = g_get_monotonic_time();
    if (now - *last < PROGRESS_MICROSECONDS)
        return;
    *last = now;
    progress_show(analysis->frames, merge_progress(&analysis->merge));
}

static void read_frames(struct analysis *analysis, struct mcptt_analyser *analyser)
{
    const struct frame *frame;
    bool progress = isatty(STDERR_FILENO) && !analysis->merge.live;
    int64_t shown = g_get_monotonic_time();
    for (enum read_result result; (result = merge_next(&analysis->merge, &frame)) != READ_END;) {
        if (G_UNLIKELY(result == READ_IDLE)) {
            on_silence(analysis, frame->time);
            continue;
        }
        if (G_UNLIKELY(!analysis->first_time))
            analysis->first_time = frame->time;
        analysis->last_time = frame->time;
        if (analysis->wants_final)
            analysis->final = mcptt_analyser_final(analyser);
        unwrap_frame(&analysis->unwrap, frame);
        if (G_UNLIKELY(++analysis->frames % FRAMES_PER_LOOK == 0) && progress)
            show_progress(analysis, &shown);
    }
    progress_wipe();
}

void analysis_run(struct analysis *analysis, const struct consumer *consumer)
{
    struct options *options = analysis->options;
    analysis->consumer = consumer;
    analysis->demands = selection_demands(&options->selection);
    analysis->spooling = consumer->by_session || analysis->demands;
    analysis->next_session = 1;
    spool_init(&analysis->spool);
    spool_init(&analysis->conversations);
    analysis->conversations.own = MCPTT_CONVERSATION;
    analysis->next_conversation = 1;
    spool_init(&analysis->users);
    analysis->users.own = MCPTT_USER;
    analysis->selected_sessions = g_hash_table_new(NULL, NULL);
    analysis->legs_met = g_byte_array_new();
    analysis->parts = g_hash_table_new_full(NULL, NULL, NULL, free_parts);
    unsigned kinds = consumer->kinds | selection_needs(&options->selection) | MCPTT_KIND(MCPTT_SESSION);
    kinds |= analysis->by_user ? MCPTT_KIND(MCPTT_USER) : 0;
    if (kinds & MCPTT_KIND(MCPTT_TALK_BURST))
        kinds |= MCPTT_KIND(MCPTT_CONVERSATION);
    struct mcptt_analyser *analyser = mcptt_analyser_new(&options->settings, kinds, on_record, analysis);
    unwrap_init(&analysis->unwrap, analyser);
    decrypt_attach(analysis->decrypt, &analysis->unwrap);
    analysis->unwrap.on_part = consumer->part;
    analysis->unwrap.context = consumer->context;
    if (analysis->merge.live && analysis->follower)
        follow(analysis, mcptt_analyser_totals(analyser));

    read_frames(analysis, analyser);
    if (analysis->merge.failure)
        die("%s", analysis->merge.failure);
    unwrap_finish(&analysis->unwrap);
    decrypt_finish(analysis->decrypt);
    mcptt_analyser_finish(analyser);
    analysis->totals = *mcptt_analyser_totals(analyser);
    mcptt_analyser_free(analyser);
    replay_conversations(analysis, true);
    struct spooled_session *strays = spool_session(&analysis->spool, 0, false);
    if (strays)
        replay_session(analysis, strays);
    spool_clear(&analysis->spool);
    spool_clear(&analysis->conversations);
    spool_clear(&analysis->users);
    g_hash_table_destroy(analysis->selected_sessions);
    g_hash_table_destroy(analysis->parts);
    g_byte_array_free(analysis->legs_met, TRUE);
    explain_capture(analysis);
}

bool analysis_found_mcptt(const struct analysis *analysis)
{
    uint64_t ours = analysis->totals.sessions + analysis->totals.users;
    for (enum mcptt_protocol protocol = 0; protocol < MCPTT_PROTOCOL_COUNT; protocol++)
        ours += protocol == MCPTT_SIP ? 0 : analysis->totals.messages[protocol];
    return ours;
}

void analysis_close(struct analysis *analysis, bool notes)
{
    for (unsigned i = 0; i < analysis->notes->len; i++) {
        const struct mcptt_finding *finding = &((struct mcptt_record *)analysis->notes->pdata[i])->finding;
        bool damage = finding->code == FINDING_FILE_CUT_SHORT;
        if (notes || damage)
            print_diagnostic("%s: %s. %s", damage ? "warning" : "note", finding->text,
                             mcptt_findings[finding->code].cause);
    }
    explain_secrets(analysis, notes);
    if (!analysis_found_mcptt(analysis))
        explain_nothing(analysis);
    else if (analysis->users_only && !analysis->selected_users && analysis->totals.users)
        print_diagnostic("no user fits the selection; the capture has %" G_GUINT64_FORMAT,
                         analysis->totals.users);
    else if (!analysis->selected && analysis->options->selection.conversations)
        print_diagnostic("no conversation fits the selection; the capture has %" G_GUINT64_FORMAT,
                         analysis->totals.conversations);
    else if (!analysis->selected && !analysis->selected_users && analysis->options->selection.any)
        print_diagnostic("no session fits the selection; the capture has %" G_GUINT64_FORMAT,
                         analysis->totals.sessions);
    if (analysis->options->interface)
        print_diagnostic("%" G_GUINT64_FORMAT " frames captured, %" G_GUINT64_FORMAT " dropped",
                         analysis->frames, analysis->merge.dropped);
    g_ptr_array_free(analysis->notes, TRUE);
    merge_close(&analysis->merge);
    decrypt_free(analysis->decrypt);
}
