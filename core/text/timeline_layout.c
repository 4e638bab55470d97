/* Lays out the timeline's headers and rows. */
#include "text/timeline.h"

#define TIME_WIDTH 9
#define STATE_WIDTH 40
#define GAP 2
#define EVIDENCE "~ inferred; other states are proven by the actor's own packet."

static void put_right(struct mcptt_timeline *timeline, enum mcptt_style style, const char *text, size_t end)
{
    mcptt_page_pad(timeline->page, end - MIN(strlen(text), end));
    mcptt_page_put(timeline->page, style, text);
}

static size_t sender_column(const struct mcptt_timeline *timeline)
{
    return TIME_WIDTH + GAP + timeline->frame_width + GAP;
}

static size_t label_column(const struct mcptt_timeline *timeline)
{
    return sender_column(timeline) + timeline->sender_width + GAP;
}

static size_t state_column(const struct mcptt_timeline *timeline, bool server)
{
    size_t first = label_column(timeline) + timeline->label_width + 1;
    /* On a narrow terminal the states go under the message. */
    if (mcptt_page_width(timeline->page) < first + STATE_WIDTH + 8)
        return label_column(timeline) + GAP;
    return first + (server && timeline->two_columns ? STATE_WIDTH : 0);
}

/* ---- The header ---- */

static void put_styled_fact(struct mcptt_timeline *timeline, const char *name, enum mcptt_style style,
                            GString *value)
{
    if (value->len) {
        mcptt_page_pad(timeline->page, GAP);
        mcptt_page_put(timeline->page, MCPTT_DIM, name);
        mcptt_page_wrap(timeline->page, style, value->str, GAP + 9);
    }
    g_string_truncate(value, 0);
}

static void put_fact(struct mcptt_timeline *timeline, const char *name, GString *value)
{
    put_styled_fact(timeline, name, MCPTT_PLAIN, value);
}

static void describe_actor(const struct mcptt_timeline *timeline, GString *text,
                           const struct mcptt_actor *actor)
{
    const struct mcptt_names *names = &timeline->names;
    const char *alias = names->alias ? names->alias(&actor->address, names->context) : NULL;
    g_string_append(text, text->len ? ", " : "");
    if (actor->user) {
        g_string_append(text, g_ascii_isdigit(*actor->user) ? "user " : "");
        mcptt_text_add(text, actor->user);
        g_string_append(text, " at ");
    }
    g_string_append(text, mcptt_address_text(&actor->address).text);
    if (alias) {
        g_string_append(text, " (");
        mcptt_text_add(text, alias);
        g_string_append_c(text, ')');
    }
}

static void put_title(struct mcptt_timeline *timeline, GString *text)
{
    const struct mcptt_session *session = &timeline->session->summary;
    if (timeline->conversation)
        mcptt_text_conversation_title(text, &timeline->conversation->conversation);
    else
        g_string_printf(text, "Session %u: %s", timeline->session->session,
                        mcptt_session_kinds[session->kind]);
    if (session->call_id >= 0)
        g_string_append_printf(text, " %d", session->call_id);
    mcptt_page_put(timeline->page, MCPTT_BOLD, text->str);
    mcptt_page_put(timeline->page, MCPTT_PLAIN, ", ");
    enum mcptt_style style = session->outcome == MCPTT_FAILED      ? MCPTT_BAD
                             : session->outcome == MCPTT_COMPLETED ? MCPTT_GOOD
                                                                   : MCPTT_PLAIN;
    g_string_assign(text, mcptt_outcomes[session->outcome]);
    if (session->reason || session->outcome == MCPTT_ONGOING) {
        g_string_append(text, " (");
        mcptt_text_add(text, session->reason ? session->reason : "when the capture ends");
        g_string_append_c(text, ')');
    }
    mcptt_page_wrap(timeline->page, style, text->str, GAP);
    g_string_truncate(text, 0);
}

