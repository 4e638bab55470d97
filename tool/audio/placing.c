/* Where each frame of a track belongs. The RTP timestamps say so, as long as the capture's clock bears them
 * out. */
#include "audio/track.h"

#define MOST_DISAGREEMENT WIDE_RATE /* between a step of the timestamps and that of the clock */
#define JITTER (WIDE_RATE / 10)
#define MOST_CONCEALED 8      /* frames in a row; the decoders have faded out by then */
#define MOST_COMFORT_NOISE 25 /* frames; a silence descriptor is due every 8 */

/* A packet with speech that can be played. */
struct piece {
    const struct track_packet *packet;
    const struct track_format *format;
    int64_t length, lost; /* `lost`: packets missing or unreadable just before it */
};

struct placer {
    struct playlist *playlist;
    struct decoder *decoders[CODEC_COUNT];
    unsigned last_frames[CODEC_COUNT];
    int64_t end;  /* of the frames so far */
    bool silence; /* the last of them with any data was a silence descriptor */
};

static int by_number(const void *one, const void *other)
{
    int64_t a = ((const struct track_packet *)one)->number, b = ((const struct track_packet *)other)->number;
    return (a > b) - (a < b);
}

static int64_t length_of(const struct track_format *format, struct cursor payload)
{
    struct amr_frame frames[AMR_MAX_FRAMES];
    if (format->codec > CODEC_AMR)
        return 2 * (int64_t)cursor_left(&payload);
    return (int64_t)FRAME_LENGTH * amr_payload_read(payload, format->codec, format->octet_aligned, frames);
}

/* In the order of sending, without copies. Telephone events and comfort noise take numbers, but are no loss.
 */
static GArray *pieces_of(struct track *track)
{
    GArray *pieces = g_array_new(FALSE, FALSE, sizeof(struct piece));
    g_array_sort(track->packets, by_number);
    int64_t next = track_packet(track, 0)->number, passed_over = 0;
    for (unsigned i = 0; i < track->packets->len; i++) {
        const struct track_packet *packet = track_packet(track, i);
        struct piece piece = {packet, &track->formats[packet->format], 0,
                              packet->number - next - passed_over};
        if (!piece.format->playable) {
            passed_over += packet->number >= next;
        } else if (packet->number >= next &&
                   (piece.length = length_of(piece.format, track_payload(track, packet)))) {
            g_array_append_val(pieces, piece);
            next = packet->number + 1;
            passed_over = 0;
        }
    }
    return pieces;
}

/* The step of the timestamps from the piece before. False if the clock does not bear it out. */
static bool step_to(const struct piece *piece, int64_t *step)
{
    const struct piece *before = piece - 1;
    bool wide = piece->format->codec == CODEC_AMR_WB;
    *step = (int64_t)(int32_t)(piece->packet->timestamp - before->packet->timestamp) * (wide ? 1 : 2);
    if (piece->packet->ssrc != before->packet->ssrc || wide != (before->format->codec == CODEC_AMR_WB))
        return false;
    /* Speech without a break is whole however long the network held it up. */
    return *step == before->length ||
           (*step >= 0 &&
            ABS(*step - (piece->packet->arrival - before->packet->arrival)) <= MOST_DISAGREEMENT);
}

/* Timestamps at a wrong rate, or that stand still, look right from one packet to the next but not in sum. */
static bool timestamps_keep_time(const GArray *pieces)
{
    int64_t stamped = 0, clocked = 0, sound = 0, step;
    for (unsigned i = 1; i < pieces->len; i++) {
        const struct piece *piece = &g_array_index(pieces, struct piece, i);
        if (step_to(piece, &step)) {
            stamped += step;
            clocked += piece->packet->arrival - piece[-1].packet->arrival;
            sound += piece[-1].length;
        }
    }
    /* With redundancy (RFC 4867 4.2) there is more sound than time, and a stall makes more time than sound.
     */
    return 3 * stamped >= 2 * MIN(sound, clocked) && 2 * stamped <= 3 * MAX(sound, clocked) + 2 * JITTER;
}

