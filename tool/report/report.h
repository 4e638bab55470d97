/* The data of the HTML report, as JSON elements that data.js reads. What is large has an element of its own,
 * which the browser parses only when it is opened. */
#pragma once

#include "commands/commands.h"
#include "output/columns.h"
#include "report/parts.h"
#include "statistics.h"

struct report {
    struct job job;
    struct statistics statistics;
    struct parts parts; /* takes each element from the output's text, where it is composed */
    /* Names that recur are written once, and referred to by number. */
    GHashTable *word_numbers;
    GPtrArray *words;
    struct report_speech *speech; /* NULL without --audio */
    GPtrArray *strays;            /* what concerns no session, as sentences */
    struct report_user *user;     /* that is being written, or NULL */
    GString *text;                /* scratch */

    /* Of the session that is being written. */
    const struct mcptt_record *session;
    struct columns columns;
    bool first_event;
    struct mcptt_priority_watch priority;
    GHashTable *terms; /* for the search box */
    GString *problems; /* its warnings and errors, which its conversations show */
};

/* ---- values.c: each appends a comma and a value ---- */

static inline GString *next_value(GString *out)
{
    return g_string_append_c(out, ',');
}

void report_word(struct report *self, GString *out, const char *word);
void report_span(struct report *self, GString *out, struct mcptt_span text);
void report_text(struct report *self, GString *out, const char *text);
/* The record's members, in the order of its description and without their keys. */
void report_record(struct report *self, GString *out, const struct mcptt_record *record);
/* The descriptions, by which the page gives each value its key again. */
void report_descriptions(GString *out);

/* ---- session.c ---- */

void report_session_begin(struct report *self, const struct mcptt_record *record);
void report_session_add(struct report *self, const struct mcptt_record *record);
void report_session_end(struct report *self);

/* ---- user.c ---- */

void report_user_begin(struct report *report, const struct mcptt_record *record);
void report_user_add(struct report *report, const struct mcptt_record *record);
void report_user_end(struct report *report);

/* ---- speech.c ---- */

struct report_speech *report_speech_new(void);
void report_speech_add(struct report_speech *speech, const struct mcptt_record *record);
/* Writes the bursts, and frees `self->speech`. */
void report_speech_finish(struct report *self);

/* ---- summary.c ---- */

/* Keeps a finding that belongs to no session. */
void report_stray(struct report *self, const struct mcptt_record *record);
void report_summary(struct report *self, GString *out);
