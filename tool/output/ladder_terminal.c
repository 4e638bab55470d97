/* A call flow as a ladder of box-drawing characters. */
#include "output/ladder.h"

#define GAP 2
#define NARROWEST 14
#define WIDEST 48

struct canvas {
    const struct ladder *ladder;
    struct mcptt_page *page;
    int time_width, frame_width;
    size_t margin, spacing;
};

static size_t x_of(const struct canvas *canvas, unsigned column)
{
    return canvas->margin + column * canvas->spacing;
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

static void draw_detail(const struct canvas *canvas, unsigned column, const char *text)
{
    size_t width = mcptt_page_width(canvas->page), start = x_of(canvas, column) + GAP;
    char **lines = ladder_lines(text, width - MIN(start, width));
    for (char **line = lines; *line && **line; line++)
        draw_text(canvas, column, MCPTT_DIM, *line);
    g_strfreev(lines);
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
    draw_detail(canvas, left, step->detail);
}

static void draw_heading(const struct canvas *canvas)
{
    const struct columns *columns = &canvas->ladder->columns;
    mcptt_page_wrap(canvas->page, MCPTT_BOLD, canvas->ladder->title, 0);
    mcptt_page_end_line(canvas->page);
    for (int line = 0; line < 2; line++) {
        if (line) {
            mcptt_page_cell(canvas->page, MCPTT_DIM, "Time", -canvas->time_width);
            mcptt_page_cell(canvas->page, MCPTT_DIM, "Frame", -canvas->frame_width);
        }
        for (unsigned i = 0; i < columns->list->len; i++) {
            mcptt_page_pad(canvas->page, MAX(x_of(canvas, i), canvas->page->column + (i > 0)));
            mcptt_page_put(canvas->page, line ? MCPTT_DIM : MCPTT_BOLD,
                           line ? column_at(columns, i)->addresses : column_at(columns, i)->name);
        }
        mcptt_page_end_line(canvas->page);
    }
}

static struct canvas lay_out(const struct ladder *ladder, const struct mcptt_names *names,
                             struct mcptt_page *page)
{
    struct canvas canvas = {.ladder = ladder, .page = page, .time_width = 8, .frame_width = 6};
    for (unsigned i = 0; i < ladder->steps->len; i++) {
        const struct step *step = step_at(ladder, i);
        canvas.time_width = MAX(canvas.time_width, g_snprintf(NULL, 0, "%.3f", mcptt_seconds(step->time)));
        canvas.frame_width = MAX(canvas.frame_width, (int)strlen(mcptt_frame_text(names, step->frame).text));
    }
    canvas.margin = (size_t)canvas.time_width + GAP + (size_t)canvas.frame_width + GAP;
    size_t fair = (mcptt_page_width(page) - canvas.margin) / MAX(ladder->columns.list->len, 1);
    for (unsigned i = 0; i + 1 < ladder->columns.list->len; i++) {
        const struct column *column = column_at(&ladder->columns, i);
        if (ladder->columns.by_session) /* however many members there are, each heading stays over its line */
            fair = MAX(fair,
                       MAX(mcptt_text_width(column->name, strlen(column->name)), strlen(column->addresses)) +
                           GAP);
    }
    canvas.spacing = CLAMP(fair, NARROWEST, WIDEST);
    return canvas;
}

void draw_terminal(const struct ladder *ladder, const struct mcptt_names *names, struct out *out)
{
    struct canvas canvas = lay_out(ladder, names, &out->page);
    draw_heading(&canvas);
    for (unsigned i = 0; i < ladder->steps->len; i++, out_spill(out)) {
        const struct step *step = step_at(ladder, i);
        bool is_arrow = step->kind == STEP_MESSAGE || step->kind == STEP_SPEECH;
        char time[32];
        g_snprintf(time, sizeof time, "%.3f", mcptt_seconds(step->time));
        if (is_arrow || !i || step->time != step_at(ladder, i - 1)->time)
            mcptt_page_cell(&out->page, MCPTT_DIM, time, -canvas.time_width);
        if (is_arrow) {
            mcptt_page_cell(&out->page, MCPTT_DIM, mcptt_frame_text(names, step->frame).text,
                            -canvas.frame_width);
            draw_arrow(&canvas, step);
        } else if (step->kind == STEP_STATE) {
            char *text = g_strdup_printf("%s[%s]", step->inferred ? "~" : "", step->text);
            draw_detail(&canvas, step->arrow.from, step->detail);
            draw_text(&canvas, step->arrow.from, step->inferred ? MCPTT_DIM : MCPTT_GOOD, text);
            g_free(text);
        } else if (step->kind == STEP_PRIORITY) {
            mcptt_page_wrap(&out->page, mcptt_priority_looks[step->priority].style, step->text,
                            canvas.margin);
        } else {
            mcptt_page_wrap(&out->page, mcptt_severity_style(step->severity), step->text, canvas.margin);
        }
    }
    mcptt_page_end_line(&out->page);
    mcptt_page_wrap(&out->page, MCPTT_DIM,
                    "[state] is proven by the actor's own packet; ~[state] is inferred.", 0);
}
