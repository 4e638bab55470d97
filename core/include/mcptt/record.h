/* What the analysis hands on. Any text in a record may come from a packet. */
#pragma once

#include "mcptt/message.h"
#include "mcptt/speech.h"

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
    MCPTT_FORWARDING_DELAY,
    MCPTT_MOUTH_TO_EAR,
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
    bool routine; /* of a user: a refresh or a report that changes no state, or its answer */
    const struct mcptt_field *fields;
    const char *sip_identity; /* of a user's message */
};

struct mcptt_transition {
    struct mcptt_actor actor;
    const char *machine, *cause, *clause;
    const struct mcptt_state *from, *to;
    bool server;         /* the actor is the participating function */
    bool seen;           /* the actor's own packet proves it */
    bool resynchronised; /* no rule leads from `from` to `to` */
    bool estimated;
    uint32_t conversation;       /* of the floor server's machines; else 0 */
    mcptt_time earliest, latest; /* if estimated */
    mcptt_time dwell;            /* spent in `from` */
    /* Of a user's machines; else NULL. `raised_by` is whose alert it is, if another's. */
    const char *sip_identity, *group, *alias, *raised_by;
};

struct mcptt_finding {
    enum mcptt_finding_code code;
    enum mcptt_severity severity;
    const char *text, *clause;
    mcptt_frame related;             /* an earlier frame that it involves, or 0 */
    bool on_octets;                  /* a defect of the message, which the decoder reports too */
    const char *user, *sip_identity; /* of a user's finding */
};

struct mcptt_measurement {
    enum mcptt_measure measure;
    mcptt_time value;
    mcptt_frame from_frame;
    const char *user;
};

/* Speech on one session, from one talker without a break. */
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
    uint32_t conversation;
    /* The client of its leg. The analysis leaves it out, since only the session's own record has the name. */
    bool has_member;
    struct mcptt_actor member;
};

enum mcptt_role {
    MCPTT_ORIGINATOR,
    MCPTT_INVITEE,
    MCPTT_JOINER,      /* it asked for a call that was going on */
    MCPTT_PARTICIPANT, /* off-network, or the capture does not show how it came in */
    MCPTT_BETWEEN_SERVERS,
    MCPTT_ROLE_COUNT
};

extern const char *const mcptt_roles[MCPTT_ROLE_COUNT];

/* One leg of a conversation, or one device of an off-network call. */
struct mcptt_member_record {
    struct mcptt_actor actor;
    uint32_t session;
    unsigned call;
    enum mcptt_role role;
    enum mcptt_outcome outcome;
    const char *cause;
    mcptt_time start, joined, left; /* on the capture's clock; the last two may be MCPTT_NEVER */
};

/* One call across all its legs. It belongs to no session, and comes after its bursts. */
struct mcptt_conversation {
    uint32_t number; /* from 1 */
    bool on_network;
    enum mcptt_priority priority;
    enum mcptt_outcome outcome;
    const char *type, *group, *callee, *identity, *originator, *cause;
    mcptt_time duration;
    mcptt_frame last_frame;
    unsigned bursts, member_count;
    const struct mcptt_member_record *members;
    unsigned not_invited_count;
    const char *const *not_invited; /* users that are affiliated to its group, and have no leg in it */
};

/* The session's call has been tied to a conversation. A later one for the same call, or the call's own
 * record, overrules it. */
struct mcptt_membership {
    uint32_t conversation;
    unsigned call;
};

enum mcptt_speech_fault {
    MCPTT_SPEECH_FINE,
    MCPTT_SPEECH_LOSSY,
    MCPTT_SPEECH_MISSING,
    MCPTT_SPEECH_FAULT_COUNT
};

extern const char *const mcptt_speech_faults[MCPTT_SPEECH_FAULT_COUNT];

struct mcptt_listener {
    struct mcptt_actor actor;
    uint32_t session;
    enum mcptt_speech_fault fault; /* as its finding says */
    uint64_t packets, lost;
    bool has_delay;
    mcptt_time delay;
};

/* What one talker said in a conversation, and what each listener was sent of it. It belongs to no session. */
struct mcptt_talk_burst {
    uint32_t conversation, number; /* the number is within the conversation, from 1 */
    mcptt_time duration;
    mcptt_frame last_frame;
    const char *talker;
    bool from_talker; /* its leg's speech is in the capture, so that the following are known */
    uint32_t talker_session;
    struct mcptt_address talker_address;
    uint64_t packets, lost;
    bool has_jitter;
    mcptt_time jitter;
    enum mcptt_speech_fault fault; /* before the listeners' legs part */
    unsigned listener_count;
    const struct mcptt_listener *listeners;
};

