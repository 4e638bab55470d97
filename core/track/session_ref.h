/* Lets another part of the analysis file records under a session. The session's own record, which is its
 * last, waits until every reference has been given up. */
#pragma once

#include "track/session.h"

struct session_ref {
    struct tracker *tracker;
    uint32_t number;
    unsigned references;
    unsigned findings[MCPTT_SEVERITY_COUNT]; /* reported through it */
    uint64_t messages;                       /* counted through it since it closed */
    struct session *session;                 /* NULL once it has closed */
    GByteArray *record;                      /* from then on, packed */
};

struct session_ref *session_ref(struct session *session);
void session_unref(struct session_ref *ref);
MCPTT_RARE void session_ref_report(struct session_ref *ref, struct mcptt_finding finding, struct moment at,
                                   const char *format, ...) G_GNUC_PRINTF(4, 5);
void session_ref_count_message(struct session_ref *ref, struct moment at);
/* For session_close(): hands on the session's record, now or later. */
void session_ref_close(struct session *session, struct mcptt_record *record);
