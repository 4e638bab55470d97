/* Tells datagrams apart by their content and passes each to its session. All but speech is kept out of line,
 * so that speech does not pay for its registers and stack. */
#include "sessions/conversation/conversation.h"
#include "sessions/leg/on_network.h"
#include "sessions/off_network/off_network.h"
#include "sessions/user/user.h"
#include "track/copies.h"
#include "track/protection.h"

#define RTP_FIXED_HEADER 12

/* How much of a datagram its analysis has rested on. */
enum need { NEED_NOTHING, NEED_RTP_HEADER, NEED_ALL };

struct mcptt_analyser {
    struct tracker tracker;
    struct conversations *conversations;
    struct on_network *on_network;
    struct off_network *off_network;
    struct users *users;
    struct copies copies;
    struct mcptt_message message;
    GByteArray *clear;           /* of the SRTCP packet in hand */
    struct mcptt_span opened_by; /* its MKI, if it has been opened */
    enum need need;              /* of the datagram last fed */
};

struct mcptt_analyser *mcptt_analyser_new(const struct mcptt_settings *settings, unsigned kinds,
                                          mcptt_sink *sink, void *context)
{
    struct mcptt_analyser *analyser = g_new0(struct mcptt_analyser, 1);
    struct tracker *tracker = &analyser->tracker;
    observer_init(&tracker->observer, settings, kinds, sink, context);
    agenda_init(&tracker->agenda);
    flows_init(&tracker->flows);
    copies_init(&analyser->copies, settings);
    analyser->clear = g_byte_array_new();
    tracker->protection = protection_new(tracker);
    analyser->conversations = conversations_new(tracker);
    analyser->users = users_new(tracker);
    analyser->on_network = on_network_new(tracker);
    analyser->off_network = off_network_new(tracker);
    return analyser;
}

void mcptt_analyser_finish(struct mcptt_analyser *analyser)
{
    agenda_run(&analyser->tracker.agenda, analyser->tracker.observer.now, true);
    protection_finish(analyser->tracker.protection); /* it asks the users for names */
    users_finish(analyser->users);
    analyser->tracker.totals.unheld = analyser->tracker.observer.unheld;
}

void mcptt_analyser_free(struct mcptt_analyser *analyser)
{
    analyser->tracker.observer.kinds = 0;
    mcptt_analyser_finish(analyser);
    on_network_free(analyser->on_network);
    off_network_free(analyser->off_network);
    users_free(analyser->users);
    conversations_free(analyser->conversations);
    protection_free(analyser->tracker.protection);
    flows_clear(&analyser->tracker.flows);
    copies_clear(&analyser->copies);
    agenda_clear(&analyser->tracker.agenda);
    observer_clear(&analyser->tracker.observer);
    g_byte_array_free(analyser->clear, TRUE);
    g_free(analyser);
}

const struct mcptt_totals *mcptt_analyser_totals(const struct mcptt_analyser *analyser)
{
    return &analyser->tracker.totals;
}

void mcptt_analyser_tick(struct mcptt_analyser *analyser, mcptt_time time)
{
    struct tracker *tracker = &analyser->tracker;
    if (G_UNLIKELY(!tracker->observer.began))
        tracker->observer.began = time;
    if (G_LIKELY(time >= tracker->observer.now && !tracker->observer.skew))
        tracker->observer.now = tracker->observer.stamp = time;
    else
        tracker->totals.clock_steps += observer_set_clock(&tracker->observer, time);
    if (G_UNLIKELY(tracker->agenda.first <= tracker->observer.now))
        agenda_run(&tracker->agenda, tracker->observer.now, false);
}

mcptt_time mcptt_analyser_final(const struct mcptt_analyser *analyser)
{
    const struct observer *observer = &analyser->tracker.observer;
    mcptt_time hindsight = observer->settings->hindsight;
    mcptt_time open = hindsight ? hindsight + REPLAY_BATCH + TIMER_GRACE : 0;
    if (observer_wants(observer, MCPTT_TRANSITION) || observer_wants(observer, MCPTT_FINDING))
        open += LATE_VERDICT;
    return MAX(observer->now - open, 0);
}

static struct moment moment_of(const struct mcptt_analyser *analyser, const struct mcptt_datagram *datagram)
{
    return (struct moment){analyser->tracker.observer.now, datagram->frame};
}

