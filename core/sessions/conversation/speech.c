#include "sessions/conversation/speech.h"
#include "sessions/conversation/conversation.h"

/* Four octets of the payload, past the two that AMR's packings lead with. */
#define CONTENT_OFFSET (CONVERSATION_SPEECH_OCTETS - 4)

struct packet_mark speech_mark(const struct media *media)
{
    struct cursor octets = cursor_over(media->datagram->octets, media->datagram->length);
    return (struct packet_mark){media->ssrc, media->timestamp,
                                (uint32_t)cursor_peek(octets, CONTENT_OFFSET, 4), media->sequence};
}

bool speech_same_packet(const struct packet_mark *one, const struct packet_mark *other)
{
    bool numbers = one->ssrc == other->ssrc && one->sequence == other->sequence;
    bool content = one->content && one->content == other->content;
    return one->timestamp == other->timestamp ? numbers || content : numbers && content;
}

static struct hearing *hearing_of(const struct speech *speech, struct talk_burst *burst,
                                  const struct member *member)
{
    if (burst->hearings->len <= member->place)
        g_ptr_array_set_size(burst->hearings, (int)member->place + 1);
    struct hearing **hearing = (struct hearing **)&burst->hearings->pdata[member->place];
    if (!*hearing) {
        *hearing = g_new0(struct hearing, 1);
        *speech->memory += memory_of(sizeof **hearing);
        (*hearing)->burst = burst;
        (*hearing)->sample_step = observer_wants(speech->observer, MCPTT_TALK_BURST) ||
                                  observer_wants(speech->observer, MCPTT_MEASUREMENT);
    }
    return *hearing;
}

/* A chat may have had thousands of members, of whom a burst concerns few. */
static void thin_audience(struct speech *speech)
{
    mcptt_time first = speech->observer->now;
    for (unsigned i = 0; i < speech->count; i++)
        first = MIN(first, speech->open[i]->first.time);
    unsigned kept = 0;
    for (unsigned i = 0; i < speech->audience->len; i++) {
        struct member *member = speech->audience->pdata[i];
        if (!member_has_left(member) || member->speech.left >= first)
            speech->audience->pdata[kept++] = member;
    }
    g_ptr_array_set_size(speech->audience, (int)kept);
}

static void end_burst(struct speech *speech, unsigned index)
{
    struct talk_burst *burst = speech->open[index];
    speech->count--;
    for (unsigned i = index; i < speech->count; i++)
        speech->open[i] = speech->open[i + 1];
    burst_record_emit(speech, burst);
    for (unsigned place = 0; place < burst->hearings->len; place++) {
        if (!burst->hearings->pdata[place])
            continue;
        struct member *listener = speech->members->pdata[place];
        *speech->memory -= memory_of(sizeof(struct hearing));
        if (listener->speech.hears == burst->hearings->pdata[place])
            listener->speech.hears = NULL;
    }
    if (burst->talker && burst->talker->speech.talks == burst)
        burst->talker->speech.talks = NULL;
    g_ptr_array_free(burst->hearings, TRUE);
    g_free(burst->talker_name);
    g_free(burst);
    *speech->memory -= memory_of(sizeof *burst);
    thin_audience(speech);
}

static struct talk_burst *begin_burst(struct speech *speech, struct moment at)
{
    if (speech->count == MAX_OPEN_BURSTS)
        end_burst(speech, 0);
    struct talk_burst *burst = g_new0(struct talk_burst, 1);
    *speech->memory += memory_of(sizeof *burst);
    burst->number = ++speech->bursts;
    burst->first = burst->last = burst->last_copy = at;
    burst->hearings = g_ptr_array_new_with_free_func(g_free);
    return speech->open[speech->count++] = burst;
}

/* While its talker has the floor, a burst outlasts any pause that the server's T1 does. */
static mcptt_time end_of(const struct speech *speech, const struct talk_burst *burst)
{
    mcptt_time last = MAX(burst->last.time, burst->last_copy.time);
    if (burst->closed)
        return MAX(last, burst->closed) + IN_FLIGHT_ON_NETWORK;
    return last + (speech->direct ? PAUSE_IN_SPEECH : observer_timer(speech->observer, TIMER_T1));
}

mcptt_time speech_due(const struct speech *speech)
{
    mcptt_time due = MCPTT_NEVER;
    for (unsigned i = 0; i < speech->count; i++)
        due = MIN(due, end_of(speech, speech->open[i]));
    return due;
}

