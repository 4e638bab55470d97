/* What both WebSocket readers share: the frames of RFC 6455 5, and the compression of RFC 7692. */
#pragma once

#include "capture/streams.h"

enum { WS_FINAL = 0x80, WS_COMPRESSED = 0x40, WS_RESERVED = 0x30, WS_OPCODE = 0x0f, WS_CONTROL = 0x08 };
enum { WS_CONTINUATION, WS_TEXT, WS_BINARY, WS_CLOSE = 8, WS_PING, WS_PONG };

struct websocket_header {
    unsigned flags;     /* the first octet */
    uint64_t length;    /* of the payload */
    struct cursor mask; /* empty if there is none */
};

/* Overruns the cursor if the header is not all there. */
struct websocket_header websocket_take_header(struct cursor *octets);
/* Writes as many octets as `payload` has. */
void websocket_unmask(const struct websocket_header *header, struct cursor payload, uint8_t *into);
/* As decompressor_run(), for the joined payloads of a message, to which it appends. */
GByteArray *websocket_inflate(struct decompressor *decompressor, GByteArray *deflated);
