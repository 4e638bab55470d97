#include "mcptt.h"

#define LIMIT 3

/* A Disconnect (TS 24.380 8.3.5) for the session "a". */
static const uint8_t disconnect[] = {0x91, 204, 0, 3, 0, 0, 0, 1, 'M', 'C', 'P', 'C', 1, 2, 3, 'a'};

static void note_session(const struct mcptt_record *record, void *last)
{
    *(uint32_t *)last = record->session;
}

static void feed(struct mcptt_analyser *analyser, mcptt_time seconds, uint8_t client)
{
    struct mcptt_datagram datagram = {.frame = client, .octets = disconnect, .length = sizeof disconnect};
    mcptt_address_set(&datagram.src.address, (uint8_t[]){198, 51, 100, 1}, 4);
    mcptt_address_set(&datagram.dst.address, (uint8_t[]){192, 0, 2, client}, 4);
    datagram.src.port = datagram.dst.port = (uint16_t)(10000 + client);
    mcptt_analyser_tick(analyser, seconds * MCPTT_SECOND);
    mcptt_analyser_feed(analyser, &datagram);
}

static void only_new_sessions_are_refused_and_only_while_it_is_full(void)
{
    struct mcptt_settings settings;
    uint32_t session;
    mcptt_settings_init(&settings);
    settings.max_sessions = LIMIT;
    struct mcptt_analyser *analyser =
        mcptt_analyser_new(&settings, MCPTT_KIND(MCPTT_MESSAGE), note_session, &session);
    for (uint8_t client = 1; client <= LIMIT + 2; client++) {
        feed(analyser, 1, client);
        g_assert_cmpuint(session, ==, client <= LIMIT ? client : 0);
    }
    g_assert_cmpuint(mcptt_analyser_totals(analyser)->refused_sessions, ==, 2);
    feed(analyser, 3, 1);
    g_assert_cmpuint(session, ==, 1);
    feed(analyser, 1000000, LIMIT + 1);
    g_assert_cmpuint(session, ==, LIMIT + 1);
    mcptt_analyser_free(analyser);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/limits/sessions", only_new_sessions_are_refused_and_only_while_it_is_full);
    return g_test_run();
}
