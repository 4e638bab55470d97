/* What a UDP payload is, if not a datagram for the analyser: a tunnel, a feed, or something that is only
 * named.
 */
#include "capture/streams.h"

#define SIGCOMP_PREFIX 0xf8
#define LAST_UDVM_INSTRUCTION 35

static bool is_sip_port(uint16_t port)
{
    return port == 5060 || port == 5061 || port == 5555; /* the last is SigComp's own */
}

/* RFC 3320 7. Five bits prove little, so off SIP's ports only a message that brings its bytecode counts. */
bool is_sigcomp(const struct layers *layers)
{
    struct cursor octets = layers->octets;
    unsigned first = cursor_u8(&octets), code = cursor_u16(&octets);
    if (first < SIGCOMP_PREFIX || octets.overrun)
        return false;
    return is_sip_port(layers->datagram.src.port) || is_sip_port(layers->datagram.dst.port) ||
           (first == SIGCOMP_PREFIX && code & 0xf && code >> 4 && code >> 4 < cursor_left(&octets) &&
            cursor_u8(&octets) <= LAST_UDVM_INSTRUCTION);
}

/* Only until there is a session, after which nobody asks. */
static void count_port(struct layers *layers)
{
    struct unwrap *unwrap = layers->unwrap;
    unwrap->counting_ports = !mcptt_analyser_totals(unwrap->analyser)->sessions;
    if (!unwrap->port_counts)
        unwrap->port_counts = g_new0(uint64_t, UINT16_MAX + 1);
    unwrap->port_counts[layers->datagram.dst.port]++;
}

void rank_ports(struct unwrap *unwrap)
{
    for (unsigned port = 0; unwrap->port_counts && unwrap->counting_ports && port <= UINT16_MAX; port++) {
        struct busy_port next = {unwrap->port_counts[port], port};
        for (unsigned i = BUSIEST_PORTS; i-- && unwrap->busiest[i].count < next.count;) {
            if (i + 1 < BUSIEST_PORTS)
                unwrap->busiest[i + 1] = unwrap->busiest[i];
            unwrap->busiest[i] = next;
        }
    }
    g_free(g_steal_pointer(&unwrap->port_counts));
}

void read_udp_payload(struct layers *layers)
{
    if (layers->unwrap->counting_ports)
        count_port(layers);
    if (read_udp_tunnel(layers))
        return;
    if (hep_starts(layers->octets))
        read_hep(layers);
    else if (is_sigcomp(layers))
        layers_skip(layers, SKIP_SIGCOMP);
    else
        layers_deliver(layers);
}
