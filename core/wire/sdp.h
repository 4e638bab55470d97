/* As much of SDP (RFC 4566; TS 24.380 14) as sessions need. */
#pragma once

#include "mcptt/base.h"

#define SDP_MAX_CANDIDATES 4

struct sdp_stream {
    struct mcptt_endpoint endpoint; /* port 0: absent or refused */
    unsigned candidate_count;
    struct mcptt_endpoint candidates[SDP_MAX_CANDIDATES]; /* of ICE, other than the default */
};

struct sdp {
    bool present;
    struct sdp_stream audio, control;
    uint32_t audio_lines, control_lines; /* bit n: m-line n, from 1, is of that kind and in use */
    bool ice, amr_wb;
    bool implicit_request, granted, no_floor_control;
    bool has_floor_ssrc;
    uint32_t floor_ssrc;
};

/* Also reads NIST's form, whose lines end in ';'. */
void sdp_parse(struct mcptt_span text, struct sdp *sdp);
