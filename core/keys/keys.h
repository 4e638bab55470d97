/* The key ring, as decryption sees it. */
#pragma once

#include "mcptt/keys.h"

#define KEY_LENGTH 16
#define GCM_SALT 12
#define CM_SALT 14
#define MAX_MKI 8

struct key {
    struct key *next; /* with the same MKI */
    uint8_t master[KEY_LENGTH + CM_SALT];
    bool gcm;
    struct srtp_ctx_t_ *context; /* made when the key is first needed */
};

/* The first of the keys with that MKI, which may be empty. */
struct key *keys_find(const struct mcptt_keys *keys, struct mcptt_span mki);
/* In keys/srtcp.c, which makes the contexts. */
void key_drop_context(struct key *key);
