/* Which side is the client, and where both are. A capture that starts within a dialog may not say so until
 * later; the leg's records wait for that. */
#include "sessions/leg/roles.h"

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
static struct sender inviter(const struct role_evidence *evidence)
{
    const struct sip_arrival *arrival = evidence->arrival;
    const struct sip_message *sip = arrival->sip;
    const struct sip_body *body = evidence->body;
    struct sender sender = shown_by(sip, body);
    if (sender.sure)
        return sender;
    if (evidence->replaced) {
        bool same = mcptt_address_equal(&arrival->datagram->src.address,
                                        &evidence->replaced->ends[CLIENT].signalling);
        return (struct sender){same ? CLIENT : SERVER, true};
    }
    if (!body->lengths[INFO_CALLING_USER])
        return (struct sender){CLIENT, !body->damaged};
    bool to_callee =
        !body->has_list && !sip_body_group(body).length && !sip->headers.first[SIP_PREFERRED_SERVICE].length;
    return (struct sender){to_callee ? SERVER : CLIENT, false};
}

struct sender roles_of_first(const struct role_evidence *evidence, const struct channel *without_sip)
{
    const struct sip_arrival *arrival = evidence->arrival;
    const struct sip_message *sip = arrival->sip;
    if (is_initial_invite(sip))
        return inviter(evidence);
    if (!without_sip || sip->method == SIP_REFER)
        return shown_by(sip, evidence->body);
    const struct mcptt_endpoint *described = &evidence->body->sdp.control.endpoint;
    const struct mcptt_address *client = &without_sip->base->actors[CLIENT].address,
                               origin = sip_origin(arrival);
    bool server = described->port ? mcptt_endpoint_equal(described, &without_sip->ends[SERVER].control)
                                  : !mcptt_address_equal(&arrival->datagram->src.address, client) &&
                                        !mcptt_address_equal(&origin, client);
    return (struct sender){server ? SERVER : CLIENT, true};
}

static enum sip_party sender_party(const struct sip_message *first)
{
    return first->status ? SIP_CALLEE : SIP_CALLER;
}

void roles_begin(struct roles *roles, const struct sip_arrival *arrival, struct sender sender)
{
    const struct sip_message *sip = arrival->sip;
    struct observer *observer = &roles->base->session.tracker->observer;
    roles->dialog->client = sender.side == CLIENT ? sender_party(sip) : sip_other_party(sender_party(sip));
    struct mcptt_span own = sip->headers.first[roles->dialog->client == SIP_CALLER ? SIP_FROM : SIP_TO];
    struct mcptt_span other = sip->headers.first[roles->dialog->client == SIP_CALLER ? SIP_TO : SIP_FROM];
    leg_set_user(roles->base, sip_bare_uri(own));
    roles->channel->ends[sender.side].signalling = arrival->datagram->src.address;
    roles->channel->ends[other_side(sender.side)].signalling = arrival->datagram->dst.address;
    roles->guessed = !sender.sure;
    roles->other_user = roles->guessed ? span_copy(sip_bare_uri(other)) : NULL;
    /* Transitions come at once in a dialog that is under way, before a proxy's far side has been seen. */
    bool under_way = !is_initial_invite(sip);
    if (observer->settings->hindsight && !roles->base->session.messages && (roles->guessed || under_way)) {
        roles->holding = true;
        roles->due = arrival->at.time + observer->settings->hindsight;
        observer_hold(observer, roles->base->session.number);
    }
}

/* The dialog was known only from a REFER's Target-Dialog, whose tags say nothing certain of the sides. */
void roles_meet_dialog(struct roles *roles, const struct sip_arrival *arrival)
{
    const struct sip_message *sip = arrival->sip;
    const struct mcptt_datagram *datagram = arrival->datagram;
    uint64_t user = sip_uri_key(mcptt_span_of(roles->base->user));
    bool from_user = sip_uri_key(sip_bare_uri(sip->headers.first[SIP_FROM])) == user;
    bool to_user = sip_uri_key(sip_bare_uri(sip->headers.first[SIP_TO])) == user;
    const struct mcptt_address *requester = sip->status ? &datagram->dst.address : &datagram->src.address;
    bool requests = from_user != to_user
                        ? from_user
                        : mcptt_address_equal(requester, &roles->channel->ends[CLIENT].signalling);
    roles->dialog->client = requests ? SIP_CALLER : SIP_CALLEE;
}

static void locate(struct roles *roles)
{
    const struct sip_dialog *dialog = roles->first;
    for (enum sip_party party = SIP_CALLER; dialog && party <= SIP_CALLEE; party++) {
        enum side side = dialog_side(roles->dialog, dialog, party);
        roles->base->actors[side].address = dialog->agents[party].address;
        roles->channel->ends[side].signalling = dialog->agents[party].nearest;
    }
}

static enum mcptt_direction reversed(enum mcptt_direction direction)
{
    return direction == MCPTT_TO_SERVER ? MCPTT_TO_CLIENT : MCPTT_TO_SERVER;
}

