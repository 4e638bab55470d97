#include "track/copies.h"

#define FIRST_ROOM 1024u
#define SPREAD 4     /* buckets for each message, so that a new one seldom meets another */
#define MAX_LOOKS 32 /* in one bucket, which a message that is sent again and again fills */

static void make_room(struct copies *copies, unsigned room)
{
    *copies = (struct copies){g_new(struct original, room), g_new0(uint32_t, (size_t)SPREAD * room), room, 0};
}

void copies_init(struct copies *copies, const struct mcptt_settings *settings)
{
    make_room(copies, MIN(FIRST_ROOM, settings->max_copies));
}

void copies_clear(struct copies *copies)
{
    g_free(copies->ring);
    g_free(copies->buckets);
}

uint64_t copies_fingerprint(const struct mcptt_datagram *datagram)
{
    uint64_t path = mcptt_hash_mix(mcptt_endpoint_hash(&datagram->src), datagram->ip_id) + 1;
    return mcptt_hash(mcptt_hash_mix(path, mcptt_endpoint_hash(&datagram->dst)), datagram->octets,
                      datagram->length);
}

static struct original *numbered(const struct copies *copies, uint64_t number)
{
    return &copies->ring[number & (copies->room - 1)];
}

static uint32_t *bucket_of(const struct copies *copies, uint64_t fingerprint)
{
    return &copies->buckets[fingerprint >> 32 & (SPREAD * copies->room - 1)];
}

static bool is_kept(const struct copies *copies, uint32_t number)
{
    return number && (uint32_t)copies->count - number < copies->room;
}

const struct original *copies_find(const struct copies *copies, uint64_t fingerprint, mcptt_time stamp)
{
    uint32_t number = *bucket_of(copies, fingerprint);
    for (unsigned looks = 0; looks < MAX_LOOKS && is_kept(copies, number); looks++) {
        const struct original *message = numbered(copies, number);
        if (message->fingerprint == fingerprint && ABS(stamp - message->stamp) <= SAME_PACKET)
            return message;
        number = message->older;
    }
    return NULL;
}

static struct original *put(struct copies *copies, struct original message)
{
    uint32_t *bucket = bucket_of(copies, message.fingerprint), number = (uint32_t)++copies->count;
    message.older = *bucket;
    *bucket = number;
    *numbered(copies, number) = message;
    return numbered(copies, number);
}

static void grow(struct copies *copies)
{
    struct copies old = *copies;
    make_room(copies, 2 * old.room);
    for (uint64_t number = old.count - old.room + 1; number <= old.count; number++)
        put(copies, *numbered(&old, number));
    copies_clear(&old);
}

struct original *copies_add(struct copies *copies, struct original message,
                            const struct mcptt_settings *settings, struct mcptt_totals *totals)
{
    mcptt_time oldest_age = copies->count < copies->room
                                ? MCPTT_NEVER
                                : message.at.time - numbered(copies, copies->count + 1)->at.time;
    if (oldest_age <= REORDERING && copies->room < settings->max_copies)
        grow(copies);
    else
        totals->forgotten_early += oldest_age <= SAME_PACKET;
    return put(copies, message);
}
