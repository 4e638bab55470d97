/* Which control and media packets belong to a leg: by SDP, by ICE candidate, through a NAT, or with no SIP.
 */
#include "sessions/leg/leg.h"

#define NEIGHBOURING_PORTS 4
/* Octets. Less is a silence frame or comfort noise, which alone only keep a NAT open (RFC 6263 4.2). */
#define SHORTEST_SPEECH 8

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

static void add_streams(struct leg *leg, const struct sdp *client, const struct sdp *server)
{
    const struct sdp *latest = server->present ? server : client;
    for (const struct sdp_line *line = latest->further; line < latest->further + latest->further_count;
         line++)
        add_flows(leg, line->control ? FLOW_CONTROL : FLOW_MEDIA,
                  &(struct sdp_stream){.endpoint = sdp_line_endpoint(client, line->number)},
                  &(struct sdp_stream){.endpoint = sdp_line_endpoint(server, line->number)});
    add_flows(leg, FLOW_MEDIA, &client->audio, &server->audio);
    add_flows(leg, FLOW_CONTROL, &client->control, &server->control);
}

/* That side's SDP as the other side gets it. */
static const struct sdp *relayed_sdp(const struct leg *leg, enum side side)
{
    const struct sip_agent *agent = leg_agent(leg, side);
    return agent && agent->relayed ? agent->relayed : leg_sdp(leg, side);
}

static void announce(struct leg *leg, const struct sdp *sdp, struct moment at)
{
    if (usable(&sdp->control.endpoint))
        session_channel(&leg->session, sdp->control.endpoint, at);
    for (const struct sdp_line *line = sdp->further; line < sdp->further + sdp->further_count; line++)
        if (line->control && usable(&line->endpoint))
            session_channel(&leg->session, line->endpoint, at);
}

void channel_describe(struct leg *leg, struct moment at)
{
    for (enum side side = CLIENT; side <= SERVER; side++) {
        struct channel_end *end = &leg->ends[side];
        const struct sdp *sdp = leg_sdp(leg, side), *relayed = relayed_sdp(leg, side);
        if (!mcptt_endpoint_equal(&sdp->control.endpoint, &end->announced)) {
            end->announced = sdp->control.endpoint;
            end->described = leg_agent(leg, side)->described;
            if (!mcptt_endpoint_equal(&end->announced, &end->control))
                end->control = ANY_HOST;
            announce(leg, sdp, at);
        }
        if (relayed != sdp) {
            leg->relayed = true;
            announce(leg, relayed, at);
        }
        /* On an IPv6-only network, the packets bear the NAT64 form of an IPv4 address in the SDP. */
        leg->session.tracker->flows.nat64 |=
            mcptt_address_is_ipv4(&sdp->audio.endpoint.address) && !mcptt_address_is_ipv4(&end->signalling);
    }
    if (leg->relayed)
        add_streams(leg, relayed_sdp(leg, CLIENT), leg_sdp(leg, SERVER));
    add_streams(leg, leg_sdp(leg, CLIENT), relayed_sdp(leg, SERVER));
}

void channel_check_line(struct leg *leg, enum side from, const struct mcptt_datagram *datagram, bool control,
                        struct moment at)
{
    unsigned chosen = control ? leg->call.control_line : leg->call.audio_line;
    if (!chosen || !leg->call.active)
        return;
    unsigned line =
        sdp_line_at(leg_sdp(leg, SERVER), control, from == SERVER ? datagram->src.port : datagram->dst.port);
    if (line && line != chosen && session_first(&leg->session, FINDING_TRAFFIC_OUTSIDE_CALL))
        session_report(&leg->session,
                       with_clause("TS 24.380 9.2.2.3.2",
                                   finding_of(FINDING_TRAFFIC_OUTSIDE_CALL, leg->exchange.connect.frame)),
                       at, "%s from the %s is on m-line %u, but the Connect chose m-line %u",
                       control ? "Floor control" : "Speech", side_name(from), line, chosen);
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
    struct flow *flow = flows_find(&network->tracker->flows, &wanted, &ANY_HOST);
    if (!flow || flow->next != flow || flow->session->type != &leg_type)
        return NULL;
    return leg_of(flow)->dialog.phase == DIALOG_UNSEEN ? leg_of(flow) : NULL;
}

