/* Lays out the timeline's headers and rows. */
#include "text/timeline.h"

#define TIME_WIDTH 9
#define STATE_WIDTH 39
#define DEFAULT_WIDTH 124
#define GAP 2

void timeline_put(struct mcptt_timeline *timeline, enum colour colour, const char *text)
{
    static const char *const codes[] = {[BOLD] = "\033[1m",    [DIM] = "\033[2m",    [RED] = "\033[1;31m",
                                        [YELLOW] = "\033[33m", [GREEN] = "\033[32m", [CYAN] = "\033[36m"};
    bool coloured = timeline->style.colour && colour != PLAIN && *text;
    g_string_append(timeline->out, coloured ? codes[colour] : "");
    g_string_append(timeline->out, text);
    g_string_append(timeline->out, coloured ? "\033[0m" : "");
    timeline->column += mcptt_text_width(text, strlen(text));
}

void timeline_pad(struct mcptt_timeline *timeline, size_t column)
{
    for (; timeline->column < column; timeline->column++)
        g_string_append_c(timeline->out, ' ');
}

void timeline_end_line(struct mcptt_timeline *timeline)
{
    g_string_append_c(timeline->out, '\n');
    timeline->column = 0;
}

static size_t line_width(const struct mcptt_timeline *timeline)
{
    return timeline->style.width ? MAX(timeline->style.width, 60) : DEFAULT_WIDTH;
}

void timeline_wrap(struct mcptt_timeline *timeline, enum colour colour, const char *text, size_t indent)
{
    timeline_pad(timeline, indent);
    while (*text) {
        size_t length = 0;
        for (size_t next; text[length]; length = next) {
            next = length + 1 + strcspn(text + length + 1, " ");
            if (length && timeline->column + mcptt_text_width(text, next) > line_width(timeline))
                break;
        }
        char *line = g_strndup(text, length);
        timeline_put(timeline, colour, line);
        g_free(line);
        timeline_end_line(timeline);
        text += length + (text[length] == ' ');
        if (*text)
            timeline_pad(timeline, indent);
    }
}

static void put_right(struct mcptt_timeline *timeline, enum colour colour, const char *text, size_t end)
{
    timeline_pad(timeline, end - MIN(strlen(text), end));
    timeline_put(timeline, colour, text);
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
    if (line_width(timeline) < first + STATE_WIDTH + 8)
        return label_column(timeline) + GAP;
    return first + (server && timeline->two_columns ? STATE_WIDTH : 0);
}

/* ---- The header ---- */

static void put_fact(struct mcptt_timeline *timeline, const char *name, GString *value)
{
    if (value->len) {
        timeline_pad(timeline, GAP);
        timeline_put(timeline, DIM, name);
        timeline_wrap(timeline, PLAIN, value->str, GAP + 9);
    }
    g_string_truncate(value, 0);
}

static void describe_actor(const struct mcptt_timeline *timeline, GString *text,
                           const struct mcptt_actor *actor)
{
    const struct mcptt_names *names = &timeline->style.names;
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
    g_string_printf(text, "Session %u: %s", timeline->session->session, mcptt_session_kinds[session->kind]);
    if (session->call_id >= 0)
        g_string_append_printf(text, " %d", session->call_id);
    timeline_put(timeline, BOLD, text->str);
    timeline_put(timeline, PLAIN, ", ");
    enum colour colour = session->outcome == MCPTT_FAILED      ? RED
                         : session->outcome == MCPTT_COMPLETED ? GREEN
                                                               : PLAIN;
    g_string_assign(text, mcptt_outcomes[session->outcome]);
    if (session->reason || session->outcome == MCPTT_ONGOING) {
        g_string_append(text, " (");
        mcptt_text_add(text, session->reason ? session->reason : "when the capture ends");
        g_string_append_c(text, ')');
    }
    timeline_wrap(timeline, colour, text->str, GAP);
    g_string_truncate(text, 0);
}

