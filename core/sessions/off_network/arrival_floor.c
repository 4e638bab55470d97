/* Floor control and speech as they arrive: who sent it, and whom it is for. */
#include "sessions/off_network/off_network.h"

#include "sessions/off_network/arrival.h"
#include "sessions/off_network/lifetime.h"
#include "sessions/off_network/priority.h"
#include "sessions/off_network/replay.h"

#define INDICATOR_EMERGENCY 0x1000
#define INDICATOR_IMMINENT_PERIL 0x0800

static struct off_network_call *open_floor_only(struct off_network *network, const struct packet *packet)
{
    const struct mcptt_endpoint *dst = &packet->datagram->dst;
    char key[KEY_SIZE];
    g_snprintf(key, sizeof key, "floor %s", mcptt_endpoint_text(dst).text);
    struct peers *peers = peers_get(network, key, false);
    struct off_network_call *call = peers ? call_open(peers, MCPTT_FLOOR_ONLY, packet->at) : NULL;
    if (call) {
        call->linger = FLOOR_ONLY_LINGER;
        session_flow(&call->session, FLOW_CONTROL, ANY_HOST, *dst);
        session_flow(&call->session, FLOW_MEDIA, ANY_HOST, host_of(*dst));
        session_channel(&call->session, *dst, packet->at);
    }
    return call;
}

static struct device *find_target(struct peers *peers, struct device *sender, const struct packet *packet)
{
    const struct mcptt_message *message = packet->message;
    bool queued_first = message->type == FLOOR_QUEUE_POSITION_INFO || !message_field(message, FIELD_USER_ID);
    struct mcptt_span user = message_text(message, queued_first ? FIELD_QUEUED_USER : FIELD_USER_ID);
    uint32_t ssrc = (uint32_t)message_number(message, FIELD_AUDIO_SSRC, 0);
    EACH_DEVICE (device, peers)
        if (user.length && device->host->user && span_kept(device->host->user, user))
            return device;
    EACH_DEVICE (device, peers)
        if (ssrc && device->arrival->ssrc == ssrc)
            return device;
    if (peers->last_requester && peers->last_requester != sender &&
        packet->at.time - peers->last_request < ANSWER_TIME)
        return peers->last_requester;
    /* Nobody asked: a device that starts a call grants itself the floor. */
    if (message->type != FLOOR_GRANTED || (sender->host->user && user.length))
        return NULL;
    host_bind(sender->host, user);
    return sender;
}

/* A server's floor control over an MBMS bearer is multicast too, but has messages and fields of its own. */
static bool is_from_server(const struct mcptt_message *message)
{
    return message->type == FLOOR_IDLE ||
           (message->type == FLOOR_TAKEN && message_field(message, FIELD_SEQUENCE_NUMBER));
}

static bool take_control(struct off_network_call *call, struct packet *packet)
{
    const struct mcptt_message *message = packet->message;
    struct device *sender =
        message->protocol == MCPTT_MCPT ? device_get(call->peers, &packet->datagram->src.address) : NULL;
    if (!sender)
        return false;

    struct peers *peers = call->peers;
    peers->blind |= message->guessed;
    struct observation observation = observe(sender, call, FLOOR_CONTROL, packet);
    uint64_t indicator = message_number(message, FIELD_INDICATOR, 0);
    observation.call_type = indicator & INDICATOR_EMERGENCY        ? CALL_EMERGENCY
                            : indicator & INDICATOR_IMMINENT_PERIL ? CALL_IMMINENT_PERIL
                                                                   : 0;
    observation.label = message_label(message, FIELD_REJECT_CAUSE);
    observation.has_queue = message_number(message, FIELD_QUEUE_SIZE, 0) > 0;
    if (message->type == FLOOR_GRANTED || message->type == FLOOR_DENY ||
        message->type == FLOOR_QUEUE_POSITION_INFO) {
        observation.target = find_target(peers, sender, packet);
    } else if (message->usable) {
        host_bind(sender->host, message_text(message, FIELD_USER_ID));
        sender->arrival->ssrc = (uint32_t)message_number(message, FIELD_SSRC, 0);
    }
    if (message->type == FLOOR_REQUEST) {
        peers->last_requester = sender;
        peers->last_request = packet->at.time;
    }
    mark_repeat(sender, packet);
    packet->user = sender->host->user;
    packet->call = 1;
    packet->priority = message->usable ? priority_after(&observation) : call->priority->current;
    session_link(&call->session, MCPTT_SET_UP_BY, packet->at, call->described, NULL);
    tracker_message(call->session.tracker, &call->session, packet);
    struct member *member = message->usable ? call_member(call, sender->host, packet->at) : NULL;
    if (member)
        call->session.tracker->calls->floor(member, true, message, packet->at);
    if (message->usable)
        replay_log(peers, &observation);
    return true;
}

