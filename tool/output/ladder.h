/* One session's call flow, and the four ways to draw it. */
#pragma once

#include "output/columns.h"
#include "output/out.h"

enum step_kind { STEP_MESSAGE, STEP_SPEECH, STEP_STATE, STEP_FINDING };

struct step {
    enum step_kind kind;
    mcptt_time time;    /* from the start of the session */
    struct arrow arrow; /* a state has `from` only; a finding has neither */
    bool inferred;
    enum mcptt_severity severity;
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

void draw_terminal(const struct ladder *ladder, const struct mcptt_names *names, struct out *out);
void draw_mermaid(const struct ladder *ladder, struct out *out);
void draw_plantuml(const struct ladder *ladder, struct out *out);
void draw_svg(const struct ladder *ladder, const struct mcptt_names *names, struct out *out);
