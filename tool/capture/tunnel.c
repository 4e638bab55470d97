/* GRE and ERSPAN, GTP-U, VXLAN, Geneve, TZSP, a modem's log, and ESP with NULL encryption. */
#include "capture/streams.h"
#include "decrypt/decrypt.h"

#define GTP_U_PORT 2152
#define NAT_TRAVERSAL_PORT 4500
#define VXLAN_PORT 4789
#define LINUX_VXLAN_PORT 8472
#define GENEVE_PORT 6081
#define TZSP_PORT 37008
#define G_PDU 0xff

enum { GRE_CHECKSUM = 0x8000, GRE_KEY = 0x2000, GRE_SEQUENCE = 0x1000, GRE_ACKNOWLEDGEMENT = 0x0080 };
enum { TZSP_ETHERNET = 1, TZSP_WIFI = 18 };
enum { TZSP_PADDING, TZSP_END };
enum { ERSPAN_II = 0x88be, ERSPAN_III = 0x22eb };

static void read_erspan_iii(struct layers *layers)
{
    unsigned flags = (unsigned)cursor_peek(layers->octets, 10, 2);
    cursor_skip(&layers->octets, flags & 1 ? 20 : 12); /* with a platform's subheader, or without */
    if ((flags >> 10 & 0x1f) == 2)
        read_ip(layers);
    else
        read_ethernet(layers);
}

void read_gre(struct layers *layers)
{
    static const unsigned optional[] = {GRE_CHECKSUM, GRE_KEY, GRE_SEQUENCE, GRE_ACKNOWLEDGEMENT};
    struct cursor *octets = &layers->octets;
    unsigned flags = cursor_u16(octets), type = cursor_u16(octets);
    for (size_t i = 0; i < G_N_ELEMENTS(optional); i++)
        cursor_skip(octets, flags & optional[i] ? 4 : 0);
    if (!layers_enter(layers))
        return;
    if (type == ERSPAN_II) {
        cursor_skip(octets, flags & GRE_SEQUENCE ? 8 : 0); /* type I has no header */
        read_ethernet(layers);
    } else if (type == ERSPAN_III) {
        read_erspan_iii(layers);
    } else {
        read_ethertype(layers, type);
    }
}

/* TS 29.281 5. */
static bool read_gtp_u(struct layers *layers)
{
    struct cursor *octets = &layers->octets;
    unsigned flags = (unsigned)cursor_peek(*octets, 0, 1);
    if (flags >> 4 != 3 || cursor_peek(*octets, 1, 1) != G_PDU)
        return false;
    cursor_skip(octets, 8);
    unsigned extension = flags & 7 ? cursor_u32(octets) & 0xff : 0;
    while (flags & 4 && extension && !octets->overrun) {
        size_t length = (size_t)cursor_u8(octets) * 4;
        cursor_skip(octets, length ? length - 2 : SIZE_MAX);
        extension = cursor_u8(octets);
    }
    read_ip(layers);
    return true;
}

static bool uses_port(const struct layers *layers, uint16_t port)
{
    return layers->datagram.dst.port == port || layers->datagram.src.port == port;
}

/* RFC 8926 3.4. */
static bool read_geneve(struct layers *layers)
{
    unsigned first = (unsigned)cursor_peek(layers->octets, 0, 1),
             type = (unsigned)cursor_peek(layers->octets, 2, 2);
    if (first >> 6 || (type != 0x6558 && type != 0x0800 && type != 0x86dd))
        return false;
    cursor_skip(&layers->octets, 8 + (size_t)first * 4);
    read_ethertype(layers, type);
    return true;
}

/* Version 1, a packet received or sent, its link, and tags. Off its port, only if IP in Ethernet follows. */
static bool read_tzsp(struct layers *layers)
{
    struct cursor rest = layers->octets;
    unsigned type = cursor_u16(&rest), link = cursor_u16(&rest);
    if (type >> 1 != 0x80 || (link != TZSP_ETHERNET && link != TZSP_WIFI))
        return false;
    for (unsigned tag; (tag = cursor_u8(&rest)) != TZSP_END && !rest.overrun;)
        cursor_skip(&rest, tag == TZSP_PADDING ? 0 : cursor_u8(&rest));
    if (!uses_port(layers, TZSP_PORT) && !(link == TZSP_ETHERNET && looks_like_ethernet(rest)))
        return false;
    layers->octets = rest;
    if (link == TZSP_ETHERNET)
        read_ethernet(layers);
    else
        read_wifi(layers, false);
    return true;
}

/* Tools that convert a modem's diagnostic log put each IP packet of its user plane in UDP. */
static bool read_modem_log(struct layers *layers)
{
    struct cursor octets = layers->octets;
    uint64_t version = cursor_peek(octets, 0, 1) >> 4;
    if (!(version == 4 && cursor_peek(octets, 2, 2) >= cursor_left(&octets) &&
          cursor_peek(octets, 0, 1) == 0x45) &&
        !(version == 6 && cursor_peek(octets, 4, 2) + 40 >= cursor_left(&octets)))
        return false;
    layers->unwrap->modem_packets++;
    read_ip(layers);
    return true;
}

