/* A call flow as a picture. Widths of text are estimated, since the viewer chooses the font. */
#include "output/ladder.h"

#define TIME_END 74
#define MARGIN 146 /* for time and frame */
#define SPACING 340
#define TOP 84
#define LINE 16
#define CHARACTER 6.4
#define TITLE_CHARACTER 9.0
#define TEXT_LINE 90 /* characters of a finding or detail */

static const char style[] =
    "text{font:12px sans-serif;fill:#1c2430;text-anchor:middle}"
    ".title{font-size:15px;font-weight:bold;text-anchor:start}.head{font-weight:bold}"
    ".dim,.time{fill:#5b6675;font-size:11px}.time{text-anchor:end}"
    ".name,.dim{paint-order:stroke;stroke:#fff;stroke-width:3}"
    ".life{stroke:#c3cad4}.message{stroke:#1c2430;marker-end:url(#head)}"
    ".speech{stroke:#1f9d6b;stroke-width:5;marker-end:url(#talk)}"
    ".seen{fill:#dce9f7;stroke:#3b6ea8}.inferred{fill:#fff;stroke:#3b6ea8;stroke-dasharray:4 3}"
    ".note{fill:#f0f2f5}.warning{fill:#ffe9b8}.error{fill:#ffd2cd}"
    ".normal{fill:#fff;stroke:#5b6675}.imminent-peril{fill:#ffb866}.emergency{fill:#ff8f86}";

static int x_of(unsigned column)
{
    return MARGIN + SPACING / 2 + (int)column * SPACING;
}

static void put_text(GString *out, const char *class, int x, int y, const char *text)
{
    g_string_append_printf(out, "<text class=\"%s\" x=\"%d\" y=\"%d\">", class, x, y);
    markup_append(out, text);
    g_string_append(out, "</text>\n");
}

/* Returns the lines that it takes. With no `out` it only counts them. */
static int put_lines(GString *out, const char *class, int x, int y, const char *text, unsigned width)
{
    char **lines = ladder_lines(text, width);
    int count = 0;
    for (; lines[count] && *lines[count]; count++)
        if (out)
            put_text(out, class, x, y + count * LINE, lines[count]);
    g_strfreev(lines);
    return count;
}

static int put_arrow(GString *out, const struct step *step, int y)
{
    int from = x_of(step->arrow.from), to = x_of(step->arrow.to), middle = (from + to) / 2;
    put_text(out, "name", middle, y + 10, step->text);
    g_string_append_printf(out, "<line class=\"%s\" x1=\"%d\" y1=\"%d\" x2=\"%d\" y2=\"%d\"/>\n",
                           step->kind == STEP_SPEECH ? "speech" : "message", from, y + 16,
                           from == to ? to + 30 : to, y + 16);
    return 26 +
           LINE * put_lines(out, "dim", middle, y + 30, step->detail, (unsigned)(ABS(to - from) / CHARACTER));
}

static int put_state(GString *out, const struct step *step, int y)
{
    int width = (int)(CHARACTER * (double)strlen(step->text)) + 16, x = x_of(step->arrow.from);
    int above = LINE * put_lines(out, "dim", x, y + 12, step->detail, TEXT_LINE);
    y += above;
    g_string_append_printf(out,
                           "<rect class=\"%s\" x=\"%d\" y=\"%d\" width=\"%d\" height=\"19\" rx=\"9\"/>\n",
                           step->inferred ? "inferred" : "seen", x - width / 2, y, width);
    put_text(out, "label", x, y + 14, step->text);
    return above + 24;
}

/* A finding or a priority, across all columns. */
static int put_band(GString *out, const struct step *step, int y, int width)
{
    int height = LINE * put_lines(NULL, "", 0, 0, step->text, TEXT_LINE) + 8;
    g_string_append_printf(
        out, "<rect class=\"%s\" x=\"%d\" y=\"%d\" width=\"%d\" height=\"%d\" rx=\"4\"/>\n",
        step->kind == STEP_PRIORITY ? mcptt_priorities[step->priority] : mcptt_severities[step->severity],
        MARGIN, y, width - MARGIN - 10, height);
    put_lines(out, "label", (MARGIN + width) / 2, y + LINE, step->text, TEXT_LINE);
    return height + 6;
}

void draw_svg(const struct ladder *ladder, const struct mcptt_names *names, struct out *output)
{
    const struct columns *columns = &ladder->columns;
    int title = (int)(TITLE_CHARACTER * (double)mcptt_text_width(ladder->title, strlen(ladder->title))) + 24;
    int width = MAX(MARGIN + SPACING * (int)MAX(columns->list->len, 2), title), y = TOP;
    struct out body;
    out_open_aside(&body, output);
    for (unsigned i = 0; i < ladder->steps->len; i++, out_spill(&body)) {
        const struct step *step = step_at(ladder, i);
        bool is_arrow = step->kind == STEP_MESSAGE || step->kind == STEP_SPEECH;
        char time[32];
        g_snprintf(time, sizeof time, "%.3f", mcptt_seconds(step->time));
        if (is_arrow || !i || step->time != step_at(ladder, i - 1)->time)
            put_text(body.text, "time", TIME_END, y + LINE, time);
        if (is_arrow)
            put_text(body.text, "time", MARGIN - 8, y + LINE, mcptt_frame_text(names, step->frame).text);
        y += is_arrow                   ? put_arrow(body.text, step, y)
             : step->kind == STEP_STATE ? put_state(body.text, step, y)
                                        : put_band(body.text, step, y, width);
    }
    GString *out = output->text;
    g_string_append_printf(
        out,
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%d\" viewBox=\"0 0 %d %d\">\n"
        "<style>%s</style>\n<marker id=\"head\" markerWidth=\"10\" markerHeight=\"8\" refX=\"10\" "
        "refY=\"4\" orient=\"auto\"><path d=\"M0 0L10 4L0 8z\" fill=\"#1c2430\"/></marker>\n"
        "<marker id=\"talk\" markerWidth=\"3\" markerHeight=\"3\" refX=\"2\" refY=\"1.5\" "
        "orient=\"auto\"><path d=\"M0 0L3 1.5L0 3z\" fill=\"#1f9d6b\"/></marker>\n"
        "<rect width=\"100%%\" height=\"100%%\" fill=\"#fff\"/>\n",
        width, y + 34, width, y + 34, style);
    put_text(out, "title", 12, 24, ladder->title);
    put_text(out, "time", TIME_END, TOP - 14, "Time");
    put_text(out, "time", MARGIN - 8, TOP - 14, "Frame");
    for (unsigned i = 0; i < columns->list->len; i++) {
        put_text(out, "head", x_of(i), TOP - 30, column_at(columns, i)->name);
        put_text(out, "dim", x_of(i), TOP - 14, column_at(columns, i)->addresses);
        g_string_append_printf(out, "<line class=\"life\" x1=\"%d\" y1=\"%d\" x2=\"%d\" y2=\"%d\"/>\n",
                               x_of(i), TOP - 8, x_of(i), y);
    }
    out_take(output, &body);
    put_text(out, "dim", width / 2, y + 22,
             "A filled state is proven by the actor's own packet; a dashed one is inferred.");
    g_string_append(out, "</svg>\n");
}
