/* The INVITE that sets up a session or an on-demand call, and its ACK (TS 24.379 8.2, 10.1, 11.1). */
#include "sessions/leg/leg.h"

/* Keeps what the controlling function says of a call, for the Connect that another leg derives from it. */
static void note_focus(struct leg *leg, const struct signal *signal)
{
    struct focus *focus = &leg->dialog.focus;
    if (!signal->sip->from_focus)
        return;
    focus->known = leg->network->has_focus = true;
    focus->answered = signal->sip->status;
    focus->frame = signal->at.frame;
    focus->session_type = sip_body_session_type(signal->body);
    focus->answer_state = !span_starts(signal->sip->headers.first[SIP_ANSWER_STATE], "Unconfirmed");
    span_keep(&focus->warning, sip_warning_399(signal->sip));
}

/* The replaced session ends with the BYE that should follow; failing that, here. */
static void replace(struct leg *leg, struct moment at)
{
    const struct sip_dialog *named =
        sip_dialog_named(&leg->network->dialogs, mcptt_span_of(leg->dialog.replaces));
    struct leg *old = named ? named->owner : NULL;
    if (!old || old == leg || leg_has_ended(old))
        return;
    old->dialog.replaced = at;
    old->dialog.replaced_by = leg->session.number;
    old->deadlines[DEADLINE_REPLACED] = at.time + SIP_TIMEOUT;
    session_outcome(&old->session, MCPTT_REPLACED, "by session %u, whose INVITE has Replaces",
                    leg->session.number);
    leg_schedule(old);
}

/* The answer takes up an implicit request, and may grant it too (TS 24.380 14.3.4, 14.3.5). */
static void answer_implicit_request(struct leg *leg, struct moment at)
{
    const struct sdp *answer = leg_sdp(leg, SERVER);
    if (leg->roles.client != SIP_CALLER || !answer->present)
        return;
    if (answer->granted) {
        floor_granted(leg, at);
    } else if (!answer->implicit_request && leg->call.implicit_request && !leg->floor_asked.frame) {
        leg->call.implicit_request = false;
        machine_fire(&leg->floor, U_IMPLICIT_DECLINED, inferred(at));
    }
}

static void establish(struct leg *leg, struct moment at, bool proven)
{
    leg->dialog.phase = DIALOG_ESTABLISHED;
    refusal_retried(leg);
    if (leg_agent(leg, SERVER)->contact)
        dialog_set_uri(leg, mcptt_span_of(leg_agent(leg, SERVER)->contact));
    if (!leg_is_pre_established(leg)) {
        if (!leg->call.active) {
            call_begin(leg, BY_UNSEEN, at);
            leg->call.implicit_request =
                leg_sdp(leg, SERVER)->implicit_request && leg->roles.client == SIP_CALLER;
        }
        leg->call.accepted = at;
        if (leg->call.no_floor_control)
            floor_end(leg, inferred(at));
        if (leg->dialog.surely_on_demand || (leg_agent(leg, SERVER)->focus && leg->dialog.invited.frame) ||
            leg->call.implicit_request)
            floor_begin(leg, inferred(at)); /* else its first floor message will */
        if (leg->call.origin == BY_INVITE)
            call_confirmed(leg, at);
        answer_implicit_request(leg, at);
    } else if (machine_in(&leg->participating, IN(START_STOP)) && !leg->roles.guessed) {
        machine_fire(&leg->participating, PF_SESSION_STARTED, proven ? seen(at) : inferred(at));
        machine_expect(&leg->client, CLIENT_SESSION_STARTED, inferred(at), SIP_TIMEOUT);
    }
    replace(leg, at);
}

