#include "sessions/session.h"

G_STATIC_ASSERT(FINDING_FILE_CUT_SHORT <= 64 && MCPTT_TIMER_COUNT <= 64);

bool scene_has_room(struct scene *scene)
{
    bool room = scene->live_sessions < scene->observer.settings->max_sessions;
    scene->totals.refused_sessions += !room;
    return room;
}

void session_open(struct session *session, struct scene *scene, enum mcptt_session_kind kind,
                  struct moment at)
{
    *session = (struct session){
        .scene = scene, .number = ++scene->last_number, .kind = kind, .first = at, .last = at};
    scene->live_sessions++;
    scene->totals.sessions++;
}

void session_close(struct session *session, struct mcptt_session *summary)
{
    struct mcptt_record record = {.kind = MCPTT_SESSION, .summary = *summary};
    summary = &record.summary;
    summary->kind = session->kind;
    summary->on_network = session->on_network;
    summary->outcome = session->outcome;
    summary->reason = session->reason;
    summary->priority = session->priority;
    summary->duration = session->last.time - session->first.time;
    summary->last_frame = session->last.frame;
    summary->messages = session->messages;
    memcpy(summary->findings, session->findings, sizeof summary->findings);
    observer_emit(&session->scene->observer, &record, session->number, session->first);
    flows_drop(&session->scene->flows, &session->flows);
    g_free(session->reason);
    session->scene->live_sessions--;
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
    flows_add(&session->scene->flows, &session->flows, session, use, near, far);
}

void session_channel(struct session *session, struct mcptt_endpoint endpoint, struct moment at)
{
    struct observer *observer = &session->scene->observer;
    if (observer_wants(observer, MCPTT_CHANNEL))
        observer_emit(observer, &(struct mcptt_record){.kind = MCPTT_CHANNEL, .channel = endpoint},
                      session->number, at);
}

void session_link(struct session *session, enum mcptt_relation relation, struct moment at,
                  struct moment other, const char *request)
{
    struct observer *observer = &session->scene->observer;
    if (!observer_wants(observer, MCPTT_LINK) || (!other.frame && relation != MCPTT_BELONGS))
        return;
    struct mcptt_record record = {.kind = MCPTT_LINK,
                                  .link = {relation, other.frame, at.time - other.time, request}};
    observer_emit(observer, &record, session->number, at);
}

void session_measure(struct session *session, enum mcptt_measure measure, struct moment from,
                     struct moment to, const char *user)
{
    struct observer *observer = &session->scene->observer;
    if (!observer_wants(observer, MCPTT_MEASUREMENT))
        return;
    struct mcptt_record record = {.kind = MCPTT_MEASUREMENT,
                                  .measurement = {measure, to.time - from.time, from.frame, user}};
    observer_emit(observer, &record, session->number, to);
}

static void report(struct scene *scene, struct session *session, struct mcptt_finding finding,
                   struct moment at, const char *text)
{
    struct mcptt_record record = {.kind = MCPTT_FINDING, .finding = finding};
    record.finding.text = text;
    if (finding.related == at.frame)
        record.finding.related = 0;
    if (session)
        session->findings[finding.severity]++;
    observer_emit(&scene->observer, &record, session ? session->number : 0, at);
}

void session_report(struct session *session, struct mcptt_finding finding, struct moment at,
                    const char *format, ...)
{
    char text[1024] = "";
    if (observer_wants(&session->scene->observer, MCPTT_FINDING)) {
        va_list arguments;
        va_start(arguments, format);
        g_vsnprintf(text, sizeof text, format, arguments);
        va_end(arguments);
    }
    report(session->scene, session, finding, at, text);
}

bool session_first(struct session *session, enum mcptt_finding_code code)
{
    bool first = !session_has_said(session, code);
    session->said_findings |= UINT64_C(1) << code;
    return first;
}

struct mcptt_short_text session_timer_text(const struct session *session, enum mcptt_timer timer)
{
    struct mcptt_short_text out;
    g_snprintf(out.text, sizeof out.text, "%s = %s%s", mcptt_timers[timer].name,
               mcptt_timer_text(timer, session_timer(session, timer)).text,
               session->scene->observer.settings->given[timer] ? "" : " (assumed)");
    return out;
}

struct mcptt_record scene_message_record(struct scene *scene, const struct packet *packet)
{
    const struct mcptt_message *message = packet->message;
    return (struct mcptt_record){
        .kind = MCPTT_MESSAGE,
        .time = packet->stamp ? packet->stamp : scene->observer.stamp,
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

void scene_defects(struct scene *scene, struct session *session, const struct packet *packet)
{
    const struct mcptt_message *message = packet->message;
    for (unsigned i = 0; i < message->defect_count; i++) {
        const struct mcptt_defect *defect = &message->defects[i];
        struct mcptt_finding finding = under(defect->clause, graded(defect->code, defect->severity, 0));
        finding.on_octets = message->protocol != MCPTT_SIP;
        char text[256];
        g_snprintf(text, sizeof text, "%s: %s", message->name, defect->text);
        report(scene, session, finding, packet->at, text);
    }
    if (session && message->dialect != MCPTT_DIALECT_PUBLISHED &&
        !(session->said_dialects >> message->dialect & 1)) {
        session->said_dialects |= 1u << message->dialect;
        struct mcptt_finding finding = usual(FINDING_NONSTANDARD_ENCODING, 0);
        session_report(session, message->protocol == MCPTT_MONP ? under("TS 24.379 15", finding) : finding,
                       packet->at, "%s uses %s", message->name, mcptt_dialects[message->dialect].description);
    }
}

void scene_message(struct scene *scene, struct session *session, const struct packet *packet)
{
    if (session) {
        session->messages++;
        session_touch(session, packet->at);
    }
    if (observer_wants(&scene->observer, MCPTT_MESSAGE)) {
        struct mcptt_record record = scene_message_record(scene, packet);
        observer_emit(&scene->observer, &record, session ? session->number : 0, packet->at);
    }
    scene_defects(scene, session, packet);
}
