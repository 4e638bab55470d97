#include "keys/ring.h"
#include "keys/derive.h"

#define MAX_NAME 256

static void free_delivery(void *data)
{
    struct delivery *delivery = data;
    g_clear_pointer(&delivery->sealed, g_bytes_unref);
    g_free(delivery);
}

static void free_key(void *data)
{
    struct ring_key *key = data;
    g_slist_free_full(key->deliveries, free_delivery);
    gcm_free(key->xml);
    g_free(key->user);
    g_free(key->sip_user);
    g_free(key->sender);
    g_free(key->receiver);
    g_free(key);
}

void ring_init(struct ring *ring, const struct mcptt_keys *given)
{
    *ring = (struct ring){.given = given,
                          .by_id = g_hash_table_new(NULL, NULL),
                          .masters = masters_new(),
                          .keys = g_ptr_array_new_with_free_func(free_key)};
    receivers_init(&ring->receivers, given);
    for (unsigned i = 0; i < ring->receivers.count; i++)
        ring_note_name(ring, mcptt_span_of(g_array_index(given->receivers, struct receiver_key, i).user));
}

void ring_clear(struct ring *ring)
{
    receivers_clear(&ring->receivers);
    g_hash_table_destroy(ring->by_id);
    g_hash_table_destroy(ring->masters);
    g_ptr_array_free(ring->keys, TRUE);
    for (unsigned i = 0; i < RING_MAX_NAMES; i++)
        g_free(ring->names[i]);
    g_free(ring->streams);
}

struct ring_key *ring_find(const struct ring *ring, uint32_t id)
{
    return g_hash_table_lookup(ring->by_id, GUINT_TO_POINTER(id));
}

struct ring_key *ring_key(struct ring *ring, uint32_t id)
{
    struct ring_key *key = ring_find(ring, id);
    if (key)
        return key;
    ring->full = ring->keys->len == RING_MAX_KEYS;
    if (ring->full)
        return NULL;
    key = g_new0(struct ring_key, 1);
    key->id = id;
    g_hash_table_insert(ring->by_id, GUINT_TO_POINTER(id), key);
    g_ptr_array_add(ring->keys, key);
    return key;
}

void ring_note_name(struct ring *ring, struct mcptt_span name)
{
    if (!ring->given || !name.length || name.length > MAX_NAME)
        return;
    for (unsigned i = 0; i < MIN(ring->name_count, RING_MAX_NAMES); i++)
        if (span_equal(mcptt_span_of(ring->names[i]), name))
            return;
    ring->news++;
    span_keep(&ring->names[ring->name_count++ % RING_MAX_NAMES], name);
}

void ring_note_use(struct ring_key *key, enum key_use use, enum key_result result)
{
    key->uses |= 1u << use;
    key->results[use] = MAX(key->results[use], result);
}

bool ring_may_judge(const struct ring *ring, struct ring_key *key)
{
    if (key->judged_news != ring->news)
        key->judged = 0;
    key->judged_news = ring->news;
    key->judged += key->judged <= RING_JUDGED;
    return key->judged <= RING_JUDGED;
}

/* ---- I_MESSAGEs ---- */

static bool is_open(struct ring *ring, struct ring_key *key, struct delivery *delivery)
{
    struct mikey mikey;
    if (delivery->sealed) {
        gsize length;
        const void *octets = g_bytes_get_data(delivery->sealed, &length);
        mikey_read(cursor_over(octets, length), &mikey);
        delivery->result = receivers_open(&ring->receivers, &mikey, &delivery->value);
        g_clear_pointer(&delivery->sealed, g_bytes_unref);
        key->sakke = MAX(key->sakke, delivery->result);
    }
    return delivery->result == SAKKE_OPENED;
}

/* A repeat adds nothing, nor does the same key for another member unless it may be opened. */
static bool adds_nothing(const struct delivery *new, const struct delivery *old)
{
    if (new->rand.length != old->rand.length ||
        memcmp(new->rand.octets, old->rand.octets, new->rand.length) != 0)
        return false;
    return old->result == SAKKE_OPENED || (!new->sealed &&new->result != SAKKE_OPENED) ||
           (new->sealed && old->sealed &&g_bytes_equal(new->sealed, old->sealed));
}

/* When there are too many, the oldest goes that has not been opened. */
static void add_delivery(struct ring_key *key, struct delivery *delivery)
{
    struct delivery *spare = NULL;
    for (GSList *each = key->deliveries; each; each = each->next) {
        if (adds_nothing(delivery, each->data)) {
            free_delivery(delivery);
            return;
        }
        if (((struct delivery *)each->data)->result != SAKKE_OPENED || (!spare && !each->next))
            spare = each->data;
    }
    if (spare && g_slist_length(key->deliveries) == RING_MAX_DELIVERIES) {
        key->deliveries = g_slist_remove(key->deliveries, spare);
        free_delivery(spare);
    }
    key->deliveries = g_slist_prepend(key->deliveries, delivery);
}

static struct delivery *delivery_of(const struct ring *ring, const struct mikey *mikey)
{
    struct delivery *delivery = g_new0(struct delivery, 1);
    size_t length = (size_t)(mikey->sakke.end - mikey->whole.at);
    if (cursor_left(&mikey->rand) <= MAX_RAND)
        memcpy(delivery->rand.octets, mikey->rand.at,
               delivery->rand.length = (uint8_t)cursor_left(&mikey->rand));
    if (length <= RING_MAX_KEPT && receivers_may_open(&ring->receivers, mikey))
        delivery->sealed = g_bytes_new(mikey->whole.at, MIN(cursor_left(&mikey->whole), RING_MAX_KEPT));
    return delivery;
}

