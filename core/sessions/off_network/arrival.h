/* What is done with every packet as it arrives, before it is logged. */
#pragma once

#include "sessions/off_network/device.h"

struct device_arrival {
    uint32_t ssrc; /* of its floor control */
    mcptt_time probed;
    struct burst speech; /* sees every RTP header; replay decides which burst each piece belongs to */
    struct last_sent {
        uint64_t fingerprint;
        mcptt_time time;
        mcptt_frame first;
    } last_sent[2]; /* floor control; call control */
};

struct observation observe(struct device *sender, struct off_network_call *call, enum observed what,
                           const struct packet *packet);
void mark_repeat(struct device *sender, struct packet *packet);
