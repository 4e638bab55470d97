/* Whether a packet that no SDP describes exactly is a leg's: through a NAT, or with no SIP. */
#include "sessions/leg/channel.h"

#define NEIGHBOURING_PORTS 4

/* Whether a client at another address than the SDP's can be this leg's: its SIP came from elsewhere too, or
 * the NAT kept the port. */
static bool may_be_translated(const struct channel_end *client, const struct sdp_stream *stream,
                              const struct mcptt_endpoint *actual)
{
    return !mcptt_address_equal(&client->signalling, &stream->endpoint.address) ||
           actual->port == stream->endpoint.port;
}

bool channel_takes_control(const struct channel *channel, struct flow_match candidate,
                           const struct packet *packet)
{
    const struct flow *flow = candidate.flow;
    enum side from = sender_on(candidate);
    uint32_t ssrc = (uint32_t)message_number(packet->message, FIELD_SSRC, 0);
    if (flow->use != FLOW_CONTROL || leg_has_ended(channel->base))
        return false;
    const struct channel_end *client = &channel->ends[CLIENT];
    const struct sdp *receiver = dialog_sdp(channel->dialog, other_side(from));
    if (receiver->has_floor_ssrc)
        return receiver->floor_ssrc == ssrc;
    if (channel->relayed && flow->next == flow && flow->shape != FLOW_HOST)
        return true;
    if (flow->near.port) /* the client's own port, which says enough once its SDP has named it */
        return dialog_sdp(channel->dialog, CLIENT)->present || !client->control.port;
    if (client->control.port) /* a NAT may have given it a new port; a server's SSRC may be common to all */
        return flow->far.port && (from == CLIENT || flow->next == flow) &&
               channel->ends[from].heard_control && channel->ends[from].ssrc == ssrc &&
               (from == CLIENT || flow->shape == FLOW_HOST_TO_PORT);
    return flow->shape != FLOW_ANY_TO_PORT ||
           may_be_translated(client, &dialog_sdp(channel->dialog, CLIENT)->control,
                             endpoint_of(packet->datagram, from, CLIENT));
}

static bool neighbours(uint16_t one, uint16_t other)
{
    return ABS(one - other) <= NEIGHBOURING_PORTS;
}

bool channel_takes_media(const struct channel *channel, struct flow_match candidate,
                         const struct media *media)
{
    const struct flow *flow = candidate.flow;
    if (flow->use != FLOW_MEDIA || leg_has_ended(channel->base))
        return false;
    enum side from = sender_on(candidate);
    const struct channel_end *client = &channel->ends[CLIENT], *end = &channel->ends[from];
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
    return flow->shape == FLOW_HOST_TO_PORT || channel->relayed ||
           may_be_translated(client, &dialog_sdp(channel->dialog, CLIENT)->audio, actual);
}
