/* The totals, and the tables that the other elements refer to. */
#include "report/report.h"

#define CURVE_POINTS 100
#define MAX_STRAYS 20

void report_stray(struct report *self, const struct mcptt_record *record)
{
    const struct mcptt_finding *finding = &record->finding;
    if (finding->severity == MCPTT_NOTE || self->strays->len == MAX_STRAYS)
        return;
    g_string_printf(self->text, "Frame %s, in no session: %s %s: ", job_frame(&self->job, record->frame).text,
                    mcptt_severities[finding->severity], mcptt_findings[finding->code].code);
    mcptt_text_add(self->text, finding->text);
    g_ptr_array_add(self->strays, g_strdup(self->text->str));
}

static GString *item(GString *out, unsigned index)
{
    return g_string_append(out, index ? "," : "");
}

static void put_latency(GString *out, enum mcptt_measure measure, const struct latency *latency)
{
    json_string(g_string_append(out, "{\"name\":"), mcptt_measures[measure].name);
    json_seconds(g_string_append(out, ",\"limit\":"), mcptt_measures[measure].limit);
    g_string_append_printf(out, ",\"count\":%u,\"over\":%" G_GUINT64_FORMAT ",\"worst\":%u,\"percentiles\":[",
                           latency->values->len, latency->over_limit, latency->worst->session);
    for (unsigned percent = 0; latency->values->len && percent <= CURVE_POINTS; percent++)
        json_seconds(item(out, percent), latency_percentile(latency, percent));
    g_string_append(out, "]}");
}

static void put_tallies(struct report *self, GString *out, const char *key, enum tally_table table)
{
    const GPtrArray *rows = self->statistics.tables[table];
    g_string_append_printf(out, "],\"%s\":[", key);
    for (unsigned i = 0; i < rows->len; i++) {
        const struct tally *tally = rows->pdata[i];
        json_number(g_string_append_c(item(out, i), '['), tally->count);
        report_text(self, out, tally->name);
        report_text(self, out, tally->detail);
        g_string_append_c(out, ']');
    }
}

/* Only those of addresses that the page names: a settings file may list a whole fleet. */
static void put_aliases(struct report *self, GString *out)
{
    for (unsigned i = 0, count = 0; i < self->words->len; i++) {
        const char *alias = g_hash_table_lookup(self->job.analysis.options->aliases, self->words->pdata[i]);
        if (!alias)
            continue;
        json_string(g_string_append_c(item(out, count++), '['), self->words->pdata[i]);
        report_text(self, out, alias);
        g_string_append_c(out, ']');
    }
}

void report_summary(struct report *self, GString *out)
{
    const struct analysis *analysis = &self->job.analysis;
    g_string_append_printf(
        out,
        "<script type=\"application/json\" id=\"summary\">{\"version\":\"%s\",\"frames\":%" G_GUINT64_FORMAT
        ",\"allSessions\":%" G_GUINT64_FORMAT ",\"remark\":\"%s\",\"captures\":[",
        MCPTT_VERSION, analysis->frames, analysis->totals.sessions, lower_bound_remark);
    /* The page goes to other people, who need the file's name but not the folders above it. */
    for (unsigned i = 0; i < analysis->merge.count; i++) {
        char *name = g_path_get_basename(analysis->merge.inputs[i].name);
        json_string(item(out, i), name);
        g_free(name);
    }
    g_string_append(out, "],\"notes\":[");
    for (unsigned i = 0; i < analysis->notes->len; i++) {
        const struct mcptt_finding *note = &((struct mcptt_record *)analysis->notes->pdata[i])->finding;
        g_string_printf(self->text, "%s. %s", note->text, mcptt_findings[note->code].cause);
        json_string(item(out, i), self->text->str);
    }
    for (unsigned i = 0; i < self->strays->len; i++)
        json_string(item(out, analysis->notes->len + i), self->strays->pdata[i]);
    put_tallies(self, out, "calls", TALLY_CALLS);
    put_tallies(self, out, "priorities", TALLY_PRIORITIES);
    put_tallies(self, out, "findings", TALLY_FINDINGS);
    g_string_append(out, "],\"latencies\":[");
    for (enum mcptt_measure measure = 0; measure < MCPTT_MEASURE_COUNT; measure++)
        put_latency(item(out, measure), measure, &self->statistics.latencies[measure]);
    g_string_append(out, "],\"causes\":[");
    for (unsigned i = 0; i < MCPTT_FINDING_COUNT; i++) {
        json_string(g_string_append_c(item(out, i), '['), mcptt_findings[i].code);
        json_string(next_value(out), mcptt_findings[i].cause);
        g_string_append_c(out, ']');
    }
    g_string_append(out, "],\"fields\":[");
    for (unsigned i = 0; i < MCPTT_FIELD_COUNT; i++)
        json_string(item(out, i), mcptt_fields[i].name);
    g_string_append(out, "],\"aliases\":[");
    put_aliases(self, out);
    report_descriptions(g_string_append(out, "],\"descriptions\":"));
    g_string_append(out, ",\"words\":[");
    for (unsigned i = 0; i < self->words->len; i++)
        json_string(item(out, i), self->words->pdata[i]);
    g_string_append(out, "]}</script>\n");
}
