/* One message in its dialog: which transaction and fork it belongs to, and what it does. */
#include "sip/forks.h"
#include "sip/offer.h"

static enum sip_party requester_of(const struct sip_dialog *dialog, const struct sip_message *sip)
{
    uint64_t tag = sip_tag_key(sip->from_tag);
    if (!sip->to_tag.length)
        return SIP_CALLER;
    /* Test tools may give both ends one tag. */
    if (tag == sip_tag_key(sip->to_tag) && dialog->uris[SIP_CALLER] != dialog->uris[SIP_CALLEE] &&
        sip_uri_key(sip_uri(sip->headers.first[SIP_FROM])) == dialog->uris[SIP_CALLEE])
        return SIP_CALLEE;
    return tag == dialog->agents[SIP_CALLER].tag ? SIP_CALLER : SIP_CALLEE;
}

static uint64_t callee_tag_of(const struct sip_message *sip, enum sip_party requester)
{
    return sip_tag_key(requester == SIP_CALLER ? sip->to_tag : sip->from_tag);
}

static uint64_t transaction_key(uint32_t cseq, struct mcptt_span method, enum sip_party requester)
{
    return mcptt_hash((uint64_t)cseq << 1 | requester, method.data, method.length);
}

static struct sip_transaction *find_transaction(const struct sip_dialog *dialog,
                                                const struct sip_message *sip, struct mcptt_span method)
{
    enum sip_party requester = requester_of(dialog, sip);
    uint64_t key = transaction_key(sip->cseq, method, requester), tag = callee_tag_of(sip, requester);
    struct sip_transaction *transaction = dialog->transactions;
    while (transaction &&
           (transaction->key != key || (tag && transaction->callee_tag && transaction->callee_tag != tag)))
        transaction = transaction->next;
    return transaction;
}

bool sip_dialog_knows(const struct sip_dialog *dialog, const struct sip_message *sip)
{
    return find_transaction(dialog, sip, sip->method_name);
}

/* An INVITE that still rings outlives the PRACKs and UPDATEs within it. */
static void make_room(struct sip_dialog *dialog)
{
    struct sip_transaction **oldest = NULL;
    unsigned count = 0;
    for (struct sip_transaction **place = &dialog->transactions; *place; place = &(*place)->next, count++)
        if (!oldest || (*place)->method != SIP_INVITE || (*place)->status)
            oldest = place;
    if (count < SIP_MAX_TRANSACTIONS)
        return;
    struct sip_transaction *transaction = *oldest;
    *oldest = transaction->next;
    sip_transaction_free(transaction);
}

static struct sip_transaction *add_transaction(struct sip_dialog *dialog, const struct sip_message *sip)
{
    struct sip_transaction *transaction = g_new0(struct sip_transaction, 1);
    make_room(dialog);
    transaction->next = dialog->transactions;
    transaction->method = sip->method;
    transaction->requester = requester_of(dialog, sip);
    transaction->key = transaction_key(sip->cseq, sip->method_name, transaction->requester);
    if (!sip->status || sip->method != SIP_INVITE)
        transaction->callee_tag = callee_tag_of(sip, transaction->requester);
    return dialog->transactions = transaction;
}

static void begin(struct sip_dialog *dialog, const struct sip_arrival *arrival)
{
    const struct sip_message *sip = arrival->sip;
    const struct mcptt_datagram *datagram = arrival->datagram;
    struct sip_agent *caller = &dialog->agents[SIP_CALLER], *callee = &dialog->agents[SIP_CALLEE];
    dialog->seen = true;
    dialog->first_cseq = sip->cseq;
    dialog->uris[SIP_CALLER] = sip_uri_key(sip_uri(sip->headers.first[SIP_FROM]));
    dialog->uris[SIP_CALLEE] = sip_uri_key(sip_uri(sip->headers.first[SIP_TO]));
    caller->tag = sip_tag_key(sip->from_tag);
    caller->address = caller->nearest = sip->status ? datagram->dst.address : datagram->src.address;
    callee->address = callee->nearest = sip->status ? datagram->src.address : datagram->dst.address;
    if (!sip->status && sip->to_tag.length) {
        callee->tag = sip_tag_key(sip->to_tag);
        callee->confirmed = true;
    }
}

