/* Adds up the frames of all tracks into one WAV file. Its length is known beforehand, so it needs no seek. */
#include "audio/track.h"

#define LONGEST_PAUSE (10 * (int64_t)WIDE_RATE)
#define HEADER_SIZE 44
#define BLOCK 4096 /* samples */

struct mixer {
    int64_t start; /* the sample that `sums` begins with */
    int64_t sums[BLOCK + FRAME_LENGTH];
    wav_sink *sink;
    void *context;
};

static int by_place(const void *one, const void *other)
{
    int64_t a = ((const struct frame_to_play *)one)->place, b = ((const struct frame_to_play *)other)->place;
    return (a > b) - (a < b);
}

int64_t mixer_arrange(GArray *frames)
{
    g_array_sort(frames, by_place);
    int64_t cut = g_array_index(frames, struct frame_to_play, 0).place, end = 0;
    for (unsigned i = 0; i < frames->len; i++) {
        struct frame_to_play *frame = &g_array_index(frames, struct frame_to_play, i);
        cut += MAX(frame->place - cut - end - LONGEST_PAUSE, 0);
        frame->place -= cut;
        end = MAX(end, frame->place + frame->length);
    }
    return end;
}

static int64_t sample_at(int64_t place, unsigned rate)
{
    return place / (WIDE_RATE / rate);
}

size_t mixer_size(int64_t end, unsigned rate)
{
    return HEADER_SIZE + sizeof(int16_t) * (size_t)sample_at(end, rate);
}

static void write_header(const struct mixer *mixer, uint32_t size, uint32_t rate)
{
    enum { RIFF = 0x46464952, WAVE = 0x45564157, FMT = 0x20746d66, DATA = 0x61746164 };
    enum { FMT_SIZE = 16, PCM_IN_ONE_CHANNEL = 1 | 1 << 16, TWO_OCTETS_OF_16_BITS = 2 | 16 << 16 };
    uint32_t words[HEADER_SIZE / 4] = {RIFF, size - 8,          WAVE,
                                       FMT,  FMT_SIZE,          PCM_IN_ONE_CHANNEL,
                                       rate, 2 * rate,          TWO_OCTETS_OF_16_BITS,
                                       DATA, size - HEADER_SIZE};
    for (size_t i = 0; i < G_N_ELEMENTS(words); i++)
        words[i] = GUINT32_TO_LE(words[i]);
    mixer->sink(words, sizeof words, mixer->context);
}

static void write_block(struct mixer *mixer, int64_t count)
{
    int16_t samples[BLOCK];
    for (int64_t i = 0; i < count; i++)
        samples[i] = GINT16_TO_LE((int16_t)CLAMP(mixer->sums[i], INT16_MIN, INT16_MAX));
    mixer->sink(samples, (size_t)count * sizeof *samples, mixer->context);
    memcpy(mixer->sums, mixer->sums + BLOCK, FRAME_LENGTH * sizeof *mixer->sums);
    memset(mixer->sums + FRAME_LENGTH, 0, BLOCK * sizeof *mixer->sums);
    mixer->start += BLOCK;
}

void mixer_write(const GArray *frames, int64_t end, unsigned rate, wav_sink *sink, void *context)
{
    struct mixer mixer = {.sink = sink, .context = context};
    write_header(&mixer, (uint32_t)mixer_size(end, rate), rate);
    for (unsigned i = 0; i < frames->len; i++) {
        const struct frame_to_play *frame = &g_array_index(frames, struct frame_to_play, i);
        int64_t first = sample_at(frame->place, rate);
        while (first - mixer.start >= BLOCK)
            write_block(&mixer, BLOCK);
        int16_t samples[FRAME_LENGTH];
        unsigned count = decoder_play(frame, rate, samples);
        for (unsigned k = 0; k < count; k++)
            mixer.sums[first - mixer.start + k] += samples[k];
    }
    while (mixer.start < sample_at(end, rate))
        write_block(&mixer, MIN(BLOCK, sample_at(end, rate) - mixer.start));
}
