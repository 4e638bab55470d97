/* From a SIP message to its leg, which it may open. */
#include "sessions/leg/leg.h"

static bool names_mcptt(const struct sip_message *sip, const struct sip_body *body)
{
    const struct mcptt_span *headers = sip->headers.first;
    /* A refresh without a body has only its Contact to show. */
    if (sip->to_tag.length && !sip->body.length && span_has(headers[SIP_CONTACT], "+g.3gpp.mcptt"))
        return true;
    return body->sdp.control_lines || body->has_info || span_has(headers[SIP_ACCEPT_CONTACT], "mcptt") ||
           span_has(headers[SIP_PREFERRED_SERVICE], "mcptt") ||
           span_has(headers[SIP_ASSERTED_SERVICE], "mcptt");
}

static struct role_evidence evidence_of(const struct on_network *network, const struct sip_arrival *arrival)
{
    struct mcptt_span replaces = arrival->sip->headers.first[SIP_REPLACES];
    const struct sip_dialog *named =
        replaces.length ? sip_dialog_named(&network->directory.dialogs, replaces) : NULL;
    const struct leg *replaced = named ? named->owner : NULL;
    return (struct role_evidence){arrival, &network->body, replaced ? &replaced->channel : NULL};
}

/* ---- Finding or opening the leg ---- */

/* A leg known only by its control packets that this SDP, or else this client, belongs to. */
static struct leg *find_by_channel(struct on_network *network, const struct sdp *sdp,
                                   const struct mcptt_address *client)
{
    struct mcptt_endpoint wanted = endpoint_is_usable(&sdp->control.endpoint)
                                       ? sdp->control.endpoint
                                       : (struct mcptt_endpoint){*client, 0};
    struct flow *flow = flows_find(&network->tracker->flows, &wanted, &ANY_HOST);
    if (!flow || flow->next != flow || flow->session->type != network->leg_type)
        return NULL;
    return leg_of(flow)->base.phase == DIALOG_UNSEEN ? leg_of(flow) : NULL;
}

/* A leg whose floor messages have only just overtaken this INVITE of the server. */
static struct leg *find_ahead_of_invite(struct on_network *network, const struct sdp *sdp,
                                        const struct mcptt_address *client, mcptt_time now)
{
    if (now - network->last_floor_only >= OVERTAKING)
        return NULL;
    struct flow *first = flows_find(&network->tracker->flows, &ANY_HOST, &sdp->control.endpoint),
                *flow = first;
    struct leg *found = NULL;
    /* Behind a proxy the INVITE does not go to the client's address; then the server's port must say enough.
     */
    for (unsigned count = 0; flow && count < INDEX_MAX_SEARCH; count++) {
        struct leg *leg = leg_of(flow);
        if (flow->session->kind == MCPTT_FLOOR_ONLY && leg->base.phase == DIALOG_UNSEEN &&
            now - leg->base.session.first.time < OVERTAKING && !leg->channel.ends[CLIENT].heard) {
            if (mcptt_address_equal(&leg->base.actors[CLIENT].address, client))
                return leg;
            found = flow->next == flow ? leg : NULL;
        }
        flow = flow->next == first ? NULL : flow->next;
    }
    return found;
}

/* A leg that so far is only control packets, and that this SIP is about. */
static struct leg *find_without_sip(struct on_network *network, const struct sip_arrival *arrival)
{
    static const struct sdp none;
    const struct sip_message *sip = arrival->sip;
    const struct mcptt_datagram *datagram = arrival->datagram;
    const struct sdp *sdp = &network->body.sdp;
    struct role_evidence evidence = evidence_of(network, arrival);
    if (is_initial_invite(sip))
        return roles_of_first(&evidence, NULL).side == SERVER
                   ? find_ahead_of_invite(network, sdp, &datagram->dst.address, arrival->at.time)
                   : NULL;
    struct mcptt_address origin = sip_origin(arrival);
    sdp = sip->method == SIP_REFER ? &none : sdp;
    struct leg *leg = find_by_channel(network, sdp, &datagram->src.address);
    leg = leg ? leg : find_by_channel(network, sdp, &origin);
    if (sip->method != SIP_REFER)
        return leg ? leg : find_by_channel(network, sdp, &datagram->dst.address);
    /* A session that is in use starts no call, so such a REFER is on another of the client's. */
    bool in_use = leg && leg->use && leg->use->calls.current.active &&
                  arrival->at.time - leg->base.session.last.time < SIP_TIMEOUT;
    return in_use && network->body.has_list ? NULL : leg;
}

