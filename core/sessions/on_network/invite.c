/* INVITE, ACK, CANCEL, UPDATE and BYE: setting up, changing and releasing a session (TS 24.379 8). */
#include "sessions/on_network/leg.h"

#define MAX_EXPIRES (7 * 86400)

static bool is_success(const struct sip_event *event)
{
    return event->sip->status / 100 == 2;
}

/* Keeps what the controlling function says of a call, for the Connect that another leg derives from it. */
static void note_focus(struct leg *leg, const struct sip_event *event)
{
    const struct mcptt_span *headers = event->sip->headers.first;
    struct focus *focus = &leg->dialog.focus;
    if (!event->sip->from_focus)
        return;
    focus->known = leg->network->has_focus = true;
    focus->answered = event->sip->status;
    focus->frame = event->at.frame;
    focus->session_type = sip_body_session_type(event->body);
    focus->answer_state = !span_starts(headers[SIP_ANSWER_STATE], "Unconfirmed");
    span_keep(&focus->warning, sip_warning(event->sip));
}

static void request_set_up(struct leg *leg, struct sip_event *event)
{
    struct dialog *dialog = &leg->dialog;
    const struct mcptt_span *headers = event->sip->headers.first;
    bool first_try = !dialog->invited.frame;
    event->transaction->purpose = FOR_SET_UP;
    leg->deadlines[DEADLINE_RETRY] = MCPTT_NEVER;
    dialog->offered_ice = event->body->sdp.ice;
    dialog->offered_amr_wb = event->body->sdp.amr_wb || !event->body->sdp.present || event->sip->body_missing;
    span_keep(&dialog->replaces, sip_token(headers[SIP_REPLACES]));
    if (first_try)
        dialog->invited = event->at;
    if (event->from == SERVER)
        dialog_set_uri(leg, sip_bare_uri(headers[SIP_CONTACT]));
    note_focus(leg, event);
    if (first_try && leg_is_pre_established(leg)) {
        check_invite(leg, event);
    } else if (first_try) {
        call_begin(leg, BY_INVITE, event->at);
        call_describe(leg, event->body);
        leg->call.implicit_request &= event->from == CLIENT;
    }
    event->transaction->call = leg->call.number;
}

/* The server's re-INVITE with mcptt-info offers a call, unless one is up already: then it adjusts that call
 * (TS 24.379 6.3.2.1.8.5). */
static void request_change(struct leg *leg, struct sip_event *event)
{
    const struct sip_body *body = event->body;
    bool may_offer = event->sip->method == SIP_INVITE && event->from == SERVER && body->has_info &&
                     leg->session.kind != MCPTT_ON_DEMAND;
    struct mcptt_span caller = sip_body_item(body, INFO_CALLING_USER);
    bool other_call = leg->call.origin != BY_REFER && leg->call.caller && caller.length &&
                      !span_kept(leg->call.caller, caller) &&
                      sip_body_session_type(body) == SESSION_TYPE_PRIVATE;
    if (may_offer && (!leg->call.active || other_call)) {
        leg_promote(leg, event->at);
        call_end_unseen(leg, event->at);
        call_begin(leg, BY_REINVITE, event->at);
        call_describe(leg, body);
        leg->call.implicit_request = false;
        event->transaction->purpose = FOR_CALL;
        event->transaction->call = leg->call.number;
        return;
    }
    const struct sdp *old = &leg->ends[event->from].sdp;
    bool moves = !mcptt_endpoint_equal(&old->control.endpoint, &body->sdp.control.endpoint) ||
                 !mcptt_endpoint_equal(&old->audio.endpoint, &body->sdp.audio.endpoint);
    bool refreshes = event->sip->headers.first[SIP_SESSION_EXPIRES].length && !body->has_info;
    event->transaction->purpose =
        !event->sip->body.length || (refreshes && !moves) ? FOR_REFRESH : FOR_MODIFICATION;
}

static void request_release(struct leg *leg, struct sip_event *event)
{
    struct mcptt_span reason = SPAN("");
    sip_parameter(event->sip->headers.first[SIP_REASON], "text", &reason);
    event->transaction->purpose = FOR_RELEASE;
    if (leg->dialog.phase == DIALOG_ENDED)
        return;
    if (!leg->dialog.replaced_by)
        session_outcome(&leg->session, MCPTT_COMPLETED, "released by the %s%s%.*s", side_name(event->from),
                        reason.length ? ": " : "", SPAN_ARGUMENTS(reason));
    leg_stop(leg, event->at, event->from, true);
}

static void establish(struct leg *leg, struct moment at, bool proven)
{
    leg->dialog.phase = DIALOG_ESTABLISHED;
    if (!leg_is_pre_established(leg)) {
        if (!leg->call.active)
            call_begin(leg, BY_UNSEEN, at);
        leg->call.accepted = at;
        floor_begin(leg, inferred(at));
    } else if (machine_in(&leg->participating, IN(START_STOP)) && !leg->dialog.guess.open) {
        machine_fire(&leg->participating, PF_SESSION_STARTED, proven ? seen(at) : inferred(at));
        machine_expect(&leg->client, CLIENT_SESSION_STARTED, inferred(at), SIP_TIMEOUT);
    }
}

