/* What replay needs to know of a packet. */
#pragma once

#include "media/burst.h"

enum observed { CALL_CONTROL, FLOOR_CONTROL, SPEECH };

struct observation {
    struct observation *next, *next_own, *next_announcement;
    struct moment at;
    struct device *sender;
    struct device *target; /* whom a floor message is for, if known */
    struct off_network_call *call;
    enum observed what;
    uint8_t type, call_type; /* of the message; the call type may come from a floor indicator */
    bool confirm, probe_response, manual, nist;
    bool has_queue;            /* a Floor Granted that hands on a queue */
    int64_t last_change;       /* in milliseconds, on the sender's clock */
    const char *label;         /* of a reason or cause */
    struct burst_piece speech; /* all the packets that this one stands for */
    GByteArray *record;        /* of a probe, packed until replay knows which call it leads to */
};

static inline bool is_message(const struct observation *observation, enum observed what, unsigned type)
{
    return observation && observation->what == what && observation->type == type;
}

static inline const char *observation_name(const struct observation *observation)
{
    if (observation->what == SPEECH)
        return "speech";
    return mcptt_message_name(observation->what == CALL_CONTROL ? MCPTT_MONP : MCPTT_MCPT, observation->type);
}
