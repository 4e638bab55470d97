/* The machine engine and the machine set by themselves, on a toy machine. */
#include "machines/set.h"

enum { IDLE, ASKING, SPEAKING, LAST_STATE = MACHINE_STATES - 1 };
enum { ASKS, GRANTED, TALKS, STOPS, GIVES_UP, PARKS, LAST_EVENT = MACHINE_EVENTS - 1 };
enum { REPEAT, LAST_TIMER = MACHINE_TIMERS - 1 };

// clang-format off
static const struct mcptt_state states[] = {
    [IDLE] = {"idle", "Idle"}, [ASKING] = {"asking", "Asking"}, [SPEAKING] = {"talking", "Talking"},
    [LAST_STATE] = {"parked", "Parked"},
};

static const char *const events[] = {
    [ASKS] = "asks", [GRANTED] = "granted", [TALKS] = "talks", [STOPS] = "stops", [GIVES_UP] = "gives up",
    [PARKS] = "parks", [LAST_EVENT] = "wakes",
};

static const struct machine_timer timers[] = {
    [REPEAT]     = {TIMER_T101, TIMER_C101, IN(ASKING),     GIVES_UP},
    [LAST_TIMER] = {TIMER_T100, TIMER_C100, IN(LAST_STATE), LAST_EVENT},
};

static const struct machine_row rows[] = {
    {IN(IDLE),       ASKS,       ASKING,     START(REPEAT),     "1"},
    {IN(ASKING),     ASKS,       SAME,       AGAIN(REPEAT),     "2"},
    {IN(ASKING),     GRANTED,    SPEAKING,   0,                 "3"},
    {IN(ASKING),     GIVES_UP,   IDLE,       0,                 "4"},
    {IN(SPEAKING),   TALKS,      SAME,       0,                 "5"},
    {IN(SPEAKING),   STOPS,      IDLE,       0,                 "6"},
    {IN(IDLE),       TALKS,      FORBIDDEN,  0,                 "7"},
    {IN(IDLE),       PARKS,      LAST_STATE, START(LAST_TIMER), "8"},
    {IN(LAST_STATE), PARKS,      SAME,       AGAIN(LAST_TIMER), "9"},
    {IN(LAST_STATE), STOPS,      SAME,       STOP(LAST_TIMER),  "10"},
    {IN(LAST_STATE), LAST_EVENT, IDLE,       0,                 "11"},
};
// clang-format on

static const struct machine_type toy = {"toy", "Toy", MACHINE_TABLES, MACHINE_TIMER_TABLE};

struct fixture {
    struct mcptt_settings settings;
    struct observer observer;
    struct mcptt_actor actor;
    struct machine_set set;
    struct machine *machine, *other;
    struct mcptt_transition last;
    GString *log;
};

static void log_transition(const struct mcptt_record *record, void *context)
{
    struct fixture *f = context;
    f->last = record->transition;
    g_string_append_printf(f->log, "%s@%d%s%s ", f->last.to->key, (int)(record->time / MCPTT_SECOND),
                           f->last.seen ? "" : "?", f->last.resynchronised ? "!" : "");
}

static void expire_other(void *owner, unsigned timer)
{
    struct fixture *f = owner;
    g_string_append_printf(f->log, "(timer %u) ", timer);
    machine_expire(f->other, timer);
}

static void set_up(struct fixture *f, const void *unused G_GNUC_UNUSED)
{
    static const struct machine_type *const types[] = {&toy, NULL, &toy};
    static machine_expirer *const expirers[] = {NULL, NULL, expire_other};
    static const struct machine_set_type set_type = {types, expirers, G_N_ELEMENTS(types)};
    mcptt_settings_init(&f->settings);
    f->settings.hindsight = MCPTT_HINDSIGHT;
    f->settings.timers[TIMER_T100] = f->settings.timers[TIMER_T101] = 10 * MCPTT_SECOND;
    f->settings.timers[TIMER_C100] = f->settings.timers[TIMER_C101] = 3;
    f->log = g_string_new("");
    observer_init(&f->observer, &f->settings, MCPTT_KIND(MCPTT_TRANSITION), log_transition, f);
    machine_set_init(&f->set, &set_type, f, &f->observer, &f->actor, 1);
    f->machine = &f->set.machines[0];
    f->other = &f->set.machines[2];
}

