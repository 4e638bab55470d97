/* A call's priority in words, and where it changes. */
#include "mcptt.h"

// clang-format off
const struct mcptt_priority_look mcptt_priority_looks[MCPTT_PRIORITY_COUNT] = {
    [MCPTT_NORMAL]         = {"normal",         "",                  MCPTT_BOLD},
    [MCPTT_IMMINENT_PERIL] = {"imminent peril", "[imminent peril] ", MCPTT_WARN},
    [MCPTT_EMERGENCY]      = {"emergency",      "[emergency] ",      MCPTT_BAD},
};
// clang-format on

void mcptt_page_priority(struct mcptt_page *page, enum mcptt_priority priority)
{
    mcptt_page_put(page, mcptt_priority_looks[priority].style, mcptt_priority_looks[priority].tag);
}

bool mcptt_priority_follow(struct mcptt_priority_watch *watch, const struct mcptt_message_record *message)
{
    /* A session's own messages, and stragglers of an earlier call, say nothing about the present call. */
    if (!message->call || message->call < watch->call)
        return false;
    watch->before = message->call == watch->call ? watch->now : MCPTT_NORMAL;
    watch->now = message->priority;
    watch->call = message->call;
    return watch->now != watch->before;
}

/* Not "upgraded": the call may have had its priority before the first message that shows it. */
struct mcptt_short_text mcptt_priority_change_text(const struct mcptt_priority_watch *watch)
{
    struct mcptt_short_text out;
    bool lowered = watch->now < watch->before;
    g_snprintf(out.text, sizeof out.text, "priority: %s%s%s", mcptt_priority_looks[watch->now].name,
               lowered ? ", no longer " : "", lowered ? mcptt_priority_looks[watch->before].name : "");
    return out;
}
