/* SIP over WebSocket (RFC 7118): one direction of a connection, from its first octet and without gaps. */
#pragma once

#include "capture/unwrap.h"

/* Whether a stream starts as an HTTP request or response that an upgrade may follow. */
bool websocket_may_start(struct cursor octets);
struct websocket *websocket_new(void);
/* Delivers each SIP message that the octets complete. */
void websocket_add(struct websocket *websocket, struct layers *layers, struct cursor octets);
size_t websocket_memory(const struct websocket *websocket);
void websocket_free(struct websocket *websocket);
