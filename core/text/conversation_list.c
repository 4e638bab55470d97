/* A conversation in one line, and under it what became of its members. */
#include "text/lists.h"

/* What one member said and was sent. */
struct share {
    unsigned talks, lossy_talks;
    unsigned owed, sent, faults[MCPTT_SPEECH_FAULT_COUNT]; /* bursts */
    uint64_t lost;                                         /* packets */
    mcptt_time talked;
    char *missed;          /* the talker, while all that it missed is of one */
    struct share *earlier; /* with the same session */
};

struct mcptt_conversation_list {
    struct mcptt_page *page;
    struct mcptt_names names;
    bool in_full, printed;
    const struct mcptt_record *record;
    struct share *shares; /* in the order of the members */
    GHashTable *by_session;
    GString *text;
};

void mcptt_text_conversation_parties(GString *out, const struct mcptt_conversation *conversation)
{
    mcptt_text_call_parties(out, &(struct mcptt_call){.caller = conversation->originator,
                                                      .group = conversation->group,
                                                      .callee = conversation->callee});
}

void mcptt_text_call_type(GString *out, const char *type, enum mcptt_priority priority)
{
    const char *name = mcptt_priority_looks[priority].name;
    mcptt_text_add(out, type);
    if (priority && (!type || g_ascii_strncasecmp(type, name, strlen(name)) != 0))
        g_string_append_printf(out, "%s%s", type && *type ? ", " : "", name);
}

void mcptt_text_conversation_title(GString *out, const struct mcptt_conversation *conversation)
{
    g_string_append_printf(out, "Conversation %u: ", conversation->number);
    mcptt_text_call_type(out, conversation->type ? conversation->type : "call", conversation->priority);
    if (conversation->originator || conversation->group || conversation->callee)
        mcptt_text_conversation_parties(g_string_append(out, ", "), conversation);
}

struct mcptt_conversation_list *mcptt_conversation_list_new(struct mcptt_page *page,
                                                            const struct mcptt_names *names, bool in_full)
{
    struct mcptt_conversation_list *list = g_new(struct mcptt_conversation_list, 1);
    *list = (struct mcptt_conversation_list){.page = page,
                                             .names = *names,
                                             .in_full = in_full,
                                             .by_session = g_hash_table_new(NULL, NULL),
                                             .text = g_string_new(NULL)};
    return list;
}

void mcptt_conversation_list_free(struct mcptt_conversation_list *list)
{
    g_hash_table_destroy(list->by_session);
    g_string_free(list->text, TRUE);
    g_free(list);
}

/* ---- Counting ---- */

/* A session has several members off-network, and when its client leaves and comes back. */
static struct share *share_of(const struct mcptt_conversation_list *list, uint32_t session,
                              const struct mcptt_address *address, mcptt_time end)
{
    const struct mcptt_conversation *conversation = &list->record->conversation;
    struct share *share = g_hash_table_lookup(list->by_session, GUINT_TO_POINTER(session));
    for (; share && share->earlier; share = share->earlier) {
        const struct mcptt_member_record *member = &conversation->members[share - list->shares];
        if (conversation->on_network ? member->start <= end
                                     : mcptt_address_equal(&member->actor.address, address))
            break;
    }
    return share;
}

static void count_listener(struct mcptt_conversation_list *list, struct share *share,
                           const struct mcptt_talk_burst *burst, const struct mcptt_listener *listener)
{
    share->owed++;
    share->sent += listener->packets != 0;
    share->faults[listener->fault]++;
    share->lost += listener->fault == MCPTT_SPEECH_LOSSY ? listener->lost : 0;
    if (listener->fault != MCPTT_SPEECH_MISSING)
        return;
    name_talker(list->text, &list->names, burst);
    if (share->faults[MCPTT_SPEECH_MISSING] == 1)
        share->missed = g_strdup(list->text->str);
    else if (g_strcmp0(share->missed, list->text->str))
        g_free(g_steal_pointer(&share->missed));
    g_string_truncate(list->text, 0);
}