static void begin(struct leg *leg, const struct signal *signal)
{
    struct call *call = &leg->call;
    leg->dialog.invited = signal->at;
    if (machine_in(&leg->participating, IN(START_STOP)) && dialog_is_call(signal->sip, signal->body))
        leg->session.kind = MCPTT_ON_DEMAND;
    if (leg_is_pre_established(leg)) {
        check_invite(leg, signal);
        return;
    }
    leg->dialog.surely_on_demand =
        signal->body->has_info || signal->body->has_list || signal->sip->from_focus || leg->dialog.replaces;
    if (!call->active)
        call_begin(leg, BY_INVITE, signal->at);
    call->origin = BY_INVITE;
    call_describe(leg, call, signal->body, signal->from);
    if (call->implicit_request) /* TS 24.380 6.2.4.2.2 */
        floor_begin(leg, seen(signal->at));
}

void invite_request(struct leg *leg, const struct signal *signal)
{
    struct dialog *dialog = &leg->dialog;
    const struct sdp *offer = &signal->body->sdp;
    const struct sip_transaction *transaction = signal->transaction;
    bool stored_late = !dialog->invited.frame && transaction->status / 100 == 2;
    signal->transaction->purpose = FOR_SET_UP;
    if (dialog->phase != DIALOG_EARLY && !stored_late)
        return;
    refusal_retried(leg);
    dialog->offered_ice = offer->ice;
    dialog->offered_amr_wb = offer->amr_wb || !offer->present || signal->body->damaged;
    span_keep(&dialog->replaces, signal->sip->headers.first[SIP_REPLACES]);
    if (signal->from == SERVER)
        dialog_set_uri(leg, sip_uri(signal->sip->headers.first[SIP_CONTACT]));
    note_focus(leg, signal);
    if (!dialog->invited.frame)
        begin(leg, signal);
    signal->transaction->subject = leg->call.number;
    if (stored_late)
        establish(leg, transaction->answered, true);
}

static void report_refused_branch(struct leg *leg, const struct signal *signal)
{
    const struct sip_refusal *refusal = &signal->transaction->refusal;
    if (refusal->status && refusal->status != 487)
        session_report(&leg->session, finding_of(FINDING_BRANCH_REFUSED, refusal->at.frame), signal->at,
                       "The INVITE is accepted after %s refused it with %u %s",
                       mcptt_address_text(&refusal->source).text, refusal->status,
                       refusal->phrase ? refusal->phrase : "");
}

void invite_accepted(struct leg *leg, const struct signal *signal)
{
    const struct sdp *answer = leg_sdp(leg, signal->from);
    change_refresh(leg, signal);
    report_refused_branch(leg, signal);
    leg->call.no_floor_control |= answer->present && !answer->control_lines && !signal->body->damaged;
    note_focus(leg, signal);
    if (leg_is_pre_established(leg) && !leg->roles.guessed)
        check_answer(leg, signal);
    if (leg->dialog.invited.frame)
        session_measure(&leg->session, MCPTT_SESSION_SETUP, leg->dialog.invited, signal->at, leg->user);
    establish(leg, signal->at, true);
}

/* The ACK is all that shows of a 2xx that the capture lacks. */
void invite_acknowledged(struct leg *leg, const struct signal *signal)
{
    if (leg->dialog.phase == DIALOG_EARLY)
        establish(leg, signal->at, false);
    if (signal->from == CLIENT)
        machine_confirm(&leg->client, CLIENT_SESSION_STARTED, seen(signal->at));
}

void invite_unacknowledged(struct leg *leg, const struct sip_transaction *invite, struct moment at)
{
    const struct sip_sends *sends = &invite->acceptance;
    enum side requester = roles_side(leg, leg->dialog.sip, invite->requester);
    if (leg_has_ended(leg))
        return;
    session_report(&leg->session, finding_of(FINDING_RESPONSE_UNACKNOWLEDGED, sends->first.frame), at,
                   "The %s's %u to the INVITE was sent %s over %s, and %s", side_name(other_side(requester)),
                   invite->status, times_text(sends->count).text,
                   mcptt_duration_text(sends->last - sends->first.time).text,
                   invite->acknowledged.frame ? "no ACK reached it" : "never acknowledged");
    session_outcome(&leg->session, MCPTT_FAILED, "the %s's %u was never acknowledged",
                    side_name(other_side(requester)), invite->status);
    machine_withdraw(&leg->client, CLIENT_SESSION_STARTED);
    call_end(leg, MCPTT_FAILED, at, "no ACK");
    floor_end(leg, inferred(at));
}

