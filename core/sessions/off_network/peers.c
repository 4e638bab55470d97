#include "sessions/off_network/peers.h"

/* The key stands for the group's name too. The rest is for the two arrays and the places in tables. */
static size_t size_of(const struct peers *peers)
{
    return sizeof *peers + 2 * memory_of_text(peers->key) + 256;
}

struct peers *peers_get(struct off_network *network, const char *key, bool pair)
{
    struct peers *peers = g_hash_table_lookup(network->by_key, key);
    if (peers || !tracker_has_memory(network->tracker))
        return peers;
    peers = g_new0(struct peers, 1);
    peers->network = network;
    peers->key = g_strdup(key);
    network->tracker->memory += size_of(peers);
    peers->pair = pair;
    peers->wakeup = (struct wakeup){.wake = network->wake, .owner = peers};
    peers->devices = g_ptr_array_new();
    peers->calls = g_ptr_array_new();
    peers->last_packet = network->tracker->observer.now;
    g_hash_table_insert(network->by_key, peers->key, peers);
    agenda_ask(&network->tracker->agenda, &peers->wakeup, peers->last_packet + MCPTT_SECOND);
    return peers;
}

void peers_rename(struct peers *peers, const char *key)
{
    g_hash_table_remove(peers->network->by_key, peers->key);
    peers->network->tracker->memory -= size_of(peers);
    g_free(peers->key);
    peers->key = g_strdup(key);
    peers->network->tracker->memory += size_of(peers);
    g_hash_table_insert(peers->network->by_key, peers->key, peers);
}

void peers_free(struct peers *peers)
{
    g_hash_table_remove(peers->network->by_key, peers->key);
    peers->network->tracker->memory -= size_of(peers);
    g_ptr_array_free(peers->devices, TRUE);
    g_ptr_array_free(peers->calls, TRUE);
    g_free(peers->key);
    g_free(peers->group);
    g_free(peers);
}