/* The GUK-ID in a GMK's I_MESSAGE gives the GMK-ID only to one who has the key and the receiver's name. */
static bool find_gmk_id(const struct ring *ring, const struct mikey *mikey, uint32_t *id)
{
    GHashTableIter each;
    void *first;
    if (!ring->given || !cursor_left(&mikey->receiver.uri))
        return false;
    for (g_hash_table_iter_init(&each, ring->given->by_id); g_hash_table_iter_next(&each, NULL, &first);) {
        for (const struct given_key *key = first; key && key_purpose_of(key->id) == KEY_GMK;
             key = key->next) {
            if ((derive_user_salt(&key->value, cursor_span(mikey->receiver.uri)) ^ key->id) == *id) {
                *id = key->id;
                return true;
            }
        }
    }
    return false;
}

static void merge(struct ring_key *key, struct ring_key *unnamed)
{
    unnamed->merged = true;
    for (GSList *each = unnamed->deliveries; each; each = each->next)
        add_delivery(key, each->data);
    g_clear_pointer(&unnamed->deliveries, g_slist_free);
    if (key->i_message_frame)
        return;
    key->i_message_frame = unnamed->i_message_frame;
    span_keep(&key->user, mcptt_span_of(unnamed->user));
    span_keep(&key->sip_user, mcptt_span_of(unnamed->sip_user));
    span_keep(&key->sender, mcptt_span_of(unnamed->sender));
    span_keep(&key->receiver, mcptt_span_of(unnamed->receiver));
}

static struct ring_key *name_by_opening(struct ring *ring, struct ring_key *unnamed)
{
    struct delivery *delivery = unnamed->deliveries->data;
    if (!unnamed->receiver || !is_open(ring, unnamed, delivery))
        return unnamed;
    struct ring_key *key =
        ring_key(ring, unnamed->id ^ derive_user_salt(&delivery->value, mcptt_span_of(unnamed->receiver)));
    if (key && key != unnamed)
        merge(key, unnamed);
    return key;
}

struct ring_key *ring_learn(struct ring *ring, const struct mikey *mikey, const uint32_t *key_id)
{
    uint32_t id = mikey_csb_id(mikey);
    bool named = true;
    if (cursor_left(&mikey->key_id))
        id = (uint32_t)cursor_peek(mikey->key_id, 0, 4);
    else if (key_id && *key_id != id && key_purpose_of(*key_id) == KEY_GMK)
        id = *key_id;
    else
        named = find_gmk_id(ring, mikey, &id) || keys_given(ring->given, id);
    bool known = ring_find(ring, id);
    struct ring_key *key = ring_key(ring, id);
    if (!key || key->merged)
        return NULL;
    if (!key->sender && !key->receiver) {
        key->sender = span_copy(span_first(cursor_span(mikey->sender.uri), MAX_NAME));
        key->receiver = span_copy(span_first(cursor_span(mikey->receiver.uri), MAX_NAME));
    }
    ring_note_name(ring, cursor_span(mikey->receiver.uri));
    ring_note_name(ring, cursor_span(mikey->sender.uri));
    ring->news++;
    add_delivery(key, delivery_of(ring, mikey));
    if (named || known)
        return key;
    key->unnamed = true;
    ring->unnamed[ring->unnamed_count++ % RING_UNNAMED] = key;
    return name_by_opening(ring, key);
}

/* ---- Trying ---- */

bool ring_has_value(struct ring *ring, struct ring_key *key)
{
    if (keys_given(ring->given, key->id))
        return true;
    for (GSList *each = key->deliveries; each; each = each->next)
        if (is_open(ring, key, each->data))
            return true;
    return false;
}

static bool raise_to(enum key_result *best, enum key_result result)
{
    *best = MAX(*best, result);
    return result == KEY_OPENS;
}

static const struct key_rand *rand_or_null(const struct key_rand *rand)
{
    return rand->length ? rand : NULL;
}

/* The given values of a key ID, and the I_MESSAGEs of `source`. Those are opened only if nothing else will
 * do. */
static enum key_result try_with(struct ring *ring, uint32_t id, struct ring_key *source, key_trial *trial,
                                void *context)
{
    enum key_result best = KEY_MISSING;
    for (const struct given_key *given = keys_given(ring->given, id); given; given = given->next) {
        if (raise_to(&best, trial(&given->value, rand_or_null(&given->rand), context)))
            return best;
        for (GSList *each = source->deliveries; each; each = each->next)
            if (raise_to(&best,
                         trial(&given->value, rand_or_null(&((struct delivery *)each->data)->rand), context)))
                return best;
    }
    for (GSList *each = source->deliveries; each; each = each->next) {
        struct delivery *delivery = each->data;
        if (is_open(ring, source, delivery) &&
            raise_to(&best, trial(&delivery->value, rand_or_null(&delivery->rand), context)))
            break;
    }
    return best;
}

enum key_result ring_try(struct ring *ring, struct ring_key *key, key_trial *trial, void *context)
{
    enum key_result result = try_with(ring, key->id, key, trial, context);
    /* Only a tag can show that an I_MESSAGE without a GMK-ID is this key's. That it fails shows nothing. */
    for (unsigned i = 0; result != KEY_OPENS && key_purpose_of(key->id) == KEY_GMK && i < RING_UNNAMED; i++) {
        struct ring_key *unnamed = ring->unnamed[i];
        if (!unnamed || unnamed->merged || unnamed == key || key->guesses >= RING_MAX_GUESSES)
            continue;
        key->guesses++;
        if (try_with(ring, key->id, unnamed, trial, context) == KEY_OPENS) {
            merge(key, unnamed);
            result = KEY_OPENS;
        }
    }
    return result;
}
