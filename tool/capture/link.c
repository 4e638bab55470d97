/* Link layers, and the thin layers between them and IP. */
#include "capture/unwrap.h"
#include "decrypt/decrypt.h"

#define ETHERTYPE_IPV4 0x0800
#define ETHERTYPE_IPV6 0x86dd
#define LONGEST_802_3 1500
#define LONGEST_TRAILER 18 /* a short frame's padding, and the FCS */
#define SNAP_HEADER 0xaaaa03

void unwrap_init(struct unwrap *unwrap, struct mcptt_analyser *analyser)
{
    *unwrap = (struct unwrap){.analyser = analyser, .fragments = fragments_new(), .streams = streams_new()};
}

void unwrap_finish(struct unwrap *unwrap)
{
    fragments_expire(unwrap, MCPTT_NEVER);
    fragments_free(unwrap->fragments);
    streams_free(unwrap);
}

void unwrap_frame(struct unwrap *unwrap, const struct frame *frame)
{
    if (G_UNLIKELY(unwrap->fragments_pending))
        fragments_expire(unwrap, frame->time);
    if (G_LIKELY(frame->time || frame->link_type != LINK_NO_PACKET))
        mcptt_analyser_tick(unwrap->analyser, frame->time);
    if (G_UNLIKELY(!frame->captured))
        return;
    struct layers layers;
    layers.unwrap = unwrap;
    layers.octets = cursor_over(frame->octets, frame->captured);
    layers.missing = frame->length > frame->captured ? frame->length - frame->captured : 0;
    layers.depth = 0;
    layers.time = frame->time;
    layers.datagram.frame = frame->id;
    if (G_UNLIKELY(layers.missing)) {
        unwrap->cut_frames++;
        unwrap->longest_cut = MAX(unwrap->longest_cut, frame->captured);
    }
    read_link(&layers, frame);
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

static bool looks_like_ethernet(struct cursor octets)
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
