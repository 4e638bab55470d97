/* Which side is the client, and where both are. A capture that starts within a dialog may not say so until
 * later; the leg's records wait for that. */
#include "sessions/leg/leg.h"

/* Only a client sends REFER. Only a server is a focus, names the calling group, or offers a call in a dialog.
 */
static struct sender shown_by(const struct sip_message *sip, const struct sip_body *body)
{
    if (sip->method == SIP_REFER)
        return (struct sender){sip->status ? SERVER : CLIENT, true};
    bool offers_call = !sip->status && sip->to_tag.length && body->lengths[INFO_CALLING_USER];
    if (sip->from_focus || (!sip->status && (offers_call || body->lengths[INFO_CALLING_GROUP])))
        return (struct sender){SERVER, true};
    if (!sip->status && sip->to_tag.length &&
        (body->lengths[INFO_SESSION_TYPE] || body->sdp.implicit_request))
        return (struct sender){CLIENT, body->sdp.implicit_request};
    /* The client usually refreshes a session (TS 24.379 8.2.1), and the server usually answers an INVITE. */
    return (struct sender){sip->status ? SERVER : CLIENT, false};
}

/* A participating function names the caller both to the controlling function and to the callee. Only the
 * first gets a list of callees, or a group as its target (TS 24.379 11.1.1.3, 10.1.1.3). */
static struct sender inviter(const struct on_network *network, const struct sip_arrival *arrival)
{
    const struct sip_message *sip = arrival->sip;
    const struct sip_body *body = &network->body;
    struct sender sender = shown_by(sip, body);
    const struct sip_dialog *replaced = sip_dialog_named(&network->dialogs, sip->headers.first[SIP_REPLACES]);
    if (sender.sure)
        return sender;
    if (replaced) {
        const struct leg *leg = replaced->owner;
        return (struct sender){
            mcptt_address_equal(&arrival->datagram->src.address, &leg->ends[CLIENT].signalling) ? CLIENT
                                                                                                : SERVER,
            true};
    }
    if (!body->lengths[INFO_CALLING_USER])
        return (struct sender){CLIENT, !body->damaged};
    bool to_callee =
        !body->has_list && !sip_body_group(body).length && !sip->headers.first[SIP_PREFERRED_SERVICE].length;
    return (struct sender){to_callee ? SERVER : CLIENT, false};
}

struct sender roles_of_first(const struct on_network *network, const struct sip_arrival *arrival,
                             const struct leg *orphan)
{
    const struct sip_message *sip = arrival->sip;
    if (sip->method == SIP_INVITE && sip_starts_dialog(sip))
        return inviter(network, arrival);
    if (!orphan || sip->method == SIP_REFER)
        return shown_by(sip, &network->body);
    const struct mcptt_endpoint *described = &network->body.sdp.control.endpoint;
    bool server = described->port ? mcptt_endpoint_equal(described, &orphan->ends[SERVER].control)
                                  : !mcptt_address_equal(&arrival->datagram->src.address,
                                                         &orphan->actors[CLIENT].address);
    return (struct sender){server ? SERVER : CLIENT, true};
}

static enum sip_party sender_party(const struct sip_message *first)
{
    return first->status ? SIP_CALLEE : SIP_CALLER;
}

void roles_begin(struct leg *leg, const struct sip_arrival *arrival, struct sender sender)
{
    const struct sip_message *sip = arrival->sip;
    struct observer *observer = &leg->session.tracker->observer;
    struct roles *roles = &leg->roles;
    roles->client = sender.side == CLIENT ? sender_party(sip) : sip_other_party(sender_party(sip));
    struct mcptt_span own = sip->headers.first[roles->client == SIP_CALLER ? SIP_FROM : SIP_TO];
    struct mcptt_span other = sip->headers.first[roles->client == SIP_CALLER ? SIP_TO : SIP_FROM];
    leg_set_user(leg, sip_bare_uri(own));
    leg->ends[sender.side].signalling = arrival->datagram->src.address;
    leg->ends[other_side(sender.side)].signalling = arrival->datagram->dst.address;
    roles->guessed = !sender.sure;
    roles->other_user = roles->guessed ? span_copy(sip_bare_uri(other)) : NULL;
    /* Transitions come at once in a dialog that is under way, before a proxy's far side has been seen. */
    bool under_way = sip->method != SIP_INVITE || !sip_starts_dialog(sip);
    if (observer->settings->hindsight && !leg->session.messages && (roles->guessed || under_way)) {
        roles->holding = true;
        leg->deadlines[DEADLINE_ROLES] = arrival->at.time + observer->settings->hindsight;
        observer_hold(observer, leg->session.number);
    }
}

/* The dialog was known only from a REFER's Target-Dialog, whose tags say nothing certain of the sides. */
void roles_meet_dialog(struct leg *leg, const struct sip_arrival *arrival)
{
    const struct sip_message *sip = arrival->sip;
    const struct mcptt_datagram *datagram = arrival->datagram;
    uint64_t user = sip_uri_key(mcptt_span_of(leg->user));
    bool from_user = sip_uri_key(sip_bare_uri(sip->headers.first[SIP_FROM])) == user;
    bool to_user = sip_uri_key(sip_bare_uri(sip->headers.first[SIP_TO])) == user;
    const struct mcptt_address *requester = sip->status ? &datagram->dst.address : &datagram->src.address;
    bool requests =
        from_user != to_user ? from_user : mcptt_address_equal(requester, &leg->ends[CLIENT].signalling);
    leg->roles.client = requests ? SIP_CALLER : SIP_CALLEE;
}

