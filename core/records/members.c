/* Each kind of record, member by member, in the order of its JSON keys. */
#include "mcptt/describe.h"

static const struct mcptt_record *record_of(const void *object)
{
    return object;
}

static bool in_dialect(const void *record)
{
    return record_of(record)->message.dialect != MCPTT_DIALECT_PUBLISHED;
}

static bool is_estimate(const void *record)
{
    return record_of(record)->transition.estimated;
}

static bool has_call_id(const void *record)
{
    return record_of(record)->summary.call_id >= 0;
}

static bool off_network(const void *record)
{
    return !record_of(record)->summary.on_network;
}

static const void *state_left(const void *record)
{
    return &record_of(record)->transition.from->key;
}

static const void *state_entered(const void *record)
{
    return &record_of(record)->transition.to->key;
}

static const void *limit(const void *record)
{
    return &mcptt_measures[record_of(record)->measurement.measure].limit;
}

static const void *client(const void *record)
{
    return off_network(record) ? NULL : &record_of(record)->summary.actors[0].address;
}

static const void *server(const void *record)
{
    return off_network(record) ? NULL : &record_of(record)->summary.actors[1].address;
}

static bool has_member(const void *record)
{
    return record_of(record)->call.has_member;
}

static bool has_joined(const void *member)
{
    return ((const struct mcptt_member_record *)member)->joined != MCPTT_NEVER;
}

static bool has_left(const void *member)
{
    return ((const struct mcptt_member_record *)member)->left != MCPTT_NEVER;
}

static bool has_delay(const void *listener)
{
    return ((const struct mcptt_listener *)listener)->has_delay;
}

static bool from_talker(const void *record)
{
    return record_of(record)->talk_burst.from_talker;
}

static bool has_jitter(const void *record)
{
    return record_of(record)->talk_burst.has_jitter;
}

static const void *item_state(const void *item)
{
    return &((const struct mcptt_user_item *)item)->state->key;
}

static const void *registration(const void *record)
{
    return &record_of(record)->user.registration->key;
}

static const void *authorisation(const void *record)
{
    return &record_of(record)->user.authorisation->key;
}

static const char *const evidence[] = {[false] = "inferred", [true] = "seen"};

// clang-format off
#define OBJECT struct mcptt_actor
MEMBERS(actor_members,
    {BARE_ADDRESS("address", address), ALWAYS,       "Its address", BY(ADDRESS)},
    {TEXT("user", user),               NULL_IF_ZERO, "Its user", BY(USER)},
);
#undef OBJECT

#define OBJECT struct mcptt_member_record
MEMBERS(member_members,
    {TEXT("user", actor.user),               UNLESS_ZERO, "By MCPTT ID where known, else by SIP identity", BY(USER)},
    {BARE_ADDRESS("address", actor.address), ALWAYS,      "Its client", BY(ADDRESS)},
    {NUMBER("session", session),             ALWAYS,      "Its session"},
    {NUMBER("call", call),                   ALWAYS,      "The call's number in that session"},
    {NAME("role", role, mcptt_roles),        ALWAYS,
        "`originator`, `invited`, `joiner` (of a call that was going on), `between-servers`, or `participant` where the capture does not say"},
    {NAME("outcome", outcome, mcptt_outcomes), ALWAYS,    "That call's [outcome](#outcomes)"},
    {TEXT("cause", cause),                   UNLESS_ZERO, "The cause of the outcome, in words"},
    {SECONDS("start", start),                ALWAYS,      "When it asked or was invited"},
    {SECONDS("joined", joined),              ALWAYS,      "When it joined, if it did", .when = has_joined},
    {SECONDS("left", left),                  ALWAYS,      "When its call ended, if the capture shows that", .when = has_left},
);
#undef OBJECT

