/* One burst as one member sent it or was sent it, and the steps from its packets to a WAV file. */
#pragma once

#include "audio/decoder.h"
#include "audio/recording.h"

#define MAX_FORMATS 8 /* payload types of a track */
#define MAX_HOURS 4
#define MAX_FRAMES (2 * MAX_HOURS * 3600 * 50) /* as if two talked throughout */

struct track_format {
    struct mcptt_speech_format declared;
    uint32_t key_id; /* that it stays encrypted with, or 0 */
    bool playable, octet_aligned;
    enum codec codec;
};

struct track_packet {
    int64_t number;  /* the sequence number, extended over wraps and restarts */
    int64_t arrival; /* as a place */
    uint32_t timestamp, ssrc, offset;
    uint16_t length; /* of the payload; 0 if it is cut short or malformed */
    uint8_t format;
    bool cut;
};

struct track {
    uint32_t session;
    struct mcptt_address member;
    GArray *packets;
    GByteArray *payloads;
    struct track_format formats[MAX_FORMATS];
    unsigned format_count;
    int64_t highest; /* number, and the sequence number that it stands for */
    uint16_t highest_sequence;
};

static inline struct track_packet *track_packet(const struct track *track, unsigned index)
{
    return &g_array_index(track->packets, struct track_packet, index);
}

static inline struct cursor track_payload(const struct track *track, const struct track_packet *packet)
{
    return cursor_over(packet->length ? track->payloads->data + packet->offset : NULL, packet->length);
}

/* ---- coding.c ---- */

/* Settles how the packets of one payload type are coded. Returns NULL, or a clause to g_free(): what had to
 * be assumed if they are playable, else why they are not. */
char *coding_settle(struct track *track, unsigned format);

/* ---- placing.c ---- */

struct playlist {
    GArray *frames; /* of struct frame_to_play; no more are added beyond MAX_FRAMES + 1 */
    GPtrArray *decoders;
    uint64_t concealed;
    bool wide, by_clock; /* some speech is wideband; some timestamps were not believed */
};

/* Adds the track's frames, and one for each that is to be concealed. */
void placing_add(struct playlist *playlist, struct track *track);

/* ---- mixer.c ---- */

/* Sorts the frames, moves the first to place 0 and shortens long pauses. Returns where the last one ends. */
int64_t mixer_arrange(GArray *frames);
size_t mixer_size(int64_t end, unsigned rate);
void mixer_write(const GArray *frames, int64_t end, unsigned rate, wav_sink *sink, void *context);
