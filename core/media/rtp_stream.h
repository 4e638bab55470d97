/* The counts of one RTP source: packets, loss (RFC 3550 A.1) and interarrival jitter (A.8). Reordering,
 * copies, wrap-around, a restart of the numbering and pauses in sending are no loss. */
#pragma once

#include "mcptt/base.h"

/* So many sequence numbers back, a late packet can be told from a copy. A.1 asks for 100. */
#define RTP_WINDOW 128

/* All zero is a stream with no packets and no known clock rate. */
struct rtp_stream {
    uint64_t packets; /* without copies */
    int64_t lost;     /* numbers missing between those seen; a late packet takes its own off again */
    double jitter;    /* in units of mcptt_time; stays 0 without a clock rate */

    double tick;                      /* of the RTP clock, in units of mcptt_time */
    uint64_t window[RTP_WINDOW / 64]; /* bit n: the number n before the highest has been seen */
    unsigned span;                    /* how many of those bits lie within the numbering so far */
    bool has_stray;
    struct rtp_arrival {
        mcptt_time time;
        uint32_t timestamp;
        uint16_t sequence;
    } highest, latest, stray; /* a stray fits no numbering, unless another follows it */
};

enum rtp_order { RTP_IN_ORDER, RTP_LATE, RTP_COPY, RTP_STRAY };

/* `clock_rate` is in Hz, or 0 if it is not known. */
void rtp_stream_init(struct rtp_stream *stream, unsigned clock_rate);
enum rtp_order rtp_stream_add(struct rtp_stream *stream, struct rtp_arrival packet);
