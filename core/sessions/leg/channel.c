/* The flows of a leg's channels: by SDP, by ICE candidate, and by where packets really go. */
#include "sessions/leg/channel.h"

static void add_flows(struct channel *channel, enum flow_use use, const struct sdp_stream *client,
                      const struct sdp_stream *server)
{
    struct session *session = &channel->base->session;
    if (endpoint_is_usable(&client->endpoint))
        session_flow(session, use, client->endpoint, ANY_HOST);
    if (!endpoint_is_usable(&server->endpoint))
        return;
    session_flow(session, use, ANY_HOST, server->endpoint);
    session_flow(session, use, (struct mcptt_endpoint){channel->ends[CLIENT].signalling, 0},
                 server->endpoint);
    for (unsigned i = 0; i < client->candidate_count; i++)
        session_flow(session, use, client->candidates[i], server->endpoint);
    for (unsigned i = 0; i < server->candidate_count; i++)
        session_flow(session, use, ANY_HOST, server->candidates[i]);
    if (endpoint_is_usable(&client->endpoint))
        session_flow(session, use, client->endpoint, server->endpoint);
}

static void add_streams(struct channel *channel, const struct sdp *client, const struct sdp *server)
{
    const struct sdp *latest = server->present ? server : client;
    for (unsigned i = 0; i < latest->further_count; i++) {
        const struct sdp_line *line = &latest->further[i];
        add_flows(channel, line->control ? FLOW_CONTROL : FLOW_MEDIA,
                  &(struct sdp_stream){.endpoint = sdp_line_endpoint(client, line->number)},
                  &(struct sdp_stream){.endpoint = sdp_line_endpoint(server, line->number)});
    }
    add_flows(channel, FLOW_MEDIA, &client->audio, &server->audio);
    add_flows(channel, FLOW_CONTROL, &client->control, &server->control);
}

/* That side's SDP as the other side gets it. */
static const struct sdp *relayed_sdp(const struct channel *channel, enum side side)
{
    const struct sip_agent *agent = dialog_agent(channel->dialog, side);
    return agent && agent->relayed ? agent->relayed : dialog_sdp(channel->dialog, side);
}

static void announce(struct channel *channel, const struct sdp *sdp, struct moment at)
{
    if (endpoint_is_usable(&sdp->control.endpoint))
        session_channel(&channel->base->session, sdp->control.endpoint, at);
    for (unsigned i = 0; i < sdp->further_count; i++)
        if (sdp->further[i].control && endpoint_is_usable(&sdp->further[i].endpoint))
            session_channel(&channel->base->session, sdp->further[i].endpoint, at);
}

void channel_describe(struct channel *channel, struct moment at)
{
    for (enum side side = CLIENT; side <= SERVER; side++) {
        struct channel_end *end = &channel->ends[side];
        const struct sdp *sdp = dialog_sdp(channel->dialog, side), *relayed = relayed_sdp(channel, side);
        if (!mcptt_endpoint_equal(&sdp->control.endpoint, &end->announced)) {
            end->announced = sdp->control.endpoint;
            end->described = dialog_agent(channel->dialog, side)->described;
            if (!mcptt_endpoint_equal(&end->announced, &end->control))
                end->control = ANY_HOST;
            announce(channel, sdp, at);
        }
        channel->base->session.tracker->protected_speech |= sdp->secure;
        if (relayed != sdp) {
            channel->relayed = true;
            announce(channel, relayed, at);
        }
        /* On an IPv6-only network, the packets bear the NAT64 form of an IPv4 address in the SDP. */
        channel->base->session.tracker->flows.nat64 |=
            mcptt_address_is_ipv4(&sdp->audio.endpoint.address) && !mcptt_address_is_ipv4(&end->signalling);
    }
    if (channel->relayed)
        add_streams(channel, relayed_sdp(channel, CLIENT), dialog_sdp(channel->dialog, SERVER));
    add_streams(channel, dialog_sdp(channel->dialog, CLIENT), relayed_sdp(channel, SERVER));
}

void channel_await(struct channel *channel)
{
    /* Its SIP may be seen only beyond a proxy. */
    const struct sip_agent *client = dialog_agent(channel->dialog, CLIENT);
    struct mcptt_endpoint contact = {0};
    if (client && sip_uri_address(mcptt_span_of(client->contact), &contact.address))
        session_flow(&channel->base->session, FLOW_CONTROL, contact, ANY_HOST);
    session_flow(&channel->base->session, FLOW_CONTROL,
                 (struct mcptt_endpoint){channel->base->actors[CLIENT].address, 0}, ANY_HOST);
}

static bool offers(const struct sdp_stream *stream, const struct mcptt_endpoint *endpoint)
{
    for (unsigned i = 0; i < stream->candidate_count; i++)
        if (mcptt_endpoint_equal(&stream->candidates[i], endpoint))
            return true;
    return mcptt_endpoint_equal(&stream->endpoint, endpoint);
}

static void check_address(struct channel *channel, enum side side, struct moment at, bool nat64)
{
    const struct channel_end *end = &channel->ends[side];
    const struct sdp *sdp = dialog_sdp(channel->dialog, side);
    if (!endpoint_is_usable(&sdp->control.endpoint) || offers(&sdp->control, &end->control) ||
        channel->relayed || (sdp->further_count && sdp_line_at(sdp, true, end->control.port) && !nat64))
        return;
    if (session_first(&channel->base->session, FINDING_NAT_DETECTED))
        session_report(&channel->base->session, finding_of(FINDING_NAT_DETECTED, end->described.frame), at,
                       "The %s's control channel is at %s, but its SDP gives %s%s", side_name(side),
                       mcptt_endpoint_text(&end->control).text,
                       mcptt_endpoint_text(&sdp->control.endpoint).text,
                       nat64 ? "; a NAT64 is on the path" : "");
}

void channel_learn(struct channel *channel, enum side from, const struct packet *packet,
                   struct flow_match match)
{
    bool known_flow = match.flow && match.flow->shape == FLOW_EXACT && !match.nat64;
    struct session *session = &channel->base->session;
    for (enum side side = CLIENT; side <= SERVER; side++) {
        struct channel_end *end = &channel->ends[side];
        end->control = *endpoint_of(packet->datagram, from, side);
        if (known_flow)
            continue;
        session_channel(session, end->control, packet->at);
        check_address(channel, side, packet->at, match.nat64);
    }
    if (known_flow)
        return;
    struct mcptt_endpoint client = channel->ends[CLIENT].control, server = channel->ends[SERVER].control;
    session_flow(session, FLOW_CONTROL, client, server);
    if (!dialog_sdp(channel->dialog, CLIENT)->present || !dialog_sdp(channel->dialog, SERVER)->present)
        session_flow(session, FLOW_MEDIA, host_of(client), host_of(server));
    else if (endpoint_is_usable(&dialog_sdp(channel->dialog, SERVER)->audio.endpoint))
        session_flow(session, FLOW_MEDIA, host_of(client),
                     dialog_sdp(channel->dialog, SERVER)->audio.endpoint);
    if (channel->base->phase == DIALOG_UNSEEN) {
        /* So that SIP met later finds this leg. */
        session_flow(session, FLOW_CONTROL, client, ANY_HOST);
        session_flow(session, FLOW_CONTROL, ANY_HOST, server);
        channel_await(channel);
    }
}

bool channel_is_unreadable(const struct channel *channel)
{
    return session_has_said(&channel->base->session, FINDING_PROTECTED) &&
           !channel->ends[SERVER].heard_control;
}
