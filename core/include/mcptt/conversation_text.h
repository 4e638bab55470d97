/* Conversations and their bursts as text, in the same words for every front end. */
#pragma once

#include "mcptt/text.h"

/* "ann in fire", "ann to bob". */
void mcptt_text_conversation_parties(GString *out, const struct mcptt_conversation *conversation);
/* "Conversation 2: prearranged, ann in fire". */
void mcptt_text_conversation_title(GString *out, const struct mcptt_conversation *conversation);
/* The type of a call, with its priority unless that is normal or the type says it. */
void mcptt_text_call_type(GString *out, const char *type, enum mcptt_priority priority);

/* A list of conversations: a line for each, then who joined, who did not, and who missed speech. */
struct mcptt_conversation_list;

/* `in_full` gives a line for every member. */
struct mcptt_conversation_list *mcptt_conversation_list_new(struct mcptt_page *page,
                                                            const struct mcptt_names *names, bool in_full);
/* Takes a MCPTT_CONVERSATION record, which must stay valid until the end, and then its MCPTT_TALK_BURSTs. */
void mcptt_conversation_list_add(struct mcptt_conversation_list *list, const struct mcptt_record *record);
/* Writes that conversation. */
void mcptt_conversation_list_end(struct mcptt_conversation_list *list);
void mcptt_conversation_list_free(struct mcptt_conversation_list *list);

/* A line for a MCPTT_TALK_BURST, then one for each listener that missed speech, or `in_full` for every
 * listener. For NULL, the heading. */
void mcptt_burst_lines(struct mcptt_page *page, const struct mcptt_names *names,
                       const struct mcptt_record *record, bool in_full);
