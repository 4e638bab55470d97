/* What a control packet is before its content counts: whose, a copy, or not TS 24.380 at all. */
#include "sessions/leg/channel.h"

/* With no SDP to go by, the message's type says who sent it. */
enum side sender_by_type(const struct mcptt_message *message)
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
bool channel_is_copy(struct channel *channel, enum side from, const struct packet *packet)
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
    if (!channel->recent)
        channel->recent = g_new0(struct recent_control, RECENT_CONTROL);
    for (unsigned back = 1; back <= MIN(channel->recent_count, RECENT_CONTROL); back++) {
        const struct recent_control *earlier =
            &channel->recent[(channel->recent_count - back) % RECENT_CONTROL];
        if (earlier->content != latest.content || earlier->at.frame == latest.at.frame ||
            latest.at.time - earlier->at.time >= SAME_PACKET_ELSEWHERE)
            continue;
        if ((latest.ip_id && latest.ip_id == earlier->ip_id) || latest.path != earlier->path) {
            struct mcptt_totals *totals = &channel->base->session.tracker->totals;
            totals->messages[message->protocol]--;
            totals->duplicates++;
            session_link(&channel->base->session, MCPTT_COPIES, packet->at, earlier->at, NULL);
            return true;
        }
        break;
    }
    channel->recent[channel->recent_count++ % RECENT_CONTROL] = latest;
    return false;
}

bool channel_turns_foreign(struct channel *channel, const struct packet *packet)
{
    struct mcptt_message *message = packet->message;
    bool turns = message->foreign && !channel->conforms && !channel->foreign;
    if (turns) {
        channel->foreign = true;
        session_report(
            &channel->base->session, finding_of(FINDING_FOREIGN_LAYOUT, 0), packet->at,
            "The control packets bear the name %s, but their content is not that of TS 24.380; they "
            "are listed by their subtypes, and no state or fault is read from them",
            mcptt_protocols[message->protocol].abbreviation);
    }
    channel->conforms |= message->conforms;
    if (channel->foreign) {
        message->defect_count = 0;
        message->dialect = MCPTT_DIALECT_PUBLISHED;
    }
    return turns;
}