/* A proxy on the path has put its own address in Record-Route. */
static bool comes_from_proxy(const struct sip_arrival *arrival)
{
    const struct sip_headers *headers = &arrival->sip->headers;
    for (unsigned i = 0; headers->first[SIP_RECORD_ROUTE].length && i < headers->count; i++) {
        struct mcptt_span routes = headers->lines[i].value;
        struct mcptt_address address;
        while (headers->lines[i].header == SIP_RECORD_ROUTE && routes.length)
            if (sip_uri_address(sip_uri(sip_next_value(&routes)), &address) &&
                mcptt_address_equal(&address, &arrival->datagram->src.address))
                return true;
    }
    return false;
}

/* Until the dialog's first request has its answer, each hop may bring the capture closer to an agent. */
static void locate(struct sip_agent *requester, struct sip_agent *responder,
                   const struct sip_arrival *arrival, const struct sip_place *place, bool answered)
{
    const struct sip_message *sip = arrival->sip;
    const struct mcptt_datagram *datagram = arrival->datagram;
    if (place->outermost) {
        requester->address = requester->nearest = sip->status ? datagram->dst.address : datagram->src.address;
        if (sip->headers.via_count > 1)
            sip_via_address(sip->headers.last_via, &requester->address);
    }
    if (!place->innermost || answered || sip->status == 100 || sip->status >= 300)
        return;
    responder->address = responder->nearest = sip->status ? datagram->src.address : datagram->dst.address;
    if (sip->status && comes_from_proxy(arrival))
        sip_uri_address(sip_uri(sip->headers.first[SIP_CONTACT]), &responder->address);
}

static void note_contact(struct sip_agent *agent, const struct sip_message *sip)
{
    struct mcptt_span contact = sip->headers.first[SIP_CONTACT];
    if (!contact.length || sip->status >= 300 || (sip->method != SIP_INVITE && sip->method != SIP_UPDATE))
        return;
    span_keep(&agent->contact, sip_uri(contact));
    agent->focus = sip->from_focus;
}

/* The ACK of a 2xx has a branch of its own; that of a refusal has the INVITE's (RFC 3261 17.1.1.3). */
static bool acknowledges_acceptance(const struct sip_transaction *invite, const struct sip_message *ack,
                                    const struct sip_agent *callee)
{
    if (!invite)
        return true;
    if (invite->status / 100 == 2 && callee->confirmed)
        return true;
    return invite->status < 300 && !sip_transaction_has_branch(invite, ack, false) &&
           (invite->status || !invite->refusal.status || callee->tag);
}

/* An ACK shows how its INVITE ended if the capture lacks the response. */
static enum sip_effect follow_ack(struct sip_dialog *dialog, const struct sip_arrival *arrival,
                                  struct sip_agent **callee)
{
    const struct sip_message *sip = arrival->sip;
    struct sip_transaction *invite = find_transaction(dialog, sip, SPAN("INVITE"));
    if (!acknowledges_acceptance(invite, sip, *callee)) {
        if (!invite->status && !sip_transaction_has_branch(invite, sip, true))
            invite->acknowledged = arrival->at;
        return SIP_NO_EFFECT;
    }
    *callee = sip_fork_of(dialog, callee_tag_of(sip, requester_of(dialog, sip)), true);
    (*callee)->confirmed = true;
    if (invite)
        invite->acknowledged = arrival->at;
    return SIP_REQUESTED;
}

/* Returns whether another fork takes its place. */
static bool end_fork(struct sip_dialog *dialog, struct sip_agent *callee)
{
    callee->ended = true;
    return callee == &dialog->agents[SIP_CALLEE] && sip_change_fork(dialog);
}

/* Whether a CANCEL, or its response, is a proxy's for a branch that has lost. */
static bool cancels_branch(const struct sip_dialog *dialog, const struct sip_message *sip)
{
    const struct sip_transaction *invite = find_transaction(dialog, sip, SPAN("INVITE"));
    return invite && invite->status / 100 == 2 && sip_transaction_has_branch(invite, sip, true);
}

static enum sip_effect follow_request(struct sip_dialog *dialog, const struct sip_arrival *arrival,
                                      struct sip_agent **callee)
{
    const struct sip_message *sip = arrival->sip;
    if (sip->method == SIP_ACK)
        return follow_ack(dialog, arrival, callee);
    if (sip->method == SIP_CANCEL) {
        /* A proxy cancels the branches that have lost. */
        const struct sip_transaction *invite = find_transaction(dialog, sip, SPAN("INVITE"));
        return invite && (invite->status || sip_transaction_has_branch(invite, sip, true)) ? SIP_NO_EFFECT
                                                                                           : SIP_REQUESTED;
    }
    return sip->method == SIP_BYE && end_fork(dialog, *callee) ? SIP_FORK_CHANGED : SIP_REQUESTED;
}