static void put_facts(struct mcptt_timeline *timeline, GString *text)
{
    const struct mcptt_record *record = timeline->session;
    const struct mcptt_session *session = &record->summary;
    const struct mcptt_names *names = &timeline->style.names;
    for (unsigned i = 0; i < session->actor_count; i++) {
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
    if (session->kind == MCPTT_PRE_ESTABLISHED)
        g_string_append_printf(text, ", %u call%s", session->calls, session->calls == 1 ? "" : "s");
    if (session->kind == MCPTT_PRE_ESTABLISHED && session->failed_calls)
        g_string_append_printf(text, " (%u failed)", session->failed_calls);
    put_fact(timeline, "start", text);
}

void timeline_header(struct mcptt_timeline *timeline)
{
    GString *text = g_string_new(NULL);
    if (timeline->printed)
        timeline_end_line(timeline);
    timeline->printed = true;
    if (timeline->session) {
        put_title(timeline, text);
        put_facts(timeline, text);
    } else {
        timeline_wrap(timeline, BOLD, "Messages in no session", 0);
    }
    g_string_free(text, TRUE);
    timeline_end_line(timeline);
    put_right(timeline, DIM, "Time", TIME_WIDTH);
    put_right(timeline, DIM, "Frame", sender_column(timeline) - GAP);
    timeline_pad(timeline, sender_column(timeline));
    timeline_put(timeline, DIM, timeline->sender_width > 1 ? "From" : "");
    timeline_pad(timeline, label_column(timeline));
    timeline_put(timeline, DIM, "Message");
    for (int server = 0; timeline->session && server <= timeline->two_columns; server++) {
        if (state_column(timeline, server) < timeline->column)
            break;
        timeline_pad(timeline, state_column(timeline, server) + GAP);
        timeline_put(timeline, DIM, !timeline->two_columns ? "New state" : server ? "Server" : "Client");
    }
    timeline_end_line(timeline);
}

void mcptt_timeline_legend(struct mcptt_timeline *timeline)
{
    if (!timeline->printed)
        return;
    timeline_end_line(timeline);
    timeline_wrap(
        timeline, DIM,
        "→ client to server, ← server to client. A state with ~ is inferred; the others are proven by the "
        "actor's own packet. Times are seconds from the start of the session.",
        0);
}

/* ---- Rows ---- */

static void put_change(struct mcptt_timeline *timeline, struct change *change)
{
    size_t column = state_column(timeline, change->server);
    if (timeline->column > column)
        timeline_end_line(timeline);
    timeline_pad(timeline, column);
    timeline_put(timeline, DIM, change->seen ? "  " : "~ ");
    if (change->actors->len) {
        timeline_put(timeline, change->seen ? PLAIN : DIM, change->actors->str);
        timeline_put(timeline, DIM, " → ");
    }
    timeline_put(timeline, change->seen ? PLAIN : DIM, change->to->name);
    timeline_put(timeline, DIM, change->of_floor ? " (floor)" : "");
    g_string_free(change->actors, TRUE);
}

/* With two columns, each line takes the client's next change and the server's. */
static void put_changes(struct mcptt_timeline *timeline)
{
    GArray *changes = timeline->row.changes;
    unsigned next[2] = {0, 0};
    for (unsigned left = changes->len; left;) {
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
        timeline_end_line(timeline);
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
    put_right(timeline, row->colour == DIM ? DIM : PLAIN, time, TIME_WIDTH);
    if (row->colour != DIM)
        put_right(timeline, DIM, mcptt_frame_text(&timeline->style.names, row->frame).text,
                  sender_column(timeline) - GAP);
    if (row->direction != MCPTT_PEER_TO_PEER)
        g_string_assign(row->sender, row->direction == MCPTT_TO_SERVER ? "→" : "←");
    if (row->sender->len) {
        timeline_pad(timeline, sender_column(timeline));
        timeline_put(timeline, PLAIN, row->sender->str);
    }
    if (row->sends > 1) {
        g_string_append_printf(row->label, " ×%u", row->sends);
        g_string_append_printf(row->detail, "%sover %s", row->detail->len ? "; " : "",
                               mcptt_duration_text(row->last_order - row->order).text);
    }
    if (row->label->len) {
        timeline_pad(timeline, MAX(label_column(timeline), timeline->column + 1));
        timeline_put(timeline, row->colour, row->label->str);
    }
}

void timeline_write_row(struct mcptt_timeline *timeline)
{
    static const enum colour colours[] = {[MCPTT_NOTE] = DIM, [MCPTT_WARNING] = YELLOW, [MCPTT_ERROR] = RED};
    struct row *row = &timeline->row;
    if (!row->open)
        return;
    put_event(timeline);
    /* The detail stays on the message's line if it ends before the first state there. */
    size_t end = timeline->column + GAP + mcptt_text_width(row->detail->str, row->detail->len),
           room = line_width(timeline);
    for (unsigned i = 0; i < row->changes->len; i++)
        room = MIN(room, state_column(timeline, g_array_index(row->changes, struct change, i).server) - 1);
    if (row->detail->len && end <= room) {
        timeline_pad(timeline, timeline->column + GAP);
        timeline_put(timeline, DIM, row->detail->str);
        g_string_truncate(row->detail, 0);
    }
    if (row->changes->len)
        put_changes(timeline);
    else if (row->label->len)
        timeline_end_line(timeline);
    if (row->detail->len)
        timeline_wrap(timeline, DIM, row->detail->str, label_column(timeline) + GAP);
    for (unsigned i = 0; i < row->findings->len; i++) {
        struct note *note = &g_array_index(row->findings, struct note, i);
        timeline_pad(timeline, label_column(timeline));
        timeline_put(timeline, colours[note->severity], note->severity == MCPTT_NOTE ? "·" : "!");
        timeline_wrap(timeline, colours[note->severity], note->text, label_column(timeline) + GAP);
        g_free(note->text);
    }
    g_array_set_size(row->findings, 0);
    g_string_truncate(row->sender, 0);
    g_string_truncate(row->label, 0);
    g_string_truncate(row->detail, 0);
    row->open = false;
}
