/* Broadcast group calls (TS 24.379 10.3). */
#pragma once

#include "sessions/off_network/device.h"

void broadcast_message(const struct observation *observation);
void broadcast_expire(void *owner, unsigned timer);