/* What the floor messages ahead of an INVITE were taken for never happened. */
static void forget_overtaking(struct leg *leg)
{
    machine_withdraw(leg->use->floor.machine, U_CALL_STARTED);
    call_forget(&leg->use->calls);
}

static struct sip_dialog *add_refer_dialog(struct leg *leg, const struct sip_message *sip)
{
    leg_use(leg);
    struct signalling signalling = leg_signalling(leg);
    return signalling_add_refer_dialog(&signalling, sip);
}

static struct sip_dialog *open_leg(struct on_network *network, const struct sip_arrival *arrival)
{
    const struct sip_message *sip = arrival->sip;
    const struct mcptt_span *headers = sip->headers.first;
    const struct sip_body *body = &network->body;
    bool initial = is_initial_invite(sip), refer = sip->method == SIP_REFER;
    bool on_demand = !refer && (initial || sip->status ? invite_is_for_call(sip, body) : sip->from_focus);
    struct leg *without_sip = find_without_sip(network, arrival), *leg = without_sip;
    struct role_evidence evidence = evidence_of(network, arrival);
    struct sender sender = roles_of_first(&evidence, without_sip ? &without_sip->channel : NULL);
    const struct mcptt_address *ends[] = {&arrival->datagram->src.address, &arrival->datagram->dst.address};
    if (!leg)
        leg = leg_open(network, on_demand ? MCPTT_ON_DEMAND : MCPTT_PRE_ESTABLISHED, arrival->at,
                       ends[sender.side != CLIENT], ends[sender.side != SERVER]);
    if (!leg)
        return NULL;
    if (without_sip && initial)
        forget_overtaking(leg);
    if (on_demand && leg->base.session.kind == MCPTT_FLOOR_ONLY)
        leg->base.session.kind = MCPTT_ON_DEMAND;
    roles_begin(&leg->roles, arrival, (struct sender){sender.side, sender.sure || without_sip});

    struct leg_dialog *dialog = &leg->dialog;
    struct mcptt_span target = refer ? sip_token(headers[SIP_TARGET_DIALOG]) : SPAN("");
    bool outside = refer && !sip->to_tag.length;
    if (!outside || target.length)
        dialog->sip =
            sip_dialog_new(&network->directory.dialogs, outside ? target : headers[SIP_CALL_ID], leg);
    struct sip_dialog *first = outside ? add_refer_dialog(leg, sip) : dialog->sip;
    leg->roles.first = !without_sip || initial ? first : NULL;
    if (refer)
        dialog_set_uri(&leg->dialog, span_first(sip->request_uri, span_index(sip->request_uri, '?')));
    bool sets_up = initial || (sip->status && !leg->channel.ends[CLIENT].heard_control);
    leg->base.phase = sets_up ? DIALOG_EARLY : DIALOG_ESTABLISHED;
    return first;
}

static bool may_open(const struct sip_message *sip)
{
    if (sip->status)
        return sip->status / 100 == 2 && sip->method == SIP_INVITE && sip->body.length;
    return sip->method == SIP_INVITE || sip->method == SIP_UPDATE || sip->method == SIP_REFER;
}

