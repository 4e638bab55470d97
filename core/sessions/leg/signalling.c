/* From the SIP layer's events to what they mean for a leg. */
#include "sessions/leg/signalling.h"

// clang-format off
static const char *const purpose_names[PURPOSE_COUNT] = {
    [FOR_SET_UP]           = "sets up the session",
    [FOR_CALL]             = "starts a call",
    [FOR_LEAVING]          = "leaves the call",
    [FOR_MODIFICATION]     = "modifies the session",
    [FOR_EMERGENCY]        = "upgrades the call",
    [FOR_IMMINENT_PERIL]   = "upgrades the call",
    [FOR_END_OF_EMERGENCY] = "cancels the emergency",
    [FOR_END_OF_PERIL]     = "cancels the imminent peril",
    [FOR_REFRESH]          = "refreshes the session",
    [FOR_RELEASE]          = "releases the session",
};
// clang-format on

static void drop_dialog(struct signalling *signalling, struct sip_dialog **dialog)
{
    if (signalling->roles->first == *dialog)
        signalling->roles->first = NULL;
    sip_dialog_free(&signalling->dialog->directory->dialogs, g_steal_pointer(dialog));
}

struct sip_dialog *signalling_add_refer_dialog(struct signalling *signalling, const struct sip_message *sip)
{
    struct sip_dialog **refers = signalling->dialog->refers;
    drop_dialog(signalling, &refers[REFER_DIALOGS - 1]);
    for (unsigned i = REFER_DIALOGS - 1; i; i--)
        refers[i] = refers[i - 1];
    return refers[0] = sip_dialog_new(&signalling->dialog->directory->dialogs,
                                      sip->headers.first[SIP_CALL_ID], signalling->dialog->owner);
}

static void on_request(struct signalling *signalling, const struct dialog_event *event)
{
    const struct sip_message *sip = event->sip;
    if (sip->method == SIP_BYE)
        bye_request(signalling, event);
    else if (leg_has_ended(signalling->base))
        return;
    else if (is_initial_invite(sip))
        invite_request(signalling, event);
    else if (sip->method == SIP_INVITE || sip->method == SIP_UPDATE)
        change_request(signalling, event);
    else if (sip->method == SIP_ACK)
        invite_acknowledged(signalling, event);
    else if (sip->method == SIP_REFER)
        refer_request(signalling, event);
    else if (sip->method == SIP_NOTIFY)
        refer_notified(signalling, event);
    else if (sip->method == SIP_INFO)
        change_info(signalling, event);
    signalling->dialog->cancelled |= sip->method == SIP_CANCEL && signalling->base->phase == DIALOG_EARLY;
    signalling->dialog->prack |= sip->method == SIP_PRACK;
}

static void on_response(struct signalling *signalling, const struct dialog_event *event, bool accepted)
{
    enum sip_method method = event->transaction->method;
    if (method == SIP_BYE)
        bye_answered(signalling, event);
    else if (leg_has_ended(signalling->base) ||
             (method != SIP_INVITE && method != SIP_UPDATE && method != SIP_REFER))
        return;
    else if (!accepted)
        refusal_take(signalling, event);
    else if (method == SIP_REFER)
        refer_answered(signalling, event);
    else if (method == SIP_INVITE && signalling->base->phase == DIALOG_EARLY)
        invite_accepted(signalling, event);
    else
        change_accepted(signalling, event);
}

void signalling_act(struct signalling *signalling, const struct sip_event *source, struct dialog_event *event)
{
    event->transaction = source->transaction;
    event->from = dialog_side(signalling->dialog, source->dialog, source->sender);
    event->at = source->at;
    event->of_other_fork = source->of_other_fork;
    if (source->described && source->dialog == signalling->dialog->sip && !leg_has_ended(signalling->base))
        channel_describe(signalling->channel, source->at);
    switch (source->effect) {
    case SIP_REQUESTED:
        g_assert(event->sip); /* no timer makes a request */
        on_request(signalling, event);
        break;
    case SIP_ACCEPTED:
    case SIP_REFUSED:
        on_response(signalling, event, source->effect == SIP_ACCEPTED);
        break;
    case SIP_TIMED_OUT:
        refusal_time_out(signalling, event);
        break;
    case SIP_UNACKNOWLEDGED:
        invite_unacknowledged(signalling, source->transaction, source->at);
        break;
    case SIP_FORK_CHANGED:
        dialog_set_uri(signalling->dialog, mcptt_span_of(dialog_agent(signalling->dialog, SERVER)->contact));
        break;
    case SIP_NO_EFFECT:
        break;
    }
}

void signalling_expire(struct signalling *signalling)
{
    mcptt_time asked = signalling->dialog->sip_due;
    struct sip_dialog *dialog = dialog_update_due(signalling->dialog);
    if (signalling->dialog->sip_due > asked)
        return;
    struct sip_event source = sip_dialog_expire(dialog);
    signalling_act(signalling, &source, &(struct dialog_event){0});
    /* A NOTIFY may still come for a call that rings. */
    bool rings = signalling->calls->requested ||
                 (signalling->calls->current.active && !signalling->calls->current.connected);
    for (unsigned i = 0; i < REFER_DIALOGS && !rings; i++)
        if (signalling->dialog->refers[i] && signalling->dialog->refers[i]->seen &&
            !signalling->dialog->refers[i]->transactions)
            drop_dialog(signalling, &signalling->dialog->refers[i]);
    dialog_update_due(signalling->dialog);
    dialog_update_size(signalling->dialog);
}

void signalling_conclude(struct signalling *signalling)
{
    struct sip_event source;
    for (unsigned n = 0; n <= REFER_DIALOGS; n++)
        while (dialog_nth(signalling->dialog, n) &&
               sip_dialog_conclude(dialog_nth(signalling->dialog, n), &source))
            signalling_act(signalling, &source, &(struct dialog_event){0});
}

void signalling_emit(struct signalling *signalling, const struct dialog_event *event)
{
    const struct sip_transaction *transaction = event->transaction;
    struct packet *packet = event->packet;
    bool of_call = !leg_is_pre_established(signalling->base) || transaction->purpose == FOR_LEAVING;
    packet->call = of_call ? signalling->calls->current.number : transaction->subject;
    const struct leg_call *call = packet->call == signalling->calls->current.number
                                      ? &signalling->calls->current
                                      : call_numbered(signalling->calls, packet->call);
    packet->priority = call && packet->call ? call->priority : MCPTT_NORMAL;
    packet->direction = direction_from(event->from);
    packet->user = event->from == CLIENT ? leg_user_name(signalling->base) : NULL;
    if (observer_wants(&signalling->base->session.tracker->observer, MCPTT_MESSAGE)) {
        bool gives_up =
            transaction->method == SIP_BYE || transaction->method == SIP_CANCEL || event->sip->status >= 300;
        if (event->of_other_fork)
            message_add_text(packet->message, FIELD_PURPOSE,
                             mcptt_span_of(gives_up ? "of a fork that is given up" : "of another fork"));
        else if (!event->sip->status)
            message_add_text(packet->message, FIELD_PURPOSE,
                             mcptt_span_of(purpose_names[transaction->purpose]));
        sip_list_fields(event->sip, event->body, packet->message);
    }
    tracker_message(signalling->base->session.tracker, &signalling->base->session, packet);
}
