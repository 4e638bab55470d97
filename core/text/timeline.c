/* Gathers a session's records into rows. */
#include "text/timeline.h"

#define SIDE_BY_SIDE 126 /* columns that the two states need beside the message */

struct mcptt_timeline *mcptt_timeline_new(struct mcptt_page *page, const struct mcptt_names *names)
{
    struct mcptt_timeline *timeline = g_new0(struct mcptt_timeline, 1);
    timeline->page = page;
    timeline->names = *names;
    timeline->members = g_hash_table_new(NULL, NULL);
    timeline->row.sender = g_string_new(NULL);
    timeline->row.label = g_string_new(NULL);
    timeline->row.detail = g_string_new(NULL);
    timeline->row.changes = g_array_new(FALSE, FALSE, sizeof(struct change));
    timeline->row.notes = g_array_new(FALSE, FALSE, sizeof(struct note));
    return timeline;
}

void mcptt_timeline_free(struct mcptt_timeline *timeline)
{
    g_string_free(timeline->row.sender, TRUE);
    g_string_free(timeline->row.label, TRUE);
    g_string_free(timeline->row.detail, TRUE);
    g_array_free(timeline->row.changes, TRUE);
    g_array_free(timeline->row.notes, TRUE);
    g_hash_table_destroy(timeline->members);
    g_free(timeline);
}

static bool on_network(const struct mcptt_timeline *timeline)
{
    return timeline->session && timeline->session->summary.on_network;
}

/* Names an address as the session does, which knows users that a record from its start did not. */
static void name_actor(const struct mcptt_timeline *timeline, GString *out,
                       const struct mcptt_address *address)
{
    struct mcptt_actor actor = {*address, NULL};
    const struct mcptt_session *session = timeline->session ? &timeline->session->summary : NULL;
    for (unsigned i = 0; session && i < session->actor_count; i++)
        if (mcptt_address_equal(&session->actors[i].address, address))
            actor = session->actors[i];
    mcptt_text_actor(out, &timeline->names, &actor);
}

static bool names_members(const struct mcptt_timeline *timeline)
{
    return timeline->conversation && on_network(timeline);
}

static const struct mcptt_record *as_session(struct mcptt_timeline *timeline,
                                             const struct mcptt_record *record)
{
    const struct mcptt_conversation *conversation = &record->conversation;
    timeline->conversation = record;
    timeline->actors = g_new(struct mcptt_actor, conversation->member_count);
    for (unsigned i = 0; i < conversation->member_count; i++) {
        timeline->actors[i] = conversation->members[i].actor;
        g_hash_table_insert(timeline->members, GUINT_TO_POINTER(conversation->members[i].session),
                            &timeline->actors[i]);
    }
    timeline->as_session = (struct mcptt_record){.kind = MCPTT_SESSION,
                                                 .session = conversation->members[0].session,
                                                 .time = record->time,
                                                 .order = record->order,
                                                 .frame = record->frame,
                                                 .summary = {.outcome = conversation->outcome,
                                                             .on_network = conversation->on_network,
                                                             .duration = conversation->duration,
                                                             .last_frame = conversation->last_frame,
                                                             .reason = conversation->cause,
                                                             .group = conversation->group,
                                                             .call_id = -1,
                                                             .priority = conversation->priority,
                                                             .actor_count = conversation->member_count,
                                                             .actors = timeline->actors}};
    return &timeline->as_session;
}

static void name_member(const struct mcptt_timeline *timeline, GString *out, uint32_t session)
{
    const struct mcptt_actor *actor = g_hash_table_lookup(timeline->members, GUINT_TO_POINTER(session));
    if (actor)
        mcptt_text_actor(out, &timeline->names, actor);
}

void mcptt_timeline_begin(struct mcptt_timeline *timeline, const struct mcptt_record *session)
{
    if (session && session->kind == MCPTT_USER) {
        timeline_begin_user(timeline, session);
        return;
    }
    if (session && session->kind == MCPTT_CONVERSATION)
        session = as_session(timeline, session);
    const struct mcptt_session *summary = session ? &session->summary : NULL;
    GString *name = timeline->row.sender;
    timeline->session = session;
    timeline->call = 0;
    timeline->tie = (struct mcptt_membership){0};
    timeline->heading_due = false;
    timeline->priority = (struct mcptt_priority_watch){0};
    timeline->zero = session ? session->order : 0;
    timeline->two_columns = on_network(timeline) && !timeline->conversation &&
                            (!timeline->page->width || timeline->page->width >= SIDE_BY_SIDE);
    timeline->frame_width = MAX(
        strlen("Frame"), summary ? strlen(mcptt_frame_text(&timeline->names, summary->last_frame).text) : 7);
    timeline->label_width = on_network(timeline) ? 25 : 33;
    timeline->sender_width = on_network(timeline) ? 1 : summary ? strlen("From") : 15;
    if (names_members(timeline))
        timeline->sender_width = strlen("Member");
    for (unsigned i = 0;
         summary && (!summary->on_network || timeline->conversation) && i < summary->actor_count; i++) {
        mcptt_text_actor(name, &timeline->names, &summary->actors[i]);
        timeline->sender_width = MAX(timeline->sender_width, MIN(mcptt_text_width(name->str, name->len), 24));
        g_string_truncate(name, 0);
    }
    timeline->sender_width += names_members(timeline) ? 2 : 0; /* for the arrow */
    timeline_header(timeline);
}

