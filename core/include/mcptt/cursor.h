/* The one checked reader of packet octets. A read past the end gives zeros and sets `overrun`, which stays
 * set, so a run of reads needs one test. */
#pragma once

#include "mcptt/base.h"

struct cursor {
    const uint8_t *at, *end;
    bool overrun;
};

static inline struct cursor cursor_over(const void *octets, size_t length)
{
    const uint8_t *start = octets ? octets : "";
    return (struct cursor){start, start + length, false};
}

static inline size_t cursor_left(const struct cursor *cursor)
{
    return (size_t)(cursor->end - cursor->at);
}

/* The next `length` octets, or as many as there are. */
static inline struct cursor cursor_take(struct cursor *cursor, size_t length)
{
    if (G_UNLIKELY(length > cursor_left(cursor))) {
        length = cursor_left(cursor);
        cursor->overrun = true;
    }
    cursor->at += length;
    return (struct cursor){cursor->at - length, cursor->at, false};
}

static inline void cursor_skip(struct cursor *cursor, size_t length)
{
    cursor_take(cursor, length);
}

static inline struct cursor cursor_rest(struct cursor *cursor)
{
    return cursor_take(cursor, cursor_left(cursor));
}

/* Drops whatever lies beyond the next `length` octets. */
static inline void cursor_limit(struct cursor *cursor, size_t length)
{
    if (length < cursor_left(cursor))
        cursor->end = cursor->at + length;
}

/* The big-endian number of up to eight octets that stands `offset` ahead, or 0 if it is not all there. */
static inline uint64_t cursor_peek(struct cursor cursor, size_t offset, size_t length)
{
    if (G_UNLIKELY(offset > cursor_left(&cursor) || length > cursor_left(&cursor) - offset))
        return 0;
    const uint8_t *at = cursor.at + offset;
    /* Spelt out, these become one instruction. */
    if (length == 2)
        return (uint16_t)(at[0] << 8 | at[1]);
    if (length == 4)
        return (uint32_t)at[0] << 24 | (uint32_t)at[1] << 16 | (uint32_t)at[2] << 8 | at[3];
    uint64_t number = 0;
    for (size_t i = 0; i < length; i++)
        number = number << 8 | at[i];
    return number;
}

static inline uint64_t cursor_number(struct cursor *cursor, size_t length)
{
    uint64_t number = cursor_peek(*cursor, 0, length);
    cursor_skip(cursor, length);
    return number;
}

static inline uint8_t cursor_u8(struct cursor *cursor)
{
    return (uint8_t)cursor_number(cursor, 1);
}

static inline uint16_t cursor_u16(struct cursor *cursor)
{
    return (uint16_t)cursor_number(cursor, 2);
}

static inline uint32_t cursor_u32(struct cursor *cursor)
{
    return (uint32_t)cursor_number(cursor, 4);
}

static inline void cursor_address(struct cursor *cursor, size_t length, struct mcptt_address *address)
{
    struct cursor octets = cursor_take(cursor, length);
    if (cursor_left(&octets) == length)
        mcptt_address_set(address, octets.at, length);
    else
        *address = (struct mcptt_address){{0}};
}

static inline bool cursor_all_zero(struct cursor cursor)
{
    while (cursor_left(&cursor))
        if (cursor_u8(&cursor))
            return false;
    return true;
}

static inline struct mcptt_span cursor_span(struct cursor cursor)
{
    return (struct mcptt_span){(const char *)cursor.at, cursor_left(&cursor)};
}
