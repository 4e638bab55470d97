#include "commands/commands.h"
#include "statistics.h"

#define STATS_COLUMNS                                                                                        \
    "record,measure,kind,outcome,cause,message,network,code,severity,user,count,median,p95,p99,max,limit,"   \
    "over_limit,worst_session,worst_frame,bursts,talk_time,floor_grants,floor_time,capture,priority"
#define MAX_TALKERS 20 /* in text */

struct stats_job {
    struct job job;
    struct statistics statistics;
};

// clang-format off
static const struct {
    const char *title, *record, *name_key, *detail_key;
} tables[TALLY_TABLE_COUNT] = {
    [TALLY_SESSIONS] = {"Sessions",                   "session-count", "kind",    "outcome"},
    [TALLY_CONVERSATIONS] = {"Conversations by outcome and cause", "conversation-count", "outcome", "cause"},
    [TALLY_CALLS]    = {"Legs by outcome and cause",  "call-count",    "outcome", "cause"},
    [TALLY_PRIORITIES] = {"Legs of emergency and imminent peril calls", "priority-count", "priority", "outcome"},
    [TALLY_REPEATS]  = {"Retransmissions",            "retransmission-count", "message", "network"},
    [TALLY_FINDINGS] = {"Findings",                   "finding-count", "code",    "severity"},
    [TALLY_TALKERS]  = {"Talk time",                  "talk-time",     "user",    NULL},
};
// clang-format on

static const struct {
    const char *key;
    unsigned percent;
} percentiles[] = {{"median", 50}, {"p95", 95}, {"p99", 99}, {"max", 100}};

/* ---- As records ---- */

static void write_tally(struct job *job, enum tally_table which, const struct tally *tally)
{
    struct table *table = &job->table;
    table_begin(table, tables[which].record);
    table_text(table, tables[which].name_key, tally->name);
    if (which == TALLY_TALKERS) {
        table_number(table, "bursts", tally->bursts);
        table_seconds(table, "talk_time", tally->talked);
        table_number(table, "floor_grants", tally->grants);
        table_seconds(table, "floor_time", tally->held);
    } else {
        table_text(table, tables[which].detail_key, *tally->detail ? tally->detail : NULL);
        table_number(table, "count", tally->count);
    }
    table_text(table, "capture", analysis_capture_name(&job->analysis, 0));
    table_end(table);
}

static void write_latency(struct job *job, enum mcptt_measure measure, const struct latency *latency)
{
    struct table *table = &job->table;
    table_begin(table, "latency");
    table_text(table, "measure", mcptt_measures[measure].key);
    table_number(table, "count", latency->values->len);
    for (size_t i = 0; latency->values->len && i < G_N_ELEMENTS(percentiles); i++)
        table_seconds(table, percentiles[i].key, latency_percentile(latency, percentiles[i].percent));
    if (mcptt_measures[measure].limit) {
        table_seconds(table, "limit", mcptt_measures[measure].limit);
        table_number(table, "over_limit", latency->over_limit);
    }
    if (latency->values->len) {
        table_number(table, "worst_session", latency->worst->session);
        table_number(table, "worst_frame", MCPTT_FRAME_NUMBER(latency->worst->frame));
    }
    table_text(table, "capture", analysis_capture_name(&job->analysis, latency->worst->frame));
    table_end(table);
}

/* ---- As text ---- */

static void put_title(struct job *job, const char *title)
{
    if (job->rows++)
        out_end_line(&job->out);
    mcptt_page_wrap(&job->out.page, MCPTT_BOLD, title, 0);
}

static void put_cells(struct job *job, enum mcptt_style style, const int *widths, const char *const *cells)
{
    mcptt_page_pad(&job->out.page, 2);
    for (; *cells; cells++, widths++)
        mcptt_page_cell(&job->out.page, style, *cells, *widths);
    out_end_line(&job->out);
}

#define PUT_CELLS(job, style, widths, ...) put_cells(job, style, widths, (const char *[]){__VA_ARGS__, NULL})

static void print_tallies(struct job *job, enum tally_table which, const GPtrArray *rows)
{
    static const int talker_widths[] = {-9, -6, -10, -6, 0};
    int widths[] = {-7, 0, 0};
    bool off_network = false;
    if (!rows->len)
        return;
    put_title(job, tables[which].title);
    if (which == TALLY_TALKERS)
        PUT_CELLS(job, MCPTT_DIM, talker_widths, "Speech", "Bursts", "Floor held", "Grants", "User");
    for (unsigned i = 0; i < rows->len; i++)
        widths[1] = MAX(widths[1], (int)MIN(strlen(((struct tally *)rows->pdata[i])->name), 40));
    for (unsigned i = 0; i < rows->len; i++) {
        const struct tally *tally = rows->pdata[i];
        off_network |= which == TALLY_REPEATS && strcmp(tally->detail, "off-network") == 0;
        if (which != TALLY_TALKERS)
            PUT_CELLS(job,
                      strcmp(tally->name, "failed") && strcmp(tally->detail, "failed") ? MCPTT_PLAIN
                                                                                       : MCPTT_BAD,
                      widths, number_text(tally->count).text, tally->name, tally->detail);
        else if (i < MAX_TALKERS)
            PUT_CELLS(job, MCPTT_PLAIN, talker_widths, mcptt_duration_text(tally->talked).text,
                      number_text(tally->bursts).text, mcptt_duration_text(tally->held).text,
                      number_text(tally->grants).text, tally->name);
    }
    if (off_network)
        mcptt_page_wrap(&job->out.page, MCPTT_DIM, "Off-network, most repeats are routine.", 2);
    if (which == TALLY_TALKERS && rows->len > MAX_TALKERS)
        g_string_append_printf(job->out.text, "  and %u more, in --format csv or json\n",
                               rows->len - MAX_TALKERS);
}