static bool read_clear_esp(struct layers *layers);

/* Anything may use the port of ESP in UDP. IKE there starts with four zeros (RFC 3948 2.2). An SPI may look
 * like the start of RTP, which it is if a session takes it. */
static G_GNUC_NO_INLINE bool read_esp_in_udp(struct layers *layers)
{
    struct cursor octets = layers->octets;
    size_t length = cursor_left(&octets);
    if (length < 32 || !cursor_peek(octets, 0, 4) || looks_like_text(octets) ||
        mcptt_is_stun(octets.at, length))
        return false;
    if (cursor_peek(octets, 0, 1) >> 6 == 2) {
        if (read_clear_esp(layers))
            return true;
        const struct mcptt_totals *totals = mcptt_analyser_totals(layers->unwrap->analyser);
        uint64_t foreign = totals->foreign_rtp;
        layers_deliver(layers);
        if (totals->foreign_rtp == foreign)
            return true;
        layers->unwrap->esp_like_rtp++;
    }
    read_esp(layers);
    return true;
}

bool read_udp_tunnel(struct layers *layers)
{
    struct cursor *octets = &layers->octets;
    uint16_t port = layers->datagram.dst.port;
    if (uses_port(layers, GTP_U_PORT))
        return read_gtp_u(layers);
    if ((port == VXLAN_PORT || port == LINUX_VXLAN_PORT) && (cursor_peek(*octets, 0, 1) & 0x7f) == 0x08) {
        cursor_skip(octets, 8);
        read_ethernet(layers);
        return true;
    }
    if (uses_port(layers, NAT_TRAVERSAL_PORT))
        return read_esp_in_udp(layers);
    if (G_UNLIKELY(cursor_peek(*octets, 0, 1) >> 7 == 0) &&
        ((port == GENEVE_PORT && read_geneve(layers)) || (port == MODEM_LOG_PORT && read_modem_log(layers)) ||
         read_tzsp(layers)))
        return true;
    return G_UNLIKELY(layers->unwrap->offers_udp) && decrypt_udp(layers);
}

/* Ciphertext passes this about once in a million packets, and then fails in the next layer. */
bool esp_is_plausible(struct cursor payload, unsigned protocol)
{
    size_t length = cursor_left(&payload);
    switch (protocol) {
    case PROTOCOL_UDP:
        return cursor_peek(payload, 4, 2) == length;
    case PROTOCOL_TCP:
        return length >= 20 && (cursor_peek(payload, 12, 1) & 0xe) == 0 &&
               cursor_peek(payload, 12, 1) >> 4 >= 5 && !cursor_peek(payload, 18, 2);
    case PROTOCOL_IPV4:
        return cursor_peek(payload, 0, 1) >> 4 == 4 && cursor_peek(payload, 2, 2) == length;
    case PROTOCOL_IPV6:
        return cursor_peek(payload, 0, 1) >> 4 == 6 && cursor_peek(payload, 4, 2) + 40 == length;
    default:
        return false;
    }
}

/* RFC 4303 2.4 counts up from 1; some senders pad with zeros. */
static bool is_padding(struct cursor padding)
{
    if (cursor_all_zero(padding))
        return true;
    for (unsigned count = 1; cursor_left(&padding); count++)
        if (cursor_u8(&padding) != count)
            return false;
    return true;
}

/* Narrows to the payload and returns its protocol, if the packet fits those lengths of IV and check value. */
static int open_esp(struct cursor *octets, size_t iv, size_t check)
{
    struct cursor rest = *octets;
    cursor_skip(&rest, 8 + iv);
    if (cursor_left(&rest) < check + 2)
        return -1;
    size_t end = cursor_left(&rest) - check - 2, padding = cursor_peek(rest, end, 1);
    unsigned protocol = (unsigned)cursor_peek(rest, end + 1, 1);
    if (padding > end)
        return -1;
    struct cursor payload = cursor_take(&rest, end - padding);
    if (!is_padding(cursor_take(&rest, padding)) || !esp_is_plausible(payload, protocol))
        return -1;
    *octets = payload;
    return (int)protocol;
}

/* Nothing in the packet names its algorithms, so try each length of check value (RFC 5879). A wrong length
 * fits now and then by chance, so the one that fitted last goes first. */
static bool read_clear_esp(struct layers *layers)
{
    static const struct {
        size_t iv, check;
    } forms[] = {{0, 12}, {0, 16}, {0, 24}, {0, 32}, {8, 16}, {0, 0}};
    for (size_t i = 0; i < G_N_ELEMENTS(forms) && !layers->missing; i++) {
        size_t form = (layers->unwrap->esp_form + i) % G_N_ELEMENTS(forms);
        int protocol = open_esp(&layers->octets, forms[form].iv, forms[form].check);
        if (protocol < 0)
            continue;
        layers->unwrap->esp_form = form;
        if (layers_enter(layers))
            read_transport(layers, (unsigned)protocol);
        return true;
    }
    return false;
}

void read_esp(struct layers *layers)
{
    if (!decrypt_esp(layers) && !read_clear_esp(layers))
        layers_skip(layers, layers->missing ? SKIP_CUT_HEADER : SKIP_ESP);
}
