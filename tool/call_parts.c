#include "call_parts.h"

#include <stdlib.h>

void call_parts_add(GArray *parts, const struct mcptt_record *call)
{
    struct call_part part = {call->call.number, call->call.conversation, call->order,
                             call->order + call->call.duration};
    unsigned place = parts->len;
    while (place && g_array_index(parts, struct call_part, place - 1).call > part.call)
        place--;
    g_array_insert_val(parts, place, part);
}

static int by_call(const void *call, const void *part)
{
    unsigned a = *(const unsigned *)call, b = ((const struct call_part *)part)->call;
    return (a > b) - (a < b);
}

static const struct call_part *numbered(const GArray *parts, unsigned call)
{
    return parts->len ? bsearch(&call, parts->data, parts->len, sizeof(struct call_part), by_call) : NULL;
}

static const struct call_part *going_on(struct call_walk *walk, mcptt_time order)
{
    const struct call_part *parts = (const struct call_part *)(const void *)walk->parts->data;
    while (walk->begun < walk->parts->len && parts[walk->begun].from <= order)
        walk->begun++;
    return walk->begun && order <= parts[walk->begun - 1].until ? &parts[walk->begun - 1] : NULL;
}

uint32_t call_walk_next(struct call_walk *walk, const struct mcptt_record *record)
{
    const struct call_part *part = going_on(walk, record->order);
    if (record->kind == MCPTT_MESSAGE) {
        part = walk->of_message = record->message.call ? numbered(walk->parts, record->message.call) : part;
        walk->message_frame = record->frame;
    } else if (record->kind == MCPTT_CALL) {
        return record->call.conversation;
    } else if (record->kind == MCPTT_SPEECH_PACKET) {
        return record->speech.conversation;
    } else if (record->kind == MCPTT_TRANSITION && record->transition.conversation) {
        return record->transition.conversation;
    } else if (record->frame && record->frame == walk->message_frame) {
        part = walk->of_message; /* such as the answer that comes after the call's end */
    }
    return part ? part->conversation : 0;
}
