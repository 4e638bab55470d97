/* One call across all its legs. */
#pragma once

#include "base/index.h"
#include "sessions/conversation/arbitration.h"
#include "sessions/conversation/conversation.h"

#define MAX_SERVERS 8 /* addresses of one conversation that are remembered, to tell legs between servers */

enum conversation_key { BY_IDENTITY, BY_GROUP, BY_CALLER, BY_CALLEE, BY_SESSION, KEY_COUNT };

struct conversations {
    struct call_listener listener;
    struct tracker *tracker;
    uint32_t last_number;
    struct index indexes[KEY_COUNT];
    struct index by_speech;               /* by the SSRC of its latest burst */
    struct conversation *granted, *spoke; /* the latest to grant its floor; to have speech */
    uint32_t granted_ssrc;
};

struct conversation {
    struct speech speech;
    struct arbitration arbitration;
    struct conversations *all;
    struct wakeup wakeup;
    uint32_t number;
    bool told; /* a record has borne its number */
    GPtrArray *members;
    unsigned present, joined_present; /* members whose calls have not ended; those of them that have joined */
    struct member *originator;
    char *type, *group, *identity, *caller, *callee;
    enum mcptt_priority priority;
    struct moment start, last;
    struct moment releasing; /* the server has ended a member's call, and nothing has happened since */
    struct moment last_end, last_done;
    struct index_entry entries[KEY_COUNT], by_ssrc;
    struct recent_packet last_packet;
    unsigned server_count;
    struct mcptt_address servers[MAX_SERVERS];
};

struct conversation *conversation_open(struct conversations *all, struct member *first, struct moment at);
void conversation_add(struct conversation *conversation, struct member *member, struct moment at);
void conversation_describe(struct conversation *conversation, struct member *member,
                           const struct call_facts *facts);
/* Two turn out to be one. Returns the one that goes on, or NULL if it would be too large. */
struct conversation *conversation_merge(struct conversation *one, struct conversation *other,
                                        struct moment at);
void conversation_member_ends(struct conversation *conversation, struct member *member,
                              const struct call_ending *ending);
/* Call after anything that may have brought the end of a burst, or its own, forward. */
void conversation_schedule(struct conversation *conversation);

static inline bool conversation_is_full(const struct conversation *conversation)
{
    return conversation->members->len >= CONVERSATION_MAX_MEMBERS;
}