/* Returns where to note the datagram's session, or NULL if it has just been analysed already. */
static struct original *unless_captured_twice(struct mcptt_analyser *analyser,
                                              const struct mcptt_datagram *datagram)
{
    struct observer *observer = &analyser->tracker.observer;
    uint64_t fingerprint = copies_fingerprint(datagram);
    const struct original *recent = copies_find(&analyser->copies, fingerprint, observer->stamp);
    struct moment at = moment_of(analyser, datagram);
    if (!recent)
        return copies_add(&analyser->copies,
                          (struct original){.fingerprint = fingerprint, .stamp = observer->stamp, .at = at},
                          observer->settings, &analyser->tracker.totals);
    analyser->tracker.totals.duplicates++;
    bool owned = recent->session || recent->user;
    if (owned)
        analyser->need = NEED_ALL;
    struct mcptt_record copy = {.kind = MCPTT_LINK,
                                .user_number = recent->user,
                                .link = {MCPTT_COPIES, recent->at.frame, at.time - recent->at.time, NULL}};
    if (owned && recent->at.frame != at.frame)
        observer_emit(observer, &copy, recent->session, at);
    return NULL;
}

static bool takes_media(struct flow_match candidate, const void *media)
{
    return candidate.flow->session->type->takes_media(candidate, media);
}

static bool feed_media(struct mcptt_analyser *analyser, const struct mcptt_datagram *datagram)
{
    struct cursor header = cursor_over(datagram->octets, datagram->length);
    struct media media = {
        .datagram = datagram,
        .at = moment_of(analyser, datagram),
        .marker = cursor_peek(header, 1, 1) >> 7,
        .payload_type = cursor_peek(header, 1, 1) & 0x7f,
        .sequence = (uint16_t)cursor_peek(header, 2, 2),
        .timestamp = (uint32_t)cursor_peek(header, 4, 4),
        .ssrc = (uint32_t)cursor_peek(header, 8, 4),
        .payload = datagram->length + datagram->missing,
    };
    if (media.payload < 12)
        return false;
    media.payload -= MIN(media.payload, 12 + 4 * (cursor_peek(header, 0, 1) & 0xf));
    struct flow_match match = flows_sole(&analyser->tracker.flows, &datagram->src, &datagram->dst);
    if (G_UNLIKELY(!match.flow || match.flow->use != FLOW_MEDIA))
        match = flows_match(&analyser->tracker.flows, &datagram->src, &datagram->dst, takes_media, &media);
    if (!match.flow)
        return false;
    struct session *session = match.flow->session;
    analyser->need = NEED_RTP_HEADER;
    if (G_UNLIKELY(analyser->tracker.protected_speech) &&
        protection_speech(analyser->tracker.protection, session, &media))
        analyser->need = NEED_ALL;
    if (observer_wants(&analyser->tracker.observer, MCPTT_LINK))
        session_link(session, MCPTT_BELONGS, media.at, (struct moment){0, 0}, "speech");
    struct mcptt_totals *totals = &analyser->tracker.totals;
    enum media_kind kind = session->type->media(match, &media);
    ++*(kind == MEDIA_SPEECH ? &totals->media
        : kind == MEDIA_COPY ? &totals->duplicates
                             : &totals->keep_alives);
    return true;
}

static void begin_message(struct mcptt_analyser *analyser, const struct packet *packet)
{
    observer_begin_message(&analyser->tracker.observer, packet->at.frame);
}

/* For a message that is handed on even if it belongs to no session. */
static void end_message(struct mcptt_analyser *analyser, const struct packet *packet,
                        const struct session *session)
{
    if (!session)
        tracker_message(&analyser->tracker, NULL, packet);
    observer_end_message(&analyser->tracker.observer);
    analyser->need = NEED_ALL;
}

static bool takes_control(struct flow_match candidate, const void *packet)
{
    return candidate.flow->session->type->takes_control(candidate, packet);
}

static struct flow_match match_control(struct mcptt_analyser *analyser, const struct packet *packet)
{
    const struct flows *flows = &analyser->tracker.flows;
    const struct mcptt_datagram *datagram = packet->datagram;
    struct flow_match sole = flows_sole(flows, &datagram->src, &datagram->dst);
    if (G_LIKELY(sole.flow && takes_control(sole, packet)))
        return sole;
    return flows_match(flows, &datagram->src, &datagram->dst, takes_control, packet);
}

