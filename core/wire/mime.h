/* Takes a SIP body apart: content codings and multiparts (RFC 2046 5.1). */
#pragma once

#include "wire/content_coding.h"
#include "wire/sip.h"

#define SIP_MAX_NESTING 4
#define SIP_MAX_CODINGS 4

/* What is wrong with the wrapping of a body, as opposed to what it says. */
enum body_fault {
    BODY_LENGTH_TOO_SMALL,
    BODY_LENGTH_TOO_LARGE,
    BODY_LENGTH_NO_NUMBER,
    BODY_RUNS_ON, /* into the next message of a stream */
    BODY_HAS_TRAILER,
    BODY_ENDS_EARLY,
    BODY_CODING_UNKNOWN,
    BODY_CODING_UNDECLARED,
    BODY_CODING_NOT_APPLIED,
    BODY_CODING_CORRUPT,
    BODY_CODING_CUT,
    BODY_TOO_LARGE,
    BODY_BOUNDARY_UNDECLARED,
    BODY_BOUNDARY_DIFFERS,
    BODY_BOUNDARY_ABSENT,
    BODY_BOUNDARY_IN_LINE,
    BODY_NOT_OPENED,
    BODY_NOT_CLOSED,
    BODY_FAULT_COUNT
};

#define BODY_FAULT(fault) (1U << (fault))

struct body_faults {
    unsigned found;  /* a BODY_FAULT() for each */
    char coding[24]; /* the unknown one, in letters, digits and hyphens */
};

enum mime_kind {
    MIME_OTHER,
    MIME_SDP,
    MIME_INFO,
    MIME_LIST,
    MIME_FRAGMENT,
    MIME_MESSAGE,
    MIME_PRESENCE,
    MIME_CONFERENCE,
    MIME_CONTACTS,
    MIME_LOCATION,
    MIME_SETTINGS,
    MIME_MULTIPART
};

struct mime_part {
    struct mcptt_span type, text;
    unsigned nesting;
    bool last; /* only Content-Length says where it ends */
    bool cut;  /* its end may be missing, and a fault says why */
};

struct mime_reader {
    /* Is given each part that is of a known kind and no multipart, without its content coding. */
    void (*take)(struct mime_reader *reader, enum mime_kind kind, struct mime_part part);
    struct body_faults *faults;
    bool takes_other; /* `take` is given the parts of MIME_OTHER too */
    struct inflater inflater;
};

/* `headers` are those of the part, or NULL. */
void mime_read(struct mime_reader *reader, const struct sip_headers *headers, struct mime_part part);
/* For a part that has no type, or a false one. False if the text does not show what it is. */
bool mime_read_untyped(struct mime_reader *reader, struct mime_part part);
/* Without a type, the boundary is taken from the text. */
void mime_read_multipart(struct mime_reader *reader, struct mime_part whole);
/* Notes BODY_RUNS_ON if `rest`, which follows the content of a part, is the start of a SIP message. */
bool mime_runs_on(struct mime_reader *reader, struct mime_part part, struct mcptt_span rest);

static inline void mime_fault(struct mime_reader *reader, enum body_fault fault)
{
    reader->faults->found |= BODY_FAULT(fault);
}
