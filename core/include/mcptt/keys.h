/* The keys that the user gives, and what can be read without them (RFC 3711, RFC 7714; TS 33.180). */
#pragma once

#include "mcptt/message.h"

#define MCPTT_SRTCP_HEADER 8 /* the octets that stay readable */

struct mcptt_keys;

struct mcptt_keys *mcptt_keys_new(void);
void mcptt_keys_free(struct mcptt_keys *keys);
/* These return NULL, or a message to g_free() that holds nothing of the input. An empty MKI, or "-", is none.
 */
char *mcptt_keys_add(struct mcptt_keys *keys, const char *mki, const char *key, const char *salt);
/* A key file or a saved answer of a KMS, after mcptt_typed_text(). The message starts with the line's number.
 */
char *mcptt_keys_read(struct mcptt_keys *keys, const char *text);

/* What can be read of an encrypted APP packet, taken as one of that protocol. False if the octets are none.
 */
bool mcptt_decode_protected(const uint8_t *octets, size_t length, size_t missing,
                            enum mcptt_protocol protocol, struct mcptt_message *message);
/* The same of a packet that starts with a report (RFC 3711 3.4), which leaves only the SSRC and the key ID.
 * `message->name` is NULL, as nothing shows whether a message follows the report. */
bool mcptt_decode_protected_report(const uint8_t *octets, size_t length, size_t missing,
                                   struct mcptt_message *message);
