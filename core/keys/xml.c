/* The key of encrypted XML, which is derived from a CSK or SPK and its user's MCPTT ID (TS 33.180 9.3.4). */
#include "keys/derive.h"
#include "keys/ring.h"

struct search {
    struct ring *ring;
    struct ring_key *key;
    const struct xml_cipher *cipher;
    GByteArray *clear;
};

static bool opens(const struct search *search, struct gcm *gcm)
{
    return gcm_open(gcm, search->cipher->iv, SPAN(""), search->cipher->sealed, search->clear);
}

static bool try_key(const struct search *search, struct key_value value)
{
    struct gcm *gcm = gcm_new(value.octets, value.length);
    bool good = opens(search, gcm);
    gcm_free(good ? search->key->xml : gcm);
    if (good)
        search->key->xml = gcm;
    return good;
}

static bool try_user(const struct search *search, const struct key_value *value, const char *user)
{
    if (!user || !try_key(search, derive_xml_key(value, search->key->id, mcptt_span_of(user))))
        return false;
    if (key_purpose_of(search->key->id) == KEY_CSK)
        span_keep(&search->key->user, mcptt_span_of(user));
    return true;
}

static enum key_result try_value(const struct key_value *value, const struct key_rand *rand G_GNUC_UNUSED,
                                 void *context)
{
    const struct search *search = context;
    struct ring_key *key = search->key;
    bool user_known = key->sender && key->receiver;
    for (const struct given_key *given = keys_given(search->ring->given, key->id); given;
         given = given->next) {
        if (try_user(search, value, given->user))
            return KEY_OPENS;
        user_known |= given->user != NULL;
    }
    /* A server may send the CSK down. Only one maker confirms the derivation, so the key itself is tried too.
     */
    if (try_user(search, value, key->sender) || try_user(search, value, key->receiver) ||
        try_key(search, *value))
        return KEY_OPENS;
    for (unsigned i = 0; i < MIN(search->ring->name_count, RING_MAX_NAMES) && key->guesses < RING_MAX_GUESSES;
         i++) {
        if (try_user(search, value, search->ring->names[i])) {
            key->guesses = 0;
            return KEY_OPENS;
        }
        key->guesses++;
    }
    return user_known ? KEY_FAILS : KEY_LACKS_USER;
}

enum key_result ring_open_xml(struct ring *ring, struct ring_key *key, const struct xml_cipher *cipher,
                              GByteArray *clear)
{
    struct search search = {ring, key, cipher, clear};
    return key->xml && opens(&search, key->xml) ? KEY_OPENS : ring_try(ring, key, try_value, &search);
}
