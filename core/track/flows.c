/* Every speech packet is looked up here. With GHashTable, that look-up was a quarter of a whole run. */
#include "track/flows.h"

#define FIRST_BITS 6
#define BLOCK_FLOWS 256

/* Thousands of clients may share one server port, so a search of one ring stops after this many. */
#define MAX_CANDIDATES 32
#define MAX_OWNED 64 /* flows of one session */

/* The same in either order. Only its top bits depend on every octet of the addresses. */
static inline uint32_t hash_endpoints(const struct mcptt_endpoint *one, const struct mcptt_endpoint *other)
{
    return (uint32_t)((mcptt_endpoint_hash(one) ^ mcptt_endpoint_hash(other)) >> 32);
}

static inline bool joins(const struct flow *flow, const struct mcptt_endpoint *one,
                         const struct mcptt_endpoint *other)
{
    /* Counted rather than branched on, since the direction is unpredictable. */
    int forth = mcptt_endpoint_equal(&flow->near, one) + mcptt_endpoint_equal(&flow->far, other);
    int back = mcptt_endpoint_equal(&flow->near, other) + mcptt_endpoint_equal(&flow->far, one);
    return MAX(forth, back) == 2;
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

static void make_buckets(struct flow_table *table, unsigned bits)
{
    table->bits = bits;
    table->buckets = g_new0(struct flow *, (size_t)1 << bits);
}

void flows_init(struct flows *flows)
{
    *flows = (struct flows){0};
    for (enum flow_shape shape = 0; shape < FLOW_SHAPE_COUNT; shape++)
        make_buckets(&flows->tables[shape], FIRST_BITS);
}

void flows_clear(struct flows *flows)
{
    for (enum flow_shape shape = 0; shape < FLOW_SHAPE_COUNT; shape++) {
        g_free(flows->tables[shape].buckets);
        g_slist_free_full(flows->tables[shape].blocks, g_free);
    }
}

static inline struct flow **bucket_of(const struct flow_table *table, const struct mcptt_endpoint *one,
                                      const struct mcptt_endpoint *other)
{
    return &table->buckets[hash_endpoints(one, other) >> (32 - table->bits)];
}

/* What points to the head of the ring between the two, or else the NULL that ends their bucket. */
static inline struct flow **place_of(const struct flow_table *table, const struct mcptt_endpoint *one,
                                     const struct mcptt_endpoint *other)
{
    struct flow **place = bucket_of(table, one, other);
    while (*place && !joins(*place, one, other))
        place = &(*place)->next_ring;
    return place;
}

static inline struct flow *find_in(const struct flow_table *table, const struct mcptt_endpoint *one,
                                   const struct mcptt_endpoint *other)
{
    return *place_of(table, one, other);
}

struct flow *flows_find(const struct flows *flows, const struct mcptt_endpoint *one,
                        const struct mcptt_endpoint *other)
{
    return find_in(&flows->tables[shape_of(one, other)], one, other);
}

struct flow_match flows_sole(const struct flows *flows, const struct mcptt_endpoint *src,
                             const struct mcptt_endpoint *dst)
{
    for (struct flow *flow = *bucket_of(&flows->tables[FLOW_EXACT], src, dst); flow; flow = flow->next_ring) {
        bool from_near = mcptt_endpoint_equal(&flow->near, src);
        if (mcptt_endpoint_equal(&flow->far, from_near ? dst : src) &&
            mcptt_endpoint_equal(&flow->near, from_near ? src : dst))
            return flow->next == flow ? (struct flow_match){flow, from_near, false} : (struct flow_match){0};
    }
    return (struct flow_match){0};
}

static void grow(struct flow_table *table)
{
    struct flow_table old = *table;
    make_buckets(table, old.bits + 1);
    for (size_t i = 0; i < (size_t)1 << old.bits; i++) {
        for (struct flow *head = old.buckets[i], *next; head; head = next) {
            next = head->next_ring;
            struct flow **bucket = bucket_of(table, &head->near, &head->far);
            head->next_ring = *bucket;
            *bucket = head;
        }
    }
    g_free(old.buckets);
}

static void put_spare(struct flow_table *table, struct flow *flow)
{
    flow->sibling = table->spare;
    table->spare = flow;
}

static struct flow *take_spare(struct flow_table *table)
{
    if (!table->spare) {
        struct flow *block = g_new(struct flow, BLOCK_FLOWS);
        table->blocks = g_slist_prepend(table->blocks, block);
        for (size_t i = BLOCK_FLOWS; i--;)
            put_spare(table, &block[i]);
    }
    struct flow *flow = table->spare;
    table->spare = flow->sibling;
    return flow;
}

static void link_flow(struct flows *flows, struct flow *flow)
{
    struct flow_table *table = &flows->tables[flow->shape];
    struct flow **place = place_of(table, &flow->near, &flow->far), *head = *place;
    flow->next = head ? head : flow;
    flow->previous = head ? head->previous : flow;
    flow->next->previous = flow->previous->next = flow;
    flow->next_ring = head ? head->next_ring : NULL;
    *place = flow;
    /* Speech should find its flow first in the bucket. Partial flows are many, and seldom looked up. */
    size_t most = ((size_t)1 << table->bits) / (flow->shape == FLOW_EXACT ? 4 : 1);
    if (!head && ++table->ring_count > most)
        grow(table);
}

/* Takes the flow off its session's list too, where `owned` points to it. */
static void drop_flow(struct flows *flows, struct flow **owned)
{
    struct flow *flow = *owned;
    struct flow_table *table = &flows->tables[flow->shape];
    struct flow **place = place_of(table, &flow->near, &flow->far);
    if (flow->next == flow) {
        *place = flow->next_ring;
        table->ring_count--;
    } else if (*place == flow) {
        flow->next->next_ring = flow->next_ring;
        *place = flow->next;
    }
    flow->next->previous = flow->previous;
    flow->previous->next = flow->next;
    *owned = flow->sibling;
    put_spare(table, flow);
    flows->count--;
}

void flows_add(struct flows *flows, struct flow **owned, struct session *session, enum flow_use use,
               struct mcptt_endpoint near, struct mcptt_endpoint far)
{
    struct flow wanted = {.near = near,
                          .far = far,
                          .use = (uint8_t)use,
                          .shape = (uint8_t)shape_of(&near, &far),
                          .session = session};
    /* Replace the session's own copy of this flow, or its oldest once it has more than any real one needs. */
    struct flow **place = owned;
    for (unsigned count = 1; *place && count < MAX_OWNED; place = &(*place)->sibling, count++)
        if ((*place)->shape == wanted.shape && (*place)->use == use && joins(*place, &near, &far))
            break;
    if (*place)
        drop_flow(flows, place);
    struct flow *flow = take_spare(&flows->tables[wanted.shape]);
    *flow = wanted;
    flow->sibling = *owned;
    *owned = flow;
    link_flow(flows, flow);
    flows->count++;
}

void flows_drop(struct flows *flows, struct flow **owned)
{
    while (*owned)
        drop_flow(flows, owned);
}

struct search {
    const struct flows *flows;
    flow_test *test;
    const void *context;
    struct flow_match match;
};

static bool search_ring(struct search *search, struct flow *head, const struct mcptt_endpoint *src)
{
    struct flow *flow = head;
    for (unsigned count = 0; flow && count < MAX_CANDIDATES; count++) {
        struct flow_match match = {flow, mcptt_endpoint_equal(&flow->near, src), false};
        if (search->test(match, search->context)) {
            search->match = match;
            return true;
        }
        flow = flow->next == head ? NULL : flow->next;
    }
    return false;
}

static inline bool search_shape(struct search *search, enum flow_shape shape,
                                const struct mcptt_endpoint *src, const struct mcptt_endpoint *dst)
{
    const struct flow_table *table = &search->flows->tables[shape];
    struct flow *head = table->ring_count ? find_in(table, src, dst) : NULL;
    return head && search_ring(search, head, src);
}

static struct flow_match match_as_given(const struct flows *flows, const struct mcptt_endpoint *src,
                                        const struct mcptt_endpoint *dst, flow_test *test,
                                        const void *context)
{
    struct search search = {flows, test, context, {0}};
    const struct mcptt_endpoint src_host = host_of(*src), dst_host = host_of(*dst), any = ANY_HOST;
    bool found = search_shape(&search, FLOW_EXACT, src, dst) ||
                 search_shape(&search, FLOW_HOST_TO_PORT, &src_host, dst) ||
                 search_shape(&search, FLOW_HOST_TO_PORT, src, &dst_host) ||
                 search_shape(&search, FLOW_ANY_TO_PORT, &any, dst) ||
                 search_shape(&search, FLOW_ANY_TO_PORT, src, &any) ||
                 search_shape(&search, FLOW_HOSTS, &src_host, &dst_host) ||
                 search_shape(&search, FLOW_HOST, &src_host, &any) ||
                 search_shape(&search, FLOW_HOST, &any, &dst_host);
    return found ? search.match : (struct flow_match){0};
}

/* The IPv4 address after a prefix of that many octets; octet 8 is never part of it (RFC 6052 2.2). */
static struct mcptt_endpoint embedded(struct mcptt_endpoint endpoint, unsigned prefix)
{
    uint8_t ipv4[4];
    for (unsigned i = 0; i < sizeof ipv4; i++)
        ipv4[i] = endpoint.address.octets[prefix + i + (prefix <= 8 && prefix + i >= 8)];
    mcptt_address_set(&endpoint.address, ipv4, sizeof ipv4);
    return endpoint;
}

struct flow_match flows_match(const struct flows *flows, const struct mcptt_endpoint *src,
                              const struct mcptt_endpoint *dst, flow_test *test, const void *context)
{
    static const uint8_t prefixes[] = {12, 8, 7, 6, 5, 4};
    struct flow_match match = match_as_given(flows, src, dst, test, context);
    if (!flows->nat64 || mcptt_address_is_ipv4(&src->address))
        return match;
    for (unsigned i = 0; !match.flow && i < sizeof prefixes; i++) {
        struct mcptt_endpoint src4 = embedded(*src, prefixes[i]), dst4 = embedded(*dst, prefixes[i]);
        match = match_as_given(flows, &src4, &dst4, test, context);
        match.nat64 = match.flow;
    }
    return match;
}
