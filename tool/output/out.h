/* Where results go. A failure to write ends the program. */
#pragma once

#include "options.h"

#include <stdio.h>

struct out {
    FILE *file;
    const char *name;
    GString *text;          /* not yet written; append to it freely */
    struct mcptt_page page; /* over `text` */
    bool terminal;
};

/* Dies if the file of -o is one of the captures. */
void out_refuse_inputs(const struct options *options);
/* Opens the file of -o, which must not be one of the captures, or else standard output. */
void out_open(struct out *out, const struct options *options);
/* Somewhere to put text aside, until out_take(). */
void out_open_aside(struct out *out, const struct out *like);
/* Appends what was put aside, and closes that. */
void out_take(struct out *out, struct out *aside);
void out_flush(struct out *out);
void out_close(struct out *out);

/* Call between records. */
static inline void out_spill(struct out *out)
{
    if (out->text->len >= (out->terminal ? 1 : 64 * 1024))
        out_flush(out);
}

static inline void out_end_line(struct out *out)
{
    mcptt_page_end_line(&out->page);
    out_spill(out);
}

/* Appends text with everything escaped that means something in XML or HTML. */
void markup_append(GString *out, const char *text);
