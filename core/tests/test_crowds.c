/* The limits that only a crowd reaches, lowered. */
#include "mcptt.h"

#define CLIENTS 3000

/* A Connect (TS 24.380 8.3.4) for a prearranged call whose identity is the last three octets. */
static const uint8_t a_connect[] = {0x90, 204, 0, 4, 0, 0,   0,   1,   'M', 'C',
                                    'P',  'C', 1, 6, 3, 'a', ':', 'x', 0,   0};
/* A GROUP CALL PROBE (TS 24.379 15.1.2) for such a group. */
static const uint8_t probe[] = {1, 0, 5, 'a', ':', 'x', 0, 0};

struct crowd {
    struct mcptt_settings settings;
    struct mcptt_analyser *analyser;
    mcptt_frame frames;
    unsigned records[MCPTT_RECORD_KIND_COUNT];
};

static void count(const struct mcptt_record *record, void *context)
{
    ((struct crowd *)context)->records[record->kind]++;
}

static void set_up(struct crowd *crowd, const void *unused G_GNUC_UNUSED)
{
    *crowd = (struct crowd){0};
    mcptt_settings_init(&crowd->settings);
}

static void tear_down(struct crowd *crowd, const void *unused G_GNUC_UNUSED)
{
    mcptt_analyser_free(crowd->analyser);
}

static void feed(struct crowd *crowd, mcptt_time time, struct mcptt_datagram datagram)
{
    if (!crowd->analyser)
        crowd->analyser = mcptt_analyser_new(&crowd->settings, ~0u, count, crowd);
    datagram.frame = ++crowd->frames;
    mcptt_analyser_tick(crowd->analyser, time);
    mcptt_analyser_feed(crowd->analyser, &datagram);
}

static struct mcptt_endpoint host(uint8_t network, unsigned number, uint16_t port)
{
    struct mcptt_endpoint endpoint = {.port = port};
    mcptt_address_set(&endpoint.address, (uint8_t[]){network, 0, (uint8_t)(number >> 8), (uint8_t)number}, 4);
    return endpoint;
}

/* One message for each client, about one of that many calls or groups. */
static void send_to_all(struct crowd *crowd, mcptt_time seconds, bool on_network, unsigned calls)
{
    uint8_t octets[sizeof a_connect];
    size_t length = on_network ? sizeof a_connect : sizeof probe;
    memcpy(octets, on_network ? a_connect : probe, length);
    for (unsigned client = 0; client < CLIENTS; client++) {
        octets[length - 2] = (uint8_t)('a' + client % calls % 26);
        octets[length - 1] = (uint8_t)('a' + client % calls / 26 % 26);
        octets[length - 3] = (uint8_t)('a' + client % calls / 26 / 26);
        feed(crowd, seconds * MCPTT_SECOND,
             (struct mcptt_datagram){
                 .src = on_network ? host(198, 1, 5000) : host(10, client, MCPTT_MONP_PORT),
                 .dst = on_network ? host(10, client, 4000) : host(239, 1, MCPTT_MONP_PORT),
                 .octets = octets,
                 .length = length});
    }
}

static const struct mcptt_totals *totals_of(const struct crowd *crowd)
{
    return mcptt_analyser_totals(crowd->analyser);
}

static void memory_limits_sessions_and_comes_back(struct crowd *crowd, const void *unused G_GNUC_UNUSED)
{
    crowd->settings.max_memory = 1 << 20;
    send_to_all(crowd, 1, true, CLIENTS);
    uint64_t first = totals_of(crowd)->sessions;
    g_assert_cmpuint(first, >, 100);
    g_assert_cmpuint(first, <, 1024); /* none takes less than 1 KiB */
    g_assert_cmpuint(totals_of(crowd)->refused_sessions, ==, CLIENTS - first);
    send_to_all(crowd, 1000000, true, CLIENTS);
    g_assert_cmpuint(totals_of(crowd)->sessions, ==, 2 * first);
}

