/* What the files of decrypt/ share. */
#pragma once

#include "decrypt/decrypt.h"
#include "dissectors/dissectors.h"

#define TLS_RANDOM 32

struct key_log {
    char *path;
    bool grows;         /* it is a file, not a pipe */
    int64_t size, used; /* at the last look; up to the end of its last whole line */
    bool has_secrets;
};

struct tls {
    GHashTable *by_ends; /* the newest connection between two endpoints */
    GQueue by_age;       /* the longest idle first */
    GArray *hellos;      /* of struct hello, for each opened connection, if parts are asked for */
    size_t memory;
    uint32_t begun, opened, broken;
    bool missed; /* a handshake came while there were no secrets */
};

struct hello {
    mcptt_frame frame;
    uint8_t random[TLS_RANDOM];
};

struct decrypt {
    struct unwrap *unwrap;
    const struct dissectors *dissectors; /* NULL until needed */
    char *failure;                       /* why they could not be loaded */
    GArray *key_logs;
    GString *tls_secrets; /* in the key log's format */
    size_t tls_secrets_given, secrets_size;
    bool secrets_inside, secrets_late;
    bool for_tls, for_esp, for_wifi, for_udp; /* there are secrets or preferences for that */
    uint64_t esp_opened, others_opened;
    const char *link_with_ip; /* the name of the last link type in which Wireshark found IP */
    struct tls tls;
};

/* NULL if they cannot be loaded. */
const struct dissectors *decrypt_dissectors(struct decrypt *decrypt);

/* ---- secrets.c ---- */

void secrets_add_key_log(struct decrypt *decrypt, const char *path);
/* From a pcapng's Decryption Secrets Block. */
void secrets_add_block(uint32_t type, const void *secrets, size_t length, void *decrypt);
/* Gives Wireshark the TLS secrets that it lacks, with those that a running program has logged since. */
void secrets_update(struct decrypt *decrypt);

/* ---- tls.c ---- */

void tls_init(struct tls *tls);
void tls_finish(struct decrypt *decrypt);
void tls_clear(struct tls *tls);

/* ---- plaintext.c ---- */

/* One direction of what TLS carries. Starts as all zeros. */
struct plaintext {
    GByteArray *octets; /* not yet read */
    size_t wanted;      /* the length at which the first message will be whole, if known */
    bool begun;
    struct websocket *websocket;
};

/* Delivers each SIP message that the octets complete. */
void plaintext_add(struct plaintext *plaintext, struct layers *layers, struct cursor octets);
size_t plaintext_memory(const struct plaintext *plaintext);
void plaintext_clear(struct plaintext *plaintext, struct unwrap *unwrap);
