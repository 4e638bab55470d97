#include "audio/track.h"

#define MAX_MEBIBYTES 128 /* of packets kept */
#define TRACK_COST 2048   /* octets charged for a track and its decoder */
#define MAX_LISTENERS 4   /* of a burst without its talker's packets, among whom the fullest is taken */
#define MAX_NOTES 16
#define MAX_DROPOUT 3000 /* RFC 3550 A.1 */
#define MAX_MISORDER 100
#define NANOSECONDS_A_SAMPLE (MCPTT_SECOND / WIDE_RATE)

struct burst {
    bool from_talker; /* then it has just that track */
    unsigned count;
    struct track *tracks[MAX_LISTENERS];
};

struct recording {
    GTree *bursts; /* by number */
    size_t kept;
    bool too_long;
    struct playlist playlist;
    GPtrArray *notes, *refusals;
    unsigned played, rate;
    int64_t end;
};

static size_t free_tracks(struct burst *burst)
{
    size_t kept = 0;
    while (burst->count) {
        struct track *track = burst->tracks[--burst->count];
        kept += TRACK_COST + track->packets->len * sizeof(struct track_packet) + track->payloads->len;
        g_array_free(track->packets, TRUE);
        g_byte_array_free(track->payloads, TRUE);
        g_free(track);
    }
    return kept;
}

static void free_burst(void *burst)
{
    free_tracks(burst);
    g_free(burst);
}

static int by_number(const void *one, const void *other, void *context G_GNUC_UNUSED)
{
    unsigned a = GPOINTER_TO_UINT(one), b = GPOINTER_TO_UINT(other);
    return (a > b) - (a < b);
}

struct recording *recording_new(void)
{
    struct recording *recording = g_new0(struct recording, 1);
    recording->bursts = g_tree_new_full(by_number, NULL, NULL, free_burst);
    recording->playlist.frames = g_array_new(FALSE, FALSE, sizeof(struct frame_to_play));
    recording->playlist.decoders = g_ptr_array_new_with_free_func(decoder_free);
    recording->notes = g_ptr_array_new_with_free_func(g_free);
    recording->refusals = g_ptr_array_new_with_free_func(g_free);
    return recording;
}

void recording_free(struct recording *recording)
{
    if (!recording)
        return;
    g_tree_destroy(recording->bursts);
    g_array_free(recording->playlist.frames, TRUE);
    g_ptr_array_free(recording->playlist.decoders, TRUE);
    g_ptr_array_free(recording->notes, TRUE);
    g_ptr_array_free(recording->refusals, TRUE);
    g_free(recording);
}

/* ---- Keeping packets ---- */

/* NULL if the packet is not needed. */
static struct track *track_for(struct recording *recording, const struct mcptt_record *record)
{
    const struct mcptt_speech *speech = &record->speech;
    struct burst *burst = g_tree_lookup(recording->bursts, GUINT_TO_POINTER(speech->burst));
    if (!burst)
        g_tree_insert(recording->bursts, GUINT_TO_POINTER(speech->burst), burst = g_new0(struct burst, 1));
    if (burst->from_talker)
        return speech->from_talker ? burst->tracks[0] : NULL;
    if ((burst->from_talker = speech->from_talker))
        recording->kept -= free_tracks(burst);
    for (unsigned i = 0; i < burst->count; i++)
        if (burst->tracks[i]->session == record->session &&
            mcptt_address_equal(&burst->tracks[i]->member, &speech->member.address))
            return burst->tracks[i];
    if (burst->count == MAX_LISTENERS)
        return NULL;
    struct track *track = g_new0(struct track, 1);
    track->session = record->session;
    track->member = speech->member.address;
    track->packets = g_array_new(FALSE, FALSE, sizeof(struct track_packet));
    track->payloads = g_byte_array_new();
    recording->kept += TRACK_COST;
    return burst->tracks[burst->count++] = track;
}

/* MAX_FORMATS if there is no room for another. */
static uint8_t format_index(struct track *track, const struct mcptt_speech_format *format)
{
    for (unsigned i = 0; i < track->format_count; i++) {
        const struct mcptt_speech_format *known = &track->formats[i].declared;
        if (known->payload_type == format->payload_type && strcmp(known->name, format->name) == 0 &&
            known->octet_aligned == format->octet_aligned && known->encrypted == format->encrypted)
            return (uint8_t)i;
    }
    if (track->format_count == MAX_FORMATS)
        return MAX_FORMATS;
    track->formats[track->format_count].declared = *format;
    return (uint8_t)track->format_count++;
}

/* A new SSRC or a leap starts a numbering that follows on from the last. */
static int64_t extended_number(struct track *track, const struct rtp_packet *rtp)
{
    unsigned count = track->packets->len;
    int step = (int16_t)(rtp->sequence - track->highest_sequence);
    if (!count || track_packet(track, count - 1)->ssrc != rtp->ssrc || step > MAX_DROPOUT ||
        step < -MAX_MISORDER)
        step = 1;
    int64_t number = track->highest + step;
    if (step > 0) {
        track->highest = number;
        track->highest_sequence = rtp->sequence;
    }
    return number;
}

