/* What every kind of session has, and how it reports. */
#pragma once

#include "base/agenda.h"
#include "base/bits.h"
#include "base/span.h"
#include "machines/machine.h"
#include "track/flows.h"
#include "wire/message.h"

/* What all sessions of one analysis share. */
struct tracker {
    struct observer observer;
    struct agenda agenda;
    struct flows flows;
    struct mcptt_totals totals;
    struct call_listener *calls;
    struct user_directory *users;
    struct protection *protection;
    const struct xml_opener *xml_opener;
    const char *csk_sender; /* of the request in hand, if its XML stays closed under a CSK that it brings */
    bool protected_speech;  /* keys are given, or the capture has shown that some speech may need them */
    size_t memory; /* that all that is live takes, flows apart; each part adds and takes off its own */
    unsigned live_sessions;
    uint32_t last_number;
    bool kept; /* the datagram in hand may matter later, although it has given no record */
};

struct session {
    struct tracker *tracker;
    const struct session_type *type;
    uint32_t number;
    uint32_t user_number; /* of its client's user, once it closes; or 0 */
    enum mcptt_session_kind kind;
    struct moment first, last;
    enum mcptt_outcome outcome;
    enum mcptt_priority priority; /* the highest of its calls */
    char *reason;
    struct flow *flows;
    struct session_ref *ref; /* or NULL */
    uint64_t messages;
    unsigned size; /* its share of the tracker's memory */
    unsigned findings[MCPTT_SEVERITY_COUNT];
    /* What has been said once and is not said again. */
    uint8_t said_findings[BITS_SIZE(MCPTT_FINDING_COUNT)], said_timers[BITS_SIZE(MCPTT_TIMER_COUNT)],
        said_dialects[BITS_SIZE(MCPTT_DIALECT_COUNT)];
};

/* One decoded message on its way through the analysis. */
struct packet {
    const struct mcptt_datagram *datagram;
    struct mcptt_message *message;
    struct moment at;
    mcptt_time stamp; /* as captured, unless it is that of the latest frame */
    enum mcptt_direction direction;
    const char *user; /* of the sender, if known */
    mcptt_frame repeat_of;
    unsigned call;
    enum mcptt_priority priority;
};

struct media {
    const struct mcptt_datagram *datagram;
    struct moment at;
    uint32_t ssrc, timestamp;
    uint16_t sequence;
    uint8_t payload_type;
    bool marker;
    size_t payload;  /* octets after the header, and before an SRTP trailer that is known */
    uint32_t key_id; /* of that trailer, or 0 */
    const struct mcptt_datagram *clear; /* the packet decrypted, if its payload is wanted; else NULL */
};

enum media_kind { MEDIA_SPEECH, MEDIA_COPY, MEDIA_KEEP_ALIVE };

/* All that the analyser knows of a type of session. A session is the first member of its type's own struct.
 */
struct session_type {
    bool on_network;
    /* Whether a packet on one of the session's flows is its own. */
    bool (*takes_control)(struct flow_match candidate, const struct packet *packet);
    bool (*takes_media)(struct flow_match candidate, const struct media *media);
    /* Analyses the message and hands it on. False if it turns out to belong to no session. */
    bool (*control)(struct flow_match match, struct packet *packet);
    enum media_kind (*media)(struct flow_match match, const struct media *media);
    /* Another leg of its call has shown its client's MCPTT ID. May be NULL. */
    void (*named)(struct session *session, const char *mcptt_id);
};

static inline size_t tracker_memory(const struct tracker *tracker)
{
    return tracker->memory + flows_size(&tracker->flows);
}

/* Whether what is live takes so much memory that nothing new may join it. */
static inline bool tracker_is_full(const struct tracker *tracker)
{
    return tracker_memory(tracker) >= tracker->observer.settings->max_memory;
}

/* False, and counted as a packet of no session, if it is full. */
bool tracker_has_memory(struct tracker *tracker);
/* The same, or if there are too many live sessions to open another. */
bool tracker_has_room(struct tracker *tracker);
/* Hands on a message and its defects. The session may be NULL. */
void tracker_message(struct tracker *tracker, struct session *session, const struct packet *packet);
/* The two halves of that, for a caller that hands the record on later. */
struct mcptt_record tracker_message_record(struct tracker *tracker, const struct packet *packet);
void tracker_defects(struct tracker *tracker, struct session *session, const struct packet *packet);

/* Hands on a finding, and counts it nowhere. The session may be 0. */
void tracker_report(struct tracker *tracker, uint32_t session, struct mcptt_finding finding, struct moment at,
                    const char *format, va_list arguments) G_GNUC_PRINTF(5, 0);

void session_open(struct session *session, struct tracker *tracker, const struct session_type *type,
                  enum mcptt_session_kind kind, struct moment at);
/* Hands on the session's record, which the caller has filled with its identities. */
void session_close(struct session *session, struct mcptt_session *summary);
/* Says how much memory it now takes. */
void session_resize(struct session *session, size_t size);
void session_touch(struct session *session, struct moment at);
/* The first failure stands; any other outcome gives way to a later one. */
void session_outcome(struct session *session, enum mcptt_outcome outcome, const char *format, ...)
    G_GNUC_PRINTF(3, 4);
void session_flow(struct session *session, enum flow_use use, struct mcptt_endpoint near,
                  struct mcptt_endpoint far);
void session_channel(struct session *session, struct mcptt_endpoint endpoint, struct moment at);
void session_link(struct session *session, enum mcptt_relation relation, struct moment at,
                  struct moment other, const char *request);
void session_measure(struct session *session, enum mcptt_measure measure, struct moment from,
                     struct moment to, const char *user);
MCPTT_RARE void session_report(struct session *session, struct mcptt_finding finding, struct moment at,
                               const char *format, ...) G_GNUC_PRINTF(4, 5);
/* True the first time it is asked about a finding. */
MCPTT_RARE bool session_first(struct session *session, enum mcptt_finding_code code);
/* "T55 = 2 s", with "(assumed)" unless the user set it. */
struct mcptt_short_text session_timer_text(const struct session *session, enum mcptt_timer timer);

static inline bool session_has_said(const struct session *session, enum mcptt_finding_code code)
{
    return bits_have(session->said_findings, code);
}

static inline struct mcptt_finding finding_as(enum mcptt_finding_code code, enum mcptt_severity severity,
                                              mcptt_frame related)
{
    return (struct mcptt_finding){
        .code = code, .severity = severity, .clause = mcptt_findings[code].clause, .related = related};
}

static inline struct mcptt_finding finding_of(enum mcptt_finding_code code, mcptt_frame related)
{
    return finding_as(code, mcptt_findings[code].severity, related);
}

/* A note unless the capture rules out an innocent explanation. */
static inline struct mcptt_finding note_unless_sure(enum mcptt_finding_code code, bool sure,
                                                    mcptt_frame related)
{
    return sure ? finding_of(code, related) : finding_as(code, MCPTT_NOTE, related);
}

static inline struct mcptt_finding with_clause(const char *clause, struct mcptt_finding finding)
{
    finding.clause = clause;
    return finding;
}

static inline int64_t session_timer(const struct session *session, enum mcptt_timer timer)
{
    return observer_timer(&session->tracker->observer, timer);
}

static inline const char *or_unknown(const char *text)
{
    return text ? text : "unknown";
}

/* For "%.*s". */
#define SPAN_ARGUMENTS(span) (int)MIN((span).length, 200), (span).length ? (span).data : ""
