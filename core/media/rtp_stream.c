#include "media/rtp_stream.h"

#include <glib.h>

#include "base/tolerances.h"

#define MAX_DROPOUT 3000 /* RFC 3550 A.1 */
#define MAX_MISORDER 100
#define JITTER_GAIN 16 /* A.8 */

G_STATIC_ASSERT(RTP_WINDOW == 2 * 64);

void rtp_stream_init(struct rtp_stream *stream, unsigned clock_rate)
{
    *stream = (struct rtp_stream){.tick = clock_rate ? (double)MCPTT_SECOND / clock_rate : 0};
}

static void number_from(struct rtp_stream *stream, struct rtp_arrival first)
{
    stream->highest = stream->latest = first;
    stream->window[0] = stream->span = 1;
    stream->window[1] = 0;
}

static int steps_between(struct rtp_arrival from, struct rtp_arrival to)
{
    return (int16_t)(to.sequence - from.sequence);
}

static int32_t ticks_between(struct rtp_arrival from, struct rtp_arrival to)
{
    return (int32_t)(to.timestamp - from.timestamp);
}

/* Whether the two can be of one numbering. An earlier number has no later timestamp, and a long run of lost
 * packets takes time. */
static bool same_numbering(struct rtp_arrival highest, struct rtp_arrival packet)
{
    int steps = steps_between(highest, packet);
    if (steps <= 0)
        return steps > -RTP_WINDOW && ticks_between(highest, packet) <= 0;
    return steps <= MAX_MISORDER ||
           (steps < MAX_DROPOUT && packet.time - highest.time >= steps * SHORTEST_PACKET_TIME);
}

static void advance(struct rtp_stream *stream, struct rtp_arrival packet, unsigned steps)
{
    uint64_t *window = stream->window;
    if (steps < 64) {
        window[1] = window[1] << steps | window[0] >> (64 - steps);
        window[0] = window[0] << steps | 1;
    } else {
        window[1] = steps < RTP_WINDOW ? window[0] << (steps - 64) : 0;
        window[0] = 1;
    }
    stream->span = MIN(stream->span + steps, RTP_WINDOW);
    stream->lost += steps - 1;
    stream->highest = packet;
}

/* False if that number has been seen. */
static bool fill_in(struct rtp_stream *stream, unsigned back)
{
    uint64_t *word = &stream->window[back / 64], bit = UINT64_C(1) << back % 64;
    if (*word & bit)
        return false;
    *word |= bit;
    if (back < stream->span) {
        stream->lost--;
    } else { /* it was sent before the first that came */
        stream->lost += back - stream->span;
        stream->span = back + 1;
    }
    return true;
}

static void update_jitter(struct rtp_stream *stream, struct rtp_arrival packet)
{
    if (stream->tick <= 0)
        return;
    double difference =
        (double)(packet.time - stream->latest.time) - ticks_between(stream->latest, packet) * stream->tick;
    stream->jitter += (ABS(difference) - stream->jitter) / JITTER_GAIN;
    stream->latest = packet;
}

static G_GNUC_NO_INLINE enum rtp_order add_any(struct rtp_stream *stream, struct rtp_arrival packet)
{
    if (G_UNLIKELY(!stream->span)) {
        number_from(stream, packet);
        stream->packets++;
        return RTP_IN_ORDER;
    }
    if (G_UNLIKELY(!same_numbering(stream->highest, packet))) {
        if (!stream->has_stray || !same_numbering(stream->stray, packet)) {
            stream->stray = packet;
            stream->has_stray = true;
            stream->packets++;
            return RTP_STRAY;
        }
        if (packet.sequence == stream->stray.sequence)
            return RTP_COPY;
        number_from(stream, stream->stray);
    }
    int steps = steps_between(stream->highest, packet);
    if (G_LIKELY(steps > 0))
        advance(stream, packet, (unsigned)steps);
    else if (!fill_in(stream, (unsigned)-steps))
        return RTP_COPY;
    stream->has_stray &= steps < 0;
    stream->packets++;
    update_jitter(stream, packet);
    return steps > 0 ? RTP_IN_ORDER : RTP_LATE;
}

enum rtp_order rtp_stream_add(struct rtp_stream *stream, struct rtp_arrival packet)
{
    if (G_UNLIKELY(steps_between(stream->highest, packet) != 1 || !stream->span))
        return add_any(stream, packet);
    /* Nearly every packet is simply the next. */
    advance(stream, packet, 1);
    stream->has_stray = false;
    stream->packets++;
    update_jitter(stream, packet);
    return RTP_IN_ORDER;
}
