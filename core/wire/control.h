/* The header of an RTCP APP packet, and its fields read under one dialect. */
#pragma once

#include "wire/message.h"

#define RTCP_APP 204

/* Returns the layout of the subtype, or NULL. */
const struct control_layout *control_read_header(struct mcptt_message *message,
                                                 const struct application *application,
                                                 struct cursor *packet);

/* The worst thing that a reading met. */
enum misfit { FITS, SURPLUS_ZEROS, BAD_VALUE, BAD_PADDING, OVERRUN };

/* A bit for every field ID there can be. */
struct id_set {
    uint64_t words[(UINT8_MAX + 1) / 64];
};

static inline void id_set_add(struct id_set *set, uint8_t id)
{
    set->words[id / 64] |= UINT64_C(1) << id % 64;
}

static inline bool id_set_has(const struct id_set *set, uint8_t id)
{
    return set->words[id / 64] >> id % 64 & 1;
}

static inline bool id_set_is_empty(const struct id_set *set)
{
    return memcmp(set, &(struct id_set){{0}}, sizeof *set) == 0;
}

struct body_reader {
    struct mcptt_message *message;
    const struct application *application;
    const struct control_layout *layout;
    bool cut;                               /* by the capture, so that running out of octets is no fault */
    unsigned header_fields, header_defects; /* what each reading starts from */
    struct id_set met, good;
    enum misfit misfit;
    unsigned misfit_count; /* of fields, and of runs of zeros */
    bool well_formed;      /* some field was, beyond what chance gives */
};

/* Replaces any earlier reading. */
enum misfit body_read(struct body_reader *reader, struct cursor body, enum mcptt_dialect dialect);
/* Whether a whole body is very unlikely to be TS 24.380 in any dialect. */
MCPTT_RARE bool body_is_foreign(const struct application *application, struct cursor body);
