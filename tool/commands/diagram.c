#include "commands/commands.h"
#include "output/ladder.h"

struct diagram_job {
    struct job job;
    struct ladder ladder;
    unsigned sessions;
    mcptt_time zero, last_order; /* of the session, and of the record before */
    mcptt_frame last_frame;
    struct mcptt_priority_watch priority;
    uint32_t leading_session; /* whose priority stands for all */
    bool whole;               /* a conversation is drawn */
    bool drawing;             /* the first session selected */
};

static char *escaped(const char *text)
{
    GString *out = g_string_new(NULL);
    mcptt_text_add(out, text);
    return g_string_free(out, FALSE);
}

static void set_title(struct diagram_job *self, GString *title, enum mcptt_outcome outcome,
                      const char *reason)
{
    g_string_append_printf(title, ", %s", mcptt_outcomes[outcome]);
    if (reason) {
        mcptt_text_add(g_string_append(title, " ("), reason);
        g_string_append_c(title, ')');
    }
    self->ladder.title = g_string_free(title, FALSE);
}

static void begin_conversation(struct diagram_job *self, const struct mcptt_record *record)
{
    const struct mcptt_conversation *conversation = &record->conversation;
    GString *title = g_string_new(NULL);
    mcptt_text_conversation_title(title, conversation);
    set_title(self, title, conversation->outcome, conversation->cause);
    self->zero = record->order;
    self->leading_session = conversation->members[0].session;
    columns_init_members(&self->ladder.columns, conversation, &self->job.analysis.names);
}

static void begin_session(struct diagram_job *self, const struct mcptt_record *record)
{
    const struct mcptt_session *session = &record->summary;
    GString *title = g_string_new(NULL);
    g_string_printf(title, "Session %u: %s, ", record->session, mcptt_session_kinds[session->kind]);
    if (session->priority)
        g_string_append_printf(title, "%s, ", mcptt_priority_looks[session->priority].name);
    mcptt_text_parties(title, &self->job.analysis.names, session);
    set_title(self, title, session->outcome, session->reason);
    self->leading_session = record->session;
    self->zero = record->order;
    columns_init(&self->ladder.columns, session, &self->job.analysis.names);
}

/* Counts a repeat on the arrow that it repeats, if no other arrow lies between. */
static bool fold(struct ladder *ladder, mcptt_frame repeat_of)
{
    for (unsigned i = ladder->steps->len; repeat_of && i--;) {
        struct step *step = &g_array_index(ladder->steps, struct step, i);
        if (step->kind == STEP_MESSAGE)
            return step->first_send == repeat_of && ++step->sends;
    }
    return false;
}

static bool follows_step(const struct diagram_job *self, const struct mcptt_record *record)
{
    return record->order == self->last_order && record->frame == self->last_frame;
}

/* A change of state that no arrow leads to says what caused it, and between which times if that is unknown.
 */
static void explain_state(struct diagram_job *self, const struct mcptt_record *record, GString *detail)
{
    const struct mcptt_transition *transition = &record->transition;
    mcptt_time shift = record->order - record->time - self->zero;
    if (follows_step(self, record))
        return;
    g_string_assign(detail, transition->cause);
    if (transition->estimated)
        g_string_append_printf(detail, ", estimate: %.3f to %.3f",
                               mcptt_seconds(transition->earliest + shift),
                               mcptt_seconds(transition->latest + shift));
}

/* A step of the ladder while it is worded. */
struct draft {
    struct step step;
    GString *text, *detail;
};

static void draft_message(struct diagram_job *self, const struct mcptt_record *record, struct draft *draft)
{
    const struct mcptt_message_record *message = &record->message;
    draft->step.arrow = columns_of_arrow(&self->ladder.columns, record);
    draft->step.first_send = message->repeat_of ? message->repeat_of : record->frame;
    g_string_assign(draft->text, message->name);
    mcptt_text_describe(draft->detail, message->fields, message->field_count);
}

static void draft_burst(struct diagram_job *self, const struct mcptt_record *record, struct draft *draft)
{
    draft->step.kind = STEP_SPEECH;
    draft->step.arrow = columns_of_arrow(&self->ladder.columns, record);
    g_string_printf(draft->text, "speech, %s", mcptt_duration_text(record->burst.duration).text);
}

static void draft_transition(struct diagram_job *self, const struct mcptt_record *record, struct draft *draft)
{
    const struct mcptt_transition *transition = &record->transition;
    bool of_floor = strcmp(transition->machine, "floor") == 0 && !strchr(transition->to->name, ':');
    draft->step.kind = STEP_STATE;
    draft->step.arrow.from = self->ladder.columns.by_session && !transition->server
                                 ? columns_of_member(&self->ladder.columns, record->session)
                                 : columns_of_actor(&self->ladder.columns, transition);
    draft->step.inferred = !transition->seen;
    explain_state(self, record, draft->detail);
    g_string_printf(draft->text, "%s%s", mcptt_state_text(transition).text, of_floor ? " (floor)" : "");
}

