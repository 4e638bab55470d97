#include "capture/websocket_frame.h"

#define MASKED 0x80u

struct websocket_header websocket_take_header(struct cursor *octets)
{
    struct websocket_header header = {.flags = cursor_u8(octets)};
    unsigned second = cursor_u8(octets);
    header.length = second & ~MASKED;
    if (header.length >= 126)
        header.length = cursor_number(octets, header.length == 126 ? 2 : 8);
    header.mask = cursor_take(octets, second & MASKED ? 4 : 0);
    return header;
}

void websocket_unmask(const struct websocket_header *header, struct cursor payload, uint8_t *into)
{
    for (size_t i = 0; cursor_left(&payload); i++)
        into[i] = cursor_u8(&payload) ^ (uint8_t)cursor_peek(header->mask, i % 4, 1);
}

GByteArray *websocket_inflate(struct decompressor *decompressor, GByteArray *deflated)
{
    g_byte_array_append(deflated, (const uint8_t *)"\0\0\xff\xff", 4); /* RFC 7692 7.2.2 */
    return decompressor_run(decompressor, cursor_over(deflated->data, deflated->len));
}