/* Refusals and what belongs to them create no dialog, so they choose no fork. */
static bool chooses_fork(const struct sip_message *sip)
{
    if (sip->status)
        return sip->status > 100 && sip->status < 300 && sip->method != SIP_CANCEL && sip->method != SIP_BYE;
    return sip->method != SIP_ACK && sip->method != SIP_CANCEL;
}

struct sip_event sip_dialog_follow(struct sip_dialog *dialog, const struct sip_arrival *arrival,
                                   const struct sdp *sdp)
{
    const struct sip_message *sip = arrival->sip;
    if (!dialog->seen)
        begin(dialog, arrival);
    if (sip_starts_dialog(sip)) {
        dialog->seen_starting = true;
        dialog->agents[SIP_CALLER].tag = sip_tag_key(sip->from_tag);
    }
    struct sip_transaction *transaction = find_transaction(dialog, sip, sip->method_name);
    transaction = transaction ? transaction : add_transaction(dialog, sip);
    transaction->last = arrival->at.time;
    bool answered = transaction->status;
    struct sip_place place = sip->status ? sip_transaction_response(transaction, arrival)
                                         : sip_transaction_request(transaction, arrival);
    enum sip_party requester = transaction->requester;
    struct sip_event event = {.dialog = dialog,
                              .transaction = transaction,
                              .at = arrival->at,
                              .sends = place.sends,
                              .sender = sip->status ? sip_other_party(requester) : requester};

    struct sip_agent *own = &dialog->agents[SIP_CALLEE], *caller = &dialog->agents[SIP_CALLER];
    uint64_t former_tag = own->tag, tag = sip->status == 100 ? 0 : callee_tag_of(sip, requester);
    bool unchosen = !chooses_fork(sip) && !own->confirmed && sip->method != SIP_BYE;
    struct sip_agent *callee = unchosen ? own : sip_fork_of(dialog, tag, chooses_fork(sip));
    bool located = callee->confirmed && answered;
    if (sip->status / 100 == 2 && (sip->method == SIP_INVITE || sip->method == SIP_REFER))
        callee->confirmed = true;
    bool first_request =
        requester == SIP_CALLER && (!transaction->callee_tag || sip->cseq == dialog->first_cseq);
    if (first_request && sip->method != SIP_CANCEL && sip->method != SIP_ACK)
        locate(caller, callee, arrival, &place, located);

    if (!sip->status && place.sends.latest == SIP_FIRST_SEND) {
        event.effect = follow_request(dialog, arrival, &callee);
    } else if (!sip->status && sip->method == SIP_ACK) {
        follow_ack(dialog, arrival, &callee);
    } else if (place.decides) {
        event.effect = transaction->status < 300 ? SIP_ACCEPTED : SIP_REFUSED;
        event.at = transaction->answered;
        dialog->may_retry = !own->confirmed && sip_invites_retry(transaction->status);
        if (sip->method == SIP_BYE && event.effect == SIP_ACCEPTED && !transaction->request.count &&
            end_fork(dialog, callee))
            event.effect = SIP_FORK_CHANGED;
    }
    /* A NOTIFY need not bear the tag of the 2xx (RFC 6665 4.1.2.4). */
    bool other_fork = callee != own && sip->method != SIP_NOTIFY;
    if (other_fork && event.effect != SIP_REFUSED && event.effect != SIP_FORK_CHANGED)
        event.effect = SIP_NO_EFFECT;
    event.of_other_fork = sip->method == SIP_CANCEL ? cancels_branch(dialog, sip)
                                                    : event.effect == SIP_FORK_CHANGED ||
                                                          (other_fork && event.effect == SIP_NO_EFFECT);

    struct sip_agent *sender = event.sender == SIP_CALLER ? caller : callee;
    if (place.sends.latest == SIP_FIRST_SEND && event.effect != SIP_FORK_CHANGED)
        note_contact(sender, sip);
    /* What the caller tells another fork is not what it has told its own. */
    if (sip->status < 300 && (callee == own || sender == callee))
        event.described =
            sip_describe(sender, transaction, arrival, sdp, place.sends.latest) && callee == own;
    if (event.effect == SIP_REFUSED) {
        event.described |= sip_withdraw_offer(requester == SIP_CALLER ? caller : callee, transaction);
        callee->ended &= sip->method != SIP_BYE || !sip_invites_retry(sip->status);
    }
    event.described |= own->tag != former_tag && own->sdp;
    return event;
}