#define OBJECT struct mcptt_listener
MEMBERS(listener_members,
    {TEXT("user", actor.user),               UNLESS_ZERO, "The listener", BY(USER)},
    {BARE_ADDRESS("address", actor.address), ALWAYS,      "Its client", BY(ADDRESS)},
    {NUMBER("session", session),             ALWAYS,      "Its session"},
    {NUMBER("packets", packets),             ALWAYS,      "Captured towards it"},
    {NUMBER("lost", lost),                   ALWAYS,
        "Captured from the talker while it was in the call, and not towards it. Without the talker's leg: gaps in its sequence numbers"},
    {SECONDS("delay", delay),                ALWAYS,      "The median time from a packet coming in to its copy going out", .when = has_delay},
    {NAME("finding", fault, mcptt_speech_faults), UNLESS_ZERO, "`speech-missing` or `speech-lossy`, if this leg is to blame"},
);
#undef OBJECT

#define OBJECT struct mcptt_user_item
MEMBERS(group_members,
    {TEXT("group", uri),                   ALWAYS, "The group", BY(GROUP)},
    {FOUND("state", CONSTANT, item_state), ALWAYS, "`not-affiliated`, `affiliating`, `affiliated` or `deaffiliating`"},
);
MEMBERS(alias_members,
    {TEXT("alias", uri),                   ALWAYS, "The functional alias"},
    {FOUND("state", CONSTANT, item_state), ALWAYS, "`not-activated`, `activating`, `activated` or `deactivating`"},
);
MEMBERS(alert_members,
    {TEXT("group", uri),                   UNLESS_ZERO, "The group alerted", BY(GROUP)},
    {TEXT("raised_by", raised_by),         UNLESS_ZERO, "Whose alert it is, if another's"},
    {FOUND("state", CONSTANT, item_state), ALWAYS,      "`no-alert`, `raising`, `raised` or `cancelling`"},
);
#undef OBJECT

#define OBJECT struct mcptt_record
#define OF_USER(identity) \
    {TEXT("sip_identity", identity),       UNLESS_ZERO, "In a [user](#user)'s record: the device's SIP identity", BY(USER)}, \
    {NUMBER("user_number", user_number),   UNLESS_ZERO, "The number of that user"}
#define SESSION {NUMBER("session", session), NULL_IF_ZERO, "The session that it belongs to"}
#define EXTENT(duration, last_frame) \
    {SECONDS("start", time),               ALWAYS,      "When it starts"}, \
    {END("end", duration),                 ALWAYS,      "When it ends"}, \
    {FRAME("first_frame", frame),          ALWAYS,      "Where it starts"}, \
    {FRAME("last_frame", last_frame),      UNLESS_ZERO, "Where it ends"}

MEMBERS(message_members,
    SESSION,
    {SECONDS("time", time),                  ALWAYS,       "The time of its frame"},
    {FRAME("frame", frame),                  NULL_IF_ZERO, "For SIP in several segments or fragments, the frame that completes it"},
    {ADDRESS("src", message.src.address),    ALWAYS,       "The sender", BY(ADDRESS)},
    {NUMBER("src_port", message.src.port),   ALWAYS,       "The sender's port"},
    {ADDRESS("dst", message.dst.address),    ALWAYS,       "The receiver", BY(ADDRESS)},
    {NUMBER("dst_port", message.dst.port),   ALWAYS,       "The receiver's port"},
    {NAME_IN("protocol", message.protocol, mcptt_protocols, key), ALWAYS, "Such as `mcpc`"},
    {TEXT("name", message.name),             ALWAYS,       "Such as `Connect`"},
    {TEXT("user", message.user),             UNLESS_ZERO,  "Whose it is", BY(USER)},
    OF_USER(message.sip_identity),
    {FLAG("routine", message.routine),       UNLESS_ZERO,  "True for a user's refresh or report that changes no state, and for its answer"},
    {NUMBER("call", message.call),           UNLESS_ZERO,  "The call of its session that it is in"},
    {NAME("priority", message.priority, mcptt_priorities), UNLESS_ZERO,
        "That call's priority once the message has had its effect; left out when it is `normal`. A floor priority is in `fields`"},
    {FRAME("repeat_of", message.repeat_of),  UNLESS_ZERO,  "The frame of the first send"},
    {NAME_IN("dialect", message.dialect, mcptt_dialects, key), ALWAYS,
        "Its [dialect](fields.md#dialects), unless that is the published one", .when = in_dialect},
    {KEY("fields", FIELDS), .offset = offsetof(OBJECT, message), ALWAYS, "Its [fields](fields.md)", BY(FIELDS)},
    {KEY("detail", DETAIL), .offset = offsetof(OBJECT, message), ALWAYS, "In CSV only: its fields in words"},
);

