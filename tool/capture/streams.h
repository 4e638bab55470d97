/* One direction of a TCP connection or SCTP association, shared by the two reassemblers. */
#pragma once

#include "capture/unwrap.h"

/* Consecutive octets of a TCP stream, or one chunk of SCTP. */
struct run {
    int64_t start, end; /* on a scale that does not wrap */
    GByteArray
        *octets;      /* NULL once they have been read: they are remembered so as to know a retransmission */
    GArray *parts;    /* of struct run_part */
    size_t wanted;    /* the length at which its first message will be whole, if known */
    bool first, last; /* of an SCTP message */
};

struct run_part {
    int64_t start, end;
    mcptt_frame frame;
};

struct stream;

/* The first message in some octets of a stream, with whatever frames it. */
struct unit {
    size_t start; /* the octets' length if there is none */
    size_t size;  /* 0 until known */
};

/* A way other than Content-Length in which a TCP stream keeps its SIP messages apart. */
struct framing {
    bool (*starts)(struct cursor octets); /* surely, with a unit of this framing */
    /* With `aligned`, the octets follow a unit that has been read. */
    struct unit (*find)(struct stream *stream, struct cursor octets, bool aligned);
    void (*read)(struct layers *unit, struct stream *stream);
};

extern const struct framing websocket_framing, hep_framing;

struct stream {
    struct stream_key {
        struct mcptt_endpoint src, dst;
        uint16_t exported; /* such PDUs may stand beside the capture that they came from */
    } key;
    GList link;
    mcptt_time touched;
    int64_t position; /* of the latest piece */
    bool has_sip;
    const struct framing *framing;     /* NULL for plain SIP */
    struct decompressor *decompressor; /* of a WebSocket, or NULL */
    GQueue runs;                       /* in order */
};

struct streams {
    GHashTable *by_key;
    GQueue by_age; /* the longest idle first */
    size_t memory;
};

/* NULL if there is none and `add` is false. */
struct stream *stream_get(struct layers *layers, bool add);
struct stream *stream_get_exported(struct layers *layers, bool add);
/* The other direction, or NULL. */
struct stream *stream_reverse(const struct streams *streams, const struct stream *stream);
void stream_forget(struct unwrap *unwrap, struct stream *stream);
/* The place of a 32-bit number on the stream's scale. */
int64_t stream_place(struct stream *stream, uint32_t number);
/* Inserts before `next`, which may be NULL. A run with no octets counts as read. */
GList *run_insert(struct streams *streams, struct stream *stream, GList *next, struct run_part part,
                  struct cursor octets);
/* Marks the run as read. */
void run_release(struct streams *streams, struct run *run);
void run_remove(struct streams *streams, struct stream *stream, GList *link);
/* Keeps a stream within its limits, at the cost of its oldest pieces. */
void stream_trim(struct unwrap *unwrap, struct stream *stream);
/* Whether the octets could be part of a SIP message's head. */
bool looks_like_text(struct cursor octets);

/* The length of the HEP packet that the octets start with, or 0 until known. */
size_t hep_length(struct cursor octets);

/* ---- sip_text.c ---- */

/* Whether the octets start as a start line does; they need not hold all of it. */
bool starts_like_sip(struct cursor octets);
/* In either case. */
bool mentions(struct cursor text, const char *word);
/* Of the first such header of SIP or HTTP; empty if there is none. `compact` may be NULL. */
struct cursor header_value(struct cursor head, const char *name, const char *compact);
/* Whether `reply` is a response to that request, or the ACK for that response. */
bool sip_answers(struct cursor reply, struct cursor message);
/* Where the run's first message ends: as declared, unless what stands before or after that point disproves
 * it. */
size_t sip_true_length(const struct run *run, size_t declared);

/* ---- decompressor.c ---- */

#define DECOMPRESSOR_MEMORY ((size_t)40 * 1024)

/* For zlib and gzip, or else for raw deflate. */
struct decompressor *decompressor_new(bool with_header);
/* NULL, from then on, if the octets are damaged or inflate to more than a SIP message may have. */
GByteArray *decompressor_run(struct decompressor *decompressor, struct cursor octets);
/* Whether it was the length that stopped it. */
bool decompressor_met_limit(const struct decompressor *decompressor);
void decompressor_free(struct decompressor *decompressor);
