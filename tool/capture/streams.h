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

struct stream {
    struct stream_key {
        struct mcptt_endpoint src, dst;
    } key;
    GList link;
    mcptt_time touched;
    int64_t position; /* of the latest piece */
    bool has_sip;
    GQueue runs; /* in order */
};

struct streams {
    GHashTable *by_key;
    GQueue by_age; /* the longest idle first */
    size_t memory;
};

/* NULL if there is none and `add` is false. */
struct stream *stream_get(struct layers *layers, bool add);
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
