/* Hints to the compiler and the processor, which change no result. */
#pragma once

#include <stddef.h>

#ifdef __GNUC__
/* On a function: the ways to it are rare, so their code is kept apart from what must stay in the cache. */
#define MCPTT_RARE __attribute__((cold))
#define MCPTT_PREFETCH(address) __builtin_prefetch(address)
#else
#define MCPTT_RARE
#define MCPTT_PREFETCH(address) (void)(address)
#endif

#define MCPTT_CACHE_LINE 64

/* Starts to bring the memory into the cache. It may be NULL, or freed. */
static inline void mcptt_prefetch(const void *start, size_t length)
{
    for (size_t offset = 0; start && offset < length; offset += MCPTT_CACHE_LINE)
        MCPTT_PREFETCH((const char *)start + offset);
}
