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
    unsigned live, live_members;
    struct index indexes[KEY_COUNT];
    struct index by_speech;               /* by the SSRC of its latest burst */
    struct conversation *granted, *spoke; /* the latest to grant its floor; to have speech */
    uint32_t granted_ssrc;
};

/* What a speech packet needs comes first. */
struct conversation {
    struct index_entry by_ssrc;
    struct recent_packet last_packet;
    struct conversations *all;
    struct moment last;
    struct speech speech;
    struct arbitration arbitration;
    struct wakeup wakeup;
    uint32_t number;
    bool told; /* a record has borne its number */
    GPtrArray *members;
    unsigned present, joined_present; /* members whose calls have not ended; those of them that have joined */
    struct member *originator;
    char *type, *group, *identity, *caller, *callee;
    enum mcptt_priority priority;
    struct moment start;
    mcptt_time first_joined; /* MCPTT_NEVER until a member has */
    unsigned released;       /* members whose calls the server has ended since the last grant or join */
    struct moment releasing; /* the first of those ends */
    struct moment last_end, last_done; /* of the latest release of a member that had joined */
    struct index_entry entries[KEY_COUNT];
    unsigned server_count;
    struct mcptt_address servers[MAX_SERVERS];
};

struct conversation *conversation_open(struct conversations *all, struct member *first, struct moment at);
void conversation_add(struct conversation *conversation, struct member *member, struct moment at);
void conversation_describe(struct conversation *conversation, struct member *member,
                           const struct call_facts *facts);
/* Whether that many more members fit. If not, says so on the session of `member`. */
bool conversation_has_room(const struct conversation *conversation, unsigned more,
                           const struct member *member, struct moment at);
/* Two turn out to be one. Either may be the one that goes on. */
void conversation_merge(struct conversation *one, struct conversation *other, struct moment at);
/* Lets a leg that names no call find the conversation by a copy of this packet. */
void conversation_note_packet(struct conversation *conversation, struct recent_packet packet);
void conversation_member_ends(struct conversation *conversation, struct member *member,
                              const struct call_ending *ending);
/* Call after anything that may have brought the end of a burst, or its own, forward. */
void conversation_schedule(struct conversation *conversation);