static void amend(struct mcptt_record *record, void *context)
{
    const struct roles *roles = context;
    if (record->kind == MCPTT_TRANSITION) {
        record->transition.actor = roles->base->actors[record->transition.server ? SERVER : CLIENT];
    } else if (record->kind == MCPTT_MESSAGE && roles->reversed) {
        record->message.direction = reversed(record->message.direction);
        record->message.user =
            record->message.direction == MCPTT_TO_SERVER ? leg_user_name(roles->base) : NULL;
    } else if (record->kind == MCPTT_BURST && roles->reversed) {
        record->burst.direction = reversed(record->burst.direction);
        record->burst.user = record->burst.direction == MCPTT_TO_SERVER ? leg_user_name(roles->base) : NULL;
    } else if (record->kind == MCPTT_MEASUREMENT) {
        record->measurement.user = leg_user_name(roles->base);
    }
}

void roles_release(struct roles *roles)
{
    if (roles->holding)
        observer_release(&roles->base->session.tracker->observer, roles->base->session.number, amend, roles);
    roles->holding = false;
    roles->due = MCPTT_NEVER;
}

static void reverse(struct roles *roles, struct moment at)
{
    struct channel_end ends[] = {
        [CLIENT] = roles->channel->ends[SERVER], [SERVER] = roles->channel->ends[CLIENT]};
    struct burst bursts[] = {
        [CLIENT] = roles->speech->bursts[SERVER], [SERVER] = roles->speech->bursts[CLIENT]};
    flows_drop(&roles->base->session.tracker->flows, &roles->base->session.flows);
    for (enum side side = CLIENT; side <= SERVER; side++) {
        roles->channel->ends[side] =
            (struct channel_end){.signalling = ends[side].signalling, .heard = ends[side].heard};
        roles->speech->bursts[side] = bursts[side];
    }
    roles->dialog->client = sip_other_party(roles->dialog->client);
    roles->reversed = true;
    locate(roles);
    if (!g_strcmp0(roles->calls->current.caller, roles->base->user))
        g_clear_pointer(&roles->calls->current.caller, g_free);
    leg_set_user(roles->base, mcptt_span_of(roles->other_user));
    dialog_set_uri(roles->dialog, mcptt_span_of(dialog_agent(roles->dialog, SERVER)->contact));
    channel_describe(roles->channel, at);
    if (!dialog_sdp(roles->dialog, CLIENT)->present)
        channel_await(roles->channel);
}

void roles_settle(struct roles *roles, bool guessed_wrong, struct moment at)
{
    if (guessed_wrong)
        reverse(roles, at);
    roles->guessed = false;
    g_clear_pointer(&roles->other_user, g_free);
    roles_release(roles);
}

static bool names_address(struct mcptt_span contact)
{
    struct mcptt_address address;
    return sip_uri_address(contact, &address);
}

/* A client's Contact is its IP address, where a server's has a domain name. Many do otherwise, so this comes
 * last. */
static void settle_by_contacts(struct roles *roles, const struct sip_event *event,
                               const struct sip_arrival *bye)
{
    enum side sender = dialog_side(roles->dialog, event->dialog, event->sender);
    struct mcptt_span own = mcptt_span_of(dialog_agent(roles->dialog, sender)->contact),
                      other = bye->sip->request_uri;
    bool to_client = names_address(other);
    if (own.length ? names_address(own) != to_client : !to_client)
        roles_settle(roles, (sender == SERVER) != to_client, bye->at);
}

void roles_review(struct roles *roles, const struct sip_event *event, const struct role_evidence *evidence)
{
    const struct sip_arrival *arrival = evidence->arrival;
    const struct sip_message *sip = arrival->sip;
    if (event->dialog == roles->first)
        locate(roles);
    if (!roles->guessed) {
        if (roles->holding && sip->status >= 200)
            roles_release(roles);
        return;
    }
    bool initial = is_initial_invite(sip);
    struct sender shown = initial ? inviter(evidence) : shown_by(sip, evidence->body);
    if (!shown.sure) {
        if (sip->method == SIP_BYE && event->effect == SIP_REQUESTED && event->dialog == roles->dialog->sip &&
            !roles->dialog->invited.frame)
            settle_by_contacts(roles, event, arrival);
        return;
    }
    enum side taken_for = dialog_side(roles->dialog, event->dialog, event->sender);
    if (event->dialog != roles->dialog->sip) {
        /* A REFER outside the dialog: its sender is one of the dialog's two. */
        struct mcptt_span from = sip_bare_uri(sip->headers.first[SIP_FROM]);
        bool other = span_kept(roles->base->user, from) != span_kept(roles->other_user, from)
                         ? span_kept(roles->other_user, from)
                         : mcptt_address_equal(&event->dialog->agents[SIP_CALLER].nearest,
                                               &roles->channel->ends[SERVER].signalling) &&
                               !mcptt_address_equal(&roles->channel->ends[CLIENT].signalling,
                                                    &roles->channel->ends[SERVER].signalling);
        taken_for = other ? other_side(shown.side) : shown.side;
    }
    roles_settle(roles, taken_for != shown.side, arrival->at);
}
