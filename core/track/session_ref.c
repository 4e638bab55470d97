#include "track/session_ref.h"

struct session_ref *session_ref(struct session *session)
{
    if (!session->ref) {
        session->ref = g_new(struct session_ref, 1);
        *session->ref =
            (struct session_ref){.tracker = session->tracker, .number = session->number, .session = session};
    }
    session->ref->references++;
    return session->ref;
}

static void add_findings(unsigned *counts, const struct session_ref *ref)
{
    for (enum mcptt_severity severity = 0; severity < MCPTT_SEVERITY_COUNT; severity++)
        counts[severity] += ref->findings[severity];
}

void session_unref(struct session_ref *ref)
{
    if (--ref->references)
        return;
    if (ref->session) {
        add_findings(ref->session->findings, ref);
        ref->session->ref = NULL;
    } else {
        struct mcptt_record *record = mcptt_record_unpack(ref->record->data);
        add_findings(record->summary.findings, ref);
        record->summary.messages += ref->messages;
        observer_emit(&ref->tracker->observer, record, ref->number,
                      (struct moment){record->order, record->frame});
        g_byte_array_free(ref->record, TRUE);
    }
    g_free(ref);
}

void session_ref_count_message(struct session_ref *ref, struct moment at)
{
    if (!ref->session) {
        ref->messages++;
        return;
    }
    ref->session->messages++;
    session_touch(ref->session, at);
}

void session_ref_close(struct session *session, struct mcptt_record *record)
{
    if (!session->ref) {
        observer_emit(&session->tracker->observer, record, session->number, session->first);
        return;
    }
    record->order = session->first.time;
    record->frame = session->first.frame;
    session->ref->session = NULL;
    session->ref->record = g_byte_array_new();
    mcptt_record_pack(record, session->ref->record);
}

void session_ref_report(struct session_ref *ref, struct mcptt_finding finding, struct moment at,
                        const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    tracker_report(ref->tracker, ref->number, finding, at, format, arguments);
    va_end(arguments);
    ref->findings[finding.severity]++;
}