/* A server may give many sessions the same URI. */
static bool is_referrers(const void *thing, const void *context)
{
    const struct leg *leg = thing;
    const struct sip_arrival *arrival = context;
    if (leg->dialog.surely_on_demand)
        return false;
    return span_kept(leg->base.user, sip_bare_uri(arrival->sip->headers.first[SIP_FROM])) ||
           (mcptt_address_equal(&leg->base.actors[CLIENT].address, &arrival->datagram->src.address) &&
            !leg->dialog.by_uri.older && !leg->dialog.by_uri.newer);
}

/* A REFER outside the session's dialog names it in Target-Dialog (RFC 4538), or else only by its URI. */
static struct leg *referred_leg(struct on_network *network, const struct sip_arrival *arrival)
{
    const struct sip_message *sip = arrival->sip;
    if (!sip->headers.first[SIP_TARGET_DIALOG].length)
        return index_find(&network->directory.by_uri, sip_uri_key(sip->request_uri), is_referrers, arrival);
    const struct sip_dialog *named =
        sip_dialog_named(&network->directory.dialogs, sip->headers.first[SIP_TARGET_DIALOG]);
    return named ? named->owner : NULL;
}

static struct sip_dialog *find_dialog(struct on_network *network, const struct sip_arrival *arrival)
{
    const struct sip_message *sip = arrival->sip;
    struct sip_dialog *dialog = sip_dialog_of(&network->directory.dialogs, sip);
    if (dialog) {
        const struct leg *leg = dialog->owner;
        return leg_has_ended(&leg->base) && is_initial_invite(sip) && !sip_dialog_knows(dialog, sip) ? NULL
                                                                                                     : dialog;
    }
    struct leg *leg = sip->method == SIP_REFER && !sip->status ? referred_leg(network, arrival) : NULL;
    return leg && leg_may_be_used(leg) ? add_refer_dialog(leg, sip) : NULL;
}

/* ---- One message ---- */

/* The replaced session ends with the BYE that should follow; failing that, here. */
static void replace(struct leg *leg, struct moment at)
{
    const struct sip_dialog *named =
        sip_dialog_named(&leg->dialog.directory->dialogs, mcptt_span_of(leg->dialog.replaces));
    struct leg *old = named ? named->owner : NULL;
    if (!old || old == leg || leg_has_ended(&old->base))
        return;
    old->dialog.replaced = at;
    old->dialog.replaced_by = leg->base.session.number;
    old->dialog.replaced_due = at.time + SIP_TIMEOUT;
    session_outcome(&old->base.session, MCPTT_REPLACED, "by session %u, whose INVITE has Replaces",
                    leg->base.session.number);
    leg_schedule(old);
}

/* No SDP has been read, or the capture has cut it before its control channel. */
static bool channel_is_unnamed(const struct leg *leg, const struct sip_arrival *arrival)
{
    const struct sdp *client = dialog_sdp(&leg->dialog, CLIENT), *server = dialog_sdp(&leg->dialog, SERVER);
    return (!client->present && !server->present) ||
           (arrival->datagram->missing && !client->control.endpoint.port && !server->control.endpoint.port);
}

static void follow(struct on_network *network, struct sip_dialog *dialog, const struct sip_arrival *arrival,
                   struct packet *packet)
{
    const struct sip_message *sip = arrival->sip;
    const struct sip_body *body = &network->body;
    struct leg *leg = dialog->owner;
    leg_use(leg);
    if (dialog == leg->dialog.sip && !dialog->seen && dialog != leg->roles.first && leg->dialog.uri &&
        sip->method != SIP_REFER)
        roles_meet_dialog(&leg->roles, arrival);
    /* The message may be what a SIP timer was waiting for, so those come after it. */
    leg->dialog.sip_due = MCPTT_NEVER;
    leg_catch_up(leg, arrival->at.time);
    struct sip_event source = sip_dialog_follow(dialog, arrival, &body->sdp);
    struct role_evidence evidence = evidence_of(network, arrival);
    roles_review(&leg->roles, &source, &evidence);

