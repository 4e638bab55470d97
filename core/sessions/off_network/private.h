/* Private calls (TS 24.379 11.2). */
#pragma once

#include "sessions/off_network/device.h"

struct call_private {
    bool manual, rang, upgrading;
};

void private_message(const struct observation *observation);
void private_takes_part(const struct observation *observation);
void private_expire(void *owner, unsigned timer);
void private_type_expire(void *owner, unsigned timer);