/* One RTP packet of a burst, filed under the session of the member that sends it or is sent it. */
struct mcptt_speech {
    uint32_t conversation, burst;
    bool from_talker; /* else it is the copy towards a listener */
    const char *talker;
    struct mcptt_actor member;
    struct mcptt_speech_format format;
    const uint8_t *packet; /* from its RTP header on */
    unsigned length;
    size_t missing;
    uint32_t key_id; /* that it stays encrypted with, if that is known; else 0 */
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
    const char *sip_identity, *mcptt_id; /* on-network, as far as they are known */
    int32_t call_id;                     /* of MONP, or -1 */
    uint32_t merged_into;
    uint64_t messages;
    unsigned calls, failed_calls, findings[MCPTT_SEVERITY_COUNT];
    enum mcptt_priority priority; /* the highest of its calls */
    unsigned actor_count;
    const struct mcptt_actor *actors; /* on-network: the client, then the server */
};

/* A user's group, functional alias or alert, in its last state. */
struct mcptt_user_item {
    const char *uri;
    const char *raised_by; /* of an alert that is another's */
    const struct mcptt_state *state;
};

/* One person, across all devices. It belongs to no session, and comes when the capture ends. Where devices
 * differ, a state is that of the one that has got furthest. */
struct mcptt_user {
    const char *name, *mcptt_id, *sip_identity;
    /* If not 0, this number has turned out to be that user's, and the record says no more. It comes at once.
     */
    uint32_t merged_into;
    mcptt_time duration;
    mcptt_frame last_frame;
    const struct mcptt_state *registration, *authorisation;
    bool registration_unknown, authorisation_unknown; /* the capture shows nothing of it */
    uint64_t messages;
    unsigned findings[MCPTT_SEVERITY_COUNT];
    unsigned identity_count, address_count, session_count, group_count, alias_count, alert_count;
    const char *const *sip_identities;
    const struct mcptt_address *addresses;
    const uint32_t *sessions;
    const struct mcptt_user_item *groups, *aliases, *alerts;
};

enum mcptt_key_state { MCPTT_KEY_GIVEN, MCPTT_KEY_MISSING, MCPTT_KEY_WRONG, MCPTT_KEY_STATE_COUNT };

extern const char *const mcptt_key_states[MCPTT_KEY_STATE_COUNT];

/* A key of TS 33.180 that the capture names. It belongs to no session, and comes when the capture ends. */
struct mcptt_key {
    const char *id, *purpose;
    enum mcptt_key_state state;
    const char *user, *sender, *receiver, *problem;
    mcptt_frame i_message;
    unsigned use_count;
    const char *const *uses;
};

enum mcptt_content_kind { MCPTT_I_MESSAGE, MCPTT_CLEAR_XML };

/* Part of a frame that is not there as such: it was encoded, or encrypted. It holds no key and no token. */
struct mcptt_content {
    enum mcptt_content_kind kind;
    const uint8_t *octets;
    unsigned length;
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
    MCPTT_MEMBERSHIP,
    MCPTT_SPEECH_PACKET,
    MCPTT_TALK_BURST,
    MCPTT_CONVERSATION,
    MCPTT_SESSION, /* the last record of its session */
    MCPTT_USER,    /* the last record of its user */
    MCPTT_KEY,
    MCPTT_CONTENT,
    MCPTT_RECORD_KIND_COUNT
};

#define MCPTT_KIND(kind) (1u << (kind))
G_STATIC_ASSERT(MCPTT_RECORD_KIND_COUNT <= 32);

struct mcptt_record {
    enum mcptt_record_kind kind;
    uint32_t session;     /* from 1; 0 is none */
    uint32_t user_number; /* the same, of a user's records and of a session's own */
    mcptt_time time;      /* on the capture's clock; the start of a burst, call or session */
    mcptt_time order;     /* the same moment on a clock that never steps back */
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
        struct mcptt_membership membership;
        struct mcptt_speech speech;
        struct mcptt_talk_burst talk_burst;
        struct mcptt_conversation conversation;
        struct mcptt_session summary;
        struct mcptt_user user;
        struct mcptt_key key;
        struct mcptt_content content;
    };
};

/* Appends a self-contained copy, a multiple of 8 octets long, that this process may move about. */
void mcptt_record_pack(const struct mcptt_record *record, GByteArray *out);
size_t mcptt_record_packed_size(const void *packed);
/* Makes a packed record usable where it lies. Do it once. */
struct mcptt_record *mcptt_record_unpack(void *packed);
