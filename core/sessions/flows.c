#include "sessions/flows.h"

/* Thousands of clients may share one server port, so a search of one ring stops after this many. */
#define MAX_CANDIDATES 32

static uint32_t hash_endpoints(const struct mcptt_endpoint *one, const struct mcptt_endpoint *other)
{
    return (uint32_t)(mcptt_endpoint_hash(one) + mcptt_endpoint_hash(other));
}

static guint flow_hash(gconstpointer flow)
{
    return ((const struct flow *)flow)->hash;
}

static gboolean flow_equal(gconstpointer one, gconstpointer other)
{
    const struct flow *a = one, *b = other;
    return (mcptt_endpoint_equal(&a->near, &b->near) && mcptt_endpoint_equal(&a->far, &b->far)) ||
           (mcptt_endpoint_equal(&a->near, &b->far) && mcptt_endpoint_equal(&a->far, &b->near));
}

void flows_init(struct flows *flows)
{
    *flows = (struct flows){.rings = g_hash_table_new(flow_hash, flow_equal)};
}

void flows_clear(struct flows *flows)
{
    g_hash_table_destroy(flows->rings);
}

struct flow *flows_find(const struct flows *flows, const struct mcptt_endpoint *one,
                        const struct mcptt_endpoint *other)
{
    struct flow key;
    key.near = *one;
    key.far = *other;
    key.hash = hash_endpoints(one, other);
    return g_hash_table_lookup(flows->rings, &key);
}

static enum flow_shape shape_of(const struct mcptt_endpoint *near, const struct mcptt_endpoint *far)
{
    bool any = !mcptt_address_known(&near->address) || !mcptt_address_known(&far->address);
    if (near->port && far->port)
        return FLOW_EXACT;
    if (near->port || far->port)
        return any ? FLOW_ANY_TO_PORT : FLOW_HOST_TO_PORT;
    return any ? FLOW_HOST : FLOW_HOSTS;
}

static void link_flow(struct flows *flows, struct flow *flow)
{
    struct flow *head = g_hash_table_lookup(flows->rings, flow);
    flow->next = head ? head : flow;
    flow->previous = head ? head->previous : flow;
    flow->next->previous = flow->previous->next = flow;
    g_hash_table_add(flows->rings, flow);
    flows->counts[flow->shape]++;
}

static void unlink_flow(struct flows *flows, struct flow *flow)
{
    if (flow->next == flow)
        g_hash_table_remove(flows->rings, flow);
    else if (g_hash_table_lookup(flows->rings, flow) == flow)
        g_hash_table_add(flows->rings, flow->next);
    flow->next->previous = flow->previous;
    flow->previous->next = flow->next;
    flows->counts[flow->shape]--;
}

void flows_add(struct flows *flows, struct flow **owned, struct session *session, enum flow_use use,
               struct mcptt_endpoint near, struct mcptt_endpoint far)
{
    struct flow wanted = {near, far, hash_endpoints(&near, &far), use, shape_of(&near, &far), session, NULL,
                          NULL, NULL};
    /* Take the session's own copy of this flow, or its oldest once it has more than any real one needs. */
    struct flow **place = owned;
    for (unsigned count = 1; *place && count < MAX_CANDIDATES; place = &(*place)->sibling, count++)
        if ((*place)->hash == wanted.hash && (*place)->use == use && flow_equal(*place, &wanted))
            break;
    struct flow *flow = *place;
    if (flow) {
        *place = flow->sibling;
        unlink_flow(flows, flow);
    } else {
        flow = g_new(struct flow, 1);
    }
    *flow = wanted;
    flow->sibling = *owned;
    *owned = flow;
    link_flow(flows, flow);
}

void flows_drop(struct flows *flows, struct flow **owned)
{
    while (*owned) {
        struct flow *flow = *owned;
        *owned = flow->sibling;
        unlink_flow(flows, flow);
        g_free(flow);
    }
}

struct search {
    const struct flows *flows;
    flow_test *test;
    const void *context;
    struct flow_match match;
};

static bool search_ring(struct search *search, enum flow_shape shape, struct mcptt_endpoint src,
                        struct mcptt_endpoint dst)
{
    struct flow *head = search->flows->counts[shape] ? flows_find(search->flows, &src, &dst) : NULL;
    struct flow *flow = head;
    for (unsigned count = 0; flow && count < MAX_CANDIDATES; count++) {
        search->match = (struct flow_match){flow, mcptt_endpoint_equal(&flow->near, &src)};
        if (search->test(search->match, search->context))
            return true;
        flow = flow->next == head ? NULL : flow->next;
    }
    return false;
}

struct flow_match flows_match(const struct flows *flows, const struct mcptt_endpoint *src,
                              const struct mcptt_endpoint *dst, flow_test *test, const void *context)
{
    struct search search = {flows, test, context, {NULL, false}};
    bool found = search_ring(&search, FLOW_EXACT, *src, *dst) ||
                 search_ring(&search, FLOW_HOST_TO_PORT, host_of(*src), *dst) ||
                 search_ring(&search, FLOW_HOST_TO_PORT, *src, host_of(*dst)) ||
                 search_ring(&search, FLOW_ANY_TO_PORT, ANY_HOST, *dst) ||
                 search_ring(&search, FLOW_ANY_TO_PORT, *src, ANY_HOST) ||
                 search_ring(&search, FLOW_HOSTS, host_of(*src), host_of(*dst)) ||
                 search_ring(&search, FLOW_HOST, host_of(*src), ANY_HOST) ||
                 search_ring(&search, FLOW_HOST, ANY_HOST, host_of(*dst));
    return found ? search.match : (struct flow_match){NULL, false};
}
