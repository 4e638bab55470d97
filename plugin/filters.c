/* Whose packet a frame is, and the conversation filters that select the rest of theirs. */
#include "plugin.h"

uint32_t own_session(const struct frame_view *view)
{
    uint32_t first = view->media_session;
    for (const struct entry *entry = view->entries; entry; entry = entry->next) {
        if (entry->session && entry->record->kind == MCPTT_MESSAGE && !entry->late)
            return entry->session;
        first = first ? first : entry->session;
    }
    return first;
}

const char *own_user_name(const struct entry *entry)
{
    if (!entry->user)
        return NULL;
    const struct story *story = store_user(entry->user);
    const struct mcptt_record *record = entry->record;
    if (story->summary)
        return story->summary->user.name;
    return record->kind == MCPTT_MESSAGE      ? record->message.user
           : record->kind == MCPTT_TRANSITION ? record->transition.actor.user
           : record->kind == MCPTT_FINDING    ? record->finding.user
                                              : story->user;
}

static uint32_t session_of(packet_info *pinfo)
{
    const struct frame_view *view = p_get_proto_data(pinfo->pool, pinfo, proto_mcptt, FRAME_VIEW);
    return view ? own_session(view) : 0;
}

static uint32_t conversation_of(packet_info *pinfo)
{
    const struct frame_view *view = p_get_proto_data(pinfo->pool, pinfo, proto_mcptt, FRAME_VIEW);
    return view && own_session(view) ? store_tie(view, own_session(view)).conversation : 0;
}

static compat_bool has_conversation(CONVERSATION_FILTER_PARAMETERS)
{
    return conversation_of(pinfo) != 0;
}

static char *conversation_filter(CONVERSATION_FILTER_PARAMETERS)
{
    return g_strdup_printf("mcptt.conversation == %u", conversation_of(pinfo));
}

static compat_bool has_session(CONVERSATION_FILTER_PARAMETERS)
{
    return session_of(pinfo) != 0;
}

static char *session_filter(CONVERSATION_FILTER_PARAMETERS)
{
    return g_strdup_printf("mcptt.session == %u", session_of(pinfo));
}

/* The user that signs on, or the client of the session. */
static const char *user_of(packet_info *pinfo)
{
    const struct frame_view *view = p_get_proto_data(pinfo->pool, pinfo, proto_mcptt, FRAME_VIEW);
    if (view && own_session(view)) {
        const struct story *story = store_story(own_session(view));
        return story->summary ? story->summary->summary.user : story->user;
    }
    return view && view->entries ? own_user_name(view->entries) : NULL;
}

static compat_bool has_user(CONVERSATION_FILTER_PARAMETERS)
{
    return user_of(pinfo) != NULL;
}

static char *user_filter(CONVERSATION_FILTER_PARAMETERS)
{
    char *name = g_strescape(safe_text(pinfo, mcptt_span_of(user_of(pinfo))), NULL);
    char *filter = g_strdup_printf("mcptt.user == \"%s\"", name);
    g_free(name);
    return filter;
}

void filters_register(void)
{
    compat_register_conversation_filter("mcptt", "MCPTT Session", has_session, session_filter);
    compat_register_conversation_filter("mcptt", "MCPTT Conversation", has_conversation, conversation_filter);
    compat_register_conversation_filter("mcptt", "MCPTT User", has_user, user_filter);
}
