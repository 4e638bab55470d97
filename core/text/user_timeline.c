/* A user's part of the text timeline: a line for each step. */
#include "text/timeline.h"
#include "text/user_facts.h"

#define TIME_WIDTH 9
#define REQUEST_WIDTH 33
#define ANSWER_WIDTH 21
#define LEAST_STATE_WIDTH 20

static void put_frames(struct mcptt_timeline *timeline, const struct mcptt_user_step *step)
{
    struct mcptt_long_text frames = {""};
    if (step->frame)
        g_snprintf(
            frames.text, sizeof frames.text, "%s%s%s", mcptt_frame_text(&timeline->names, step->frame).text,
            step->last_frame != step->frame ? "-" : "",
            step->last_frame != step->frame ? mcptt_frame_text(&timeline->names, step->last_frame).text : "");
    mcptt_page_cell(timeline->page, MCPTT_DIM, frames.text, -(int)timeline->frame_width);
}

/* Beside the answer, or under the request on a narrow terminal. */
static size_t state_column(const struct mcptt_timeline *timeline, size_t request_column)
{
    size_t column = request_column + REQUEST_WIDTH + ANSWER_WIDTH + 4;
    return column + LEAST_STATE_WIDTH <= mcptt_page_width(timeline->page) ? column : request_column + 2;
}

static void put_step(const struct mcptt_user_step *step, void *context)
{
    static const char *const arrows[] = {
        [MCPTT_PEER_TO_PEER] = "", [MCPTT_TO_SERVER] = "→", [MCPTT_TO_CLIENT] = "←"};
    struct mcptt_timeline *timeline = context;
    struct mcptt_page *page = timeline->page;
    GString *text = g_string_new(NULL);
    g_string_printf(text, "%.3f", mcptt_seconds(step->order - timeline->zero));
    mcptt_page_cell(page, MCPTT_PLAIN, text->str, -TIME_WIDTH);
    put_frames(timeline, step);
    if (timeline->sender_width) {
        g_string_truncate(text, 0);
        if (*step->request)
            mcptt_text_actor(text, &timeline->names, &(struct mcptt_actor){step->device, NULL});
        mcptt_page_cell(page, MCPTT_PLAIN, text->str, (int)timeline->sender_width);
    }
    mcptt_page_cell(page, MCPTT_PLAIN, arrows[step->direction], 1);
    size_t column = page->column, states = state_column(timeline, column);
    mcptt_page_cell(page, step->frame ? MCPTT_PLAIN : MCPTT_DIM, step->request,
                    *step->request ? REQUEST_WIDTH : 0);
    mcptt_page_put(page, step->failed ? MCPTT_WARN : MCPTT_PLAIN, step->answer);
    if (*step->request && (!step->state_count || page->column >= states))
        mcptt_page_end_line(page);
    for (unsigned i = 0; i < step->state_count; i++)
        mcptt_page_wrap(page, MCPTT_PLAIN, step->states[i], states);
    mcptt_page_wrap(page, MCPTT_DIM, step->detail, column + 2);
    for (const struct mcptt_finding *finding = step->findings;
         step->finding_count && finding < step->findings + step->finding_count; finding++) {
        enum mcptt_style style = mcptt_severity_style(finding->severity);
        timeline_word_finding(g_string_truncate(text, 0), finding);
        mcptt_page_pad(page, column);
        mcptt_page_put(page, style, finding->severity == MCPTT_NOTE ? "·" : "!");
        mcptt_page_wrap(page, style, text->str, column + 2);
    }
    g_string_free(text, TRUE);
}

void timeline_begin_user(struct mcptt_timeline *timeline, const struct mcptt_record *record)
{
    const struct mcptt_user *user = &record->user;
    struct mcptt_page *page = timeline->page;
    GString *text = g_string_new(NULL);
    if (timeline->printed)
        mcptt_page_end_line(page);
    timeline->printed = timeline->arrows = timeline->users = true;
    timeline->story = mcptt_user_story_new(put_step, timeline);
    timeline->zero = record->order;
    timeline->frame_width =
        MAX(strlen("100-101"), 2 * strlen(mcptt_frame_text(&timeline->names, user->last_frame).text) + 1);
    timeline->sender_width = 0;
    for (unsigned i = 0; user->address_count > 1 && i < user->address_count; i++) {
        mcptt_text_actor(text, &timeline->names, &(struct mcptt_actor){user->addresses[i], NULL});
        timeline->sender_width =
            MAX(timeline->sender_width, MAX(mcptt_text_width(text->str, text->len), strlen("Device")));
        g_string_truncate(text, 0);
    }
    put_user_facts(page, &timeline->names, record);
    g_string_printf(text, "%s UTC", mcptt_date_text(record->time).text);
    put_user_fact(page, "start", MCPTT_PLAIN, text);
    g_string_free(text, TRUE);

    mcptt_page_end_line(page);
    mcptt_page_cell(page, MCPTT_DIM, "Time", -TIME_WIDTH);
    mcptt_page_cell(page, MCPTT_DIM, "Frames", -(int)timeline->frame_width);
    if (timeline->sender_width)
        mcptt_page_cell(page, MCPTT_DIM, "Device", (int)timeline->sender_width);
    mcptt_page_cell(page, MCPTT_DIM, "", 1);
    size_t states = state_column(timeline, page->column);
    mcptt_page_cell(page, MCPTT_DIM, "Request", REQUEST_WIDTH);
    mcptt_page_cell(page, MCPTT_DIM, "Answer", ANSWER_WIDTH);
    mcptt_page_put(page, MCPTT_DIM, page->column <= states ? "New state" : "");
    mcptt_page_end_line(page);
}

void timeline_end_user(struct mcptt_timeline *timeline)
{
    GString *routine = g_string_new(NULL);
    mcptt_user_story_end(g_steal_pointer(&timeline->story), routine);
    if (routine->len)
        mcptt_page_wrap(timeline->page, MCPTT_DIM, g_string_prepend(routine, "Routine, not shown: ")->str,
                        TIME_WIDTH + 2);
    g_string_free(routine, TRUE);
}
