/* What the lists of conversations and of bursts share. */
#pragma once

#include "mcptt.h"

#define LIST_INDENT 7 /* of the lines under an entry */
#define MAX_NAMED 8   /* members that an entry names for one reason, unless it is given in full */

static inline struct mcptt_short_text count_text(uint64_t count)
{
    struct mcptt_short_text out;
    g_snprintf(out.text, sizeof out.text, "%" G_GUINT64_FORMAT, count);
    return out;
}

static inline const char *plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

/* Writes a line under an entry, and empties `text`. */
static inline void put_remark(struct mcptt_page *page, enum mcptt_style style, GString *text)
{
    mcptt_page_pad(page, LIST_INDENT);
    mcptt_page_put(page, style, style == MCPTT_WARN || style == MCPTT_BAD ? "!" : "");
    mcptt_page_wrap(page, style, text->str, LIST_INDENT + 2);
    g_string_truncate(text, 0);
}

static inline void name_leg(GString *out, const struct mcptt_names *names, const struct mcptt_actor *actor,
                            uint32_t session)
{
    mcptt_text_actor(out, names, actor);
    g_string_append_printf(out, " (session %u)", session);
}

static inline void name_talker(GString *out, const struct mcptt_names *names,
                               const struct mcptt_talk_burst *burst)
{
    if (burst->from_talker)
        mcptt_text_actor(out, names, &(struct mcptt_actor){burst->talker_address, burst->talker});
    else
        mcptt_text_short_user(out, burst->talker ? burst->talker : "unknown");
}
