/* SIP over WebSocket (RFC 7118) in a TCP stream that may have gaps and no start: the frames of RFC 6455 5,
 * and the compression of RFC 7692. */
#include "capture/streams.h"

#define MAX_FRAMES 4096 /* of one message */
#define SAMPLE 24       /* octets of payload that show a start line */

enum { FINAL = 0x80, COMPRESSED = 0x40, RESERVED = 0x30, OPCODE = 0x0f, MASKED = 0x80 };
enum { CONTINUATION, TEXT, BINARY, CLOSE = 8, PING, PONG };

/* A message, or a control frame. */
struct walk {
    bool valid;
    size_t size; /* with its framing; 0 until its last frame's header is there */
    size_t copied;
};

static bool may_come(unsigned flags, bool first)
{
    unsigned opcode = flags & OPCODE;
    if (opcode >= CLOSE)
        return opcode <= PONG && (flags & ~OPCODE) == FINAL;
    return !(flags & RESERVED) && (first ? opcode == TEXT || opcode == BINARY : opcode == CONTINUATION);
}

/* Unmasks as much of the payload as there is, and as fits in `room`. With `sample`, it goes no further. */
static struct walk walk_frames(struct cursor octets, uint8_t *payload, size_t room, bool sample)
{
    struct walk walk = {.valid = true};
    size_t size = 0;
    for (unsigned count = 0; !sample || walk.copied < room; count++) {
        const uint8_t *start = octets.at;
        unsigned flags = cursor_u8(&octets), second = cursor_u8(&octets);
        uint64_t length = second & ~MASKED;
        if (length >= 126)
            length = cursor_number(&octets, length == 126 ? 2 : 8);
        struct cursor mask = cursor_take(&octets, second & MASKED ? 4 : 0);
        if (octets.overrun)
            break;
        bool control = (flags & OPCODE) >= CLOSE;
        walk.valid = may_come(flags, !count) && length <= (control ? 125 : INT32_MAX) &&
                     count < (sample ? 2 * SAMPLE : MAX_FRAMES);
        if (!walk.valid)
            break;
        size += (size_t)(octets.at - start) + length;
        struct cursor data = cursor_take(&octets, length);
        for (size_t i = 0; !control && cursor_left(&data) && walk.copied < room; i++)
            payload[walk.copied++] = cursor_u8(&data) ^ (uint8_t)cursor_peek(mask, i % 4, 1);
        if (flags & FINAL && (!control || !count)) {
            walk.size = size;
            break;
        }
    }
    return walk;
}

static bool starts_sip_message(struct cursor octets)
{
    uint8_t sample[SAMPLE];
    uint64_t opcode = cursor_peek(octets, 0, 1) & ~(unsigned)FINAL;
    if (opcode != TEXT && opcode != BINARY)
        return false;
    struct walk walk = walk_frames(octets, sample, sizeof sample, true);
    return walk.valid && starts_like_sip(cursor_over(sample, walk.copied));
}

static bool starts_http(struct cursor octets)
{
    uint64_t word = cursor_peek(octets, 0, 4);
    return word == 0x47455420 || word == 0x48545450; /* "GET ", "HTTP" */
}

/* The length of a whole HTTP head, or 0. */
static size_t head_length(struct cursor octets)
{
    const char *end = g_strstr_len((const char *)octets.at, (gssize)cursor_left(&octets), "\r\n\r\n");
    return end ? (size_t)(end - (const char *)octets.at) + 4 : 0;
}

static bool starts(struct cursor octets)
{
    if (!starts_http(octets))
        return starts_sip_message(octets);
    cursor_limit(&octets, head_length(octets));
    return mentions(header_value(octets, "Sec-WebSocket-Protocol", NULL), "sip");
}

static struct unit find_unit(struct stream *stream, struct cursor octets, bool aligned)
{
    stream->has_sip = true;
    if (starts_http(octets))
        return (struct unit){0, head_length(octets)};
    for (size_t start = 0;; start++, aligned = false, cursor_skip(&octets, 1)) {
        if (!cursor_left(&octets))
            return (struct unit){start, 0};
        if (!aligned && !starts_sip_message(octets))
            continue;
        struct walk walk = walk_frames(octets, NULL, 0, false);
        if (walk.valid)
            return (struct unit){start, walk.size};
    }
}

/* Later messages may refer back to this one. */
static GByteArray *inflate_message(struct layers *layers, struct stream *stream, GByteArray *deflated)
{
    if (!stream->decompressor) {
        stream->decompressor = decompressor_new(false);
        layers->unwrap->streams->memory += DECOMPRESSOR_MEMORY;
    }
    g_byte_array_append(deflated, (const uint8_t *)"\0\0\xff\xff", 4); /* RFC 7692 7.2.2 */
    GByteArray *message =
        layers->missing ? NULL
                        : decompressor_run(stream->decompressor, cursor_over(deflated->data, deflated->len));
    g_byte_array_free(deflated, TRUE);
    return message;
}

static void read_unit(struct layers *layers, struct stream *stream)
{
    struct cursor frames = layers->octets;
    if (starts_http(frames))
        return;
    GByteArray *message = g_byte_array_set_size(g_byte_array_new(), (guint)cursor_left(&frames));
    g_byte_array_set_size(message, (guint)walk_frames(frames, message->data, message->len, false).copied);
    if (cursor_peek(frames, 0, 1) & COMPRESSED && !(message = inflate_message(layers, stream, message))) {
        layers_skip(layers, SKIP_STREAM_GAP);
        return;
    }
    layers->octets = cursor_over(message->data, message->len);
    if (mcptt_sip_seek(layers->octets.at, message->len) < message->len)
        layers_deliver(layers);
    g_byte_array_free(message, TRUE);
}

const struct framing websocket_framing = {starts, find_unit, read_unit};
