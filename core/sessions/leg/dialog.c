/* From a SIP message to its leg, and from the SIP layer's events to what they mean for it. */
#include "sessions/leg/leg.h"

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

void dialog_set_uri(struct leg *leg, struct mcptt_span uri)
{
    struct dialog *dialog = &leg->dialog;
    g_free(dialog->uri);
    dialog->uri = span_copy(uri);
    if (dialog->uri)
        index_add(&leg->network->by_uri, &dialog->by_uri, sip_uri_key(uri), leg);
    else
        index_remove(&leg->network->by_uri, &dialog->by_uri);
}

static void drop_dialog(struct leg *leg, struct sip_dialog **dialog)
{
    if (leg->roles.first == *dialog)
        leg->roles.first = NULL;
    sip_dialog_free(&leg->network->dialogs, g_steal_pointer(dialog));
}

void dialog_clear(struct leg *leg)
{
    struct dialog *dialog = &leg->dialog;
    drop_dialog(leg, &dialog->sip);
    for (unsigned i = 0; i < REFER_DIALOGS; i++)
        drop_dialog(leg, &dialog->refers[i]);
    dialog_set_uri(leg, SPAN(""));
    g_free(leg->roles.other_user);
    g_free(dialog->challenge);
    g_free(dialog->release.reason);
    g_free(dialog->replaces);
    g_free(dialog->focus.warning);
}

/* ---- Finding or opening the leg ---- */

static bool names_mcptt(const struct sip_message *sip, const struct sip_body *body)
{
    const struct mcptt_span *headers = sip->headers.first;
    return body->sdp.control_lines || body->has_info || span_has(headers[SIP_ACCEPT_CONTACT], "mcptt") ||
           span_has(headers[SIP_PREFERRED_SERVICE], "mcptt") ||
           span_has(headers[SIP_ASSERTED_SERVICE], "mcptt");
}

static bool is_initial_invite(const struct sip_message *sip)
{
    return sip->method == SIP_INVITE && sip_starts_dialog(sip);
}

bool dialog_is_call(const struct sip_message *sip, const struct sip_body *body)
{
    const struct mcptt_span *headers = sip->headers.first;
    return body->lengths[INFO_SESSION_TYPE] || body->lengths[INFO_CALLING_USER] || body->has_list ||
           headers[SIP_REPLACES].length || sip->from_focus ||
           (body->damaged && span_starts(headers[SIP_CONTENT_TYPE], "multipart/"));
}

static struct sip_dialog *add_refer_dialog(struct leg *leg, const struct sip_message *sip)
{
    struct sip_dialog **refers = leg->dialog.refers;
    drop_dialog(leg, &refers[REFER_DIALOGS - 1]);
    for (unsigned i = REFER_DIALOGS - 1; i; i--)
        refers[i] = refers[i - 1];
    return refers[0] = sip_dialog_new(&leg->network->dialogs, sip->headers.first[SIP_CALL_ID], leg);
}

/* A leg that so far is only control packets, and that this SIP is about. */
static struct leg *find_orphan(struct on_network *network, const struct sip_arrival *arrival)
{
    static const struct sdp none;
    const struct sip_message *sip = arrival->sip;
    const struct mcptt_datagram *datagram = arrival->datagram;
    const struct sdp *sdp = &network->body.sdp;
    if (is_initial_invite(sip))
        return roles_of_first(network, arrival, NULL).side == SERVER
                   ? channel_find_overtaker(network, sdp, &datagram->dst.address, arrival->at.time)
                   : NULL;
    if (sip->method != SIP_REFER)
        return channel_find_orphan(network, sdp, &datagram->src.address);
    /* A session that is in use starts no call, so such a REFER is on another of the client's. */
    struct leg *leg = channel_find_orphan(network, &none, &datagram->src.address);
    bool in_use = leg && leg->call.active && arrival->at.time - leg->session.last.time < SIP_TIMEOUT;
    return in_use && network->body.has_list ? NULL : leg;
}

/* What the floor messages ahead of an INVITE were taken for never happened. */
static void forget_overtaking(struct leg *leg)
{
    machine_withdraw(&leg->floor, U_CALL_STARTED);
    call_forget(leg);
}

