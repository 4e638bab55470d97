/* Findings, the worst first: each severity is put aside until the captures have been read. */
#include "commands/commands.h"

struct check_job {
    struct job job;
    const struct options *options;
    struct out aside[MCPTT_SEVERITY_COUNT];
    uint64_t counts[MCPTT_SEVERITY_COUNT];
    const struct mcptt_record *session, *user;
    /* JUnit has a test case for each session and each user. */
    GString *failures, *remarks;
    char *first_failure;
    uint64_t cases, failed_cases;
};

static void describe_place(GString *out, const struct check_job *self, const struct mcptt_record *record)
{
    const struct job *job = &self->job;
    if (self->session) {
        g_string_append_printf(out, "session %u (", record->session);
        mcptt_text_parties(out, &job->analysis.names, &self->session->summary);
        g_string_append(out, "), ");
    } else if (self->user) {
        g_string_append_printf(out, "user %u (", self->user->user_number);
        mcptt_text_short_user(out, self->user->user.name);
        g_string_append(out, "), ");
    }
    if (record->finding.related)
        g_string_append_printf(out, "frames %s and ", job_frame(job, record->finding.related).text);
    else
        g_string_append(out, record->frame ? "frame " : "the capture");
    if (record->frame)
        g_string_append(out, job_frame(job, record->frame).text);
    if (*record->finding.clause)
        g_string_append_printf(out, ", %s", record->finding.clause);
}

static void write_text(struct check_job *self, struct out *out, const struct mcptt_record *record)
{
    const struct mcptt_finding *finding = &record->finding;
    GString *text = g_string_new(NULL);
    mcptt_page_cell(&out->page, mcptt_severity_style(finding->severity), mcptt_severities[finding->severity],
                    7);
    mcptt_page_cell(&out->page, MCPTT_BOLD, mcptt_findings[finding->code].code, 0);
    describe_place(text, self, record);
    mcptt_page_put(&out->page, MCPTT_PLAIN, text->str);
    out_end_line(out);
    g_string_printf(text, "%s.", finding->text);
    mcptt_page_wrap(&out->page, MCPTT_PLAIN, text->str, 9);
    g_string_printf(text, "Likely cause: %s", mcptt_findings[finding->code].cause);
    mcptt_page_wrap(&out->page, MCPTT_DIM, text->str, 9);
    out_end_line(out);
    g_string_free(text, TRUE);
}

static void note_for_junit(struct check_job *self, const struct mcptt_record *record)
{
    const struct mcptt_finding *finding = &record->finding;
    bool fails = finding->severity >= self->options->fail_on;
    GString *line = g_string_new(NULL), *out = fails ? self->failures : self->remarks;
    g_string_printf(line, "%s %s: %s", mcptt_severities[finding->severity],
                    mcptt_findings[finding->code].code, finding->text);
    if (fails && !self->first_failure)
        self->first_failure = g_strdup(line->str);
    g_string_append(line, " [");
    describe_place(line, self, record);
    g_string_append_printf(line, "] Likely cause: %s", mcptt_findings[finding->code].cause);
    markup_append(out, line->str);
    g_string_append_c(out, '\n');
    g_string_free(line, TRUE);
}

static void write_case(struct check_job *self)
{
    GString *out = self->aside[0].text, *name = g_string_new("the capture");
    const struct mcptt_record *session = self->session;
    if (session) {
        g_string_printf(name, "session %u: %s, ", session->session,
                        mcptt_session_kinds[session->summary.kind]);
        mcptt_text_parties(name, &self->job.analysis.names, &session->summary);
    } else if (self->user) {
        g_string_printf(name, "user %u: ", self->user->user_number);
        mcptt_text_short_user(name, self->user->user.name);
    }
    const struct mcptt_record *subject = session ? session : self->user;
    markup_append(g_string_append(out, "    <testcase classname=\""),
                  analysis_capture_name(&self->job.analysis, subject ? subject->frame : 0));
    markup_append(g_string_append(out, "\" name=\""), name->str);
    json_seconds(g_string_append(out, "\" time=\""), subject ? mcptt_record_duration(subject) : 0);
    g_string_append(out, "\">\n");
    if (self->first_failure) {
        markup_append(g_string_append(out, "      <failure message=\""), self->first_failure);
        g_string_append_printf(out, "\">%s</failure>\n", self->failures->str);
    }
    if (self->remarks->len)
        g_string_append_printf(out, "      <system-out>%s</system-out>\n", self->remarks->str);
    g_string_append(out, "    </testcase>\n");
    self->cases++;
    self->failed_cases += self->first_failure != NULL;
    g_clear_pointer(&self->first_failure, g_free);
    g_string_truncate(self->failures, 0);
    g_string_truncate(self->remarks, 0);
    g_string_free(name, TRUE);
    out_spill(&self->aside[0]);
}

