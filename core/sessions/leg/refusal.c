/* Requests that are refused or get no answer. Some refusals only ask for another try (RFC 3261 8.1.3.5). */
#include "sessions/leg/refused.h"
#include "sessions/leg/signalling.h"

static struct refusal describe(const struct dialog_event *event)
{
    const struct sip_transaction *transaction = event->transaction;
    const char *phrase = transaction->refusal.phrase, *warning = transaction->refusal.warning;
    const char *meaning = sip_warning_meaning(mcptt_span_of(warning));
    struct refusal refusal = {.method = transaction->method,
                              .purpose = transaction->purpose,
                              .status = transaction->status,
                              .call = transaction->subject,
                              .by = event->from,
                              .by_proxy = transaction->refused_by_proxy,
                              .at = event->at,
                              .request = transaction->request.first.frame};
    g_snprintf(refusal.name, sizeof refusal.name, "%u %.60s", refusal.status, phrase ? phrase : "");
    g_strlcpy(refusal.warning, warning ? warning : "", sizeof refusal.warning);
    if (warning)
        g_snprintf(refusal.text, sizeof refusal.text, "%s, warning \"%.200s\"%s%s%s", refusal.name, warning,
                   meaning ? " (" : "", meaning ? meaning : "", meaning ? ")" : "");
    else
        g_strlcpy(refusal.text, refusal.name, sizeof refusal.text);
    return refusal;
}

void refusal_take(struct signalling *signalling, const struct dialog_event *event)
{
    struct refusal refusal = describe(event);
    const struct refusal *earlier = signalling->dialog->challenge;
    bool sets_up = refusal.method == SIP_INVITE && signalling->base->phase == DIALOG_EARLY;
    if (earlier && earlier->method == refusal.method &&
        !refusal.request) { /* the capture has missed the retry */
        refusal.purpose = earlier->purpose;
        refusal.call = earlier->call;
        dialog_drop_challenge(signalling->dialog);
    }
    if (sets_up && leg_is_pre_established(signalling->base) && event->sip && !refusal.by_proxy)
        check_rejection(signalling, event);
    if (!sip_invites_retry(refusal.status) || (sets_up && signalling->dialog->cancelled)) {
        end_by_refusal(&signalling->ending, &refusal);
    } else if (sets_up || refusal.purpose == FOR_CALL) {
        end_challenge(&signalling->ending);
        /* Without hindsight there may be no later packet to say it on. */
        bool amend = sip_invites_amendment(refusal.status);
        if ((amend || refusal.status == 503) &&
            !signalling->base->session.tracker->observer.settings->hindsight)
            session_report(&signalling->base->session,
                           with_clause(amend ? "RFC 3261 8.1.3.5" : "RFC 3263 4.3",
                                       finding_as(sets_up ? FINDING_SESSION_REJECTED : FINDING_CALL_FAILED,
                                                  MCPTT_NOTE, refusal.request)),
                           refusal.at, "The %s is refused with %s; its sender may yet try %s",
                           sip_method_name(refusal.method), refusal.text,
                           amend ? "an amended one" : "another server");
        signalling->dialog->challenge = g_memdup2(&refusal, sizeof refusal);
        signalling->dialog->retry_due = refusal.at.time + SIP_TIMEOUT;
    }
}

/* Whether the sender, too, has had no final response: its repeats up to the end show that, and so do minutes
 * without an ACK after a provisional response. */
static bool sender_waits(const struct signalling *signalling, const struct sip_transaction *transaction)
{
    const struct sip_sends *request = &transaction->request;
    if (transaction->purpose == FOR_SET_UP &&
        (signalling->base->phase != DIALOG_EARLY || signalling->channel->ends[CLIENT].heard_control))
        return false;
    if (transaction->method == SIP_INVITE && transaction->proceeding.frame)
        return true;
    return request->last - request->first.time > SIP_TIMEOUT / 16;
}

void refusal_time_out(struct signalling *signalling, const struct dialog_event *event)
{
    const struct sip_transaction *transaction = event->transaction;
    const char *method = sip_method_name(transaction->method), *sender = side_name(event->from);
    bool sets_up = transaction->purpose == FOR_SET_UP && signalling->base->phase == DIALOG_EARLY;
    if (sets_up && signalling->dialog->cancelled) {
        struct moment at = signalling->base->session.last;
        invite_cancelled(signalling->calls, at);
        end_session(&signalling->ending, at, SERVER, false);
        return;
    }
    bool sure = sender_waits(signalling, transaction),
         proceeded = transaction->method == SIP_INVITE && transaction->proceeding.frame;
    struct mcptt_finding finding = note_unless_sure(
        FINDING_REQUEST_UNANSWERED, sure && !(proceeded && leg_has_ended(signalling->base)), 0);
    if (proceeded)
        session_report(&signalling->base->session, with_clause("RFC 3261 16.8", finding), event->at,
                       "INVITE from the %s got a provisional response, and then no final one in 3 min",
                       sender);
    else
        session_report(&signalling->base->session, finding, event->at,
                       "%s from the %s, sent %s, got no final response in 32 s", method, sender,
                       times_text(transaction->request.count).text);
    struct leg_call *call = call_numbered(signalling->calls, transaction->subject);
    bool starts_call =
        (sets_up || transaction->purpose == FOR_CALL) && call && !call->accepted.frame && !call->connected;
    if (sure && starts_call)
        (call == &signalling->calls->current ? call_end : call_end_requested)(
            signalling->calls, MCPTT_FAILED, event->at,
            proceeded ? "no final SIP response" : "no SIP response");
    if (sure && sets_up) {
        session_outcome(&signalling->base->session, MCPTT_FAILED, "INVITE not answered");
        end_session(&signalling->ending, event->at, CLIENT, false);
    }
}
