/* Link layers, and the thin layers between them and IP. */
#include "capture/unwrap.h"
#include "decrypt/decrypt.h"

#define ETHERTYPE_IPV4 0x0800
#define ETHERTYPE_IPV6 0x86dd
#define LONGEST_802_3 1500
#define LONGEST_TRAILER 18 /* a short frame's padding, and the FCS */
#define SNAP_HEADER 0xaaaa03
#define NFLOG_PAYLOAD 9
#define SHORTEST_PKTAP 108
#define PKTAP_PACKET 1

void unwrap_init(struct unwrap *unwrap, struct mcptt_analyser *analyser)
{
    *unwrap = (struct unwrap){
        .analyser = analyser, .fragments = fragments_new(), .streams = streams_new(), .counting_ports = true};
}

void unwrap_finish(struct unwrap *unwrap)
{
    fragments_expire(unwrap, MCPTT_NEVER);
    fragments_free(unwrap->fragments);
    streams_free(unwrap);
    rank_ports(unwrap);
}

void unwrap_frame(struct unwrap *unwrap, const struct frame *frame)
{
    if (G_UNLIKELY(unwrap->fragments_pending))
        fragments_expire(unwrap, frame->time);
    unwrap->ticked = false;
    struct layers layers;
    layers.unwrap = unwrap;
    layers.octets = cursor_over(frame->octets, frame->captured);
    layers.missing = frame->length > frame->captured ? frame->length - frame->captured : 0;
    layers.depth = 0;
    layers.time = frame->time;
    layers.datagram.frame = frame->id;
    if (G_UNLIKELY(layers.missing && frame->captured)) {
        unwrap->cut_frames++;
        unwrap->longest_cut = MAX(unwrap->longest_cut, frame->captured);
    }
    if (G_LIKELY(frame->captured))
        read_link(&layers, frame);
    if (G_UNLIKELY(!unwrap->ticked) && (frame->time || frame->link_type != LINK_NO_PACKET))
        mcptt_analyser_tick(unwrap->analyser, MAX(frame->time - unwrap->feed_delay, 0));
}

void unwrap_silence(struct unwrap *unwrap, mcptt_time time)
{
    if (unwrap->fragments_pending)
        fragments_expire(unwrap, time);
    mcptt_analyser_tick(unwrap->analyser, time - unwrap->feed_delay);
}

/* Linux's netfilter log: attributes in the byte order of the host, which shows in their small types. */
static void read_nflog(struct layers *layers)
{
    struct cursor *octets = &layers->octets;
    cursor_skip(octets, 4);
    bool little_endian = cursor_peek(*octets, 3, 1) == 0;
    while (cursor_left(octets) >= 4) {
        uint16_t length = cursor_u16(octets), type = cursor_u16(octets);
        if (little_endian) {
            length = GUINT16_SWAP_LE_BE(length);
            type = GUINT16_SWAP_LE_BE(type);
        }
        if (type == NFLOG_PAYLOAD) {
            read_ip(layers);
            return;
        }
        cursor_skip(octets, length >= 4 ? (length - 1u) & ~3u : SIZE_MAX);
    }
    layers_skip(layers, layers->missing ? SKIP_CUT_HEADER : SKIP_NOT_IP);
}

static uint32_t little_endian_at(struct cursor octets, size_t offset)
{
    return GUINT32_SWAP_LE_BE((uint32_t)cursor_peek(octets, offset, 4));
}

static bool is_pktap(struct cursor octets)
{
    return little_endian_at(octets, 0) >= SHORTEST_PKTAP && little_endian_at(octets, 4) == PKTAP_PACKET;
}

/* Apple's header: its own length, the kind of record, and the link type of the frame behind it. */
static void read_pktap(struct layers *layers)
{
    struct frame inner = {.link_type = link_type_from((int)(little_endian_at(layers->octets, 8) & 0xffff)),
                          .link_name = "in PKTAP"};
    cursor_skip(&layers->octets, little_endian_at(layers->octets, 0));
    if (layers_enter(layers))
        read_link(layers, &inner);
}

