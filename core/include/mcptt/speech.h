/* How speech is coded in RTP packets, as the SDP has it. */
#pragma once

#include "mcptt/base.h"

struct mcptt_speech_format {
    char name[11]; /* of the encoding, as the SDP spells it; empty if none gives it. Untrusted */
    uint8_t payload_type;
    uint32_t clock_rate; /* Hz, or 0 */
    uint8_t channels;
    bool octet_aligned; /* RFC 4867 4.4 */
    bool other_packing; /* with CRCs, interleaving or robust sorting */
    bool encrypted;     /* by the SDP; end-to-end encryption need not show there */
};
