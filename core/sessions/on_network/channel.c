/* Which control and media packets belong to a leg: by SDP, by ICE candidate, through a NAT, or with no SIP.
 */
#include "sessions/on_network/leg.h"

/* The same IP packet at two capture points. No on-network timer repeats a message this soon. */
#define SAME_PACKET_ELSEWHERE (250 * MCPTT_MILLISECOND)
#define NEIGHBOURING_PORTS 4

static struct leg *leg_of(const struct flow *flow)
{
    return (struct leg *)flow->session;
}

static bool usable(const struct mcptt_endpoint *endpoint)
{
    return endpoint->port && mcptt_address_known(&endpoint->address);
}

static void add_flows(struct leg *leg, enum flow_use use, const struct sdp_stream *client,
                      const struct sdp_stream *server)
{
    struct session *session = &leg->session;
    if (usable(&client->endpoint))
        session_flow(session, use, client->endpoint, ANY_HOST);
    if (!usable(&server->endpoint))
        return;
    session_flow(session, use, ANY_HOST, server->endpoint);
    session_flow(session, use, (struct mcptt_endpoint){leg->ends[CLIENT].signalling, 0}, server->endpoint);
    for (unsigned i = 0; i < client->candidate_count; i++)
        session_flow(session, use, client->candidates[i], server->endpoint);
    for (unsigned i = 0; i < server->candidate_count; i++)
        session_flow(session, use, ANY_HOST, server->candidates[i]);
    if (usable(&client->endpoint))
        session_flow(session, use, client->endpoint, server->endpoint);
}

void channel_describe(struct leg *leg, enum side side, const struct sdp *sdp, struct moment at)
{
    struct channel_end *end = &leg->ends[side], *client = &leg->ends[CLIENT], *server = &leg->ends[SERVER];
    if (!sdp->control.endpoint.port && !sdp->audio.endpoint.port)
        return;
    bool moved = !mcptt_endpoint_equal(&sdp->control.endpoint, &end->sdp.control.endpoint);
    bool changed = moved || !mcptt_endpoint_equal(&sdp->audio.endpoint, &end->sdp.audio.endpoint) ||
                   sdp->control.candidate_count || sdp->audio.candidate_count;
    end->sdp = *sdp;
    if (moved) {
        end->described = at;
        if (!mcptt_endpoint_equal(&sdp->control.endpoint, &end->control))
            end->control = ANY_HOST;
        if (usable(&sdp->control.endpoint))
            session_channel(&leg->session, sdp->control.endpoint, at);
    }
    if (changed) {
        add_flows(leg, FLOW_MEDIA, &client->sdp.audio, &server->sdp.audio);
        add_flows(leg, FLOW_CONTROL, &client->sdp.control, &server->sdp.control);
    }
}

void channel_await(struct leg *leg)
{
    session_flow(&leg->session, FLOW_CONTROL, (struct mcptt_endpoint){leg->actors[CLIENT].address, 0},
                 ANY_HOST);
}

struct leg *channel_find_orphan(struct on_network *network, const struct sdp *sdp,
                                const struct mcptt_address *client)
{
    struct mcptt_endpoint wanted =
        usable(&sdp->control.endpoint) ? sdp->control.endpoint : (struct mcptt_endpoint){*client, 0};
    struct flow *flow = flows_find(&network->scene->flows, &wanted, &ANY_HOST);
    if (!flow || flow->next != flow || !flow->session->on_network)
        return NULL;
    return leg_of(flow)->dialog.phase == DIALOG_UNSEEN ? leg_of(flow) : NULL;
}

static enum side sender(struct flow_match match)
{
    return match.from_near ? CLIENT : SERVER;
}

static const struct mcptt_endpoint *endpoint_of(const struct mcptt_datagram *datagram, enum side from,
                                                enum side wanted)
{
    return from == wanted ? &datagram->src : &datagram->dst;
}

/* Whether a client at another address than the SDP's can be this leg's: its SIP came from elsewhere too, or
 * the NAT kept the port. */
static bool may_be_translated(const struct channel_end *client, const struct sdp_stream *stream,
                              const struct mcptt_endpoint *actual)
{
    return !mcptt_address_equal(&client->signalling, &stream->endpoint.address) ||
           actual->port == stream->endpoint.port;
}

/* With mc_floor_ssrc, a header holds the value that the receiver asked for (TS 24.380 4.3.3.1). */
static bool asks_other_ssrc(const struct flow *flow, enum side from, uint32_t ssrc)
{
    if (!flow->session->on_network)
        return true;
    const struct sdp *receiver = &leg_of(flow)->ends[other_side(from)].sdp;
    return receiver->has_floor_ssrc && receiver->floor_ssrc != ssrc;
}

void on_network_prefetch(const struct session *session)
{
    mcptt_prefetch(session, offsetof(struct leg, dialog.refreshed));
}

