/* The datagrams of a frame, as Wireshark has reassembled, unwrapped and decrypted them.
 *
 * Taps do not run in the first of two passes, and asking for fields would make Wireshark build a tree for
 * every frame of every capture. So the plugin stands in the table "ip.proto" before UDP, TCP and ICMP, notes
 * what they are given, and passes it on. */
#include "mcptt/cursor.h"
#include "plugin.h"

#define UDP_HEADER 8
#define TCP_DATA_OFFSET 12
#define CRLF 0x0d0a
#define ICMP_PORT_UNREACHABLE 0x0303 /* type and code */
#define ICMPV6_PORT_UNREACHABLE 0x0104

/* What IP has handed on in one frame. */
struct transport {
    bool icmp, port_unreachable;
    bool sip_in_tcp; /* known in the first pass only */
    enum payload_kind kind;
    struct payload payload;
};

static int proto_sip, proto_exported_pdu;
static dissector_handle_t udp_handle, tcp_handle, sip_tcp_handle, icmp_handle, icmpv6_handle;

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

static struct transport *transport_of(packet_info *pinfo)
{
    struct transport *transport = p_get_proto_data(pinfo->pool, pinfo, proto_mcptt, FRAME_TRANSPORT);
    if (!transport) {
        transport = wmem_new0(pinfo->pool, struct transport);
        p_add_proto_data(pinfo->pool, pinfo, proto_mcptt, FRAME_TRANSPORT, transport);
    }
    return transport;
}

/* In a tunnel this runs for each UDP header, the innermost last. */
static void note_udp(struct transport *transport, tvbuff_t *tvb, const packet_info *pinfo, const ws_ip4 *ipv4)
{
    struct cursor rest = octets_of(tvb);
    struct mcptt_datagram datagram = {.ip_id = ipv4 ? ipv4->ip_id : 0};
    set_endpoint(&datagram.src, &pinfo->src, cursor_u16(&rest));
    set_endpoint(&datagram.dst, &pinfo->dst, cursor_u16(&rest));
    if (transport->icmp) {
        if (transport->port_unreachable && transport->kind == NO_PAYLOAD && !rest.overrun) {
            transport->kind = UNREACHABLE_QUOTE;
            transport->payload = (struct payload){.datagram = datagram};
        }
        return;
    }
    size_t sent = cursor_u16(&rest);
    cursor_skip(&rest, 2);
    transport->kind = NO_PAYLOAD;
    if (rest.overrun || sent < UDP_HEADER || sent > tvb_reported_length(tvb))
        return;
    datagram.octets = rest.at;
    datagram.length = MIN(sent - UDP_HEADER, cursor_left(&rest));
    datagram.missing = sent - UDP_HEADER - datagram.length;
    transport->kind = UDP_PAYLOAD;
    transport->payload = (struct payload){datagram, tvb, UDP_HEADER};
}

static void note_icmp(tvbuff_t *tvb, packet_info *pinfo, unsigned port_unreachable)
{
    struct transport *transport = transport_of(pinfo);
    if (!transport->icmp)
        *transport = (struct transport){
            .icmp = true, .port_unreachable = cursor_peek(octets_of(tvb), 0, 2) == port_unreachable};
}

static int before_udp(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *ip_header)
{
    note_udp(transport_of(pinfo), tvb, pinfo, WS_IP4_PTR(ip_header));
    return call_dissector_only(udp_handle, tvb, pinfo, tree, ip_header);
}

/* Wireshark looks for SIP only where no other protocol owns either port, and the tool on any port. So a
 * segment that begins with a SIP start line gives its connection to SIP, whatever the ports. */
static void note_tcp(tvbuff_t *tvb, packet_info *pinfo)
{
    struct cursor rest = octets_of(tvb);
    uint16_t src_port = (uint16_t)cursor_peek(rest, 0, 2), dst_port = (uint16_t)cursor_peek(rest, 2, 2);
    cursor_skip(&rest, (cursor_peek(rest, TCP_DATA_OFFSET, 1) >> 4) * 4);
    while (cursor_peek(rest, 0, 2) == CRLF) /* keep-alives, RFC 5626 3.5.1 */
        cursor_skip(&rest, 2);
    size_t size;
    if (!cursor_left(&rest) || mcptt_sip_measure(rest.at, cursor_left(&rest), &size) == MCPTT_SIP_NONE)
        return;
    transport_of(pinfo)->sip_in_tcp = true; /* Wireshark's SIP refuses a message behind a keep-alive */
    conversation_t *connection =
        find_conversation(pinfo->num, &pinfo->src, &pinfo->dst, CONVERSATION_TCP, src_port, dst_port, 0);
    if (!connection)
        connection =
            conversation_new(pinfo->num, &pinfo->src, &pinfo->dst, CONVERSATION_TCP, src_port, dst_port, 0);
    if (conversation_get_dissector(connection, pinfo->num) != sip_tcp_handle)
        conversation_set_dissector_from_frame_number(connection, pinfo->num, sip_tcp_handle);
}

