/* What allocations cost, by a rule of thumb that gives the same in every run and on every system of one word
 * size. So every command meets the limit on memory at the same packet. */
#pragma once

#include <stddef.h>
#include <string.h>

static inline size_t memory_of(size_t octets)
{
    return octets ? octets + 2 * sizeof(size_t) : 0;
}

static inline size_t memory_of_text(const char *text)
{
    return text ? memory_of(strlen(text) + 1) : 0;
}
