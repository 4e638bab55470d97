/* The table of flows, with as many clients as a large server has. */
#include "track/flows.h"

#define CLIENTS 50000

static const struct mcptt_endpoint server = {{{[10] = 0xff, 0xff, 198, 51, 100, 1}}, 5000};

static struct mcptt_endpoint client(unsigned number)
{
    return (struct mcptt_endpoint){{{[10] = 0xff, 0xff, 10, 0, (uint8_t)(number >> 8), (uint8_t)number}},
                                   4000};
}

/* Their addresses differ only in the last two octets, which a weak hash leaves out of the bucket's number. */
static void test_neighbours_spread_over_the_buckets(void)
{
    struct flows flows;
    struct flow **owned = g_new0(struct flow *, CLIENTS);
    flows_init(&flows);
    for (unsigned i = 0; i < CLIENTS; i++)
        flows_add(&flows, &owned[i], NULL, FLOW_MEDIA, client(i), server);
    const struct flow_table *table = &flows.tables[FLOW_EXACT];
    for (size_t i = 0; i < (size_t)1 << table->bits; i++) {
        unsigned length = 0;
        for (const struct flow *head = table->buckets[i]; head; head = head->next_ring)
            length++;
        g_assert_cmpuint(length, <, 10);
    }
    for (unsigned i = 0; i < CLIENTS; i++) {
        struct mcptt_endpoint own = client(i);
        g_assert_true(flows_find(&flows, &own, &server) == owned[i]);
        g_assert_true(flows_find(&flows, &server, &own) == owned[i]);
        flows_drop(&flows, &owned[i]);
        g_assert_null(flows_find(&flows, &own, &server));
    }
    g_free(owned);
    flows_clear(&flows);
}

static void test_the_older_flow_takes_over(void)
{
    struct flows flows;
    struct flow **older = g_new0(struct flow *, CLIENTS), **newer = g_new0(struct flow *, CLIENTS);
    flows_init(&flows);
    for (unsigned i = 0; i < CLIENTS; i++) {
        flows_add(&flows, &older[i], NULL, FLOW_MEDIA, client(i), server);
        flows_add(&flows, &newer[i], NULL, FLOW_MEDIA, server, client(i));
    }
    for (struct flow **owned = newer; owned; owned = owned == newer ? older : NULL) {
        for (unsigned i = 0; i < CLIENTS; i++) {
            struct mcptt_endpoint own = client(i);
            g_assert_true(flows_find(&flows, &own, &server) == owned[i]);
            flows_drop(&flows, &owned[i]);
        }
    }
    g_assert_cmpuint(flows.tables[FLOW_EXACT].ring_count, ==, 0);
    g_free(older);
    g_free(newer);
    flows_clear(&flows);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/flows/spread", test_neighbours_spread_over_the_buckets);
    g_test_add_func("/flows/take-over", test_the_older_flow_takes_over);
    return g_test_run();
}
