/* Far more records than the spool keeps in memory come back whole and in order. */
#include "spool.h"

#define TEXT_LENGTH 900
#define RECORDS 30000
#define SESSIONS 20000

struct replayed {
    uint32_t session, records, ends;
    mcptt_time last;
    const struct mcptt_record *own;
};

static void add_finding(struct spool *spool, uint32_t session, mcptt_time order)
{
    char text[TEXT_LENGTH + 1];
    g_snprintf(text, sizeof text, "%-*" G_GINT64_FORMAT, TEXT_LENGTH, order);
    spool_add(spool, spool_session(spool, session, true),
              &(struct mcptt_record){
                  .kind = MCPTT_FINDING, .session = session, .order = order, .finding.text = text});
}

static void close_session(struct spool *spool, uint32_t session)
{
    struct spooled_session *spooled = spool_session(spool, session, true);
    spool_add(
        spool, spooled,
        &(struct mcptt_record){.kind = MCPTT_SESSION, .session = session, .order = 5, .summary.user = "ann"});
    spool_close(spool, spooled);
}

static void on_record(const struct mcptt_record *record, void *context)
{
    struct replayed *replayed = context;
    g_assert_cmpuint(record->session, ==, replayed->session);
    if (!replayed->own) {
        g_assert_cmpint(record->kind, ==, MCPTT_SESSION);
        replayed->own = record;
        return;
    }
    g_assert_cmpint(record->order, ==, replayed->last + 1);
    g_assert_cmpint(g_ascii_strtoll(record->finding.text, NULL, 10), ==, record->order);
    replayed->last = record->order;
    replayed->records++;
}

static void on_end(void *context)
{
    struct replayed *replayed = context;
    g_assert_cmpstr(replayed->own->summary.user, ==, "ann");
    replayed->ends++;
}

static void expect_story(struct spool *spool, uint32_t session, uint32_t records)
{
    struct replayed replayed = {.session = session};
    struct spooled_session *spooled = spool_session(spool, session, false);
    g_assert_true(spooled && spooled->closed);
    spool_replay(spool, spooled, on_record, on_end, &replayed);
    spool_discard(spool, spooled);
    g_assert_cmpuint(replayed.records, ==, records);
    g_assert_cmpuint(replayed.ends, ==, 1);
}

static void test_late_records_take_their_place(void)
{
    struct spool spool;
    spool_init(&spool);
    /* Neighbours are swapped, and every thousandth pair comes only at the end. */
    for (int late = 0; late < 2; late++) {
        for (mcptt_time order = 1; order < RECORDS; order += 2) {
            if ((order % 1000 == 1) == late) {
                add_finding(&spool, 1, order + 1);
                add_finding(&spool, 1, order);
            }
        }
    }
    close_session(&spool, 1);
    g_assert_nonnull(spool.file);
    expect_story(&spool, 1, RECORDS);
    g_assert_cmpuint(spool.memory, ==, 0);
    spool_clear(&spool);
}

static void test_closed_sessions_wait_outside_memory(void)
{
    struct spool spool;
    spool_init(&spool);
    for (uint32_t session = 2; session <= SESSIONS; session++) {
        add_finding(&spool, 1, session - 1);
        add_finding(&spool, session, 1);
        close_session(&spool, session);
        g_assert_cmpuint(g_hash_table_size(spool.sessions), <, SESSIONS / 2);
    }
    close_session(&spool, 1);
    expect_story(&spool, 1, SESSIONS - 1);
    for (uint32_t session = 2; session <= SESSIONS; session++)
        expect_story(&spool, session, 1);
    g_assert_null(spool_session(&spool, 0, false));
    g_assert_null(spool_session(&spool, SESSIONS + 1, false));
    g_assert_cmpuint(spool.memory, ==, 0);
    g_assert_cmpint(spool.file_size, ==, 0);
    spool_clear(&spool);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/spool/late-records", test_late_records_take_their_place);
    g_test_add_func("/spool/closed-sessions", test_closed_sessions_wait_outside_memory);
    return g_test_run();
}
