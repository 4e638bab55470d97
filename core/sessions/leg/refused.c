/* What a SIP refusal that stands means for a call: its finding, and its end. */
#include "sessions/leg/refused.h"

void invite_cancelled(struct leg_calls *calls, struct moment at)
{
    session_report(&calls->base->session, finding_of(FINDING_CALL_CANCELLED, calls->dialog->invited.frame),
                   at, "The INVITE is cancelled before its answer");
    session_outcome(&calls->base->session, MCPTT_CANCELLED, "INVITE cancelled");
    call_end(calls, MCPTT_CANCELLED, at, "cancelled by the caller");
}

/* Where the participating function takes the INVITE of that kind of call. */
static const char *clause_of(const struct leg_calls *calls, const struct refusal *refusal)
{
    if (refusal->by_proxy || refusal->by == CLIENT || sip_invites_retry(refusal->status))
        return "RFC 3261 13.2.2";
    if (leg_is_pre_established(calls->base))
        return "TS 24.379 8.2.2";
    if (calls->current.group)
        return calls->current.session_type == SESSION_TYPE_CHAT ? "TS 24.379 10.1.2.3.1.1"
                                                                : "TS 24.379 10.1.1.3.1.1";
    return calls->current.session_type == SESSION_TYPE_PRIVATE ? "TS 24.379 11.1.1.3.1.1" : "RFC 3261 13.2.2";
}

/* What TS 24.379 8.2.2 means by the two refusals that need no warning. */
static const char *hint_of(const struct leg_calls *calls, const struct refusal *refusal)
{
    if (!leg_is_pre_established(calls->base) || refusal->by_proxy)
        return "";
    if (refusal->status == 488 && !calls->dialog->offered_amr_wb)
        return ", which says that the MCPTT speech codec was not offered";
    return refusal->status == 500 ? ", which may mean that the server has no media resources" : "";
}

static struct explanation explain(const struct leg_calls *calls, const struct refusal *refusal,
                                  const char *target, struct mcptt_finding *finding)
{
    if (refusal->by == CLIENT)
        return (struct explanation){0};
    return leg_explain(calls->base, (struct refused_call){target, refusal->status, refusal->warning},
                       finding);
}

static void invite_refused(struct leg_calls *calls, const struct refusal *refusal)
{
    char cause[120];
    if (refusal->status == 487 || (calls->dialog->cancelled && !sip_invites_retry(refusal->status))) {
        invite_cancelled(calls, refusal->at);
        return;
    }
    /* A challenge or a 408 is no decision of the user's. */
    if (refusal->by == CLIENT && !refusal->by_proxy && refusal->status != 408 && refusal->status != 401 &&
        refusal->status != 407) {
        session_report(&calls->base->session,
                       with_clause("TS 24.379 6.2.3", finding_of(FINDING_CALL_DECLINED, refusal->request)),
                       refusal->at, "The client declines the call with %s", refusal->text);
        session_outcome(&calls->base->session, MCPTT_FAILED, "declined by the client: %s", refusal->text);
        g_snprintf(cause, sizeof cause, "declined: %s", refusal->name);
    } else {
        const char *whose = refusal->by_proxy ? " by a proxy" : "", *hint = hint_of(calls, refusal);
        struct mcptt_finding finding = with_clause(
            clause_of(calls, refusal), finding_of(FINDING_SESSION_REJECTED, calls->dialog->invited.frame));
        struct explanation why = explain(calls, refusal, call_target(&calls->current), &finding);
        session_report(&calls->base->session, finding, refusal->at, "The INVITE is refused%s with %s%s%s%s",
                       whose, refusal->text, hint,
                       sip_invites_retry(refusal->status) ? ", and is not tried again" : "", why.text);
        session_outcome(&calls->base->session, MCPTT_FAILED, "INVITE refused%s: %s%s", whose, refusal->text,
                        hint);
        g_snprintf(cause, sizeof cause, "INVITE refused: %s", refusal->name);
    }
    call_end(calls, MCPTT_FAILED, refusal->at, cause);
}

