/* The post-dissector: shows what the analysis says of each frame, as generated fields. */
#include "plugin.h"

int proto_mcptt = -1;

enum analysis_field {
#define ANALYSIS(id, key, kind, name, description) HF_##id,
#include "analysis_fields.def"
#undef ANALYSIS
    HF_COUNT
};

static int proto_watch = -1;
static dissector_handle_t analysis_handle;
static int hf[HF_COUNT], ett_analysis = -1, ett_burst = -1, ett_detail = -1;
static expert_field ei_severities[MCPTT_SEVERITY_COUNT] = {EI_INIT, EI_INIT, EI_INIT}, ei_malformed = EI_INIT;

struct canvas {
    tvbuff_t *tvb;
    packet_info *pinfo;
    mcptt_time now;
    const struct frame_view *view;
    uint32_t conversation; /* the last shown */
};

expert_field *annotate_expert(enum mcptt_finding_code code, enum mcptt_severity severity)
{
    bool malformed = (code == FINDING_MALFORMED || code == FINDING_MISSING_FIELD) && severity == MCPTT_ERROR;
    return malformed ? &ei_malformed : &ei_severities[severity];
}

static proto_item *generated(proto_item *item)
{
    proto_item_set_generated(item);
    return item;
}

static proto_item *add_text(const struct canvas *canvas, proto_tree *tree, enum analysis_field field,
                            const char *text)
{
    if (!text || !*text || !tree)
        return NULL;
    return generated(proto_tree_add_string(tree, hf[field], canvas->tvb, 0, 0,
                                           safe_text(canvas->pinfo, mcptt_span_of(text))));
}

static proto_item *add_number(const struct canvas *canvas, proto_tree *tree, enum analysis_field field,
                              uint32_t number)
{
    return number ? generated(proto_tree_add_uint(tree, hf[field], canvas->tvb, 0, 0, number)) : NULL;
}

static void add_count(const struct canvas *canvas, proto_tree *tree, enum analysis_field field,
                      uint64_t count)
{
    generated(proto_tree_add_uint(tree, hf[field], canvas->tvb, 0, 0, (uint32_t)MIN(count, UINT32_MAX)));
}

static void add_frame(const struct canvas *canvas, proto_tree *tree, enum analysis_field field,
                      mcptt_frame frame)
{
    add_number(canvas, tree, field, store_frame_number(frame));
}

static void add_duration(const struct canvas *canvas, proto_tree *tree, enum analysis_field field,
                         mcptt_time time)
{
    nstime_t value = {(time_t)(time / MCPTT_SECOND), (int)(time % MCPTT_SECOND)};
    generated(proto_tree_add_time(tree, hf[field], canvas->tvb, 0, 0, &value));
}

static void add_place(const struct canvas *canvas, proto_tree *tree, const struct entry *entry)
{
    if (entry->record->time != canvas->now)
        add_duration(canvas, tree, HF_WHEN, entry->record->time - canvas->now);
    if (entry->late)
        add_frame(canvas, tree, HF_EVIDENCE_IN, entry->record->frame);
}

static void add_transition(const struct canvas *canvas, proto_tree *tree, const struct entry *entry)
{
    const struct mcptt_transition *transition = &entry->record->transition;
    mcptt_time offset = entry->record->time - canvas->now;
    if (!tree)
        return;
    GString *text = g_string_new(NULL);
    mcptt_text_actor(text, &(struct mcptt_names){0}, &transition->actor);
    g_string_append_printf(text, " %s ", transition->machine);
    if (transition->group || transition->alias) {
        mcptt_text_short_user(text, transition->group ? transition->group : transition->alias);
        g_string_append_c(text, ' ');
    }
    g_string_append_printf(text, "→ %s", transition->to->name);
    proto_item *item = add_text(canvas, tree, HF_TRANSITION, text->str);
    g_string_free(text, TRUE);
    if (!transition->seen)
        proto_item_append_text(item, " (%s)", transition->estimated ? "estimated" : "inferred");
    if (ABS(offset) >= MCPTT_MILLISECOND)
        proto_item_append_text(item, ", %s %s", mcptt_duration_text(ABS(offset)).text,
                               offset > 0 ? "later" : "earlier");

    tree = proto_item_add_subtree(item, ett_detail);
    add_text(canvas, tree, HF_ACTOR, mcptt_address_text(&transition->actor.address).text);
    add_text(canvas, tree, HF_MACHINE, transition->machine);
    add_text(canvas, tree, HF_GROUP, transition->group);
    add_text(canvas, tree, HF_ALIAS, transition->alias);
    add_text(canvas, tree, HF_RAISED_BY, transition->raised_by);
    proto_item_append_text(add_text(canvas, tree, HF_FROM, transition->from->key), " (%s)",
                           transition->from->name);
    proto_item_append_text(add_text(canvas, tree, HF_TO, transition->to->key), " (%s)", transition->to->name);
    add_text(canvas, tree, HF_CAUSE, transition->cause);
    add_text(canvas, tree, HF_CLAUSE, transition->clause);
    add_text(canvas, tree, HF_EVIDENCE, transition->seen ? "seen" : "inferred");
    add_place(canvas, tree, entry);
    if (transition->estimated) {
        add_duration(canvas, tree, HF_EARLIEST, transition->earliest - canvas->now);
        add_duration(canvas, tree, HF_LATEST, transition->latest - canvas->now);
    }
}

