/* Which master keys a key gives (TS 33.180 7.4, 9.4.6), each derived once. */
#include "keys/derive.h"
#include "keys/ring.h"

#define END_OF_IDS 0xff

/* The crypto session IDs of each purpose: MCPTT's, then MCVideo's. One maker's SPK-ID has the tag of a PCK.
 */
// clang-format off
static const uint8_t *const session_ids[] = {
    [KEY_GMK] = (const uint8_t[]){4, 5, END_OF_IDS},
    [KEY_PCK] = (const uint8_t[]){0, 1, 2, 3, 6, END_OF_IDS},
    [KEY_CSK] = (const uint8_t[]){6, 8, END_OF_IDS},
    [KEY_SPK] = (const uint8_t[]){6, 8, END_OF_IDS},
};
static const uint8_t other_session_ids[] = {7, 9, 6, 8, 4, END_OF_IDS};
// clang-format on

/* All that a master key is derived from. It has no padding, so it is compared as octets. */
struct origin {
    struct key_value value;
    struct key_rand rand;
    uint8_t cs_id, csb_id[4];
};

struct search {
    struct ring *ring;
    struct ring_key *key;
    struct cursor mki;
    master_trial *trial;
    void *context;
};

static guint hash_origin(const void *origin)
{
    return (guint)mcptt_hash(0, origin, sizeof(struct origin));
}

static gboolean same_origin(const void *one, const void *other)
{
    return memcmp(one, other, sizeof(struct origin)) == 0;
}

GHashTable *masters_new(void)
{
    return g_hash_table_new_full(hash_origin, same_origin, g_free, key_free);
}

static bool try_csb_id(const struct search *search, const struct key_value *value,
                       const struct key_rand *rand, uint32_t csb_id)
{
    GHashTable *masters = search->ring->masters;
    unsigned purpose = key_purpose_of(search->key->id);
    struct origin origin = {*value, *rand, 0, {0}};
    memcpy(origin.csb_id, &csb_id, sizeof csb_id);
    for (const uint8_t *id = purpose < G_N_ELEMENTS(session_ids) ? session_ids[purpose] : other_session_ids;
         *id != END_OF_IDS; id++) {
        origin.cs_id = *id;
        struct key *master = g_hash_table_lookup(masters, &origin);
        if (!master) {
            if (g_hash_table_size(masters) == RING_MAX_MASTERS)
                g_hash_table_remove_all(masters);
            master = g_new0(struct key, 1);
            master->gcm = true;
            derive_master(value, rand, *id, csb_id, master->master);
            g_hash_table_insert(masters, g_memdup2(&origin, sizeof origin), master);
        }
        if (search->trial(master, search->context))
            return true;
    }
    return false;
}

/* With the GMK-ID alone for an MKI, the talker's GUK-ID has to come from a name. */
static bool try_talkers(const struct search *search, const struct key_value *value,
                        const struct key_rand *rand)
{
    uint32_t id = search->key->id;
    for (const struct given_key *given = keys_given(search->ring->given, id); given; given = given->next)
        if (given->user &&
            try_csb_id(search, value, rand, id ^ derive_user_salt(value, mcptt_span_of(given->user))))
            return true;
    char **names = search->ring->names;
    unsigned count = MIN(search->ring->name_count, RING_MAX_NAMES);
    for (unsigned i = 0; i < count && search->key->guesses < RING_MAX_GUESSES; i++) {
        if (try_csb_id(search, value, rand, id ^ derive_user_salt(value, mcptt_span_of(names[i])))) {
            char *talker = names[i];
            names[i] = names[0];
            names[0] = talker;
            search->key->guesses = 0;
            return true;
        }
        search->key->guesses++;
    }
    return false;
}

static enum key_result try_value(const struct key_value *value, const struct key_rand *rand, void *context)
{
    const struct search *search = context;
    if (!rand)
        return KEY_LACKS_RAND;
    /* The last four octets of an MKI are the CSB ID: the key's own ID, or the talker's GUK-ID. */
    if (try_csb_id(search, value, rand, (uint32_t)cursor_peek(search->mki, cursor_left(&search->mki) - 4, 4)))
        return KEY_OPENS;
    if (key_purpose_of(search->key->id) != KEY_GMK || cursor_left(&search->mki) == MAX_MKI)
        return KEY_FAILS;
    return try_talkers(search, value, rand) ? KEY_OPENS : KEY_LACKS_USER;
}

enum key_result ring_try_masters(struct ring *ring, struct ring_key *key, struct cursor mki,
                                 master_trial *trial, void *context)
{
    return ring->given ? ring_try(ring, key, try_value, &(struct search){ring, key, mki, trial, context})
                       : KEY_MISSING;
}
