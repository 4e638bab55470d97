/* A user's story and locations, and its row of the list. */
#include "report/report.h"

#define MAX_STEPS 1000 /* past these, only those with a finding */
#define MAX_TROUBLED 1000
#define MAX_LOCATIONS 200 /* the latest */

struct report_user {
    struct report *report;
    const struct mcptt_record *record;
    struct mcptt_user_story *story;
    uint64_t steps, written, located;
    GQueue locations; /* of JSON arrays */
    GHashTable *codes;
};

static void put_frame(GString *out, mcptt_frame frame)
{
    g_string_append_printf(out, ",[%u,%llu]", (unsigned)MCPTT_FRAME_CAPTURE(frame),
                           MCPTT_FRAME_NUMBER(frame));
}

/* A step is [time, frame, last frame, direction, device, request, answer, failed, detail, states, findings].
 */
static void put_step(const struct mcptt_user_step *step, void *context)
{
    static const char *const arrows[] = {
        [MCPTT_PEER_TO_PEER] = "", [MCPTT_TO_SERVER] = "→", [MCPTT_TO_CLIENT] = "←"};
    struct report_user *self = context;
    GString *out = self->report->job.out.text;
    for (unsigned i = 0; i < step->finding_count; i++)
        g_hash_table_add(self->codes, (gpointer)mcptt_findings[step->findings[i].code].code);
    self->steps++;
    if (self->written >= MAX_STEPS + (step->finding_count ? MAX_TROUBLED : 0))
        return;
    json_seconds(g_string_append(out, self->written++ ? ",\n[" : "["), step->order - self->record->order);
    put_frame(out, step->frame);
    put_frame(out, step->last_frame);
    json_string(next_value(out), arrows[step->direction]);
    report_word(self->report, out, *step->request ? mcptt_address_text(&step->device).text : "");
    json_string(next_value(out), step->request);
    json_string(next_value(out), step->answer);
    json_number(next_value(out), step->failed);
    json_string(next_value(out), step->detail);
    g_string_append(out, ",[");
    for (unsigned i = 0; i < step->state_count; i++)
        json_string(i ? next_value(out) : out, step->states[i]);
    g_string_append(out, "],[");
    for (unsigned i = 0; i < step->finding_count; i++) {
        const struct mcptt_finding *finding = &step->findings[i];
        json_string(g_string_append(out, i ? ",[" : "["), mcptt_severities[finding->severity]);
        json_string(next_value(out), mcptt_findings[finding->code].code);
        json_string(next_value(out), finding->text);
        json_string(next_value(out), finding->clause);
        g_string_append_c(out, ']');
    }
    g_string_append(out, "]]");
}

static void put_aside(struct report_user *self)
{
    parts_add_detail(&self->report->parts, DETAIL_OF_USER, self->record->user_number,
                     self->report->job.out.text);
}

void report_user_begin(struct report *report, const struct mcptt_record *record)
{
    struct report_user *self = report->user = g_new(struct report_user, 1);
    *self = (struct report_user){.report = report,
                                 .record = record,
                                 .story = mcptt_user_story_new(put_step, self),
                                 .codes = g_hash_table_new(g_str_hash, g_str_equal)};
    g_string_append_printf(report->job.out.text,
                           "<script type=\"application/json\" id=\"story-%u\">{\"steps\":[",
                           record->user_number);
    put_aside(self);
}

void report_user_add(struct report *report, const struct mcptt_record *record)
{
    struct report_user *self = report->user;
    const struct mcptt_field *latitude, *longitude;
    mcptt_user_story_add(self->story, record);
    put_aside(self);
    if (record->kind != MCPTT_MESSAGE || record->message.repeat_of ||
        !mcptt_own_location(&record->message, &latitude, &longitude))
        return;
    GString *location = g_string_new("[");
    json_seconds(location, record->time);
    put_frame(location, record->frame);
    g_string_append_printf(location, ",%s,%s]", mcptt_degrees_text(latitude).text,
                           mcptt_degrees_text(longitude).text);
    g_queue_push_tail(&self->locations, g_string_free(location, FALSE));
    if (++self->located > MAX_LOCATIONS)
        g_free(g_queue_pop_head(&self->locations));
}

/* The row is [record, finding code...]. */
void report_user_end(struct report *report)
{
    struct report_user *self = g_steal_pointer(&report->user);
    GString *out = report->job.out.text, *routine = g_string_new(NULL);
    mcptt_user_story_end(self->story, routine);
    json_string(g_string_append(out, "],\"routine\":"), routine->str);
    json_number(g_string_append(out, ",\"leftOut\":"), self->steps - self->written);
    json_number(g_string_append(out, ",\"located\":"), self->located);
    g_string_append(out, ",\"locations\":[");
    for (char *location; (location = g_queue_pop_head(&self->locations)); g_free(location))
        g_string_append_printf(out, "%s%s", location, self->locations.length ? "," : "");
    g_string_append(out, "]}</script>\n");
    put_aside(self);
    g_string_append(out, "<script type=\"application/json\" class=\"user\">");
    size_t start = out->len;
    report_record(report, out, self->record);
    out->str[start] = '['; /* in place of the comma */
    for (enum mcptt_finding_code code = 0; code < MCPTT_FINDING_COUNT; code++)
        if (g_hash_table_contains(self->codes, mcptt_findings[code].code))
            json_string(next_value(out), mcptt_findings[code].code);
    g_string_append(out, "]</script>\n");
    parts_add_row(&report->parts, out);
    g_hash_table_destroy(self->codes);
    g_string_free(routine, TRUE);
    g_free(self);
}
