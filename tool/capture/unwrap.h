/* From frames to datagrams: link layers, tunnels and reassembly. */
#pragma once

#include "capture/source.h"
#include "mcptt/cursor.h"

#define MAX_LAYERS 32
#define MAX_FRAGMENT_MEMORY ((size_t)16 * 1024 * 1024)
#define MAX_STREAM_MEMORY ((size_t)16 * 1024 * 1024)
#define BUSIEST_PORTS 5
#define MODEM_LOG_PORT 47290
#define MAX_STREAMS 100000
#define MAX_PIECES 512 /* held apart for one stream; also the segments of one long message */

/* Why something gave no datagram. The first few count frames of no concern to us. */
enum skip {
    SKIP_NOT_IP,
    SKIP_OTHER_IP,
    SKIP_OTHER_TCP,
    SKIP_OTHER_HEP,
    SKIP_ICMP,
    SKIP_SIGCOMP,
    SKIP_TLS,
    SKIP_ESP,
    SKIP_WIFI_PROTECTED,
    SKIP_LINK_TYPE,
    SKIP_BAD_HEADER,
    SKIP_CUT_HEADER,
    SKIP_FRAGMENTS,
    SKIP_STREAM_GAP,
    SKIP_TCP_REPEAT,
    SKIP_TOO_DEEP,
    SKIP_TOO_LONG,
    SKIP_NO_MEMORY,
    SKIP_COUNT
};

/* `part` helped to make up what was completed in `frame`. */
typedef void part_sink(mcptt_frame frame, mcptt_frame part, void *context);

struct busy_port {
    uint64_t count;
    unsigned port;
};

struct unwrap {
    struct mcptt_analyser *analyser;
    struct fragments *fragments;
    struct streams *streams;
    struct decrypt *decrypt; /* may be NULL */
    bool fragments_pending;
    bool offers_udp;    /* to Wireshark, which may know it as a tunnel */
    part_sink *on_part; /* may be NULL */
    void *context;
    uint64_t skipped[SKIP_COUNT];
    uint64_t cut_frames, first_fragments_only;
    uint64_t modem_packets;
    uint64_t esp_like_rtp;                   /* which the analyser has counted as RTP of no session */
    uint64_t *port_counts;                   /* of UDP datagrams by destination port, or NULL */
    struct busy_port busiest[BUSIEST_PORTS]; /* after unwrap_finish(); unused ones have no count */
    bool counting_ports;
    bool ticked;           /* for the present frame */
    mcptt_time feed_delay; /* of the latest HEP packet behind its message */
    size_t longest_cut, esp_form;
    char unknown_link[80];
};

/* What the layers so far have said of a packet. Each layer narrows `octets` to its payload. */
struct layers {
    struct unwrap *unwrap;
    struct cursor octets;
    size_t missing; /* beyond the end of `octets`, by the capture's doing */
    unsigned depth;
    uint32_t acknowledged; /* by a TCP segment */
    mcptt_time time;
    struct mcptt_datagram datagram;
};

void unwrap_init(struct unwrap *unwrap, struct mcptt_analyser *analyser);
void unwrap_frame(struct unwrap *unwrap, const struct frame *frame);
/* The capture's clock has run on to that time without a frame. */
void unwrap_silence(struct unwrap *unwrap, mcptt_time time);
/* Gives up on whatever is still incomplete, and frees it. */
void unwrap_finish(struct unwrap *unwrap);

/* ---- Between the layers ---- */

enum {
    PROTOCOL_ICMP = 1,
    PROTOCOL_IPV4 = 4,
    PROTOCOL_TCP = 6,
    PROTOCOL_UDP = 17,
    PROTOCOL_IPV6 = 41,
    PROTOCOL_GRE = 47,
    PROTOCOL_ESP = 50,
    PROTOCOL_ICMPV6 = 58,
    PROTOCOL_SCTP = 132
};