static void add_frame(struct placer *placer, enum codec codec, struct frame_to_play frame)
{
    struct playlist *playlist = placer->playlist;
    if (frame.place + frame.length / 2 < placer->end || playlist->frames->len > MAX_FRAMES)
        return;
    if (!placer->decoders[codec])
        g_ptr_array_add(playlist->decoders, placer->decoders[codec] = decoder_new(codec));
    frame.decoder = placer->decoders[codec];
    frame.place = MAX(frame.place, placer->end);
    placer->last_frames[codec] = playlist->frames->len;
    placer->end = frame.place + frame.length;
    playlist->wide |= codec == CODEC_AMR_WB;
    g_array_append_val(playlist->frames, frame);
}

/* Comfort noise in a pause that the codec announced, concealment where packets are lost, else nothing. */
static void fill_gap(struct placer *placer, const struct piece *piece, int64_t place)
{
    enum codec codec = piece[-1].format->codec;
    int64_t lost = (piece->lost * piece[-1].length + FRAME_LENGTH - 1) / FRAME_LENGTH;
    int64_t count = placer->silence ? MOST_COMFORT_NOISE : MIN(lost, MOST_CONCEALED);
    for (; count > 0 && place - placer->end >= (codec <= CODEC_AMR ? FRAME_LENGTH : 2); count--) {
        uint16_t length = (uint16_t)MIN(FRAME_LENGTH, (place - placer->end) / 2 * 2);
        add_frame(placer, codec, (struct frame_to_play){.place = placer->end, .length = length});
        placer->playlist->concealed += !placer->silence;
    }
}

static void add_piece(struct placer *placer, const struct piece *piece, struct cursor payload, int64_t place)
{
    enum codec codec = piece->format->codec;
    if (codec > CODEC_AMR) {
        placer->silence = false;
        for (; cursor_left(&payload); place += FRAME_LENGTH) {
            struct cursor samples = cursor_take(&payload, FRAME_LENGTH / 2);
            uint16_t count = (uint16_t)cursor_left(&samples);
            add_frame(placer, codec,
                      (struct frame_to_play){.place = place,
                                             .octets = samples.at,
                                             .octet_count = count,
                                             .length = (uint16_t)(2 * count)});
        }
        return;
    }
    struct amr_frame frames[AMR_MAX_FRAMES];
    unsigned count = amr_payload_read(payload, codec, piece->format->octet_aligned, frames);
    for (unsigned i = 0; i < count; i++, place += FRAME_LENGTH) {
        add_frame(placer, codec,
                  (struct frame_to_play){.place = place,
                                         .octets = payload.at,
                                         .octet_count = piece->packet->length,
                                         .length = FRAME_LENGTH,
                                         .amr = frames[i]});
        if (frames[i].type != AMR_NO_DATA)
            placer->silence = amr_is_silence_descriptor(codec, frames[i].type);
    }
}

/* Straight after the packet before and those lost since, unless it came too late for that. */
static int64_t place_by_clock(const struct placer *placer, const struct piece *piece)
{
    int64_t next = placer->end + piece->lost * piece[-1].length, arrival = piece->packet->arrival;
    if (ABS(arrival - next) <= JITTER)
        return next;
    return MAX(arrival, placer->end);
}

void placing_add(struct playlist *playlist, struct track *track)
{
    int64_t place = track_packet(track, 0)->arrival, step;
    GArray *pieces = pieces_of(track);
    bool believed = timestamps_keep_time(pieces);
    struct placer placer = {.playlist = playlist, .end = INT64_MIN};
    for (unsigned i = 0; i < pieces->len; i++) {
        const struct piece *piece = &g_array_index(pieces, struct piece, i);
        if (i) {
            bool stamped = believed && step_to(piece, &step);
            place = stamped ? place + step : place_by_clock(&placer, piece);
            playlist->by_clock |= !stamped && piece->packet->ssrc == piece[-1].packet->ssrc &&
                                  piece->format == piece[-1].format;
            fill_gap(&placer, piece, place);
        } else if (piece->packet != track_packet(track, 0)) {
            place = piece->packet->arrival;
        }
        add_piece(&placer, piece, track_payload(track, piece->packet), place);
    }
    for (enum codec codec = 0; codec < CODEC_COUNT; codec++)
        if (placer.decoders[codec])
            g_array_index(playlist->frames, struct frame_to_play, placer.last_frames[codec]).last = true;
    g_array_free(pieces, TRUE);
}
