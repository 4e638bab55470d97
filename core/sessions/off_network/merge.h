/* Two calls of one group become one (TS 24.379 10.2.2.4.6.1). */
#pragma once

#include "sessions/off_network/device.h"

struct call_merging {
    uint32_t rival; /* the session that should have absorbed the call */
    unsigned announced_beside_rival;
    struct moment beside_rival;
};

bool merge_wins(const struct off_network_call *one, const struct off_network_call *other);
void merge_member(struct device *device, struct off_network_call *winner, struct witness witness);
/* Counts the rounds in which a call is announced although one that beats it was announced before. */
void merge_look_for_rival(struct off_network_call *call, struct moment at);
void merge_conclude(struct off_network_call *call);
