/* One session's call flow, and the four ways to draw it. */
#pragma once

#include "output/columns.h"
#include "output/out.h"

enum step_kind { STEP_MESSAGE, STEP_SPEECH, STEP_STATE, STEP_FINDING, STEP_PRIORITY };

struct step {
    enum step_kind kind;
    mcptt_time time;    /* from the start of the session */
    struct arrow arrow; /* a state has `from` only; a finding or a priority has neither */
    bool inferred;
    enum mcptt_severity severity;
    enum mcptt_priority priority;
    char *text, *detail; /* escaped as by mcptt_text_append() */
    unsigned sends;
    mcptt_frame frame, first_send;
};

struct ladder {
    char *title;
    struct columns columns;
    GArray *steps;
};

static inline const struct step *step_at(const struct ladder *ladder, unsigned index)
{
    return &g_array_index(ladder->steps, struct step, index);
}

/* The text in lines of about that width, to g_strfreev(). The last is empty. */
static inline char **ladder_lines(const char *text, size_t width)
{
    struct mcptt_page page = {.out = g_string_new(NULL), .width = (unsigned)MAX(width, 1)};
    mcptt_page_wrap(&page, MCPTT_PLAIN, text, 0);
    char **lines = g_strsplit(page.out->str, "\n", -1);
    g_string_free(page.out, TRUE);
    return lines;
}

void draw_terminal(const struct ladder *ladder, const struct mcptt_names *names, struct out *out);
void draw_mermaid(const struct ladder *ladder, struct out *out);
void draw_plantuml(const struct ladder *ladder, struct out *out);
void draw_svg(const struct ladder *ladder, const struct mcptt_names *names, struct out *out);
