/* Requests that are refused or get no answer. Some refusals only ask for another try (RFC 3261 8.1.3.5). */
#include "sessions/leg/leg.h"

static struct refusal describe(const struct signal *signal)
{
    const struct sip_transaction *transaction = signal->transaction;
    const char *phrase = transaction->refusal.phrase, *warning = transaction->refusal.warning;
    const char *meaning = sip_warning_meaning(mcptt_span_of(warning));
    struct refusal refusal = {.method = transaction->method,
                              .purpose = transaction->purpose,
                              .status = transaction->status,
                              .call = transaction->subject,
                              .by = signal->from,
                              .by_proxy = transaction->refused_by_proxy,
                              .at = signal->at,
                              .request = transaction->request.first.frame};
    g_snprintf(refusal.name, sizeof refusal.name, "%u %.60s", refusal.status, phrase ? phrase : "");
    if (warning)
        g_snprintf(refusal.text, sizeof refusal.text, "%s, warning \"%.200s\"%s%s%s", refusal.name, warning,
                   meaning ? " (" : "", meaning ? meaning : "", meaning ? ")" : "");
    else
        g_strlcpy(refusal.text, refusal.name, sizeof refusal.text);
    return refusal;
}

static void act_on(struct leg *leg, const struct refusal *refusal)
{
    if (refusal->method == SIP_REFER)
        refer_refused(leg, refusal);
    else if (refusal->method == SIP_INVITE && leg->dialog.phase == DIALOG_EARLY)
        invite_refused(leg, refusal);
    else if (refusal->purpose != FOR_SET_UP)
        change_refused(leg, refusal);
}

void refusal_retried(struct leg *leg)
{
    g_clear_pointer(&leg->dialog.challenge, g_free);
    leg->deadlines[DEADLINE_RETRY] = MCPTT_NEVER;
}

void refusal_give_up(struct leg *leg)
{
    struct refusal *refusal = g_steal_pointer(&leg->dialog.challenge);
    leg->deadlines[DEADLINE_RETRY] = MCPTT_NEVER;
    if (refusal)
        act_on(leg, refusal);
    g_free(refusal);
}

void refusal_take(struct leg *leg, const struct signal *signal)
{
    struct refusal refusal = describe(signal);
    const struct refusal *earlier = leg->dialog.challenge;
    bool sets_up = refusal.method == SIP_INVITE && leg->dialog.phase == DIALOG_EARLY;
    if (earlier && earlier->method == refusal.method &&
        !refusal.request) { /* the capture has missed the retry */
        refusal.purpose = earlier->purpose;
        refusal.call = earlier->call;
        refusal_retried(leg);
    }
    if (sets_up && leg_is_pre_established(leg) && signal->sip && !refusal.by_proxy)
        check_rejection(leg, signal);
    if (!sip_invites_retry(refusal.status) || (sets_up && leg->dialog.cancelled)) {
        act_on(leg, &refusal);
    } else if (sets_up || refusal.purpose == FOR_CALL) {
        refusal_give_up(leg);
        /* Without hindsight there may be no later packet to say it on. */
        if (refusal.status == 503 && !leg->session.tracker->observer.settings->hindsight)
            session_report(&leg->session,
                           with_clause("RFC 3263 4.3",
                                       finding_as(sets_up ? FINDING_SESSION_REJECTED : FINDING_CALL_FAILED,
                                                  MCPTT_NOTE, refusal.request)),
                           refusal.at, "The %s is refused with %s; its sender may yet try another server",
                           sip_method_name(refusal.method), refusal.text);
        leg->dialog.challenge = g_memdup2(&refusal, sizeof refusal);
        leg->deadlines[DEADLINE_RETRY] = refusal.at.time + SIP_TIMEOUT;
    }
}

/* Whether the sender, too, has had no final response: its repeats up to the end show that, and so do minutes
 * without an ACK after a provisional response. */
static bool sender_waits(const struct leg *leg, const struct sip_transaction *transaction)
{
    const struct sip_sends *request = &transaction->request;
    if (transaction->purpose == FOR_SET_UP &&
        (leg->dialog.phase != DIALOG_EARLY || leg->ends[CLIENT].heard_control))
        return false;
    if (transaction->method == SIP_INVITE && transaction->proceeding.frame)
        return true;
    return request->last - request->first.time > SIP_TIMEOUT / 16;
}

void refusal_time_out(struct leg *leg, const struct signal *signal)
{
    const struct sip_transaction *transaction = signal->transaction;
    const char *method = sip_method_name(transaction->method), *sender = side_name(signal->from);
    bool sets_up = transaction->purpose == FOR_SET_UP && leg->dialog.phase == DIALOG_EARLY;
    if (sets_up && leg->dialog.cancelled) {
        invite_cancelled(leg, leg->session.last);
        return;
    }
    bool sure = sender_waits(leg, transaction),
         proceeded = transaction->method == SIP_INVITE && transaction->proceeding.frame;
    struct mcptt_finding finding =
        note_unless_sure(FINDING_REQUEST_UNANSWERED, sure && !(proceeded && leg_has_ended(leg)), 0);
    if (proceeded)
        session_report(&leg->session, with_clause("RFC 3261 16.8", finding), signal->at,
                       "INVITE from the %s got a provisional response, and then no final one in 3 min",
                       sender);
    else
        session_report(&leg->session, finding, signal->at,
                       "%s from the %s, sent %s, got no final response in 32 s", method, sender,
                       times_text(transaction->request.count).text);
    struct call *call = call_numbered(leg, transaction->subject);
    bool starts_call =
        (sets_up || transaction->purpose == FOR_CALL) && call && !call->accepted.frame && !call->connected;
    if (sure && starts_call)
        (call == &leg->call ? call_end : call_end_requested)(
            leg, MCPTT_FAILED, signal->at, proceeded ? "no final SIP response" : "no SIP response");
    if (sure && sets_up) {
        session_outcome(&leg->session, MCPTT_FAILED, "INVITE not answered");
        leg_stop(leg, signal->at, CLIENT, false);
    }
}
