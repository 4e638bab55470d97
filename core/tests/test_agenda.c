#include "base/agenda.h"

#define OWNERS 1000

static struct owner {
    struct wakeup wakeup;
    mcptt_time soonest; /* that it has asked for */
    unsigned wakes;
} owners[OWNERS];

static mcptt_time last_woken;

static void wake(void *data, bool last G_GNUC_UNUSED)
{
    struct owner *owner = data;
    g_assert_cmpint(owner->soonest, >=, last_woken);
    last_woken = owner->soonest;
    owner->wakes++;
}

static void test_each_is_woken_once_at_the_soonest_time_it_asked_for(void)
{
    struct agenda agenda;
    agenda_init(&agenda);
    for (unsigned i = 0; i < OWNERS; i++)
        owners[i] = (struct owner){{.wake = wake, .owner = &owners[i]}, MCPTT_NEVER, 0};
    for (unsigned i = 0; i < 3 * OWNERS; i++) {
        struct owner *owner = &owners[i % OWNERS];
        mcptt_time time = g_test_rand_int_range(1, 500);
        owner->soonest = MIN(owner->soonest, time);
        agenda_ask(&agenda, &owner->wakeup, time);
    }
    for (mcptt_time now = 0; now <= 500; now += 50) {
        agenda_run(&agenda, now, false);
        for (unsigned i = 0; i < OWNERS; i++)
            g_assert_cmpuint(owners[i].wakes, ==, owners[i].soonest <= now);
    }
    g_assert_cmpint(agenda.first, ==, MCPTT_NEVER);
    agenda_clear(&agenda);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/agenda/order", test_each_is_woken_once_at_the_soonest_time_it_asked_for);
    return g_test_run();
}
