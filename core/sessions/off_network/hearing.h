/* What the other devices of a group make of an announcement. */
#pragma once

#include "sessions/off_network/device.h"

void hearing_announcement(const struct observation *announcement);
