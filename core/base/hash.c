#include "mcptt/base.h"

static uint64_t word_at(const uint8_t *octets)
{
    uint64_t word;
    memcpy(&word, octets, sizeof word);
    return word;
}

uint64_t mcptt_hash(uint64_t seed, const void *octets, size_t length)
{
    const uint8_t *start = octets;
    uint64_t even = mcptt_hash_mix(seed, length), odd = 0;
    if (length < 16) {
        for (size_t i = 0; i < MIN(length, 8); i++)
            odd = odd << 8 | start[i];
        return mcptt_hash_mix(mcptt_hash_mix(even, length > 8 ? word_at(start + length - 8) : 0), odd);
    }
    /* Two chains run side by side, and the last step overlaps the one before rather than be short. */
    const uint8_t *last = start + length - 16;
    for (const uint8_t *at = start; at < last; at += 16) {
        even = mcptt_hash_mix(even, word_at(at));
        odd = mcptt_hash_mix(odd, word_at(at + 8));
    }
    even = mcptt_hash_mix(even, word_at(last));
    odd = mcptt_hash_mix(odd, word_at(last + 8));
    return mcptt_hash_mix(mcptt_hash_mix(1, even), odd);
}
