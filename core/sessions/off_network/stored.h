/* What the members of a group call must repeat from its announcements. */
#pragma once

#include "sessions/off_network/device.h"

enum stored_value {
    STORED_ID,
    STORED_GROUP,
    STORED_ORIGINATOR,
    STORED_START,
    STORED_REFRESH,
    STORED_SDP,
    STORED_COUNT
};

/* What the members of a group call have stored from its announcements. */
struct stored {
    mcptt_frame frame;   /* of the first; 0 if there was none */
    mcptt_time renewed;  /* by the latest */
    struct moment asked; /* by the latest with confirm mode */
    struct mcptt_address destination;
    const struct host *originator; /* if it was seen to start the call */
    uint64_t values[STORED_COUNT];
    unsigned reported, types; /* bits: values found altered; call types that the call has had */
    struct type_change {
        mcptt_frame frame;
        int64_t time;
        uint64_t user;
        const struct host *host; /* that first told of it */
        uint8_t type;
        unsigned types; /* bits: all that came with this time and user */
    } change;
};

struct device_stored {
    uint32_t altered_type_in; /* the session in which that was last reported */
};

/* Whether an announcement with another identifier or originator is still one of this call. */
bool stored_resembles(const struct off_network_call *call, const struct packet *announcement);
/* The call that a message belongs to in all but its group ID, or NULL. */
struct off_network_call *stored_call_of_other_group(const struct off_network *network,
                                                    const struct packet *packet);
/* Stores a call's first announcement, and reports the later messages that depart from it. */
void stored_check(const struct observation *observation, const struct packet *packet, bool after_probing);
void stored_forget(struct off_network_call *call);
