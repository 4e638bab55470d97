/* BYE: releasing a session (TS 24.379 8.4). It outlives a BYE that is challenged (RFC 3261 15.1.1, 22.2). */
#include "sessions/leg/signalling.h"

static void release(struct signalling *signalling, struct moment at, enum side requester, enum side prover,
                    const char *reason)
{
    /* While the sides are a guess, only its name can be said of who hung up. */
    const char *name = requester == CLIENT ? signalling->base->user : signalling->roles->other_user;
    bool by_name = signalling->roles->guessed && !signalling->dialog->invited.frame && name;
    if (!signalling->dialog->replaced_by)
        session_outcome(&signalling->base->session,
                        signalling->base->phase == DIALOG_EARLY ? MCPTT_CANCELLED : MCPTT_COMPLETED,
                        "released by %s%s%s%s", by_name ? "" : "the ", by_name ? name : side_name(requester),
                        reason ? ": " : "", reason ? reason : "");
    end_session(&signalling->ending, at, prover, true);
}

void bye_confirm(struct signalling *signalling)
{
    struct leg_dialog *dialog = signalling->dialog;
    if (signalling->base->phase != DIALOG_RELEASING)
        return;
    signalling->base->phase = dialog->release.from;
    release(signalling, dialog->release.at, dialog->release.by, dialog->release.by, dialog->release.reason);
}

/* A BYE from the callee, or in the midst of a call, shows a 2xx and an ACK that the capture lacks. */
static bool was_established(const struct signalling *signalling, const struct dialog_event *event)
{
    return signalling->base->phase == DIALOG_ESTABLISHED || event->transaction->requester == SIP_CALLEE ||
           signalling->channel->has_media || signalling->channel->ends[CLIENT].heard_control;
}

void bye_request(struct signalling *signalling, const struct dialog_event *event)
{
    struct leg_dialog *dialog = signalling->dialog;
    struct mcptt_span reason = SPAN("");
    event->transaction->purpose = FOR_RELEASE;
    if (leg_has_ended(signalling->base) || !dialog->sip)
        return;
    for (const struct sip_transaction *invite = dialog->sip->transactions; invite; invite = invite->next)
        if (invite->requester != event->transaction->requester && sip_acceptance_in_vain(invite, true))
            invite_unacknowledged(signalling, invite, event->at);
    if (signalling->base->phase == DIALOG_EARLY && was_established(signalling, event)) {
        signalling->base->phase = DIALOG_ESTABLISHED;
        call_accept(&signalling->calls->current, event->at);
    }
    sip_parameter(event->sip->headers.first[SIP_REASON], "text", &reason);
    g_free(dialog->release.reason);
    dialog->release.reason = span_copy(reason);
    dialog->release.at = event->at;
    dialog->release.by = event->from;
    dialog->release.from = signalling->base->phase;
    signalling->base->phase = DIALOG_RELEASING;
    signalling->dialog->release_due = event->at.time + CHALLENGE_TIME;
    if (!signalling->base->session.tracker->observer.settings->hindsight)
        bye_confirm(signalling);
}

static void go_on(struct signalling *signalling, struct moment at)
{
    struct leg_dialog *dialog = signalling->dialog;
    bool stopped = signalling->base->phase == DIALOG_ENDED;
    signalling->base->phase = dialog->release.from;
    signalling->dialog->release_due = signalling->dialog->close_due = MCPTT_NEVER;
    if (!stopped)
        return;
    machine_settle(signalling->pre_established->client);
    machine_settle(signalling->pre_established->participating);
    if (signalling->base->session.outcome != MCPTT_FAILED) {
        signalling->base->session.outcome = MCPTT_ONGOING;
        g_clear_pointer(&signalling->base->session.reason, g_free);
    }
    if (leg_is_pre_established(signalling->base))
        pre_established_recognise(signalling->pre_established, at);
}

void bye_answered(struct signalling *signalling, const struct dialog_event *event)
{
    const struct sip_transaction *bye = event->transaction;
    if (bye->status == 401 || bye->status == 407 || bye->status == 491) {
        if (leg_has_ended(signalling->base) && bye->request.count &&
            signalling->dialog->release.at.frame == bye->request.first.frame)
            go_on(signalling, event->at);
        return;
    }
    bye_confirm(signalling);
    if (!leg_has_ended(signalling->base) && bye->status < 300)
        release(signalling, event->at, other_side(event->from), event->from, NULL);
    if (event->from == CLIENT)
        machine_confirm(signalling->pre_established->client, CLIENT_SESSION_STOPPED, seen(event->at));
    else
        machine_confirm(signalling->pre_established->participating, PF_SESSION_STOPPED, seen(event->at));
}