MEMBERS(transition_members,
    SESSION,
    {SECONDS("time", time),                      ALWAYS,       "When it happened"},
    {FRAME("frame", frame),                      NULL_IF_ZERO, "Its evidence. For a timer, that is the frame that started it"},
    {ADDRESS("actor", transition.actor.address), ALWAYS,       "The address whose state changes"},
    {TEXT("user", transition.actor.user),        UNLESS_ZERO,  "The actor's user", BY(USER)},
    OF_USER(transition.sip_identity),
    {TEXT("group", transition.group),            UNLESS_ZERO,  "Of an affiliation or an alert through the server", BY(GROUP)},
    {TEXT("alias", transition.alias),            UNLESS_ZERO,  "Of a functional alias"},
    {TEXT("raised_by", transition.raised_by),    UNLESS_ZERO,  "Whose alert it is, if not the actor's"},
    {CONSTANT("machine", transition.machine),    ALWAYS,       "One of the [state machines](machines/README.md)"},
    {FOUND("from", CONSTANT, state_left),        ALWAYS,       "The state that it leaves"},
    {FOUND("to", CONSTANT, state_entered),       ALWAYS,       "The state that it enters"},
    {CONSTANT("cause", transition.cause),        ALWAYS,       "The event, as in the machine's table"},
    {CONSTANT("clause", transition.clause),      ALWAYS,       "The rule, as in the machine's table"},
    {NAME("evidence", transition.seen, evidence), ALWAYS,      "`seen` or `inferred`"},
    {FLAG("resynchronised", transition.resynchronised), UNLESS_ZERO, "True when no rule leads from `from` to `to`, as after lost packets"},
    {SECONDS("earliest", transition.earliest),   ALWAYS,       "The lower bound, when `time` is an [estimate](off-network.md#hindsight)", .when = is_estimate},
    {SECONDS("latest", transition.latest),       ALWAYS,       "The upper bound of an estimate", .when = is_estimate},
    {NUMBER("conversation", transition.conversation), UNLESS_ZERO, "Of the floor server's machines: its [conversation](#conversation)"},
);

MEMBERS(finding_members,
    SESSION,
    {SECONDS("time", time),                   ALWAYS,       "When it happened"},
    {FRAME("frame", frame),                   NULL_IF_ZERO, "Where. A finding about the capture itself has no frame or session"},
    {NAME_IN("code", finding.code, mcptt_findings, code), ALWAYS, "One of the [findings](findings.md)"},
    {NAME("severity", finding.severity, mcptt_severities), ALWAYS, "`error`, `warning` or `note`"},
    {TEXT("text", finding.text),              ALWAYS,       "What happened in this case"},
    {CONSTANT("clause", finding.clause),      ALWAYS,       "The rule that it rests on, or empty"},
    {NAME_IN("likely_cause", finding.code, mcptt_findings, cause), ALWAYS, "What usually lies behind this code"},
    {FRAME("related_frame", finding.related), UNLESS_ZERO,  "An earlier frame that it involves"},
    {TEXT("user", finding.user),              UNLESS_ZERO,  "Whose it is, if it is a user's and no session's", BY(USER)},
    OF_USER(finding.sip_identity),
);

