/* Reports for -z and the menus: conversations, sessions, users and timelines as text, message counts,
 * response times. */
#include "plugin.h"

#include <stdio.h>
#include <stdlib.h>

#define WINDOW_COLUMNS 64 /* Wireshark's text window opens this narrow, and wraps what is longer */

static int tap = -1;

void reports_tap(packet_info *pinfo, const struct frame_view *view)
{
    if (have_tap_listener(tap))
        tap_queue_packet(tap, pinfo, view);
}

static const struct entry *entries_in(const void *view)
{
    return ((const struct frame_view *)view)->entries;
}

/* ---- Conversations, sessions, users and timelines ---- */

struct text_report {
    const char *command, *menu;
    GHashTable *sessions; /* that have a packet which passes the filter */
    GHashTable *calls;    /* the same, by call_key(): the first pass may number the conversations otherwise */
    GHashTable *frames;   /* of users, that pass it: the first pass may number the users otherwise too */
    enum { CONVERSATIONS, SESSIONS, USERS, TIMELINES } shows;
    bool narrowed; /* a display filter hides some packet */
};

struct placed {
    struct mcptt_story_key key;
    const struct mcptt_record *record;
};

static void write_timeline(struct mcptt_timeline *timeline, const struct story *story)
{
    unsigned count = story->records->len;
    struct placed *placed = g_new(struct placed, count + 1);
    for (unsigned i = 0; i < count; i++)
        placed[i] = (struct placed){mcptt_story_key(story->records->pdata[i], i), story->records->pdata[i]};
    qsort(placed, count, sizeof *placed, mcptt_story_compare);
    mcptt_timeline_begin(timeline, story->summary);
    for (unsigned i = 0; i < count; i++)
        mcptt_timeline_add(timeline, placed[i].record);
    mcptt_timeline_end(timeline);
    g_free(placed);
}

/* Where a session's one line would wrap. */
static void write_paragraph(struct mcptt_page *page, const struct mcptt_names *names,
                            const struct mcptt_record *record)
{
    const struct mcptt_session *session = &record->summary;
    GString *text = g_string_new(NULL);
    g_string_printf(text, "Session %u: %s, %s", record->session, mcptt_session_kinds[session->kind],
                    mcptt_outcomes[session->outcome]);
    if (session->priority)
        g_string_append_printf(text, ", %s", mcptt_priority_looks[session->priority].name);
    mcptt_page_wrap(page, MCPTT_BOLD, text->str, 0);
    mcptt_text_parties(g_string_truncate(text, 0), names, session);
    g_string_append_printf(text, "%sfrom frame %u, for %s", text->len ? ", " : "",
                           store_frame_number(record->frame), mcptt_duration_text(session->duration).text);
    mcptt_page_wrap(page, MCPTT_PLAIN, text->str, 2);
    if (session->reason)
        mcptt_page_wrap(page, MCPTT_PLAIN, session->reason, 2);
    mcptt_page_end_line(page);
    g_string_free(text, TRUE);
}

static uint64_t call_key(uint32_t session, unsigned call)
{
    return (uint64_t)session << 32 | call;
}

static bool is_chosen(const struct text_report *report, const struct mcptt_conversation *conversation)
{
    for (unsigned i = 0; i < conversation->member_count; i++) {
        uint64_t key = call_key(conversation->members[i].session, conversation->members[i].call);
        if (g_hash_table_contains(report->calls, &key))
            return true;
    }
    return false;
}

static void list_conversation(struct mcptt_conversation_list *list, const struct story *story)
{
    mcptt_conversation_list_add(list, story->summary);
    for (unsigned i = 0; i < story->records->len; i++)
        mcptt_conversation_list_add(list, story->records->pdata[i]);
    mcptt_conversation_list_end(list);
}