static void tear_down(struct fixture *f, const void *unused G_GNUC_UNUSED)
{
    machine_set_clear(&f->set);
    observer_clear(&f->observer);
    g_string_free(f->log, TRUE);
}

static struct moment at(int second)
{
    return (struct moment){second * MCPTT_SECOND, (mcptt_frame)second};
}

#define TEST(name) static void name(struct fixture *f, const void *unused G_GNUC_UNUSED)
/* Each transition is STATE@SECOND, with ? if inferred and ! if resynchronised. */
#define ASSERT_LOG(text) g_assert_cmpstr(f->log->str, ==, text)
#define ASSERT_DUE(second) g_assert_cmpint(machine_set_due(&f->set), ==, at(second).time)
#define ASSERT_NOTHING_DUE() g_assert_cmpint(machine_set_due(&f->set), ==, MCPTT_NEVER)
#define ASSERT_FIT(event, witness, fit) g_assert_cmpint(machine_fire(f->machine, event, witness), ==, fit)

TEST(only_a_change_of_state_is_reported)
{
    ASSERT_FIT(ASKS, seen(at(1)), FITTED);
    ASSERT_FIT(ASKS, seen(at(2)), FITTED);
    ASSERT_FIT(GRANTED, inferred(at(5)), FITTED);
    ASSERT_LOG("asking@1 talking@5? ");
    g_assert_cmpstr(f->last.from->key, ==, "asking");
    g_assert_cmpstr(f->last.cause, ==, "granted");
    g_assert_cmpstr(f->last.clause, ==, "3");
    g_assert_cmpint(f->last.dwell, ==, 4 * MCPTT_SECOND);
    ASSERT_NOTHING_DUE();
}

TEST(without_a_row_only_a_seen_event_moves_it)
{
    ASSERT_FIT(GRANTED, inferred(at(1)), IGNORED);
    ASSERT_FIT(GRANTED, seen(at(2)), RESYNCHRONISED);
    ASSERT_LOG("talking@2! ");
}

TEST(a_rule_is_broken_only_in_a_proven_state)
{
    ASSERT_FIT(TALKS, seen(at(1)), RESYNCHRONISED);
    ASSERT_FIT(STOPS, inferred(at(2)), FITTED);
    ASSERT_FIT(TALKS, seen(at(3)), RESYNCHRONISED);
    ASSERT_FIT(STOPS, seen(at(4)), FITTED);
    ASSERT_FIT(TALKS, seen(at(5)), BROKE_RULE);
    ASSERT_LOG("talking@1! idle@2? talking@3! idle@4 talking@5! ");
}

TEST(encrypted_packets_prove_nothing)
{
    f->machine->blind = true;
    ASSERT_FIT(TALKS, seen(at(1)), RESYNCHRONISED);
    ASSERT_FIT(STOPS, seen(at(2)), FITTED);
    ASSERT_FIT(TALKS, seen(at(3)), RESYNCHRONISED);
    ASSERT_LOG("talking@1?! idle@2? talking@3?! ");
}

TEST(an_estimate_does_not_precede_the_last_transition)
{
    machine_fire(f->machine, ASKS, seen(at(10)));
    machine_fire(f->machine, GRANTED, between(at(2).time, at(14)));
    ASSERT_LOG("asking@10 talking@10? ");
    g_assert_true(f->last.estimated);
    g_assert_cmpint(f->last.earliest, ==, at(10).time);
    g_assert_cmpint(f->last.latest, ==, at(14).time);
}

TEST(a_counted_timer_stands_for_all_its_rounds)
{
    machine_fire(f->machine, ASKS, seen(at(1)));
    ASSERT_DUE(31);
    machine_fire(f->machine, ASKS, seen(at(12)));
    ASSERT_DUE(32);
    machine_fire(f->machine, ASKS, seen(at(32))); /* the sender's own interval is 20 s */
    ASSERT_DUE(52);
    machine_set_expire(&f->set);
    ASSERT_LOG("asking@1 idle@52? ");
    ASSERT_NOTHING_DUE();
}

TEST(the_last_state_event_and_timer_work)
{
    machine_fire(f->machine, PARKS, seen(at(1)));
    g_assert_cmpuint(machine_first_timer(f->machine), ==, LAST_TIMER);
    machine_fire(f->machine, PARKS, seen(at(12)));
    ASSERT_DUE(32);
    machine_fire(f->machine, STOPS, seen(at(13)));
    ASSERT_NOTHING_DUE();
    machine_set_timer(f->machine, LAST_TIMER, at(20).time);
    machine_set_expire(&f->set);
    ASSERT_LOG("parked@1 idle@20? ");
}