struct leg *channel_find_overtaker(struct on_network *network, const struct sdp *sdp,
                                   const struct mcptt_address *client, mcptt_time now)
{
    struct flow *first = flows_find(&network->tracker->flows, &ANY_HOST, &sdp->control.endpoint),
                *flow = first;
    struct leg *found = NULL;
    /* Behind a proxy the INVITE does not go to the client's address; then the server's port must say enough.
     */
    for (unsigned count = 0; flow && count < INDEX_MAX_SEARCH; count++) {
        struct leg *leg = leg_of(flow);
        if (flow->session->kind == MCPTT_FLOOR_ONLY && leg->dialog.phase == DIALOG_UNSEEN &&
            now - leg->session.first.time < OVERTAKING && !leg->ends[CLIENT].heard) {
            if (mcptt_address_equal(&leg->actors[CLIENT].address, client))
                return leg;
            found = flow->next == flow ? leg : NULL;
        }
        flow = flow->next == first ? NULL : flow->next;
    }
    return found;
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
    if (flow->session->type != &leg_type)
        return true;
    const struct sdp *receiver = leg_sdp(leg_of(flow), other_side(from));
    return receiver->has_floor_ssrc && receiver->floor_ssrc != ssrc;
}

static bool takes_control(struct flow_match candidate, const struct packet *packet)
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
    if (flow->use != FLOW_CONTROL || leg_has_ended(leg))
        return false;
    const struct channel_end *client = &leg->ends[CLIENT];
    const struct sdp *receiver = leg_sdp(leg, other_side(from));
    if (receiver->has_floor_ssrc)
        return receiver->floor_ssrc == ssrc;
    if (leg->relayed && flow->next == flow && flow->shape != FLOW_HOST)
        return true;
    if (flow->near.port) /* the client's own port, which says enough once its SDP has named it */
        return leg_sdp(leg, CLIENT)->present || !client->control.port;
    if (client->control.port) /* a NAT may have given it a new port; a server's SSRC may be common to all */
        return flow->far.port && (from == CLIENT || flow->next == flow) && leg->ends[from].heard_control &&
               leg->ends[from].ssrc == ssrc && (from == CLIENT || flow->shape == FLOW_HOST_TO_PORT);
    return flow->shape != FLOW_ANY_TO_PORT || may_be_translated(client, &leg_sdp(leg, CLIENT)->control,
                                                                endpoint_of(packet->datagram, from, CLIENT));
}

static bool offers(const struct sdp_stream *stream, const struct mcptt_endpoint *endpoint)
{
    for (unsigned i = 0; i < stream->candidate_count; i++)
        if (mcptt_endpoint_equal(&stream->candidates[i], endpoint))
            return true;
    return mcptt_endpoint_equal(&stream->endpoint, endpoint);
}

static void check_address(struct leg *leg, enum side side, struct moment at, bool nat64)
{
    const struct channel_end *end = &leg->ends[side];
    const struct sdp *sdp = leg_sdp(leg, side);
    if (!usable(&sdp->control.endpoint) || offers(&sdp->control, &end->control) || leg->relayed ||
        (sdp->further_count && sdp_line_at(sdp, true, end->control.port) && !nat64))
        return;
    if (session_first(&leg->session, FINDING_NAT_DETECTED))
        session_report(&leg->session, finding_of(FINDING_NAT_DETECTED, end->described.frame), at,
                       "The %s's control channel is at %s, but its SDP gives %s%s", side_name(side),
                       mcptt_endpoint_text(&end->control).text,
                       mcptt_endpoint_text(&sdp->control.endpoint).text,
                       nat64 ? "; a NAT64 is on the path" : "");
}