static void draft_finding(struct diagram_job *self, const struct mcptt_record *record, struct draft *draft)
{
    const struct mcptt_finding *finding = &record->finding;
    draft->step.kind = STEP_FINDING;
    draft->step.severity = finding->severity;
    g_string_printf(draft->text, "%s %s: %s", mcptt_severities[finding->severity],
                    mcptt_findings[finding->code].code, finding->text);
    const struct columns *columns = &self->ladder.columns;
    if (columns->by_session)
        g_string_append_printf(draft->text, " (%s's leg)",
                               column_at(columns, columns_of_member(columns, record->session))->name);
}

typedef void drafter(struct diagram_job *self, const struct mcptt_record *record, struct draft *draft);

static void add_step(struct diagram_job *self, const struct mcptt_record *record, drafter *word)
{
    struct draft draft = {{.time = record->order - self->zero, .frame = record->frame, .sends = 1},
                          g_string_new(NULL),
                          g_string_new(NULL)};
    word(self, record, &draft);
    draft.step.text = escaped(draft.text->str);
    draft.step.detail = g_string_free(draft.detail, FALSE);
    g_string_free(draft.text, TRUE);
    g_array_append_val(self->ladder.steps, draft.step);
}

static void add_message(struct diagram_job *self, const struct mcptt_record *record)
{
    if (!fold(&self->ladder, record->message.repeat_of))
        add_step(self, record, draft_message);
    if (record->session != self->leading_session || !mcptt_priority_follow(&self->priority, &record->message))
        return;
    struct step step = {.kind = STEP_PRIORITY,
                        .time = record->order - self->zero,
                        .priority = self->priority.now,
                        .text = g_strdup(mcptt_priority_change_text(&self->priority).text),
                        .detail = g_strdup(""),
                        .frame = record->frame};
    g_array_append_val(self->ladder.steps, step);
}

static void on_record(const struct mcptt_record *record, void *context)
{
    struct diagram_job *self = context;
    if (record->kind == MCPTT_TRANSITION &&
        !mcptt_state_is_shown(&record->transition, self->whole, follows_step(self, record)))
        return;
    if (record->kind == MCPTT_SESSION || record->kind == MCPTT_CONVERSATION) {
        self->drawing = !self->sessions++;
        if (self->drawing)
            (self->whole ? begin_conversation : begin_session)(self, record);
    } else if (self->drawing && record->kind == MCPTT_MESSAGE) {
        add_message(self, record);
    } else if (self->drawing && record->kind == MCPTT_BURST) {
        add_step(self, record, draft_burst);
    } else if (self->drawing && record->kind == MCPTT_TRANSITION) {
        add_step(self, record, draft_transition);
    } else if (self->drawing && record->kind == MCPTT_FINDING &&
               record->finding.code != FINDING_RETRANSMISSION) {
        add_step(self, record, draft_finding);
    }
    self->last_order = record->order;
    self->last_frame = record->frame;
}

static void on_end(void *context)
{
    ((struct diagram_job *)context)->drawing = false;
}

static void draw(struct diagram_job *self, enum format format)
{
    struct ladder *ladder = &self->ladder;
    for (unsigned i = 0; i < ladder->steps->len; i++) {
        struct step *step = &g_array_index(ladder->steps, struct step, i);
        char *once = step->text;
        if (step->sends > 1) {
            step->text = g_strdup_printf("%s ×%u", once, step->sends);
            g_free(once);
        }
    }
    if (format == FORMAT_MERMAID)
        draw_mermaid(ladder, &self->job.out);
    else if (format == FORMAT_PLANTUML)
        draw_plantuml(ladder, &self->job.out);
    else if (format == FORMAT_SVG)
        draw_svg(ladder, &self->job.analysis.names, &self->job.out);
    else
        draw_terminal(ladder, &self->job.analysis.names, &self->job.out);
    for (unsigned i = 0; i < ladder->steps->len; i++) {
        g_free(step_at(ladder, i)->text);
        g_free(step_at(ladder, i)->detail);
    }
    columns_clear(&ladder->columns);
    g_free(ladder->title);
}

enum status run_diagram(struct options *options)
{
    struct diagram_job self = {.ladder.steps = g_array_new(FALSE, FALSE, sizeof(struct step))};
    job_open(&self.job, options, NULL);
    unsigned kinds = MCPTT_KIND(MCPTT_SESSION) | MCPTT_KIND(MCPTT_MESSAGE) | MCPTT_KIND(MCPTT_BURST) |
                     MCPTT_KIND(MCPTT_TRANSITION) | MCPTT_KIND(MCPTT_FINDING);
    self.whole = options->selection.conversations;
    const char *unit = self.whole ? "conversation" : "session";
    if (self.whole)
        job_run_whole_flows(&self.job, kinds, on_record, on_end);
    else
        job_run(&self.job, kinds, true, on_record, on_end);
    if (self.sessions)
        draw(&self, options->format);
    if (self.sessions > 1)
        print_diagnostic("this is the first of %u %ss; choose another with --%s", self.sessions, unit, unit);
    g_array_free(self.ladder.steps, TRUE);
    job_close(&self.job, true);
    return self.sessions || !(options->selection.sessions || self.whole) ? STATUS_ANALYSED : STATUS_TROUBLE;
}
