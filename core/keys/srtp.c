/* Speech under AEAD_AES_128_GCM (RFC 7714; TS 33.180 7.5). libsrtp2 takes each packet of a stream once and in
 * order, but an observer meets copies, and in Wireshark any order. So the cipher is called directly. */
#include "keys/ring.h"

#define RTP_HEADER 12
#define COUNTER_LENGTH 4 /* the rollover counter of RFC 4771 */
#define TAIL (GCM_TAG + MAX_MKI + COUNTER_LENGTH)
#define MAX_SENT_COUNTER 0xffff /* 2^32 packets are years of speech, so more is no counter */
#define COUNTERS_TRIED 32       /* from 0, where none is sent: 11 hours of speech */
#define SEARCHES 8              /* through those, for one stream */
#define ALIKE_NEEDED 2
#define PROBES 16 /* packets of a stream in which an unknown key ID is looked for */
#define LABEL_KEY 0
#define LABEL_SALT 2

/* What follows the tag. */
static const struct layout {
    uint8_t mki_length, counter_length;
    bool group;
} layouts[] = {{MAX_MKI, COUNTER_LENGTH, true}, {4, 0, false},      {4, COUNTER_LENGTH, true},
               {4, COUNTER_LENGTH, false},      {MAX_MKI, 0, true}, {4, 0, true}};

struct speech_stream {
    uint32_t ssrc, counter;
    uint16_t sequence;
    uint8_t tail[TAIL]; /* of the last packet */
    uint8_t alike, searches, probes;
};

struct search {
    struct cursor header, sealed;
    uint32_t counters[3 + COUNTERS_TRIED], counter;
    unsigned counter_count;
    GByteArray *clear;
};

static size_t header_length(struct cursor packet)
{
    size_t length = RTP_HEADER + 4 * (cursor_peek(packet, 0, 1) & 0xf);
    return cursor_peek(packet, 0, 1) & 0x10 ? length + 4 + 4 * cursor_peek(packet, length + 2, 2) : length;
}

static struct cursor last_octets(struct cursor packet, size_t length)
{
    cursor_skip(&packet, cursor_left(&packet) - MIN(length, cursor_left(&packet)));
    return packet;
}

static struct cursor mki_of(struct cursor packet, struct speech_trailer trailer)
{
    struct cursor rest = last_octets(packet, trailer.length - GCM_TAG);
    return cursor_take(&rest, trailer.mki_length);
}

static bool fits(const struct layout *layout, struct cursor packet, struct speech_trailer *trailer)
{
    *trailer = (struct speech_trailer){0, layout->mki_length,
                                       (uint8_t)(GCM_TAG + layout->mki_length + layout->counter_length)};
    if (cursor_left(&packet) < header_length(packet) + trailer->length)
        return false;
    trailer->key_id = (uint32_t)cursor_peek(mki_of(packet, *trailer), 0, 4);
    return key_purpose_of(trailer->key_id) == (layout->group ? KEY_GMK : KEY_PCK) && trailer->key_id &&
           cursor_peek(last_octets(packet, layout->counter_length), 0, layout->counter_length) <=
               MAX_SENT_COUNTER;
}

bool srtp_known_trailer(const struct ring *ring, struct cursor packet, struct speech_trailer *trailer)
{
    for (const struct layout *layout = layouts; layout < layouts + G_N_ELEMENTS(layouts); layout++) {
        if (!fits(layout, packet, trailer))
            continue;
        const struct ring_key *key = ring_find(ring, trailer->key_id);
        if ((key && !key->unnamed) || keys_given(ring->given, trailer->key_id) ||
            keys_find(ring->given, cursor_span(mki_of(packet, *trailer))))
            return true;
        /* An I_MESSAGE to the talker has its GUK-ID. A GMK-ID in that place is a short MKI after the tag. */
        key = layout->mki_length == MAX_MKI
                  ? ring_find(ring, (uint32_t)cursor_peek(mki_of(packet, *trailer), 4, 4))
                  : NULL;
        if (key && key->unnamed)
            return true;
    }
    return false;
}

static struct speech_stream *stream_of(struct ring *ring, struct cursor packet)
{
    uint32_t ssrc = (uint32_t)cursor_peek(packet, 8, 4);
    if (!ring->streams)
        ring->streams = g_new0(struct speech_stream, RING_STREAMS);
    struct speech_stream *stream = &ring->streams[mcptt_hash_mix(0, ssrc) % RING_STREAMS];
    if (stream->ssrc != ssrc)
        *stream = (struct speech_stream){.ssrc = ssrc};
    return stream;
}

/* From one packet to the next an MKI stays, and the tag before it changes throughout. */
static bool repeats_mki(const uint8_t before[TAIL], const uint8_t now[TAIL], struct speech_trailer trailer)
{
    size_t tag = TAIL - trailer.length;
    unsigned same = 0;
    for (size_t i = tag; i < tag + GCM_TAG; i++)
        same += before[i] == now[i];
    return same < 3 && memcmp(before + tag + GCM_TAG, now + tag + GCM_TAG, trailer.mki_length) == 0;
}

/* A GMK that is not known by its ID is worth a try on any packet that has the form. */
static bool may_be_unnamed(const struct ring *ring, struct cursor packet, struct speech_trailer *trailer)
{
    return ring->unnamed_count && fits(&layouts[0], packet, trailer) &&
           key_purpose_of((uint32_t)cursor_peek(mki_of(packet, *trailer), 4, 4)) == KEY_GMK &&
           cursor_peek(mki_of(packet, *trailer), 4, 4);
}

