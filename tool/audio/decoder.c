#include "audio/decoder.h"

#include <dlfcn.h>

#define NARROW_FRAME (FRAME_LENGTH / 2)
#define TAPS 16
#define SHORTEST_PITCH 40 /* samples at 8 kHz; the range is that of G.711 appendix I */
#define LONGEST_PITCH 120
#define HISTORY (NARROW_FRAME + LONGEST_PITCH)
#define FADE (3 * NARROW_FRAME)

/* The two opencore libraries have one interface under different names. */
static struct library {
    const char *file, *package, *names[3];
    void *(*init)(void);
    void (*decode)(void *state, const unsigned char *frame, short *samples, int bad);
    void (*exit)(void *state);
} libraries[] = {
    [CODEC_AMR_WB] = {.file = "libopencore-amrwb.so.0",
                      .package = "libopencore-amrwb0",
                      .names = {"D_IF_init", "D_IF_decode", "D_IF_exit"}},
    [CODEC_AMR] = {.file = "libopencore-amrnb.so.0",
                   .package = "libopencore-amrnb0",
                   .names = {"Decoder_Interface_init", "Decoder_Interface_Decode", "Decoder_Interface_exit"}},
};

struct decoder {
    enum codec codec;
    void *state;              /* the library's, from the first frame to the last */
    int16_t history[HISTORY]; /* the last G.711 samples that arrived */
    unsigned pitch, concealed;
    int16_t tail[TAPS]; /* the last samples to be widened */
};

char *decoder_load(enum codec codec)
{
    if (codec >= G_N_ELEMENTS(libraries) || libraries[codec].init)
        return NULL;
    struct library *library = &libraries[codec];
    void *handle = dlopen(library->file, RTLD_NOW | RTLD_LOCAL), *found[G_N_ELEMENTS(library->names)];
    for (size_t i = 0; i < G_N_ELEMENTS(found); i++)
        if (!handle || !(found[i] = dlsym(handle, library->names[i])))
            return g_strdup_printf("its decoder cannot be loaded (%s); install the package %s", dlerror(),
                                   library->package);
    memcpy(&library->init, &found[0], sizeof *found);
    memcpy(&library->decode, &found[1], sizeof *found);
    memcpy(&library->exit, &found[2], sizeof *found);
    return NULL;
}

struct decoder *decoder_new(enum codec codec)
{
    struct decoder *decoder = g_new0(struct decoder, 1);
    decoder->codec = codec;
    return decoder;
}

static void release_state(struct decoder *decoder)
{
    if (decoder->state)
        libraries[decoder->codec].exit(decoder->state);
    decoder->state = NULL;
}

void decoder_free(void *decoder)
{
    release_state(decoder);
    g_free(decoder);
}

/* Given no data, the decoder conceals a loss after speech, and goes on with comfort noise after silence. */
static void play_amr(struct decoder *decoder, const struct frame_to_play *frame, int16_t *samples)
{
    const struct library *library = &libraries[decoder->codec];
    uint8_t stored[AMR_MAX_STORED];
    amr_frame_store(cursor_over(frame->octets, frame->octet_count), decoder->codec, frame->amr, stored);
    if (!decoder->state)
        decoder->state = library->init();
    library->decode(decoder->state, stored, samples, 0);
    if (frame->last)
        release_state(decoder);
}

/* G.711 tables 1 and 2: a sign, a segment and a step, with some bits inverted. */
static int16_t expand(enum codec codec, uint8_t octet)
{
    unsigned code = octet ^ (codec == CODEC_PCMU ? 0x7fu : 0x55u), segment = code >> 4 & 7, step = code & 15;
    unsigned magnitude = codec == CODEC_PCMU ? ((8 * step + 132) << segment) - 132
                         : segment           ? (16 * step + 264) << (segment - 1)
                                             : 16 * step + 8;
    return (int16_t)(code & 0x80 ? (int)magnitude : -(int)magnitude);
}

static unsigned pitch_of(const int16_t history[HISTORY])
{
    unsigned best = SHORTEST_PITCH;
    int64_t least = INT64_MAX;
    for (unsigned pitch = SHORTEST_PITCH; pitch <= LONGEST_PITCH; pitch++) {
        int64_t difference = 0;
        for (unsigned i = LONGEST_PITCH; i < HISTORY; i++)
            difference += ABS(history[i] - history[i - pitch]);
        if (difference < least) {
            least = difference;
            best = pitch;
        }
    }
    return best;
}

/* Repeats the last pitch period, fading out. */
static void conceal_g711(struct decoder *decoder, int16_t *samples, unsigned count)
{
    if (!decoder->concealed)
        decoder->pitch = pitch_of(decoder->history);
    for (unsigned i = 0; i < count; i++, decoder->concealed++) {
        int sample = decoder->history[HISTORY - decoder->pitch + decoder->concealed % decoder->pitch];
        samples[i] = (int16_t)(sample * (FADE - (int)MIN(decoder->concealed, FADE)) / FADE);
    }
}

static void play_g711(struct decoder *decoder, const struct frame_to_play *frame, int16_t *samples)
{
    unsigned count = frame->length / 2;
    if (!frame->octets) {
        conceal_g711(decoder, samples, count);
        return;
    }
    struct cursor octets = cursor_over(frame->octets, frame->octet_count);
    for (unsigned i = 0; i < count; i++)
        samples[i] = expand(decoder->codec, cursor_u8(&octets));
    memmove(decoder->history, decoder->history + count, (HISTORY - count) * sizeof *samples);
    memcpy(decoder->history + HISTORY - count, samples, count * sizeof *samples);
    decoder->concealed = 0;
}

/* Doubles the rate in place, 1 ms late. The weights are one side of a sinc under a Hann window. */
static void widen(struct decoder *decoder, int16_t *samples, size_t count)
{
    static const int weights[TAPS / 2] = {6305, -1943, 990, -543, 285, -129, 41, -6}, unit = 10000;
    int16_t narrow[TAPS + NARROW_FRAME];
    memcpy(narrow, decoder->tail, sizeof decoder->tail);
    memcpy(narrow + TAPS, samples, count * sizeof *samples);
    for (size_t i = 0; i < count; i++) {
        size_t middle = i + TAPS / 2;
        int sum = 0;
        for (size_t k = 0; k < TAPS / 2; k++)
            sum += weights[k] * (narrow[middle - k] + narrow[middle + 1 + k]);
        samples[2 * i] = narrow[middle];
        samples[2 * i + 1] = (int16_t)CLAMP(sum / unit, INT16_MIN, INT16_MAX);
    }
    memcpy(decoder->tail, narrow + count, sizeof decoder->tail);
}

unsigned decoder_play(const struct frame_to_play *frame, unsigned rate, int16_t samples[FRAME_LENGTH])
{
    struct decoder *decoder = frame->decoder;
    if (decoder->codec <= CODEC_AMR)
        play_amr(decoder, frame, samples);
    else
        play_g711(decoder, frame, samples);
    if (rate == NARROW_RATE)
        return frame->length / 2;
    if (decoder->codec != CODEC_AMR_WB)
        widen(decoder, samples, frame->length / 2);
    return frame->length;
}