static void count_burst(struct mcptt_conversation_list *list, const struct mcptt_record *record)
{
    const struct mcptt_talk_burst *burst = &record->talk_burst;
    mcptt_time end = record->time + burst->duration;
    struct share *share = share_of(list, burst->talker_session, &burst->talker_address, end);
    if (share) {
        share->talks++;
        share->lossy_talks += burst->fault != MCPTT_SPEECH_FINE;
        share->talked += burst->duration;
    }
    for (unsigned i = 0; i < burst->listener_count; i++) {
        const struct mcptt_listener *listener = &burst->listeners[i];
        share = share_of(list, listener->session, &listener->actor.address, end);
        if (share)
            count_listener(list, share, burst, listener);
    }
}

void mcptt_conversation_list_add(struct mcptt_conversation_list *list, const struct mcptt_record *record)
{
    if (record->kind == MCPTT_TALK_BURST) {
        count_burst(list, record);
        return;
    }
    list->record = record;
    list->shares = g_new0(struct share, record->conversation.member_count);
    for (unsigned i = 0; i < record->conversation.member_count; i++) {
        gpointer session = GUINT_TO_POINTER(record->conversation.members[i].session);
        list->shares[i].earlier = g_hash_table_lookup(list->by_session, session);
        g_hash_table_insert(list->by_session, session, &list->shares[i]);
    }
}

/* ---- What sets a member apart ---- */

/* Appends what is to be said after the member's name, and returns whether there is anything. */
typedef bool remark(GString *out, const struct mcptt_member_record *member, const struct share *share);

static bool has_joined(const struct mcptt_member_record *member)
{
    return member->joined != MCPTT_NEVER;
}

static bool missed_speech(GString *out, const struct mcptt_member_record *member G_GNUC_UNUSED,
                          const struct share *share)
{
    unsigned missed = share->faults[MCPTT_SPEECH_MISSING];
    g_string_append_printf(out, " was sent no speech in %u of %u burst%s", missed, share->owed,
                           plural(share->owed));
    if (share->missed)
        g_string_append_printf(out, ", when %s talked", share->missed);
    return missed;
}

static bool lost_speech(GString *out, const struct mcptt_member_record *member G_GNUC_UNUSED,
                        const struct share *share)
{
    g_string_append_printf(out, " lacks %" G_GUINT64_FORMAT " packets in %u of %u burst%s", share->lost,
                           share->faults[MCPTT_SPEECH_LOSSY], share->owed, plural(share->owed));
    return share->faults[MCPTT_SPEECH_LOSSY];
}

static bool talked_with_loss(GString *out, const struct mcptt_member_record *member G_GNUC_UNUSED,
                             const struct share *share)
{
    g_string_append_printf(out, " talked with loss in %u of %u burst%s", share->lossy_talks, share->talks,
                           plural(share->talks));
    return share->lossy_talks;
}

static bool stayed_out(GString *out, const struct mcptt_member_record *member,
                       const struct share *share G_GNUC_UNUSED)
{
    g_string_append(out,
                    member->role == MCPTT_INVITEE ? " was invited and did not join: " : " did not join: ");
    mcptt_text_add(out, member->cause                      ? member->cause
                        : member->outcome == MCPTT_ONGOING ? "no answer when the capture ends"
                                                           : mcptt_outcomes[member->outcome]);
    return !has_joined(member) && member->role != MCPTT_PARTICIPANT;
}

static bool dropped_out(GString *out, const struct mcptt_member_record *member,
                        const struct share *share G_GNUC_UNUSED)
{
    g_string_append(out, member->cause ? " joined, but its call failed: " : " joined, but its call failed");
    mcptt_text_add(out, member->cause);
    return has_joined(member) && member->outcome == MCPTT_FAILED;
}

static const struct {
    remark *word;
    enum mcptt_style style;
    const char *others;
} remarks[] = {
    {missed_speech, MCPTT_BAD, "missed whole bursts"},  {lost_speech, MCPTT_WARN, "lack packets"},
    {talked_with_loss, MCPTT_WARN, "talked with loss"}, {stayed_out, MCPTT_WARN, "did not join"},
    {dropped_out, MCPTT_WARN, "failed after joining"},
};