static void add_finding(const struct canvas *canvas, proto_tree *tree, const struct entry *entry)
{
    const struct mcptt_finding *finding = &entry->record->finding;
    const struct mcptt_finding_type *type = &mcptt_findings[finding->code];
    const char *text = safe_text(canvas->pinfo, mcptt_span_of(finding->text));
    proto_item *item = add_text(canvas, tree, HF_FINDING, type->code);
    proto_item_append_text(item, ": %s", text);
    tree = proto_item_add_subtree(item, ett_detail);
    /* A defect of the message has its expert item on the octets at fault. */
    if (!finding->on_octets)
        expert_add_info_format(canvas->pinfo, item, annotate_expert(finding->code, finding->severity),
                               "%s: %s", type->code, text);
    add_text(canvas, tree, HF_SEVERITY, mcptt_severities[finding->severity]);
    add_text(canvas, tree, HF_LIKELY_CAUSE, type->cause);
    add_text(canvas, tree, HF_CLAUSE, finding->clause);
    add_frame(canvas, tree, HF_RELATED, finding->related);
    add_place(canvas, tree, entry);
    if (finding->severity > MCPTT_NOTE || finding->code == FINDING_RETRANSMISSION)
        col_append_fstr(canvas->pinfo->cinfo, COL_INFO, " [%s%s]", entry->late ? "before this: " : "",
                        type->code);
}

static void add_link(const struct canvas *canvas, proto_tree *tree, const struct entry *entry)
{
    static const enum analysis_field fields[][2] = {
        [MCPTT_ANSWERS] = {HF_RESPONSE_TO, HF_RESPONSE_IN},
        [MCPTT_REPEATS] = {HF_REPEAT_OF, HF_REPEATED_IN},
        [MCPTT_COPIES] = {HF_COPY_OF, HF_COPIED_IN},
        [MCPTT_SET_UP_BY] = {HF_SETUP_FRAME, HF_FIRST_USE},
    };
    const struct mcptt_link *link = &entry->record->link;
    add_frame(canvas, tree, fields[link->relation][entry->backwards],
              entry->backwards ? entry->record->frame : link->other);
    if (link->relation == MCPTT_ANSWERS && !entry->backwards)
        add_duration(canvas, tree, HF_RESPONSE_TIME, link->elapsed);
}

static void add_measurement(const struct canvas *canvas, proto_tree *tree, const struct entry *entry)
{
    const struct mcptt_measurement *measurement = &entry->record->measurement;
    proto_item *item = add_text(canvas, tree, HF_MEASURE, mcptt_measures[measurement->measure].key);
    proto_item_append_text(item, ", %s", mcptt_duration_text(measurement->value).text);
    add_duration(canvas, proto_item_add_subtree(item, ett_detail), HF_LATENCY, measurement->value);
}

static void add_listener(const struct canvas *canvas, proto_tree *tree, const struct mcptt_listener *listener)
{
    const struct mcptt_actor *actor = &listener->actor;
    proto_item *item =
        add_text(canvas, tree, HF_LISTENER,
                 actor->user && *actor->user ? actor->user : mcptt_address_text(&actor->address).text);
    if (listener->packets)
        proto_item_append_text(item, ", %" PRIu64 " packet%s, %" PRIu64 " lost", listener->packets,
                               plurality(listener->packets, "", "s"), listener->lost);
    else
        proto_item_append_text(item, ", %s", listener->fault ? "sent nothing" : "no packet captured");
    tree = proto_item_add_subtree(item, ett_detail);
    add_number(canvas, tree, HF_LISTENER_SESSION, listener->session);
    add_count(canvas, tree, HF_LISTENER_PACKETS, listener->packets);
    add_count(canvas, tree, HF_LISTENER_LOST, listener->lost);
    if (listener->has_delay)
        add_duration(canvas, tree, HF_LISTENER_DELAY, listener->delay);
}

