/* From a datagram's endpoints to its session. */
#pragma once

#include "mcptt/base.h"

enum flow_use { FLOW_CONTROL, FLOW_MEDIA };

/* How much of the two endpoints a flow fixes, the most exact first. */
enum flow_shape { FLOW_EXACT, FLOW_HOST_TO_PORT, FLOW_ANY_TO_PORT, FLOW_HOSTS, FLOW_HOST, FLOW_SHAPE_COUNT };

/* Either endpoint may be partial: port 0 is any port of the host, and no address is any host. */
struct flow {
    struct mcptt_endpoint near, far; /* on-network, `near` is the client's */
    uint8_t use;                     /* enum flow_use */
    uint8_t shape;                   /* enum flow_shape */
    struct session *session;
    struct flow *next, *previous; /* a ring of the flows with these endpoints, the newest first */
    struct flow *next_ring;       /* in the bucket, if this is the newest of its ring */
    struct flow *sibling;         /* the next of the same session */
};

/* Each shape has a table of its own, which keeps that of the exact flows small enough to stay in the cache.
 */
struct flows {
    struct flow_table {
        struct flow **buckets;
        unsigned bits; /* there are 1 << bits buckets */
        size_t ring_count;
        GSList *blocks;     /* in which its flows lie side by side, on few pages */
        struct flow *spare; /* of those, linked by `sibling` */
    } tables[FLOW_SHAPE_COUNT];
    size_t count;
    bool nat64; /* an IPv6 address may stand for the IPv4 address within it (RFC 6052) */
};

void flows_init(struct flows *flows);
void flows_clear(struct flows *flows);
/* `owned` heads the session's list. A flow that it has already becomes the newest. */
void flows_add(struct flows *flows, struct flow **owned, struct session *session, enum flow_use use,
               struct mcptt_endpoint near, struct mcptt_endpoint far);
void flows_drop(struct flows *flows, struct flow **owned);

/* With two buckets for each. */
static inline size_t flows_size(const struct flows *flows)
{
    return flows->count * (sizeof(struct flow) + 2 * sizeof(struct flow *));
}

/* The newest flow between the two, in either order. */
struct flow *flows_find(const struct flows *flows, const struct mcptt_endpoint *one,
                        const struct mcptt_endpoint *other);

struct flow_match {
    struct flow *flow; /* NULL if none */
    bool from_near;
    bool nat64; /* by the IPv4 addresses within the datagram's */
};

/* The exact flow between the two if no other session shares it, as nearly none does. */
struct flow_match flows_sole(const struct flows *flows, const struct mcptt_endpoint *src,
                             const struct mcptt_endpoint *dst);

/* Says whether a candidate may have the datagram. */
typedef bool flow_test(struct flow_match candidate, const void *context);

/* The most exact flow that passes the test. */
struct flow_match flows_match(const struct flows *flows, const struct mcptt_endpoint *src,
                              const struct mcptt_endpoint *dst, flow_test *test, const void *context);

#define ANY_HOST ((struct mcptt_endpoint){{{0}}, 0})

static inline struct mcptt_endpoint host_of(struct mcptt_endpoint endpoint)
{
    return (struct mcptt_endpoint){endpoint.address, 0};
}
