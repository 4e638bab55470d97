#include "sessions/off_network/host.h"

static guint address_hash(gconstpointer address)
{
    return (guint)mcptt_hash(0, address, sizeof(struct mcptt_address));
}

static gboolean address_equal(gconstpointer one, gconstpointer other)
{
    return mcptt_address_equal(one, other);
}

GHashTable *host_table_new(void)
{
    return g_hash_table_new(address_hash, address_equal);
}

struct host *host_hold(GHashTable *hosts, const struct mcptt_address *address)
{
    struct host *host = g_hash_table_lookup(hosts, address);
    if (!host) {
        host = g_new0(struct host, 1);
        host->actor.address = *address;
        g_hash_table_insert(hosts, &host->actor.address, host);
    }
    host->references++;
    return host;
}

void host_release(GHashTable *hosts, struct host *host)
{
    if (--host->references)
        return;
    g_hash_table_remove(hosts, &host->actor.address);
    g_free(host->user);
    g_free(host);
}

void host_bind(struct host *host, struct mcptt_span user)
{
    span_keep(&host->user, user);
    host->actor.user = host->user;
}