struct session *off_network_open(struct off_network *network, struct packet *packet)
{
    const struct mcptt_message *message = packet->message;
    if (message->protocol != MCPTT_MCPT || !message->usable || is_from_server(message))
        return NULL;
    struct off_network_call *call = open_floor_only(network, packet);
    return call && take_control(call, packet) ? &call->session : NULL;
}

static bool takes_control(struct flow_match candidate G_GNUC_UNUSED, const struct packet *packet)
{
    return packet->message->protocol != MCPTT_MCPC;
}

static bool on_control(struct flow_match match, struct packet *packet)
{
    return take_control((struct off_network_call *)match.flow->session, packet);
}

static bool takes_media(struct flow_match candidate, const struct media *media G_GNUC_UNUSED)
{
    return candidate.flow->use == FLOW_MEDIA;
}

static void tell_speech(struct off_network_call *call, const struct host *host, const struct media *media)
{
    static const struct sdp none;
    struct member *member = call->members ? g_hash_table_lookup(call->members, host) : NULL;
    if (!member && !(member = call_member(call, host, media->at)))
        return;
    struct mcptt_speech_format format = sdp_format(call->sdp ? call->sdp : &none, &none, media->payload_type);
    call->session.tracker->calls->speech(member, &(struct speech_event){media, &format, true, NULL});
}

static enum media_kind on_media(struct flow_match match, const struct media *media)
{
    struct session *session = match.flow->session;
    struct off_network_call *call = (struct off_network_call *)session;
    struct device *sender = device_get(call->peers, &media->datagram->src.address);
    if (!sender)
        return MEDIA_SPEECH;
    struct burst *speech = &sender->arrival->speech;
    mcptt_time gap = media->at.time - speech->last.time;
    bool same_number = speech->sequence == media->sequence;
    if (same_number && gap < SAME_PACKET)
        return MEDIA_COPY;
    if (!speech->packets || same_number || speech->ssrc != media->ssrc ||
        gap > peers_timer(call->peers, TIMER_T203))
        burst_start(speech, media);
    tell_speech(call, sender->host, media);
    call->peers->has_media = true;
    session->last = media->at;
    replay_log(call->peers, &(struct observation){.at = media->at,
                                                  .sender = sender,
                                                  .call = call,
                                                  .what = SPEECH,
                                                  .speech = burst_add_piece(speech, media)});
    return MEDIA_SPEECH;
}

static const struct session_type off_network_type = {false,      takes_control, takes_media,
                                                     on_control, on_media,      NULL};

struct off_network *off_network_new(struct tracker *tracker)
{
    struct off_network *network = g_new0(struct off_network, 1);
    network->tracker = tracker;
    network->type = &off_network_type;
    network->wake = replay_wake;
    network->by_key = g_hash_table_new(g_str_hash, g_str_equal);
    network->hosts = host_table_new();
    network->announced = g_hash_table_new(NULL, NULL);
    return network;
}

void off_network_free(struct off_network *network)
{
    g_hash_table_destroy(network->by_key);
    g_hash_table_destroy(network->hosts);
    g_hash_table_destroy(network->announced);
    g_free(network);
}
