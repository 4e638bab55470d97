#include "keys/keys.h"

#define UNCOMPRESSED 4

void key_free(void *first)
{
    for (struct key *key = first, *next; key; key = next) {
        next = key->next;
        key_drop_context(key);
        gcm_free(key->speech);
        g_free(key);
    }
}

static void free_given(void *first)
{
    for (struct given_key *key = first, *next; key; key = next) {
        next = key->next;
        g_free(key->user);
        g_free(key);
    }
}

static void clear_receiver(void *key)
{
    g_free(((struct receiver_key *)key)->user);
    g_free(((struct receiver_key *)key)->kms);
}

static void clear_certificate(void *certificate)
{
    g_free(((struct kms_certificate *)certificate)->kms);
}

struct mcptt_keys *mcptt_keys_new(void)
{
    struct mcptt_keys *keys = g_new(struct mcptt_keys, 1);
    keys->by_mki =
        g_hash_table_new_full(g_bytes_hash, g_bytes_equal, (GDestroyNotify)g_bytes_unref, key_free);
    keys->by_id = g_hash_table_new_full(NULL, NULL, NULL, free_given);
    keys->receivers = g_array_new(FALSE, FALSE, sizeof(struct receiver_key));
    keys->certificates = g_array_new(FALSE, FALSE, sizeof(struct kms_certificate));
    g_array_set_clear_func(keys->receivers, clear_receiver);
    g_array_set_clear_func(keys->certificates, clear_certificate);
    return keys;
}

void mcptt_keys_free(struct mcptt_keys *keys)
{
    if (!keys)
        return;
    g_hash_table_destroy(keys->by_mki);
    g_hash_table_destroy(keys->by_id);
    g_array_free(keys->receivers, TRUE);
    g_array_free(keys->certificates, TRUE);
    g_free(keys);
}

struct key *keys_find(const struct mcptt_keys *keys, struct mcptt_span mki)
{
    if (!keys || !g_hash_table_size(keys->by_mki))
        return NULL;
    GBytes *wanted = g_bytes_new_static(mki.data, mki.length);
    struct key *key = g_hash_table_lookup(keys->by_mki, wanted);
    g_bytes_unref(wanted);
    return key;
}

const struct given_key *keys_given(const struct mcptt_keys *keys, uint32_t id)
{
    return keys ? g_hash_table_lookup(keys->by_id, GUINT_TO_POINTER(id)) : NULL;
}

void keys_add_master(struct mcptt_keys *keys, struct mcptt_span mki, struct key *key)
{
    struct key *first = keys_find(keys, mki);
    if (first) {
        key->next = first->next;
        first->next = key;
    } else {
        g_hash_table_insert(keys->by_mki, g_bytes_new(mki.data, mki.length), key);
    }
}

void keys_add_given(struct mcptt_keys *keys, struct given_key *key)
{
    struct given_key *first = g_hash_table_lookup(keys->by_id, GUINT_TO_POINTER(key->id));
    if (first) {
        key->next = first->next;
        first->next = key;
    } else {
        g_hash_table_insert(keys->by_id, GUINT_TO_POINTER(key->id), key);
    }
}

bool keys_point(struct mcptt_span octets, uint8_t point[SAKKE_POINT])
{
    if (octets.length != SAKKE_POINT && octets.length != SAKKE_POINT - 1)
        return false;
    point[0] = UNCOMPRESSED;
    memcpy(point + SAKKE_POINT - octets.length, octets.data, octets.length);
    return true;
}
