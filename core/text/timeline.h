/* The text timeline: a row for each event, with the changes of state beside it. */
#pragma once

#include "mcptt.h"

enum colour { PLAIN, BOLD, DIM, RED, YELLOW, GREEN, CYAN };

struct row {
    bool open;
    mcptt_time order, last_order;
    mcptt_frame frame, first_send;
    enum mcptt_direction direction;
    enum colour colour;
    unsigned sends;
    GString *sender, *label, *detail;
    GArray *changes, *findings; /* of struct change and struct note */
};

/* One or more actors entering a state. */
struct change {
    const struct mcptt_state *to;
    bool server, seen;
    bool of_floor; /* to be said, as the name of the state does not */
    GString *actors;
};

struct note {
    enum mcptt_severity severity;
    char *text;
};

struct mcptt_timeline {
    struct mcptt_timeline_style style;
    GString *out;
    const struct mcptt_record *session;
    mcptt_time zero;
    bool two_columns; /* of states: the client's and the server's */
    bool printed;
    size_t frame_width, sender_width, label_width;
    size_t column; /* reached in the line being written */
    struct row row;
};

void timeline_put(struct mcptt_timeline *timeline, enum colour colour, const char *text);
void timeline_pad(struct mcptt_timeline *timeline, size_t column);
void timeline_end_line(struct mcptt_timeline *timeline);
/* Writes the text from `indent` on, over as many lines as the width demands. */
void timeline_wrap(struct mcptt_timeline *timeline, enum colour colour, const char *text, size_t indent);
void timeline_header(struct mcptt_timeline *timeline);
/* Writes the row and empties it. */
void timeline_write_row(struct mcptt_timeline *timeline);
