/* The keys of one analysis: those given, and what its capture adds to them and shows of them. */
#pragma once

#include "keys/receivers.h"
#include "wire/xml_cipher.h"

#define RING_MAX_KEYS 65536
#define RING_MAX_DELIVERIES 8 /* I_MESSAGEs kept of one key */
#define RING_MAX_KEPT 2048    /* octets of one; its RAND is used even if it has more */
#define RING_MAX_MASTERS 4096 /* that stay derived */
#define RING_MAX_NAMES 32     /* the latest MCPTT IDs, for a key whose user no I_MESSAGE names */
#define RING_MAX_GUESSES 4096 /* at a name or an I_MESSAGE, for one key */
#define RING_JUDGED 8         /* speech packets that are tried with a key that has opened none */
#define RING_UNNAMED 8        /* the latest GMKs whose I_MESSAGE does not show their ID */
#define RING_STREAMS 4096     /* of speech, by the hash of their SSRC */

enum key_use { USE_CONTROL, USE_XML, USE_SPEECH, USE_COUNT };

/* Of a try to open something. Where several keys are tried, the greatest counts. */
enum key_result { KEY_MISSING, KEY_LACKS_RAND, KEY_LACKS_USER, KEY_FAILS, KEY_OPENS };

/* An I_MESSAGE. It is opened when its key is first needed. */
struct delivery {
    struct key_rand rand;
    struct key_value value;
    enum sakke_result result;
    GBytes *sealed; /* the I_MESSAGE, until it has been tried */
};

struct ring_key {
    uint32_t id;
    bool unnamed;                   /* a GMK known only by a receiver's GUK-ID */
    bool merged;                    /* it has turned out to be another */
    char *user, *sender, *receiver; /* or NULL */
    char *sip_user;                 /* the SIP identity of a user that the I_MESSAGE hides, or NULL */
    GSList *deliveries;             /* the newest first */
    enum sakke_result sakke;        /* why the last that was tried stays closed */
    unsigned uses;                  /* a bit for each enum key_use */
    enum key_result results[USE_COUNT];
    unsigned guesses;
    unsigned judged, judged_news; /* speech packets tried since the ring had that much news */
    struct gcm *xml;              /* the cipher that last opened XML */
    /* For the ring's owner. */
    mcptt_time first_time;
    mcptt_frame first_frame, i_message_frame;
    unsigned said;
};

struct ring {
    const struct mcptt_keys *given; /* or NULL */
    struct receivers receivers;
    GHashTable *by_id, *masters;
    GPtrArray *keys; /* in the order in which they were met */
    struct ring_key *unnamed[RING_UNNAMED];
    char *names[RING_MAX_NAMES];
    unsigned unnamed_count, name_count;
    unsigned news;                 /* I_MESSAGEs and names so far */
    struct speech_stream *streams; /* from the first protected speech on */
    bool full;
};

/* ---- ring.c ---- */

void ring_init(struct ring *ring, const struct mcptt_keys *given);
void ring_clear(struct ring *ring);
struct ring_key *ring_find(const struct ring *ring, uint32_t id);
/* Adds the key if it is new. NULL, and `full`, if there is no room. */
struct ring_key *ring_key(struct ring *ring, uint32_t id);
/* `key_id` is what its carrier calls the key, or NULL. May return NULL like ring_key(). */
struct ring_key *ring_learn(struct ring *ring, const struct mikey *mikey, const uint32_t *key_id);
void ring_note_name(struct ring *ring, struct mcptt_span name);
void ring_note_use(struct ring_key *key, enum key_use use, enum key_result result);
/* Counts a speech packet that is tried only to judge the key. False once enough have failed. */
bool ring_may_judge(const struct ring *ring, struct ring_key *key);
/* Whether the key itself is known. This may open an I_MESSAGE. */
bool ring_has_value(struct ring *ring, struct ring_key *key);

/* `rand` is NULL if none is known. */
typedef enum key_result key_trial(const struct key_value *value, const struct key_rand *rand, void *context);
/* Tries each value and RAND that the key may have, until one opens. */
enum key_result ring_try(struct ring *ring, struct ring_key *key, key_trial *trial, void *context);

/* ---- masters.c ---- */

typedef bool master_trial(struct key *master, void *context);
/* Tries the master keys of each kind of stream that the key may protect. `mki` has 4 or 8 octets. */
enum key_result ring_try_masters(struct ring *ring, struct ring_key *key, struct cursor mki,
                                 master_trial *trial, void *context);
GHashTable *masters_new(void);

/* ---- srtcp.c, srtp.c and xml.c: each appends to `clear` what it opens, and notes no use ---- */

/* `*mki` is that of the key that opened the packet or failed to. */
enum key_result ring_open_srtcp(struct ring *ring, struct cursor datagram, GByteArray *clear,
                                struct cursor *mki);
/* Whether it is one APP packet with a trailer of just the right length. */
bool srtcp_is_lone(struct cursor datagram, size_t mki_length);

/* What follows the ciphertext of a speech packet. */
struct speech_trailer {
    uint32_t key_id;
    uint8_t mki_length, length; /* the second with the tag and any rollover counter */
};

/* Is told each packet in turn. False if it shows no key ID, which for an unknown key takes three packets. */
bool srtp_find_trailer(struct ring *ring, struct cursor packet, struct speech_trailer *trailer);
/* After that has failed: whether the packet may be one of those three. */
bool srtp_is_suspect(struct ring *ring, struct cursor packet);
/* The same for a key that is known, and in any order. */
bool srtp_known_trailer(const struct ring *ring, struct cursor packet, struct speech_trailer *trailer);
enum key_result ring_open_srtp(struct ring *ring, struct ring_key *key, struct cursor packet,
                               struct speech_trailer trailer, GByteArray *clear);

enum key_result ring_open_xml(struct ring *ring, struct ring_key *key, const struct xml_cipher *cipher,
                              GByteArray *clear);