void speech_expire(struct speech *speech, mcptt_time time)
{
    for (unsigned i = 0; i < speech->count;)
        if (end_of(speech, speech->open[i]) <= time)
            end_burst(speech, i);
        else
            i++;
}

static void close_burst(struct talk_burst *burst, mcptt_time time)
{
    if (burst && !burst->closed)
        burst->closed = MAX(time, 1);
}

void speech_close(struct member *talker, mcptt_time time)
{
    close_burst(talker->speech.talks, time);
}

void speech_supersede(struct member *talker, mcptt_time time)
{
    speech_close(talker, time);
    talker->speech.talks = NULL;
}

void speech_news(struct member *listener, mcptt_time time, bool idle)
{
    struct talk_burst *burst = listener->speech.hears ? listener->speech.hears->burst : NULL;
    listener->speech.news = true;
    if (!idle)
        listener->speech.taken = time;
    else if (burst && !burst->talker)
        close_burst(burst, time);
}

void speech_member_joins(struct speech *speech, const struct member *member)
{
    for (unsigned i = 0; i < speech->count; i++) {
        struct talk_burst *burst = speech->open[i];
        struct hearing *hearing = hearing_of(speech, burst, member);
        if (!hearing->packets) {
            hearing->owed_before = burst->owed;
            hearing->sent_before = burst->packets;
        }
    }
}

void speech_member_leaves(struct speech *speech, struct member *member, mcptt_time time)
{
    speech_supersede(member, time);
    member->speech.left = MAX(time, speech->observer->now);
    for (unsigned i = 0; i < speech->count; i++) {
        struct talk_burst *burst = speech->open[i];
        struct hearing *hearing = hearing_of(speech, burst, member);
        /* Its end may be known only some packets later, when the BYE has had its answer. */
        uint64_t later = 0;
        while (later < MIN(burst->packets, RECENT_PACKETS) &&
               burst->recent[(burst->packets - later - 1) % RECENT_PACKETS].at.time > time)
            later++;
        hearing->left = true;
        hearing->owed_until = burst->owed - MIN(later, burst->owed);
        hearing->sent_until = burst->packets - later;
    }
}

void speech_absorb(struct speech *speech, struct speech *other)
{
    while (speech->count + other->count > MAX_OPEN_BURSTS)
        end_burst(other, 0);
    for (unsigned i = 0; i < other->count; i++) {
        struct talk_burst *burst = speech->open[speech->count++] = other->open[i];
        GPtrArray *hearings = g_ptr_array_new_with_free_func(g_free);
        g_ptr_array_set_size(hearings, (int)speech->members->len);
        g_ptr_array_extend_and_steal(hearings, burst->hearings);
        burst->hearings = hearings;
        burst->number = ++speech->bursts;
    }
    other->count = 0;
    speech->from_clients |= other->from_clients;
    speech->to_clients |= other->to_clients;
}

static void emit_payload(const struct speech *speech, const struct talk_burst *burst,
                         const struct member *member, const struct speech_event *event)
{
    const struct media *media = event->media;
    const struct mcptt_datagram *datagram = media->clear ? media->clear : media->datagram;
    struct mcptt_record record = {.kind = MCPTT_SPEECH_PACKET};
    record.speech = (struct mcptt_speech){
        .conversation = speech->conversation,
        .burst = burst->number,
        .from_talker = event->from_client,
        .talker = burst->talker ? burst->talker->user : burst->talker_name,
        .member = {member->address, member->user},
        .format = *event->format,
        .packet = datagram->octets,
        .length = (unsigned)datagram->length,
        .missing = datagram->missing,
    };
    record.speech.format.encrypted = !media->clear && (event->format->encrypted || media->key_id);
    record.speech.key_id = media->clear ? 0 : media->key_id;
    observer_emit(speech->observer, &record, member->session->number, media->at);
}

/* A new SSRC has a numbering of its own. Returns false for a copy. */
static inline bool count_packet(struct rtp_stream *stream, uint32_t *ssrc, uint64_t *earlier_lost, bool first,
                                const struct speech_event *event)
{
    const struct media *media = event->media;
    if (G_UNLIKELY(first || *ssrc != media->ssrc)) {
        *earlier_lost += (uint64_t)MAX(stream->lost, 0);
        *ssrc = media->ssrc;
        /* Only the talker's jitter is told. */
        rtp_stream_init(stream, event->from_client ? event->format->clock_rate : 0);
    }
    return media->datagram->length < 4 ||
           rtp_stream_add(stream, (struct rtp_arrival){media->at.time, media->timestamp, media->sequence}) !=
               RTP_COPY;
}