static void add_burst(const struct canvas *canvas, proto_tree *tree, const struct entry *entry)
{
    const struct mcptt_talk_burst *burst = &entry->record->talk_burst;
    if (!tree)
        return;
    proto_item *item = add_number(canvas, tree, HF_BURST, burst->number);
    tree = proto_item_add_subtree(item, ett_burst);
    GString *talker = g_string_new(NULL);
    if (burst->talker || burst->from_talker)
        mcptt_text_actor(talker, &(struct mcptt_names){0},
                         &(struct mcptt_actor){burst->talker_address, burst->talker});
    proto_item_append_text(item, ", %s for %s",
                           talker->len ? safe_text(canvas->pinfo, mcptt_span_of(talker->str))
                                       : "unknown talker",
                           mcptt_duration_text(burst->duration).text);
    add_text(canvas, tree, HF_TALKER, burst->talker ? burst->talker : talker->str);
    g_string_free(talker, TRUE);
    add_duration(canvas, tree, HF_BURST_DURATION, burst->duration);
    if (burst->from_talker) {
        proto_item_append_text(item, ", %" PRIu64 " packet%s, %" PRIu64 " lost", burst->packets,
                               plurality(burst->packets, "", "s"), burst->lost);
        add_count(canvas, tree, HF_BURST_PACKETS, burst->packets);
        add_count(canvas, tree, HF_BURST_LOST, burst->lost);
    }
    if (burst->has_jitter)
        add_duration(canvas, tree, HF_JITTER, burst->jitter);
    add_frame(canvas, tree, HF_BURST_END, burst->last_frame);
    unsigned reached = 0;
    for (unsigned i = 0; i < burst->listener_count; i++) {
        add_listener(canvas, tree, &burst->listeners[i]);
        reached += burst->listeners[i].packets > 0;
    }
    if (burst->listener_count)
        proto_item_append_text(item, ", sent to %u of %u listener%s", reached, burst->listener_count,
                               plurality(burst->listener_count, "", "s"));
}

/* A frame may have a subtree for each of several legs, and names their conversation once. */
static void add_conversation(struct canvas *canvas, proto_item *root, proto_tree *tree, uint32_t session)
{
    uint32_t number = store_tie(canvas->view, session).conversation;
    if (!number || number == canvas->conversation)
        return;
    canvas->conversation = number;
    proto_item_append_text(root, ", conversation %u", number);
    proto_item *item = add_number(canvas, tree, HF_CONVERSATION, number);
    const struct mcptt_record *record = store_conversation(number);
    if (record)
        proto_item_append_text(item, " (%u member%s, %s)", record->conversation.member_count,
                               plurality(record->conversation.member_count, "", "s"),
                               mcptt_outcomes[record->conversation.outcome]);
}

static void add_identities(const struct canvas *canvas, proto_tree *tree, const struct entry *entries,
                           uint32_t session)
{
    const struct story *story = store_story(session);
    const struct mcptt_session *summary = story->summary ? &story->summary->summary : NULL;
    const char *user = story->user;
    unsigned call = 0;
    enum mcptt_priority priority = MCPTT_NORMAL;
    for (const struct entry *entry = entries; entry; entry = entry->next) {
        const struct mcptt_record *record = entry->record;
        if (record->kind == MCPTT_MESSAGE && record->session == session && !entry->user && !entry->late) {
            add_text(canvas, tree, HF_MESSAGE, record->message.name);
            user = record->message.user ? record->message.user : user;
            call = record->message.call;
            priority = record->message.priority;
        }
    }
    add_number(canvas, tree, HF_CALL, call);
    if (call || priority)
        add_text(canvas, tree, HF_PRIORITY, mcptt_priorities[priority]);
    if (!summary) {
        add_text(canvas, tree, HF_USER, user);
        return;
    }
    add_text(canvas, tree, HF_KIND, mcptt_session_kinds[summary->kind]);
    proto_item *outcome = add_text(canvas, tree, HF_OUTCOME, mcptt_outcomes[summary->outcome]);
    if (summary->reason)
        proto_item_append_text(outcome, " (%s)", safe_text(canvas->pinfo, mcptt_span_of(summary->reason)));
    for (unsigned i = 0; i < summary->actor_count; i++)
        add_text(canvas, tree, HF_USER, summary->actors[i].user);
    for (struct mcptt_span peers = mcptt_span_of(summary->on_network ? summary->peer : NULL); peers.length;) {
        struct mcptt_span peer = mcptt_next_user(&peers);
        add_text(canvas, tree, HF_USER, wmem_strndup(canvas->pinfo->pool, peer.data, peer.length));
    }
    add_text(canvas, tree, HF_SIP_IDENTITY, summary->sip_identity);
    add_text(canvas, tree, HF_GROUP, summary->group);
}