static struct row *start_row(struct mcptt_timeline *timeline, const struct mcptt_record *record,
                             enum mcptt_style style)
{
    struct row *row = &timeline->row;
    timeline_write_row(timeline);
    if (!timeline->session && !timeline->zero)
        timeline->zero = record->order;
    row->open = true;
    row->order = row->last_order = record->order;
    row->frame = record->frame;
    row->first_send = 0;
    row->direction = MCPTT_PEER_TO_PEER;
    row->style = style;
    row->sends = 1;
    if (names_members(timeline))
        name_member(timeline, row->sender, record->session);
    return row;
}

static void set_sender(struct mcptt_timeline *timeline, enum mcptt_direction direction,
                       const struct mcptt_address *address)
{
    timeline->row.direction = direction;
    if (direction == MCPTT_PEER_TO_PEER)
        name_actor(timeline, timeline->row.sender, address);
}

/* Off-network, the header has said which call, group and users it is. */
static bool header_says(const struct mcptt_timeline *timeline, const struct mcptt_record *record,
                        const struct mcptt_field *field)
{
    const struct mcptt_session *session = timeline->session ? &timeline->session->summary : NULL;
    enum mcptt_field_id id = field->id;
    if (!session || session->on_network)
        return false;
    if (id == FIELD_CALL_ID)
        return (int64_t)field->number == session->call_id;
    if (id == FIELD_USER_ID)
        return record->message.user && strlen(record->message.user) == field->text.length &&
               memcmp(record->message.user, field->text.data, field->text.length) == 0;
    return id == FIELD_GROUP_ID || id == FIELD_CALLER || id == FIELD_CALLEE || id == FIELD_SENDER;
}

static void note_priority(struct mcptt_timeline *timeline)
{
    const struct mcptt_priority_watch *watch = &timeline->priority;
    struct note note = {watch->now > watch->before ? "▲" : "▼", mcptt_priority_looks[watch->now].style,
                        g_strdup(mcptt_priority_change_text(watch).text)};
    g_array_append_val(timeline->row.notes, note);
}

static void add_message(struct mcptt_timeline *timeline, const struct mcptt_record *record)
{
    const struct mcptt_message_record *message = &record->message;
    struct row *row = &timeline->row;
    /* The legs of a conversation change one by one, so the first stands for all. */
    bool new_priority = (!timeline->conversation || record->session == timeline->session->session) &&
                        mcptt_priority_follow(&timeline->priority, message);
    if (!new_priority && row->open && message->repeat_of && message->repeat_of == row->first_send) {
        row->sends++;
        row->last_order = record->order;
        return;
    }
    start_row(timeline, record, message->protocol == MCPTT_MCPC ? MCPTT_BOLD : MCPTT_PLAIN);
    if (message->call > timeline->call && timeline->session && timeline->session->summary.calls > 1) {
        timeline->call = message->call;
        timeline->heading_due = true;
    } else if (new_priority) {
        note_priority(timeline);
    }
    row->first_send = message->repeat_of ? message->repeat_of : record->frame;
    set_sender(timeline, message->direction, &message->src.address);
    mcptt_text_add(row->label, message->name);

    struct mcptt_field fields[MCPTT_MAX_FIELDS];
    unsigned count = 0;
    for (unsigned i = 0; i < message->field_count; i++)
        if (!header_says(timeline, record, &message->fields[i]))
            fields[count++] = message->fields[i];
    const struct mcptt_field *method = mcptt_field_find(fields, count, FIELD_METHOD);
    if (method && mcptt_field_find(fields, count, FIELD_STATUS)) {
        g_string_append(row->label, " (");
        mcptt_text_append(row->label, method->text);
        g_string_append_c(row->label, ')');
    }
    mcptt_text_describe(row->detail, fields, count);
}

static void add_burst(struct mcptt_timeline *timeline, const struct mcptt_record *record)
{
    const struct mcptt_burst *burst = &record->burst;
    struct row *row = start_row(timeline, record, MCPTT_SPEECH);
    set_sender(timeline, burst->direction, &burst->src.address);
    g_string_printf(row->label, "speech, %s", mcptt_duration_text(burst->duration).text);
    g_string_printf(row->detail, "%" G_GUINT64_FORMAT " packet%s", burst->packets,
                    burst->packets == 1 ? "" : "s");
    if (burst->direction == MCPTT_TO_CLIENT && burst->user) {
        g_string_append(row->detail, " of ");
        mcptt_text_add(row->detail, burst->user);
    }
}

