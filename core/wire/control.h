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

struct body_reader {
    struct mcptt_message *message;
    const struct application *application;
    const struct control_layout *layout;
    bool cut;                               /* by the capture, so that running out of octets is no fault */
    unsigned header_fields, header_defects; /* what each reading starts from */
    uint32_t met, good;                     /* sets of field IDs */
    enum misfit misfit;
    unsigned misfit_count; /* of fields, and of runs of zeros */
    bool well_formed;      /* some field was, beyond what chance gives */
};

/* Replaces any earlier reading. */
enum misfit body_read(struct body_reader *reader, struct cursor body, enum mcptt_dialect dialect);
/* Whether a whole body is very unlikely to be TS 24.380 in any dialect. */
MCPTT_RARE bool body_is_foreign(const struct application *application, struct cursor body);