/* Where the list's heading and row would wrap, sentences take their place. The remarks under them stay. */
static void write_conversation_paragraph(struct mcptt_page *page, const struct story *story)
{
    const struct mcptt_conversation *conversation = &story->summary->conversation;
    GString *text = g_string_new(NULL);
    mcptt_text_conversation_title(text, conversation);
    mcptt_page_wrap(page, MCPTT_BOLD, text->str, 0);
    g_string_printf(text, "%s, from frame %u, for %s, %u burst%s", mcptt_outcomes[conversation->outcome],
                    store_frame_number(story->summary->frame),
                    mcptt_duration_text(conversation->duration).text, conversation->bursts,
                    plurality(conversation->bursts, "", "s"));
    mcptt_page_wrap(page, MCPTT_PLAIN, text->str, 2);
    if (conversation->cause && conversation->outcome != MCPTT_COMPLETED)
        mcptt_page_wrap(page, MCPTT_PLAIN, conversation->cause, 2);

    struct mcptt_page table = {.out = g_string_truncate(text, 0), .width = page->width};
    struct mcptt_conversation_list *list =
        mcptt_conversation_list_new(&table, &(struct mcptt_names){0}, false);
    list_conversation(list, story);
    mcptt_conversation_list_free(list);
    char **parts = g_strsplit(text->str, "\n", 3);
    if (g_strv_length(parts) == 3)
        g_string_append(page->out, parts[2]);
    mcptt_page_end_line(page);
    g_strfreev(parts);
    g_string_free(text, TRUE);
}

static GString *write_conversations(const struct text_report *report, unsigned width)
{
    const GPtrArray *conversations = store_all_conversations();
    struct mcptt_page page = {.out = g_string_new(NULL), .width = width};
    struct mcptt_conversation_list *list =
        mcptt_conversation_list_new(&page, &(struct mcptt_names){0}, false);
    for (unsigned number = 1; conversations && number < conversations->len; number++) {
        const struct story *story = conversations->pdata[number];
        if (!story->summary || !is_chosen(report, &story->summary->conversation))
            continue;
        if (width)
            write_conversation_paragraph(&page, story);
        else
            list_conversation(list, story);
    }
    mcptt_conversation_list_free(list);
    return page.out->len ? page.out : g_string_assign(page.out, "No MCPTT conversation.\n");
}

static bool has_own_packet(const struct text_report *report, const struct story *user)
{
    for (unsigned i = 0; i < user->records->len; i++) {
        const struct mcptt_record *record = user->records->pdata[i];
        if (g_hash_table_contains(report->frames, GUINT_TO_POINTER(record->frame)))
            return true;
    }
    return false;
}

static bool has_session_packet(const struct text_report *report, const struct mcptt_user *user)
{
    for (unsigned i = 0; i < user->session_count; i++)
        if (g_hash_table_contains(report->sessions, GUINT_TO_POINTER(user->sessions[i])))
            return true;
    return false;
}

static GString *write_users(const struct text_report *report, unsigned width)
{
    const GPtrArray *users = store_all_users();
    struct mcptt_page page = {.out = g_string_new(NULL), .width = width};
    struct mcptt_user_list *list = mcptt_user_list_new(&page, &(struct mcptt_names){0});
    for (unsigned number = 1; users && number < users->len; number++) {
        const struct story *story = users->pdata[number];
        if (!story->summary ||
            !(has_own_packet(report, story) || has_session_packet(report, &story->summary->user)))
            continue;
        for (unsigned i = 0; i < story->records->len; i++) {
            struct mcptt_record record = *(const struct mcptt_record *)story->records->pdata[i];
            record.user_number = number; /* it may bear one that turned out to be this user's */
            mcptt_user_list_add(list, &record);
        }
        mcptt_user_list_write(list, story->summary);
    }
    mcptt_user_list_free(list);
    return page.out->len ? page.out : g_string_assign(page.out, "No MCPTT user.\n");
}

static void write_user_timelines(const struct text_report *report, struct mcptt_timeline *timeline)
{
    const GPtrArray *users = store_all_users();
    for (unsigned number = 1; number < users->len; number++) {
        const struct story *story = users->pdata[number];
        if (story->summary && has_own_packet(report, story))
            write_timeline(timeline, story);
    }
}

