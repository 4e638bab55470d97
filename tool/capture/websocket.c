#include "capture/websocket.h"

#include "capture/websocket_frame.h"

#define LONGEST_HEAD ((size_t)16 * 1024)

struct websocket {
    enum { IN_HTTP, IN_FRAMES, GIVEN_UP } state;
    GByteArray *unread, *message;
    bool compressed, too_long; /* the message */
    uint64_t to_skip;          /* of a frame that is too long */
    struct decompressor *decompressor;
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
    return websocket->unread->len + websocket->message->len +
           (websocket->decompressor ? DECOMPRESSOR_MEMORY : 0);
}

void websocket_free(struct websocket *websocket)
{
    if (!websocket)
        return;
    if (websocket->decompressor)
        decompressor_free(websocket->decompressor);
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
    if (!websocket->decompressor)
        websocket->decompressor = decompressor_new(false);
    GByteArray *inflated = websocket_inflate(websocket->decompressor, websocket->message);
    websocket->too_long = decompressor_met_limit(websocket->decompressor);
    if (!inflated)
        return false;
    g_byte_array_free(websocket->message, TRUE);
    websocket->message = inflated;
    return true;
}

static void end_message(struct websocket *websocket, const struct layers *layers)
{
    struct layers inner = *layers;
    if (websocket->compressed && (websocket->too_long || !inflate_message(websocket))) {
        websocket->state = GIVEN_UP;
        layers_skip(&inner, websocket->too_long ? SKIP_TOO_LONG : SKIP_STREAM_GAP);
    } else if (websocket->too_long) {
        layers_skip(&inner, SKIP_TOO_LONG);
    } else if (websocket->message->len) {
        const GByteArray *message = websocket->message;
        inner.octets = cursor_over(message->data, message->len);
        inner.missing = 0;
        cursor_skip(&inner.octets, mcptt_sip_seek(message->data, message->len));
        if (cursor_left(&inner.octets))
            layers_deliver(&inner);
    }
    g_byte_array_free(websocket->message, TRUE);
    websocket->message = g_byte_array_new();
    websocket->too_long = false;
}

/* Takes one frame, or returns false. */
static bool read_frame(struct websocket *websocket, const struct layers *layers, struct cursor *rest)
{
    struct cursor frame = *rest;
    struct websocket_header header = websocket_take_header(&frame);
    unsigned flags = header.flags;
    bool fits = header.length <= MCPTT_MAX_SIP_MESSAGE - (flags & WS_CONTROL ? 0 : websocket->message->len);
    struct cursor payload = cursor_take(&frame, fits ? (size_t)header.length : 0);
    if (frame.overrun)
        return false;
    *rest = frame;
    websocket->to_skip = fits ? 0 : header.length;
    if (flags & WS_CONTROL)
        return true;
    if (flags & WS_OPCODE)
        websocket->compressed = flags & WS_COMPRESSED;
    websocket->too_long |= !fits;
    if (cursor_left(&payload)) {
        guint before = websocket->message->len;
        g_byte_array_set_size(websocket->message, before + (guint)cursor_left(&payload));
        websocket_unmask(&header, payload, websocket->message->data + before);
    }
    if (flags & WS_FINAL)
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