static void put_members(struct mcptt_timeline *timeline, GString *text)
{
    const struct mcptt_conversation *conversation = &timeline->conversation->conversation;
    for (unsigned i = 0; i < conversation->member_count; i++) {
        const struct mcptt_member_record *member = &conversation->members[i];
        describe_actor(timeline, text, &member->actor);
        g_string_append_printf(text, ", session %u, %s", member->session, mcptt_roles[member->role]);
        if (member->outcome == MCPTT_FAILED)
            mcptt_text_add(g_string_append(text, member->cause ? ", failed: " : ", failed"), member->cause);
        put_fact(timeline, i ? "" : "members", text);
    }
    for (unsigned i = 0; i < conversation->not_invited_count; i++)
        mcptt_text_add(g_string_append(text, i ? ", " : "affiliated, and never invited: "),
                       conversation->not_invited[i]);
    put_styled_fact(timeline, "", MCPTT_WARN, text);
}

static void put_facts(struct mcptt_timeline *timeline, GString *text)
{
    const struct mcptt_record *record = timeline->session;
    const struct mcptt_session *session = &record->summary;
    const struct mcptt_names *names = &timeline->names;
    const struct mcptt_priority_look *priority = &mcptt_priority_looks[session->priority];
    if (session->priority)
        g_string_printf(text, "%s, the highest %s", priority->name,
                        session->calls > 1 ? "of its calls" : "that the call reached");
    put_styled_fact(timeline, "priority", priority->style, text);
    if (timeline->conversation)
        put_members(timeline, text);
    for (unsigned i = 0; !timeline->conversation && i < session->actor_count; i++) {
        describe_actor(timeline, text, &session->actors[i]);
        if (session->on_network)
            put_fact(timeline, i ? "server" : "client", text);
    }
    put_fact(timeline, "devices", text);
    mcptt_text_add(text, session->group);
    put_fact(timeline, "group", text);
    mcptt_text_add(text, session->on_network ? NULL : session->user);
    put_fact(timeline, session->kind == MCPTT_PRIVATE_CALL ? "caller" : "from", text);
    mcptt_text_add(text, session->peer);
    put_fact(timeline, session->on_network ? "peer" : "callee", text);
    g_string_printf(text, "%s UTC, for %s, frames %s to %s", mcptt_date_text(record->time).text,
                    mcptt_duration_text(session->duration).text, mcptt_frame_text(names, record->frame).text,
                    mcptt_frame_text(names, session->last_frame).text);
    if (session->kind == MCPTT_PRE_ESTABLISHED && !timeline->conversation)
        g_string_append_printf(text, ", %u call%s", session->calls, session->calls == 1 ? "" : "s");
    if (session->kind == MCPTT_PRE_ESTABLISHED && session->failed_calls)
        g_string_append_printf(text, " (%u failed)", session->failed_calls);
    put_fact(timeline, "start", text);
}

void timeline_header(struct mcptt_timeline *timeline)
{
    GString *text = g_string_new(NULL);
    if (timeline->printed)
        mcptt_page_end_line(timeline->page);
    timeline->printed = timeline->sessions = true;
    timeline->arrows |= timeline->session && timeline->session->summary.on_network;
    if (timeline->session) {
        put_title(timeline, text);
        put_facts(timeline, text);
    } else {
        mcptt_page_wrap(timeline->page, MCPTT_BOLD, "Messages in no session", 0);
    }
    g_string_free(text, TRUE);
    mcptt_page_end_line(timeline->page);
    put_right(timeline, MCPTT_DIM, "Time", TIME_WIDTH);
    put_right(timeline, MCPTT_DIM, "Frame", sender_column(timeline) - GAP);
    mcptt_page_pad(timeline->page, sender_column(timeline));
    mcptt_page_put(timeline->page, MCPTT_DIM,
                   timeline->conversation && timeline->session && timeline->session->summary.on_network
                       ? "Member"
                   : timeline->sender_width > 1 ? "From"
                                                : "");
    mcptt_page_pad(timeline->page, label_column(timeline));
    mcptt_page_put(timeline->page, MCPTT_DIM, "Message");
    for (int server = 0; timeline->session && server <= timeline->two_columns; server++) {
        if (state_column(timeline, server) < timeline->page->column)
            break;
        mcptt_page_pad(timeline->page, state_column(timeline, server) + GAP);
        mcptt_page_put(timeline->page, MCPTT_DIM,
                       !timeline->two_columns ? "New state"
                       : server               ? "Server"
                                              : "Client");
    }
    mcptt_page_end_line(timeline->page);
}