static struct session *place_control(struct mcptt_analyser *analyser, struct flow_match match,
                                     struct packet *packet)
{
    if (match.flow) {
        struct session *session = match.flow->session;
        return session->type->control(match, packet) ? session : NULL;
    }
    return mcptt_address_is_multicast(&packet->datagram->dst.address)
               ? off_network_open(analyser->off_network, packet)
               : on_network_open(analyser->on_network, packet);
}

static G_GNUC_NO_INLINE bool feed_control(struct mcptt_analyser *analyser,
                                          const struct mcptt_datagram *datagram)
{
    struct cursor rest = cursor_over(datagram->octets, datagram->length);
    struct mcptt_message *message = &analyser->message;
    struct original *recent = NULL;
    size_t used;
    while (cursor_left(&rest) &&
           (used = mcptt_decode_control(rest.at, cursor_left(&rest), datagram->missing,
                                        analyser->tracker.observer.settings->dialect, message))) {
        cursor_skip(&rest, used);
        if (!message->name)
            continue;
        if (!recent && !(recent = unless_captured_twice(analyser, datagram)))
            return true;
        struct packet packet = {
            .datagram = datagram, .message = message, .at = moment_of(analyser, datagram)};
        analyser->tracker.totals.messages[message->protocol]++;
        begin_message(analyser, &packet);
        if (message->protocol == MCPTT_MCPC || analyser->tracker.protected_speech)
            protection_message(analyser->tracker.protection, &packet);
        struct session *session = place_control(analyser, match_control(analyser, &packet), &packet);
        if (G_UNLIKELY(analyser->opened_by.length))
            protection_note_control(analyser->tracker.protection, analyser->opened_by, KEY_OPENS, packet.at,
                                    packet.user);
        if (session)
            recent->session = session->number;
        end_message(analyser, &packet, session);
    }
    return recent;
}

/* Speech has such reports too, so only one on a session's control port says anything. */
static bool feed_protected_report(struct mcptt_analyser *analyser, const struct packet *packet,
                                  enum key_result result)
{
    const struct mcptt_datagram *datagram = packet->datagram;
    if (!mcptt_decode_protected_report(datagram->octets, datagram->length, datagram->missing,
                                       packet->message))
        return false;
    const struct flow *flow = match_control(analyser, packet).flow;
    if (!flow || flow->use != FLOW_CONTROL || flow->shape > FLOW_ANY_TO_PORT)
        return false;
    analyser->need = NEED_ALL;
    analyser->tracker.totals.foreign_srtcp++;
    protection_note_control(analyser->tracker.protection, message_text(packet->message, FIELD_KEY_ID), result,
                            packet->at, NULL);
    protection_report(flow->session, packet, result);
    session_link(flow->session, MCPTT_BELONGS, packet->at, (struct moment){0, 0}, "SRTCP");
    return true;
}

static bool feed_opened(struct mcptt_analyser *analyser, const struct mcptt_datagram *datagram,
                        struct cursor mki)
{
    struct mcptt_datagram opened = *datagram;
    opened.octets = analyser->clear->data;
    opened.length = analyser->clear->len;
    analyser->opened_by = cursor_span(mki);
    bool ours = feed_control(analyser, &opened);
    analyser->opened_by.length = 0;
    return ours;
}

/* On a channel that no SDP sets up. Returns NULL if the packet opens no session. */
static struct session *open_protected(struct mcptt_analyser *analyser, struct packet *packet)
{
    return mcptt_address_is_multicast(&packet->datagram->dst.address)
               ? off_network_open(analyser->off_network, packet)
               : on_network_open_protected(analyser->on_network, packet);
}

