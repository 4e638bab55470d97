#include "media/burst.h"

void burst_start(struct burst *burst, const struct media *media, unsigned clock_rate)
{
    *burst = (struct burst){
        .first = media->at, .ssrc = media->ssrc, .src = media->datagram->src, .dst = media->datagram->dst};
    bool has_timestamps = media->datagram->length >= 8;
    rtp_stream_init(&burst->stream, has_timestamps ? clock_rate : 0);
}

void burst_end(struct burst *burst, struct session *session, enum mcptt_direction direction, const char *user)
{
    if (!burst->packets)
        return;
    struct mcptt_record record = {
        .kind = MCPTT_BURST,
        .burst = {burst->src, burst->dst, direction, user, burst->last.time - burst->first.time,
                  burst->packets, burst->last.frame},
    };
    observer_emit(&session->tracker->observer, &record, session->number, burst->first);
    burst->packets = 0;
}

struct burst_piece burst_add_piece(struct burst *burst, const struct media *media)
{
    int64_t lost = burst->stream.lost;
    bool speech = burst_add(burst, media) == MEDIA_SPEECH;
    return (struct burst_piece){speech, (int32_t)(burst->stream.lost - lost), burst->stream.jitter,
                                media->datagram->src, media->datagram->dst};
}

void burst_piece_join(struct burst_piece *piece, const struct burst_piece *next)
{
    piece->packets += next->packets;
    piece->lost = (int32_t)MIN((int64_t)piece->lost + next->lost, INT32_MAX);
    piece->jitter = next->jitter;
}

void burst_append(struct burst *burst, const struct burst_piece *piece, struct moment at)
{
    if (!burst->packets)
        *burst = (struct burst){.first = at, .src = piece->src, .dst = piece->dst};
    burst->packets += piece->packets;
    burst->last = at;
    burst->stream.lost = MAX(burst->stream.lost + piece->lost, 0);
    burst->stream.jitter = piece->jitter;
}
