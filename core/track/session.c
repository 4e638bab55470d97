#include "track/protection.h"
#include "track/session_ref.h"

bool tracker_has_memory(struct tracker *tracker)
{
    bool room = !tracker_is_full(tracker);
    tracker->totals.refused_sessions += !room;
    return room;
}

bool tracker_has_room(struct tracker *tracker)
{
    bool room = tracker->live_sessions < tracker->observer.settings->max_sessions;
    tracker->totals.refused_sessions += !room;
    return room && tracker_has_memory(tracker);
}

void session_open(struct session *session, struct tracker *tracker, const struct session_type *type,
                  enum mcptt_session_kind kind, struct moment at)
{
    *session = (struct session){.tracker = tracker,
                                .type = type,
                                .number = ++tracker->last_number,
                                .kind = kind,
                                .first = at,
                                .last = at};
    tracker->live_sessions++;
    tracker->totals.sessions++;
}

void session_close(struct session *session, struct mcptt_session *summary)
{
    struct mcptt_record record = {
        .kind = MCPTT_SESSION, .user_number = session->user_number, .summary = *summary};
    summary = &record.summary;
    summary->kind = session->kind;
    summary->on_network = session->type->on_network;
    summary->outcome = session->outcome;
    summary->reason = session->reason;
    summary->priority = session->priority;
    summary->duration = session->last.time - session->first.time;
    summary->last_frame = session->last.frame;
    summary->messages = session->messages;
    memcpy(summary->findings, session->findings, sizeof summary->findings);
    session_ref_close(session, &record);
    flows_drop(&session->tracker->flows, &session->flows);
    g_free(session->reason);
    session_resize(session, 0);
    session->tracker->live_sessions--;
}

void session_resize(struct session *session, size_t size)
{
    session->tracker->memory += size - session->size;
    session->size = (unsigned)size;
}

void session_touch(struct session *session, struct moment at)
{
    if (at.time < session->first.time)
        session->first = at;
    if (at.time >= session->last.time)
        session->last = at;
}

void session_outcome(struct session *session, enum mcptt_outcome outcome, const char *format, ...)
{
    if (session->outcome == MCPTT_FAILED)
        return;
    va_list arguments;
    va_start(arguments, format);
    char *reason = g_strdup_vprintf(format, arguments);
    va_end(arguments);
    g_free(session->reason);
    session->reason = reason;
    session->outcome = outcome;
}

void session_flow(struct session *session, enum flow_use use, struct mcptt_endpoint near,
                  struct mcptt_endpoint far)
{
    flows_add(&session->tracker->flows, &session->flows, session, use, near, far);
}

void session_channel(struct session *session, struct mcptt_endpoint endpoint, struct moment at)
{
    struct observer *observer = &session->tracker->observer;
    if (observer_wants(observer, MCPTT_CHANNEL))
        observer_emit(observer, &(struct mcptt_record){.kind = MCPTT_CHANNEL, .channel = endpoint},
                      session->number, at);
}

void session_link(struct session *session, enum mcptt_relation relation, struct moment at,
                  struct moment other, const char *request)
{
    struct observer *observer = &session->tracker->observer;
    if (!observer_wants(observer, MCPTT_LINK) || (!other.frame && relation != MCPTT_BELONGS))
        return;
    struct mcptt_record record = {.kind = MCPTT_LINK,
                                  .link = {relation, other.frame, at.time - other.time, request}};
    observer_emit(observer, &record, session->number, at);
}

void session_measure(struct session *session, enum mcptt_measure measure, struct moment from,
                     struct moment to, const char *user)
{
    struct observer *observer = &session->tracker->observer;
    if (!observer_wants(observer, MCPTT_MEASUREMENT))
        return;
    struct mcptt_record record = {.kind = MCPTT_MEASUREMENT,
                                  .measurement = {measure, to.time - from.time, from.frame, user}};
    observer_emit(observer, &record, session->number, to);
}