/* `width` is 0 for no limit. */
static GString *write_report(const struct text_report *report, unsigned width)
{
    if (report->shows == CONVERSATIONS)
        return write_conversations(report, width);
    if (report->shows == USERS)
        return write_users(report, width);
    const GPtrArray *stories = store_all_stories();
    const struct mcptt_names names = {0};
    struct mcptt_page page = {.out = g_string_new(NULL), .width = width};
    struct mcptt_timeline *timeline = mcptt_timeline_new(&page, &names);
    /* The users follow the sessions, and what belongs to neither comes last. */
    for (unsigned i = 1; stories && i <= stories->len; i++) {
        unsigned session = i % stories->len;
        const struct story *story = stories->pdata[session];
        if (!session && report->shows == TIMELINES)
            write_user_timelines(report, timeline);
        if (!g_hash_table_contains(report->sessions, GUINT_TO_POINTER(session)))
            continue;
        if (report->shows == TIMELINES && (story->summary || story->records->len)) {
            write_timeline(timeline, story);
        } else if (story->summary && width) {
            write_paragraph(&page, &names, story->summary);
        } else if (story->summary) {
            if (!page.out->len)
                mcptt_session_line(&page, &names, NULL);
            mcptt_session_line(&page, &names, story->summary);
        }
    }
    mcptt_timeline_legend(timeline);
    mcptt_timeline_free(timeline);
    return page.out->len ? page.out : g_string_assign(page.out, "No MCPTT session.\n");
}

static tap_packet_status note_sessions(void *data, packet_info *pinfo G_GNUC_UNUSED,
                                       epan_dissect_t *edt G_GNUC_UNUSED, const void *view,
                                       tap_flags_t flags G_GNUC_UNUSED)
{
    struct text_report *report = data;
    for (const struct entry *entry = entries_in(view); entry; entry = entry->next) {
        if (entry->user) {
            g_hash_table_add(report->frames, GUINT_TO_POINTER(entry->record->frame));
            continue;
        }
        g_hash_table_add(report->sessions, GUINT_TO_POINTER(entry->session));
        uint64_t key = call_key(entry->session, store_tie(view, entry->session).call);
        if (!g_hash_table_contains(report->calls, &key))
            g_hash_table_add(report->calls, g_memdup2(&key, sizeof key));
    }
    return TAP_PACKET_REDRAW;
}

static void print_report(void *report)
{
    GString *text = write_report(report, 0);
    fputs(text->str, stdout);
    g_string_free(text, TRUE);
}

static struct text_report *new_report(const struct text_report *kind)
{
    struct text_report *report = g_memdup2(kind, sizeof *report);
    report->sessions = g_hash_table_new(NULL, NULL);
    report->frames = g_hash_table_new(NULL, NULL);
    report->calls = g_hash_table_new_full(g_int64_hash, g_int64_equal, g_free, NULL);
    return report;
}

static void free_report(void *report)
{
    g_hash_table_destroy(((struct text_report *)report)->sessions);
    g_hash_table_destroy(((struct text_report *)report)->calls);
    g_hash_table_destroy(((struct text_report *)report)->frames);
    g_free(report);
}

static COMPAT_TAP_INIT_RESULT start_report(const char *argument, void *kind)
{
    struct text_report *report = new_report(kind);
    const char *rest = argument + strlen(report->command);
    GString *error = register_tap_listener(TAP, report, *rest == ',' ? rest + 1 : NULL, 0, NULL,
                                           note_sessions, print_report, free_report);
    if (error) {
        report_failure("-z %s: %s", report->command, error->str);
        exit(EXIT_FAILURE);
    }
    COMPAT_TAP_INIT_RETURN(true);
}

static tap_packet_status note_displayed(void *report, packet_info *pinfo, epan_dissect_t *edt,
                                        const void *view, tap_flags_t flags)
{
    if (pinfo->fd->passed_dfilter)
        return note_sessions(report, pinfo, edt, view, flags);
    ((struct text_report *)report)->narrowed = true;
    return TAP_PACKET_DONT_REDRAW;
}

/* The window has the sessions, conversations or users with a packet in the list. */
static void open_window(void *kind)
{
    struct text_report *report = new_report(kind);
    const funnel_ops_t *ops = funnel_get_funnel_ops();
    GString *text = register_tap_listener(TAP, report, NULL, 0, NULL, note_displayed, NULL, NULL);
    if (!text) { /* else it says what is wrong */
        if (store_all_stories())
            ops->retap_packets(ops->ops_id);
        remove_tap_listener(report);
        text = write_report(report, WINDOW_COLUMNS);
    }
    if (report->narrowed)
        g_string_prepend(text, "Only those with a displayed packet.\n\n");
    ops->set_text(ops->new_text_window(ops->ops_id, report->menu), text->str);
    g_string_free(text, TRUE);
    free_report(report);
}

