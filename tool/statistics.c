#include "statistics.h"

const char lower_bound_remark[] =
    "A capture gives a lower bound: it omits the time spent in the handset and, if taken "
    "near the server, the radio legs.";

const char *const measure_remarks[MCPTT_MEASURE_COUNT] = {
    [MCPTT_FORWARDING_DELAY] =
        "Speech through server is from a packet coming in to its copy going out, at one place. "
        "It omits both radio legs, so it cannot be held against the 300 ms that TS 22.179 allows from mouth "
        "to ear.",
    [MCPTT_MOUTH_TO_EAR] = "Mouth to ear is from the talker's capture to a listener's. It is only as good as "
                           "their clocks agree.",
};

static guint tally_hash(gconstpointer tally)
{
    return g_str_hash(((const struct tally *)tally)->name) * 31 +
           g_str_hash(((const struct tally *)tally)->detail);
}

static int by_key(const struct tally *a, const struct tally *b)
{
    int order = strcmp(a->name, b->name);
    return order ? order : strcmp(a->detail, b->detail);
}

static gboolean tally_equal(gconstpointer one, gconstpointer other)
{
    return by_key(one, other) == 0;
}

static void free_tally(gpointer data)
{
    struct tally *tally = data;
    g_free(tally->name);
    g_free(tally->detail);
    g_free(tally);
}

void statistics_init(struct statistics *statistics)
{
    *statistics = (struct statistics){0};
    for (enum tally_table table = 0; table < TALLY_TABLE_COUNT; table++) {
        statistics->index[table] = g_hash_table_new(tally_hash, tally_equal);
        statistics->tables[table] = g_ptr_array_new_with_free_func(free_tally);
    }
    for (enum mcptt_measure measure = 0; measure < MCPTT_MEASURE_COUNT; measure++)
        statistics->latencies[measure].values = g_array_new(FALSE, FALSE, sizeof(mcptt_time));
}

void statistics_clear(struct statistics *statistics)
{
    for (enum tally_table table = 0; table < TALLY_TABLE_COUNT; table++) {
        g_hash_table_destroy(statistics->index[table]);
        g_ptr_array_free(statistics->tables[table], TRUE);
    }
    for (enum mcptt_measure measure = 0; measure < MCPTT_MEASURE_COUNT; measure++)
        g_array_free(statistics->latencies[measure].values, TRUE);
}

static struct tally *count(struct statistics *statistics, enum tally_table table, const char *name,
                           const char *detail)
{
    struct tally key = {.name = (char *)name, .detail = (char *)(detail ? detail : "")};
    struct tally *tally = g_hash_table_lookup(statistics->index[table], &key);
    if (!tally) {
        tally = g_new(struct tally, 1);
        *tally = (struct tally){.name = g_strdup(key.name), .detail = g_strdup(key.detail)};
        g_hash_table_add(statistics->index[table], tally);
        g_ptr_array_add(statistics->tables[table], tally);
    }
    tally->count++;
    return tally;
}

static struct tally *talker(struct statistics *statistics, const char *user,
                            const struct mcptt_address *address)
{
    return count(statistics, TALLY_TALKERS, user ? user : mcptt_address_text(address).text, NULL);
}

static void add_sample(struct latency *latency, const struct mcptt_record *record)
{
    const struct mcptt_measurement *measurement = &record->measurement;
    struct sample sample = {measurement->value, record->session, measurement->from_frame, record->frame};
    mcptt_time limit = mcptt_measures[measurement->measure].limit;
    g_array_append_val(latency->values, sample.value);
    latency->over_limit += limit && sample.value >= limit;
    for (struct sample *place = latency->worst; place < latency->worst + WORST_COUNT; place++) {
        if (!place->frame || sample.value > place->value) {
            struct sample displaced = *place;
            *place = sample;
            sample = displaced;
        }
    }
}

void statistics_add(struct statistics *statistics, const struct mcptt_record *record)
{
    const struct mcptt_transition *transition = &record->transition;
    struct tally *tally;
    if (record->kind == MCPTT_SESSION) {
        count(statistics, TALLY_SESSIONS, mcptt_session_kinds[record->summary.kind],
              mcptt_outcomes[record->summary.outcome]);
    } else if (record->kind == MCPTT_CALL) {
        count(statistics, TALLY_CALLS, mcptt_outcomes[record->call.outcome], record->call.cause);
        if (record->call.priority)
            count(statistics, TALLY_PRIORITIES, mcptt_priorities[record->call.priority],
                  mcptt_outcomes[record->call.outcome]);
    } else if (record->kind == MCPTT_FINDING) {
        count(statistics, TALLY_FINDINGS, mcptt_findings[record->finding.code].code,
              mcptt_severities[record->finding.severity]);
    } else if (record->kind == MCPTT_MEASUREMENT) {
        add_sample(&statistics->latencies[record->measurement.measure], record);
    } else if (record->kind == MCPTT_MESSAGE && record->message.repeat_of) {
        count(statistics, TALLY_REPEATS, record->message.name,
              record->message.direction == MCPTT_PEER_TO_PEER ? "off-network" : "on-network");
    } else if (record->kind == MCPTT_CONVERSATION) {
        count(statistics, TALLY_CONVERSATIONS, mcptt_outcomes[record->conversation.outcome],
              record->conversation.cause);
    } else if (record->kind == MCPTT_TALK_BURST) {
        const struct mcptt_talk_burst *burst = &record->talk_burst;
        tally = talker(statistics, burst->talker || burst->from_talker ? burst->talker : "unknown",
                       &burst->talker_address);
        tally->bursts++;
        tally->talked += burst->duration;
    } else if (record->kind == MCPTT_TRANSITION && strcmp(transition->from->key, "has-permission") == 0) {
        tally = talker(statistics, transition->actor.user, &transition->actor.address);
        tally->grants++;
        tally->held += transition->dwell;
    }
}

static int by_weight(gconstpointer one, gconstpointer other)
{
    const struct tally *a = *(struct tally *const *)one, *b = *(struct tally *const *)other;
    mcptt_time time_a = MAX(a->talked, a->held), time_b = MAX(b->talked, b->held);
    if (time_a != time_b)
        return time_a > time_b ? -1 : 1;
    return a->count != b->count ? (a->count > b->count ? -1 : 1) : by_key(a, b);
}

static int by_value(gconstpointer one, gconstpointer other)
{
    mcptt_time a = *(const mcptt_time *)one, b = *(const mcptt_time *)other;
    return a < b ? -1 : a > b;
}

void statistics_finish(struct statistics *statistics)
{
    for (enum tally_table table = 0; table < TALLY_TABLE_COUNT; table++)
        g_ptr_array_sort(statistics->tables[table], by_weight);
    for (enum mcptt_measure measure = 0; measure < MCPTT_MEASURE_COUNT; measure++)
        g_array_sort(statistics->latencies[measure].values, by_value);
}

mcptt_time latency_percentile(const struct latency *latency, unsigned percent)
{
    uint64_t rank = ((uint64_t)latency->values->len * percent + 99) / 100;
    return g_array_index(latency->values, mcptt_time, MAX(rank, 1) - 1);
}