static bool same_owner(const struct entry *one, const struct entry *other)
{
    return one->session == other->session &&
           (one->user == other->user || store_user(one->user) == store_user(other->user));
}

static void add_user(const struct canvas *canvas, proto_item *root, proto_tree *tree,
                     const struct entry *first)
{
    const char *name = own_user_name(first), *sip_identity = NULL;
    GString *text = g_string_new(NULL);
    for (const struct entry *entry = first; entry; entry = entry->next) {
        const struct mcptt_message_record *message = &entry->record->message;
        if (entry->record->kind != MCPTT_MESSAGE || entry->late || !same_owner(entry, first))
            continue;
        add_text(canvas, tree, HF_MESSAGE, message->name);
        mcptt_text_describe(g_string_truncate(text, 0), message->fields, message->field_count);
        add_text(canvas, tree, HF_SAYS, text->str);
        name = own_user_name(entry);
        sip_identity = message->sip_identity;
    }
    add_text(canvas, tree, HF_USER, name);
    add_text(canvas, tree, HF_SIP_IDENTITY, sip_identity);
    if (name) {
        mcptt_text_short_user(g_string_truncate(text, 0), name);
        proto_item_append_text(root, ", user %s", text->str);
    }
    g_string_free(text, TRUE);
}

/* The subtree of the session or user whose first entry this is. */
static void add_owner(struct canvas *canvas, proto_tree *tree, const struct entry *first)
{
    const struct entry *entries = canvas->view->entries;
    uint32_t session = first->session;
    static const struct {
        enum mcptt_record_kind kind;
        void (*add)(const struct canvas *canvas, proto_tree *tree, const struct entry *entry);
    } shown[] = {{MCPTT_LINK, add_link},
                 {MCPTT_FINDING, add_finding},
                 {MCPTT_TALK_BURST, add_burst},
                 {MCPTT_TRANSITION, add_transition},
                 {MCPTT_MEASUREMENT, add_measurement}};
    proto_item *root = generated(proto_tree_add_item(tree, proto_mcptt, canvas->tvb, 0, 0, ENC_NA));
    tree = proto_item_add_subtree(root, ett_analysis);
    if (session)
        proto_item_append_text(root, ", session %u", session);
    add_number(canvas, tree, HF_SESSION, session);
    if (tree && first->user) {
        add_user(canvas, root, tree, first);
    } else if (tree) {
        add_conversation(canvas, root, tree, session);
        add_identities(canvas, tree, entries, session);
    }
    for (size_t i = 0; i < G_N_ELEMENTS(shown); i++)
        for (const struct entry *entry = entries; entry; entry = entry->next)
            if (entry->record->kind == shown[i].kind && same_owner(entry, first))
                shown[i].add(canvas, tree, entry);
}

/* A burst alone does not make speech a packet of the session's signalling. */
static const struct entry *first_entry(const struct frame_view *view, const struct entry *like)
{
    const struct entry *entry = view->entries;
    while (entry && (!same_owner(entry, like) || entry->record->kind == MCPTT_TALK_BURST ||
                     entry->record->kind == MCPTT_CONTENT))
        entry = entry->next;
    return entry;
}

static void add_new_states(const struct canvas *canvas, proto_tree *tree)
{
    if (!proto_field_is_referenced(tree, hf[HF_NEW_STATE]))
        return;
    GString *text = g_string_new(NULL);
    flow_new_states(text, canvas->view, canvas->now);
    proto_item_set_hidden(add_text(canvas, tree, HF_NEW_STATE, text->str));
    g_string_free(text, TRUE);
}