MEMBERS(measurement_members,
    SESSION,
    {SECONDS("time", time),                       ALWAYS,       "When it ends"},
    {FRAME("frame", frame),                       NULL_IF_ZERO, "Where it ends"},
    {NAME_IN("measure", measurement.measure, mcptt_measures, key), ALWAYS,
        "`session-setup`, `connect-acknowledge`, `access-time`, `end-to-end-access-time`, `late-entry`, `forwarding-delay` or `mouth-to-ear`; see [Reviewing a capture](review.md)"},
    {SECONDS("value", measurement.value),         ALWAYS,       "The latency"},
    {TEXT("user", measurement.user),              UNLESS_ZERO,  "Whose it is"},
    {FRAME("from_frame", measurement.from_frame), UNLESS_ZERO,  "Where it starts"},
    {FOUND("limit", SECONDS, limit),              UNLESS_ZERO,  "Its limit in TS 22.179, if it has one"},
);

MEMBERS(call_members,
    SESSION,
    {NUMBER("call", call.number),     ALWAYS,      "Its number within the session"},
    EXTENT(call.duration, call.last_frame),
    {TEXT("type", call.type),         UNLESS_ZERO, "In words"},
    {NAME("priority", call.priority, mcptt_priorities), ALWAYS,
        "`normal`, `imminent-peril` or `emergency`: the highest that it reached, also if that was cancelled"},
    {NAME("outcome", call.outcome, mcptt_outcomes), ALWAYS, "An [outcome](#outcomes)"},
    {TEXT("cause", call.cause),       UNLESS_ZERO, "The cause of the outcome, in words"},
    {TEXT("group", call.group),       UNLESS_ZERO, "The group called"},
    {TEXT("caller", call.caller),     UNLESS_ZERO, "Who called"},
    {TEXT("callee", call.callee),     UNLESS_ZERO, "Who was called. The callees of a first-to-answer call are joined by `, `"},
    {TEXT("identity", call.identity), UNLESS_ZERO, "The call's URI"},
    {NUMBER("conversation", call.conversation), UNLESS_ZERO, "The [conversation](#conversation) that it is a leg of"},
    {TEXT("user", call.member.user),  UNLESS_ZERO, "On-network: the member whose leg it is"},
    {ADDRESS("address", call.member.address), ALWAYS, "That member's client", .when = has_member},
);

MEMBERS(conversation_members,
    {NUMBER("conversation", conversation.number),   ALWAYS,      "Its number"},
    EXTENT(conversation.duration, conversation.last_frame),
    {TEXT("type", conversation.type),               UNLESS_ZERO, "As that of a call"},
    {NAME("priority", conversation.priority, mcptt_priorities), ALWAYS, "The highest [priority](#call) of its legs"},
    {TEXT("group", conversation.group),             UNLESS_ZERO, "The group called", BY(GROUP)},
    {TEXT("callee", conversation.callee),           UNLESS_ZERO, "Who was called, if no group was", BY(USERS)},
    {TEXT("identity", conversation.identity),       UNLESS_ZERO, "Its session identity; the originator's, if the legs differ"},
    {TEXT("originator", conversation.originator),   UNLESS_ZERO, "Who started it", BY(USER)},
    {NAME("outcome", conversation.outcome, mcptt_outcomes), ALWAYS,
        "That of the originator's leg, or the best of the members' if that is not in the capture; `failed` if nobody joined"},
    {TEXT("cause", conversation.cause),             UNLESS_ZERO, "The cause of the outcome, in words"},
    {NUMBER("bursts", conversation.bursts),         ALWAYS,      "How many talk bursts it holds"},
    {LIST("members", conversation.members, conversation.member_count, member_members), ALWAYS,
        "An object for each leg, or for each device of an off-network call"},
    {LIST("not_invited", conversation.not_invited, conversation.not_invited_count, EACH(TEXT, const char *)), UNLESS_ZERO,
        "Of a prearranged call: the [users](users.md) that the capture shows as affiliated throughout, and never as invited"},
);