static struct sip_dialog *open_leg(struct on_network *network, const struct sip_arrival *arrival)
{
    const struct sip_message *sip = arrival->sip;
    const struct mcptt_span *headers = sip->headers.first;
    const struct sip_body *body = &network->body;
    bool initial = is_initial_invite(sip), refer = sip->method == SIP_REFER;
    bool on_demand = !refer && (initial || sip->status ? dialog_is_call(sip, body) : sip->from_focus);
    struct leg *orphan = find_orphan(network, arrival), *leg = orphan;
    struct sender sender = roles_of_first(network, arrival, orphan);
    const struct mcptt_address *ends[] = {&arrival->datagram->src.address, &arrival->datagram->dst.address};
    if (!leg)
        leg = leg_open(network, on_demand ? MCPTT_ON_DEMAND : MCPTT_PRE_ESTABLISHED, arrival->at,
                       ends[sender.side != CLIENT], ends[sender.side != SERVER]);
    if (!leg)
        return NULL;
    if (orphan && initial)
        forget_overtaking(leg);
    if (on_demand && leg->session.kind == MCPTT_FLOOR_ONLY)
        leg->session.kind = MCPTT_ON_DEMAND;
    roles_begin(leg, arrival, (struct sender){sender.side, sender.sure || orphan});

    struct dialog *dialog = &leg->dialog;
    struct mcptt_span target = refer ? sip_token(headers[SIP_TARGET_DIALOG]) : SPAN("");
    bool outside = refer && !sip->to_tag.length;
    if (!outside || target.length)
        dialog->sip = sip_dialog_new(&network->dialogs, outside ? target : headers[SIP_CALL_ID], leg);
    struct sip_dialog *first = outside ? add_refer_dialog(leg, sip) : dialog->sip;
    leg->roles.first = !orphan || initial ? first : NULL;
    if (refer)
        dialog_set_uri(leg, span_first(sip->request_uri, span_index(sip->request_uri, '?')));
    bool sets_up = initial || (sip->status && !leg->ends[CLIENT].heard_control);
    dialog->phase = sets_up ? DIALOG_EARLY : DIALOG_ESTABLISHED;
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
    return span_kept(leg->user, sip_bare_uri(arrival->sip->headers.first[SIP_FROM])) ||
           (mcptt_address_equal(&leg->actors[CLIENT].address, &arrival->datagram->src.address) &&
            !leg->dialog.by_uri.older && !leg->dialog.by_uri.newer);
}

/* A REFER outside the session's dialog names it in Target-Dialog (RFC 4538), or else only by its URI. */
static struct leg *referred_leg(struct on_network *network, const struct sip_arrival *arrival)
{
    const struct sip_message *sip = arrival->sip;
    if (!sip->headers.first[SIP_TARGET_DIALOG].length)
        return index_find(&network->by_uri, sip_uri_key(sip->request_uri), is_referrers, arrival);
    const struct sip_dialog *named =
        sip_dialog_named(&network->dialogs, sip->headers.first[SIP_TARGET_DIALOG]);
    return named ? named->owner : NULL;
}

static struct sip_dialog *find_dialog(struct on_network *network, const struct sip_arrival *arrival)
{
    const struct sip_message *sip = arrival->sip;
    struct sip_dialog *dialog = sip_dialog_of(&network->dialogs, sip);
    if (dialog) {
        const struct leg *leg = dialog->owner;
        return leg_has_ended(leg) && is_initial_invite(sip) && !sip_dialog_knows(dialog, sip) ? NULL : dialog;
    }
    struct leg *leg = sip->method == SIP_REFER && !sip->status ? referred_leg(network, arrival) : NULL;
    return leg ? add_refer_dialog(leg, sip) : NULL;
}

/* ---- Events ---- */

