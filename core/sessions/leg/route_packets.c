/* From a control or media packet to its leg, and to the parts that it concerns. */
#include "sessions/leg/leg.h"

/* With mc_floor_ssrc, a header holds the value that the receiver asked for (TS 24.380 4.3.3.1). */
static bool asks_other_ssrc(const struct flow *flow, enum side from, uint32_t ssrc)
{
    if (!flow->session->type->on_network)
        return true;
    const struct sdp *receiver = dialog_sdp(&leg_of(flow)->dialog, other_side(from));
    return receiver->has_floor_ssrc && receiver->floor_ssrc != ssrc;
}

static bool takes_control(struct flow_match candidate, const struct packet *packet)
{
    const struct flow *flow = candidate.flow;
    const struct leg *leg = leg_of(flow);
    enum side from = sender_on(candidate);
    uint32_t ssrc = (uint32_t)message_number(packet->message, FIELD_SSRC, 0);
    if (flow->next != flow && asks_other_ssrc(flow, from, ssrc))
        for (const struct flow *other = flow->next; other != flow && flow->shape == FLOW_EXACT;
             other = other->next)
            if (!asks_other_ssrc(other, from, ssrc))
                return false;
    return flow->shape == FLOW_EXACT || channel_takes_control(&leg->channel, candidate, packet);
}

/* The calls of another leg whose URI is the message's identity. */
static const struct leg_calls *named_calls(const struct leg *leg, const struct mcptt_message *message)
{
    const struct dialog_directory *directory = leg->dialog.directory;
    if (!directory->has_focus || message->type != MCPC_CONNECT)
        return NULL;
    struct leg *other = index_find(&directory->by_uri,
                                   sip_uri_key(message_text(message, FIELD_SESSION_IDENTITY)), NULL, NULL);
    return other && other != leg ? &leg_use(other)->calls : NULL;
}

/* A repeat shows that the sender's timer still ran, so it comes before the timers that are due. */
static void take_mcpc(struct leg *leg, enum side from, struct packet *packet)
{
    struct connect connect = leg_connect(leg);
    if (!connect_is_new(&connect, from, packet))
        return;
    leg_catch_up(leg, packet->at.time);
    if (leg_has_ended(&leg->base))
        return;
    connect.named = named_calls(leg, packet->message);
    connect_message(&connect, packet);
    calls_tell_facts(&leg->use->calls, packet->at);
}

static void take_floor(struct leg *leg, enum side from, struct packet *packet)
{
    if (from == SERVER || !floor_repeats_answered(&leg->use->floor, packet))
        leg_catch_up(leg, packet->at.time);
    if (floor_prepare(&leg->use->floor, from, packet))
        floor_message(&leg->use->floor, from, packet);
}

static void guess(struct leg *leg, enum side from, struct packet *packet)
{
    struct guesses *guesses = leg_guesses(leg);
    struct mcptt_message message;
    struct packet disconnect = {.message = &message};
    if (guess_message(guesses, from, packet) && from == CLIENT && packet->message->usable &&
        !leg_has_ended(&leg->base) && guess_missed_disconnect(guesses, packet, &disconnect))
        take_mcpc(leg, SERVER, &disconnect);
}

static void take_control(struct leg *leg, enum side from, struct flow_match match, struct packet *packet)
{
    const struct mcptt_message *message = packet->message;
    bool first = !leg->channel.recent;
    leg_use(leg);
    if (channel_turns_foreign(&leg->channel, packet))
        floor_abandon(&leg->use->floor);
    bool foreign = leg->channel.foreign;
    if (G_UNLIKELY(leg->roles.guessed || leg->roles.holding) && !foreign) {
        bool shows_sender =
            !message->guessed && !message->neighbour && message->usable && message->type != FLOOR_ACK;
        bool wrong = leg->roles.guessed && shows_sender && from != sender_by_type(message);
        if (shows_sender || message->guessed)
            roles_settle(&leg->roles, wrong, packet->at);
        from = wrong ? other_side(from) : from;
        match.flow = wrong ? NULL : match.flow;
    }
    if (channel_is_copy(&leg->channel, from, packet))
        return;
    for (unsigned i = 0; i < leg->base.machines.count; i++)
        leg->base.machines.machines[i].blind = message->guessed;
    if (message->guessed)
        guess(leg, from, packet);

    struct channel_end *end = &leg->channel.ends[from];
    channel_learn(&leg->channel, from, packet, match);
    end->ssrc = (uint32_t)message_number(message, FIELD_SSRC, 0);
    session_link(&leg->base.session, MCPTT_SET_UP_BY, packet->at,
                 leg->channel.ends[other_side(from)].described, NULL);
    packet->direction = direction_from(from);
    if (message->usable && !foreign && !leg_has_ended(&leg->base)) {
        if (message->protocol == MCPTT_MCPC)
            take_mcpc(leg, from, packet);
        else if (message->protocol == MCPTT_MCPT)
            take_floor(leg, from, packet);
    }
    end->heard = end->heard_control = true;
    packet->user = from == CLIENT ? leg_user_name(&leg->base) : NULL;
    packet->call = leg->use->calls.current.number;
    packet->priority = leg->use->calls.current.priority;
    tracker_message(leg->base.session.tracker, &leg->base.session, packet);
    if (first || (message->protocol == MCPTT_MCPC && message->type == MCPC_CONNECT))
        leg_settle(leg);
    else
        leg_schedule(leg);
}