/* Notes where the control packets really flow. */
static void latch(struct leg *leg, enum side from, const struct packet *packet, struct flow_match match)
{
    bool known_flow = match.flow && match.flow->shape == FLOW_EXACT && !match.nat64;
    struct session *session = &leg->session;
    for (enum side side = CLIENT; side <= SERVER; side++) {
        struct channel_end *end = &leg->ends[side];
        end->control = *endpoint_of(packet->datagram, from, side);
        if (known_flow)
            continue;
        session_channel(session, end->control, packet->at);
        check_address(leg, side, packet->at, match.nat64);
    }
    if (known_flow)
        return;
    struct mcptt_endpoint client = leg->ends[CLIENT].control, server = leg->ends[SERVER].control;
    session_flow(session, FLOW_CONTROL, client, server);
    if (!leg_sdp(leg, CLIENT)->present || !leg_sdp(leg, SERVER)->present)
        session_flow(session, FLOW_MEDIA, host_of(client), host_of(server));
    else if (usable(&leg_sdp(leg, SERVER)->audio.endpoint))
        session_flow(session, FLOW_MEDIA, host_of(client), leg_sdp(leg, SERVER)->audio.endpoint);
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

/* The same IP packet at another capture point, or the same message as a relay passes it on, which may give it
 * another SSRC. */
static bool captured_elsewhere(struct leg *leg, enum side from, const struct packet *packet)
{
    const struct mcptt_datagram *datagram = packet->datagram;
    const struct mcptt_message *message = packet->message;
    struct cursor body = cursor_over(message->octets, message->length);
    uint64_t header = cursor_number(&body, 4);
    cursor_skip(&body, 4);
    uint64_t path =
        mcptt_hash_mix(mcptt_endpoint_hash(&datagram->src) + 1, mcptt_endpoint_hash(&datagram->dst));
    struct recent_control latest = {mcptt_hash(header << 1 | from, body.at, cursor_left(&body)),
                                    (uint32_t)path, datagram->ip_id, packet->at};
    for (unsigned back = 1; back <= MIN(leg->recent_count, RECENT_CONTROL); back++) {
        const struct recent_control *earlier = &leg->recent[(leg->recent_count - back) % RECENT_CONTROL];
        if (earlier->content != latest.content || earlier->at.frame == latest.at.frame ||
            latest.at.time - earlier->at.time >= SAME_PACKET_ELSEWHERE)
            continue;
        if ((latest.ip_id && latest.ip_id == earlier->ip_id) || latest.path != earlier->path) {
            struct mcptt_totals *totals = &leg->session.tracker->totals;
            totals->messages[message->protocol]--;
            totals->duplicates++;
            session_link(&leg->session, MCPTT_COPIES, packet->at, earlier->at, NULL);
            return true;
        }
        break;
    }
    leg->recent[leg->recent_count++ % RECENT_CONTROL] = latest;
    return false;
}

/* Returns whether the channel's packets only bear the name MCPT or MCPC. Nothing else is then said of them.
 */
static bool is_foreign(struct leg *leg, const struct packet *packet)
{
    struct mcptt_message *message = packet->message;
    if (message->foreign && !leg->conforms && !leg->foreign) {
        leg->foreign = true;
        machine_withdraw(&leg->floor, U_CALL_STARTED);
        machine_stop_timer(&leg->floor, T100);
        machine_stop_timer(&leg->floor, T101);
        leg->call.implicit_request = false;
        session_report(
            &leg->session, finding_of(FINDING_FOREIGN_LAYOUT, 0), packet->at,
            "The control packets bear the name %s, but their content is not that of TS 24.380; they "
            "are listed by their subtypes, and no state or fault is read from them",
            mcptt_protocols[message->protocol].abbreviation);
    }
    leg->conforms |= message->conforms;
    if (leg->foreign) {
        message->defect_count = 0;
        message->dialect = MCPTT_DIALECT_PUBLISHED;
    }
    return leg->foreign;
}

static void take_control(struct leg *leg, enum side from, struct flow_match match, struct packet *packet)
{
    const struct mcptt_message *message = packet->message;
    bool foreign = is_foreign(leg, packet);
    if (G_UNLIKELY(leg->roles.guessed || leg->roles.holding) && !foreign) {
        bool tells =
            !message->guessed && !message->neighbour && message->usable && message->type != FLOOR_ACK;
        bool wrong = leg->roles.guessed && tells && from != usual_sender(message);
        if (tells || message->guessed)
            roles_settle(leg, wrong, packet->at);
        from = wrong ? other_side(from) : from;
        match.flow = wrong ? NULL : match.flow;
    }
    if (captured_elsewhere(leg, from, packet))
        return;
    leg->client.blind = leg->participating.blind = leg->floor.blind = message->guessed;
    if (message->guessed)
        guess_message(leg, from, packet);

    struct channel_end *end = &leg->ends[from];
    latch(leg, from, packet, match);
    end->ssrc = (uint32_t)message_number(message, FIELD_SSRC, 0);
    session_link(&leg->session, MCPTT_SET_UP_BY, packet->at, leg->ends[other_side(from)].described, NULL);
    packet->direction = direction_from(from);
    if (message->usable && !foreign && !leg_has_ended(leg)) {
        if (message->protocol == MCPTT_MCPC)
            connect_message(leg, from, packet);
        else if (message->protocol == MCPTT_MCPT)
            floor_message(leg, from, packet);
    }
    end->heard = end->heard_control = true;
    packet->user = from == CLIENT ? leg->user : NULL;
    packet->call = leg->call.number;
    packet->priority = leg->call.priority;
    tracker_message(leg->session.tracker, &leg->session, packet);
    leg_schedule(leg);
}

static bool on_control(struct flow_match match, struct packet *packet)
{
    take_control(leg_of(match.flow), sender(match), match, packet);
    return true;
}

struct session *on_network_open(struct on_network *network, struct packet *packet)
{
    const struct mcptt_datagram *datagram = packet->datagram;
    const struct mcptt_message *message = packet->message;
    if (message->neighbour || !message_field(message, FIELD_TYPE)->label)
        return NULL;
    enum side from = usual_sender(message);
    struct leg *leg = leg_open(
        network, message->protocol == MCPTT_MCPC ? MCPTT_PRE_ESTABLISHED : MCPTT_FLOOR_ONLY, packet->at,
        &endpoint_of(datagram, from, CLIENT)->address, &endpoint_of(datagram, from, SERVER)->address);
    if (!leg)
        return NULL;
    take_control(leg, from, (struct flow_match){0}, packet);
    return &leg->session;
}

static bool neighbours(uint16_t one, uint16_t other)
{
    return ABS(one - other) <= NEIGHBOURING_PORTS;
}

static bool takes_media(struct flow_match candidate, const struct media *media)
{
    const struct flow *flow = candidate.flow;
    if (flow->shape == FLOW_EXACT && flow->next == flow)
        return true;
    const struct leg *leg = leg_of(flow);
    if (flow->shape == FLOW_EXACT) /* shared by sessions: the one with a call, else the last */
        return leg->call.active ||
               flow->next == flows_find(&leg->session.tracker->flows, &flow->near, &flow->far);
    if (flow->use != FLOW_MEDIA || leg_has_ended(leg))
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
    return flow->shape == FLOW_HOST_TO_PORT || leg->relayed ||
           may_be_translated(client, &leg_sdp(leg, CLIENT)->audio, actual);
}

/* A relay's copy of the burst in hand comes by another path. */
static bool is_relayed(const struct burst *burst, const struct media *media)
{
    return burst->packets && media->at.time - burst->last.time < SAME_PACKET_ELSEWHERE &&
           !(mcptt_endpoint_equal(&burst->src, &media->datagram->src) &&
             mcptt_endpoint_equal(&burst->dst, &media->datagram->dst));
}

static enum media_kind on_media(struct flow_match match, const struct media *media)
{
    struct leg *leg = leg_of(match.flow);
    enum side from = sender(match);
    struct burst *burst = &leg->bursts[from];
    if (G_UNLIKELY(match.flow->shape != FLOW_EXACT || match.nat64))
        session_flow(&leg->session, FLOW_MEDIA, *endpoint_of(media->datagram, from, CLIENT),
                     *endpoint_of(media->datagram, from, SERVER));
    if (G_UNLIKELY(leg->relayed) && is_relayed(burst, media))
        return MEDIA_COPY;
    bool starts = !burst->packets || burst->ssrc != media->ssrc ||
                  media->at.time - burst->last.time > session_timer(&leg->session, TIMER_T103);
    if (G_UNLIKELY(!media->payload || (starts && media->payload < SHORTEST_SPEECH))) {
        leg->has_keep_alives = true;
        leg->session.last = media->at;
        return MEDIA_KEEP_ALIVE;
    }
    if (G_UNLIKELY(starts)) {
        /* What a relay still passes on after the floor has changed hands starts nothing. */
        if (leg->relayed && burst->last.frame && burst->ssrc == media->ssrc &&
            (uint16_t)(burst->sequence - media->sequence) < 16 &&
            media->at.time - burst->last.time < SAME_PACKET_ELSEWHERE)
            return MEDIA_COPY;
        floor_speech_starts(leg, from, media);
        leg_schedule(leg);
    } else if (burst->sequence == media->sequence && media->datagram->length >= 4) {
        return MEDIA_COPY;
    }
    burst->packets++;
    burst->sequence = media->sequence;
    leg->session.last = burst->last = media->at;
    return MEDIA_SPEECH;
}

const struct session_type leg_type = {true, takes_control, takes_media, on_control, on_media};
