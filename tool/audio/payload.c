#include "audio/payload.h"

#define INVALID (-1)

/* Bits by frame type: TS 26.201 table 2 and TS 26.101 table 1a. RFC 4867 4.3.2 rules out the rest. */
static const int16_t frame_bits[][16] = {
    [CODEC_AMR_WB] = {132, 177, 253, 285, 317, 365, 397, 461, 477, 40, INVALID, INVALID, INVALID, INVALID, 0,
                      0},
    [CODEC_AMR] = {95, 103, 118, 134, 148, 159, 204, 244, 39, INVALID, INVALID, INVALID, INVALID, INVALID,
                   INVALID, 0},
};

/* RFC 3550 5.1 */
bool rtp_packet_read(struct cursor octets, struct rtp_packet *packet)
{
    uint8_t first = cursor_u8(&octets);
    packet->payload_type = cursor_u8(&octets) & 0x7f;
    packet->sequence = cursor_u16(&octets);
    packet->timestamp = cursor_u32(&octets);
    packet->ssrc = cursor_u32(&octets);
    cursor_skip(&octets, (size_t)4 * (first & 0x0f));
    if (first & 0x10) {
        cursor_skip(&octets, 2);
        cursor_skip(&octets, (size_t)4 * cursor_u16(&octets));
    }
    size_t left = cursor_left(&octets);
    size_t padding = first & 0x20 ? cursor_peek(octets, left - 1, 1) : 0;
    bool fits = !octets.overrun && padding <= left;
    packet->payload = cursor_take(&octets, fits ? left - padding : 0);
    return fits;
}

/* Up to eight bits; zeros beyond the end. */
static unsigned bits_at(struct cursor payload, unsigned first, unsigned count)
{
    uint64_t pair = cursor_peek(payload, first / 8, 1) << 8 | cursor_peek(payload, first / 8 + 1, 1);
    return (unsigned)(pair >> (16 - first % 8 - count)) & ((1u << count) - 1);
}

static unsigned after(unsigned bit, unsigned count, bool octet_aligned)
{
    return octet_aligned ? (bit + count + 7) / 8 * 8 : bit + count;
}

/* RFC 4867 4.3 and 4.4: a mode request, a table of contents, the frames. */
unsigned amr_payload_read(struct cursor payload, enum codec codec, bool octet_aligned,
                          struct amr_frame frames[AMR_MAX_FRAMES])
{
    unsigned bit = after(0, 4, octet_aligned), count = 0;
    for (bool more = true; more; bit = after(bit, 6, octet_aligned)) {
        unsigned entry = bits_at(payload, bit, 6), type = entry >> 1 & 0x0f;
        if (count == AMR_MAX_FRAMES || frame_bits[codec][type] == INVALID)
            return 0;
        frames[count++] = (struct amr_frame){.type = (uint8_t)type, .good = entry & 1};
        more = entry >> 5;
    }
    for (unsigned i = 0; i < count; i++) {
        frames[i].first_bit = (uint16_t)bit;
        bit = after(bit, (unsigned)frame_bits[codec][frames[i].type], octet_aligned);
    }
    return (bit + 7) / 8 == cursor_left(&payload) ? count : 0;
}

bool amr_is_silence_descriptor(enum codec codec, unsigned type)
{
    return type == (codec == CODEC_AMR_WB ? 9 : 8);
}

void amr_frame_store(struct cursor payload, enum codec codec, struct amr_frame frame,
                     uint8_t stored[AMR_MAX_STORED])
{
    /* The decoders ignore the quality bit, so a damaged frame goes to them as none. */
    unsigned type = frame.good ? frame.type : AMR_NO_DATA, bits = (unsigned)frame_bits[codec][type];
    memset(stored, 0, AMR_MAX_STORED);
    stored[0] = (uint8_t)(type << 3 | 1 << 2);
    for (unsigned bit = 0; bit < bits; bit += 8) {
        unsigned count = MIN(8, bits - bit);
        stored[1 + bit / 8] = (uint8_t)(bits_at(payload, frame.first_bit + bit, count) << (8 - count));
    }
}
