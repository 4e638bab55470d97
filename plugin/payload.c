/* Finds the datagrams of a frame in what Wireshark has reassembled, unwrapped and decrypted.
 *
 * Taps do not run in the first of two passes, and asking for fields would make Wireshark build a tree for
 * every frame of every capture. So these look in the frame's data sources for what pinfo says is there. */
#include "mcptt/cursor.h"
#include "plugin.h"

#define IPV4_HEADER 20
#define IPV6_HEADER 40
#define UDP_PROTOCOL 17

static int proto_sip, proto_icmp, proto_icmpv6;

void payload_handoff(void)
{
    proto_sip = proto_get_id_by_filter_name("sip");
    proto_icmp = proto_get_id_by_filter_name("icmp");
    proto_icmpv6 = proto_get_id_by_filter_name("icmpv6");
}

static bool has_layer(const packet_info *pinfo, int protocol)
{
    return wmem_list_find(pinfo->layers, GINT_TO_POINTER(protocol));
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

static tvbuff_t *find_udp(GSList *sources, struct mcptt_datagram *datagram)
{
    /* The innermost header is in the last source that has one. */
    tvbuff_t *payload = sources->next ? find_udp(sources->next, datagram) : NULL;
    tvbuff_t *tvb = get_data_source_tvb(sources->data);
    struct cursor all = octets_of(tvb);
    uint32_t ports = (uint32_t)datagram->src.port << 16 | datagram->dst.port;
    for (size_t at = 0; !payload && at + 8 <= cursor_left(&all); at++) {
        size_t length = cursor_peek(all, at, 4) == ports ? cursor_peek(all, at + 4, 2) : 0;
        if (length < 8 || at + length > tvb_reported_length(tvb))
            continue;
        payload = tvb_new_subset_length(tvb, (int)at + 8, (int)length - 8);
        struct cursor octets = octets_of(payload);
        datagram->octets = octets.at;
        datagram->length = cursor_left(&octets);
        datagram->missing = length - 8 - datagram->length;
        if (at >= IPV4_HEADER && cursor_peek(all, at - IPV4_HEADER, 1) == 0x45 &&
            mcptt_address_is_ipv4(&datagram->src.address))
            datagram->ip_id = (uint16_t)cursor_peek(all, at - IPV4_HEADER + 4, 2);
    }
    return payload;
}

tvbuff_t *payload_of_udp(packet_info *pinfo, struct mcptt_datagram *datagram)
{
    /* After an ICMP error, pinfo keeps the ports of the packet that it quotes. */
    if (pinfo->ptype != PT_UDP || !pinfo->data_src || has_layer(pinfo, proto_icmp) ||
        has_layer(pinfo, proto_icmpv6))
        return NULL;
    set_ends(datagram, pinfo);
    return find_udp(pinfo->data_src, datagram);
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
    if (!pinfo->data_src || !has_layer(pinfo, proto_sip) || has_layer(pinfo, proto_icmp) ||
        has_layer(pinfo, proto_icmpv6))
        return;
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

bool payload_of_unreachable(packet_info *pinfo, struct mcptt_datagram *quoted)
{
    bool ipv4 = has_layer(pinfo, proto_icmp);
    if (!ipv4 && !has_layer(pinfo, proto_icmpv6))
        return false;
    *quoted = (struct mcptt_datagram){0};
    for (GSList *source = pinfo->data_src; source; source = source->next)
        for (struct cursor rest = octets_of(get_data_source_tvb(source->data)); cursor_left(&rest);
             cursor_skip(&rest, 1))
            if (read_unreachable(rest, ipv4, quoted))
                return true;
    return false;
}