/* ---- From the talker ---- */

/* With several captures, or a leg between servers, a copy may come before the packet itself. */
static struct talk_burst *burst_of_copies(const struct speech *speech, const struct member *talker,
                                          const struct media *media)
{
    for (unsigned i = speech->count; i--;) {
        struct talk_burst *burst = speech->open[i];
        bool same = burst->ssrc == media->ssrc ||
                    (burst->talker_name && !g_strcmp0(burst->talker_name, talker->user));
        if (!burst->talker && !burst->closed && same &&
            media->at.time - burst->last_copy.time < IN_FLIGHT_ON_NETWORK)
            return burst;
    }
    return NULL;
}

static void note_overlap(struct speech *speech, struct talk_burst *burst, mcptt_time gap, mcptt_time now)
{
    for (unsigned i = 0; i < speech->count; i++)
        if (speech->open[i] != burst && now - speech->open[i]->last.time < TALKING)
            burst->overlap += MIN(gap, TALKING);
}

bool speech_from(struct speech *speech, struct member *talker, const struct speech_event *event,
                 bool permitted)
{
    const struct media *media = event->media;
    struct talk_burst *burst = talker->speech.talks;
    bool begins = !burst;
    if (G_UNLIKELY(begins)) {
        burst = burst_of_copies(speech, talker, media);
        burst = talker->speech.talks = burst ? burst : begin_burst(speech, media->at);
        burst->talker = talker;
        burst->closed = permitted ? 0 : MAX(media->at.time, 1);
        speech->from_clients = true;
    }
    if (!count_packet(&burst->stream, &burst->ssrc, &burst->earlier_lost, begins, event))
        return false;
    if (G_UNLIKELY(speech->count > 1))
        note_overlap(speech, burst, media->at.time - burst->last.time, media->at.time);
    burst->recent[burst->packets++ % RECENT_PACKETS] = (struct recent_packet){speech_mark(media), media->at};
    burst->owed += permitted;
    burst->last = media->at;
    if (G_UNLIKELY(observer_wants(speech->observer, MCPTT_SPEECH_PACKET)))
        emit_payload(speech, burst, talker, event);
    return begins;
}

/* ---- To a listener ---- */

/* The talker's packet of which this is a copy, or NULL. Silence frames look alike, so content comes last. */
static const struct recent_packet *original_of(const struct talk_burst *burst, const struct packet_mark *copy,
                                               uint32_t offset)
{
    const struct recent_packet *by_content = NULL;
    unsigned alike = 0;
    for (uint64_t back = 1; back <= MIN(burst->packets, RECENT_PACKETS); back++) {
        const struct recent_packet *packet = &burst->recent[(burst->packets - back) % RECENT_PACKETS];
        const struct packet_mark *mark = &packet->mark;
        if (mark->timestamp + offset == copy->timestamp ||
            (mark->ssrc == copy->ssrc && mark->sequence == copy->sequence))
            return packet;
        if (mark->content && mark->content == copy->content && !alike++)
            by_content = packet;
    }
    return alike == 1 ? by_content : NULL;
}

static bool names_other_talker(const struct talk_burst *burst, const struct speech_event *event)
{
    return !burst->talker && burst->talker_name && event->talker &&
           strcmp(event->talker, burst->talker_name) != 0;
}

static bool may_be_heard(const struct talk_burst *burst, const struct member *listener,
                         const struct speech_event *event)
{
    mcptt_time now = event->media->at.time;
    if (burst->closed && now - burst->closed > TALKING)
        return false;
    if (burst->talker)
        return burst->talker != listener && now - burst->last.time < IN_FLIGHT_ON_NETWORK;
    if (burst->closed && listener->speech.taken > burst->closed)
        return false;
    if (event->talker && burst->talker_name)
        return !names_other_talker(burst, event);
    return burst->ssrc == event->media->ssrc || now - burst->first.time < TALKING;
}

/* The burst that has the packet itself, or else one that is like it in one thing. */
static struct talk_burst *burst_by_packet(const struct speech *speech, const struct member *listener,
                                          const struct packet_mark *mark)
{
    struct talk_burst *likely = NULL;
    for (unsigned i = speech->count; i--;) {
        struct talk_burst *burst = speech->open[i];
        const struct recent_packet *original = burst->talker != listener ? original_of(burst, mark, 0) : NULL;
        if (original && speech_same_packet(&original->mark, mark))
            return burst;
        if (original && (!likely || original->mark.timestamp == mark->timestamp))
            likely = burst;
    }
    return likely;
}

