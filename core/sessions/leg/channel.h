/* The media and control channels of a leg: where their ends are, and which packets are theirs. */
#pragma once

#include "sessions/leg/dialog.h"

#define RECENT_CONTROL 4 /* messages of one session, kept to tell copies */

/* One side's end of the media and control channels. */
struct channel_end {
    struct moment described;
    struct mcptt_endpoint announced; /* its control channel, by its SDP */
    struct mcptt_address signalling; /* where its SIP came from */
    struct mcptt_endpoint control;   /* where its control packets come from, once seen */
    bool heard;                      /* any packet of its own */
    bool heard_control;
    uint32_t ssrc, audio_ssrc;
};

struct recent_control {
    uint64_t content;
    uint32_t path;
    uint16_t ip_id;
    struct moment at;
};

struct channel {
    bool relayed; /* the capture has the SDP on both sides of a media relay */
    bool has_media, has_keep_alives;
    bool conforms, foreign; /* its control messages are TS 24.380; are not */
    unsigned recent_count;
    struct recent_control *recent; /* RECENT_CONTROL of them, from the first message on */
    struct leg_base *base;
    const struct leg_dialog *dialog;
    mcptt_time last_floor_control; /* from the server */
    struct channel_end ends[2];
};

/* ---- channel.c ---- */

/* Call when an SDP has changed. */
void channel_describe(struct channel *channel, struct moment at);
/* Lets the leg claim the client's control packets until an SDP or a packet says more. */
void channel_await(struct channel *channel);
/* Notes where the control packets really flow. */
void channel_learn(struct channel *channel, enum side from, const struct packet *packet,
                   struct flow_match match);
/* Its control packets are there, but so encrypted that not even their subtypes show. */
bool channel_is_unreadable(const struct channel *channel);

/* ---- channel_match.c ---- */

/* Whether a packet on a flow that is not exact belongs to this channel. */
bool channel_takes_control(const struct channel *channel, struct flow_match candidate,
                           const struct packet *packet);
/* The same for speech. */
bool channel_takes_media(const struct channel *channel, struct flow_match candidate,
                         const struct media *media);

/* ---- channel_control.c ---- */

enum side sender_by_type(const struct mcptt_message *message);
bool channel_is_copy(struct channel *channel, enum side from, const struct packet *packet);
/* True for the first packet to show that the channel's packets only bear the name MCPT or MCPC. Nothing
 * else is then said of them. */
bool channel_turns_foreign(struct channel *channel, const struct packet *packet);

static inline bool endpoint_is_usable(const struct mcptt_endpoint *endpoint)
{
    return endpoint->port && mcptt_address_known(&endpoint->address);
}

static inline enum side sender_on(struct flow_match match)
{
    return match.from_near ? CLIENT : SERVER;
}

static inline const struct mcptt_endpoint *endpoint_of(const struct mcptt_datagram *datagram, enum side from,
                                                       enum side wanted)
{
    return from == wanted ? &datagram->src : &datagram->dst;
}