    message_start(packet->message, MCPTT_SIP, packet->datagram->octets, packet->datagram->length);
    sip_name(sip, packet->message);
    sip_body_defects(sip, body, packet->datagram->missing, packet->message);
    if (source.sends.latest != SIP_FIRST_SEND)
        session_link(&leg->base.session, source.sends.latest == SIP_COPY ? MCPTT_COPIES : MCPTT_REPEATS,
                     packet->at, source.sends.first, NULL);
    else if (sip->status >= 200)
        session_link(&leg->base.session, MCPTT_ANSWERS, packet->at, source.transaction->request.first,
                     sip_method_name(sip->method));
    if (source.sends.latest == SIP_REPEAT)
        leg_report_repeat(&leg->base, packet, "RFC 3261 17", source.sends.first, source.sends.count);

    struct dialog_event event = {.sip = sip, .body = body, .packet = packet};
    struct signalling signalling = leg_signalling(leg);
    signalling_act(&signalling, &source, &event);
    if (signalling.established.frame)
        replace(leg, signalling.established);
    leg->channel.ends[event.from].heard = true;
    /* The SDP inside a REFER is the call's, and does not describe the session's channel. */
    if (leg->base.phase == DIALOG_ESTABLISHED && dialog == leg->roles.first &&
        !leg->channel.ends[CLIENT].control.port && channel_is_unnamed(leg, arrival))
        channel_await(&leg->channel);
    calls_tell_facts(&leg->use->calls, packet->at);
    if (source.sends.latest != SIP_COPY)
        signalling_emit(&signalling, &event);
    dialog_update_due(&leg->dialog);
    dialog_update_size(&leg->dialog);
    leg_settle(leg);
}

static void follow_early_response(struct on_network *network, struct sip_dialog *dialog,
                                  const struct sip_message *request, struct mcptt_message *message)
{
    struct observer *observer = &network->tracker->observer;
    struct sip_early_response early;
    struct sip_message sip;
    if (request->status || !sip_take_response(&network->early_responses, request, observer->stamp, &early))
        return;
    struct packet packet = {.datagram = &early.datagram,
                            .message = message,
                            .at = {observer->now, early.datagram.frame},
                            .stamp = early.stamp};
    sip_parse((struct mcptt_span){(const char *)early.datagram.octets, early.datagram.length}, &sip);
    sip_body_parse(network->parser, &sip, &network->body);
    follow(network, dialog, &(struct sip_arrival){&sip, packet.datagram, packet.at}, &packet);
    g_free((void *)early.datagram.octets);
}

struct session *on_network_sip(struct on_network *network, const struct sip_message *sip,
                               struct packet *packet)
{
    struct sip_arrival arrival = {sip, packet->datagram, packet->at};
    if (!sip->headers.first[SIP_CALL_ID].length)
        return NULL;
    struct sip_dialog *dialog = find_dialog(network, &arrival);
    if (dialog || may_open(sip))
        sip_body_parse(network->parser, sip, &network->body);
    if (!dialog && may_open(sip) && names_mcptt(sip, &network->body))
        dialog = open_leg(network, &arrival);
    if (!dialog) {
        if (sip->method == SIP_REFER && sip->status / 100 == 2)
            dialog_note_unseen_refer(&network->directory, &arrival);
        if ((sip->status >= 300 && sip->method == SIP_INVITE) || sip->method == SIP_REFER)
            network->tracker->kept =
                sip_keep_response(&network->early_responses, &arrival, network->tracker->observer.stamp);
        return NULL;
    }
    struct leg *leg = dialog->owner;
    if (sip->method == SIP_INVITE && network->body.has_info && !leg_may_be_used(leg))
        return NULL;
    follow(network, dialog, &arrival, packet);
    follow_early_response(network, dialog, sip, packet->message);
    return &leg->base.session;
}