/* Without its key, a packet counts as a message only if it is on a channel that is known, or opens one. */
static G_GNUC_NO_INLINE bool feed_srtcp(struct mcptt_analyser *analyser,
                                        const struct mcptt_datagram *datagram)
{
    struct tracker *tracker = &analyser->tracker;
    struct protection *protection = tracker->protection;
    struct srtcp_outcome outcome =
        protection_open_srtcp(protection, datagram, g_byte_array_set_size(analyser->clear, 0));
    if (outcome.result == KEY_OPENS)
        return feed_opened(analyser, datagram, outcome.mki);
    struct packet packet = {
        .datagram = datagram, .message = &analyser->message, .at = moment_of(analyser, datagram)};
    if (!mcptt_decode_protected(datagram->octets, datagram->length, datagram->missing, MCPTT_MCPT,
                                packet.message))
        return feed_protected_report(analyser, &packet, outcome.result);
    struct flow_match match = match_control(analyser, &packet);
    bool known = match.flow && match.flow->use == FLOW_CONTROL,
         ours = known || protection_is_mcptt(protection, &packet);
    struct original *recent = ours ? unless_captured_twice(analyser, datagram) : NULL;
    if (ours && !recent)
        return true;
    struct mcptt_span mki = message_text(packet.message, FIELD_KEY_ID);
    begin_message(analyser, &packet);
    if (ours)
        protection_note_control(protection, mki, outcome.result, packet.at, NULL);
    struct session *session = known ? match.flow->session : ours ? open_protected(analyser, &packet) : NULL;
    if (!session) {
        observer_end_message(&tracker->observer);
        analyser->need = NEED_ALL;
        tracker->totals.foreign_srtcp++;
        protection_report_stray(protection, &packet, outcome.result);
        return true;
    }
    recent->session = session->number;
    protection_report(session, &packet, outcome.result);
    end_message(analyser, &packet, known ? place_control(analyser, match, &packet) : session);
    protection_note_control(protection, mki, outcome.result, packet.at, packet.user);
    tracker->totals.messages[packet.message->protocol]++;
    return true;
}

static G_GNUC_NO_INLINE bool feed_sip(struct mcptt_analyser *analyser, const struct mcptt_datagram *datagram)
{
    struct sip_message sip;
    if (!sip_parse((struct mcptt_span){(const char *)datagram->octets, datagram->length}, &sip))
        return false;
    struct original *recent = unless_captured_twice(analyser, datagram);
    if (!recent)
        return true;
    analyser->tracker.totals.messages[MCPTT_SIP]++;
    struct packet packet = {
        .datagram = datagram, .message = &analyser->message, .at = moment_of(analyser, datagram)};
    analyser->tracker.kept = false;
    begin_message(analyser, &packet);
    protection_sip(analyser->tracker.protection, &sip, packet.at);
    struct session *session = on_network_sip(analyser->on_network, &sip, &packet);
    struct message_owner owner = session ? (struct message_owner){.session = session->number}
                                         : users_sip(analyser->users, &sip, &packet);
    protection_end_sip(analyser->tracker.protection);
    observer_end_message(&analyser->tracker.observer);
    if (owner.session || owner.user || analyser->tracker.kept)
        analyser->need = NEED_ALL;
    recent->session = owner.session;
    recent->user = owner.user;
    return true;
}

bool mcptt_monp_is_plausible(const struct mcptt_message *message, const struct mcptt_settings *settings,
                             uint16_t src_port, uint16_t dst_port)
{
    bool to_port = mcptt_settings_is_monp_port(settings, dst_port) && src_port >= 1024;
    return to_port || (message->usable && !message->defect_count);
}

static G_GNUC_NO_INLINE bool feed_monp(struct mcptt_analyser *analyser, const struct mcptt_datagram *datagram)
{
    const struct mcptt_settings *settings = analyser->tracker.observer.settings;
    if (!mcptt_settings_is_monp_port(settings, datagram->dst.port) &&
        !mcptt_settings_is_monp_port(settings, datagram->src.port))
        return false;
    struct mcptt_message *message = &analyser->message;
    mcptt_decode_monp(datagram->octets, datagram->length, datagram->missing, settings->dialect, message);
    if (!mcptt_monp_is_plausible(message, settings, datagram->src.port, datagram->dst.port))
        return false;
    struct original *recent = unless_captured_twice(analyser, datagram);
    if (!recent)
        return true;
    struct packet packet = {.datagram = datagram, .message = message, .at = moment_of(analyser, datagram)};
    analyser->tracker.totals.messages[MCPTT_MONP]++;
    begin_message(analyser, &packet);
    protection_message(analyser->tracker.protection, &packet);
    struct session *session = message->usable ? off_network_monp(analyser->off_network, &packet) : NULL;
    if (session)
        recent->session = session->number;
    end_message(analyser, &packet, session);
    return true;
}

static bool is_definite(struct flow_match candidate, const void *unused G_GNUC_UNUSED)
{
    return candidate.flow->shape <= FLOW_ANY_TO_PORT && candidate.flow->next == candidate.flow;
}

