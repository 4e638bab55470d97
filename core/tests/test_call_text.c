/* How calls are put in words, from records made by hand. */
#include "mcptt.h"

static void test_parties(void)
{
    static const struct {
        struct mcptt_call call;
        const char *text;
    } cases[] = {
        {{.caller = "sip:ann@x.org", .group = "sip:fire@x.org"}, "ann in fire"},
        {{.caller = "sip:ann@x.org", .callee = "sip:bob@x.org, sips:carol@y.org"}, "ann to bob, carol"},
        {{.caller = "sip:ann@x.org"}, "from ann"},
        {{.callee = "sip:bob,jr@x.org"}, "to bob,jr"},
        {{.group = "7"}, "in group 7"},
        {{0}, ""},
    };
    GString *out = g_string_new(NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        mcptt_text_call_parties(g_string_truncate(out, 0), &cases[i].call);
        g_assert_cmpstr(out->str, ==, cases[i].text);
    }
    g_string_free(out, TRUE);
}

static void test_priority_across_calls(void)
{
    static const struct mcptt_message_record messages[] = {
        {.name = "first", .call = 1, .priority = MCPTT_EMERGENCY},
        {.name = "refresh"},
        {.name = "talk", .call = 1, .priority = MCPTT_EMERGENCY},
        {.name = "second", .call = 2},
        {.name = "straggler", .call = 1, .priority = MCPTT_EMERGENCY},
        {.name = "upgrade", .call = 2, .priority = MCPTT_IMMINENT_PERIL},
        {.name = "cancel", .call = 2},
    };
    const struct mcptt_record session = {
        .kind = MCPTT_SESSION, .summary = {.on_network = true, .calls = 2, .priority = MCPTT_EMERGENCY}};
    struct mcptt_page page = {.out = g_string_new(NULL)};
    struct mcptt_timeline *timeline = mcptt_timeline_new(&page, &(struct mcptt_names){0});
    mcptt_timeline_begin(timeline, &session);
    for (size_t i = 0; i < G_N_ELEMENTS(messages); i++)
        mcptt_timeline_add(timeline, &(struct mcptt_record){.kind = MCPTT_MESSAGE, .message = messages[i]});
    mcptt_timeline_end(timeline);
    g_assert_true(g_regex_match_simple("priority emergency, the highest of its calls\n(.*\n)+"
                                       " +── call 1: emergency ──\n.*first\n.*refresh\n.*talk\n"
                                       " +── call 2 ──\n.*second\n.*straggler\n"
                                       ".*upgrade\n +▲ priority: imminent peril\n"
                                       ".*cancel\n +▼ priority: normal, no longer imminent peril\n$",
                                       page.out->str, 0, 0));
    mcptt_timeline_free(timeline);
    g_string_free(page.out, TRUE);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/call-text/parties", test_parties);
    g_test_add_func("/call-text/priority-across-calls", test_priority_across_calls);
    return g_test_run();
}
