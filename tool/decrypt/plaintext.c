/* SIP out of what TLS has decrypted. A record may hold any part of the stream. */
#include "capture/websocket.h"
#include "decrypt/parts.h"

#define LONGEST_START_LINE 4096
#define FIRST_WORD 4 /* octets that tell HTTP from SIP */

static void deliver(struct layers *layers, struct cursor message)
{
    layers->octets = message;
    layers->missing = 0;
    layers_deliver(layers);
}

/* Leaves `rest` at the first octet that may still be needed. */
static void read_messages(struct plaintext *plaintext, struct layers *layers, struct cursor *rest)
{
    for (;;) {
        size_t length = cursor_left(rest), start = mcptt_sip_seek(rest->at, length), size;
        if (start == length) {
            cursor_skip(rest, length - MIN(length, LONGEST_START_LINE));
            plaintext->wanted = 0;
            return;
        }
        cursor_skip(rest, start);
        bool whole = mcptt_sip_measure(rest->at, cursor_left(rest), &size) == MCPTT_SIP_WHOLE;
        plaintext->wanted = 0;
        if (size > MCPTT_MAX_SIP_MESSAGE || (!whole && cursor_left(rest) > MCPTT_MAX_SIP_MESSAGE)) {
            layers_skip(layers, SKIP_TOO_LONG);
            cursor_skip(rest, whole ? size : cursor_left(rest));
        } else if (whole) {
            deliver(layers, cursor_take(rest, size));
        } else {
            plaintext->wanted = size;
            return;
        }
    }
}

void plaintext_add(struct plaintext *plaintext, struct layers *layers, struct cursor octets)
{
    if (plaintext->websocket) {
        websocket_add(plaintext->websocket, layers, octets);
        return;
    }
    if (!cursor_left(&octets))
        return;
    if (!plaintext->octets)
        plaintext->octets = g_byte_array_new();
    GByteArray *held = g_byte_array_append(plaintext->octets, octets.at, (guint)cursor_left(&octets));
    struct cursor rest = cursor_over(held->data, held->len);
    if (!plaintext->begun && held->len < FIRST_WORD)
        return;
    if (!plaintext->begun && websocket_may_start(rest)) {
        plaintext->websocket = websocket_new();
        websocket_add(plaintext->websocket, layers, cursor_rest(&rest));
    } else if (plaintext->wanted
                   ? held->len >= plaintext->wanted
                   : memchr(octets.at, '\n', cursor_left(&octets)) || held->len > MCPTT_MAX_SIP_MESSAGE) {
        read_messages(plaintext, layers, &rest);
    }
    plaintext->begun = true;
    g_byte_array_remove_range(held, 0, held->len - (guint)cursor_left(&rest));
    if (!held->len)
        g_byte_array_free(g_steal_pointer(&plaintext->octets), TRUE);
}

size_t plaintext_memory(const struct plaintext *plaintext)
{
    return (plaintext->octets ? plaintext->octets->len : 0) +
           (plaintext->websocket ? websocket_memory(plaintext->websocket) : 0);
}

void plaintext_clear(struct plaintext *plaintext, struct unwrap *unwrap)
{
    const GByteArray *held = plaintext->octets;
    if (held && mcptt_sip_seek(held->data, held->len) < held->len)
        unwrap->skipped[SKIP_STREAM_GAP]++;
    if (held)
        g_byte_array_free(plaintext->octets, TRUE);
    websocket_free(plaintext->websocket);
    *plaintext = (struct plaintext){0};
}