static void on_request(struct leg *leg, const struct signal *signal)
{
    const struct sip_message *sip = signal->sip;
    if (sip->method == SIP_BYE)
        bye_request(leg, signal);
    else if (leg_has_ended(leg))
        return;
    else if (is_initial_invite(sip))
        invite_request(leg, signal);
    else if (sip->method == SIP_INVITE || sip->method == SIP_UPDATE)
        change_request(leg, signal);
    else if (sip->method == SIP_ACK)
        invite_acknowledged(leg, signal);
    else if (sip->method == SIP_REFER)
        refer_request(leg, signal);
    else if (sip->method == SIP_NOTIFY)
        refer_notified(leg, signal);
    else if (sip->method == SIP_INFO)
        change_info(leg, signal);
    leg->dialog.cancelled |= sip->method == SIP_CANCEL && leg->dialog.phase == DIALOG_EARLY;
    leg->dialog.prack |= sip->method == SIP_PRACK;
}

static void on_response(struct leg *leg, const struct signal *signal, bool accepted)
{
    enum sip_method method = signal->transaction->method;
    if (method == SIP_BYE)
        bye_answered(leg, signal);
    else if (leg_has_ended(leg) || (method != SIP_INVITE && method != SIP_UPDATE && method != SIP_REFER))
        return;
    else if (!accepted)
        refusal_take(leg, signal);
    else if (method == SIP_REFER)
        refer_answered(leg, signal);
    else if (method == SIP_INVITE && leg->dialog.phase == DIALOG_EARLY)
        invite_accepted(leg, signal);
    else
        change_accepted(leg, signal);
}

static void act(struct leg *leg, const struct sip_event *event, struct signal *signal)
{
    signal->transaction = event->transaction;
    signal->from = roles_side(leg, event->dialog, event->sender);
    signal->at = event->at;
    if (event->described && event->dialog == leg->dialog.sip && !leg_has_ended(leg))
        channel_describe(leg, event->at);
    switch (event->effect) {
    case SIP_REQUESTED:
        on_request(leg, signal);
        break;
    case SIP_ACCEPTED:
    case SIP_REFUSED:
        on_response(leg, signal, event->effect == SIP_ACCEPTED);
        break;
    case SIP_TIMED_OUT:
        refusal_time_out(leg, signal);
        break;
    case SIP_UNACKNOWLEDGED:
        invite_unacknowledged(leg, event->transaction, event->at);
        break;
    case SIP_FORK_CHANGED:
        dialog_set_uri(leg, mcptt_span_of(leg_agent(leg, SERVER)->contact));
        break;
    case SIP_NO_EFFECT:
        break;
    }
}

/* ---- Timers ---- */

/* The session's own dialog, then those of its REFERs. Any may be NULL. */
static struct sip_dialog *nth_dialog(const struct leg *leg, unsigned n)
{
    return n ? leg->dialog.refers[n - 1] : leg->dialog.sip;
}

static struct sip_dialog *set_deadline(struct leg *leg)
{
    struct sip_dialog *first = NULL;
    leg->deadlines[DEADLINE_SIP] = MCPTT_NEVER;
    for (unsigned n = 0; n <= REFER_DIALOGS; n++) {
        mcptt_time due = nth_dialog(leg, n) ? sip_dialog_due(nth_dialog(leg, n)) : MCPTT_NEVER;
        if (due < leg->deadlines[DEADLINE_SIP]) {
            leg->deadlines[DEADLINE_SIP] = due;
            first = nth_dialog(leg, n);
        }
    }
    return first;
}

void dialog_expire(struct leg *leg)
{
    mcptt_time asked = leg->deadlines[DEADLINE_SIP];
    struct sip_dialog *dialog = set_deadline(leg);
    if (leg->deadlines[DEADLINE_SIP] > asked)
        return;
    struct sip_event event = sip_dialog_expire(dialog);
    act(leg, &event, &(struct signal){0});
    /* A NOTIFY may still come for a call that rings. */
    bool rings = leg->requested || (leg->call.active && !leg->call.connected);
    for (unsigned i = 0; i < REFER_DIALOGS && !rings; i++)
        if (leg->dialog.refers[i] && leg->dialog.refers[i]->seen && !leg->dialog.refers[i]->transactions)
            drop_dialog(leg, &leg->dialog.refers[i]);
    set_deadline(leg);
}

void dialog_conclude(struct leg *leg)
{
    struct sip_event event;
    for (unsigned n = 0; n <= REFER_DIALOGS; n++)
        while (nth_dialog(leg, n) && sip_dialog_conclude(nth_dialog(leg, n), &event))
            act(leg, &event, &(struct signal){0});
}