MEMBERS(talk_burst_members,
    {NUMBER("conversation", talk_burst.conversation), ALWAYS,      "Its conversation"},
    {NUMBER("burst", talk_burst.number),              ALWAYS,      "Its number there"},
    EXTENT(talk_burst.duration, talk_burst.last_frame),
    {TEXT("talker", talk_burst.talker),               UNLESS_ZERO, "Who talks", BY(USER)},
    {NUMBER("talker_session", talk_burst.talker_session), UNLESS_ZERO, "The talker's session. This and the next four need its speech in the capture"},
    {ADDRESS("talker_address", talk_burst.talker_address), ALWAYS, "The talker's client", BY(ADDRESS), .when = from_talker},
    {NUMBER("packets", talk_burst.packets),           ALWAYS,      "Captured from the talker, without copies", .when = from_talker},
    {NUMBER("lost", talk_burst.lost),                 ALWAYS,      "Gaps in their sequence numbers", .when = from_talker},
    {SECONDS("jitter", talk_burst.jitter),            ALWAYS,      "Their interarrival jitter at the burst's end (RFC 3550), if an SDP gives the clock rate", .when = has_jitter},
    {NAME("finding", talk_burst.fault, mcptt_speech_faults), UNLESS_ZERO, "`speech-lossy`, if speech was lost before the listeners' legs part"},
    {LIST("listeners", talk_burst.listeners, talk_burst.listener_count, listener_members), ALWAYS,
        "An object for each other member in the call at the time. Off-network it is empty, as no packet shows who hears"},
);

MEMBERS(session_members,
    {NUMBER("session", session),                 ALWAYS,      "Its number"},
    {NAME("kind", summary.kind, mcptt_session_kinds), ALWAYS,
        "On-network: `pre-established`, `on-demand`, `floor-only`. Off-network: `group-call`, `broadcast-call`, `private-call`, `emergency-alert`"},
    {NAME("priority", summary.priority, mcptt_priorities), ALWAYS, "The highest [priority](#call) of its calls"},
    EXTENT(summary.duration, summary.last_frame),
    {NAME("outcome", summary.outcome, mcptt_outcomes), ALWAYS, "An [outcome](#outcomes)"},
    {TEXT("reason", summary.reason),             UNLESS_ZERO, "The reason for the outcome, in words"},
    {TEXT("user", summary.user),                 UNLESS_ZERO, "The client or originator", BY(USER)},
    {TEXT("sip_identity", summary.sip_identity), UNLESS_ZERO, "On-network: the client's SIP identity", BY(USER)},
    {TEXT("mcptt_id", summary.mcptt_id),         UNLESS_ZERO, "On-network: its MCPTT ID, if the capture shows it", BY(USER)},
    {NUMBER("user_number", user_number),         UNLESS_ZERO, "The number of its [user](#user), if it has one"},
    {TEXT("peer", summary.peer),                 UNLESS_ZERO, "The other user", BY(USERS)},
    {TEXT("group", summary.group),               UNLESS_ZERO, "The group", BY(GROUP)},
    {TEXT("identity", summary.identity),         UNLESS_ZERO, "The session's URI"},
    {TEXT("sip_call_id", summary.sip_call_id),   UNLESS_ZERO, "SIP's Call-ID"},
    {NUMBER("call_id", summary.call_id),         ALWAYS,      "MONP's call identifier", .when = has_call_id},
    {NUMBER("merged_into", summary.merged_into), UNLESS_ZERO, "The session that took this one over"},
    {FOUND("client", ADDRESS, client),           ALWAYS,      "On-network: the client", .second_key = "client_name"},
    {FOUND("server", ADDRESS, server),           ALWAYS,      "On-network: the server", .second_key = "server_name"},
    {LIST("devices", summary.actors, summary.actor_count, actor_members), ALWAYS, "Off-network: an object for each device", .when = off_network},
    {NUMBER("calls", summary.calls),               ALWAYS,    "How many calls it holds"},
    {NUMBER("failed_calls", summary.failed_calls), ALWAYS,    "How many of them failed"},
    {NUMBER("messages", summary.messages),         ALWAYS,    "How many messages it holds"},
    {NUMBER("errors", summary.findings[MCPTT_ERROR]),     ALWAYS, "How many of its findings are errors"},
    {NUMBER("warnings", summary.findings[MCPTT_WARNING]), ALWAYS, "How many are warnings"},
    {NUMBER("notes", summary.findings[MCPTT_NOTE]),       ALWAYS, "How many are notes"},
);