static void put_remarks(struct mcptt_conversation_list *list)
{
    const struct mcptt_conversation *conversation = &list->record->conversation;
    GString *text = list->text;
    for (size_t kind = 0; kind < G_N_ELEMENTS(remarks); kind++) {
        unsigned named = 0;
        for (unsigned i = 0; i < conversation->member_count; i++, g_string_truncate(text, 0)) {
            const struct mcptt_member_record *member = &conversation->members[i];
            name_leg(text, &list->names, &member->actor, member->session);
            if (remarks[kind].word(text, member, &list->shares[i]) && (list->in_full || ++named <= MAX_NAMED))
                put_remark(list->page, remarks[kind].style, text);
        }
        if (named > MAX_NAMED) {
            g_string_printf(text, "%u more %s", named - MAX_NAMED, remarks[kind].others);
            put_remark(list->page, remarks[kind].style, text);
        }
    }
}

static void put_not_invited(struct mcptt_conversation_list *list)
{
    const struct mcptt_conversation *conversation = &list->record->conversation;
    unsigned count = conversation->not_invited_count, named = list->in_full ? count : MIN(count, MAX_NAMED);
    for (unsigned i = 0; i < named; i++)
        mcptt_text_short_user(
            g_string_append(list->text, i ? ", " : "affiliated, and never invited in this capture: "),
            conversation->not_invited[i]);
    if (named < count)
        g_string_append_printf(list->text, " and %u more", count - named);
    if (count)
        put_remark(list->page, MCPTT_WARN, list->text);
}

/* ---- The members ---- */

static void put_joined(struct mcptt_conversation_list *list)
{
    const struct mcptt_conversation *conversation = &list->record->conversation;
    unsigned joined = 0;
    for (unsigned i = 0; i < conversation->member_count; i++) {
        const struct mcptt_member_record *member = &conversation->members[i];
        if (has_joined(member) && member->role != MCPTT_BETWEEN_SERVERS && ++joined <= MAX_NAMED)
            mcptt_text_actor(g_string_append(list->text, joined > 1 ? ", " : "joined: "), &list->names,
                             &member->actor);
    }
    if (joined > MAX_NAMED)
        g_string_append_printf(list->text, " and %u more", joined - MAX_NAMED);
    if (joined)
        put_remark(list->page, MCPTT_DIM, list->text);
}

static void put_cells(struct mcptt_page *page, enum mcptt_style style, const int *widths,
                      const char *const *cells)
{
    for (; *cells; cells++, widths++)
        mcptt_page_cell(page, style, *cells, *widths);
}

#define CELLS(...)                                                                                           \
    (const char *[])                                                                                         \
    {                                                                                                        \
        __VA_ARGS__, NULL                                                                                    \
    }

static struct mcptt_short_text offset_text(const struct mcptt_record *record, mcptt_time time)
{
    struct mcptt_short_text out = {"-"};
    if (time != MCPTT_NEVER)
        g_snprintf(out.text, sizeof out.text, "%.3f", mcptt_seconds(time - record->time));
    return out;
}

static void put_member(struct mcptt_conversation_list *list, const int *widths, unsigned place)
{
    const struct mcptt_member_record *member = &list->record->conversation.members[place];
    const struct share *share = &list->shares[place];
    struct mcptt_short_text sent = {"-"}, talked = share->talks ? mcptt_duration_text(share->talked) : sent;
    if (share->owed)
        g_snprintf(sent.text, sizeof sent.text, "%u of %u", share->sent, share->owed);
    mcptt_text_actor(list->text, &list->names, &member->actor);
    mcptt_page_pad(list->page, LIST_INDENT + 2);
    put_cells(list->page, share->faults[MCPTT_SPEECH_MISSING] ? MCPTT_BAD : MCPTT_PLAIN, widths,
              CELLS(list->text->str, mcptt_address_text(&member->actor.address).text,
                    count_text(member->session).text, mcptt_roles[member->role],
                    offset_text(list->record, member->joined).text,
                    offset_text(list->record, member->left).text, talked.text, sent.text,
                    mcptt_outcomes[member->outcome]));
    mcptt_page_put(list->page, MCPTT_PLAIN, member->cause);
    mcptt_page_end_line(list->page);
    g_string_truncate(list->text, 0);
}