/* STUN and RTCP reports on a session's ports are its packets too. */
static void file_with_session(struct mcptt_analyser *analyser, const struct mcptt_datagram *datagram,
                              const char *what)
{
    if (!observer_wants(&analyser->tracker.observer, MCPTT_LINK))
        return;
    struct flow *flow =
        flows_match(&analyser->tracker.flows, &datagram->src, &datagram->dst, is_definite, NULL).flow;
    if (!flow)
        return;
    analyser->need = NEED_ALL;
    session_link(flow->session, MCPTT_BELONGS, moment_of(analyser, datagram), (struct moment){0, 0}, what);
}

void mcptt_analyser_feed(struct mcptt_analyser *analyser, const struct mcptt_datagram *datagram)
{
    analyser->need = NEED_NOTHING;
    struct mcptt_totals *totals = &analyser->tracker.totals;
    struct cursor octets = cursor_over(datagram->octets, datagram->length);
    unsigned version = (unsigned)cursor_peek(octets, 0, 1) >> 6;
    if (mcptt_is_rtcp(datagram->octets, datagram->length)) {
        if (feed_control(analyser, datagram) || feed_srtcp(analyser, datagram))
            return;
        totals->foreign_rtcp++;
        file_with_session(analyser, datagram, "RTCP");
    } else if (version == 2) {
        totals->foreign_rtp += !feed_media(analyser, datagram) && !feed_monp(analyser, datagram);
    } else if (mcptt_is_stun(datagram->octets, datagram->length)) {
        totals->stun++;
        file_with_session(analyser, datagram, "STUN");
    } else if (!feed_sip(analyser, datagram) && !feed_monp(analyser, datagram)) {
        /* NIST's model sends RTP with version 0 and payload type 0. */
        totals->other_udp += cursor_peek(octets, 0, 2) & ~0x80u || !feed_media(analyser, datagram);
    }
}

bool mcptt_analyser_needs_again(const struct mcptt_analyser *analyser, struct mcptt_datagram *datagram)
{
    if (analyser->need == NEED_RTP_HEADER && datagram->length > CONVERSATION_SPEECH_OCTETS) {
        datagram->missing += datagram->length - CONVERSATION_SPEECH_OCTETS;
        datagram->length = CONVERSATION_SPEECH_OCTETS;
    }
    return analyser->need != NEED_NOTHING;
}

bool mcptt_analyser_decrypt(struct mcptt_analyser *analyser, const uint8_t *octets, size_t length,
                            GByteArray *clear)
{
    struct ring *ring = &analyser->tracker.protection->ring;
    struct cursor packet = cursor_over(octets, length), mki;
    struct speech_trailer trailer;
    if (mcptt_is_rtcp(octets, length))
        return ring_open_srtcp(ring, packet, clear, &mki) == KEY_OPENS;
    struct ring_key *key =
        srtp_known_trailer(ring, packet, &trailer) ? ring_find(ring, trailer.key_id) : NULL;
    return key && key->results[USE_SPEECH] == KEY_OPENS &&
           ring_open_srtp(ring, key, packet, trailer, clear) == KEY_OPENS;
}

static bool is_control(struct flow_match candidate, const void *unused G_GNUC_UNUSED)
{
    return candidate.flow->use == FLOW_CONTROL && candidate.flow->shape <= FLOW_HOST_TO_PORT;
}

void mcptt_analyser_unreachable(struct mcptt_analyser *analyser, const struct mcptt_datagram *quoted)
{
    struct tracker *tracker = &analyser->tracker;
    struct flow *flow = flows_match(&tracker->flows, &quoted->src, &quoted->dst, is_control, NULL).flow;
    struct session *session = flow ? flow->session : NULL;
    if (!session && mcptt_settings_is_monp_port(tracker->observer.settings, quoted->dst.port))
        session = off_network_private_call(analyser->off_network, quoted);
    if (!session)
        return;
    struct moment at = moment_of(analyser, quoted);
    session_link(session, MCPTT_BELONGS, at, (struct moment){0, 0}, "ICMP");
    /* A packet that crosses the end of the session finds the port rightly closed. */
    bool over = session->outcome != MCPTT_ONGOING && session->outcome != MCPTT_FAILED;
    if (!over && session_first(session, FINDING_PORT_UNREACHABLE))
        session_report(session, finding_of(FINDING_PORT_UNREACHABLE, 0), at,
                       "ICMP says that nothing listens on control port %u of %s", quoted->dst.port,
                       mcptt_address_text(&quoted->dst.address).text);
}