static void put_call_heading(struct mcptt_timeline *timeline)
{
    enum mcptt_priority priority = timeline->call ? timeline->priority.now : MCPTT_NORMAL;
    const struct mcptt_priority_look *look = &mcptt_priority_looks[priority];
    GString *text = g_string_new("──");
    if (timeline->call)
        g_string_append_printf(text, " call %u", timeline->call);
    if (timeline->tie.conversation && (!timeline->call || timeline->tie.call == timeline->call))
        g_string_append_printf(text, "%s conversation %u", timeline->call ? "," : "",
                               timeline->tie.conversation);
    g_string_append_printf(text, "%s%s ──", priority ? ": " : "", priority ? look->name : "");
    mcptt_page_wrap(timeline->page, look->style, text->str, label_column(timeline));
    g_string_free(text, TRUE);
    timeline->heading_due = false;
}

void mcptt_timeline_legend(struct mcptt_timeline *timeline)
{
    if (!timeline->printed)
        return;
    mcptt_page_end_line(timeline->page);
    if (timeline->arrows)
        mcptt_page_wrap(timeline->page, MCPTT_DIM, "→ client to server, ← server to client.", 0);
    if (timeline->leg_states)
        mcptt_page_wrap(timeline->page, MCPTT_DIM, "leg: the floor server's state towards this client.", 0);
    if (timeline->users)
        mcptt_page_wrap(
            timeline->page, MCPTT_DIM,
            "A user's times are seconds from its start; `messages --user` lists each of its packets.", 0);
    if (timeline->sessions)
        mcptt_page_wrap(timeline->page, MCPTT_DIM,
                        timeline->as_session.kind == MCPTT_SESSION
                            ? EVIDENCE " Times are seconds into the conversation."
                            : EVIDENCE " Times are seconds into the session.",
                        0);
}

/* ---- Rows ---- */

void timeline_word_finding(GString *out, const struct mcptt_finding *finding)
{
    g_string_append_printf(out, "%s %s: ", mcptt_severities[finding->severity],
                           mcptt_findings[finding->code].code);
    mcptt_text_add(out, finding->text);
    if (*finding->clause)
        g_string_append_printf(out, " (%s)", finding->clause);
}

static void put_change(struct mcptt_timeline *timeline, struct change *change)
{
    size_t column = state_column(timeline, change->server);
    if (timeline->page->column > column)
        mcptt_page_end_line(timeline->page);
    mcptt_page_pad(timeline->page, column);
    mcptt_page_put(timeline->page, MCPTT_DIM, change->seen ? "  " : "~ ");
    if (change->actors->len) {
        mcptt_page_put(timeline->page, change->seen ? MCPTT_PLAIN : MCPTT_DIM, change->actors->str);
        mcptt_page_put(timeline->page, MCPTT_DIM, " → ");
    }
    if (change->via) {
        mcptt_page_put(timeline->page, MCPTT_DIM, change->via->name);
        mcptt_page_put(timeline->page, MCPTT_DIM, ", then ");
    }
    mcptt_page_put(timeline->page, change->seen ? MCPTT_PLAIN : MCPTT_DIM, change->name.text);
    mcptt_page_put(timeline->page, MCPTT_DIM, change->of_floor ? " (floor)" : "");
    g_string_free(change->actors, TRUE);
}

/* Under the message, if further changes of state leave that place empty and it is wide enough. */
static void put_detail_beside_changes(struct mcptt_timeline *timeline)
{
    GString *detail = timeline->row.detail;
    size_t start = label_column(timeline) + GAP;
    if (start + mcptt_text_width(detail->str, detail->len) >= state_column(timeline, false))
        return;
    mcptt_page_pad(timeline->page, start);
    mcptt_page_put(timeline->page, MCPTT_DIM, detail->str);
    g_string_truncate(detail, 0);
}

/* With two columns, each line takes the client's next change and the server's. */
static void put_changes(struct mcptt_timeline *timeline)
{
    GArray *changes = timeline->row.changes;
    unsigned next[2] = {0, 0};
    for (unsigned left = changes->len; left;) {
        if (left < changes->len)
            put_detail_beside_changes(timeline);
        for (int server = 0; server <= timeline->two_columns; server++) {
            unsigned *i = &next[server];
            while (*i < changes->len && timeline->two_columns &&
                   g_array_index(changes, struct change, *i).server != server)
                ++*i;
            if (*i < changes->len) {
                put_change(timeline, &g_array_index(changes, struct change, (*i)++));
                left--;
            }
        }
        mcptt_page_end_line(timeline->page);
    }
    g_array_set_size(changes, 0);
}