void recording_add(struct recording *recording, const struct mcptt_record *record)
{
    const struct mcptt_speech *speech = &record->speech;
    recording->too_long |= recording->kept > (size_t)MAX_MEBIBYTES << 20;
    struct track *track = recording->too_long ? NULL : track_for(recording, record);
    uint8_t format = track ? format_index(track, &speech->format) : MAX_FORMATS;
    if (format == MAX_FORMATS)
        return;
    /* A key that is not given shows only in a stream's third packet, and those before it are no clearer. */
    for (unsigned i = 0; speech->key_id && i < track->format_count; i++)
        if (i == format || track->packets->len <= 2)
            track->formats[i].key_id = speech->key_id;
    struct rtp_packet rtp;
    bool whole = rtp_packet_read(cursor_over(speech->packet, speech->length), &rtp) && !speech->missing;
    struct track_packet packet = {
        .number = extended_number(track, &rtp),
        .arrival = record->order / NANOSECONDS_A_SAMPLE,
        .timestamp = rtp.timestamp,
        .ssrc = rtp.ssrc,
        .offset = track->payloads->len,
        .length = whole ? (uint16_t)MIN(cursor_left(&rtp.payload), UINT16_MAX) : 0,
        .format = format,
        .cut = speech->missing > 0,
    };
    g_array_append_val(track->packets, packet);
    g_byte_array_append(track->payloads, rtp.payload.at, packet.length);
    recording->kept += sizeof packet + packet.length;
}

/* ---- Playing them ---- */

/* Takes the clause over. */
static void add_once(GPtrArray *clauses, char *clause)
{
    if (clause && clauses->len < MAX_NOTES &&
        !g_ptr_array_find_with_equal_func(clauses, clause, g_str_equal, NULL))
        g_ptr_array_add(clauses, clause);
    else
        g_free(clause);
}

static gboolean place_burst(void *number G_GNUC_UNUSED, void *value, void *context)
{
    struct recording *recording = context;
    const struct burst *burst = value;
    struct track *track = burst->tracks[0];
    for (unsigned i = 1; i < burst->count; i++)
        if (burst->tracks[i]->packets->len > track->packets->len)
            track = burst->tracks[i];
    for (unsigned i = 0; i < track->format_count; i++) {
        char *clause = coding_settle(track, i);
        add_once(track->formats[i].playable ? recording->notes : recording->refusals, clause);
    }
    unsigned before = recording->playlist.frames->len;
    placing_add(&recording->playlist, track);
    recording->played += recording->playlist.frames->len > before;
    return recording->too_long = recording->playlist.frames->len > MAX_FRAMES;
}

const char *recording_finish(struct recording *recording, struct recording_summary *summary)
{
    const struct playlist *playlist = &recording->playlist;
    *summary = (struct recording_summary){.notes = recording->notes};
    if (!recording->too_long)
        g_tree_foreach(recording->bursts, place_burst, recording);
    if (playlist->frames->len)
        recording->end = mixer_arrange(playlist->frames);
    if (recording->too_long || recording->end > (int64_t)MAX_HOURS * 3600 * WIDE_RATE)
        return "there is more than " G_STRINGIFY(MAX_HOURS) " hours of sound or " G_STRINGIFY(
            MAX_MEBIBYTES) " MiB of speech packets; take a part with --from and --until";
    if (!playlist->frames->len)
        return recording->refusals->len ? recording->refusals->pdata[0] : "the packets hold no speech";
    for (unsigned i = 0; i < recording->refusals->len; i++)
        add_once(recording->notes, g_strdup_printf("some speech is left out, because %s",
                                                   (const char *)recording->refusals->pdata[i]));
    if (playlist->by_clock)
        add_once(recording->notes, g_strdup("some RTP timestamps disagree with the capture's clock; those "
                                            "packets are placed by when they were captured"));
    recording->rate = playlist->wide ? WIDE_RATE : NARROW_RATE;
    summary->bursts = recording->played;
    summary->rate = recording->rate;
    summary->duration = recording->end * NANOSECONDS_A_SAMPLE;
    summary->concealed = playlist->concealed;
    summary->size = mixer_size(recording->end, recording->rate);
    return NULL;
}

void recording_write(struct recording *recording, wav_sink *sink, void *context)
{
    mixer_write(recording->playlist.frames, recording->end, recording->rate, sink, context);
}

static void append(const void *octets, size_t length, void *array)
{
    g_byte_array_append(array, octets, (unsigned)length);
}

GByteArray *recording_wav(struct recording *recording)
{
    GByteArray *wav = g_byte_array_sized_new((unsigned)mixer_size(recording->end, recording->rate));
    recording_write(recording, append, wav);
    return wav;
}
