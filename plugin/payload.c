/* Finds the datagrams of a frame in what Wireshark has reassembled, unwrapped and decrypted.
 *
 * Taps do not run in the first of two passes, and asking for fields would make Wireshark build a tree for
 * every frame of every capture. So these look in the frame's data sources for what pinfo says is there. */
#include "mcptt/cursor.h"
#include "plugin.h"

#define IPV4_HEADER 20
#define IPV6_HEADER 40
#define UDP_HEADER 8
#define UDP_PROTOCOL 17

static int proto_sip, proto_icmp, proto_icmpv6;

void payload_handoff(void)
{
    proto_sip = proto_get_id_by_filter_name("sip");
    proto_icmp = proto_get_id_by_filter_name("icmp");
    proto_icmpv6 = proto_get_id_by_filter_name("icmpv6");
}

static struct cursor octets_of(tvbuff_t *tvb)
{
    unsigned length = tvb_captured_length(tvb);
    return cursor_over(length ? tvb_get_ptr(tvb, 0, (int)length) : NULL, length);
}

static void set_endpoint(struct mcptt_endpoint *endpoint, const address *host, uint32_t port)
{
    *endpoint = (struct mcptt_endpoint){.port = (uint16_t)port};
    if (host->type == AT_IPv4 || host->type == AT_IPv6)
        mcptt_address_set(&endpoint->address, host->data, (size_t)host->len);
}

static void set_ends(struct mcptt_datagram *datagram, const packet_info *pinfo)
{
    *datagram = (struct mcptt_datagram){0};
    set_endpoint(&datagram->src, &pinfo->src, pinfo->srcport);
    set_endpoint(&datagram->dst, &pinfo->dst, pinfo->destport);
}

/* The offset of the UDP header with the datagram's ports and a length that fits, or -1. */
static ptrdiff_t find_udp_header(struct cursor all, size_t sent, const struct mcptt_datagram *datagram)
{
    uint32_t ports = (uint32_t)datagram->src.port << 16 | datagram->dst.port;
    struct cursor rest = all;
    cursor_skip(&rest, 1);
    for (const uint8_t *low; (low = memchr(rest.at, datagram->src.port & 0xff, cursor_left(&rest)));) {
        size_t at = (size_t)(low - all.at) - 1, length = cursor_peek(all, at + 4, 2);
        if (cursor_peek(all, at, 4) == ports && at + UDP_HEADER <= cursor_left(&all) &&
            length >= UDP_HEADER && at + length <= sent)
            return (ptrdiff_t)at;
        rest.at = low + 1;
    }
    return -1;
}

static bool find_udp(GSList *sources, struct payload *payload)
{
    /* The innermost header is in the last source that has one. */
    if (sources->next && find_udp(sources->next, payload))
        return true;
    struct mcptt_datagram *datagram = &payload->datagram;
    payload->source = get_data_source_tvb(sources->data);
    struct cursor all = octets_of(payload->source), rest = all;
    ptrdiff_t header = find_udp_header(all, tvb_reported_length(payload->source), datagram);
    if (header < 0)
        return false;
    size_t at = (size_t)header, length = cursor_peek(all, at + 4, 2) - UDP_HEADER;
    payload->offset = (int)at + UDP_HEADER;
    cursor_skip(&rest, at + UDP_HEADER);
    datagram->octets = rest.at;
    datagram->length = MIN(length, cursor_left(&rest));
    datagram->missing = length - datagram->length;
    if (at >= IPV4_HEADER && cursor_peek(all, at - IPV4_HEADER, 1) == 0x45 &&
        mcptt_address_is_ipv4(&datagram->src.address))
        datagram->ip_id = (uint16_t)cursor_peek(all, at - IPV4_HEADER + 4, 2);
    return true;
}

tvbuff_t *payload_tvb(const struct payload *payload)
{
    return tvb_new_subset_length(payload->source, payload->offset,
                                 (int)(payload->datagram.length + payload->datagram.missing));
}

static void find_sip(const packet_info *pinfo, const struct data_source *source, datagram_sink *sink)
{
    struct cursor rest = octets_of(get_data_source_tvb(source));
    struct mcptt_datagram datagram;
    set_ends(&datagram, pinfo);
    for (;;) {
        cursor_skip(&rest, mcptt_sip_seek(rest.at, cursor_left(&rest)));
        if (mcptt_sip_measure(rest.at, cursor_left(&rest), &datagram.length) != MCPTT_SIP_WHOLE)
            return;
        datagram.octets = cursor_take(&rest, datagram.length).at;
        sink(&datagram);
    }
}

void payload_of_sip(packet_info *pinfo, datagram_sink *sink)
{
    /* A reassembled message comes before those that lie wholly in the frame. One that is in both counts once,
     * like any packet captured twice. */
    for (GSList *source = pinfo->data_src->next; source; source = source->next)
        find_sip(pinfo, source->data, sink);
    find_sip(pinfo, pinfo->data_src->data, sink);
}

/* `octets` start at what may be an ICMP header. */
static bool read_unreachable(struct cursor octets, bool ipv4, struct mcptt_datagram *quoted)
{
    if (cursor_u16(&octets) != (ipv4 ? 0x0303 : 0x0104))
        return false;
    cursor_skip(&octets, 6);
    unsigned first = (unsigned)cursor_peek(octets, 0, 1);
    struct cursor header = cursor_take(&octets, ipv4 ? (first & 0xf) * 4 : IPV6_HEADER);
    if (first >> 4 != (ipv4 ? 4 : 6) || cursor_peek(header, ipv4 ? 9 : 6, 1) != UDP_PROTOCOL)
        return false;
    cursor_skip(&header, ipv4 ? 12 : 8);
    cursor_address(&header, ipv4 ? 4 : 16, &quoted->src.address);
    cursor_address(&header, ipv4 ? 4 : 16, &quoted->dst.address);
    quoted->src.port = cursor_u16(&octets);
    quoted->dst.port = cursor_u16(&octets);
    return !octets.overrun;
}

static bool find_unreachable(GSList *sources, bool ipv4, struct mcptt_datagram *quoted)
{
    for (GSList *source = sources; source; source = source->next)
        for (struct cursor rest = octets_of(get_data_source_tvb(source->data)); cursor_left(&rest);
             cursor_skip(&rest, 1))
            if (read_unreachable(rest, ipv4, quoted))
                return true;
    return false;
}

enum payload_kind payload_find(const packet_info *pinfo, struct payload *payload)
{
    bool sip = false;
    if (!pinfo->data_src)
        return NO_PAYLOAD;
    /* ICMP comes first: after an error, pinfo keeps the ports of the packet that it quotes. */
    for (wmem_list_frame_t *layer = wmem_list_head(pinfo->layers); layer;
         layer = wmem_list_frame_next(layer)) {
        int protocol = GPOINTER_TO_INT(wmem_list_frame_data(layer));
        if (protocol == proto_icmp || protocol == proto_icmpv6)
            return find_unreachable(pinfo->data_src, protocol == proto_icmp, &payload->datagram)
                       ? UNREACHABLE_QUOTE
                       : NO_PAYLOAD;
        sip |= protocol == proto_sip;
    }
    if (pinfo->ptype == PT_UDP) {
        set_ends(&payload->datagram, pinfo);
        if (find_udp(pinfo->data_src, payload))
            return UDP_PAYLOAD;
    }
    return sip ? SIP_IN_STREAM : NO_PAYLOAD;
}