static int before_tcp(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *ip_header)
{
    if (!PINFO_FD_VISITED(pinfo) && !pinfo->flags.in_error_pkt &&
        proto_is_protocol_enabled(find_protocol_by_id(proto_mcptt)))
        note_tcp(tvb, pinfo);
    return call_dissector_only(tcp_handle, tvb, pinfo, tree, ip_header);
}

static int before_icmp(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *ip_header)
{
    note_icmp(tvb, pinfo, ICMP_PORT_UNREACHABLE);
    return call_dissector_only(icmp_handle, tvb, pinfo, tree, ip_header);
}

static int before_icmpv6(tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree, void *ip_header)
{
    note_icmp(tvb, pinfo, ICMPV6_PORT_UNREACHABLE);
    return call_dissector_only(icmpv6_handle, tvb, pinfo, tree, ip_header);
}

/* Returns the dissector that had the place. Ours is of no protocol, so that it adds no layer to the frame and
 * is not disabled with MCPTT. */
static dissector_handle_t stand_before(unsigned ip_protocol, dissector_t ours, const char *name,
                                       const char *description)
{
    dissector_handle_t theirs = dissector_get_uint_handle(find_dissector_table("ip.proto"), ip_protocol);
    if (theirs)
        dissector_add_uint("ip.proto", ip_protocol,
                           create_dissector_handle_with_name_and_description(ours, -1, name, description));
    return theirs;
}

void payload_handoff(void)
{
    proto_sip = proto_get_id_by_filter_name("sip");
    udp_handle = stand_before(IP_PROTO_UDP, before_udp, "mcptt.udp", "UDP, read by MCPTT too");
    proto_exported_pdu = proto_get_id_by_filter_name("exported_pdu");
    sip_tcp_handle = find_dissector("sip.tcp");
    tcp_handle = stand_before(IP_PROTO_TCP, before_tcp, "mcptt.tcp", "TCP, read by MCPTT too");
    icmp_handle = stand_before(IP_PROTO_ICMP, before_icmp, "mcptt.icmp", "ICMP, read by MCPTT too");
    icmpv6_handle = stand_before(IP_PROTO_ICMPV6, before_icmpv6, "mcptt.icmpv6", "ICMPv6, read by MCPTT too");
}

tvbuff_t *payload_tvb(const struct payload *payload)
{
    return tvb_new_subset_length(payload->tvb, payload->offset,
                                 (int)(payload->datagram.length + payload->datagram.missing));
}

/* TCP, TLS and SCTP also reach SIP by heuristics and conversations, where nothing can stand before it. So in
 * a frame where Wireshark has found SIP, messages are told by their start lines, as the tool does in a
 * stream. */
static void split_sip(const packet_info *pinfo, const struct data_source *source, datagram_sink *sink)
{
    struct cursor rest = octets_of(get_data_source_tvb(source));
    struct mcptt_datagram datagram = {0};
    set_endpoint(&datagram.src, &pinfo->src, pinfo->srcport);
    set_endpoint(&datagram.dst, &pinfo->dst, pinfo->destport);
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
        split_sip(pinfo, source->data, sink);
    split_sip(pinfo, pinfo->data_src->data, sink);
}

/* A file from Export PDUs has tags in place of the headers, and Wireshark has read the endpoints from them.
 */
static enum payload_kind find_exported(const packet_info *pinfo, struct payload *payload)
{
    payload->tvb = get_data_source_tvb(pinfo->data_src->data);
    struct cursor rest = octets_of(payload->tvb);
    for (bool last = false; !last && !rest.overrun;) {
        last = cursor_u16(&rest) == EXP_PDU_TAG_END_OF_OPT;
        cursor_skip(&rest, cursor_u16(&rest));
    }
    if (rest.overrun)
        return NO_PAYLOAD;
    unsigned captured = tvb_captured_length(payload->tvb);
    payload->offset = (int)(captured - cursor_left(&rest));
    payload->datagram =
        (struct mcptt_datagram){.octets = rest.at,
                                .length = cursor_left(&rest),
                                .missing = MAX(tvb_reported_length(payload->tvb), captured) - captured};
    set_endpoint(&payload->datagram.src, &pinfo->src, pinfo->srcport);
    set_endpoint(&payload->datagram.dst, &pinfo->dst, pinfo->destport);
    return UDP_PAYLOAD;
}

static bool has_layer(const packet_info *pinfo, int protocol)
{
    return pinfo->data_src && wmem_list_find(pinfo->layers, GINT_TO_POINTER(protocol));
}

enum payload_kind payload_find(packet_info *pinfo, struct payload *payload)
{
    const struct transport *transport = p_get_proto_data(pinfo->pool, pinfo, proto_mcptt, FRAME_TRANSPORT);
    /* UDP that carries another transport is only a tunnel. */
    if (transport && (transport->icmp || (transport->kind == UDP_PAYLOAD && pinfo->ptype == PT_UDP))) {
        *payload = transport->payload;
        return transport->kind;
    }
    if (!transport && pinfo->ptype == PT_UDP && has_layer(pinfo, proto_exported_pdu))
        return find_exported(pinfo, payload);
    return (transport && transport->sip_in_tcp) || has_layer(pinfo, proto_sip) ? SIP_IN_STREAM : NO_PAYLOAD;
}