MEMBERS(user_members,
    {NUMBER("user_number", user_number),     ALWAYS,      "Its number. One is skipped where two devices turn out to be one user's"},
    {TEXT("user", user.name),                ALWAYS,      "By MCPTT ID where known, else by SIP identity", BY(USER)},
    {TEXT("mcptt_id", user.mcptt_id),        UNLESS_ZERO, "Its MCPTT ID"},
    {TEXT("sip_identity", user.sip_identity), ALWAYS,     "That of its first device"},
    {LIST("sip_identities", user.sip_identities, user.identity_count, EACH(TEXT, const char *, BY(USER))), ALWAYS, "Those of all its devices"},
    {LIST("addresses", user.addresses, user.address_count, EACH(ADDRESS, struct mcptt_address, BY(ADDRESS))), ALWAYS, "Those of its devices"},
    EXTENT(user.duration, user.last_frame),
    {FOUND("registration", CONSTANT, registration),   ALWAYS, "Its last state. Here and below, that of the device that has got furthest"},
    {FLAG("registration_unknown", user.registration_unknown), UNLESS_ZERO, "True if the capture shows nothing of that"},
    {FOUND("authorisation", CONSTANT, authorisation), ALWAYS, "Its last state"},
    {FLAG("authorisation_unknown", user.authorisation_unknown), UNLESS_ZERO, "True if the capture shows nothing of that"},
    {LIST("groups", user.groups, user.group_count, group_members),   ALWAYS, "An object for each group that it has asked for or been told of"},
    {LIST("aliases", user.aliases, user.alias_count, alias_members), ALWAYS, "The same for functional aliases"},
    {LIST("alerts", user.alerts, user.alert_count, alert_members),   ALWAYS, "The same for emergency alerts, sent or received"},
    {LIST("sessions", user.sessions, user.session_count, EACH(NUMBER, uint32_t)), ALWAYS, "The numbers of its sessions"},
    {NUMBER("messages", user.messages),                ALWAYS, "How many messages it has outside its sessions"},
    {NUMBER("errors", user.findings[MCPTT_ERROR]),     ALWAYS, "How many of its own findings are errors"},
    {NUMBER("warnings", user.findings[MCPTT_WARNING]), ALWAYS, "How many are warnings"},
    {NUMBER("notes", user.findings[MCPTT_NOTE]),       ALWAYS, "How many are notes"},
);

MEMBERS(key_members,
    {TEXT("key_id", key.id),               ALWAYS,       "Eight hexadecimal digits"},
    {CONSTANT("purpose", key.purpose),     ALWAYS,       "By the ID's first digit: `gmk`, `pck`, `csk`, `spk`, `mkfc`, `mscck`, `musik` or `unknown`"},
    {NAME("state", key.state, mcptt_key_states), ALWAYS, "`given`, also through a receiver secret key; `missing`; or `wrong`"},
    {LIST("protects", key.uses, key.use_count, EACH(CONSTANT, const char *)), ALWAYS, "What it protects in this capture: any of `control`, `xml` and `speech`"},
    {TEXT("user", key.user),               UNLESS_ZERO,  "Whose it is: a CSK's client, a PCK's caller, the first member that a GMK was sent to", BY(USER)},
    {TEXT("sender", key.sender),           UNLESS_ZERO,  "Of its first I_MESSAGE, unless that hides it"},
    {TEXT("receiver", key.receiver),       UNLESS_ZERO,  "The same: whose receiver secret key opens it", BY(USER)},
    {CONSTANT("problem", key.problem),     UNLESS_ZERO,  "Why something that it protects stays closed, if the state does not say it all"},
    {SECONDS("time", time),                ALWAYS,       "When it is first met"},
    {FRAME("frame", frame),                NULL_IF_ZERO, "Where"},
    {FRAME("i_message_frame", key.i_message), UNLESS_ZERO, "Its first I_MESSAGE"},
);

