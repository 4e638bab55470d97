#include "mcptt.h"

#include <malloc.h>

static void count(const struct mcptt_record *record, void *users)
{
    *(unsigned *)users += record->kind == MCPTT_USER;
}

static void feed(struct mcptt_analyser *analyser, unsigned user, unsigned step, bool response, char *text)
{
    struct mcptt_datagram datagram = {
        .frame = 4 * user + step + 1, .octets = (uint8_t *)text, .length = strlen(text)};
    mcptt_address_set(&(response ? &datagram.src : &datagram.dst)->address, (uint8_t[]){198, 51, 100, 1}, 4);
    mcptt_address_set(&(response ? &datagram.dst : &datagram.src)->address,
                      (uint8_t[]){10, 0, (uint8_t)(user >> 8), (uint8_t)user}, 4);
    mcptt_analyser_tick(analyser, MCPTT_SECOND + (mcptt_time)datagram.frame * MCPTT_MILLISECOND);
    mcptt_analyser_feed(analyser, &datagram);
    g_free(text);
}

static void exchange(struct mcptt_analyser *analyser, unsigned user, unsigned step, const char *method,
                     const char *rest)
{
    char *headers = g_strdup_printf("Via: SIP/2.0/UDP ue;branch=z9hG4bK%u\r\nCall-ID: %s-%u\r\nCSeq: 1 %s\r\n"
                                    "From: <sip:sim-%u@ims.example>;tag=1\r\nTo: <sip:sim-%u@ims.example>\r\n"
                                    "Contact: <sip:ue>;+g.3gpp.mcptt\r\nExpires: 600000\r\n",
                                    step, method, user, method, user, user);
    feed(analyser, user, step, false,
         g_strdup_printf("%s sip:ims.example SIP/2.0\r\n%s%s", method, headers, rest));
    feed(analyser, user, step + 1, true, g_strdup_printf("SIP/2.0 200 OK\r\n%s\r\n", headers));
    g_free(headers);
}

/* It registers, and asks for two groups. */
static void sign_on(struct mcptt_analyser *analyser, unsigned user)
{
    char *publication =
        g_strdup_printf("Event: presence\r\nContent-Type: application/pidf+xml\r\n\r\n<presence "
                        "entity='sip:user-%u@mcptt.example'>"
                        "<affiliation group='sip:north@mcptt.example'/><affiliation "
                        "group='sip:south@mcptt.example'/></presence>",
                        user);
    exchange(analyser, user, 0, "REGISTER", "\r\n");
    exchange(analyser, user, 2, "PUBLISH", publication);
    g_free(publication);
}

static size_t allocated(void)
{
    struct mallinfo2 heap = mallinfo2();
    return heap.uordblks + heap.hblkhd;
}

static void an_idle_user_takes_at_most_1_kib(void)
{
    const unsigned users = 5000;
    struct mcptt_settings settings;
    unsigned records = 0;
    mcptt_settings_init(&settings);
    struct mcptt_analyser *analyser = mcptt_analyser_new(&settings, ~0u, count, &records);
    size_t before = allocated();
    for (unsigned user = 0; user < users; user++)
        sign_on(analyser, user);
    mcptt_analyser_tick(analyser, 1000 * MCPTT_SECOND);
    size_t each = (allocated() - before) / users;
    g_test_message("%zu octets for each user", each);
    g_assert_cmpuint(each, <=, 1024);
    mcptt_analyser_finish(analyser);
    g_assert_cmpuint(records, ==, users);
    mcptt_analyser_free(analyser);
}

static void devices_past_the_limit_are_counted(void)
{
    struct mcptt_settings settings;
    unsigned records = 0;
    mcptt_settings_init(&settings);
    settings.max_devices = 3;
    struct mcptt_analyser *analyser = mcptt_analyser_new(&settings, ~0u, count, &records);
    for (unsigned user = 0; user < 5; user++)
        sign_on(analyser, user);
    mcptt_analyser_finish(analyser);
    g_assert_cmpuint(records, ==, 3);
    g_assert_cmpuint(mcptt_analyser_totals(analyser)->refused_users, ==, 4);
    mcptt_analyser_free(analyser);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/limits/idle-user", an_idle_user_takes_at_most_1_kib);
    g_test_add_func("/limits/devices", devices_past_the_limit_are_counted);
    return g_test_run();
}
