/* The text timeline: a row for each event, with the changes of state beside it. */
#pragma once

#include "mcptt.h"

struct row {
    bool open;
    mcptt_time order, last_order;
    mcptt_frame frame, first_send;
    enum mcptt_direction direction;
    enum mcptt_style style;
    unsigned sends;
    GString *sender, *label, *detail;
    GArray *changes, *notes; /* of struct change and struct note */
};

/* One or more actors entering a state. */
struct change {
    const struct mcptt_state *to, *via;
    struct mcptt_short_text name; /* of `to` */
    bool server, seen;
    bool of_floor; /* to be said, as the name of the state does not */
    GString *actors;
};

/* A line under the row: a finding, or a change of priority. */
struct note {
    const char *mark;
    enum mcptt_style style;
    char *text;
};

struct mcptt_timeline {
    struct mcptt_page *page;
    struct mcptt_names names;
    const struct mcptt_record *session;
    const struct mcptt_record
        *conversation; /* if so, `session` is `as_session`, whose actors are the members */
    struct mcptt_record as_session;
    struct mcptt_actor *actors;
    GHashTable *members;         /* from a session to its struct mcptt_actor */
    struct mcptt_membership tie; /* of the latest call */
    bool heading_due, leg_states;
    mcptt_time zero;
    unsigned call;    /* the latest to have a heading */
    bool two_columns; /* of states: the client's and the server's */
    bool printed, arrows;
    size_t frame_width, sender_width, label_width;
    struct mcptt_priority_watch priority;
    struct row row;
    struct mcptt_user_story *story; /* while a user is being told */
    bool sessions, users;           /* that have been printed */
};

void timeline_begin_user(struct mcptt_timeline *timeline, const struct mcptt_record *record);
void timeline_end_user(struct mcptt_timeline *timeline);
/* "warning code: text (clause)". */
void timeline_word_finding(GString *out, const struct mcptt_finding *finding);

void timeline_header(struct mcptt_timeline *timeline);
/* Writes the row and empties it. */
void timeline_write_row(struct mcptt_timeline *timeline);
