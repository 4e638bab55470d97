/* The observations that await replay, and looking ahead in them. */
#pragma once

#include "sessions/off_network/device.h"

/* Copies the observation to the end of the log. False if it is speech that the last one now stands for too.
 */
bool log_append(struct peers *peers, const struct observation *observation);
/* Takes the first observation off the log; free it with g_free(). */
struct observation *log_take(struct peers *peers);
/* The device's next packet in a session of that kind, or NULL. */
const struct observation *next_packet(const struct device *device, enum mcptt_session_kind kind);
/* The device's next packet of that sort in the call, if it comes within `soon` of `now`. */
const struct observation *sends_soon(const struct device *device, const struct off_network_call *call,
                                     enum observed what, mcptt_time now, mcptt_time soon);