static inline void layers_skip(struct layers *layers, enum skip reason)
{
    layers->unwrap->skipped[reason]++;
}

/* After reading a header: false, and counted, if it was not all there or is nested too deep. */
static inline bool layers_enter(struct layers *layers)
{
    if (G_UNLIKELY(layers->octets.overrun || ++layers->depth > MAX_LAYERS)) {
        layers_skip(layers, !layers->octets.overrun ? SKIP_TOO_DEEP
                            : layers->missing       ? SKIP_CUT_HEADER
                                                    : SKIP_BAD_HEADER);
        return false;
    }
    return true;
}

/* Narrows to the payload that a header says it has, which drops padding and any FCS. */
static inline void layers_limit(struct layers *layers, size_t length)
{
    size_t left = cursor_left(&layers->octets);
    layers->missing = length > left ? length - left : 0;
    cursor_limit(&layers->octets, length);
}

static inline void layers_depend(const struct layers *layers, mcptt_frame part)
{
    if (layers->unwrap->on_part && part != layers->datagram.frame)
        layers->unwrap->on_part(layers->datagram.frame, part, layers->unwrap->context);
}

/* The clock is set only now, since a packet may bring a time of its own. */
static inline void layers_tick(const struct layers *layers)
{
    layers->unwrap->ticked = true;
    mcptt_analyser_tick(layers->unwrap->analyser, layers->time);
}

static inline void layers_deliver(struct layers *layers)
{
    layers_tick(layers);
    layers->datagram.octets = layers->octets.at;
    layers->datagram.length = cursor_left(&layers->octets);
    layers->datagram.missing = layers->missing;
    mcptt_analyser_feed(layers->unwrap->analyser, &layers->datagram);
}

void read_link(struct layers *layers, const struct frame *frame);
void read_ethernet(struct layers *layers);
void read_ethertype(struct layers *layers, unsigned type);
void read_ppp(struct layers *layers);
void read_wifi(struct layers *layers, bool padded);
void read_radiotap(struct layers *layers);
void read_exported_pdu(struct layers *layers);
void read_ip(struct layers *layers);
void read_transport(struct layers *layers, unsigned protocol);
void read_gre(struct layers *layers);
void read_esp(struct layers *layers);
/* Whether an ESP payload looks like that protocol's, not like ciphertext. */
bool esp_is_plausible(struct cursor payload, unsigned protocol);
/* False if the UDP payload is no tunnel. */
bool read_udp_tunnel(struct layers *layers);
void read_udp_payload(struct layers *layers);
/* Fills in `busiest`, and frees the counts. */
void rank_ports(struct unwrap *unwrap);
bool is_sigcomp(const struct layers *layers);
bool hep_starts(struct cursor octets);
void read_hep(struct layers *layers);
bool looks_like_ethernet(struct cursor octets);
void read_tcp(struct layers *layers);
void read_sctp(struct layers *layers);

struct fragment {
    uint32_t id;
    unsigned protocol;
    size_t offset;
    bool more;
};

struct fragments *fragments_new(void);
void fragments_add(struct layers *layers, struct fragment fragment);
/* Reads what there is of datagrams that have waited too long. MCPTT_NEVER gives up on all. */
void fragments_expire(struct unwrap *unwrap, mcptt_time now);
/* A reply shows that its request was whole, so the rest of that will not come any more. */
void fragments_note_reply(struct layers *reply);
void fragments_free(struct fragments *fragments);

struct streams *streams_new(void);
/* Adds the layers' payload to its direction of a byte stream, at that sequence number. */
void streams_add(struct layers *layers, uint32_t sequence, bool restart);
/* The same for a stream whose pieces come in order, as exported PDUs do. */
void streams_append(struct layers *layers);
/* One piece of an SCTP user message. */
void streams_add_chunk(struct layers *layers, uint32_t tsn, bool first, bool last);
void streams_free(struct unwrap *unwrap);
