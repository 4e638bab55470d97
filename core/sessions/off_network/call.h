/* An off-network session: a call of any kind, an emergency alert, or floor control by itself. */
#pragma once

#include "sessions/off_network/host.h"
#include "sessions/off_network/peers.h"
#include "track/call_events.h"
#include "wire/sdp.h"

struct off_network_call {
    struct session session;
    struct peers *peers;
    GPtrArray *hosts; /* that took part */
    bool has_id;
    uint16_t id;
    char *originator, *callee;
    struct host *first_host;

    /* As known on arrival, which is the future to replay. */
    mcptt_time linger; /* after its last packet, until it is closed */
    mcptt_time refresh, last_announced;
    mcptt_time began; /* at the earliest, which may be before the capture did */
    int64_t start_time;
    struct moment described; /* by its first SDP */
    bool released;
    bool lone;           /* its conversation had no room for a device, and gets no more */
    GHashTable *members; /* of its conversation, by host */
    struct sdp *sdp;     /* the latest */
    struct observation *next_announcement, *last_announcement; /* in the log */
    unsigned pending;                                          /* observations in the log */

    /* As replay knows it. */
    struct moment announced, asked;
    uint8_t type, highest_type;
    uint32_t merged_into;

    /* Each is open only to the files that include its part's header. */
    struct stored *stored;
    struct call_priority *priority;
    struct call_floor *floor;
    struct call_type_change *type_change;
    struct call_private *private_call;
    struct call_alert *alert;
    struct call_merging *merging;
    struct call_refresh *refreshing;
};

void call_add_host(struct off_network_call *call, struct host *host);
/* The host's handle in the call's conversation, made if need be. NULL for an alert, which is no call, or if
 * there is no room. */
struct member *call_member(struct off_network_call *call, const struct host *host, struct moment at);
/* Hands on the records of the call and of its session. */
void call_emit(struct off_network_call *call);
enum mcptt_priority priority_of(unsigned call_type);