/* A kind that is never printed needs only what packing must copy. */
MEMBERS(burst_members, {TEXT("", burst.user)},);
MEMBERS(link_members, {TEXT("", link.request)},);
MEMBERS(no_members, );
MEMBERS(speech_members, {TEXT("", speech.talker)}, {TEXT("", speech.member.user)}, {LIST("", speech.packet, speech.length, no_members)},);
MEMBERS(content_members, {LIST("", content.octets, content.length, no_members)},);

const struct mcptt_record_type mcptt_record_types[MCPTT_RECORD_KIND_COUNT] = {
    [MCPTT_MESSAGE] = {"message", message_members, .rank = 0,
        "frame,time,src,src_port,dst,dst_port,protocol,name,session,call,user,repeat_of,dialect,detail,fields,capture,priority"},
    [MCPTT_BURST] = {NULL, burst_members, .rank = 1},
    [MCPTT_TRANSITION] = {"transition", transition_members, .rank = 2},
    [MCPTT_FINDING] = {"finding", finding_members, .rank = 3,
        "severity,code,session,frame,related_frame,time,text,clause,likely_cause,capture,user"},
    [MCPTT_MEASUREMENT] = {"measurement", measurement_members, .rank = 4,
        "measure,value,session,user,time,from_frame,frame,limit,capture"},
    [MCPTT_CALL] = {"call", call_members, .rank = 5,
        "session,call,start,end,type,outcome,cause,group,caller,callee,identity,first_frame,last_frame,capture,priority,conversation,user,address"},
    [MCPTT_LINK] = {NULL, link_members, .rank = 6},
    [MCPTT_CHANNEL] = {NULL, no_members, .rank = 7},
    [MCPTT_MEMBERSHIP] = {NULL, no_members, .rank = 8},
    [MCPTT_SPEECH_PACKET] = {NULL, speech_members, .rank = 9},
    [MCPTT_TALK_BURST] = {"burst", talk_burst_members, .rank = 10,
        "conversation,burst,start,end,talker,talker_session,talker_address,packets,lost,jitter,finding,listeners,first_frame,last_frame,capture"},
    [MCPTT_CONVERSATION] = {"conversation", conversation_members, .rank = 11,
        "conversation,start,end,type,priority,group,callee,identity,originator,outcome,cause,bursts,members,first_frame,last_frame,capture,not_invited"},
    [MCPTT_SESSION] = {"session", session_members, .rank = 12,
        "session,kind,start,end,outcome,reason,user,peer,group,client,server,identity,sip_call_id,call_id,calls,failed_calls,"
        "messages,errors,warnings,notes,first_frame,last_frame,merged_into,capture,priority,sip_identity,mcptt_id"},
    [MCPTT_USER] = {"user", user_members, .rank = 13,
        "user_number,user,sip_identity,addresses,registration,authorisation,groups,aliases,alerts,sessions,start,end,"
        "messages,errors,warnings,notes,first_frame,last_frame,capture"},
    [MCPTT_KEY] = {"key", key_members, .rank = 14,
        "key_id,purpose,state,protects,user,sender,receiver,problem,time,frame,i_message_frame,capture"},
    [MCPTT_CONTENT] = {NULL, content_members, .rank = 15},
};
// clang-format on

mcptt_time mcptt_record_duration(const struct mcptt_record *record)
{
    for (const struct mcptt_member *member = mcptt_record_types[record->kind].members; member->type; member++)
        if (member->type == MCPTT_AS_END)
            return *(const mcptt_time *)mcptt_member_value(member, record);
    return 0;
}
