/* Wireshark's exported PDUs: tags that stand for the lower layers, then the PDU. */
#include "capture/unwrap.h"

enum {
    TAG_END = 0,
    TAG_DISSECTOR = 12,
    TAG_HEURISTIC,
    TAG_TABLE,
    TAG_IPV4_SRC = 20,
    TAG_IPV4_DST,
    TAG_IPV6_SRC,
    TAG_IPV6_DST,
    TAG_PORT_TYPE,
    TAG_SRC_PORT,
    TAG_DST_PORT,
    TAG_TABLE_ENTRY = 32,
    TAG_TCP_INFO = 34,
};

#define PORT_TYPE_TCP 2

static bool is_named(struct cursor name, const char *wanted)
{
    size_t length = strlen(wanted);
    struct cursor start = cursor_take(&name, length);
    return !name.overrun && memcmp(start.at, wanted, length) == 0 && cursor_all_zero(name);
}

void read_exported_pdu(struct layers *layers)
{
    struct cursor *octets = &layers->octets, name = cursor_over(NULL, 0);
    struct mcptt_datagram *datagram = &layers->datagram;
    bool stream = false;
    unsigned entry = 0;
    *datagram = (struct mcptt_datagram){.frame = datagram->frame};
    for (unsigned tag = TAG_DISSECTOR; tag != TAG_END && !octets->overrun;) {
        tag = cursor_u16(octets);
        struct cursor value = cursor_take(octets, cursor_u16(octets));
        if (tag >= TAG_DISSECTOR && tag <= TAG_TABLE)
            name = value;
        else if (tag == TAG_TABLE_ENTRY)
            entry = cursor_u32(&value);
        else if (tag == TAG_TCP_INFO)
            stream = true;
        else if (tag >= TAG_IPV4_SRC && tag <= TAG_IPV6_DST)
            cursor_address(&value, tag <= TAG_IPV4_DST ? 4 : 16,
                           &(tag % 2 ? &datagram->dst : &datagram->src)->address);
        else if (tag == TAG_PORT_TYPE)
            stream |= cursor_u32(&value) == PORT_TYPE_TCP;
        else if (tag == TAG_SRC_PORT || tag == TAG_DST_PORT)
            (tag == TAG_SRC_PORT ? &datagram->src : &datagram->dst)->port = (uint16_t)cursor_u32(&value);
    }
    if (!layers_enter(layers))
        return;
    if (is_named(name, "ip") || is_named(name, "ipv6") || is_named(name, "raw_ip"))
        read_ip(layers);
    else if (is_named(name, "eth") || is_named(name, "eth_withoutfcs") || is_named(name, "eth_maybefcs") ||
             is_named(name, "eth_withfcs"))
        read_ethernet(layers);
    else if (is_named(name, "udp") || is_named(name, "tcp"))
        read_transport(layers, is_named(name, "udp") ? PROTOCOL_UDP : PROTOCOL_TCP);
    else if (is_named(name, "sctp") || is_named(name, "ip.proto"))
        read_transport(layers, is_named(name, "sctp") ? PROTOCOL_SCTP : entry);
    else if (is_named(name, "ethertype"))
        read_ethertype(layers, entry);
    else if (stream || is_named(name, "sip.tcp") ||
             is_named(name, "tcp.port")) /* a TLS record holds any part of the stream */
        streams_append(layers);
    else
        read_udp_payload(layers);
}