void invite_request(struct leg *leg, struct sip_event *event)
{
    enum sip_method method = event->sip->method;
    enum dialog_phase phase = leg->dialog.phase;
    bool in_dialog = event->sip->to_tag.length;
    if (phase == DIALOG_ENDED && method != SIP_BYE)
        return;
    if (method == SIP_INVITE && phase == DIALOG_EARLY && !in_dialog) {
        request_set_up(leg, event);
    } else if (method == SIP_INVITE || method == SIP_UPDATE) {
        if (phase == DIALOG_ESTABLISHED && leg_is_pre_established(leg) && !leg->dialog.guess.open)
            leg_promote(leg, event->at);
        request_change(leg, event);
    } else if (method == SIP_BYE) {
        request_release(leg, event);
    } else if (method == SIP_CANCEL) {
        leg->dialog.cancelled = true;
    } else if (method == SIP_ACK && event->from == CLIENT) {
        /* In a one-sided capture the ACK is all that shows of the 200; that of a refusal is not told from it.
         */
        if (phase == DIALOG_EARLY && !leg->ends[SERVER].heard)
            establish(leg, event->at, false);
        machine_confirm(&leg->client, CLIENT_SESSION_STARTED, seen(event->at));
    }
    channel_describe(leg, event->from, &event->body->sdp, event->at);
}

static void refresh(struct leg *leg, const struct sip_event *event)
{
    uint64_t seconds;
    bool timed = span_number(sip_token(event->sip->headers.first[SIP_SESSION_EXPIRES]), &seconds) && seconds;
    leg->dialog.refreshed = event->at;
    leg->dialog.expires = timed ? (mcptt_time)MIN(seconds, MAX_EXPIRES) * MCPTT_SECOND : 0;
    leg->deadlines[DEADLINE_REFRESH] = timed ? event->at.time + leg->dialog.expires : MCPTT_NEVER;
}

/* The replaced session ends with the BYE that should follow; failing that, here. */
static void replace(struct leg *leg, struct moment at)
{
    struct leg *old = dialog_find(leg->network->by_call_id, mcptt_span_of(leg->dialog.replaces));
    if (!old || old == leg || old->dialog.phase == DIALOG_ENDED)
        return;
    old->dialog.replaced = at;
    old->dialog.replaced_by = leg->session.number;
    old->deadlines[DEADLINE_REPLACED] = at.time + SIP_TIMEOUT;
    session_outcome(&old->session, MCPTT_REPLACED, "by session %u, whose INVITE has Replaces",
                    leg->session.number);
    leg_schedule(old);
}

static void accept_set_up(struct leg *leg, struct sip_event *event)
{
    const struct sdp *sdp = &event->body->sdp;
    if (event->from == SERVER) {
        dialog_set_uri(leg, sip_bare_uri(event->sip->headers.first[SIP_CONTACT]));
        /* Seen on both sides of a proxy, the first 200 comes from the server itself. */
        if (machine_in(&leg->participating, IN(START_STOP)))
            leg->actors[SERVER].address = event->packet->datagram->src.address;
        leg->call.implicit_request &= sdp->implicit_request || sdp->granted;
    }
    leg->call.no_floor_control |= sdp->present && !sdp->control_lines && !event->sip->body_missing;
    note_focus(leg, event);
    if (leg_is_pre_established(leg) && !leg->dialog.guess.open)
        check_answer(leg, event);
    if (leg->dialog.invited.frame)
        session_measure(&leg->session, MCPTT_SESSION_SETUP, leg->dialog.invited, event->at, leg->user);
    establish(leg, event->at, true);
    if (leg->call.origin == BY_INVITE) {
        call_confirmed(leg, event->at);
        if (sdp->granted && event->from == SERVER)
            floor_granted(leg, event->at);
    }
    replace(leg, event->at);
}

void invite_give_up(struct leg *leg, struct moment at)
{
    const char *status = leg->dialog.challenge;
    char brief[80];
    g_snprintf(brief, sizeof brief, "INVITE refused: %.*s", (int)strcspn(status, ","), status);
    session_report(&leg->session, usual(FINDING_SESSION_REJECTED, leg->dialog.invited.frame), at,
                   "The INVITE is refused with %s", status);
    session_outcome(&leg->session, MCPTT_FAILED, "INVITE refused: %s", status);
    call_end(leg, MCPTT_FAILED, at, brief);
    leg_stop(leg, at, SERVER, false);
}