void read_link(struct layers *layers, const struct frame *frame)
{
    struct cursor *octets = &layers->octets;
    unsigned type;
    switch (frame->link_type) {
    case LINK_ETHERNET:
        read_ethernet(layers);
        break;
    case LINK_NULL: /* the address family, in some host's byte order; IP's own version says as much */
    case LINK_LOOP:
        cursor_skip(octets, 4);
        read_ip(layers);
        break;
    case LINK_RAW:
    case LINK_IPV4:
    case LINK_IPV6:
        read_ip(layers);
        break;
    case LINK_SLL:
        cursor_skip(octets, 14);
        read_ethertype(layers, cursor_u16(octets));
        break;
    case LINK_SLL2:
        type = cursor_u16(octets);
        cursor_skip(octets, 18);
        read_ethertype(layers, type);
        break;
    case LINK_PPP_ETHER:
        read_ethertype(layers, 0x8864);
        break;
    case LINK_PPP:
    case LINK_PPP_HDLC:
        read_ppp(layers);
        break;
    case LINK_IEEE802_11:
        if (!decrypt_wifi(layers, frame))
            read_wifi(layers, false);
        break;
    case LINK_RADIOTAP:
        if (!decrypt_wifi(layers, frame))
            read_radiotap(layers);
        break;
    case LINK_EXPORTED_PDU:
        read_exported_pdu(layers);
        break;
    case LINK_NFLOG:
        read_nflog(layers);
        break;
    case LINK_PKTAP:
    case LINK_APPLE_PKTAP:
        if (is_pktap(*octets)) {
            read_pktap(layers);
            break;
        }
        G_GNUC_FALLTHROUGH;
    default:
        if (!decrypt_link(layers, frame) && !layers->unwrap->skipped[SKIP_LINK_TYPE]++)
            g_snprintf(layers->unwrap->unknown_link, sizeof layers->unwrap->unknown_link,
                       frame->link_type == LINK_UNKNOWN ? "%s" : "%s (%d)",
                       frame->link_name ? frame->link_name : "unnamed", frame->link_type);
    }
}

void read_ethernet(struct layers *layers)
{
    cursor_skip(&layers->octets, 12);
    read_ethertype(layers, cursor_u16(&layers->octets));
}

static bool is_vlan(uint64_t type)
{
    return type == 0x8100 || type == 0x88a8 || type == 0x9100;
}

bool looks_like_ethernet(struct cursor octets)
{
    uint64_t type = cursor_peek(octets, 12, 2), version = cursor_peek(octets, 14, 1) >> 4;
    return (type == ETHERTYPE_IPV4 && version == 4) || (type == ETHERTYPE_IPV6 && version == 6) ||
           is_vlan(type);
}

/* Nothing says what follows the last label: IP, or a pseudowire with or without its control word. The first
 * digit would tell (RFC 4385), if a MAC address could not start with 0, 4 or 6 as well. */
static void read_mpls(struct layers *layers)
{
    struct cursor *octets = &layers->octets;
    while (!(cursor_u32(octets) & 0x100) && !octets->overrun) {
    }
    unsigned digit = (unsigned)cursor_peek(*octets, 0, 1) >> 4;
    size_t ip_length = digit == 4 ? cursor_peek(*octets, 2, 2) : cursor_peek(*octets, 4, 2) + 40;
    bool ip_fits = cursor_left(octets) + layers->missing - ip_length <= LONGEST_TRAILER;
    bool bare = looks_like_ethernet(*octets);
    if ((digit == 4 || digit == 6) && (ip_fits || !bare)) {
        read_ip(layers);
        return;
    }
    if (digit == 0 && !bare)
        cursor_skip(octets, 4);
    read_ethernet(layers);
}

void read_ethertype(struct layers *layers, unsigned type)
{
    struct cursor *octets = &layers->octets;
    if (G_LIKELY(type == ETHERTYPE_IPV4 || type == ETHERTYPE_IPV6)) {
        read_ip(layers);
        return;
    }
    if (!layers_enter(layers))
        return;
    if (is_vlan(type)) {
        cursor_skip(octets, 2);
        read_ethertype(layers, cursor_u16(octets));
    } else if (type == 0x8847 || type == 0x8848) {
        read_mpls(layers);
    } else if (type == 0x8864) { /* PPPoE session */
        cursor_skip(octets, 6);
        read_ppp(layers);
    } else if (type == 0x880b) {
        read_ppp(layers);
    } else if (type == 0x6558) { /* a bridged frame */
        read_ethernet(layers);
    } else if (type <= LONGEST_802_3 && cursor_peek(*octets, 0, 3) == SNAP_HEADER) {
        cursor_skip(octets, 6);
        read_ethertype(layers, cursor_u16(octets));
    } else {
        layers_skip(layers, SKIP_NOT_IP);
    }
}

void read_ppp(struct layers *layers)
{
    struct cursor *octets = &layers->octets;
    if (cursor_peek(*octets, 0, 2) == 0xff03)
        cursor_skip(octets, 2);
    unsigned protocol = (unsigned)cursor_number(octets, cursor_peek(*octets, 0, 1) & 1 ? 1 : 2);
    if (protocol == 0x21 || protocol == 0x57)
        read_ip(layers);
    else
        layers_skip(layers, SKIP_NOT_IP);
}
