/* Which conversation each call of a session belongs to. */
#include "plugin.h"

/* Calls are numbered from 1 in the order in which they begin. */
static struct tie *tie_of(struct story *story, unsigned call)
{
    if (!story->ties)
        story->ties = g_array_new(FALSE, TRUE, sizeof(struct tie));
    while (story->ties->len < call) {
        /* A call that is not placed yet keeps the list in order, and holds no frame. */
        mcptt_frame from =
            story->ties->len ? g_array_index(story->ties, struct tie, story->ties->len - 1).first_frame : 0;
        struct tie tie = {.call = story->ties->len + 1, .first_frame = from};
        g_array_append_val(story->ties, tie);
    }
    return &g_array_index(story->ties, struct tie, call - 1);
}

void ties_note(struct story *story, const struct mcptt_record *record)
{
    unsigned call = record->kind == MCPTT_CALL ? record->call.number : record->membership.call;
    if (!call)
        return;
    struct tie *tie = tie_of(story, call);
    if (record->kind == MCPTT_CALL)
        *tie = (struct tie){call, record->call.conversation, record->frame, record->call.last_frame};
    else if (!tie->conversation)
        *tie = (struct tie){call, record->membership.conversation, record->frame, G_MAXUINT64};
    else
        tie->conversation = record->membership.conversation;
}

struct tie ties_of_call(const struct story *story, unsigned call)
{
    bool known = call && story->ties && call <= story->ties->len;
    return known ? g_array_index(story->ties, struct tie, call - 1) : (struct tie){.call = call};
}

struct tie ties_at_frame(const struct story *story, mcptt_frame frame)
{
    unsigned begun = 0, end = story->ties ? story->ties->len : 0;
    while (begun < end) {
        unsigned middle = begun + (end - begun) / 2;
        if (g_array_index(story->ties, struct tie, middle).first_frame <= frame)
            begun = middle + 1;
        else
            end = middle;
    }
    struct tie tie = ties_of_call(story, begun);
    return frame <= tie.last_frame ? tie : (struct tie){0};
}
