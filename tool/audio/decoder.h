/* Frames to samples. */
#pragma once

#include "audio/payload.h"

/* Places and lengths in a recording count samples at the wide rate. */
#define WIDE_RATE 16000
#define NARROW_RATE 8000
#define FRAME_LENGTH 320 /* 20 ms */

struct frame_to_play {
    int64_t place;
    struct decoder *decoder;
    const uint8_t *octets; /* the AMR payload, or this frame's G.711 samples; NULL if the frame is missing */
    uint16_t octet_count, length;
    struct amr_frame amr;
    bool last; /* of its decoder */
};

/* Loads the codec's library if it has one. Returns NULL, or a message to g_free(). */
char *decoder_load(enum codec codec);
/* For one stream. Its codec must be loaded. */
struct decoder *decoder_new(enum codec codec);
void decoder_free(void *decoder);
/* Gives the frame's samples at `rate`, which is at least the codec's, and returns their number. */
unsigned decoder_play(const struct frame_to_play *frame, unsigned rate, int16_t samples[FRAME_LENGTH]);
