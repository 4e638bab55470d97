/* Media packets to bursts. */
#include "sessions/leg/speech.h"

/* Octets. Less is a silence frame or comfort noise, which alone only keep a NAT open (RFC 6263 4.2). */
#define SHORTEST_SPEECH 8

/* A relay's copy of the burst in hand comes by another path. */
static bool is_relayed(const struct burst *burst, const struct media *media)
{
    return burst->packets && media->at.time - burst->last.time < SAME_PACKET_ELSEWHERE &&
           !(mcptt_endpoint_equal(&burst->src, &media->datagram->src) &&
             mcptt_endpoint_equal(&burst->dst, &media->datagram->dst));
}

enum speech_packet speech_classify(const struct leg_speech *speech, enum side from, const struct media *media,
                                   bool relayed)
{
    const struct burst *burst = &speech->bursts[from];
    if (G_UNLIKELY(relayed) && is_relayed(burst, media))
        return SPEECH_COPY;
    bool starts = !burst->packets || burst->ssrc != media->ssrc ||
                  media->at.time - burst->last.time > session_timer(&speech->base->session, TIMER_T103);
    if (G_UNLIKELY(!media->payload || (starts && media->payload < SHORTEST_SPEECH)))
        return SPEECH_KEEP_ALIVE;
    if (G_LIKELY(!starts))
        return SPEECH_GOES_ON;
    /* What a relay still passes on after the floor has changed hands starts nothing. */
    bool late_copy = relayed && burst->last.frame && burst->ssrc == media->ssrc &&
                     (uint16_t)(burst->sequence - media->sequence) < 16 &&
                     media->at.time - burst->last.time < SAME_PACKET_ELSEWHERE;
    return late_copy ? SPEECH_COPY : SPEECH_STARTS;
}

void speech_learn_format(struct leg_speech *speech, enum side from, const struct media *media,
                         const struct leg_dialog *dialog)
{
    speech->formats[from] =
        sdp_format(dialog_sdp(dialog, other_side(from)), dialog_sdp(dialog, from), media->payload_type);
}

void speech_start(struct leg_speech *speech, enum side from, const struct media *media,
                  const struct leg_dialog *dialog)
{
    speech_learn_format(speech, from, media, dialog);
    burst_start(&speech->bursts[from], media);
}

void speech_end(struct leg_speech *speech, enum side from)
{
    burst_end(&speech->bursts[from], &speech->base->session, direction_from(from),
              from == CLIENT ? leg_user_name(speech->base) : speech->talker.user);
}
