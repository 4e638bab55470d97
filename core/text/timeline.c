/* Gathers a session's records into rows. */
#include "text/timeline.h"

#define SIDE_BY_SIDE 126 /* columns that the two states need beside the message */

struct mcptt_timeline *mcptt_timeline_new(struct mcptt_page *page, const struct mcptt_names *names)
{
    struct mcptt_timeline *timeline = g_new0(struct mcptt_timeline, 1);
    timeline->page = page;
    timeline->names = *names;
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

void mcptt_timeline_begin(struct mcptt_timeline *timeline, const struct mcptt_record *session)
{
    const struct mcptt_session *summary = session ? &session->summary : NULL;
    GString *name = timeline->row.sender;
    timeline->session = session;
    timeline->call = 0;
    timeline->priority = (struct mcptt_priority_watch){0};
    timeline->zero = session ? session->order : 0;
    timeline->two_columns =
        on_network(timeline) && (!timeline->page->width || timeline->page->width >= SIDE_BY_SIDE);
    timeline->frame_width = MAX(
        strlen("Frame"), summary ? strlen(mcptt_frame_text(&timeline->names, summary->last_frame).text) : 7);
    timeline->label_width = on_network(timeline) ? 25 : 33;
    timeline->sender_width = on_network(timeline) ? 1 : summary ? strlen("From") : 15;
    for (unsigned i = 0; summary && !summary->on_network && i < summary->actor_count; i++) {
        name_actor(timeline, name, &summary->actors[i].address);
        timeline->sender_width = MAX(timeline->sender_width, MIN(mcptt_text_width(name->str, name->len), 24));
        g_string_truncate(name, 0);
    }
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
    bool new_priority = mcptt_priority_follow(&timeline->priority, message);
    if (!new_priority && row->open && message->repeat_of && message->repeat_of == row->first_send) {
        row->sends++;
        row->last_order = record->order;
        return;
    }
    start_row(timeline, record, message->protocol == MCPTT_MCPC ? MCPTT_BOLD : MCPTT_PLAIN);
    if (message->call > timeline->call && timeline->session && timeline->session->summary.calls > 1) {
        timeline->call = message->call;
        timeline_call_heading(timeline);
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
    /* An estimate gets a row of its own, with its bounds. */
    if (!belongs_to_row(row, record) || (transition->estimated && row->style != MCPTT_DIM)) {
        start_row(timeline, record, MCPTT_DIM);
        g_string_assign(row->label, transition->cause);
        if (transition->estimated)
            g_string_printf(
                row->detail, "estimate: %.3f to %.3f",
                mcptt_seconds(record->order + transition->earliest - record->time - timeline->zero),
                mcptt_seconds(record->order + transition->latest - record->time - timeline->zero));
    }
    struct change *change =
        row->changes->len ? &g_array_index(row->changes, struct change, row->changes->len - 1) : NULL;
    if (on_network(timeline) && change && change->of_floor && change->to == transition->from) {
        change->via = change->to; /* the two steps of the floor's release share a line */
        change->to = transition->to;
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
        struct change added = {transition->to,   NULL,  transition->server,
                               transition->seen, false, g_string_new(NULL)};
        g_array_append_val(row->changes, added);
        change = &g_array_index(row->changes, struct change, row->changes->len - 1);
    }
    if (!on_network(timeline))
        name_actor(timeline, change->actors, &transition->actor.address);
    else if (!timeline->two_columns)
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
    g_string_printf(text, "%s %s: ", mcptt_severities[finding->severity], mcptt_findings[finding->code].code);
    mcptt_text_add(text, finding->text);
    if (*finding->clause)
        g_string_append_printf(text, " (%s)", finding->clause);
    struct note note = {finding->severity == MCPTT_NOTE ? "·" : "!", mcptt_severity_style(finding->severity),
                        g_string_free(text, FALSE)};
    g_array_append_val(row->notes, note);
}

void mcptt_timeline_add(struct mcptt_timeline *timeline, const struct mcptt_record *record)
{
    if (record->kind == MCPTT_MESSAGE)
        add_message(timeline, record);
    else if (record->kind == MCPTT_BURST)
        add_burst(timeline, record);
    else if (record->kind == MCPTT_TRANSITION)
        add_transition(timeline, record);
    else if (record->kind == MCPTT_FINDING)
        add_finding(timeline, record);
}

void mcptt_timeline_end(struct mcptt_timeline *timeline)
{
    timeline_write_row(timeline);
    timeline->session = NULL;
}