static bool belongs_to_row(const struct row *row, const struct mcptt_record *record)
{
    return row->open && record->order == row->last_order && (row->sends > 1 || record->frame == row->frame);
}

static void add_transition(struct mcptt_timeline *timeline, const struct mcptt_record *record)
{
    const struct mcptt_transition *transition = &record->transition;
    struct row *row = &timeline->row;
    bool general = strcmp(transition->machine, "floor-server") == 0;
    if (!mcptt_state_is_shown(transition, timeline->conversation, belongs_to_row(row, record)))
        return;
    timeline->leg_states |= strcmp(transition->machine, "floor-server-leg") == 0;
    /* An estimate gets a row of its own, with its bounds. */
    if (!belongs_to_row(row, record) || (transition->estimated && row->style != MCPTT_DIM)) {
        start_row(timeline, record, MCPTT_DIM);
        g_string_assign(row->label, transition->cause);
        if (general)
            g_string_truncate(row->sender, 0);
        if (transition->estimated)
            g_string_printf(
                row->detail, "estimate: %.3f to %.3f",
                mcptt_seconds(record->order + transition->earliest - record->time - timeline->zero),
                mcptt_seconds(record->order + transition->latest - record->time - timeline->zero));
    }
    struct change *change =
        row->changes->len ? &g_array_index(row->changes, struct change, row->changes->len - 1) : NULL;
    if (on_network(timeline) && change && change->of_floor && !transition->server &&
        change->to == transition->from) {
        change->via = change->to; /* the two steps of the floor's release share a line */
        change->to = transition->to;
        change->name = mcptt_state_text(transition);
        return;
    }
    change = NULL;
    for (unsigned i = 0; i < row->changes->len && !on_network(timeline); i++) {
        struct change *earlier = &g_array_index(row->changes, struct change, i);
        if (earlier->to == transition->to && earlier->seen == transition->seen)
            change = earlier;
    }
    if (change) {
        g_string_append(change->actors, ", ");
    } else {
        struct change added = {transition->to,
                               NULL,
                               mcptt_state_text(transition),
                               transition->server,
                               transition->seen,
                               false,
                               g_string_new(NULL)};
        g_array_append_val(row->changes, added);
        change = &g_array_index(row->changes, struct change, row->changes->len - 1);
    }
    if (!on_network(timeline))
        name_actor(timeline, change->actors, &transition->actor.address);
    else if (!timeline->two_columns && (transition->server || !timeline->conversation))
        g_string_append(change->actors, transition->server ? "server" : "client");
    if (strcmp(transition->machine, "floor") == 0 && !strchr(transition->to->name, ':'))
        change->of_floor = true;
}

static void add_finding(struct mcptt_timeline *timeline, const struct mcptt_record *record)
{
    const struct mcptt_finding *finding = &record->finding;
    struct row *row = &timeline->row;
    if (finding->code == FINDING_RETRANSMISSION && row->sends > 1)
        return; /* the row's count says it */
    if (!belongs_to_row(row, record))
        start_row(timeline, record, MCPTT_DIM);
    GString *text = g_string_new(NULL);
    timeline_word_finding(text, finding);
    /* What lies before the session is not in sight, such as the refused affiliation behind a refused call. */
    if (finding->related && timeline->session && finding->related < timeline->session->frame)
        g_string_append_printf(text, "; see frame %s",
                               mcptt_frame_text(&timeline->names, finding->related).text);
    struct note note = {finding->severity == MCPTT_NOTE ? "·" : "!", mcptt_severity_style(finding->severity),
                        g_string_free(text, FALSE)};
    g_array_append_val(row->notes, note);
}

/* It comes while the row of the call's first message is still open. */
static void add_call(struct mcptt_timeline *timeline, const struct mcptt_record *record)
{
    if (!timeline->session || timeline->conversation)
        return;
    timeline->tie = (struct mcptt_membership){record->call.conversation, record->call.number};
    if (timeline->session->summary.calls > 1 || !record->call.conversation)
        return;
    if (!belongs_to_row(&timeline->row, record))
        timeline_write_row(timeline);
    timeline->heading_due = true;
}

void mcptt_timeline_add(struct mcptt_timeline *timeline, const struct mcptt_record *record)
{
    if (timeline->story)
        mcptt_user_story_add(timeline->story, record);
    else if (record->kind == MCPTT_MESSAGE)
        add_message(timeline, record);
    else if (record->kind == MCPTT_BURST)
        add_burst(timeline, record);
    else if (record->kind == MCPTT_TRANSITION)
        add_transition(timeline, record);
    else if (record->kind == MCPTT_FINDING)
        add_finding(timeline, record);
    else if (record->kind == MCPTT_CALL)
        add_call(timeline, record);
}

void mcptt_timeline_end(struct mcptt_timeline *timeline)
{
    if (timeline->story)
        timeline_end_user(timeline);
    timeline_write_row(timeline);
    timeline->session = timeline->conversation = NULL;
    g_hash_table_remove_all(timeline->members);
    g_free(g_steal_pointer(&timeline->actors));
}
