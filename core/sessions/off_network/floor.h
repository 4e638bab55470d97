/* Off-network floor control (TS 24.380 7.2). */
#pragma once

#include "sessions/off_network/device.h"

struct call_floor {
    struct device *talker, *last_speaker;
    struct moment overlap; /* since when two have been speaking */
    bool overlap_reported;
};

struct device_floor {
    struct burst burst;
    struct moment requested, released;
    bool hands_on_queue;
};

/* Told of a talker in a group call who turns out, at `now`, to have left it. */
typedef void talker_left(struct device *device, struct witness witness, mcptt_time now);

/* Starts the device's floor machine as a listener in the call; an originator's own Granted starts its own. */
void floor_join(struct device *device, struct off_network_call *call, struct witness witness);
void floor_leave(struct device *device, const struct off_network_call *call, struct witness witness);
void floor_observe(const struct observation *observation);
void floor_time_out(struct device *device, unsigned timer, talker_left *left);
void floor_end_speech(struct device *device);