void invite_cancelled(struct leg *leg, struct moment at)
{
    session_report(&leg->session, finding_of(FINDING_CALL_CANCELLED, leg->dialog.invited.frame), at,
                   "The INVITE is cancelled before its answer");
    session_outcome(&leg->session, MCPTT_CANCELLED, "INVITE cancelled");
    call_end(leg, MCPTT_CANCELLED, at, "cancelled by the caller");
    leg_stop(leg, at, SERVER, false);
}

/* Where the participating function takes the INVITE of that kind of call. */
static const char *clause_of(const struct leg *leg, const struct refusal *refusal)
{
    if (refusal->by_proxy || refusal->by == CLIENT || sip_invites_retry(refusal->status))
        return "RFC 3261 13.2.2";
    if (leg_is_pre_established(leg))
        return "TS 24.379 8.2.2";
    if (leg->call.group)
        return leg->call.session_type == SESSION_TYPE_CHAT ? "TS 24.379 10.1.2.3.1.1"
                                                           : "TS 24.379 10.1.1.3.1.1";
    return leg->call.session_type == SESSION_TYPE_PRIVATE ? "TS 24.379 11.1.1.3.1.1" : "RFC 3261 13.2.2";
}

/* What TS 24.379 8.2.2 means by the two refusals that need no warning. */
static const char *hint_of(const struct leg *leg, const struct refusal *refusal)
{
    if (!leg_is_pre_established(leg) || refusal->by_proxy)
        return "";
    if (refusal->status == 488 && !leg->dialog.offered_amr_wb)
        return ", which says that the MCPTT speech codec was not offered";
    return refusal->status == 500 ? ", which may mean that the server has no media resources" : "";
}

void invite_refused(struct leg *leg, const struct refusal *refusal)
{
    char cause[120];
    if (refusal->status == 487 || (leg->dialog.cancelled && !sip_invites_retry(refusal->status))) {
        invite_cancelled(leg, refusal->at);
        return;
    }
    /* A challenge or a 408 is no decision of the user's. */
    if (refusal->by == CLIENT && !refusal->by_proxy && refusal->status != 408 && refusal->status != 401 &&
        refusal->status != 407) {
        session_report(&leg->session,
                       with_clause("TS 24.379 6.2.3", finding_of(FINDING_CALL_DECLINED, refusal->request)),
                       refusal->at, "The client declines the call with %s", refusal->text);
        session_outcome(&leg->session, MCPTT_FAILED, "declined by the client: %s", refusal->text);
        g_snprintf(cause, sizeof cause, "declined: %s", refusal->name);
    } else {
        const char *whose = refusal->by_proxy ? " by a proxy" : "", *hint = hint_of(leg, refusal);
        session_report(&leg->session,
                       with_clause(clause_of(leg, refusal),
                                   finding_of(FINDING_SESSION_REJECTED, leg->dialog.invited.frame)),
                       refusal->at, "The INVITE is refused%s with %s%s%s", whose, refusal->text, hint,
                       sip_invites_retry(refusal->status) ? ", and is not tried again" : "");
        session_outcome(&leg->session, MCPTT_FAILED, "INVITE refused%s: %s%s", whose, refusal->text, hint);
        g_snprintf(cause, sizeof cause, "INVITE refused: %s", refusal->name);
    }
    call_end(leg, MCPTT_FAILED, refusal->at, cause);
    leg_stop(leg, refusal->at, SERVER, false);
}
