/* An address and the user bound to it, shared by all the groups and pairs that it is in. */
#pragma once

#include "base/span.h"
#include "records/observer.h"

struct host {
    struct mcptt_actor actor;
    char *user;
    unsigned references;
};

/* Hosts by address. */
GHashTable *host_table_new(void);
struct host *host_hold(GHashTable *hosts, const struct mcptt_address *address);
void host_release(GHashTable *hosts, struct host *host);
void host_bind(struct host *host, struct mcptt_span user);
