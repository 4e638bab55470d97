/* One pass over the captures, which every command makes. */
#pragma once

#include "call_parts.h"
#include "capture/merge.h"
#include "capture/unwrap.h"
#include "decrypt/decrypt.h"
#include "options.h"
#include "spool.h"

struct consumer {
    unsigned kinds;
    /* By session, in the order of their numbers: its own record, the rest in the order of its story, then
     * `end`. Records of no session come last. Otherwise records may come in any order, and `end` is optional.
     */
    bool by_session;
    mcptt_sink *record;
    void (*end)(void *context);
    void (*idle)(void *context); /* a live capture is waiting for packets */
    part_sink *part;
    void *context;
};

struct analysis {
    struct options *options;
    struct merge merge;
    struct unwrap unwrap;
    struct decrypt *decrypt;
    struct mcptt_names names;
    struct mcptt_totals totals;
    uint64_t frames, selected;
    mcptt_time first_time, last_time;
    GPtrArray *notes; /* of struct mcptt_record: findings about the capture itself */

    uint64_t selected_users;         /* that were handed on whole */
    uint64_t selected_conversations; /* counted if the consumer wants them or their bursts */
    mcptt_time final;                /* with `wants_final`: mcptt_analyser_final() before the present frame */
    uint32_t conversation;           /* with --conversation: that of the record being handed on, or 0 */

    /* A command may set these before the run. */
    /* If the capture is live, or from when a pipe turns out to be slow: takes each record as it comes, in
     * place of the consumer's `record` and `end`. */
    mcptt_sink *follower;
    void (*before_following)(void *context); /* may be NULL */
    bool wants_final;
    /* With --conversation, a session's other calls are always left out. This leaves out what lies between its
     * calls too. */
    bool calls_only;
    /* Each conversation in the order of their numbers: its own record, its bursts, then `end`. */
    bool by_conversation;
    /* After the sessions, each user: its own record, the rest in the order of its story, then `end`. */
    bool by_user;
    bool users_of_sessions; /* a selected session selects its user too */
    bool users_only;        /* no other record is handed on */

    bool spooling, following;
    struct consumer as_it_comes; /* the consumer, with the follower in it */
    const struct consumer *consumer;
    struct spool spool, conversations, users;
    GHashTable *selected_sessions; /* with `users_of_sessions` and a selection */
    GHashTable *parts;             /* with --conversation: by session, a GArray of struct call_part */
    GByteArray *legs_met;          /* by session: the criteria that it meets for its conversations too */
    uint32_t next_session, next_conversation; /* to be replayed */
    uint32_t last_conversation;
    unsigned demands;

    /* Of the session or conversation being replayed. */
    struct call_walk walk;
    unsigned conversation_met;
    bool conversation_selected;
    bool passed;   /* the consumer has had one of the session's records */
    bool one_call; /* the session is no more than that */
};

/* Opens the captures, or dies. */
void analysis_open(struct analysis *analysis, struct options *options);
void analysis_run(struct analysis *analysis, const struct consumer *consumer);
/* Says on standard error what stood in the way; with `notes`, also the findings about the capture. */
void analysis_close(struct analysis *analysis, bool notes);
const char *analysis_capture_name(const struct analysis *analysis, mcptt_frame frame);

/* Whether the capture has a session, a user or any message of MCPTT. */
bool analysis_found_mcptt(const struct analysis *analysis);

/* ---- user_parts.c ---- */

void user_parts_add(struct analysis *analysis, const struct mcptt_record *record);
/* Hands on what the user has waiting, if it has met the selection. */
void user_parts_release(struct analysis *analysis, uint32_t number);
/* That session has been selected. */
void user_parts_note_session(struct analysis *analysis, uint32_t session);

/* ---- explain.c ---- */

struct skipped {
    const char *key, *phrase;
    uint64_t count;
};

/* The reasons with a count, in an array to g_array_free(). */
GArray *explain_skipped(const struct analysis *analysis);
void explain_capture(struct analysis *analysis);
/* Warns of secrets that fell short, unless the notes that were shown have said so. */
void explain_secrets(const struct analysis *analysis, bool notes);
/* What a capture without MCPTT did hold, and what to try. */
void explain_nothing(const struct analysis *analysis);
