/* Records as text for people. Whatever comes from a packet passes through mcptt_text_append(). */
#pragma once

#include "mcptt/record.h"
#include "mcptt/settings.h"

struct mcptt_short_text {
    char text[64];
};

struct mcptt_long_text {
    char text[200];
};

struct mcptt_short_text mcptt_duration_text(mcptt_time duration);            /* "40 ms", "2.5 s" */
struct mcptt_short_text mcptt_degrees_text(const struct mcptt_field *field); /* "-2.300000" */
struct mcptt_short_text mcptt_setting_text(mcptt_time duration);             /* "40ms", as --timer takes it */
struct mcptt_short_text mcptt_timer_text(enum mcptt_timer timer, int64_t value);
struct mcptt_short_text mcptt_endpoint_text(const struct mcptt_endpoint *endpoint);
struct mcptt_short_text mcptt_date_text(mcptt_time time); /* "2026-01-31 12:00:00.000", in UTC */

/* Appends valid UTF-8 on one line: control and invisible format characters and stray octets become \xNN or
 * \uNNNN. */
void mcptt_text_append(GString *out, struct mcptt_span text);
void mcptt_text_add(GString *out, const char *text); /* NULL adds nothing */
/* The columns that valid UTF-8 takes in a terminal. */
size_t mcptt_text_width(const char *text, size_t length);
/* "sip:ann@example.org" as "ann", NIST's "3" as "user 3"; a list, name by name. */
void mcptt_text_short_user(GString *out, const char *user);
/* Takes the first user off a list that is joined by ", ", as the callees of a first-to-answer call are. */
struct mcptt_span mcptt_next_user(struct mcptt_span *list);
/* The names of the bits that are set, with commas between. */
void mcptt_text_bits(GString *out, const struct mcptt_field *field);
/* What the message says, in brief: "prearranged, group sip:fire@example.org". */
void mcptt_text_describe(GString *out, const struct mcptt_field *fields, unsigned count);

enum mcptt_style { MCPTT_PLAIN, MCPTT_BOLD, MCPTT_GOOD, MCPTT_SPEECH, MCPTT_DIM, MCPTT_WARN, MCPTT_BAD };

static inline enum mcptt_style mcptt_severity_style(enum mcptt_severity severity)
{
    static const enum mcptt_style styles[MCPTT_SEVERITY_COUNT] = {
        [MCPTT_NOTE] = MCPTT_DIM, [MCPTT_WARNING] = MCPTT_WARN, [MCPTT_ERROR] = MCPTT_BAD};
    return styles[severity];
}

/* Lines of text for a terminal or a file. Every function escapes the text that it is given. */
struct mcptt_page {
    GString *out; /* the caller may empty it between lines */
    bool colour;
    unsigned width; /* of the terminal, or 0 */
    size_t column;  /* reached in the current line */
};

void mcptt_page_put(struct mcptt_page *page, enum mcptt_style style, const char *text);
void mcptt_page_pad(struct mcptt_page *page, size_t column);
/* Text in a column of that width, and the gap after it. A negative width aligns to the right. */
void mcptt_page_cell(struct mcptt_page *page, enum mcptt_style style, const char *text, int width);
void mcptt_page_end_line(struct mcptt_page *page);
/* Text from `indent` on, in as many lines as it needs. */
void mcptt_page_wrap(struct mcptt_page *page, enum mcptt_style style, const char *text, size_t indent);
size_t mcptt_page_width(const struct mcptt_page *page);

struct mcptt_priority_look {
    const char *name, *tag; /* the tag goes before other text, and is empty for a normal call */
    enum mcptt_style style;
};

extern const struct mcptt_priority_look mcptt_priority_looks[MCPTT_PRIORITY_COUNT];

/* Puts the tag. */
void mcptt_page_priority(struct mcptt_page *page, enum mcptt_priority priority);

/* The priority of a session's present call. It starts as zeros. */
struct mcptt_priority_watch {
    unsigned call;
    enum mcptt_priority before, now;
};

/* Takes a session's messages in order. True if this one changes the priority, or begins a call above normal.
 */
bool mcptt_priority_follow(struct mcptt_priority_watch *watch, const struct mcptt_message_record *message);
/* That change: "priority: emergency", "priority: normal, no longer emergency". */
struct mcptt_short_text mcptt_priority_change_text(const struct mcptt_priority_watch *watch);

/* How a front end names things. Each function may be NULL, and may return NULL. */
struct mcptt_names {
    const char *(*alias)(const struct mcptt_address *address, void *context);
    const char *(*capture)(unsigned index, void *context); /* only if there are several */
    void *context;
};

/* The alias, else the user in short, else the address. */
void mcptt_text_actor(GString *out, const struct mcptt_names *names, const struct mcptt_actor *actor);
/* The frame's number; with several captures, after the capture's own from 1 and a colon. */
struct mcptt_short_text mcptt_frame_text(const struct mcptt_names *names, mcptt_frame frame);

/* Who a session is between, in brief: "ann in fire", "ann with bob". */
void mcptt_text_parties(GString *out, const struct mcptt_names *names, const struct mcptt_session *session);
/* Who called whom: "ann in fire", "ann to bob, carol"; "from ann" or "to bob" if one end is unknown. */
void mcptt_text_call_parties(GString *out, const struct mcptt_call *call);
/* One line of a list of sessions; for NULL, its heading. */
void mcptt_session_line(struct mcptt_page *page, const struct mcptt_names *names,
                        const struct mcptt_record *record);

/* Whether a flow shows this change of state. The floor server's two machines mostly move together, so a
 * session's flow has the one towards its member, beside the message that moves it. The flow of a whole
 * conversation has the general one, and no other state of the server. What a timer causes is always shown. */
bool mcptt_state_is_shown(const struct mcptt_transition *transition, bool whole_conversation,
                          bool at_message);
/* The state entered, so that none of the server's reads like the client's. */
struct mcptt_short_text mcptt_state_text(const struct mcptt_transition *transition);

struct mcptt_timeline;

struct mcptt_timeline *mcptt_timeline_new(struct mcptt_page *page, const struct mcptt_names *names);
/* `session` is its MCPTT_SESSION record, valid until the end; NULL begins the messages of no session.
 * A MCPTT_CONVERSATION record begins one flow of all its members, and a MCPTT_USER record that user's
 * sign-on. */
void mcptt_timeline_begin(struct mcptt_timeline *timeline, const struct mcptt_record *session);
/* In the order of mcptt_story_compare(). From MCPTT_CALL records it names the conversations. */
void mcptt_timeline_add(struct mcptt_timeline *timeline, const struct mcptt_record *record);
void mcptt_timeline_end(struct mcptt_timeline *timeline);
void mcptt_timeline_legend(struct mcptt_timeline *timeline);
void mcptt_timeline_free(struct mcptt_timeline *timeline);

/* What places a record in its session's story: by time, a message before what follows from it. */
struct mcptt_story_key {
    mcptt_time order;
    uint64_t rank;
};

struct mcptt_story_key mcptt_story_key(const struct mcptt_record *record, uint32_t sequence);
int mcptt_story_compare(const void *one, const void *other); /* of anything that starts with a key */
