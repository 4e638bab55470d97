/* What the module's files share. */
#pragma once

#include <wireshark.h>
#include <ws_version.h>

#include "dissectors/dissectors.h"

#define WIRESHARK_FROM_4_6 (WIRESHARK_VERSION_MAJOR * 100 + WIRESHARK_VERSION_MINOR >= 406)

/* Wireshark leaves what it allocates to the end of the process. */
#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/lsan_interface.h>
#define IGNORING_LEAKS(statement)                                                                            \
    do {                                                                                                     \
        __lsan_disable();                                                                                    \
        statement;                                                                                           \
        __lsan_enable();                                                                                     \
    } while (0)
#else
#define IGNORING_LEAKS(statement) statement
#endif

void dissect_begin(void);
bool dissect_link(const struct frame *frame, GPtrArray *contents);
void dissect_udp(const struct mcptt_datagram *ends, struct cursor payload, GPtrArray *contents);
void dissect_esp(const struct mcptt_datagram *ends, struct cursor packet, GPtrArray *contents);
bool dissect_tls(uint32_t connection, bool from_client, struct cursor record, GPtrArray *contents);
