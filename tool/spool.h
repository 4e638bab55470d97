/* Holds the records of sessions until each can be replayed whole: in memory up to a point, then in a
 * temporary file. */
#pragma once

#include "mcptt.h"

#include <stdio.h>

/* A run of one session's records. In the file, the description of the session's previous chunk follows it. */
struct chunk {
    int64_t offset;
    uint32_t length; /* 0: there is none */
    uint32_t first;  /* how many records of the session came before */
    struct mcptt_story_key least;
};

/* The records of one session. */
struct spooled_session {
    uint32_t session, count;
    unsigned met; /* criteria of the selection */
    bool closed;
    struct chunk filed, filling; /* the last in the file, and the one in `tail` */
    GByteArray *tail;
};

struct spool {
    GHashTable *sessions;       /* by session */
    enum mcptt_record_kind own; /* MCPTT_SESSION, unless set after spool_init() to hold conversations */
    size_t memory;
    FILE *file;
    FILE *index; /* closed sessions that have left memory, each at the place of its session's number */
    int64_t file_size;
    unsigned sessions_in_file;
};

void spool_init(struct spool *spool);
void spool_clear(struct spool *spool);
/* With `add` false, NULL if there is none. */
struct spooled_session *spool_session(struct spool *spool, uint32_t session, bool add);
void spool_add(struct spool *spool, struct spooled_session *spooled, const struct mcptt_record *record);
/* It gets no more records. It may leave memory until spool_session() is asked for it again. */
void spool_close(struct spool *spool, struct spooled_session *spooled);
/* Passes on the session's own record, which stays valid throughout, then the rest in the order of the story.
 */
void spool_replay(struct spool *spool, const struct spooled_session *spooled, mcptt_sink *sink,
                  void (*end)(void *context), void *context);
void spool_discard(struct spool *spool, struct spooled_session *spooled);

/* An empty file in the temporary folder that nobody else can open. Dies if there is none to be had. */
FILE *temporary_file(void);
