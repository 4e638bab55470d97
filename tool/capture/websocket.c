/* The framing of RFC 6455 5, and the compression of RFC 7692. */
#include "capture/websocket.h"

#define ZLIB_CONST
#include <zlib.h>

#define LONGEST_HEAD ((size_t)16 * 1024)
#define INFLATER_MEMORY ((size_t)40 * 1024)

enum { FINAL = 0x80, COMPRESSED = 0x40, CONTROL = 0x08, OPCODE = 0x0f, MASKED = 0x80 };

struct websocket {
    enum { IN_HTTP, IN_FRAMES, GIVEN_UP } state;
    GByteArray *unread, *message;
    bool compressed, too_long; /* the message */
    uint64_t to_skip;          /* of a frame that is too long */
    z_stream *inflater;
};

bool websocket_may_start(struct cursor octets)
{
    return cursor_left(&octets) >= 4 &&
           (memcmp(octets.at, "GET ", 4) == 0 || memcmp(octets.at, "HTTP", 4) == 0);
}

struct websocket *websocket_new(void)
{
    struct websocket *websocket = g_new0(struct websocket, 1);
    websocket->unread = g_byte_array_new();
    websocket->message = g_byte_array_new();
    return websocket;
}

size_t websocket_memory(const struct websocket *websocket)
{
    return websocket->unread->len + websocket->message->len + (websocket->inflater ? INFLATER_MEMORY : 0);
}

void websocket_free(struct websocket *websocket)
{
    if (!websocket)
        return;
    if (websocket->inflater)
        inflateEnd(websocket->inflater);
    g_free(websocket->inflater);
    g_byte_array_free(websocket->unread, TRUE);
    g_byte_array_free(websocket->message, TRUE);
    g_free(websocket);
}

/* Takes one HTTP head, or returns false. A challenge may come before the upgrade, and be answered with
 * another. */
static bool read_head(struct websocket *websocket, struct cursor *rest)
{
    size_t length = 0, left = cursor_left(rest);
    while (length + 4 <= left && cursor_peek(*rest, length, 4) != 0x0d0a0d0a)
        length++;
    if (length + 4 > left) {
        websocket->state = left > LONGEST_HEAD ? GIVEN_UP : IN_HTTP;
        return false;
    }
    char *head = g_ascii_strdown((const char *)cursor_take(rest, length + 4).at, (gssize)length);
    if (strstr(head, "\nsec-websocket-key") || strstr(head, "\nsec-websocket-accept"))
        websocket->state = IN_FRAMES;
    g_free(head);
    return true;
}

/* Replaces the message by what it inflates to. Later messages may refer back to it. */
static bool inflate_message(struct websocket *websocket)
{
    z_stream *inflater = websocket->inflater;
    if (!inflater && inflateInit2(inflater = websocket->inflater = g_new0(z_stream, 1), -MAX_WBITS) != Z_OK)
        return false;
    GByteArray *message = g_byte_array_append(websocket->message, (const uint8_t *)"\0\0\xff\xff", 4);
    uint8_t *inflated = g_malloc(MCPTT_MAX_SIP_MESSAGE + 1);
    inflater->next_in = message->data;
    inflater->avail_in = message->len;
    inflater->next_out = inflated;
    inflater->avail_out = MCPTT_MAX_SIP_MESSAGE + 1;
    int result = inflate(inflater, Z_SYNC_FLUSH);
    websocket->too_long = !inflater->avail_out;
    g_byte_array_append(g_byte_array_set_size(message, 0), inflated, (guint)(inflater->next_out - inflated));
    g_free(inflated);
    if (result == Z_STREAM_END)
        result = inflateReset(inflater);
    return result == Z_OK && !websocket->too_long;
}

static void end_message(struct websocket *websocket, const struct layers *layers)
{
    struct layers inner = *layers;
    GByteArray *message = websocket->message;
    if (websocket->compressed && (websocket->too_long || !inflate_message(websocket))) {
        websocket->state = GIVEN_UP;
        layers_skip(&inner, websocket->too_long ? SKIP_TOO_LONG : SKIP_STREAM_GAP);
    } else if (websocket->too_long) {
        layers_skip(&inner, SKIP_TOO_LONG);
    } else if (message->len) {
        inner.octets = cursor_over(message->data, message->len);
        inner.missing = 0;
        cursor_skip(&inner.octets, mcptt_sip_seek(message->data, message->len));
        if (cursor_left(&inner.octets))
            layers_deliver(&inner);
    }
    g_byte_array_free(message, TRUE);
    websocket->message = g_byte_array_new();
    websocket->too_long = false;
}

/* Takes one frame, or returns false. */
static bool read_frame(struct websocket *websocket, const struct layers *layers, struct cursor *rest)
{
    struct cursor frame = *rest;
    unsigned flags = cursor_u8(&frame), second = cursor_u8(&frame);
    uint64_t length = second & ~MASKED;
    if (length >= 126)
        length = cursor_number(&frame, length == 126 ? 2 : 8);
    struct cursor mask = cursor_take(&frame, second & MASKED ? 4 : 0);
    bool fits = length <= MCPTT_MAX_SIP_MESSAGE - (flags & CONTROL ? 0 : websocket->message->len);
    struct cursor payload = cursor_take(&frame, fits ? (size_t)length : 0);
    if (frame.overrun)
        return false;
    *rest = frame;
    websocket->to_skip = fits ? 0 : length;
    if (flags & CONTROL)
        return true;
    if (flags & OPCODE)
        websocket->compressed = flags & COMPRESSED;
    websocket->too_long |= !fits;
    for (size_t i = 0; cursor_left(&payload); i++) {
        uint8_t octet = cursor_u8(&payload) ^ (uint8_t)cursor_peek(mask, i % 4, 1);
        g_byte_array_append(websocket->message, &octet, 1);
    }
    if (flags & FINAL)
        end_message(websocket, layers);
    return true;
}

void websocket_add(struct websocket *websocket, struct layers *layers, struct cursor octets)
{
    if (websocket->state == GIVEN_UP || !cursor_left(&octets))
        return;
    GByteArray *unread = g_byte_array_append(websocket->unread, octets.at, (guint)cursor_left(&octets));
    struct cursor rest = cursor_over(unread->data, unread->len);
    for (bool going = true; going && websocket->state != GIVEN_UP;) {
        size_t skipped = (size_t)MIN(websocket->to_skip, cursor_left(&rest));
        cursor_skip(&rest, skipped);
        websocket->to_skip -= skipped;
        if (websocket_may_start(rest)) /* no valid frame starts with "G" or "H" */
            websocket->state = IN_HTTP;
        going =
            websocket->state == IN_HTTP ? read_head(websocket, &rest) : read_frame(websocket, layers, &rest);
    }
    g_byte_array_remove_range(unread, 0,
                              unread->len - (websocket->state == GIVEN_UP ? 0 : (guint)cursor_left(&rest)));
}
