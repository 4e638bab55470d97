/* The interface of the module that holds libwireshark, which is slow to load and so is loaded on demand. */
#pragma once

#include "capture/source.h"
#include "mcptt/cursor.h"

#define DISSECTORS_SYMBOL "mcptt_dissectors"

/* What came out of a wrapping. */
struct content {
    unsigned protocol; /* of IP, if it came out of ESP */
    bool padded;       /* ESP's padding counts up from 1, as RFC 4303 2.4 has it */
    size_t length, missing;
    uint8_t octets[];
};

enum preference_result { PREFERENCE_SET, PREFERENCE_UNKNOWN, PREFERENCE_BAD_VALUE };

/* Each `open_` function adds to `contents` a struct content, to g_free(), for each thing that it finds. */
struct dissectors {
    const char *version; /* of the tool that it was built with */
    /* These three in this order, after wiretap_start(). */
    bool (*load)(const char *program);
    enum preference_result (*set_preference)(const char *name_and_value);
    void (*begin)(void);

    void (*add_secrets)(uint32_t type, const void *secrets, unsigned length);
    /* These two find the outermost IP packets. True if the frame was encrypted, and is no longer. */
    bool (*open_frame)(const struct frame *frame, GPtrArray *contents);
    void (*open_udp)(const struct mcptt_datagram *ends, struct cursor payload, GPtrArray *contents);
    void (*open_esp)(const struct mcptt_datagram *ends, struct cursor packet, GPtrArray *contents);
    /* Takes the records of a connection in order, and finds application data. True if it decrypted the
     * record, whatever that held. */
    bool (*open_tls)(uint32_t connection, bool from_client, struct cursor record, GPtrArray *contents);
};