static void memory_limits_off_network_and_comes_back(struct crowd *crowd, const void *unused G_GNUC_UNUSED)
{
    crowd->settings.max_memory = 1 << 20;
    send_to_all(crowd, 1, false, CLIENTS);
    uint64_t first = totals_of(crowd)->sessions;
    g_assert_cmpuint(first, >, 50);
    g_assert_cmpuint(totals_of(crowd)->refused_sessions, ==, CLIENTS - first);
    g_assert_cmpuint(totals_of(crowd)->hurried, >, 0);
    mcptt_analyser_finish(crowd->analyser);
    send_to_all(crowd, 1000000, false, CLIENTS);
    g_assert_cmpuint(totals_of(crowd)->sessions, ==, 2 * first);
}

static void calls_beyond_the_conversations_are_still_told(struct crowd *crowd,
                                                          const void *unused G_GNUC_UNUSED)
{
    crowd->settings.max_conversations = 10;
    send_to_all(crowd, 1, true, CLIENTS);
    g_assert_cmpuint(totals_of(crowd)->conversations, ==, 10);
    mcptt_analyser_finish(crowd->analyser);
    g_assert_cmpuint(crowd->records[MCPTT_CALL], ==, CLIENTS);
    g_assert_cmpuint(totals_of(crowd)->lone_calls, ==, CLIENTS - 10);
}

static void members_are_limited(struct crowd *crowd, const void *unused G_GNUC_UNUSED)
{
    crowd->settings.max_members = 100;
    send_to_all(crowd, 1, true, 2);
    mcptt_analyser_finish(crowd->analyser);
    g_assert_cmpuint(crowd->records[MCPTT_MEMBERSHIP], ==, 100);
    g_assert_cmpuint(totals_of(crowd)->lone_calls, ==, CLIENTS - 100);
}

static void every_copy_is_found(struct crowd *crowd, const void *unused G_GNUC_UNUSED)
{
    send_to_all(crowd, 1, false, CLIENTS);
    send_to_all(crowd, 1, false, CLIENTS);
    g_assert_cmpuint(totals_of(crowd)->duplicates, ==, CLIENTS);
    g_assert_cmpuint(totals_of(crowd)->forgotten_early, ==, 0);
}

static void copies_are_limited(struct crowd *crowd, const void *unused G_GNUC_UNUSED)
{
    crowd->settings.max_copies = 2048;
    send_to_all(crowd, 1, false, CLIENTS);
    g_assert_cmpuint(totals_of(crowd)->forgotten_early, ==, CLIENTS - 2048);
}

/* An UPDATE in mid-dialog does not say which side is the client. */
static void held_records_are_limited(struct crowd *crowd, const void *unused G_GNUC_UNUSED)
{
    crowd->settings.max_held = 16384;
    for (unsigned client = 0; client < CLIENTS; client++) {
        char *sip =
            g_strdup_printf("UPDATE sip:b@x SIP/2.0\r\nFrom: <sip:a@x>;tag=1\r\nTo: <sip:b@x>;tag=2\r\n"
                            "Call-ID: %u\r\nCSeq: 2 UPDATE\r\nContact: <sip:a@x>;+g.3gpp.mcptt\r\n\r\n",
                            client);
        feed(crowd, MCPTT_SECOND,
             (struct mcptt_datagram){.src = host(10, client, 5060),
                                     .dst = host(198, 1, 5060),
                                     .octets = (uint8_t *)sip,
                                     .length = strlen(sip)});
        g_free(sip);
    }
    g_assert_cmpuint(crowd->records[MCPTT_MESSAGE], <, CLIENTS);
    g_assert_cmpuint(crowd->records[MCPTT_MESSAGE], >, CLIENTS - 16384 / sizeof(struct mcptt_record));
    mcptt_analyser_finish(crowd->analyser);
    g_assert_cmpuint(crowd->records[MCPTT_MESSAGE], ==, CLIENTS);
    g_assert_cmpuint(totals_of(crowd)->unheld, >, 0);
}

#define ADD(test) g_test_add("/crowds/" #test, struct crowd, NULL, set_up, test, tear_down)

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    ADD(memory_limits_sessions_and_comes_back);
    ADD(memory_limits_off_network_and_comes_back);
    ADD(calls_beyond_the_conversations_are_still_told);
    ADD(members_are_limited);
    ADD(every_copy_is_found);
    ADD(copies_are_limited);
    ADD(held_records_are_limited);
    return g_test_run();
}
