/* The INVITE that sets up a session or an on-demand call, and its ACK (TS 24.379 8.2, 10.1, 11.1). */
#include "sessions/leg/signalling.h"

bool invite_is_for_call(const struct sip_message *sip, const struct sip_body *body)
{
    const struct mcptt_span *headers = sip->headers.first;
    return body->lengths[INFO_SESSION_TYPE] || body->lengths[INFO_CALLING_USER] || body->has_list ||
           headers[SIP_REPLACES].length || sip->from_focus ||
           (body->damaged && span_starts(headers[SIP_CONTENT_TYPE], "multipart/"));
}

/* The answer takes up an implicit request, and may grant it too (TS 24.380 14.3.4, 14.3.5). */
static void answer_implicit_request(struct signalling *signalling, struct moment at)
{
    const struct sdp *answer = dialog_sdp(signalling->dialog, SERVER);
    if (signalling->dialog->client != SIP_CALLER || !answer->present)
        return;
    if (answer->granted) {
        floor_granted(signalling->floor, at);
        call_tell_floor(signalling->calls, SERVER, NULL, at);
    } else if (!answer->implicit_request && signalling->calls->current.implicit_request &&
               !signalling->floor->asked.frame) {
        signalling->calls->current.implicit_request = false;
        machine_fire(signalling->floor->machine, U_IMPLICIT_DECLINED, inferred(at));
    }
}

static void establish(struct signalling *signalling, struct moment at, bool proven)
{
    signalling->base->phase = DIALOG_ESTABLISHED;
    dialog_drop_challenge(signalling->dialog);
    if (dialog_agent(signalling->dialog, SERVER)->contact)
        dialog_set_uri(signalling->dialog, mcptt_span_of(dialog_agent(signalling->dialog, SERVER)->contact));
    if (!leg_is_pre_established(signalling->base)) {
        if (!signalling->calls->current.active) {
            call_begin(signalling->calls, BY_UNSEEN, at);
            signalling->calls->current.implicit_request =
                dialog_sdp(signalling->dialog, SERVER)->implicit_request &&
                signalling->dialog->client == SIP_CALLER;
        }
        call_accept(&signalling->calls->current, at);
        if (signalling->calls->current.no_floor_control)
            floor_end(signalling->floor, inferred(at));
        if (signalling->dialog->surely_on_demand ||
            (dialog_agent(signalling->dialog, SERVER)->focus && signalling->dialog->invited.frame) ||
            signalling->calls->current.implicit_request)
            floor_begin(signalling->floor, inferred(at)); /* else its first floor message will */
        if (signalling->calls->current.origin == BY_INVITE)
            call_confirmed(signalling->calls, at);
        answer_implicit_request(signalling, at);
    } else if (machine_in(signalling->pre_established->participating, IN(START_STOP)) &&
               !signalling->roles->guessed) {
        machine_fire(signalling->pre_established->participating, PF_SESSION_STARTED,
                     proven ? seen(at) : inferred(at));
        machine_expect(signalling->pre_established->client, CLIENT_SESSION_STARTED, inferred(at),
                       SIP_TIMEOUT);
    }
    signalling->established = at;
}

static void begin(struct signalling *signalling, const struct dialog_event *event)
{
    struct leg_call *call = &signalling->calls->current;
    signalling->dialog->invited = event->at;
    if (machine_in(signalling->pre_established->participating, IN(START_STOP)) &&
        invite_is_for_call(event->sip, event->body))
        signalling->base->session.kind = MCPTT_ON_DEMAND;
    if (leg_is_pre_established(signalling->base)) {
        check_invite(signalling, event);
        return;
    }
    signalling->dialog->surely_on_demand = event->body->has_info || event->body->has_list ||
                                           event->sip->from_focus || signalling->dialog->replaces;
    if (!call->active)
        call_begin(signalling->calls, BY_INVITE, event->at);
    call->origin = BY_INVITE;
    call_describe(signalling->calls, call, event->body, event->from);
    if (call->implicit_request) /* TS 24.380 6.2.4.2.2 */
        floor_begin(signalling->floor, seen(event->at));
}

