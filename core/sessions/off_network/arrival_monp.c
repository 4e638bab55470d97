/* Files each MONP message under its peers, device and call, and logs it for replay. Nothing here depends on
 * replay, so sessions get the same numbers with hindsight and without. */
#include "sessions/off_network/off_network.h"

#include "sessions/off_network/arrival.h"
#include "sessions/off_network/bounds.h"
#include "sessions/off_network/lifetime.h"
#include "sessions/off_network/priority.h"
#include "sessions/off_network/replay.h"
#include "sessions/off_network/stored.h"
#include "wire/sdp.h"

static void pair_key(char key[KEY_SIZE], const struct mcptt_datagram *datagram)
{
    const struct mcptt_address *one = &datagram->src.address, *other = &datagram->dst.address;
    bool ordered = memcmp(one, other, sizeof *one) < 0;
    g_snprintf(key, KEY_SIZE, "pair %s %s", mcptt_address_text(ordered ? one : other).text,
               mcptt_address_text(ordered ? other : one).text);
}

struct session *off_network_private_call(struct off_network *network, const struct mcptt_datagram *datagram)
{
    char key[KEY_SIZE];
    pair_key(key, datagram);
    const struct peers *peers = g_hash_table_lookup(network->by_key, key);
    return peers && peers->calls->len ? peers->calls->pdata[peers->calls->len - 1] : NULL;
}

static bool is_open(const struct off_network_call *call, mcptt_time now)
{
    return now - call->session.last.time <= call->linger;
}

static bool is_anonymous(struct flow_match candidate, const void *unused G_GNUC_UNUSED)
{
    const struct session *session = candidate.flow->session;
    return !session->type->on_network && session->kind == MCPTT_FLOOR_ONLY &&
           is_open((const struct off_network_call *)session, session->tracker->observer.now);
}

/* Floor control that came before the group's first announcement opened a group with no name. */
static struct peers *name_peers(struct off_network *network, const char *key, const struct packet *packet,
                                const struct sdp *sdp)
{
    /* A message without SDP still goes to the group's address. */
    const struct mcptt_endpoint *channel =
        sdp->present || packet->message->neighbour ? &sdp->control.endpoint : &packet->datagram->dst;
    struct flow *flow =
        channel->port
            ? flows_match(&network->tracker->flows, &packet->datagram->src, channel, is_anonymous, NULL).flow
            : NULL;
    struct peers *peers = flow ? ((struct off_network_call *)flow->session)->peers : NULL;
    if (!peers || peers->group || g_hash_table_contains(network->by_key, key))
        return peers_get(network, key, false);
    peers_rename(peers, key);
    return peers;
}

static enum mcptt_session_kind kind_of(enum monp_type type)
{
    if (type <= MONP_IMMINENT_PERIL_END)
        return MCPTT_GROUP_CALL;
    if (type <= MONP_BROADCAST_END)
        return MCPTT_BROADCAST_CALL;
    return type <= MONP_PRIVATE_CANCEL_ACK ? MCPTT_PRIVATE_CALL : MCPTT_EMERGENCY_ALERT;
}

static struct peers *find_peers(struct off_network *network, const struct packet *packet, enum monp_type type,
                                const struct sdp *sdp)
{
    char key[KEY_SIZE];
    bool video = packet->message->neighbour;
    if (kind_of(type) == MCPTT_PRIVATE_CALL) {
        pair_key(key, packet->datagram);
        g_strlcat(key, video ? " video" : "", sizeof key);
        return peers_get(network, key, true);
    }
    char *group = span_copy(message_text(packet->message, FIELD_GROUP_ID));
    g_strlcpy(key, video ? "video group " : "group ", sizeof key);
    g_strlcat(key, group ? group : "", sizeof key);
    const struct off_network_call *misnamed =
        g_hash_table_contains(network->by_key, key) ? NULL : stored_call_of_other_group(network, packet);
    struct peers *peers = misnamed ? misnamed->peers : name_peers(network, key, packet, sdp);
    if (!peers || peers->group)
        g_free(group);
    else
        peers->group = group;
    return peers;
}

