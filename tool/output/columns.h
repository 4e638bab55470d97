/* The columns of a session's ladder diagram: one for each address, or for each name that addresses share.
 * On-network the client has one column, whatever its addresses. */
#pragma once

#include "mcptt.h"

#define MAX_CLIENT_ADDRESSES 3 /* that its column names */

struct column {
    char *name, *addresses; /* escaped */
    bool aliased;
};

struct columns {
    const struct mcptt_session *session; /* or NULL for a conversation */
    bool on_network;
    GHashTable *by_session; /* the members' columns, in a conversation on-network */
    const struct mcptt_names *names;
    GArray *list; /* of struct column */
    GHashTable *by_address;
    unsigned server; /* on-network; the client's column is the first */
    struct mcptt_address client[MAX_CLIENT_ADDRESSES];
    unsigned client_count;
};

struct arrow {
    unsigned from, to;
};

/* Starts with the session's actors. Both arguments must outlive the use of columns_of_...(). */
void columns_init(struct columns *columns, const struct mcptt_session *session,
                  const struct mcptt_names *names);
/* On-network: the first member, the server with all its addresses, then the other members. */
void columns_init_members(struct columns *columns, const struct mcptt_conversation *conversation,
                          const struct mcptt_names *names);
/* In a conversation on-network, the column of the member with that session; else the first. */
unsigned columns_of_member(const struct columns *columns, uint32_t session);
void columns_clear(struct columns *columns);
/* Of a message or a burst. */
struct arrow columns_of_arrow(struct columns *columns, const struct mcptt_record *record);
unsigned columns_of_actor(struct columns *columns, const struct mcptt_transition *transition);

static inline const struct column *column_at(const struct columns *columns, unsigned index)
{
    return &g_array_index(columns->list, struct column, index);
}