/* Whether the packet goes on with what the listener was sent last. */
static bool continues(const struct speech *speech, const struct member *listener,
                      const struct speech_event *event)
{
    const struct hearing *last = listener->speech.hears;
    if (!last || last->ssrc != event->media->ssrc || names_other_talker(last->burst, event))
        return false;
    if (last->burst->closed && last->burst != speech->open[speech->count - 1])
        return false;
    return !listener->speech.news || may_be_heard(last->burst, listener, event);
}

static struct talk_burst *burst_heard(const struct speech *speech, const struct member *listener,
                                      const struct speech_event *event)
{
    struct packet_mark mark = speech_mark(event->media);
    struct talk_burst *burst = burst_by_packet(speech, listener, &mark);
    if (burst)
        return burst;
    /* Nothing of the packet is the talker's own, so only the order of things tells. */
    if (continues(speech, listener, event))
        return listener->speech.hears->burst;
    for (unsigned i = speech->count; i--;)
        if (may_be_heard(speech->open[i], listener, event))
            return speech->open[i];
    return NULL;
}

static void sample_delay(struct hearing *hearing, const struct media *media)
{
    const struct talk_burst *burst = hearing->burst;
    struct packet_mark mark = speech_mark(media);
    const struct recent_packet *original = original_of(burst, &mark, hearing->timestamp_offset);
    /* A server that shifts timestamps and changes the payload sends on the first packet first. */
    if (!original && !hearing->packets && !hearing->sent_before && burst->packets <= RECENT_PACKETS)
        original = &burst->recent[0];
    if (!original)
        return;
    hearing->timestamp_offset = mark.timestamp - original->mark.timestamp;
    hearing->talker_frame = hearing->talker_frame ? hearing->talker_frame : original->at.frame;
    hearing->samples[hearing->sample_count++] =
        (int32_t)MIN((media->at.time - original->at.time) / 1000, INT32_MAX);
    if (hearing->sample_count < DELAY_SAMPLES)
        return;
    for (unsigned i = 0; i < DELAY_SAMPLES / 2; i++)
        hearing->samples[i] = hearing->samples[2 * i];
    hearing->sample_count = DELAY_SAMPLES / 2;
    hearing->sample_step *= 2;
}

static G_GNUC_NO_INLINE struct hearing *find_hearing(struct speech *speech, struct member *listener,
                                                     const struct speech_event *event,
                                                     const struct member *holder)
{
    const struct media *media = event->media;
    struct talk_burst *burst = burst_heard(speech, listener, event);
    if (!burst) {
        burst = begin_burst(speech, media->at);
        burst->ssrc = media->ssrc;
    }
    if (!burst->talker && !burst->talker_name)
        burst->talker_name =
            g_strdup(holder && holder != listener && holder->user ? holder->user : event->talker);
    struct hearing *hearing = hearing_of(speech, burst, listener);
    if (!hearing->packets) {
        hearing->first = media->at;
        /* What it is sent before its answer, it was not yet owed. */
        if (!listener->joined.frame && burst->packets) {
            hearing->owed_before = burst->owed - MIN(burst->owed, 1);
            hearing->sent_before = burst->packets - 1;
        }
    }
    listener->speech.news = false;
    speech->to_clients = true;
    return listener->speech.hears = hearing;
}

bool speech_to(struct speech *speech, struct member *listener, const struct speech_event *event,
               const struct member *holder)
{
    const struct media *media = event->media;
    struct hearing *hearing = listener->speech.hears;
    unsigned bursts = speech->bursts;
    bool in_doubt = hearing && (speech->count > 1 || hearing->burst->closed) && !speech_is_crowded(speech);
    if (G_UNLIKELY(!hearing || in_doubt || listener->speech.news || hearing->ssrc != media->ssrc))
        hearing = find_hearing(speech, listener, event, holder);
    struct talk_burst *burst = hearing->burst;
    if (!count_packet(&hearing->stream, &hearing->ssrc, &hearing->earlier_lost, !hearing->packets, event))
        return false;
    if (hearing->sample_step && !(hearing->packets & (hearing->sample_step - 1)) && burst->packets)
        sample_delay(hearing, media);
    hearing->packets++;
    burst->last_copy = media->at;
    if (G_UNLIKELY(observer_wants(speech->observer, MCPTT_SPEECH_PACKET)))
        emit_payload(speech, burst, listener, event);
    return speech->bursts != bursts;
}