bool on_network_takes_control(struct flow_match candidate, const struct packet *packet)
{
    const struct flow *flow = candidate.flow;
    const struct leg *leg = leg_of(flow);
    enum side from = sender(candidate);
    uint32_t ssrc = (uint32_t)message_number(packet->message, FIELD_SSRC, 0);
    if (flow->next != flow && asks_other_ssrc(flow, from, ssrc))
        for (const struct flow *other = flow->next; other != flow && flow->shape == FLOW_EXACT;
             other = other->next)
            if (!asks_other_ssrc(other, from, ssrc))
                return false;
    if (flow->shape == FLOW_EXACT)
        return true;
    if (flow->use != FLOW_CONTROL || leg->dialog.phase == DIALOG_ENDED)
        return false;
    const struct channel_end *client = &leg->ends[CLIENT], *receiver = &leg->ends[other_side(from)];
    if (receiver->sdp.has_floor_ssrc)
        return receiver->sdp.floor_ssrc == ssrc;
    if (flow->near.port) /* the client's own port, which says enough once its SDP has named it */
        return client->sdp.present || !client->control.port;
    if (client->control.port) /* a NAT may have given it a new port; a server's SSRC may be common to all */
        return flow->far.port && (from == CLIENT || flow->next == flow) && leg->ends[from].heard_control &&
               leg->ends[from].ssrc == ssrc && (from == CLIENT || flow->shape == FLOW_HOST_TO_PORT);
    return flow->shape != FLOW_ANY_TO_PORT ||
           may_be_translated(client, &client->sdp.control, endpoint_of(packet->datagram, from, CLIENT));
}

static bool offers(const struct sdp_stream *stream, const struct mcptt_endpoint *endpoint)
{
    for (unsigned i = 0; i < stream->candidate_count; i++)
        if (mcptt_endpoint_equal(&stream->candidates[i], endpoint))
            return true;
    return mcptt_endpoint_equal(&stream->endpoint, endpoint);
}

/* Notes where the control packets really flow. */
static void latch(struct leg *leg, enum side from, const struct packet *packet, bool known_flow)
{
    struct session *session = &leg->session;
    for (enum side side = CLIENT; side <= SERVER; side++) {
        struct channel_end *end = &leg->ends[side];
        end->control = *endpoint_of(packet->datagram, from, side);
        if (known_flow)
            continue;
        session_channel(session, end->control, packet->at);
        const struct mcptt_endpoint *offered = &end->sdp.control.endpoint;
        if (usable(offered) && !offers(&end->sdp.control, &end->control) &&
            session_first(session, FINDING_NAT_DETECTED))
            session_report(session, usual(FINDING_NAT_DETECTED, end->described.frame), packet->at,
                           "The %s's control channel is at %s, but its SDP gives %s", side_name(side),
                           mcptt_endpoint_text(&end->control).text, mcptt_endpoint_text(offered).text);
    }
    if (known_flow)
        return;
    struct mcptt_endpoint client = leg->ends[CLIENT].control, server = leg->ends[SERVER].control;
    session_flow(session, FLOW_CONTROL, client, server);
    if (!leg->ends[CLIENT].sdp.present || !leg->ends[SERVER].sdp.present)
        session_flow(session, FLOW_MEDIA, host_of(client), host_of(server));
    else if (usable(&leg->ends[SERVER].sdp.audio.endpoint))
        session_flow(session, FLOW_MEDIA, host_of(client), leg->ends[SERVER].sdp.audio.endpoint);
    if (leg->dialog.phase == DIALOG_UNSEEN) {
        /* So that SIP met later finds this leg. */
        session_flow(session, FLOW_CONTROL, client, ANY_HOST);
        session_flow(session, FLOW_CONTROL, ANY_HOST, server);
        channel_await(leg);
    }
}

/* With no SDP to go by, the message's type says who sent it. */
static enum side usual_sender(const struct mcptt_message *message)
{
    static const unsigned from_client = 1u << FLOOR_REQUEST | 1u << FLOOR_RELEASE |
                                        1u << FLOOR_REVOKE_REQUEST | 1u << FLOOR_QUEUE_POSITION_REQUEST |
                                        1u << FLOOR_MEDIA_FLOW_CONTROL;
    if (message->protocol == MCPTT_MCPC)
        return message->type == MCPC_ACKNOWLEDGE ? CLIENT : SERVER;
    if (message->type == FLOOR_ACK)
        return message_number(message, FIELD_SOURCE, 0) == 0 ? CLIENT : SERVER;
    return from_client >> message->type & 1 ? CLIENT : SERVER;
}

static bool captured_elsewhere(struct leg *leg, const struct packet *packet)
{
    const struct mcptt_message *message = packet->message;
    uint16_t id = packet->datagram->ip_id;
    uint64_t fingerprint = mcptt_hash(id, message->octets, message->length);
    if (id && fingerprint == leg->last_fingerprint && packet->at.frame != leg->last_control.frame &&
        packet->at.time - leg->last_control.time < SAME_PACKET_ELSEWHERE) {
        struct mcptt_totals *totals = &leg->session.scene->totals;
        totals->messages[message->protocol]--;
        totals->duplicates++;
        session_link(&leg->session, MCPTT_COPIES, packet->at, leg->last_control, NULL);
        return true;
    }
    leg->last_fingerprint = fingerprint;
    leg->last_control = packet->at;
    return false;
}