static void refer_refused(struct leg_calls *calls, const struct refusal *refusal)
{
    char cause[120];
    if (refusal->purpose == FOR_LEAVING)
        session_report(
            &calls->base->session,
            with_clause("TS 24.379 6.2.4.2", finding_of(FINDING_MODIFICATION_REFUSED, refusal->request)),
            refusal->at, "The REFER to leave the call is refused with %s", refusal->text);
    if (refusal->purpose != FOR_CALL)
        return;
    const struct leg_call *call = call_numbered(calls, refusal->call);
    const char *target = call ? call_target(call) : NULL;
    bool challenge = sip_invites_retry(refusal->status);
    struct mcptt_finding finding = with_clause(challenge ? "RFC 3261 8.1.3.5" : "TS 24.379 10.1.1.3.1.2",
                                               finding_of(FINDING_CALL_FAILED, refusal->request));
    struct explanation why = explain(calls, refusal, target, &finding);
    session_report(&calls->base->session, finding, refusal->at,
                   "The REFER for a call%s%s is refused with %s%s%s", target ? " to " : "",
                   target ? target : "", refusal->text, challenge ? ", and is not tried again" : "",
                   why.text);
    g_snprintf(cause, sizeof cause, "REFER refused: %s", refusal->name);
    if (!call) {
        session_outcome(&calls->base->session, MCPTT_FAILED, "%s", cause);
        return;
    }
    if (call == &calls->current && call->connected)
        call_split_off_connected(calls);
    (call_numbered(calls, refusal->call) == &calls->current ? call_end : call_end_requested)(
        calls, MCPTT_FAILED, refusal->at, cause);
}

static void refuse_call(struct leg_calls *calls, const struct refusal *refusal)
{
    char cause[120];
    if (refusal->status == 487) {
        session_report(&calls->base->session, finding_of(FINDING_CALL_CANCELLED, refusal->request),
                       refusal->at, "The call is cancelled after ringing for %s",
                       mcptt_duration_text(refusal->at.time - calls->current.start.time).text);
        call_end(calls, MCPTT_CANCELLED, refusal->at, "cancelled by the caller");
        return;
    }
    bool declined = !sip_invites_retry(refusal->status) && !refusal->by_proxy && refusal->status != 408 &&
                    refusal->status != 481;
    if (declined)
        session_report(&calls->base->session, finding_of(FINDING_CALL_DECLINED, refusal->request),
                       refusal->at, "The client declines the call with %s", refusal->text);
    else
        session_report(&calls->base->session,
                       with_clause("RFC 3261 14.1", finding_of(FINDING_CALL_FAILED, refusal->request)),
                       refusal->at, "The re-INVITE that offers the call gets %s, and is not tried again",
                       refusal->text);
    g_snprintf(cause, sizeof cause, "%s: %s", declined ? "declined" : "re-INVITE refused", refusal->name);
    call_end(calls, MCPTT_FAILED, refusal->at, cause);
}

/* Returns whether the session is lost. */
static bool change_refused(struct leg_calls *calls, const struct refusal *refusal)
{
    /* RFC 3261 12.2.1.2; but a client that rings in vain answers 408 too. */
    bool gone = refusal->status == 481 || (refusal->status == 408 && refusal->purpose != FOR_CALL);
    if (refusal->purpose != FOR_CALL)
        session_report(&calls->base->session, finding_of(FINDING_MODIFICATION_REFUSED, refusal->request),
                       refusal->at, "The %s refuses the %s with %s%s",
                       refusal->by_proxy ? "proxy" : side_name(refusal->by), sip_method_name(refusal->method),
                       refusal->text, gone ? ", which ends the session" : "");
    else if (call_numbered(calls, refusal->call) == &calls->current)
        refuse_call(calls, refusal);
    if (!gone || calls->base->phase != DIALOG_ESTABLISHED)
        return false;
    session_outcome(&calls->base->session, MCPTT_FAILED, "session lost: %s", refusal->text);
    return true;
}

bool refused_take(struct leg_calls *calls, const struct refusal *refusal, enum side *by)
{
    if (refusal->method == SIP_REFER) {
        refer_refused(calls, refusal);
        return false;
    }
    if (refusal->method == SIP_INVITE && calls->base->phase == DIALOG_EARLY) {
        invite_refused(calls, refusal);
        *by = SERVER;
        return true;
    }
    *by = refusal->by;
    return refusal->purpose != FOR_SET_UP && change_refused(calls, refusal);
}