static void add_finding(struct check_job *self, const struct mcptt_record *record)
{
    enum mcptt_severity severity = record->finding.severity;
    self->counts[severity]++;
    /* A failed test case must say why, whatever is to be listed. */
    bool fails_case = self->options->format == FORMAT_JUNIT && severity >= self->options->fail_on;
    if (severity < self->options->min_severity && !fails_case)
        return;
    self->job.rows++;
    self->job.table.out = &self->aside[severity];
    if (self->options->format == FORMAT_TEXT)
        write_text(self, &self->aside[severity], record);
    else if (self->options->format == FORMAT_JUNIT)
        note_for_junit(self, record);
    else
        job_write(record, &self->job);
}

static void on_record(const struct mcptt_record *record, void *context)
{
    struct check_job *self = context;
    if (record->kind == MCPTT_SESSION)
        self->session = record;
    else if (record->kind == MCPTT_USER)
        self->user = record;
    else if (record->kind == MCPTT_FINDING)
        add_finding(self, record);
}

static void on_end(void *context)
{
    struct check_job *self = context;
    if (self->options->format == FORMAT_JUNIT && (self->session || self->user))
        write_case(self);
    self->session = self->user = NULL;
}

/* An error, so that it fails whatever --fail-on says. */
static void add_absence(struct check_job *self)
{
    const struct analysis *analysis = &self->job.analysis;
    add_finding(self, &(struct mcptt_record){
                          .kind = MCPTT_FINDING,
                          .time = analysis->last_time,
                          .finding = {.code = FINDING_NO_MCPTT,
                                      .severity = mcptt_findings[FINDING_NO_MCPTT].severity,
                                      .text = "The capture holds no MCPTT session, user or message",
                                      .clause = mcptt_findings[FINDING_NO_MCPTT].clause}});
}

static void write_totals(struct check_job *self)
{
    GString *out = self->job.out.text;
    for (int severity = MCPTT_ERROR; severity >= MCPTT_NOTE; severity--)
        g_string_append_printf(out, "%" G_GUINT64_FORMAT " %s%s%s", self->counts[severity],
                               mcptt_severities[severity], self->counts[severity] == 1 ? "" : "s",
                               severity ? ", " : "");
    uint64_t sessions = self->job.analysis.selected;
    g_string_append_printf(out, " in %" G_GUINT64_FORMAT " session%s", sessions, sessions == 1 ? "" : "s");
    uint64_t users = self->job.analysis.selected_users;
    if (users)
        g_string_append_printf(out, " and %" G_GUINT64_FORMAT " user%s", users, users == 1 ? "" : "s");
    uint64_t conversations = self->job.analysis.selected_conversations;
    g_string_append_printf(out, ", with %" G_GUINT64_FORMAT " conversation%s\n", conversations,
                           conversations == 1 ? "" : "s");
}

enum status run_check(struct options *options)
{
    struct check_job self = {
        .options = options, .failures = g_string_new(NULL), .remarks = g_string_new(NULL)};
    struct job *job = &self.job;
    job_open(job, options, mcptt_record_types[MCPTT_FINDING].columns);
    for (enum mcptt_severity severity = 0; severity < MCPTT_SEVERITY_COUNT; severity++)
        out_open_aside(&self.aside[severity], &job->out);
    job->analysis.by_user = true;
    job_run(job,
            MCPTT_KIND(MCPTT_FINDING) | MCPTT_KIND(MCPTT_USER) | MCPTT_KIND(MCPTT_SESSION) |
                MCPTT_KIND(MCPTT_CONVERSATION),
            true, on_record, on_end);
    for (unsigned i = 0; i < job->analysis.notes->len; i++)
        on_record(job->analysis.notes->pdata[i], &self);
    if (options->require_mcptt && !analysis_found_mcptt(&job->analysis))
        add_absence(&self);

    if (options->format == FORMAT_JUNIT) {
        write_case(&self);
        g_string_append_printf(
            job->out.text,
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n  <testsuite name=\"mcptt-trace\" "
            "tests=\"%" G_GUINT64_FORMAT "\" failures=\"%" G_GUINT64_FORMAT "\" errors=\"0\">\n",
            self.cases, self.failed_cases);
    }
    bool failed = false;
    for (int severity = MCPTT_ERROR; severity >= MCPTT_NOTE; severity--) {
        out_take(&job->out, &self.aside[severity]);
        failed |= severity >= (int)options->fail_on && self.counts[severity];
    }
    if (options->format == FORMAT_JUNIT)
        g_string_append(job->out.text, "  </testsuite>\n</testsuites>\n");
    else if (options->format == FORMAT_TEXT)
        write_totals(&self);
    job_list_captures(job);
    g_string_free(self.failures, TRUE);
    g_string_free(self.remarks, TRUE);
    job_close(job, false);
    return failed ? STATUS_FINDINGS : STATUS_ANALYSED;
}
