/* Peers are the devices that hear one another's messages: a group, or the two ends of private calls. */
#pragma once

#include "track/session.h"

#define KEY_SIZE 1100

struct off_network {
    struct tracker *tracker;
    const struct session_type *type; /* of every call */
    void (*wake)(void *peers, bool last);
    GHashTable *by_key;    /* of struct peers */
    GHashTable *hosts;     /* by address */
    GHashTable *announced; /* the latest group call with each call identifier */
};

struct peers {
    struct off_network *network;
    char *key, *group;
    bool pair;
    bool has_media;
    bool video; /* an MCVideo group or pair, which has no floor */
    bool blind; /* its floor control is encrypted */
    struct wakeup wakeup;
    GPtrArray *devices, *calls;
    struct observation_log {
        struct observation *first, *before_last, *last;
        unsigned length;
    } log;
    mcptt_time last_packet;
    struct device *last_requester; /* on arrival */
    mcptt_time last_request;
};

/* NULL if they are new and there is no room. */
struct peers *peers_get(struct off_network *network, const char *key, bool pair);
void peers_rename(struct peers *peers, const char *key);
/* Their calls and devices must be gone. */
void peers_free(struct peers *peers);

static inline int64_t peers_timer(const struct peers *peers, enum mcptt_timer timer)
{
    return observer_timer(&peers->network->tracker->observer, timer);
}