bool srtp_find_trailer(struct ring *ring, struct cursor packet, struct speech_trailer *trailer)
{
    struct speech_stream *stream = stream_of(ring, packet);
    if (srtp_known_trailer(ring, packet, trailer) || may_be_unnamed(ring, packet, trailer)) {
        stream->probes = 0; /* its key may change */
        return true;
    }
    struct cursor tail = last_octets(packet, TAIL);
    if (stream->probes >= PROBES || cursor_left(&tail) < TAIL ||
        memcmp(stream->tail, tail.at, TAIL) == 0) /* a copy shows nothing */
        return false;
    const struct layout *layout = layouts, *end = layouts + G_N_ELEMENTS(layouts);
    while (layout < end && !(fits(layout, packet, trailer) && trailer->key_id > MAX_SENT_COUNTER &&
                             repeats_mki(stream->tail, tail.at, *trailer)))
        layout++;
    memcpy(stream->tail, tail.at, TAIL);
    stream->alike = layout < end ? (uint8_t)MIN(stream->alike + 1, ALIKE_NEEDED) : 0;
    stream->probes++;
    return stream->alike == ALIKE_NEEDED;
}

bool srtp_is_suspect(struct ring *ring, struct cursor packet)
{
    return cursor_left(&packet) >= TAIL && stream_of(ring, packet)->probes < PROBES;
}

/* RFC 3711 4.3 */
static void derive_session_keys(struct key *master)
{
    uint8_t counter[AES_BLOCK] = {0}, derived[AES_BLOCK];
    memcpy(counter, master->master + KEY_LENGTH, GCM_SALT);
    aes_key_stream(master->master, counter, derived);
    master->speech = gcm_new(derived, KEY_LENGTH);
    counter[7] ^= LABEL_KEY ^ LABEL_SALT;
    aes_key_stream(master->master, counter, derived);
    memcpy(master->speech_salt, derived, GCM_SALT);
}

/* RFC 7714 8.1 */
static bool try_master(struct key *master, void *context)
{
    struct search *search = context;
    if (!master->speech)
        derive_session_keys(master);
    for (unsigned i = 0; i < search->counter_count; i++) {
        uint8_t iv[GCM_SALT] = {0};
        uint32_t counter = GUINT32_TO_BE(search->counters[i]);
        memcpy(iv + 2, search->header.at + 8, 4);
        memcpy(iv + 6, &counter, 4);
        memcpy(iv + 10, search->header.at + 2, 2);
        for (size_t k = 0; k < sizeof iv; k++)
            iv[k] ^= master->speech_salt[k];
        search->counter = search->counters[i];
        if (gcm_open(master->speech, (struct mcptt_span){(const char *)iv, sizeof iv},
                     cursor_span(search->header), cursor_span(search->sealed), search->clear))
            return true;
    }
    return false;
}

static enum key_result try_masters(struct ring *ring, struct ring_key *key, struct cursor mki,
                                   struct search *search)
{
    for (struct key *master = keys_find(ring->given, cursor_span(mki)); master; master = master->next)
        if (master->gcm && try_master(master, search))
            return KEY_OPENS;
    return ring_try_masters(ring, key, mki, try_master, search);
}

/* The counter is estimated as in RFC 3711 3.3.1. The capture may have begun after a rollover, or missed one.
 */
static enum key_result try_counters(struct ring *ring, struct ring_key *key, struct cursor mki,
                                    struct search *search)
{
    struct speech_stream *stream = stream_of(ring, search->header);
    uint16_t sequence = (uint16_t)cursor_peek(search->header, 2, 2);
    int32_t step = sequence - stream->sequence;
    uint32_t estimate = stream->counter + (step < INT16_MIN) - (step > INT16_MAX && stream->counter);
    search->counters[search->counter_count++] = estimate;
    enum key_result result = try_masters(ring, key, mki, search);
    if (result != KEY_OPENS && stream->searches < SEARCHES) {
        stream->searches += result != KEY_MISSING;
        search->counters[0] = estimate + 1;
        search->counters[search->counter_count++] = estimate - 1;
        for (uint32_t counter = 0; counter < COUNTERS_TRIED; counter++)
            search->counters[search->counter_count++] = counter;
        result = try_masters(ring, key, mki, search);
    }
    if (result == KEY_OPENS)
        *stream = (struct speech_stream){stream->ssrc, search->counter, sequence, {0}, 0, 0, 0};
    return result;
}

enum key_result ring_open_srtp(struct ring *ring, struct ring_key *key, struct cursor packet,
                               struct speech_trailer trailer, GByteArray *clear)
{
    struct cursor rest = packet, mki = mki_of(packet, trailer);
    struct search search = {.header = cursor_take(&rest, header_length(packet)), .clear = clear};
    if (!ring->given)
        return KEY_MISSING;
    search.sealed = cursor_take(&rest, cursor_left(&rest) - (trailer.length - GCM_TAG));
    cursor_skip(&rest, trailer.mki_length);
    guint start = clear->len;
    g_byte_array_append(clear, search.header.at, (guint)cursor_left(&search.header));
    if (cursor_left(&rest))
        search.counters[search.counter_count++] = cursor_u32(&rest);
    enum key_result result =
        search.counter_count ? try_masters(ring, key, mki, &search) : try_counters(ring, key, mki, &search);
    if (result != KEY_OPENS)
        g_byte_array_set_size(clear, start);
    return result;
}