static void put_event(struct mcptt_timeline *timeline)
{
    struct row *row = &timeline->row;
    char time[32];
    int64_t milliseconds = (ABS(row->order - timeline->zero) + MCPTT_MILLISECOND / 2) / MCPTT_MILLISECOND;
    g_snprintf(time, sizeof time, "%s%" G_GINT64_FORMAT ".%03d", row->order < timeline->zero ? "-" : "",
               milliseconds / 1000, (int)(milliseconds % 1000));
    put_right(timeline, row->style == MCPTT_DIM ? MCPTT_DIM : MCPTT_PLAIN, time, TIME_WIDTH);
    if (row->style != MCPTT_DIM)
        put_right(timeline, MCPTT_DIM, mcptt_frame_text(&timeline->names, row->frame).text,
                  sender_column(timeline) - GAP);
    if (row->sender->len) {
        mcptt_page_pad(timeline->page, sender_column(timeline));
        mcptt_page_put(timeline->page, MCPTT_PLAIN, row->sender->str);
    }
    if (row->direction != MCPTT_PEER_TO_PEER) {
        mcptt_page_pad(timeline->page, sender_column(timeline) + timeline->sender_width - 1);
        mcptt_page_put(timeline->page, MCPTT_PLAIN, row->direction == MCPTT_TO_SERVER ? "→" : "←");
    }
    if (row->sends > 1) {
        g_string_append_printf(row->label, " ×%u", row->sends);
        g_string_append_printf(row->detail, "%sover %s", row->detail->len ? "; " : "",
                               mcptt_duration_text(row->last_order - row->order).text);
    }
    if (row->label->len) {
        mcptt_page_pad(timeline->page, MAX(label_column(timeline), timeline->page->column + 1));
        mcptt_page_put(timeline->page, row->style, row->label->str);
    }
}

void timeline_write_row(struct mcptt_timeline *timeline)
{
    struct row *row = &timeline->row;
    if (!row->open)
        return;
    if (timeline->heading_due)
        put_call_heading(timeline);
    put_event(timeline);
    /* The detail stays on the message's line if it ends before the first state there. */
    size_t end = timeline->page->column + GAP + mcptt_text_width(row->detail->str, row->detail->len),
           room = mcptt_page_width(timeline->page);
    for (unsigned i = 0; i < row->changes->len; i++)
        room = MIN(room, state_column(timeline, g_array_index(row->changes, struct change, i).server) - 1);
    bool states_below = room < timeline->page->column;
    if (row->detail->len && end <= (states_below ? mcptt_page_width(timeline->page) : room)) {
        mcptt_page_pad(timeline->page, timeline->page->column + GAP);
        mcptt_page_put(timeline->page, MCPTT_DIM, row->detail->str);
        g_string_truncate(row->detail, 0);
    } else if (row->detail->len && states_below && row->changes->len) {
        mcptt_page_end_line(timeline->page);
        mcptt_page_wrap(timeline->page, MCPTT_DIM, row->detail->str, label_column(timeline) + GAP);
        g_string_truncate(row->detail, 0);
    }
    if (row->changes->len)
        put_changes(timeline);
    else if (row->label->len)
        mcptt_page_end_line(timeline->page);
    if (row->detail->len)
        mcptt_page_wrap(timeline->page, MCPTT_DIM, row->detail->str, label_column(timeline) + GAP);
    for (unsigned i = 0; i < row->notes->len; i++) {
        struct note *note = &g_array_index(row->notes, struct note, i);
        mcptt_page_pad(timeline->page, label_column(timeline));
        mcptt_page_put(timeline->page, note->style, note->mark);
        mcptt_page_wrap(timeline->page, note->style, note->text, label_column(timeline) + GAP);
        g_free(note->text);
    }
    g_array_set_size(row->notes, 0);
    g_string_truncate(row->sender, 0);
    g_string_truncate(row->label, 0);
    g_string_truncate(row->detail, 0);
    row->open = false;
}
