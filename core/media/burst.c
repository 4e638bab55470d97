#include "media/burst.h"

void burst_start(struct burst *burst, const struct media *media)
{
    *burst = (struct burst){
        .first = media->at, .ssrc = media->ssrc, .src = media->datagram->src, .dst = media->datagram->dst};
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
    bool speech = burst_add(burst, media) == MEDIA_SPEECH;
    return (struct burst_piece){speech, media->datagram->src, media->datagram->dst};
}

void burst_append(struct burst *burst, const struct burst_piece *piece, struct moment at)
{
    if (!burst->packets)
        *burst = (struct burst){.first = at, .src = piece->src, .dst = piece->dst};
    burst->packets += piece->packets;
    burst->last = at;
}
