/* Times, frames, addresses and views of text. */
#pragma once

#include "mcptt/hints.h"

#include <glib.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

typedef int64_t mcptt_time; /* nanoseconds; a moment counts from the epoch */
#define MCPTT_MILLISECOND INT64_C(1000000)
#define MCPTT_SECOND INT64_C(1000000000)
#define MCPTT_NEVER INT64_MAX
#define MCPTT_LATEST (INT64_C(4400000000) * MCPTT_SECOND) /* two such times still add without overflow */

static inline double mcptt_seconds(mcptt_time time)
{
    return (double)time / (double)MCPTT_SECOND;
}

/* A damaged timestamp gives the nearest time that is safe to compute with. */
static inline mcptt_time mcptt_time_of(int64_t seconds, int64_t nanoseconds)
{
    return CLAMP(seconds, 0, MCPTT_LATEST / MCPTT_SECOND - 1) * MCPTT_SECOND +
           CLAMP(nanoseconds, 0, MCPTT_SECOND - 1);
}

/* Which capture, and the frame's number in it from 1. Zero is no frame. */
typedef uint64_t mcptt_frame;
#define MCPTT_FRAME(capture, number) ((uint64_t)(capture) << 40 | (number))
#define MCPTT_FRAME_CAPTURE(frame) ((unsigned)((frame) >> 40))
#define MCPTT_FRAME_NUMBER(frame) ((unsigned long long)((frame) & ((UINT64_C(1) << 40) - 1)))

/* IPv4 is held as ::ffff:a.b.c.d. All zero is no address. */
struct mcptt_address {
    uint8_t octets[16];
};

struct mcptt_endpoint {
    struct mcptt_address address;
    uint16_t port;
};

struct mcptt_span {
    const char *data;
    size_t length;
};

static inline struct mcptt_span mcptt_span_of(const char *text)
{
    return (struct mcptt_span){text, text ? strlen(text) : 0};
}

/* `length` is 4 or 16. */
static inline void mcptt_address_set(struct mcptt_address *address, const uint8_t *octets, size_t length)
{
    if (length == 4) {
        /* In whole words: reading a word that was just written in pieces stalls the processor. */
        uint32_t ipv4;
        memcpy(&ipv4, octets, 4);
        uint64_t mapped = UINT64_C(0xffff) << 32 | GUINT32_FROM_BE(ipv4);
        uint64_t words[2] = {0, GUINT64_TO_BE(mapped)};
        memcpy(address->octets, words, sizeof words);
    } else {
        memcpy(address->octets, octets, 16);
    }
}

static inline bool mcptt_address_equal(const struct mcptt_address *a, const struct mcptt_address *b)
{
    return memcmp(a, b, sizeof *a) == 0;
}

static inline bool mcptt_address_known(const struct mcptt_address *address)
{
    return !mcptt_address_equal(address, &(struct mcptt_address){{0}});
}

static inline bool mcptt_address_is_ipv4(const struct mcptt_address *address)
{
    static const uint8_t mapped[12] = {[10] = 0xff, [11] = 0xff};
    return memcmp(address->octets, mapped, sizeof mapped) == 0;
}

static inline bool mcptt_endpoint_equal(const struct mcptt_endpoint *a, const struct mcptt_endpoint *b)
{
    /* Without branches, since which way a packet goes is a toss-up to the processor. */
    uint64_t one[2], other[2];
    memcpy(one, a->address.octets, sizeof one);
    memcpy(other, b->address.octets, sizeof other);
    return !((one[0] ^ other[0]) | (one[1] ^ other[1]) | (uint64_t)(a->port ^ b->port));
}

struct mcptt_address_text {
    char text[46];
};

bool mcptt_address_is_multicast(const struct mcptt_address *address); /* or the IPv4 broadcast address */
bool mcptt_address_parse(struct mcptt_span text, struct mcptt_address *address);
struct mcptt_address_text mcptt_address_text(const struct mcptt_address *address);

/* For hash tables; not a defence against chosen collisions. */
static inline uint64_t mcptt_hash_mix(uint64_t hash, uint64_t word)
{
    hash = (hash ^ word) * UINT64_C(0x9e3779b97f4a7c15);
    return hash ^ hash >> 29; /* no whole octets, or overlapping words could cancel out */
}

static inline uint64_t mcptt_endpoint_hash(const struct mcptt_endpoint *endpoint)
{
    uint64_t words[2];
    memcpy(words, endpoint->address.octets, sizeof words);
    return mcptt_hash_mix(words[0] * UINT64_C(0xc2b2ae3d27d4eb4f) + endpoint->port, words[1]);
}

uint64_t mcptt_hash(uint64_t seed, const void *octets, size_t length);