/* How well a call fits the message; 0 if not at all. */
static unsigned fit(const struct off_network_call *call, const struct packet *packet, enum monp_type type,
                    bool after_probing)
{
    const struct mcptt_message *message = packet->message;
    enum mcptt_session_kind kind = kind_of(type);
    mcptt_time quiet = packet->at.time - call->session.last.time;
    if (!is_open(call, packet->at.time))
        return 0;
    if (call->session.kind == MCPTT_FLOOR_ONLY)
        return kind != MCPTT_EMERGENCY_ALERT;
    if (call->session.kind != kind)
        return 0;
    struct mcptt_span originator = message_text(message, FIELD_ORIGINATOR);
    if (kind == MCPTT_EMERGENCY_ALERT)
        return span_kept(call->originator, originator) && !(type == MONP_ALERT && call->released);
    if (!call->has_id)
        return quiet <= PROBING + peers_timer(call->peers, TIMER_TFG1) || type == MONP_ANNOUNCEMENT ? 2 : 0;
    if (type == MONP_PROBE)
        return quiet <= 2 * call->refresh;
    if (call->id == message_number(message, FIELD_CALL_ID, 0) &&
        (type != MONP_ANNOUNCEMENT || !call->originator || span_kept(call->originator, originator)))
        return 4;
    if (type == MONP_ANNOUNCEMENT)
        return !after_probing && stored_resembles(call, packet) ? 3 : 0;
    return type == MONP_ACCEPT ? 3 : 0; /* NIST's automatic one has a stale identifier */
}

static struct off_network_call *find_call(struct peers *peers, const struct packet *packet,
                                          enum monp_type type, bool after_probing)
{
    struct off_network_call *best = NULL;
    unsigned best_fit = 0;
    for (unsigned i = 0; i < peers->calls->len; i++) {
        struct off_network_call *call = peers->calls->pdata[i];
        unsigned call_fit = fit(call, packet, type, after_probing);
        if (call_fit > best_fit ||
            (call_fit && call_fit == best_fit && call->last_announced >= best->last_announced)) {
            best = call;
            best_fit = call_fit;
        }
    }
    return best ? best : call_open(peers, kind_of(type), packet->at);
}

/* Long enough for every device's timers to run out under this session. */
static mcptt_time linger_after(const struct off_network_call *call, enum monp_type type)
{
    const struct peers *peers = call->peers;
    switch (call->session.kind) {
    case MCPTT_GROUP_CALL:
        return call->has_id ? 2 * call->refresh + peers_timer(peers, TIMER_TFG4) +
                                  peers_timer(peers, TIMER_TFG5) + SETTLING
                            : PROBING + peers_timer(peers, TIMER_TFG1);
    case MCPTT_BROADCAST_CALL:
        return type == MONP_BROADCAST_END ? SETTLING : 4 * peers_timer(peers, TIMER_TFB2) + 6 * SETTLING;
    case MCPTT_PRIVATE_CALL:
        return peers_timer(peers, TIMER_TFP7) + SETTLING +
               (call->released ? 0 : MAX(peers_timer(peers, TIMER_TFP5), peers_timer(peers, TIMER_TFP2)));
    default:
        return call->released ? SETTLING
                              : peers_timer(peers, TIMER_TFE1) + 2 * peers_timer(peers, TIMER_TFE2);
    }
}

static void add_flow(struct off_network_call *call, enum flow_use use, const struct mcptt_datagram *datagram,
                     struct mcptt_endpoint described)
{
    struct session *session = &call->session;
    struct mcptt_endpoint src = {datagram->src.address, described.port},
                          dst = {datagram->dst.address, described.port};
    if (!described.port)
        return;
    if (call->peers->pair) {
        /* By the packet's addresses: NIST's c= names the callee in both directions. */
        session_flow(session, use, host_of(dst), src);
        session_flow(session, use, host_of(src), dst);
    } else {
        session_flow(session, use, ANY_HOST, mcptt_address_known(&described.address) ? described : dst);
    }
}