static void emit_finding(struct tracker *tracker, uint32_t session, struct mcptt_finding finding,
                         struct moment at, const char *text)
{
    struct mcptt_record record = {.kind = MCPTT_FINDING, .finding = finding};
    record.finding.text = text;
    if (finding.related == at.frame)
        record.finding.related = 0;
    observer_emit(&tracker->observer, &record, session, at);
}

void tracker_report(struct tracker *tracker, uint32_t session, struct mcptt_finding finding, struct moment at,
                    const char *format, va_list arguments)
{
    char text[1024];
    if (!observer_wants(&tracker->observer, MCPTT_FINDING))
        return;
    g_vsnprintf(text, sizeof text, format, arguments);
    emit_finding(tracker, session, finding, at, text);
}

void session_report(struct session *session, struct mcptt_finding finding, struct moment at,
                    const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    tracker_report(session->tracker, session->number, finding, at, format, arguments);
    va_end(arguments);
    session->findings[finding.severity]++;
}

bool session_first(struct session *session, enum mcptt_finding_code code)
{
    return bits_add(session->said_findings, code);
}

struct mcptt_short_text session_timer_text(const struct session *session, enum mcptt_timer timer)
{
    struct mcptt_short_text out;
    g_snprintf(out.text, sizeof out.text, "%s = %s%s", mcptt_timers[timer].name,
               mcptt_timer_text(timer, session_timer(session, timer)).text,
               session->tracker->observer.settings->given[timer] ? "" : " (assumed)");
    return out;
}

struct mcptt_record tracker_message_record(struct tracker *tracker, const struct packet *packet)
{
    protection_add_fields(tracker->protection, packet);
    const struct mcptt_message *message = packet->message;
    return (struct mcptt_record){
        .kind = MCPTT_MESSAGE,
        .time = packet->stamp ? packet->stamp : tracker->observer.stamp,
        .message = {.src = packet->datagram->src,
                    .dst = packet->datagram->dst,
                    .direction = packet->direction,
                    .protocol = message->protocol,
                    .dialect = message->dialect,
                    .name = message->name,
                    .user = packet->user,
                    .repeat_of = packet->repeat_of,
                    .call = packet->call,
                    .priority = packet->priority,
                    .field_count = message->field_count,
                    .fields = message->fields},
    };
}

void tracker_defects(struct tracker *tracker, struct session *session, const struct packet *packet)
{
    const struct mcptt_message *message = packet->message;
    for (unsigned i = 0; i < message->defect_count; i++) {
        const struct mcptt_defect *defect = &message->defects[i];
        struct mcptt_finding finding =
            with_clause(defect->clause, finding_as(defect->code, defect->severity, 0));
        finding.on_octets = message->protocol != MCPTT_SIP;
        char text[256];
        g_snprintf(text, sizeof text, "%s: %s", message->name, defect->text);
        if (session)
            session->findings[finding.severity]++;
        emit_finding(tracker, session ? session->number : 0, finding, packet->at, text);
    }
    if (session && message->dialect != MCPTT_DIALECT_PUBLISHED &&
        bits_add(session->said_dialects, message->dialect)) {
        struct mcptt_finding finding = finding_of(FINDING_NONSTANDARD_ENCODING, 0);
        session_report(session,
                       message->protocol == MCPTT_MONP ? with_clause("TS 24.379 15", finding) : finding,
                       packet->at, "%s uses %s", message->name, mcptt_dialects[message->dialect].description);
    }
}

void tracker_message(struct tracker *tracker, struct session *session, const struct packet *packet)
{
    if (session) {
        session->messages++;
        session_touch(session, packet->at);
    }
    if (observer_wants(&tracker->observer, MCPTT_MESSAGE)) {
        struct mcptt_record record = tracker_message_record(tracker, packet);
        observer_emit(&tracker->observer, &record, session ? session->number : 0, packet->at);
    }
    tracker_defects(tracker, session, packet);
}