/* ---- Message counts ---- */

static int messages_node, findings_node;

static void start_counts(stats_tree *tree)
{
    messages_node = stats_tree_create_node(tree, "Messages", 0, STAT_DT_INT, TRUE);
    findings_node = stats_tree_create_node(tree, "Findings", 0, STAT_DT_INT, TRUE);
}

static tap_packet_status count(stats_tree *tree, packet_info *pinfo, epan_dissect_t *edt G_GNUC_UNUSED,
                               const void *view, tap_flags_t flags G_GNUC_UNUSED)
{
    for (const struct entry *entry = entries_in(view); entry; entry = entry->next) {
        const struct mcptt_record *record = entry->record;
        if (record->kind == MCPTT_MESSAGE) {
            tick_stat_node(tree, "Messages", 0, FALSE);
            int protocol = tick_stat_node(tree, mcptt_protocols[record->message.protocol].abbreviation,
                                          messages_node, TRUE);
            tick_stat_node(tree, safe_text(pinfo, mcptt_span_of(record->message.name)), protocol, FALSE);
            if (record->message.priority)
                tick_stat_node(tree, mcptt_priorities[record->message.priority],
                               tick_stat_node(tree, "Messages of priority calls", 0, TRUE), FALSE);
        } else if (record->kind == MCPTT_FINDING) {
            tick_stat_node(tree, "Findings", 0, FALSE);
            int severity =
                tick_stat_node(tree, mcptt_severities[record->finding.severity], findings_node, TRUE);
            tick_stat_node(tree, mcptt_findings[record->finding.code].code, severity, FALSE);
        }
    }
    return TAP_PACKET_REDRAW;
}

/* ---- Response times ---- */

static void start_times(struct register_srt *srt G_GNUC_UNUSED, GArray *tables)
{
    init_srt_table("MCPTT", NULL, tables, 0, "Request", NULL, NULL);
}

static tap_packet_status time_responses(void *data, packet_info *pinfo, epan_dissect_t *edt G_GNUC_UNUSED,
                                        const void *view, tap_flags_t flags G_GNUC_UNUSED)
{
    srt_stat_table *table = g_array_index(((srt_data_t *)data)->srt_array, srt_stat_table *, 0);
    for (const struct entry *entry = entries_in(view); entry; entry = entry->next) {
        const struct mcptt_link *link = &entry->record->link;
        if (entry->record->kind != MCPTT_LINK || link->relation != MCPTT_ANSWERS || entry->backwards)
            continue;
        int row = 0;
        while (row < table->num_procs && g_strcmp0(table->procedures[row].procedure, link->request) != 0)
            row++;
        if (row == table->num_procs)
            init_srt_table_row(table, row, link->request);
        nstime_t elapsed = {(time_t)(link->elapsed / MCPTT_SECOND), (int)(link->elapsed % MCPTT_SECOND)},
                 asked;
        nstime_delta(&asked, &pinfo->abs_ts, &elapsed);
        add_srt_table_data(table, row, &asked, pinfo);
    }
    return TAP_PACKET_REDRAW;
}

void reports_register(void)
{
    static struct text_report reports[] = {
        {.command = "mcptt,conversations", .menu = "MCPTT Conversations", .shows = CONVERSATIONS},
        {.command = "mcptt,sessions", .menu = "MCPTT Sessions", .shows = SESSIONS},
        {.command = "mcptt,users", .menu = "MCPTT Users", .shows = USERS},
        {.command = "mcptt,timeline", .menu = "MCPTT Timelines", .shows = TIMELINES}};
    tap = register_tap(TAP);
    for (struct text_report *report = reports; report < reports + G_N_ELEMENTS(reports); report++) {
        register_stat_tap_ui(
            &(stat_tap_ui){REGISTER_STAT_GROUP_GENERIC, NULL, report->command, start_report, 0, NULL},
            report);
        funnel_register_menu(report->menu, COMPAT_TELEPHONY_MENU, open_window, report, NULL, FALSE);
    }
    stats_tree_register_plugin(TAP, TAP, "MCPTT Messages", 0, count, start_counts, NULL);
    register_srt_table(proto_mcptt, TAP, 1, time_responses, start_times, NULL);
}