void invite_request(struct signalling *signalling, const struct dialog_event *event)
{
    struct leg_dialog *dialog = signalling->dialog;
    const struct sdp *offer = &event->body->sdp;
    const struct sip_transaction *transaction = event->transaction;
    bool stored_late = !dialog->invited.frame && transaction->status / 100 == 2;
    event->transaction->purpose = FOR_SET_UP;
    if (signalling->base->phase != DIALOG_EARLY && !stored_late)
        return;
    dialog_drop_challenge(signalling->dialog);
    dialog->offered_ice = offer->ice;
    dialog->offered_amr_wb = offer->amr_wb || !offer->present || event->body->damaged;
    span_keep(&dialog->replaces, event->sip->headers.first[SIP_REPLACES]);
    if (event->from == SERVER)
        dialog_set_uri(signalling->dialog, sip_uri(event->sip->headers.first[SIP_CONTACT]));
    dialog_note_focus(signalling->dialog, event);
    if (!dialog->invited.frame)
        begin(signalling, event);
    event->transaction->subject = signalling->calls->current.number;
    if (stored_late)
        establish(signalling, transaction->answered, true);
}

static void report_refused_branch(struct signalling *signalling, const struct dialog_event *event)
{
    const struct sip_refusal *refusal = &event->transaction->refusal;
    if (refusal->status && refusal->status != 487)
        session_report(&signalling->base->session, finding_of(FINDING_BRANCH_REFUSED, refusal->at.frame),
                       event->at, "The INVITE is accepted after %s refused it with %u %s",
                       mcptt_address_text(&refusal->source).text, refusal->status,
                       refusal->phrase ? refusal->phrase : "");
}

void invite_accepted(struct signalling *signalling, const struct dialog_event *event)
{
    const struct sdp *answer = dialog_sdp(signalling->dialog, event->from);
    dialog_refresh(signalling->dialog, event);
    report_refused_branch(signalling, event);
    signalling->calls->current.no_floor_control |=
        answer->present && !answer->control_lines && !event->body->damaged;
    dialog_note_focus(signalling->dialog, event);
    if (leg_is_pre_established(signalling->base) && !signalling->roles->guessed)
        check_answer(signalling, event);
    if (signalling->dialog->invited.frame)
        session_measure(&signalling->base->session, MCPTT_SESSION_SETUP, signalling->dialog->invited,
                        event->at, leg_user_name(signalling->base));
    establish(signalling, event->at, true);
}

/* The ACK is all that shows of a 2xx that the capture lacks. */
void invite_acknowledged(struct signalling *signalling, const struct dialog_event *event)
{
    struct leg_dialog *dialog = signalling->dialog;
    if (signalling->base->phase == DIALOG_EARLY) {
        establish(signalling, event->at, false);
    } else if (dialog->expires && event->at.time - dialog->refreshed.time > SIP_TIMEOUT) {
        dialog->refreshed = event->at;
        dialog->refresh_due = event->at.time + dialog->expires;
    }
    if (event->from == CLIENT)
        machine_confirm(signalling->pre_established->client, CLIENT_SESSION_STARTED, seen(event->at));
}

void invite_unacknowledged(struct signalling *signalling, const struct sip_transaction *invite,
                           struct moment at)
{
    const struct sip_sends *sends = &invite->acceptance;
    enum side requester = dialog_side(signalling->dialog, signalling->dialog->sip, invite->requester);
    if (leg_has_ended(signalling->base))
        return;
    session_report(&signalling->base->session,
                   finding_of(FINDING_RESPONSE_UNACKNOWLEDGED, sends->first.frame), at,
                   "The %s's %u to the INVITE was sent %s over %s, and %s", side_name(other_side(requester)),
                   invite->status, times_text(sends->count).text,
                   mcptt_duration_text(sends->last - sends->first.time).text,
                   invite->acknowledged.frame ? "no ACK reached it" : "never acknowledged");
    session_outcome(&signalling->base->session, MCPTT_FAILED, "the %s's %u was never acknowledged",
                    side_name(other_side(requester)), invite->status);
    machine_withdraw(signalling->pre_established->client, CLIENT_SESSION_STARTED);
    call_end(signalling->calls, MCPTT_FAILED, at, "no ACK");
    floor_end(signalling->floor, inferred(at));
}