struct session *on_network_control(struct on_network *network, struct flow_match match, struct packet *packet)
{
    const struct mcptt_datagram *datagram = packet->datagram;
    const struct mcptt_message *message = packet->message;
    enum side from = match.flow ? sender(match) : usual_sender(message);
    struct leg *leg = match.flow ? leg_of(match.flow) : NULL;
    if (!leg && !message->neighbour && message_field(message, FIELD_TYPE)->label)
        leg = leg_open(network, message->protocol == MCPTT_MCPC ? MCPTT_PRE_ESTABLISHED : MCPTT_FLOOR_ONLY,
                       packet->at, &endpoint_of(datagram, from, CLIENT)->address,
                       &endpoint_of(datagram, from, SERVER)->address);
    if (!leg)
        return NULL;
    if (captured_elsewhere(leg, packet))
        return &leg->session;
    if (leg->dialog.guess.open) {
        bool tells = !message->guessed && !message->neighbour && message->usable;
        bool wrong = tells && from != usual_sender(message);
        roles_settle(leg, wrong, packet->at);
        from = wrong ? other_side(from) : from;
        match.flow = wrong ? NULL : match.flow;
    }
    leg->client.blind = leg->participating.blind = leg->floor.blind = message->guessed;
    if (message->guessed)
        guess_message(leg, from, packet);

    struct channel_end *end = &leg->ends[from];
    latch(leg, from, packet, match.flow && match.flow->shape == FLOW_EXACT);
    end->ssrc = (uint32_t)message_number(message, FIELD_SSRC, 0);
    session_link(&leg->session, MCPTT_SET_UP_BY, packet->at, leg->ends[other_side(from)].described, NULL);
    packet->direction = direction_from(from);
    if (message->usable && leg->dialog.phase != DIALOG_ENDED) {
        if (message->protocol == MCPTT_MCPC)
            connect_message(leg, from, packet);
        else if (message->protocol == MCPTT_MCPT)
            floor_message(leg, from, packet);
    }
    end->heard = end->heard_control = true;
    packet->user = from == CLIENT ? leg->user : NULL;
    packet->call = leg->calls;
    scene_message(network->scene, &leg->session, packet);
    leg_schedule(leg);
    return &leg->session;
}

static bool neighbours(uint16_t one, uint16_t other)
{
    return ABS(one - other) <= NEIGHBOURING_PORTS;
}

bool on_network_takes_media(struct flow_match candidate, const struct media *media)
{
    const struct flow *flow = candidate.flow;
    if (flow->shape == FLOW_EXACT && flow->next == flow)
        return true;
    const struct leg *leg = leg_of(flow);
    if (flow->shape == FLOW_EXACT) /* shared by sessions: the one with a call, else the last */
        return leg->call.active ||
               flow->next == flows_find(&leg->session.scene->flows, &flow->near, &flow->far);
    if (flow->use != FLOW_MEDIA || leg->dialog.phase == DIALOG_ENDED)
        return false;
    enum side from = sender(candidate);
    const struct channel_end *client = &leg->ends[CLIENT], *end = &leg->ends[from];
    const struct mcptt_endpoint *actual = endpoint_of(media->datagram, from, CLIENT);
    bool known_ssrc =
        media->ssrc && (media->ssrc == end->audio_ssrc || (from == CLIENT && media->ssrc == end->ssrc));
    if (flow->near.port || (known_ssrc && from == CLIENT))
        return true;
    if (flow->shape == FLOW_HOSTS)
        return (known_ssrc && flow->next == flow) || neighbours(actual->port, client->control.port);
    if (flow->next != flow)
        return neighbours(actual->port, client->control.port) &&
               mcptt_address_equal(&actual->address, &client->control.address);
    return flow->shape == FLOW_HOST_TO_PORT || may_be_translated(client, &client->sdp.audio, actual);
}

bool on_network_media(struct flow_match match, const struct media *media)
{
    struct leg *leg = leg_of(match.flow);
    enum side from = sender(match);
    struct burst *burst = &leg->bursts[from];
    if (G_UNLIKELY(match.flow->shape != FLOW_EXACT))
        session_flow(&leg->session, FLOW_MEDIA, *endpoint_of(media->datagram, from, CLIENT),
                     *endpoint_of(media->datagram, from, SERVER));
    if (G_UNLIKELY(!burst->packets || burst->ssrc != media->ssrc ||
                   media->at.time - burst->last.time > session_timer(&leg->session, TIMER_T103))) {
        floor_speech_starts(leg, from, media);
        leg_schedule(leg);
    } else if (burst->sequence == media->sequence && media->datagram->length >= 4) {
        return false;
    }
    burst->packets++;
    burst->sequence = media->sequence;
    leg->session.last = burst->last = media->at;
    return true;
}
