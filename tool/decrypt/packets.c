/* Wrappings that hold whole packets: links, tunnels over UDP, and ESP. */
#include "decrypt/parts.h"

static struct layers inside(const struct layers *layers, const struct content *content)
{
    struct layers inner = *layers;
    inner.octets = cursor_over(content->octets, content->length);
    inner.missing = content->missing;
    return inner;
}

/* Wireshark goes by ports, and so may take speech for a tunnel. */
static bool is_ip_packet(const struct content *content)
{
    struct cursor octets = cursor_over(content->octets, content->length);
    size_t length = content->length + content->missing;
    if (cursor_peek(octets, 0, 1) >> 4 == 6)
        return cursor_peek(octets, 4, 2) + 40 <= length;
    return cursor_peek(octets, 0, 1) >> 4 == 4 && cursor_peek(octets, 2, 2) <= length && length >= 20;
}

/* Frees the contents. */
static bool read_packets(struct layers *layers, GPtrArray *contents)
{
    bool found = false;
    for (unsigned i = 0; i < contents->len; i++) {
        if (!is_ip_packet(contents->pdata[i]))
            continue;
        struct layers inner = inside(layers, contents->pdata[i]);
        read_ip(&inner);
        found = true;
    }
    g_ptr_array_free(contents, TRUE);
    return found;
}

bool decrypt_link(struct layers *layers, const struct frame *frame)
{
    struct decrypt *decrypt = layers->unwrap->decrypt;
    if (!decrypt || !decrypt_dissectors(decrypt))
        return false;
    GPtrArray *contents = g_ptr_array_new_with_free_func(g_free);
    decrypt->dissectors->open_frame(frame, contents);
    if (read_packets(layers, contents))
        decrypt->link_with_ip = frame->link_name;
    else if (frame->link_name && frame->link_name == decrypt->link_with_ip)
        layers_skip(layers, SKIP_NOT_IP);
    else
        return false;
    return true;
}

/* Wireshark must see every frame, since the keys of WPA come from a handshake. */
bool decrypt_wifi(struct layers *layers, const struct frame *frame)
{
    struct decrypt *decrypt = layers->unwrap->decrypt;
    if (!decrypt || !decrypt->for_wifi)
        return false;
    GPtrArray *contents = g_ptr_array_new_with_free_func(g_free);
    decrypt->others_opened += decrypt->dissectors->open_frame(frame, contents);
    return read_packets(layers, contents);
}

bool decrypt_udp(struct layers *layers)
{
    struct decrypt *decrypt = layers->unwrap->decrypt;
    if (layers->missing || mcptt_is_rtcp(layers->octets.at, cursor_left(&layers->octets)))
        return false;
    GPtrArray *contents = g_ptr_array_new_with_free_func(g_free);
    decrypt->dissectors->open_udp(&layers->datagram, layers->octets, contents);
    return read_packets(layers, contents);
}

/* Wireshark hands on whatever a wrong key makes of a packet. */
static bool is_decrypted(const struct content *content)
{
    static const uint8_t carried[] = {PROTOCOL_ICMP, PROTOCOL_IPV4,   PROTOCOL_TCP, PROTOCOL_IPV6,
                                      PROTOCOL_GRE,  PROTOCOL_ICMPV6, PROTOCOL_SCTP};
    return esp_is_plausible(cursor_over(content->octets, content->length), content->protocol) ||
           (content->padded && memchr(carried, (int)content->protocol, sizeof carried));
}

bool decrypt_esp(struct layers *layers)
{
    struct decrypt *decrypt = layers->unwrap->decrypt;
    if (!decrypt || !decrypt->for_esp || layers->missing)
        return false;
    GPtrArray *contents = g_ptr_array_new_with_free_func(g_free);
    decrypt->dissectors->open_esp(&layers->datagram, layers->octets, contents);
    const struct content *content = contents->len ? contents->pdata[0] : NULL;
    bool opened = content && is_decrypted(content);
    if (opened) {
        struct layers inner = inside(layers, content);
        decrypt->esp_opened++;
        if (layers_enter(&inner))
            read_transport(&inner, content->protocol);
    }
    g_ptr_array_free(contents, TRUE);
    return opened;
}
