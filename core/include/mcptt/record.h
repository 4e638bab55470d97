/* What the analysis hands on. Any text in a record may come from a packet. */
#pragma once

#include "mcptt/message.h"

enum mcptt_session_kind {
    MCPTT_PRE_ESTABLISHED,
    MCPTT_ON_DEMAND,
    MCPTT_FLOOR_ONLY,
    MCPTT_GROUP_CALL,
    MCPTT_BROADCAST_CALL,
    MCPTT_PRIVATE_CALL,
    MCPTT_EMERGENCY_ALERT,
    MCPTT_SESSION_KIND_COUNT
};

enum mcptt_outcome {
    MCPTT_ONGOING, /* when the capture ended */
    MCPTT_COMPLETED,
    MCPTT_FAILED,
    MCPTT_CANCELLED,
    MCPTT_MERGED,
    MCPTT_REPLACED,
    MCPTT_UNKNOWN, /* it fell silent */
    MCPTT_OUTCOME_COUNT
};

/* A scale: the greater is the more urgent. */
enum mcptt_priority { MCPTT_NORMAL, MCPTT_IMMINENT_PERIL, MCPTT_EMERGENCY, MCPTT_PRIORITY_COUNT };

enum mcptt_measure {
    MCPTT_SESSION_SETUP,
    MCPTT_CONNECT_ACKNOWLEDGE,
    MCPTT_ACCESS_TIME,
    MCPTT_END_TO_END_ACCESS_TIME,
    MCPTT_LATE_ENTRY,
    MCPTT_MEASURE_COUNT
};

struct mcptt_measure_type {
    const char *key, *name;
    mcptt_time limit; /* of TS 22.179 6.15, or 0 */
};

extern const char *const mcptt_session_kinds[MCPTT_SESSION_KIND_COUNT];
extern const char *const mcptt_outcomes[MCPTT_OUTCOME_COUNT];
extern const char *const mcptt_priorities[MCPTT_PRIORITY_COUNT];
extern const struct mcptt_measure_type mcptt_measures[MCPTT_MEASURE_COUNT];

enum mcptt_direction { MCPTT_PEER_TO_PEER, MCPTT_TO_SERVER, MCPTT_TO_CLIENT };

struct mcptt_actor {
    struct mcptt_address address;
    const char *user; /* or NULL */
};

struct mcptt_state {
    const char *key, *name; /* for scripts; as the specification spells it */
};

struct mcptt_message_record {
    struct mcptt_endpoint src, dst;
    enum mcptt_direction direction;
    enum mcptt_protocol protocol;
    enum mcptt_dialect dialect;
    const char *name, *user;
    mcptt_frame repeat_of;
    unsigned call;                /* its number within the session, or 0 */
    enum mcptt_priority priority; /* of that call, once this message has had its effect */
    unsigned field_count;
    const struct mcptt_field *fields;
};

struct mcptt_transition {
    struct mcptt_actor actor;
    const char *machine, *cause, *clause;
    const struct mcptt_state *from, *to;
    bool server;         /* the actor is the participating function */
    bool seen;           /* the actor's own packet proves it */
    bool resynchronised; /* no rule leads from `from` to `to` */
    bool estimated;
    mcptt_time earliest, latest; /* if estimated */
    mcptt_time dwell;            /* spent in `from` */
};

struct mcptt_finding {
    enum mcptt_finding_code code;
    enum mcptt_severity severity;
    const char *text, *clause;
    mcptt_frame related; /* an earlier frame that it involves, or 0 */
    bool on_octets;      /* a defect of the message, which the decoder reports too */
};

struct mcptt_measurement {
    enum mcptt_measure measure;
    mcptt_time value;
    mcptt_frame from_frame;
    const char *user;
};

/* Speech from one talker without a break. */
struct mcptt_burst {
    struct mcptt_endpoint src, dst;
    enum mcptt_direction direction;
    const char *user;
    mcptt_time duration;
    uint64_t packets;
    mcptt_frame last_frame;
};

/* One call: a pre-established session holds many, any other session one. */
struct mcptt_call {
    unsigned number; /* within the session, from 1 */
    enum mcptt_outcome outcome;
    const char *type, *cause, *group, *caller, *callee, *identity;
    mcptt_time duration;
    mcptt_frame last_frame;
    enum mcptt_priority priority; /* the highest that it reached */
};

enum mcptt_relation {
    MCPTT_ANSWERS, /* the frame answers `other` */
    MCPTT_REPEATS,
    MCPTT_COPIES,    /* the same packet captured again, or the same SIP message on another hop */
    MCPTT_SET_UP_BY, /* the SDP in `other` announced this frame's control channel */
    MCPTT_BELONGS,   /* media, STUN or ICMP of the session; there is no `other` */
};

struct mcptt_link {
    enum mcptt_relation relation;
    mcptt_frame other;
    mcptt_time elapsed;
    const char *request; /* the name of the message answered */
};

struct mcptt_session {
    enum mcptt_session_kind kind;
    enum mcptt_outcome outcome;
    bool on_network;
    mcptt_time duration;
    mcptt_frame last_frame;
    const char *reason, *user, *peer, *group, *identity, *sip_call_id;
    int32_t call_id; /* of MONP, or -1 */
    uint32_t merged_into;
    uint64_t messages;
    unsigned calls, failed_calls, findings[MCPTT_SEVERITY_COUNT];
    enum mcptt_priority priority; /* the highest of its calls */
    unsigned actor_count;
    const struct mcptt_actor *actors; /* on-network: the client, then the server */
};

/* records/members.c describes each. */
enum mcptt_record_kind {
    MCPTT_MESSAGE,
    MCPTT_BURST,
    MCPTT_TRANSITION,
    MCPTT_FINDING,
    MCPTT_MEASUREMENT,
    MCPTT_CALL,
    MCPTT_LINK,
    MCPTT_CHANNEL, /* an endpoint that is to receive control packets */
    MCPTT_SESSION, /* the last record of its session */
    MCPTT_RECORD_KIND_COUNT
};

#define MCPTT_KIND(kind) (1u << (kind))
G_STATIC_ASSERT(MCPTT_RECORD_KIND_COUNT <= 32);

struct mcptt_record {
    enum mcptt_record_kind kind;
    uint32_t session; /* from 1; 0 is none */
    mcptt_time time;  /* on the capture's clock; the start of a burst, call or session */
    mcptt_time order; /* the same moment on a clock that never steps back */
    mcptt_frame frame;
    union {
        struct mcptt_message_record message;
        struct mcptt_burst burst;
        struct mcptt_transition transition;
        struct mcptt_finding finding;
        struct mcptt_measurement measurement;
        struct mcptt_call call;
        struct mcptt_link link;
        struct mcptt_endpoint channel;
        struct mcptt_session summary;
    };
};

/* Appends a self-contained copy, a multiple of 8 octets long, that this process may move about. */
void mcptt_record_pack(const struct mcptt_record *record, GByteArray *out);
size_t mcptt_record_packed_size(const void *packed);
/* Makes a packed record usable where it lies. Do it once. */
struct mcptt_record *mcptt_record_unpack(void *packed);
