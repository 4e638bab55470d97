/* What the lack of a message means (RFC 3261 17.1.1.2, 17.1.2.2, 16.8, 13.3.1.4). */
#include "sip/dialog.h"

static bool awaits_response(const struct sip_transaction *transaction)
{
    return transaction->request.count && transaction->method != SIP_ACK && !transaction->status &&
           !transaction->timed_out;
}

static bool is_unanswered(const struct sip_transaction *transaction)
{
    return awaits_response(transaction) && !transaction->acknowledged.frame && !transaction->proceeding.frame;
}

bool sip_acceptance_in_vain(const struct sip_transaction *invite, bool released)
{
    const struct sip_sends *sends = &invite->acceptance;
    mcptt_time repeating = sends->last - sends->first.time;
    if (invite->method != SIP_INVITE || invite->acceptance_judged || repeating < MANY_REPEATS)
        return false;
    /* Where the ACKs are lost beyond the capture, only the BYE at the end shows that none arrived. */
    return invite->acknowledged.time < sends->last || (released && repeating > SIP_TIMEOUT * 3 / 4);
}

static mcptt_time due_of(const struct sip_transaction *transaction)
{
    if (!awaits_response(transaction))
        return sip_acceptance_in_vain(transaction, false) ? transaction->acceptance.first.time + SIP_TIMEOUT
                                                          : transaction->last + SIP_TIMEOUT + 8 * SIP_T1;
    if (transaction->method != SIP_INVITE || !transaction->proceeding.frame ||
        transaction->acknowledged.frame)
        return MAX(transaction->request.first.time, transaction->acknowledged.time) + SIP_TIMEOUT;
    bool all_refused =
        transaction->refusal.at.time >= transaction->proceeding.time && transaction->refusal.status;
    return transaction->last + (all_refused ? SIP_TIMEOUT : SIP_TIMER_C);
}

mcptt_time sip_dialog_due(const struct sip_dialog *dialog)
{
    mcptt_time due = MCPTT_NEVER;
    for (const struct sip_transaction *transaction = dialog->transactions; transaction;
         transaction = transaction->next)
        due = MIN(due, due_of(transaction));
    return due;
}

/* No later branch was tried, and no proxy was seen to pass it on. */
static bool refusal_stands(const struct sip_transaction *transaction)
{
    return awaits_response(transaction) && transaction->refusal.status &&
           transaction->refusal.at.time >= MAX(transaction->request.first.time, transaction->proceeding.time);
}

static struct sip_event event_of(struct sip_dialog *dialog, struct sip_transaction *transaction,
                                 enum sip_effect effect, struct moment at)
{
    enum sip_party sender =
        effect == SIP_TIMED_OUT ? transaction->requester : sip_other_party(transaction->requester);
    return (struct sip_event){
        .dialog = dialog, .transaction = transaction, .effect = effect, .at = at, .sender = sender};
}

static struct sip_event refuse(struct sip_dialog *dialog, struct sip_transaction *transaction)
{
    sip_transaction_refuse(transaction);
    return event_of(dialog, transaction, SIP_REFUSED, transaction->answered);
}

/* For the response to its request, or else for the ACK of its 2xx. */
static struct sip_event wait_no_longer(struct sip_dialog *dialog, struct sip_transaction *transaction)
{
    mcptt_time due = due_of(transaction);
    if (awaits_response(transaction)) {
        transaction->timed_out = true;
        transaction->last = due;
        return event_of(dialog, transaction, transaction->acknowledged.frame ? SIP_NO_EFFECT : SIP_TIMED_OUT,
                        (struct moment){due, transaction->request.first.frame});
    }
    transaction->acceptance_judged = true;
    return event_of(dialog, transaction, SIP_UNACKNOWLEDGED,
                    (struct moment){due, transaction->answered.frame});
}

struct sip_event sip_dialog_expire(struct sip_dialog *dialog)
{
    mcptt_time due = sip_dialog_due(dialog);
    struct sip_transaction **place = &dialog->transactions;
    while (*place && due_of(*place) != due)
        place = &(*place)->next;
    struct sip_transaction *transaction = *place;
    if (!transaction)
        return (struct sip_event){.dialog = dialog};
    if (refusal_stands(transaction))
        return refuse(dialog, transaction);
    if (awaits_response(transaction) || sip_acceptance_in_vain(transaction, false))
        return wait_no_longer(dialog, transaction);
    *place = transaction->next;
    sip_transaction_free(transaction);
    return (struct sip_event){.dialog = dialog};
}

/* The last repeat comes T1 before the timeout, and nothing follows it that would carry a capture that far. */
static bool all_sent(const struct sip_sends *sends)
{
    return sends->last - sends->first.time > SIP_TIMEOUT - 2 * SIP_T1;
}

bool sip_dialog_conclude(struct sip_dialog *dialog, struct sip_event *event)
{
    for (struct sip_transaction *transaction = dialog->transactions; transaction;
         transaction = transaction->next) {
        if (refusal_stands(transaction)) {
            *event = refuse(dialog, transaction);
            return true;
        }
        if (is_unanswered(transaction)
                ? all_sent(&transaction->request)
                : sip_acceptance_in_vain(transaction, false) && all_sent(&transaction->acceptance)) {
            *event = wait_no_longer(dialog, transaction);
            return true;
        }
    }
    return false;
}

bool sip_dialog_awaits_response(const struct sip_dialog *dialog)
{
    for (const struct sip_transaction *transaction = dialog->transactions; transaction;
         transaction = transaction->next)
        if (is_unanswered(transaction))
            return true;
    return false;
}