static void describe_call(struct off_network_call *call, struct device *sender, const struct packet *packet,
                          enum monp_type type, const struct sdp *sdp)
{
    const struct mcptt_message *message = packet->message;
    struct session *session = &call->session;
    uint64_t id = message_number(message, FIELD_CALL_ID, UINT64_MAX);
    session->kind = kind_of(type);
    if (!call->has_id && id != UINT64_MAX) {
        call->has_id = true;
        call->id = (uint16_t)id;
    } else if (type == MONP_ACCEPT && id != call->id && session_first(session, FINDING_WRONG_CALL_ID)) {
        session_report(session, finding_of(FINDING_WRONG_CALL_ID, 0), packet->at,
                       "GROUP CALL ACCEPT has call identifier %u, but the call is %u", (unsigned)id,
                       call->id);
    }
    if (!call->originator)
        call->originator =
            span_copy(message_text(message, call->peers->pair ? FIELD_CALLER : FIELD_ORIGINATOR));
    if (!call->callee)
        call->callee = span_copy(message_text(message, FIELD_CALLEE));
    if (!call->first_host)
        call->first_host = sender->host;
    if (type == MONP_ANNOUNCEMENT) {
        mcptt_time refresh =
            (mcptt_time)message_number(message, FIELD_REFRESH_INTERVAL, 0) * MCPTT_MILLISECOND;
        call->refresh = refresh >= SHORTEST_REFRESH ? refresh : call->refresh;
        call->start_time = (int64_t)message_number(message, FIELD_START_TIME, 0);
    }
    if (type == MONP_ANNOUNCEMENT || type == MONP_BROADCAST)
        call->last_announced = packet->at.time;
    call->released |=
        type == MONP_ALERT_CANCEL || type == MONP_PRIVATE_RELEASE || type == MONP_PRIVATE_RELEASE_ACK;
    call->linger = linger_after(call, type);
    add_flow(call, FLOW_MEDIA, packet->datagram, sdp->audio.endpoint);
    add_flow(call, FLOW_CONTROL, packet->datagram, sdp->control.endpoint);
    /* If the capture missed the SDP, the group's address must do. */
    if (session->kind == MCPTT_GROUP_CALL && call->has_id && !call->last_announced && !message->neighbour &&
        mcptt_address_is_multicast(&packet->datagram->dst.address))
        session_flow(session, FLOW_MEDIA, ANY_HOST, host_of(packet->datagram->dst));
    if (sdp->control.endpoint.port) {
        struct mcptt_endpoint channel = sdp->control.endpoint;
        if (call->peers->pair) {
            session_channel(session, (struct mcptt_endpoint){packet->datagram->dst.address, channel.port},
                            packet->at);
            channel.address = packet->datagram->src.address;
        }
        session_channel(session, channel, packet->at);
        if (!call->described.frame)
            call->described = packet->at;
    }
}

/* The field that names a message's own sender. Caller and callee do not swap with the direction. */
static void bind_users(struct peers *peers, struct device *sender, const struct packet *packet,
                       enum monp_type type, bool originates)
{
    static const enum mcptt_field_id own[] = {
        [MONP_ACCEPT] = FIELD_SENDER,
        [MONP_BROADCAST] = FIELD_ORIGINATOR,
        [MONP_BROADCAST_END] = FIELD_ORIGINATOR,
        [MONP_PRIVATE_SETUP] = FIELD_CALLER,
        [MONP_PRIVATE_RINGING] = FIELD_CALLEE,
        [MONP_PRIVATE_ACCEPT] = FIELD_CALLEE,
        [MONP_PRIVATE_REJECT] = FIELD_CALLEE,
        [MONP_PRIVATE_ACCEPT_ACK] = FIELD_CALLER,
        [MONP_ALERT] = FIELD_ORIGINATOR,
        [MONP_ALERT_ACK] = FIELD_SENDER,
        [MONP_ALERT_CANCEL] = FIELD_SENDER,
        [MONP_ALERT_CANCEL_ACK] = FIELD_SENDER,
    };
    const struct mcptt_message *message = packet->message;
    enum mcptt_field_id field = originates ? FIELD_ORIGINATOR : own[type];
    if (type == MONP_EMERGENCY_END || type == MONP_IMMINENT_PERIL_END)
        field = FIELD_LAST_CHANGE_USER;
    /* After an upgrade the two may name the roles differently, so a private call only fills in what is
     * unknown. */
    if (field != FIELD_TYPE &&
        !(peers->pair && sender->host->user && peers->calls->len && type != MONP_PRIVATE_SETUP))
        host_bind(sender->host, message_text(message, field));
    struct device *peer = peers->pair ? device_get(peers, &packet->datagram->dst.address) : NULL;
    if (peer && field != FIELD_TYPE && !peer->host->user)
        host_bind(peer->host, message_text(message, field == FIELD_CALLER ? FIELD_CALLEE : FIELD_CALLER));
}