TEST(an_expected_event_is_held_until_patience_runs_out)
{
    machine_expect(f->machine, ASKS, inferred(at(1)), 5 * MCPTT_SECOND);
    g_assert_cmpuint(machine_state(f->machine), ==, ASKING);
    g_assert_cmpuint(machine_first_timer(f->machine), ==, EXPECTATION);
    ASSERT_LOG("");
    ASSERT_DUE(6);
    machine_set_expire(&f->set);
    ASSERT_LOG("asking@1? ");
    ASSERT_DUE(31);
}

TEST(an_expected_event_is_withdrawn_confirmed_or_overtaken)
{
    machine_expect(f->machine, ASKS, inferred(at(1)), MCPTT_SECOND);
    g_assert_false(machine_withdraw(f->machine, GRANTED));
    g_assert_true(machine_withdraw(f->machine, ASKS));
    ASSERT_NOTHING_DUE();
    g_assert_cmpint(machine_confirm(f->machine, ASKS, seen(at(2))), ==, IGNORED);
    machine_expect(f->machine, ASKS, inferred(at(3)), MCPTT_SECOND);
    g_assert_cmpint(machine_confirm(f->machine, ASKS, seen(at(4))), ==, FITTED);
    machine_expect(f->machine, GRANTED, inferred(at(5)), MCPTT_SECOND);
    ASSERT_FIT(STOPS, seen(at(6)), FITTED);
    ASSERT_LOG("asking@4 talking@5? idle@6 ");
}

TEST(an_expected_event_comes_before_the_timer_that_it_stops)
{
    machine_fire(f->machine, ASKS, seen(at(1)));
    machine_expect(f->machine, GRANTED, inferred(at(30)), 5 * MCPTT_SECOND);
    ASSERT_DUE(31);
    machine_set_expire(&f->set);
    ASSERT_LOG("asking@1 talking@30? ");
}

TEST(a_presumed_event_waits_only_with_hindsight)
{
    machine_presume(f->machine, ASKS, inferred(at(1)), MCPTT_SECOND);
    ASSERT_LOG("");
    f->settings.hindsight = 0;
    machine_presume(f->other, PARKS, inferred(at(2)), MCPTT_SECOND);
    ASSERT_LOG("parked@2? ");
    machine_set_settle(&f->set);
    ASSERT_LOG("parked@2? asking@1? ");
}

TEST(a_set_runs_timers_by_time_and_then_by_member)
{
    g_assert_true(machine_set_at_start(&f->set));
    machine_fire(f->other, ASKS, seen(at(1)));
    g_assert_false(machine_set_at_start(&f->set));
    machine_fire(f->machine, ASKS, seen(at(2)));
    machine_set_expire(&f->set);
    machine_set_expire(&f->set);
    ASSERT_LOG("asking@1 asking@2 (timer 0) idle@31? idle@32? ");
    machine_fire(f->other, PARKS, seen(at(40)));
    machine_fire(f->machine, ASKS, seen(at(40)));
    g_string_truncate(f->log, 0);
    machine_set_expire(&f->set);
    machine_set_expire(&f->set);
    ASSERT_LOG("idle@70? (timer 15) idle@70? ");
    g_assert_true(machine_set_at_start(&f->set));
}

#define ADD(name) g_test_add("/engine/" #name, struct fixture, NULL, set_up, name, tear_down)

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    ADD(only_a_change_of_state_is_reported);
    ADD(without_a_row_only_a_seen_event_moves_it);
    ADD(a_rule_is_broken_only_in_a_proven_state);
    ADD(encrypted_packets_prove_nothing);
    ADD(an_estimate_does_not_precede_the_last_transition);
    ADD(a_counted_timer_stands_for_all_its_rounds);
    ADD(the_last_state_event_and_timer_work);
    ADD(an_expected_event_is_held_until_patience_runs_out);
    ADD(an_expected_event_is_withdrawn_confirmed_or_overtaken);
    ADD(an_expected_event_comes_before_the_timer_that_it_stops);
    ADD(a_presumed_event_waits_only_with_hindsight);
    ADD(a_set_runs_timers_by_time_and_then_by_member);
    return g_test_run();
}
