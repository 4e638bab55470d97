/* The speech of a leg in both directions, and whose it is. */
#pragma once

#include "media/burst.h"
#include "sessions/leg/dialog.h"

#define KNOWN_TALKERS 1024 /* the latest, by SSRC */

struct known_talker {
    uint32_t ssrc;
    char *user;
};

/* Whose speech the server sends. */
struct talker {
    char *user;
    uint32_t ssrc;
    bool fresh; /* none of its speech has come since its Floor Taken */
    bool named; /* by a Floor Taken, and not by its SSRC alone */
};

struct leg_speech {
    struct burst bursts[2];                /* by the side that sends */
    struct mcptt_speech_format formats[2]; /* of those */
    struct leg_base *base;
    struct known_talker *known; /* KNOWN_TALKERS of them, shared by all legs */
    struct talker talker;
};

enum speech_packet { SPEECH_GOES_ON, SPEECH_STARTS, SPEECH_COPY, SPEECH_KEEP_ALIVE };

/* ---- speech.c ---- */

/* `relayed`: the capture has both sides of a media relay. */
enum speech_packet speech_classify(const struct leg_speech *speech, enum side from, const struct media *media,
                                   bool relayed);
void speech_start(struct leg_speech *speech, enum side from, const struct media *media,
                  const struct leg_dialog *dialog);
MCPTT_RARE void speech_learn_format(struct leg_speech *speech, enum side from, const struct media *media,
                                    const struct leg_dialog *dialog);
void speech_end(struct leg_speech *speech, enum side from);

/* ---- talker.c ---- */

void talker_clear(struct leg_speech *speech);
void talker_floor_taken(struct leg_speech *speech, const struct packet *taken);
void talker_speaks(struct leg_speech *speech, enum side from, uint32_t ssrc);
