/* A set of small numbers, a bit for each. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define BITS_SIZE(count) (((count) + 7) / 8) /* octets */

static inline bool bits_have(const uint8_t *bits, unsigned number)
{
    return bits[number / 8] >> number % 8 & 1;
}

/* Returns whether the number is new. */
static inline bool bits_add(uint8_t *bits, unsigned number)
{
    bool had = bits_have(bits, number);
    bits[number / 8] |= (uint8_t)(1u << number % 8);
    return !had;
}