static bool on_control(struct flow_match match, struct packet *packet)
{
    if (!leg_may_be_used(leg_of(match.flow)))
        return false;
    take_control(leg_of(match.flow), sender_on(match), match, packet);
    return true;
}

/* A channel is opened only by a packet that shows its sender. */
struct session *on_network_open_protected(struct on_network *network, struct packet *packet)
{
    return guess_first_message(packet) ? on_network_open(network, packet) : NULL;
}

struct session *on_network_open(struct on_network *network, struct packet *packet)
{
    const struct mcptt_datagram *datagram = packet->datagram;
    const struct mcptt_message *message = packet->message;
    if (message->neighbour || !message_field(message, FIELD_TYPE)->label)
        return NULL;
    enum side from = sender_by_type(message);
    struct leg *leg = leg_open(
        network, message->protocol == MCPTT_MCPC ? MCPTT_PRE_ESTABLISHED : MCPTT_FLOOR_ONLY, packet->at,
        &endpoint_of(datagram, from, CLIENT)->address, &endpoint_of(datagram, from, SERVER)->address);
    if (!leg)
        return NULL;
    take_control(leg, from, (struct flow_match){0}, packet);
    return &leg->base.session;
}

static bool takes_media(struct flow_match candidate, const struct media *media)
{
    const struct flow *flow = candidate.flow;
    if (flow->shape == FLOW_EXACT && flow->next == flow)
        return true;
    const struct leg *leg = leg_of(flow);
    if (flow->shape == FLOW_EXACT) /* shared by sessions: the one with a call, else the last */
        return (leg->use && leg->use->calls.current.active) ||
               flow->next == flows_find(&leg->base.session.tracker->flows, &flow->near, &flow->far);
    return channel_takes_media(&leg->channel, candidate, media);
}

static enum media_kind on_media(struct flow_match match, const struct media *media)
{
    struct leg *leg = leg_of(match.flow);
    enum side from = sender_on(match);
    if (G_UNLIKELY(!leg->use) && !leg_may_be_used(leg))
        return MEDIA_SPEECH;
    struct leg_use *use = G_LIKELY(leg->use) ? leg->use : leg_use(leg);
    if (G_UNLIKELY(match.flow->shape != FLOW_EXACT || match.nat64))
        session_flow(&leg->base.session, FLOW_MEDIA, *endpoint_of(media->datagram, from, CLIENT),
                     *endpoint_of(media->datagram, from, SERVER));
    enum speech_packet packet = speech_classify(&use->speech, from, media, leg->channel.relayed);
    if (G_UNLIKELY(packet == SPEECH_COPY))
        return MEDIA_COPY;
    if (G_UNLIKELY(packet == SPEECH_KEEP_ALIVE)) {
        leg->channel.has_keep_alives = true;
        leg->base.session.last = media->at;
        leg_settle(leg);
        return MEDIA_KEEP_ALIVE;
    }
    if (G_UNLIKELY(packet == SPEECH_STARTS)) {
        leg_catch_up(leg, media->at.time);
        floor_speech_starts(&use->floor, from, media);
        leg_schedule(leg);
    }
    enum media_kind kind = burst_add(&use->speech.bursts[from], media);
    if (G_UNLIKELY(kind != MEDIA_SPEECH))
        return kind;
    leg->base.session.last = media->at;
    if (G_UNLIKELY(media->payload_type != use->speech.formats[from].payload_type))
        speech_learn_format(&use->speech, from, media, &leg->dialog);
    call_tell_speech(&use->calls, from, media);
    return kind;
}

static void on_named(struct session *session, const char *mcptt_id)
{
    struct leg_base *base = (struct leg_base *)session;
    if (!leg_is_called(base, mcptt_span_of(mcptt_id)))
        leg_learn_name(base, mcptt_id);
}

static const struct session_type leg_type = {true,       takes_control, takes_media,
                                             on_control, on_media,      on_named};

struct on_network *on_network_new(struct tracker *tracker)
{
    struct on_network *network = g_new0(struct on_network, 1);
    network->tracker = tracker;
    network->leg_type = &leg_type;
    sip_dialogs_init(&network->directory.dialogs);
    index_init(&network->directory.by_uri);
    network->parser = body_parser_new(tracker->xml_opener);
    return network;
}

void on_network_free(struct on_network *network)
{
    sip_dialogs_clear(&network->directory.dialogs);
    sip_early_responses_clear(&network->early_responses);
    index_clear(&network->directory.by_uri);
    body_parser_free(network->parser);
    for (unsigned i = 0; i < KNOWN_TALKERS; i++)
        g_free(network->talkers[i].user);
    g_free(network);
}
