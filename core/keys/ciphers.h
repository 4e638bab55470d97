/* AES and SAKKE, by wolfSSL. */
#pragma once

#include "mcptt/base.h"

#define AES_BLOCK 16
#define GCM_TAG 16
#define SAKKE_POINT 257 /* octets, in parameter set 1 of RFC 6509 */

struct gcm;

/* The key has 16 or 32 octets. */
struct gcm *gcm_new(const uint8_t *key, size_t length);
void gcm_free(struct gcm *gcm);
/* `sealed` ends with the tag. Appends the clear text to `clear`, or nothing if the tag fails. */
bool gcm_open(struct gcm *gcm, struct mcptt_span iv, struct mcptt_span associated, struct mcptt_span sealed,
              GByteArray *clear);
/* The first block of AES-128 in counter mode. */
void aes_key_stream(const uint8_t key[AES_BLOCK], const uint8_t counter[AES_BLOCK], uint8_t out[AES_BLOCK]);
/* RFC 6508 6.2.2. `sealed` is the point R and then H, and `key` gets as many octets as H has. False unless
 * the result checks out. */
bool sakke_open(const uint8_t secret[SAKKE_POINT], const uint8_t kms_public[SAKKE_POINT],
                struct mcptt_span identity, struct mcptt_span sealed, uint8_t *key);
