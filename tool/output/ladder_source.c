/* A call flow as source for Mermaid and PlantUML. Both have a way to write any character by its number, and
 * all that could mean something to them is written so. */
#include "output/ladder.h"

#define NOTE_WIDTH 70

struct language {
    const char *entity, *line_break;
    bool hexadecimal;
};

static const struct language mermaid = {"#", "<br/>", false}, plantuml = {"<U+", "\\n", true};

/* A colon before a blank is plain, unless Mermaid would take it for its "wrap:" or "nowrap:". */
static bool is_plain_colon(const char *text, const char *at)
{
    return *at == ':' && at[1] == ' ' && !(at - text >= 4 && g_ascii_strncasecmp(at - 4, "wrap", 4) == 0);
}

static void append(GString *out, const struct language *language, const char *text)
{
    size_t line = 0;
    for (const char *at = text; *at; at = g_utf8_next_char(at), line++) {
        gunichar character = g_utf8_get_char(at);
        bool doubled = at[1] == at[0] || (at > text && at[-1] == at[0]); /* as in **bold** and --struck-- */
        if (character == ' ' && line > NOTE_WIDTH) {
            g_string_append(out, language->line_break);
            line = 0;
        } else if (character >= 0x80 || g_ascii_isalnum(*at) || *at == ' ' ||
                   (line && !doubled && strchr(".,()@-", *at)) || (line && is_plain_colon(text, at))) {
            g_string_append_unichar(out, character);
        } else if (language->hexadecimal) {
            /* PlantUML reads a backslash again after it has replaced the numbers. */
            g_string_append_printf(out, "%s%04X>", language->entity, character == '\\' ? 0x29f5 : character);
        } else {
            g_string_append_printf(out, "%s%u;", language->entity, character);
        }
    }
}

static void append_step(GString *out, const struct language *language, const struct step *step)
{
    if (step->kind == STEP_MESSAGE || step->kind == STEP_SPEECH)
        g_string_append_printf(out, "%.3f s: ", mcptt_seconds(step->time));
    append(out, language, step->text);
    g_string_append(out, step->inferred ? " (inferred)" : "");
    if (*step->detail) {
        g_string_append(out, language->line_break);
        append(out, language, step->detail);
    }
    g_string_append_c(out, '\n');
}

static void append_column(GString *out, const struct language *language, const struct column *column)
{
    append(out, language, column->name);
    if (strcmp(column->name, column->addresses) != 0)
        append(g_string_append(out, language->line_break), language, column->addresses);
}

void draw_mermaid(const struct ladder *ladder, struct out *output)
{
    GString *out = g_string_append(output->text, "sequenceDiagram\n");
    unsigned last = MAX(ladder->columns.list->len, 1) - 1;
    for (unsigned i = 0; i < ladder->columns.list->len; i++) {
        g_string_append_printf(out, "    participant c%u as ", i);
        append_column(out, &mermaid, column_at(&ladder->columns, i));
        g_string_append_c(out, '\n');
    }
    g_string_append_printf(out, "    Note over c0,c%u: ", last);
    append(out, &mermaid, ladder->title);
    g_string_append_c(out, '\n');
    for (unsigned i = 0; i < ladder->steps->len; i++, out_spill(output)) {
        const struct step *step = step_at(ladder, i);
        if (step->kind == STEP_STATE)
            g_string_append_printf(out, "    Note over c%u: ", step->arrow.from);
        else if (step->kind == STEP_FINDING || step->kind == STEP_PRIORITY)
            g_string_append_printf(out, "    Note over c0,c%u: ", last);
        else
            g_string_append_printf(out, "    c%u%sc%u: ", step->arrow.from,
                                   step->kind == STEP_SPEECH ? "--)" : "->>", step->arrow.to);
        append_step(out, &mermaid, step);
    }
}

void draw_plantuml(const struct ladder *ladder, struct out *output)
{
    static const char *const colours[] = {
        [MCPTT_NOTE] = "EEEEEE", [MCPTT_WARNING] = "FFE3A3", [MCPTT_ERROR] = "FFC2BD"};
    static const char *const priority_colours[] = {
        [MCPTT_NORMAL] = "FFFFFF", [MCPTT_IMMINENT_PERIL] = "FFB866", [MCPTT_EMERGENCY] = "FF8F86"};
    unsigned last = MAX(ladder->columns.list->len, 1) - 1;
    GString *out = g_string_append(output->text, "@startuml\nhide footbox\ntitle ");
    append(out, &plantuml, ladder->title);
    for (unsigned i = 0; i < ladder->columns.list->len; i++) {
        append_column(g_string_append(out, "\nparticipant \""), &plantuml, column_at(&ladder->columns, i));
        g_string_append_printf(out, "\" as c%u", i);
    }
    g_string_append_c(out, '\n');
    for (unsigned i = 0; i < ladder->steps->len; i++, out_spill(output)) {
        const struct step *step = step_at(ladder, i);
        if (step->kind == STEP_STATE)
            g_string_append_printf(out, "hnote over c%u #%s : ", step->arrow.from,
                                   step->inferred ? "FFFFFF" : "DCE9F7");
        else if (step->kind == STEP_FINDING)
            g_string_append_printf(out, "note over c0, c%u #%s : ", last, colours[step->severity]);
        else if (step->kind == STEP_PRIORITY)
            g_string_append_printf(out, "rnote over c0, c%u #%s : ", last, priority_colours[step->priority]);
        else
            g_string_append_printf(out, "c%u %s c%u : ", step->arrow.from,
                                   step->kind == STEP_SPEECH ? "-->>" : "->", step->arrow.to);
        append_step(out, &plantuml, step);
    }
    g_string_append(out, "@enduml\n");
}
