/* A run of speech packets from one talker, on either network. The session says where a burst starts and
 * ends; every RTP header in between goes through burst_add(). */
#pragma once

#include "track/session.h"

struct burst {
    uint64_t packets; /* that burst_add() called speech; 0 between bursts */
    struct moment first, last;
    uint32_t ssrc;
    uint16_t sequence; /* of the last packet */
    struct mcptt_endpoint src, dst;
};

/* Begins a burst at a packet, which burst_add() must then be given too. Any burst before it must have been
 * ended. */
void burst_start(struct burst *burst, const struct media *media);
/* Hands on the burst, if one is open. All but its count of packets stays readable. */
void burst_end(struct burst *burst, struct session *session, enum mcptt_direction direction,
               const char *user);

/* MEDIA_COPY for the last packet over again, else MEDIA_SPEECH. */
static inline enum media_kind burst_add(struct burst *burst, const struct media *media)
{
    /* A short snap length cuts off the sequence number. */
    bool numbered = media->datagram->length >= 4;
    if (G_UNLIKELY(burst->sequence == media->sequence && burst->packets && numbered))
        return MEDIA_COPY;
    burst->packets++;
    burst->sequence = media->sequence;
    burst->last = media->at;
    return MEDIA_SPEECH;
}

/* For a session that learns only later where its bursts start and end. It passes every packet through a burst
 * that it never hands on, keeps the pieces, and appends them to the right burst once it knows. */
struct burst_piece {
    uint32_t packets;
    struct mcptt_endpoint src, dst;
};

/* As burst_add(); returns what the packet has added. */
struct burst_piece burst_add_piece(struct burst *burst, const struct media *media);
/* Starts the burst if none is open. */
void burst_append(struct burst *burst, const struct burst_piece *piece, struct moment at);
