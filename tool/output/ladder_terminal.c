/* A call flow as a ladder of box-drawing characters. */
#include "output/ladder.h"

#define MARGIN 18 /* for time and frame */
#define NARROWEST 14
#define WIDEST 48

struct canvas {
    const struct ladder *ladder;
    struct mcptt_page *page;
    size_t spacing;
};

static size_t x_of(const struct canvas *canvas, unsigned column)
{
    return MARGIN + column * canvas->spacing;
}

/* Fills up to `end` with blanks, and with the lifelines that the line has not yet passed. */
static void draw_up_to(const struct canvas *canvas, size_t end)
{
    for (unsigned i = 0; i < canvas->ladder->columns.list->len; i++) {
        size_t x = x_of(canvas, i);
        if (x >= canvas->page->column && x < end) {
            mcptt_page_pad(canvas->page, x);
            mcptt_page_put(canvas->page, MCPTT_DIM, "│");
        }
    }
    if (end != SIZE_MAX)
        mcptt_page_pad(canvas->page, end);
}

static void end_line(const struct canvas *canvas)
{
    draw_up_to(canvas, SIZE_MAX);
    mcptt_page_end_line(canvas->page);
}

static void draw_text(const struct canvas *canvas, unsigned column, enum mcptt_style style, const char *text)
{
    draw_up_to(canvas, x_of(canvas, column) + 2);
    mcptt_page_put(canvas->page, style, text);
    canvas->page->column++;
    g_string_append_c(canvas->page->out, ' ');
    end_line(canvas);
}

static void draw_arrow(const struct canvas *canvas, const struct step *step)
{
    struct arrow arrow = step->arrow;
    unsigned left = MIN(arrow.from, arrow.to), right = MAX(arrow.from, arrow.to);
    bool speech = step->kind == STEP_SPEECH;
    size_t length = right > left ? x_of(canvas, right) - x_of(canvas, left) - 2 : 2;
    size_t width = mcptt_text_width(step->text, strlen(step->text));
    /* The label lies in the arrow if there is room, else above it. */
    bool inside = width + 4 <= length;
    if (!inside)
        draw_text(canvas, left, MCPTT_PLAIN, step->text);
    GString *line = g_string_new(arrow.to <= arrow.from ? "◀" : "");
    for (size_t i = 0; i < length; i++) {
        if (inside && i == (length - width) / 2 - 1) {
            g_string_append_printf(line, " %s ", step->text);
            i += width + 1;
        } else {
            g_string_append(line, speech ? "┅" : "─");
        }
    }
    draw_up_to(canvas, x_of(canvas, left) + 1);
    mcptt_page_put(canvas->page, speech ? MCPTT_SPEECH : MCPTT_PLAIN,
                   g_string_append(line, arrow.to > arrow.from ? "▶" : "")->str);
    end_line(canvas);
    g_string_free(line, TRUE);
    if (*step->detail)
        draw_text(canvas, left, MCPTT_DIM, step->detail);
}

static void draw_heading(const struct canvas *canvas)
{
    const struct columns *columns = &canvas->ladder->columns;
    mcptt_page_wrap(canvas->page, MCPTT_BOLD, canvas->ladder->title, 0);
    mcptt_page_end_line(canvas->page);
    for (int line = 0; line < 2; line++) {
        if (line) {
            mcptt_page_cell(canvas->page, MCPTT_DIM, "Time", -8);
            mcptt_page_cell(canvas->page, MCPTT_DIM, "Frame", -6);
        }
        for (unsigned i = 0; i < columns->list->len; i++) {
            mcptt_page_pad(canvas->page, MAX(x_of(canvas, i), canvas->page->column + (i > 0)));
            mcptt_page_put(canvas->page, line ? MCPTT_DIM : MCPTT_BOLD,
                           line ? column_at(columns, i)->addresses : column_at(columns, i)->name);
        }
        mcptt_page_end_line(canvas->page);
    }
}

void draw_terminal(const struct ladder *ladder, const struct mcptt_names *names, struct out *out)
{
    size_t fair = (mcptt_page_width(&out->page) - MARGIN) / MAX(ladder->columns.list->len, 1);
    struct canvas canvas = {ladder, &out->page, CLAMP(fair, NARROWEST, WIDEST)};
    draw_heading(&canvas);
    for (unsigned i = 0; i < ladder->steps->len; i++, out_spill(out)) {
        const struct step *step = step_at(ladder, i);
        bool is_arrow = step->kind == STEP_MESSAGE || step->kind == STEP_SPEECH;
        char time[32];
        g_snprintf(time, sizeof time, "%.3f", mcptt_seconds(step->time));
        if (is_arrow || !i || step->time != step_at(ladder, i - 1)->time)
            mcptt_page_cell(&out->page, MCPTT_DIM, time, -8);
        if (is_arrow) {
            mcptt_page_cell(&out->page, MCPTT_DIM, mcptt_frame_text(names, step->frame).text, -6);
            draw_arrow(&canvas, step);
        } else if (step->kind == STEP_STATE) {
            char *text = g_strdup_printf("%s[%s]", step->inferred ? "~" : "", step->text);
            draw_text(&canvas, step->arrow.from, step->inferred ? MCPTT_DIM : MCPTT_GOOD, text);
            g_free(text);
        } else {
            mcptt_page_wrap(&out->page, mcptt_severity_style(step->severity), step->text, MARGIN);
        }
    }
    mcptt_page_end_line(&out->page);
    mcptt_page_wrap(&out->page, MCPTT_DIM,
                    "[state] is proven by the actor's own packet; ~[state] is inferred.", 0);
}
