/* The SDP names the codec; the payloads have the last word on whether and how it can be read. */
#include "audio/track.h"

#define FEWEST_TO_GUESS 3   /* packets */
#define FEWEST_TO_JUDGE 320 /* G.711 samples */
#define MOST_FOR_RANDOM 400 /* chi-square of 255 degrees; six deviations above the mean of random octets */
#define EVENT_LENGTH 4      /* RFC 4733 2.3 */

static const char *const codec_names[CODEC_COUNT] = {"AMR-WB", "AMR", "PCMU", "PCMA"};
static const char *const packing_names[] = {"bandwidth-efficient", "octet-aligned"};

struct census {
    unsigned whole, cut, event_sized;
    unsigned fitting[CODEC_AMR + 1][2], good[CODEC_AMR + 1][2]; /* packets, by codec and packing */
    uint64_t octets, values[256];
};

static void count_payload(struct census *census, struct cursor payload)
{
    census->whole++;
    census->event_sized += cursor_left(&payload) == EVENT_LENGTH;
    for (enum codec codec = CODEC_AMR_WB; codec <= CODEC_AMR; codec++) {
        for (unsigned aligned = 0; aligned < 2; aligned++) {
            struct amr_frame frames[AMR_MAX_FRAMES];
            unsigned count = amr_payload_read(payload, codec, aligned, frames);
            bool good = false;
            for (unsigned i = 0; i < count; i++)
                good |= frames[i].good;
            census->fitting[codec][aligned] += count > 0;
            census->good[codec][aligned] += good;
        }
    }
    for (; cursor_left(&payload); census->octets++)
        census->values[cursor_u8(&payload)]++;
}

/* Any octet is a G.711 sample, but no sound uses all 256 equally often. */
static bool looks_random(const struct census *census)
{
    double expected = (double)census->octets / 256, sum = 0;
    for (unsigned i = 0; i < 256; i++)
        sum += ((double)census->values[i] - expected) * ((double)census->values[i] - expected);
    return census->octets >= FEWEST_TO_JUDGE && sum < MOST_FOR_RANDOM * expected;
}

/* What the SDP says is believed if most packets fit it; anything else needs nine in ten. Lengths alone can
 * fit both packings, but the wrong one then reads the frames as damaged. */
static bool choose_packing(struct track_format *format, const struct census *census, enum codec named)
{
    unsigned best = 0;
    for (enum codec codec = CODEC_AMR_WB; codec <= CODEC_AMR; codec++) {
        for (unsigned aligned = 0; aligned < 2 && (named == codec || named == CODEC_COUNT); aligned++) {
            bool declared = named == codec && aligned == format->declared.octet_aligned;
            unsigned fitting = census->fitting[codec][aligned], good = census->good[codec][aligned];
            bool fits = declared ? 2 * fitting > census->whole
                                 : fitting >= FEWEST_TO_GUESS && 10 * fitting >= 9 * census->whole;
            if (fits && good && 2 * good + declared > best) {
                best = 2 * good + declared;
                format->codec = codec;
                format->octet_aligned = aligned;
            }
        }
    }
    return best;
}

static char *settle_unnamed(struct track_format *format, const struct census *census)
{
    unsigned type = format->declared.payload_type;
    if (census->event_sized == census->whole)
        return NULL;
    format->playable = choose_packing(format, census, CODEC_COUNT);
    if (!format->playable)
        return g_strdup_printf(
            "no SDP names the codec of payload type %u, and the payloads are not AMR-WB or "
            "AMR frames: an unknown codec, encrypted speech or filler",
            type);
    return g_strdup_printf(
        "no SDP names the codec of payload type %u; the lengths fit %s %s, and it is played so", type,
        packing_names[format->octet_aligned], codec_names[format->codec]);
}

static char *settle_amr(struct track_format *format, const struct census *census, enum codec codec)
{
    const char *name = codec_names[codec];
    if (format->declared.other_packing)
        return g_strdup_printf(
            "the speech is %s with CRCs, interleaving or robust sorting, which is not decoded", name);
    format->playable = choose_packing(format, census, codec);
    if (!format->playable)
        return g_strdup_printf("the SDP says %s, but the payloads are no valid frames in either packing: the "
                               "speech is encrypted end to end, or is filler",
                               name);
    if (format->octet_aligned == format->declared.octet_aligned)
        return NULL;
    return g_strdup_printf("the SDP says %s %s, but the packets are %s, and are played so; a receiver that "
                           "follows the SDP cannot decode them",
                           packing_names[!format->octet_aligned], name, packing_names[format->octet_aligned]);
}

static char *settle(struct track_format *format, const struct census *census)
{
    const struct mcptt_speech_format *declared = &format->declared;
    enum codec codec = 0;
    while (codec < CODEC_COUNT && g_ascii_strcasecmp(declared->name, codec_names[codec]) != 0)
        codec++;
    if (format->key_id)
        return g_strdup_printf("the speech is encrypted (SRTP), and the key with ID %08x is missing or "
                               "wrong; see mcptt-trace keys",
                               format->key_id);
    if (declared->encrypted)
        return g_strdup("the speech is encrypted (SRTP, by the SDP)");
    if (codec == CODEC_COUNT && *declared->name)
        return g_strdup_printf("the codec is %s; only AMR-WB, AMR, PCMU and PCMA are decoded",
                               declared->name);
    if (census->cut > census->whole)
        return g_strdup("the speech packets are cut short; capture with a greater snap length");
    if (!census->whole)
        return g_strdup("the RTP packets have no payload");
    if (codec == CODEC_COUNT)
        return settle_unnamed(format, census);
    if (declared->channels > 1)
        return g_strdup_printf("the speech is %s in %u channels; only mono is decoded", codec_names[codec],
                               declared->channels);
    if (codec <= CODEC_AMR)
        return settle_amr(format, census, codec);
    if (looks_random(census))
        return g_strdup_printf(
            "the SDP says %s, but the payloads are random octets: the speech is encrypted end "
            "to end, or is filler",
            codec_names[codec]);
    format->codec = codec;
    format->playable = true;
    return NULL;
}

/* The SDP's names are kept only to a length. */
static bool is_no_speech(const struct mcptt_speech_format *format)
{
    return g_ascii_strcasecmp(format->name, "CN") == 0 ||
           g_ascii_strncasecmp(format->name, "telephone-event", sizeof format->name - 1) == 0;
}

char *coding_settle(struct track *track, unsigned index)
{
    struct track_format *format = &track->formats[index];
    struct census census = {0};
    if (is_no_speech(&format->declared))
        return NULL;
    for (unsigned i = 0; i < track->packets->len; i++) {
        const struct track_packet *packet = track_packet(track, i);
        census.cut += packet->format == index && packet->cut;
        if (packet->format == index && packet->length)
            count_payload(&census, track_payload(track, packet));
    }
    char *clause = settle(format, &census), *failure = format->playable ? decoder_load(format->codec) : NULL;
    if (failure) {
        g_free(clause);
        clause = g_strdup_printf("the speech is %s, but %s", codec_names[format->codec], failure);
        format->playable = false;
        g_free(failure);
    }
    return clause;
}
