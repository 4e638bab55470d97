/* BYE: releasing a session (TS 24.379 8.4). It outlives a BYE that is challenged (RFC 3261 15.1.1, 22.2). */
#include "sessions/leg/leg.h"

static void release(struct leg *leg, struct moment at, enum side requester, enum side prover,
                    const char *reason)
{
    /* While the sides are a guess, only its name can be said of who hung up. */
    const char *name = requester == CLIENT ? leg->user : leg->roles.other_user;
    bool by_name = leg->roles.guessed && !leg->dialog.invited.frame && name;
    if (!leg->dialog.replaced_by)
        session_outcome(&leg->session, leg->dialog.phase == DIALOG_EARLY ? MCPTT_CANCELLED : MCPTT_COMPLETED,
                        "released by %s%s%s%s", by_name ? "" : "the ", by_name ? name : side_name(requester),
                        reason ? ": " : "", reason ? reason : "");
    leg_stop(leg, at, prover, true);
}

void bye_confirm(struct leg *leg)
{
    struct dialog *dialog = &leg->dialog;
    if (dialog->phase != DIALOG_RELEASING)
        return;
    dialog->phase = dialog->release.from;
    release(leg, dialog->release.at, dialog->release.by, dialog->release.by, dialog->release.reason);
}

/* A BYE from the callee, or in the midst of a call, shows a 2xx and an ACK that the capture lacks. */
static bool was_established(const struct leg *leg, const struct signal *signal)
{
    return leg->dialog.phase == DIALOG_ESTABLISHED || signal->transaction->requester == SIP_CALLEE ||
           leg->has_media || leg->ends[CLIENT].heard_control;
}

void bye_request(struct leg *leg, const struct signal *signal)
{
    struct dialog *dialog = &leg->dialog;
    struct mcptt_span reason = SPAN("");
    signal->transaction->purpose = FOR_RELEASE;
    if (leg_has_ended(leg) || !dialog->sip)
        return;
    for (const struct sip_transaction *invite = dialog->sip->transactions; invite; invite = invite->next)
        if (invite->requester != signal->transaction->requester && sip_acceptance_in_vain(invite, true))
            invite_unacknowledged(leg, invite, signal->at);
    if (dialog->phase == DIALOG_EARLY && was_established(leg, signal)) {
        dialog->phase = DIALOG_ESTABLISHED;
        leg->call.accepted = signal->at;
    }
    sip_parameter(signal->sip->headers.first[SIP_REASON], "text", &reason);
    g_free(dialog->release.reason);
    dialog->release.reason = span_copy(reason);
    dialog->release.at = signal->at;
    dialog->release.by = signal->from;
    dialog->release.from = dialog->phase;
    dialog->phase = DIALOG_RELEASING;
    leg->deadlines[DEADLINE_RELEASE] = signal->at.time + CHALLENGE_TIME;
    if (!leg->session.tracker->observer.settings->hindsight)
        bye_confirm(leg);
}

static void go_on(struct leg *leg, struct moment at)
{
    struct dialog *dialog = &leg->dialog;
    bool stopped = dialog->phase == DIALOG_ENDED;
    dialog->phase = dialog->release.from;
    leg->deadlines[DEADLINE_RELEASE] = leg->deadlines[DEADLINE_CLOSE] = MCPTT_NEVER;
    if (!stopped)
        return;
    machine_settle(&leg->client);
    machine_settle(&leg->participating);
    if (leg->session.outcome != MCPTT_FAILED) {
        leg->session.outcome = MCPTT_ONGOING;
        g_clear_pointer(&leg->session.reason, g_free);
    }
    if (leg_is_pre_established(leg))
        leg_promote(leg, at);
}

void bye_answered(struct leg *leg, const struct signal *signal)
{
    const struct sip_transaction *bye = signal->transaction;
    if (bye->status == 401 || bye->status == 407 || bye->status == 491) {
        if (leg_has_ended(leg) && bye->request.count &&
            leg->dialog.release.at.frame == bye->request.first.frame)
            go_on(leg, signal->at);
        return;
    }
    bye_confirm(leg);
    if (!leg_has_ended(leg) && bye->status < 300)
        release(leg, signal->at, other_side(signal->from), signal->from, NULL);
    if (signal->from == CLIENT)
        machine_confirm(&leg->client, CLIENT_SESSION_STOPPED, seen(signal->at));
    else
        machine_confirm(&leg->participating, PF_SESSION_STOPPED, seen(signal->at));
}
