/* Speech packets in, a WAV file out: for a whole conversation, or for one burst. */
#pragma once

#include "mcptt.h"

struct recording;

struct recording *recording_new(void);
void recording_free(struct recording *recording);
/* Takes the MCPTT_SPEECH_PACKET records of one conversation. Of each burst it keeps the talker's own packets,
 * or failing those the copies towards one listener. */
void recording_add(struct recording *recording, const struct mcptt_record *record);

struct recording_summary {
    unsigned bursts, rate; /* those that can be played; Hz */
    mcptt_time duration;
    uint64_t concealed; /* frames */
    size_t size;        /* of the WAV file */
    /* What was assumed or left out. Each is a clause that may quote a packet, and lasts as the recording. */
    const GPtrArray *notes;
};

/* Call once, after the last packet. Returns NULL, or a clause that says why nothing can be played, which may
 * quote a packet and lasts as long as the recording. */
const char *recording_finish(struct recording *recording, struct recording_summary *summary);

typedef void wav_sink(const void *octets, size_t length, void *context);
/* After recording_finish() has returned NULL: the 16-bit mono WAV file, piece by piece or in one array. */
void recording_write(struct recording *recording, wav_sink *sink, void *context);
GByteArray *recording_wav(struct recording *recording);
