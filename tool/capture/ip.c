/* IPv4, IPv6, UDP and ICMP. No checksum is tested: with offloading, wrong ones are normal. */
#include "capture/unwrap.h"

enum { HOP_BY_HOP = 0, ROUTING = 43, FRAGMENT = 44, AUTHENTICATION = 51, DESTINATION_OPTIONS = 60 };

#define IPV4_MORE_FRAGMENTS 0x2000
#define IPV4_OFFSET 0x1fff

/* These leave `octets` at the payload and return its protocol, or -1. A length of 0 comes from segmentation
 * offloading and means the rest of the frame. */
static inline int read_ipv4_header(struct layers *layers, struct fragment *fragment)
{
    struct cursor header = cursor_take(&layers->octets, 20);
    if (G_UNLIKELY(layers->octets.overrun))
        return -1;
    size_t header_length = (size_t)(cursor_u8(&header) & 0xf) * 4;
    cursor_skip(&header, 1);
    size_t length = cursor_u16(&header);
    layers->datagram.ip_id = cursor_u16(&header);
    unsigned flags = cursor_u16(&header);
    cursor_skip(&header, 1);
    unsigned protocol = cursor_u8(&header);
    cursor_skip(&header, 2);
    cursor_address(&header, 4, &layers->datagram.src.address);
    cursor_address(&header, 4, &layers->datagram.dst.address);
    if (G_UNLIKELY(header_length < 20 || (length && length < header_length)))
        return -1;
    cursor_skip(&layers->octets, header_length - 20);
    if (G_LIKELY(length))
        layers_limit(layers, length - header_length);
    *fragment = (struct fragment){layers->datagram.ip_id, protocol, (size_t)(flags & IPV4_OFFSET) * 8,
                                  flags & IPV4_MORE_FRAGMENTS};
    return (int)protocol;
}

static int read_ipv6_header(struct layers *layers, struct fragment *fragment)
{
    struct cursor header = cursor_take(&layers->octets, 40);
    cursor_skip(&header, 4);
    size_t length = cursor_u16(&header);
    unsigned protocol = cursor_u8(&header);
    cursor_skip(&header, 1);
    cursor_address(&header, 16, &layers->datagram.src.address);
    cursor_address(&header, 16, &layers->datagram.dst.address);
    layers->datagram.ip_id = 0;
    if (length && !layers->octets.overrun)
        layers_limit(layers, length);
    *fragment = (struct fragment){0};
    return (int)protocol;
}

static inline int read_ip_header(struct layers *layers, struct fragment *fragment)
{
    unsigned version = (unsigned)cursor_peek(layers->octets, 0, 1) >> 4;
    return version == 4   ? read_ipv4_header(layers, fragment)
           : version == 6 ? read_ipv6_header(layers, fragment)
                          : -1;
}

static inline void read_udp(struct layers *layers)
{
    struct cursor header = cursor_take(&layers->octets, 8);
    if (!layers_enter(layers))
        return;
    layers->datagram.src.port = cursor_u16(&header);
    layers->datagram.dst.port = cursor_u16(&header);
    size_t length = cursor_u16(&header);
    if (G_LIKELY(length >= 8))
        layers_limit(layers, length - 8);
    if (G_UNLIKELY(layers->unwrap->fragments_pending))
        fragments_note_reply(layers);
    /* Speech and control, whose first two bits are RTP's version, go the short way. */
    if (G_UNLIKELY(cursor_peek(layers->octets, 0, 1) >> 6 != 2 || layers->unwrap->counting_ports))
        read_udp_payload(layers);
    else if (!read_udp_tunnel(layers))
        layers_deliver(layers);
}

void read_ip(struct layers *layers)
{
    struct fragment fragment;
    int protocol = read_ip_header(layers, &fragment);
    if (!layers_enter(layers))
        return;
    if (G_UNLIKELY(protocol < 0))
        layers_skip(layers, SKIP_BAD_HEADER);
    else if (G_UNLIKELY(fragment.offset || fragment.more))
        fragments_add(layers, fragment);
    else if (G_LIKELY(protocol == PROTOCOL_UDP))
        read_udp(layers);
    else
        read_transport(layers, (unsigned)protocol);
}

static void read_ipv6_fragment(struct layers *layers)
{
    struct cursor *octets = &layers->octets;
    unsigned protocol = cursor_u16(octets) >> 8, place = cursor_u16(octets);
    struct fragment fragment = {cursor_u32(octets), protocol, place & ~7u, place & 1};
    if (!layers_enter(layers))
        return;
    if (fragment.offset || fragment.more)
        fragments_add(layers, fragment);
    else
        read_transport(layers, protocol);
}

static void read_extension(struct layers *layers, unsigned type)
{
    unsigned protocol = cursor_u8(&layers->octets);
    size_t units = cursor_u8(&layers->octets);
    cursor_skip(&layers->octets, type == AUTHENTICATION ? units * 4 + 6 : units * 8 + 6);
    if (layers_enter(layers))
        read_transport(layers, protocol);
}

/* The quoted packet drives no machine; only a closed port is news. */
static void read_icmp(struct layers *layers, unsigned port_unreachable)
{
    struct fragment fragment;
    layers_skip(layers, SKIP_ICMP);
    if (cursor_u16(&layers->octets) != port_unreachable)
        return;
    cursor_skip(&layers->octets, 6);
    if (read_ip_header(layers, &fragment) != PROTOCOL_UDP)
        return;
    layers->datagram.src.port = cursor_u16(&layers->octets);
    layers->datagram.dst.port = cursor_u16(&layers->octets);
    layers_tick(layers);
    if (!layers->octets.overrun)
        mcptt_analyser_unreachable(layers->unwrap->analyser, &layers->datagram);
}

void read_transport(struct layers *layers, unsigned protocol)
{
    if (protocol == PROTOCOL_UDP)
        read_udp(layers);
    else if (protocol == PROTOCOL_TCP)
        read_tcp(layers);
    else if (protocol == PROTOCOL_SCTP)
        read_sctp(layers);
    else if (protocol == PROTOCOL_IPV4 || protocol == PROTOCOL_IPV6)
        read_ip(layers);
    else if (protocol == PROTOCOL_GRE)
        read_gre(layers);
    else if (protocol == PROTOCOL_ESP)
        read_esp(layers);
    else if (protocol == PROTOCOL_ICMP || protocol == PROTOCOL_ICMPV6)
        read_icmp(layers, protocol == PROTOCOL_ICMP ? 0x0303 : 0x0104);
    else if (protocol == FRAGMENT)
        read_ipv6_fragment(layers);
    else if (protocol == HOP_BY_HOP || protocol == ROUTING || protocol == DESTINATION_OPTIONS ||
             protocol == AUTHENTICATION)
        read_extension(layers, protocol);
    else
        layers_skip(layers, SKIP_OTHER_IP);
}
