/* IEEE 802.11 data frames, and the radiotap header before them. */
#include "capture/unwrap.h"

#define RADIOTAP_TSFT 0x1
#define RADIOTAP_FLAGS 0x2
#define RADIOTAP_MORE 0x80000000
#define FLAG_PADDED 0x20
#define AS_802_3 0 /* as an Ethertype: an LLC header follows */

void read_radiotap(struct layers *layers)
{
    size_t length = GUINT16_SWAP_LE_BE((uint16_t)cursor_peek(layers->octets, 2, 2));
    struct cursor header = cursor_take(&layers->octets, length);
    uint32_t present = GUINT32_SWAP_LE_BE((uint32_t)cursor_peek(header, 4, 4));
    size_t offset = 8;
    for (uint32_t word = present; word & RADIOTAP_MORE; offset += 4)
        word = GUINT32_SWAP_LE_BE((uint32_t)cursor_peek(header, offset, 4));
    if (present & RADIOTAP_TSFT)
        offset += -offset % 8 + 8;
    read_wifi(layers, present & RADIOTAP_FLAGS && cursor_peek(header, offset, 1) & FLAG_PADDED);
}

/* An A-MSDU: frames like 802.3's, each padded to four octets. */
static void read_aggregate(struct layers *layers)
{
    while (cursor_left(&layers->octets) > 14) {
        size_t length = cursor_peek(layers->octets, 12, 2);
        struct layers inner = *layers;
        cursor_skip(&inner.octets, 14);
        layers_limit(&inner, length);
        read_ethertype(&inner, AS_802_3);
        cursor_skip(&layers->octets, 14 + length + -(14 + length) % 4);
    }
}

void read_wifi(struct layers *layers, bool padded)
{
    struct cursor *octets = &layers->octets;
    unsigned kind = (unsigned)cursor_peek(*octets, 0, 1), flags = (unsigned)cursor_peek(*octets, 1, 1);
    bool data = (kind & 0x4c) == 0x08, qos = kind & 0x80, four_addresses = (flags & 3) == 3;
    if (!data || flags & 0x40) {
        layers_skip(layers, data ? SKIP_WIFI_PROTECTED : SKIP_NOT_IP);
        return;
    }
    size_t length = four_addresses ? 30 : 24;
    bool aggregate = qos && cursor_peek(*octets, length, 1) & 0x80;
    if (qos)
        length += flags & 0x80 ? 6 : 2; /* with the order bit, an HT Control follows */
    cursor_skip(octets, padded ? length + -length % 4 : length);
    if (aggregate)
        read_aggregate(layers);
    else
        read_ethertype(layers, AS_802_3);
}
