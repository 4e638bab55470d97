/* As much of SDP (RFC 4566; TS 24.380 14) as sessions need. */
#pragma once

#include "mcptt/speech.h"

#define SDP_MAX_CANDIDATES 4
#define SDP_MAX_FORMATS 8 /* payload types; further ones have no name */
#define SDP_MAX_FURTHER 4 /* m-lines of speech or control after the first of each */

struct sdp_stream {
    struct mcptt_endpoint endpoint; /* port 0: absent or refused */
    uint8_t candidate_count;
    struct mcptt_endpoint *candidates; /* of ICE, other than the default */
};

struct sdp_line {
    struct mcptt_endpoint endpoint;
    uint8_t number; /* of the m-line, from 1 */
    bool control;
};

struct sdp {
    struct sdp_stream audio, control;
    struct sdp_line *further;
    struct mcptt_speech_format *formats;
    uint8_t further_count, format_count;
    bool present;
    bool secure; /* its speech is SRTP, by the profile; keys alone may be for control, or go unused */
    bool ice, amr_wb;
    bool implicit_request, granted, no_floor_control;
    bool has_floor_ssrc;
    uint32_t floor_ssrc;
    uint32_t audio_lines, control_lines; /* bit n: m-line n, from 1, is of that kind and in use */
};

/* Where the lists of an SDP lie until it is copied. */
struct sdp_lists {
    struct mcptt_endpoint audio_candidates[SDP_MAX_CANDIDATES], control_candidates[SDP_MAX_CANDIDATES];
    struct sdp_line further[SDP_MAX_FURTHER];
    struct mcptt_speech_format formats[SDP_MAX_FORMATS];
};

/* Also reads NIST's form, whose lines end in ';'. */
void sdp_parse(struct mcptt_span text, struct sdp *sdp, struct sdp_lists *lists);
/* One allocation of sdp_size() octets, with its lists. */
struct sdp *sdp_copy(const struct sdp *sdp);
/* 0 for NULL. */
size_t sdp_size(const struct sdp *sdp);
/* What a payload type means: by the receiver's SDP (RFC 3264 5.1), else the sender's, else RFC 3551. */
struct mcptt_speech_format sdp_format(const struct sdp *receiver, const struct sdp *sender,
                                      unsigned payload_type);
/* Where the stream of that m-line is received; no address or port if there is none. */
struct mcptt_endpoint sdp_line_endpoint(const struct sdp *sdp, unsigned number);
/* The number of the m-line of that kind with this port, or 0. */
unsigned sdp_line_at(const struct sdp *sdp, bool control, uint16_t port);
/* Whether both have their streams received in the same places. */
bool sdp_same_endpoints(const struct sdp *one, const struct sdp *other);
