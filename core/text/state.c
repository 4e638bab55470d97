/* Which changes of state a flow shows, and by what name. */
#include "mcptt.h"

static bool is_of(const struct mcptt_transition *transition, const char *machine)
{
    return strcmp(transition->machine, machine) == 0;
}

static bool enters(const struct mcptt_transition *transition, const char *state)
{
    return strcmp(transition->to->key, state) == 0;
}

bool mcptt_state_is_shown(const struct mcptt_transition *transition, bool whole_conversation, bool at_message)
{
    bool general = is_of(transition, "floor-server"), towards_member = is_of(transition, "floor-server-leg");
    if (!transition->server || strstr(transition->cause, " expires"))
        return true;
    if (!general && !towards_member)
        return !whole_conversation;
    /* The call's release is plain from its messages. */
    if (enters(transition, "releasing") || enters(transition, "start-stop"))
        return false;
    return whole_conversation ? general : towards_member && at_message;
}

struct mcptt_short_text mcptt_state_text(const struct mcptt_transition *transition)
{
    const char *name = transition->to->name;
    struct mcptt_short_text out;
    /* TS 24.380 6.3.5 gives these states of the server the "U:" that elsewhere marks the client's. */
    if (is_of(transition, "floor-server-leg"))
        g_snprintf(out.text, sizeof out.text, "leg: %s",
                   name + (g_str_has_prefix(name, "U: ") ? strlen("U: ") : 0));
    else
        g_strlcpy(out.text, name, sizeof out.text);
    return out;
}