static void refuse_set_up(struct leg *leg, struct sip_event *event)
{
    struct dialog *dialog = &leg->dialog;
    unsigned status = event->sip->status;
    if (status == 487 || (dialog->cancelled && !invites_retry(status))) {
        session_report(&leg->session, usual(FINDING_CALL_CANCELLED, dialog->invited.frame), event->at,
                       "The INVITE is cancelled before its answer");
        session_outcome(&leg->session, MCPTT_CANCELLED, "INVITE cancelled");
        call_end(leg, MCPTT_CANCELLED, event->at, "cancelled by the caller");
        leg_stop(leg, event->at, SERVER, false);
        return;
    }
    /* What TS 24.379 8.2.2 means by the two refusals that need no warning. */
    const char *hint = status == 488   ? ", which says that the MCPTT speech codec was not offered"
                       : status == 500 ? ", which says that the server has no media resources"
                                       : "";
    g_free(dialog->challenge);
    dialog->challenge = g_strconcat(event->status, leg_is_pre_established(leg) ? hint : "", NULL);
    dialog->challenged = event->at;
    if (leg_is_pre_established(leg))
        check_answer(leg, event);
    if (invites_retry(status))
        leg->deadlines[DEADLINE_RETRY] = event->at.time + SIP_TIMEOUT;
    else
        invite_give_up(leg, event->at);
}

static void answer_call(struct leg *leg, struct sip_event *event)
{
    struct call *call = &leg->call;
    mcptt_frame offer = event->transaction->request.first.frame;
    if (!call->active || event->transaction->call != call->number)
        return;
    if (is_success(event)) {
        mcptt_time patience =
            session_timer(&leg->session, TIMER_T55) * session_timer(&leg->session, TIMER_C55);
        call->accepted = event->at;
        if (!machine_in(&leg->client, IN(IN_USE)))
            machine_fire(&leg->client, CLIENT_ANSWERS_REINVITE, seen(event->at));
        machine_expect(&leg->participating, PF_REINVITE_ANSWERED, inferred(event->at), patience);
        if (!call->connected)
            leg->deadlines[DEADLINE_CONNECT] = event->at.time + patience;
    } else if (event->sip->status == 487) {
        session_report(&leg->session, usual(FINDING_CALL_CANCELLED, offer), event->at,
                       "The call is cancelled after ringing for %s",
                       mcptt_duration_text(event->at.time - call->start.time).text);
        call_end(leg, MCPTT_CANCELLED, event->at, "cancelled by the caller");
    } else {
        char cause[80];
        g_snprintf(cause, sizeof cause, "declined: %s", event->packet->message->name);
        session_report(&leg->session, usual(FINDING_CALL_DECLINED, offer), event->at,
                       "The client declines the call with %s", event->status);
        call_end(leg, MCPTT_FAILED, event->at, cause);
    }
}

static void refuse_change(struct leg *leg, struct sip_event *event)
{
    unsigned status = event->sip->status;
    bool gone = status == 481 || status == 408; /* RFC 3261 12.2.1.2 */
    if (invites_retry(status))
        return;
    session_report(
        &leg->session, usual(FINDING_MODIFICATION_REFUSED, event->transaction->request.first.frame),
        event->at, "The %s refuses the %.*s with %s%s", side_name(event->from),
        SPAN_ARGUMENTS(event->sip->method_name), event->status, gone ? ", which ends the session" : "");
    if (gone) {
        session_outcome(&leg->session, MCPTT_FAILED, "session lost: %s", event->status);
        leg_stop(leg, event->at, event->from, false);
    }
}

void invite_response(struct leg *leg, struct sip_event *event)
{
    const struct sip_message *sip = event->sip;
    enum purpose purpose = event->transaction->purpose;
    if (sip->method == SIP_BYE && sip->status >= 200) {
        if (leg->dialog.phase != DIALOG_ENDED && is_success(event)) {
            session_outcome(&leg->session, MCPTT_COMPLETED, "released by the %s",
                            side_name(event->transaction->from));
            leg_stop(leg, event->at, event->from, true);
        }
        if (event->from == CLIENT)
            machine_confirm(&leg->client, CLIENT_SESSION_STOPPED, seen(event->at));
        else
            machine_confirm(&leg->participating, PF_SESSION_STOPPED, seen(event->at));
    }
    if ((sip->method != SIP_INVITE && sip->method != SIP_UPDATE) || leg->dialog.phase == DIALOG_ENDED)
        return;
    if (sip->status < 300)
        channel_describe(leg, event->from, &event->body->sdp, event->at);
    if (sip->status < 200)
        return;
    if (is_success(event))
        refresh(leg, event);
    if (sip->method == SIP_INVITE && leg->dialog.phase == DIALOG_EARLY)
        (is_success(event) ? accept_set_up : refuse_set_up)(leg, event);
    else if (purpose == FOR_CALL)
        answer_call(leg, event);
    else if (!is_success(event))
        refuse_change(leg, event);
}
