/* SIP over WebSocket (RFC 7118) in a TCP stream that may have gaps and no start. */
#include "capture/websocket.h"
#include "capture/websocket_frame.h"

#define MAX_FRAMES 4096 /* of one message */
#define SAMPLE 24       /* octets of payload that show a start line */

/* A message, or a control frame. */
struct walk {
    bool valid;
    size_t size; /* with its framing; 0 until its last frame's header is there */
    size_t copied;
};

static bool may_come(unsigned flags, bool first)
{
    unsigned opcode = flags & WS_OPCODE;
    if (opcode >= WS_CLOSE)
        return opcode <= WS_PONG && (flags & ~WS_OPCODE) == WS_FINAL;
    return !(flags & WS_RESERVED) &&
           (first ? opcode == WS_TEXT || opcode == WS_BINARY : opcode == WS_CONTINUATION);
}

/* Unmasks as much of the payload as there is, and as fits in `room`. With `sample`, it goes no further. */
static struct walk walk_frames(struct cursor octets, uint8_t *payload, size_t room, bool sample)
{
    struct walk walk = {.valid = true};
    size_t size = 0;
    for (unsigned count = 0; !sample || walk.copied < room; count++) {
        const uint8_t *start = octets.at;
        struct websocket_header header = websocket_take_header(&octets);
        if (octets.overrun)
            break;
        bool control = header.flags & WS_CONTROL;
        walk.valid = may_come(header.flags, !count) && header.length <= (control ? 125 : INT32_MAX) &&
                     count < (sample ? 2 * SAMPLE : MAX_FRAMES);
        if (!walk.valid)
            break;
        size += (size_t)(octets.at - start) + header.length;
        struct cursor data = cursor_take(&octets, header.length);
        size_t wanted = control ? 0 : MIN(cursor_left(&data), room - walk.copied);
        if (wanted)
            websocket_unmask(&header, cursor_take(&data, wanted), payload + walk.copied);
        walk.copied += wanted;
        if (header.flags & WS_FINAL && (!control || !count)) {
            walk.size = size;
            break;
        }
    }
    return walk;
}

static bool starts_sip_message(struct cursor octets)
{
    uint8_t sample[SAMPLE];
    uint64_t opcode = cursor_peek(octets, 0, 1) & ~(unsigned)WS_FINAL;
    if (opcode != WS_TEXT && opcode != WS_BINARY)
        return false;
    struct walk walk = walk_frames(octets, sample, sizeof sample, true);
    return walk.valid && starts_like_sip(cursor_over(sample, walk.copied));
}

/* The length of a whole HTTP head, or 0. */
static size_t head_length(struct cursor octets)
{
    const char *end = g_strstr_len((const char *)octets.at, (gssize)cursor_left(&octets), "\r\n\r\n");
    return end ? (size_t)(end - (const char *)octets.at) + 4 : 0;
}

static bool starts(struct cursor octets)
{
    if (!websocket_may_start(octets))
        return starts_sip_message(octets);
    cursor_limit(&octets, head_length(octets));
    return mentions(header_value(octets, "Sec-WebSocket-Protocol", NULL), "sip");
}

static struct unit find_unit(struct stream *stream, struct cursor octets, bool aligned)
{
    stream->has_sip = true;
    if (websocket_may_start(octets))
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
    GByteArray *message = layers->missing ? NULL : websocket_inflate(stream->decompressor, deflated);
    g_byte_array_free(deflated, TRUE);
    return message;
}

static void read_unit(struct layers *layers, struct stream *stream)
{
    struct cursor frames = layers->octets;
    if (websocket_may_start(frames))
        return;
    GByteArray *message = g_byte_array_set_size(g_byte_array_new(), (guint)cursor_left(&frames));
    g_byte_array_set_size(message, (guint)walk_frames(frames, message->data, message->len, false).copied);
    if (cursor_peek(frames, 0, 1) & WS_COMPRESSED && !(message = inflate_message(layers, stream, message))) {
        layers_skip(layers, SKIP_STREAM_GAP);
        return;
    }
    layers->octets = cursor_over(message->data, message->len);
    if (mcptt_sip_seek(layers->octets.at, message->len) < message->len)
        layers_deliver(layers);
    g_byte_array_free(message, TRUE);
}

const struct framing websocket_framing = {starts, find_unit, read_unit};
