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
