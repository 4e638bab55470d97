/* Hints to the compiler, which change no result. */
#pragma once

#ifdef __GNUC__
/* On a function: the ways to it are rare, so their code is kept apart from what must stay in the cache. */
#define MCPTT_RARE __attribute__((cold))
#else
#define MCPTT_RARE
#endif