bool dialog_awaits_response(const struct leg *leg)
{
    for (unsigned n = 0; n <= REFER_DIALOGS; n++)
        if (nth_dialog(leg, n) && sip_dialog_awaits_response(nth_dialog(leg, n)))
            return true;
    return false;
}

/* ---- One message ---- */

static void hand_on(struct leg *leg, const struct signal *signal)
{
    const struct sip_transaction *transaction = signal->transaction;
    struct packet *packet = signal->packet;
    bool of_call = !leg_is_pre_established(leg) || transaction->purpose == FOR_LEAVING;
    packet->call = of_call ? leg->call.number : transaction->subject;
    const struct call *call =
        packet->call == leg->call.number ? &leg->call : call_numbered(leg, packet->call);
    packet->priority = call && packet->call ? call->priority : MCPTT_NORMAL;
    packet->direction = direction_from(signal->from);
    packet->user = signal->from == CLIENT ? leg->user : NULL;
    if (observer_wants(&leg->session.tracker->observer, MCPTT_MESSAGE)) {
        if (!signal->sip->status)
            message_add_text(packet->message, FIELD_PURPOSE,
                             mcptt_span_of(purpose_names[transaction->purpose]));
        sip_list_fields(signal->sip, signal->body, packet->message);
    }
    tracker_message(leg->session.tracker, &leg->session, packet);
}

static void follow(struct leg *leg, struct sip_dialog *dialog, const struct sip_arrival *arrival,
                   struct packet *packet)
{
    const struct sip_message *sip = arrival->sip;
    const struct sip_body *body = &leg->network->body;
    if (dialog == leg->dialog.sip && !dialog->seen && dialog != leg->roles.first && leg->dialog.uri &&
        sip->method != SIP_REFER)
        roles_meet_dialog(leg, arrival);
    /* The message may be what a SIP timer was waiting for, so those come after it. */
    leg->deadlines[DEADLINE_SIP] = MCPTT_NEVER;
    leg_catch_up(leg, arrival->at.time);
    struct sip_event event = sip_dialog_follow(dialog, arrival, &body->sdp);
    roles_review(leg, &event, arrival);

    message_start(packet->message, MCPTT_SIP, packet->datagram->octets, packet->datagram->length);
    sip_name(sip, packet->message);
    sip_body_defects(sip, body, packet->datagram->missing, packet->message);
    if (event.sends.latest != SIP_FIRST_SEND)
        session_link(&leg->session, event.sends.latest == SIP_COPY ? MCPTT_COPIES : MCPTT_REPEATS, packet->at,
                     event.sends.first, NULL);
    else if (sip->status >= 200)
        session_link(&leg->session, MCPTT_ANSWERS, packet->at, event.transaction->request.first,
                     sip_method_name(sip->method));
    if (event.sends.latest == SIP_REPEAT)
        leg_retransmission(leg, packet, "RFC 3261 17", event.sends.first, event.sends.count);

    struct signal signal = {.sip = sip, .body = body, .packet = packet};
    act(leg, &event, &signal);
    leg->ends[signal.from].heard = true;
    /* The SDP inside a REFER is the call's, and does not describe the session's channel. */
    if (leg->dialog.phase == DIALOG_ESTABLISHED && !leg->dialog.invited.frame && dialog == leg->roles.first &&
        !leg->ends[CLIENT].control.port && !leg_sdp(leg, CLIENT)->present && !leg_sdp(leg, SERVER)->present)
        channel_await(leg);
    if (event.sends.latest != SIP_COPY)
        hand_on(leg, &signal);
    set_deadline(leg);
    leg_schedule(leg);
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
    follow(dialog->owner, dialog, &(struct sip_arrival){&sip, packet.datagram, packet.at}, &packet);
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
        if (sip->status >= 300 || sip->method == SIP_REFER)
            network->tracker->kept =
                sip_keep_response(&network->early_responses, &arrival, network->tracker->observer.stamp);
        return NULL;
    }
    struct leg *leg = dialog->owner;
    follow(leg, dialog, &arrival, packet);
    follow_early_response(network, dialog, sip, packet->message);
    return &leg->session;
}
