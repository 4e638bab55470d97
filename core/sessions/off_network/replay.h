/* Runs the devices' machines over the log. */
#pragma once

#include "sessions/off_network/device.h"

/* Logs the observation, and replays it or asks to be woken for it. */
void replay_log(struct peers *peers, const struct observation *observation);
void replay_wake(void *owner, bool last);
