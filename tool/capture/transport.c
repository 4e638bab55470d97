/* The headers of TCP and SCTP. */
#include "capture/unwrap.h"
#include "decrypt/decrypt.h"

#define TCP_SYN 0x02
#define SCTP_DATA 0
#define SCTP_FIRST 0x02
#define SCTP_LAST 0x01

static void read_ports(struct layers *layers)
{
    layers->datagram.src.port = cursor_u16(&layers->octets);
    layers->datagram.dst.port = cursor_u16(&layers->octets);
}

void read_tcp(struct layers *layers)
{
    struct cursor *octets = &layers->octets;
    read_ports(layers);
    uint32_t sequence = cursor_u32(octets);
    layers->acknowledged = cursor_u32(octets);
    size_t header_length = (size_t)(cursor_u8(octets) >> 4) * 4;
    bool syn = cursor_u8(octets) & TCP_SYN;
    cursor_skip(octets, header_length >= 20 ? header_length - 14 : SIZE_MAX);
    if (layers_enter(layers) && !decrypt_tcp(layers, sequence + syn, syn))
        streams_add(layers, sequence + syn, syn);
}

void read_sctp(struct layers *layers)
{
    struct cursor *octets = &layers->octets;
    read_ports(layers);
    cursor_skip(octets, 8);
    if (!layers_enter(layers))
        return;
    while (cursor_left(octets) >= 4) {
        struct layers chunk = *layers;
        unsigned type = cursor_u8(&chunk.octets), flags = cursor_u8(&chunk.octets);
        size_t length = cursor_u16(&chunk.octets);
        cursor_skip(octets, length >= 4 ? length + -length % 4 : SIZE_MAX);
        if (type != SCTP_DATA || length <= 16)
            continue;
        uint32_t tsn = cursor_u32(&chunk.octets);
        cursor_skip(&chunk.octets, 8);
        layers_limit(&chunk, length - 16);
        streams_add_chunk(&chunk, tsn, flags & SCTP_FIRST, flags & SCTP_LAST);
    }
}