enum side roles_side(const struct leg *leg, const struct sip_dialog *dialog, enum sip_party party)
{
    return party == (dialog == leg->dialog.sip ? leg->roles.client : SIP_CALLER) ? CLIENT : SERVER;
}

static void locate(struct leg *leg)
{
    const struct sip_dialog *dialog = leg->roles.first;
    for (enum sip_party party = SIP_CALLER; dialog && party <= SIP_CALLEE; party++) {
        enum side side = roles_side(leg, dialog, party);
        leg->actors[side].address = dialog->agents[party].address;
        leg->ends[side].signalling = dialog->agents[party].nearest;
    }
}

static enum mcptt_direction reversed(enum mcptt_direction direction)
{
    return direction == MCPTT_TO_SERVER ? MCPTT_TO_CLIENT : MCPTT_TO_SERVER;
}

static void amend(struct mcptt_record *record, void *context)
{
    const struct leg *leg = context;
    if (record->kind == MCPTT_TRANSITION) {
        record->transition.actor = leg->actors[record->transition.server ? SERVER : CLIENT];
    } else if (record->kind == MCPTT_MESSAGE && leg->roles.reversed) {
        record->message.direction = reversed(record->message.direction);
        record->message.user = record->message.direction == MCPTT_TO_SERVER ? leg->user : NULL;
    } else if (record->kind == MCPTT_BURST && leg->roles.reversed) {
        record->burst.direction = reversed(record->burst.direction);
        record->burst.user = record->burst.direction == MCPTT_TO_SERVER ? leg->user : NULL;
    } else if (record->kind == MCPTT_MEASUREMENT) {
        record->measurement.user = leg->user;
    }
}

void roles_release(struct leg *leg)
{
    if (leg->roles.holding)
        observer_release(&leg->session.tracker->observer, leg->session.number, amend, leg);
    leg->roles.holding = false;
    leg->deadlines[DEADLINE_ROLES] = MCPTT_NEVER;
}

static void reverse(struct leg *leg, struct moment at)
{
    struct roles *roles = &leg->roles;
    struct channel_end ends[] = {[CLIENT] = leg->ends[SERVER], [SERVER] = leg->ends[CLIENT]};
    struct burst bursts[] = {[CLIENT] = leg->bursts[SERVER], [SERVER] = leg->bursts[CLIENT]};
    flows_drop(&leg->session.tracker->flows, &leg->session.flows);
    for (enum side side = CLIENT; side <= SERVER; side++) {
        leg->ends[side] =
            (struct channel_end){.signalling = ends[side].signalling, .heard = ends[side].heard};
        leg->bursts[side] = bursts[side];
    }
    roles->client = sip_other_party(roles->client);
    roles->reversed = true;
    locate(leg);
    if (!g_strcmp0(leg->call.caller, leg->user))
        g_clear_pointer(&leg->call.caller, g_free);
    leg_set_user(leg, mcptt_span_of(roles->other_user));
    dialog_set_uri(leg, mcptt_span_of(leg_agent(leg, SERVER)->contact));
    channel_describe(leg, at);
    if (!leg_sdp(leg, CLIENT)->present)
        channel_await(leg);
}

void roles_settle(struct leg *leg, bool guessed_wrong, struct moment at)
{
    if (guessed_wrong)
        reverse(leg, at);
    leg->roles.guessed = false;
    g_clear_pointer(&leg->roles.other_user, g_free);
    roles_release(leg);
}

static bool names_address(struct mcptt_span contact)
{
    struct mcptt_address address;
    return sip_uri_address(contact, &address);
}

/* A client's Contact is its IP address, where a server's has a domain name. Many do otherwise, so this comes
 * last. */
static void settle_by_contacts(struct leg *leg, const struct sip_event *event, const struct sip_arrival *bye)
{
    enum side sender = roles_side(leg, event->dialog, event->sender);
    struct mcptt_span own = mcptt_span_of(leg_agent(leg, sender)->contact), other = bye->sip->request_uri;
    bool to_client = names_address(other);
    if (own.length ? names_address(own) != to_client : !to_client)
        roles_settle(leg, (sender == SERVER) != to_client, bye->at);
}

void roles_review(struct leg *leg, const struct sip_event *event, const struct sip_arrival *arrival)
{
    const struct sip_message *sip = arrival->sip;
    struct roles *roles = &leg->roles;
    if (event->dialog == roles->first)
        locate(leg);
    if (!roles->guessed) {
        if (roles->holding && sip->status >= 200)
            roles_release(leg);
        return;
    }
    bool initial = sip->method == SIP_INVITE && sip_starts_dialog(sip);
    struct sender shown = initial ? inviter(leg->network, arrival) : shown_by(sip, &leg->network->body);
    if (!shown.sure) {
        if (sip->method == SIP_BYE && event->effect == SIP_REQUESTED && event->dialog == leg->dialog.sip &&
            !leg->dialog.invited.frame)
            settle_by_contacts(leg, event, arrival);
        return;
    }
    enum side taken_for = roles_side(leg, event->dialog, event->sender);
    if (event->dialog != leg->dialog.sip) {
        /* A REFER outside the dialog: its sender is one of the dialog's two. */
        struct mcptt_span from = sip_bare_uri(sip->headers.first[SIP_FROM]);
        bool other =
            span_kept(leg->user, from) != span_kept(roles->other_user, from)
                ? span_kept(roles->other_user, from)
                : mcptt_address_equal(&event->dialog->agents[SIP_CALLER].nearest,
                                      &leg->ends[SERVER].signalling) &&
                      !mcptt_address_equal(&leg->ends[CLIENT].signalling, &leg->ends[SERVER].signalling);
        taken_for = other ? other_side(shown.side) : shown.side;
    }
    roles_settle(leg, taken_for != shown.side, arrival->at);
}