static void put_members(struct mcptt_conversation_list *list)
{
    enum { NAME, ADDRESS, SESSION, ROLE, WIDEST_NAME = 30 };
    const struct mcptt_conversation *conversation = &list->record->conversation;
    int widths[] = {6, 7, -7, 4, -7, -7, -7, -11, 9, 0};
    for (unsigned i = 0; i < conversation->member_count; i++, g_string_truncate(list->text, 0)) {
        const struct mcptt_member_record *member = &conversation->members[i];
        mcptt_text_actor(list->text, &list->names, &member->actor);
        size_t name = mcptt_text_width(list->text->str, list->text->len);
        widths[NAME] = MAX(widths[NAME], (int)MIN(name, WIDEST_NAME));
        widths[ADDRESS] = MAX(widths[ADDRESS], (int)strlen(mcptt_address_text(&member->actor.address).text));
        widths[ROLE] = MAX(widths[ROLE], (int)strlen(mcptt_roles[member->role]));
    }
    mcptt_page_end_line(list->page);
    mcptt_page_pad(list->page, LIST_INDENT + 2);
    put_cells(list->page, MCPTT_DIM, widths,
              CELLS("Member", "Address", "Session", "Role", "Joined", "Left", "Talked", "Bursts sent",
                    "Outcome", "Why"));
    mcptt_page_end_line(list->page);
    for (unsigned i = 0; i < conversation->member_count; i++)
        put_member(list, widths, i);
}

static void put_entry(struct mcptt_conversation_list *list)
{
    static const int widths[] = {-5, 19, -8, 22, 26, -8, -6, 9, 0};
    const struct mcptt_conversation *conversation = &list->record->conversation;
    if (list->printed && list->in_full)
        mcptt_page_end_line(list->page);
    if (!list->printed || list->in_full) {
        put_cells(
            list->page, MCPTT_DIM, widths,
            CELLS("Conv.", "Start (UTC)", "Length", "Type", "Who", "Joined", "Bursts", "Outcome", "Why"));
        mcptt_page_end_line(list->page);
    }
    list->printed = true;
    unsigned members = 0, joined = 0;
    for (unsigned i = 0; i < conversation->member_count; i++) {
        bool client = conversation->members[i].role != MCPTT_BETWEEN_SERVERS;
        members += client;
        joined += client && has_joined(&conversation->members[i]);
    }
    struct mcptt_short_text start = mcptt_date_text(list->record->time), count;
    start.text[strcspn(start.text, ".")] = '\0';
    g_snprintf(count.text, sizeof count.text, "%u of %u", joined, members);
    put_cells(list->page, MCPTT_PLAIN, widths,
              CELLS(count_text(conversation->number).text, start.text,
                    mcptt_duration_text(conversation->duration).text));
    mcptt_text_call_type(list->text, conversation->type, conversation->priority);
    mcptt_page_cell(list->page,
                    conversation->priority ? mcptt_priority_looks[conversation->priority].style : MCPTT_PLAIN,
                    list->text->str, widths[3]);
    mcptt_text_conversation_parties(g_string_truncate(list->text, 0), conversation);
    put_cells(list->page, MCPTT_PLAIN, widths + 4,
              CELLS(list->text->str, count.text, count_text(conversation->bursts).text));
    mcptt_page_cell(list->page, conversation->outcome == MCPTT_FAILED ? MCPTT_BAD : MCPTT_PLAIN,
                    mcptt_outcomes[conversation->outcome], widths[7]);
    mcptt_page_put(list->page, MCPTT_PLAIN,
                   conversation->outcome == MCPTT_COMPLETED ? NULL : conversation->cause);
    mcptt_page_end_line(list->page);
    g_string_truncate(list->text, 0);
}

void mcptt_conversation_list_end(struct mcptt_conversation_list *list)
{
    put_entry(list);
    if (!list->in_full)
        put_joined(list);
    put_remarks(list);
    put_not_invited(list);
    if (list->in_full)
        put_members(list);
    for (unsigned i = 0; i < list->record->conversation.member_count; i++)
        g_free(list->shares[i].missed);
    g_free(g_steal_pointer(&list->shares));
    g_hash_table_remove_all(list->by_session);
}