struct session *off_network_monp(struct off_network *network, struct packet *packet)
{
    const struct mcptt_message *message = packet->message;
    enum monp_type type = message->type;
    struct sdp sdp;
    struct sdp_lists lists;
    if (type >= MONP_MCDATA) /* short data and video push belong to no call */
        return NULL;
    sdp_parse(message->neighbour ? mcptt_span_of(NULL) : message_text(message, FIELD_SDP), &sdp, &lists);
    struct peers *peers = find_peers(network, packet, type, &sdp);
    if (!peers)
        return NULL;
    peers->video = message->neighbour;
    struct device *sender = device_get(peers, &packet->datagram->src.address);
    bool after_probing = type == MONP_ANNOUNCEMENT && sender && sender->arrival->probed &&
                         packet->at.time - sender->arrival->probed <= PROBING &&
                         !message_field(message, FIELD_PROBE_RESPONSE);
    struct off_network_call *call = sender ? find_call(peers, packet, type, after_probing) : NULL;
    if (!call)
        return NULL;

    bool originates = after_probing && !call->last_announced;
    if (type == MONP_PROBE)
        sender->arrival->probed = packet->at.time;
    bind_users(peers, sender, packet, type, originates);
    describe_call(call, sender, packet, type, &sdp);
    if (type == MONP_ANNOUNCEMENT && !call->began)
        call->began = bounds_call_began(call, packet->at, originates);
    mark_repeat(sender, packet);
    packet->user = sender->host->user;
    packet->call = call->session.kind != MCPTT_EMERGENCY_ALERT;

    struct observation observation = observe(sender, call, CALL_CONTROL, packet);
    observation.call_type = (uint8_t)message_number(message, FIELD_CALL_TYPE, 0);
    observation.confirm = message_field(message, FIELD_CONFIRM_MODE);
    observation.probe_response = message_field(message, FIELD_PROBE_RESPONSE);
    observation.manual = message_number(message, FIELD_COMMENCEMENT_MODE, 0) == 1;
    observation.last_change = (int64_t)message_number(message, FIELD_LAST_CHANGE_TIME, 0);
    observation.label = message_label(message, FIELD_REASON);
    packet->priority = message->usable ? priority_after(&observation) : call->priority->current;
    if (sdp.present && !message->neighbour) {
        g_free(call->sdp);
        call->sdp = sdp_copy(&sdp);
    }
    struct member *member = call_member(call, sender->host, packet->at);
    bool takes_part = type == MONP_ANNOUNCEMENT || type == MONP_ACCEPT || type == MONP_BROADCAST ||
                      type == MONP_PRIVATE_ACCEPT || type == MONP_PRIVATE_ACCEPT_ACK;
    if (member && takes_part)
        network->tracker->calls->joined(member, packet->at);
    if (type == MONP_PROBE) {
        struct mcptt_record record = tracker_message_record(network->tracker, packet);
        observation.record = g_byte_array_new();
        mcptt_record_pack(&record, observation.record);
        tracker_defects(network->tracker, &call->session, packet);
        if (!call->has_id)
            session_touch(&call->session, packet->at);
    } else {
        tracker_message(network->tracker, &call->session, packet);
    }
    stored_check(&observation, packet, after_probing);
    replay_log(peers, &observation);
    return &call->session;
}
