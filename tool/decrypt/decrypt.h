/* What only Wireshark's dissectors can unwrap: TLS, ESP, and other links and tunnels. The readers of capture/
 * hand over just those layers and go on with what comes back. */
#pragma once

#include "capture/unwrap.h"

#define MAX_KEY_LOG ((size_t)256 * 1024 * 1024) /* also for all secrets inside the captures */
#define MAX_TLS_CONNECTIONS 100000
#define MAX_TLS_MEMORY ((size_t)64 * 1024 * 1024)

/* There is one at a time, made before the captures are opened. Both lists may be NULL. Dies if a key log
 * cannot be read or a preference is wrong. */
struct decrypt *decrypt_new(const GPtrArray *key_logs, const GPtrArray *preferences);
void decrypt_attach(struct decrypt *decrypt, struct unwrap *unwrap);
/* Counts what is still incomplete as skipped. */
void decrypt_finish(struct decrypt *decrypt);
/* Why the secrets did not open everything, as sentences to g_free(); NULL if there is nothing to say. */
char *decrypt_shortfall(const struct decrypt *decrypt);
/* Whether keys given as preferences opened anything. */
bool decrypt_used_preferences(const struct decrypt *decrypt);
/* The lines of the key logs and captures that open the TLS connections with a segment in `frames`, a set of
 * mcptt_frame. To g_free(). */
char *decrypt_tls_secrets_of(const struct decrypt *decrypt, GHashTable *frames);
void decrypt_free(struct decrypt *decrypt);

/* These return false if they leave the layers' payload to the caller. */
bool decrypt_link(struct layers *layers, const struct frame *frame);
bool decrypt_wifi(struct layers *layers, const struct frame *frame);
bool decrypt_udp(struct layers *layers);
bool decrypt_esp(struct layers *layers);
bool decrypt_tcp(struct layers *layers, uint32_t sequence, bool syn);
