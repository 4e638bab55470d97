/* The derivations of TS 33.180 annex F and RFC 3830 4.1. */
#pragma once

#include "keys/keys.h"

/* The master key and then its salt (TS 33.180 7.4). */
void derive_master(const struct key_value *key, const struct key_rand *rand, uint8_t cs_id, uint32_t csb_id,
                   uint8_t master[KEY_LENGTH + GCM_SALT]);
/* A GUK-ID is the GMK-ID xor this (F.1.3). */
uint32_t derive_user_salt(const struct key_value *gmk, struct mcptt_span user);
/* F.1.4 */
struct key_value derive_xml_key(const struct key_value *key, uint32_t key_id, struct mcptt_span user);
/* F.2.1 */
void derive_uid(struct mcptt_span user, struct mcptt_span kms, uint64_t period, uint64_t offset,
                uint64_t period_number, uint8_t uid[MIKEY_UID_LENGTH]);
