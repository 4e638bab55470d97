/* Finds the speech frames in an RTP packet. */
#pragma once

#include "mcptt/cursor.h"

enum codec { CODEC_AMR_WB, CODEC_AMR, CODEC_PCMU, CODEC_PCMA, CODEC_COUNT };

#define AMR_NO_DATA 15
#define AMR_MAX_FRAMES 64 /* in a packet */
#define AMR_MAX_STORED 61 /* octets of a frame in the storage format */

struct rtp_packet {
    uint8_t payload_type;
    uint16_t sequence;
    uint32_t timestamp, ssrc;
    struct cursor payload;
};

/* False if the CSRCs, the extension or the padding do not fit. The header's numbers are set all the same. */
bool rtp_packet_read(struct cursor octets, struct rtp_packet *packet);

struct amr_frame {
    uint8_t type;
    bool good;
    uint16_t first_bit; /* within the payload */
};

/* Returns the number of frames, or 0 unless their types are valid and their lengths add up to the payload's.
 */
unsigned amr_payload_read(struct cursor payload, enum codec codec, bool octet_aligned,
                          struct amr_frame frames[AMR_MAX_FRAMES]);
bool amr_is_silence_descriptor(enum codec codec, unsigned type);
/* The frame in the storage format of RFC 4867 5.3, which decoders take. */
void amr_frame_store(struct cursor payload, enum codec codec, struct amr_frame frame,
                     uint8_t stored[AMR_MAX_STORED]);