static int dissect_analysis(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data)
{
    struct frame_view *view = data;
    struct canvas canvas = {tvb, pinfo, mcptt_time_of(pinfo->abs_ts.secs, pinfo->abs_ts.nsecs), view, 0};
    bool media_alone =
        view->media_session && !first_entry(view, &(struct entry){.session = view->media_session});
    if (media_alone && tree) {
        proto_item *root = generated(proto_tree_add_item(tree, proto_mcptt, tvb, 0, 0, ENC_NA));
        proto_tree *subtree = proto_item_add_subtree(root, ett_analysis);
        add_number(&canvas, subtree, HF_MEDIA_SESSION, view->media_session);
        add_conversation(&canvas, root, subtree, view->media_session);
        for (const struct entry *entry = view->entries; entry; entry = entry->next)
            if (entry->record->kind == MCPTT_TALK_BURST)
                add_burst(&canvas, subtree, entry);
    }
    keys_show(view, tvb, pinfo, tree);
    if (!view->entries)
        return 0;
    dissect_remaining(view, pinfo, tree);
    const struct entry *own = first_entry(view, &(struct entry){.session = own_session(view)});
    if (own)
        add_owner(&canvas, tree, own);
    for (const struct entry *entry = view->entries; entry; entry = entry->next)
        if (entry != own && first_entry(view, entry) == entry)
            add_owner(&canvas, tree, entry);
    if (!media_alone)
        proto_item_set_hidden(add_number(&canvas, tree, HF_MEDIA_SESSION, view->media_session));
    add_new_states(&canvas, tree);
    reports_tap(pinfo, view);
    return (int)tvb_captured_length(tvb);
}

/* For the dissector of a real protocol, Wireshark would add a layer to every frame and then take it off
 * again. */
static int watch_frame(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *data G_GNUC_UNUSED)
{
    struct frame_view *view = store_last_view(pinfo, tree);
    return view ? call_dissector_only(analysis_handle, tvb, pinfo, tree, view) : 0;
}

void annotate_register(void)
{
#define NUMBER FT_UINT32, BASE_DEC, NULL
#define STRING FT_STRING, BASE_NONE, NULL
#define DURATION FT_RELATIVE_TIME, BASE_NONE, NULL
#define FRAME FT_FRAMENUM, BASE_NONE, NULL
#define REQUEST FT_FRAMENUM, BASE_NONE, FRAMENUM_TYPE(FT_FRAMENUM_REQUEST)
#define RESPONSE FT_FRAMENUM, BASE_NONE, FRAMENUM_TYPE(FT_FRAMENUM_RESPONSE)
#define REPEAT FT_FRAMENUM, BASE_NONE, FRAMENUM_TYPE(FT_FRAMENUM_RETRANS_PREV)
#define ANALYSIS(id, key, kind, name, description)                                                           \
    {&hf[HF_##id], {name, "mcptt." key, kind, 0, description, HFILL}},
    static hf_register_info fields[] = {
#include "analysis_fields.def"
    };
    static ei_register_info experts[] = {
        {&ei_severities[MCPTT_NOTE], {"mcptt.expert.note", PI_SEQUENCE, PI_NOTE, "MCPTT note", EXPFILL}},
        {&ei_severities[MCPTT_WARNING],
         {"mcptt.expert.warning", PI_SEQUENCE, PI_WARN, "MCPTT failure", EXPFILL}},
        {&ei_severities[MCPTT_ERROR],
         {"mcptt.expert.error", PI_PROTOCOL, PI_ERROR, "MCPTT rule broken", EXPFILL}},
        {&ei_malformed,
         {"mcptt.expert.malformed", PI_MALFORMED, PI_ERROR, "MCPTT message malformed", EXPFILL}},
    };
    static int *subtrees[] = {&ett_analysis, &ett_burst, &ett_detail};
    for (enum analysis_field field = 0; field < HF_COUNT; field++)
        hf[field] = -1;
    proto_mcptt = proto_register_protocol("MCPTT Session Analysis", "MCPTT", "mcptt");
    proto_watch = proto_register_protocol_in_name_only("MCPTT Frame Watcher", "MCPTT Watcher",
                                                       "mcptt_watcher", proto_mcptt, FT_PROTOCOL);
    proto_register_field_array(proto_mcptt, fields, G_N_ELEMENTS(fields));
    proto_register_subtree_array(subtrees, G_N_ELEMENTS(subtrees));
    expert_register_field_array(expert_register_protocol(proto_mcptt), experts, G_N_ELEMENTS(experts));
}

void annotate_handoff(void)
{
    analysis_handle = create_dissector_handle(dissect_analysis, proto_mcptt);
    register_postdissector(create_dissector_handle(watch_frame, proto_watch));
}
