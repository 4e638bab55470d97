/* HEP, in which a SIP server copies its messages to a collector: version 3's chunks, and the fixed headers of
 * versions 1 and 2. */
#include "capture/streams.h"

#define HEP3 0x48455033
#define HEP3_HEADER 6
#define CHUNK_HEADER 6
#define LONGEST_DELAY                                                                                        \
    (2 * MCPTT_SECOND) /* the analyser takes a longer step back for a clock that was set                     \
                        */

enum {
    IPV4_SRC = 3,
    IPV4_DST,
    IPV6_SRC,
    IPV6_DST,
    SRC_PORT,
    DST_PORT,
    SECONDS,
    MICROSECONDS,
    PAYLOAD_TYPE,
    PAYLOAD = 15,
    COMPRESSED_PAYLOAD
};
enum { TYPE_SIP = 1, TYPE_RTP = 4, TYPE_RTCP = 5 };
enum { FAMILY_IPV4 = 2 };

static bool is_version_3(struct cursor octets)
{
    size_t chunk = cursor_peek(octets, HEP3_HEADER + 4, 2);
    return cursor_peek(octets, 0, 4) == HEP3 && chunk >= CHUNK_HEADER &&
           HEP3_HEADER + chunk <= cursor_peek(octets, 4, 2);
}

/* 0 if the octets are not of version 1 or 2. Version 2 adds a time and an agent, with or without padding. */
static size_t old_header_length(struct cursor octets)
{
    uint64_t version = cursor_peek(octets, 0, 1), protocol = cursor_peek(octets, 3, 1);
    if ((version != 1 && version != 2) ||
        (protocol != PROTOCOL_UDP && protocol != PROTOCOL_TCP && protocol != PROTOCOL_SCTP))
        return 0;
    size_t length = (cursor_peek(octets, 2, 1) == FAMILY_IPV4 ? 16 : 40) + (version == 2 ? 10 : 0);
    cursor_skip(&octets, length);
    if (starts_like_sip(octets))
        return length;
    cursor_skip(&octets, 2);
    return version == 2 && starts_like_sip(octets) ? length + 2 : 0;
}

bool hep_starts(struct cursor octets)
{
    return is_version_3(octets) || old_header_length(octets);
}

size_t hep_length(struct cursor octets)
{
    if (is_version_3(octets))
        return cursor_peek(octets, 4, 2);
    size_t header = old_header_length(octets), message;
    cursor_skip(&octets, header);
    mcptt_sip_measure(octets.at, cursor_left(&octets), &message);
    return message ? header + message : 0;
}

/* The agent's time is the better one, unless its clock is not the capture's. */
static bool use_time(struct layers *layers, uint32_t seconds, uint32_t microseconds)
{
    mcptt_time delay = layers->time - mcptt_time_of(seconds, (int64_t)microseconds * 1000);
    if (delay < 0 || delay >= LONGEST_DELAY)
        return false;
    layers->time -= delay;
    layers->unwrap->feed_delay = delay;
    return true;
}

static void read_old_version(struct layers *layers)
{
    struct mcptt_datagram *datagram = &layers->datagram;
    struct cursor header = cursor_take(&layers->octets, old_header_length(layers->octets));
    size_t address = (cursor_u32(&header) >> 8 & 0xff) == FAMILY_IPV4 ? 4 : 16;
    datagram->src.port = cursor_u16(&header);
    datagram->dst.port = cursor_u16(&header);
    cursor_address(&header, address, &datagram->src.address);
    cursor_address(&header, address, &datagram->dst.address);
    uint32_t seconds = cursor_u32(&header),
             microseconds = cursor_u32(&header); /* in the agent's byte order */
    if (!header.overrun && !use_time(layers, GUINT32_SWAP_LE_BE(seconds), GUINT32_SWAP_LE_BE(microseconds)))
        use_time(layers, seconds, microseconds);
    layers_deliver(layers);
}

static void deliver_inflated(struct layers *layers)
{
    struct decompressor *decompressor = decompressor_new(true);
    GByteArray *payload = decompressor_run(decompressor, layers->octets);
    decompressor_free(decompressor);
    if (!payload) {
        layers_skip(layers, layers->missing ? SKIP_CUT_HEADER : SKIP_BAD_HEADER);
        return;
    }
    layers->octets = cursor_over(payload->data, payload->len);
    layers_deliver(layers);
    g_byte_array_free(payload, TRUE);
}

static void read_version_3(struct layers *layers)
{
    struct mcptt_datagram *datagram = &layers->datagram;
    struct cursor chunks = layers->octets;
    uint32_t seconds = 0, microseconds = 0, type = TYPE_SIP, payload = 0;
    bool cut = layers->missing;
    cursor_limit(&chunks, hep_length(chunks));
    cursor_skip(&chunks, HEP3_HEADER);
    while (cursor_left(&chunks) >= CHUNK_HEADER) {
        uint32_t chunk = cursor_u32(&chunks); /* a vendor's own have its number in the upper half */
        size_t length = MAX(cursor_peek(chunks, 0, 2), CHUNK_HEADER) - CHUNK_HEADER;
        cursor_skip(&chunks, 2);
        struct cursor value = cursor_take(&chunks, length);
        if (chunk >= IPV4_SRC && chunk <= IPV6_DST) {
            cursor_address(&value, chunk <= IPV4_DST ? 4 : 16,
                           &(chunk % 2 ? &datagram->src : &datagram->dst)->address);
        } else if (chunk == SRC_PORT || chunk == DST_PORT) {
            (chunk == SRC_PORT ? &datagram->src : &datagram->dst)->port = cursor_u16(&value);
        } else if (chunk == SECONDS || chunk == MICROSECONDS) {
            *(chunk == SECONDS ? &seconds : &microseconds) = cursor_u32(&value);
        } else if (chunk == PAYLOAD_TYPE) {
            type = cursor_u8(&value);
        } else if (chunk == PAYLOAD || chunk == COMPRESSED_PAYLOAD) {
            payload = chunk;
            layers->octets = value;
            layers_limit(layers, length);
        }
    }
    if (!payload || (type != TYPE_SIP && type != TYPE_RTP && type != TYPE_RTCP)) {
        layers_skip(layers, cut && !payload ? SKIP_CUT_HEADER : SKIP_OTHER_HEP);
        return;
    }
    use_time(layers, seconds, microseconds);
    if (payload == COMPRESSED_PAYLOAD)
        deliver_inflated(layers);
    else
        layers_deliver(layers);
}

void read_hep(struct layers *layers)
{
    layers->datagram.ip_id = 0;
    if (is_version_3(layers->octets))
        read_version_3(layers);
    else
        read_old_version(layers);
}

static struct unit find_unit(struct stream *stream, struct cursor octets, bool aligned G_GNUC_UNUSED)
{
    size_t start = 0;
    for (; cursor_left(&octets) && !hep_starts(octets); start++)
        cursor_skip(&octets, 1);
    stream->has_sip |= cursor_left(&octets) > 0;
    return (struct unit){start, cursor_left(&octets) ? hep_length(octets) : 0};
}

static void read_unit(struct layers *layers, struct stream *stream G_GNUC_UNUSED)
{
    read_hep(layers);
}

const struct framing hep_framing = {hep_starts, find_unit, read_unit};
