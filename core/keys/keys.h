/* The keys that the user gives. What a capture adds to them is in keys/ring.h. */
#pragma once

#include "keys/ciphers.h"
#include "mcptt/keys.h"
#include "wire/mikey.h"

#define KEY_LENGTH 16
#define LONG_KEY_LENGTH 32
#define GCM_SALT 12
#define CM_SALT 14
#define MAX_MKI 8
#define MAX_RAND 64

/* An SRTP master key and its salt. */
struct key {
    struct key *next; /* with the same MKI */
    uint8_t master[KEY_LENGTH + CM_SALT];
    bool gcm;
    /* These are made when the key is first needed. */
    struct srtp_ctx_t_ *context;
    struct gcm *speech;
    uint8_t speech_salt[GCM_SALT];
};

struct key_value {
    uint8_t octets[LONG_KEY_LENGTH], length; /* 0: unknown */
};

struct key_rand {
    uint8_t octets[MAX_RAND], length; /* 0: unknown */
};

/* A CSK, GMK, PCK or SPK. */
struct given_key {
    struct given_key *next; /* with the same ID */
    uint32_t id;
    struct key_value value;
    struct key_rand rand;
    char *user; /* or NULL */
};

/* The last three members come only from a KMS answer, whose certificate may be in another file. */
struct receiver_key {
    uint8_t uid[MIKEY_UID_LENGTH], secret[SAKKE_POINT], kms_public[SAKKE_POINT];
    bool has_uid, has_kms_public;
    char *user, *kms;
    uint64_t period_number;
};

struct kms_certificate {
    char *kms;
    uint8_t public[SAKKE_POINT];
    uint64_t period, offset;
};

struct mcptt_keys {
    GHashTable *by_mki;   /* from GBytes to the first struct key */
    GHashTable *by_id;    /* to the first struct given_key */
    GArray *receivers;    /* of struct receiver_key */
    GArray *certificates; /* of struct kms_certificate */
};

/* The first of the keys with that MKI, which may be empty. `keys` may be NULL in both. */
struct key *keys_find(const struct mcptt_keys *keys, struct mcptt_span mki);
const struct given_key *keys_given(const struct mcptt_keys *keys, uint32_t id);
/* The ring takes over what these point to. */
void keys_add_master(struct mcptt_keys *keys, struct mcptt_span mki, struct key *key);
void keys_add_given(struct mcptt_keys *keys, struct given_key *key);
/* Frees a list of keys. */
void key_free(void *first);
/* In keys/srtcp.c, which makes the contexts. */
void key_drop_context(struct key *key);
/* In keys/kms_answer.c. Returns as mcptt_keys_read() does. */
char *keys_read_kms_answer(struct mcptt_keys *keys, const char *text);
/* Fills in an uncompressed point, whose first octet may be left out. False if the length does not fit. */
bool keys_point(struct mcptt_span octets, uint8_t point[SAKKE_POINT]);