static void print_latency(struct job *job, const int *widths, enum mcptt_measure measure,
                          const struct latency *latency)
{
    const struct mcptt_measure_type *type = &mcptt_measures[measure];
    struct mcptt_short_text values[G_N_ELEMENTS(percentiles)] = {{"-"}, {"-"}, {"-"}, {"-"}};
    char verdict[80] = "";
    unsigned count = latency->values->len;
    for (size_t i = 0; count && i < G_N_ELEMENTS(percentiles); i++)
        values[i] = mcptt_duration_text(latency_percentile(latency, percentiles[i].percent));
    if (type->limit)
        g_strlcpy(verdict, mcptt_duration_text(type->limit).text, sizeof verdict);
    if (latency->over_limit)
        g_snprintf(verdict + strlen(verdict), sizeof verdict - strlen(verdict), ": %s over (%.3g %%)",
                   number_text(latency->over_limit).text, 100.0 * (double)latency->over_limit / count);
    else if (type->limit && count)
        g_strlcat(verdict, ": all within", sizeof verdict);
    PUT_CELLS(job, latency->over_limit ? MCPTT_WARN : MCPTT_PLAIN, widths, type->name,
              number_text(count).text, values[0].text, values[1].text, values[2].text, values[3].text,
              verdict);
}

static void print_latencies(struct job *job, const struct latency *latencies)
{
    static const int widths[] = {22, -7, -8, -8, -8, -8, 0};
    put_title(job, "Latency");
    PUT_CELLS(job, MCPTT_DIM, widths, "", "Count", "Median", "95 %", "99 %", "Maximum", "Limit of TS 22.179");
    for (enum mcptt_measure measure = 0; measure < MCPTT_MEASURE_COUNT; measure++)
        print_latency(job, widths, measure, &latencies[measure]);
    mcptt_page_wrap(&job->out.page, MCPTT_DIM, lower_bound_remark, 2);
    for (enum mcptt_measure measure = 0; measure < MCPTT_MEASURE_COUNT; measure++)
        if (measure_remarks[measure] && latencies[measure].values->len)
            mcptt_page_wrap(&job->out.page, MCPTT_DIM, measure_remarks[measure], 2);
    bool titled = false;
    for (enum mcptt_measure measure = 0; measure < MCPTT_MEASURE_COUNT; measure++) {
        const struct sample *worst = latencies[measure].worst;
        for (unsigned i = 0; i < WORST_COUNT && worst[i].frame; i++, titled = true) {
            char where[192];
            if (!titled)
                put_title(job, "Slowest");
            g_snprintf(where, sizeof where, "session %u, frames %s to %s", worst[i].session,
                       job_frame(job, worst[i].from_frame).text, job_frame(job, worst[i].frame).text);
            PUT_CELLS(job, MCPTT_PLAIN, ((const int[]){22, -8, 0}), i ? "" : mcptt_measures[measure].name,
                      mcptt_duration_text(worst[i].value).text, where);
        }
    }
}

static void print_measurement(const struct mcptt_record *record, void *context)
{
    static const int widths[] = {-7, 22, -9, -7, -7, 0};
    struct job *job = context;
    const struct mcptt_measurement *measurement = &record->measurement;
    const struct mcptt_measure_type *type = &mcptt_measures[measurement->measure];
    if (!job->rows++)
        PUT_CELLS(job, MCPTT_DIM, widths, "Session", "Measure", "Value", "From", "To", "User");
    PUT_CELLS(job, type->limit && measurement->value >= type->limit ? MCPTT_WARN : MCPTT_PLAIN, widths,
              number_text(record->session).text, type->name, mcptt_duration_text(measurement->value).text,
              job_frame(job, measurement->from_frame).text, job_frame(job, record->frame).text,
              measurement->user);
}

static void on_record(const struct mcptt_record *record, void *context)
{
    statistics_add(&((struct stats_job *)context)->statistics, record);
}

static void summarise(struct stats_job *self, bool as_text)
{
    struct statistics *statistics = &self->statistics;
    struct job *job = &self->job;
    statistics_init(statistics);
    job_run(job, (STATISTICS_KINDS & ~MCPTT_KIND(MCPTT_BURST)) | STATISTICS_WHOLE_CALL_KINDS, false,
            on_record, NULL);
    statistics_finish(statistics);
    for (enum tally_table which = 0; which < TALLY_TABLE_COUNT; which++) {
        if (as_text)
            print_tallies(job, which, statistics->tables[which]);
        for (unsigned i = 0; !as_text && i < statistics->tables[which]->len; i++)
            write_tally(job, which, statistics->tables[which]->pdata[i]);
    }
    if (as_text && job->analysis.selected)
        print_latencies(job, statistics->latencies);
    for (enum mcptt_measure measure = 0; !as_text && measure < MCPTT_MEASURE_COUNT; measure++)
        write_latency(job, measure, &statistics->latencies[measure]);
    statistics_clear(statistics);
}

enum status run_stats(struct options *options)
{
    struct stats_job self = {0};
    bool as_text = options->format == FORMAT_TEXT;
    job_open(&self.job, options,
             options->each ? mcptt_record_types[MCPTT_MEASUREMENT].columns : STATS_COLUMNS);
    if (options->each)
        job_run(&self.job, MCPTT_KIND(MCPTT_MEASUREMENT), false, as_text ? print_measurement : job_write,
                NULL);
    else
        summarise(&self, as_text);
    job_list_captures(&self.job);
    job_close(&self.job, true);
    return STATUS_ANALYSED;
}
