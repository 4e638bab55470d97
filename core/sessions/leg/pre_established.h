/* The machines of both sides of a pre-established session (TS 24.380 9). */
#pragma once

#include "machines/on_network.h"
#include "sessions/leg/call.h"

struct pre_established {
    struct machine *client, *participating;
    struct leg_base *base;
    const struct channel *channel;
    const struct leg_speech *speech;
    struct exchange *exchange;
    struct leg_calls *calls;
};

/* Makes it a pre-established session with its machines running, if it is not one yet. */
void pre_established_recognise(struct pre_established *sides, struct moment at);
/* The server has shown that it accepted the REFER of the call in progress. */
void pre_established_accept_refer(struct pre_established *sides);
void pre_established_miss_disconnect(struct pre_established *sides, mcptt_time time);
/* Decides whether the server gave up on its Connect, if that is still open. */
void pre_established_settle_connect(struct pre_established *sides, bool call_goes_on);
void pre_established_expire(struct pre_established *sides, unsigned timer);
