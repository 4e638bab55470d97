/* Frames from one file or interface. */
#pragma once

#include "mcptt.h"

#include <stdio.h>

/* LINKTYPE_ values of tcpdump.org's registry. */
enum link_type {
    LINK_UNKNOWN = -1,
    LINK_NULL = 0,
    LINK_ETHERNET = 1,
    LINK_PPP = 9,
    LINK_PPP_HDLC = 50,
    LINK_PPP_ETHER = 51,
    LINK_RAW = 101,
    LINK_IEEE802_11 = 105,
    LINK_LOOP = 108,
    LINK_SLL = 113,
    LINK_RADIOTAP = 127,
    LINK_APPLE_PKTAP = 149, /* "user 2" elsewhere */
    LINK_IPV4 = 228,
    LINK_IPV6 = 229,
    LINK_NFLOG = 239,
    LINK_EXPORTED_PDU = 252,
    LINK_PKTAP = 258,
    LINK_SLL2 = 276,
    LINK_NO_PACKET = -2, /* a record that Wireshark numbers although it holds no packet */
};

/* What Wireshark's dissectors need beside the octets of a frame that libwiretap has read. */
struct wiretap_origin {
    const void *packet_header;
    int file_type;
};

/* Systems have written their own DLT_RAW into files: 14 on OpenBSD and BSD/OS, 12 on the others. */
static inline int link_type_from(int number)
{
    return number == 12 || number == 14 ? LINK_RAW : number;
}

struct frame {
    mcptt_frame id;
    mcptt_time time;
    int link_type;
    const char *link_name; /* if the type is not one of the above */
    const uint8_t *octets; /* valid until the source's next frame */
    size_t captured, length;
    const struct wiretap_origin *origin; /* or NULL */
};

enum read_result { READ_FRAME, READ_END, READ_DAMAGED, READ_IDLE };

struct source {
    /* Fills in all but the frame's id. READ_IDLE sets just the time: how far the capture's clock has run
     * in silence, or 0 if that is not known. */
    enum read_result (*read)(struct source *source, struct frame *frame);
    int64_t (*position)(struct source *source); /* in the file, in octets */
    void (*close)(struct source *source);
    bool alone; /* nothing is merged with it; only then may a pipe give READ_IDLE or be live */
    bool live;  /* its packets are of the present; known from its first frame on */
    char error[256];
    uint64_t dropped; /* by a live capture; known at its end */
};

/* These return NULL and set `*error`, to g_free(), on failure. The path "-" is standard input. */
struct source *source_open(const char *path, char **error);
struct source *source_open_live(const char *interface, const char *filter, char **error);
struct source *wiretap_open(const char *path, char **error);
/* The classic pcap that `cat` has put behind a pcapng file, or NULL. */
struct source *source_open_joined(const char *path);
void wiretap_start(void);
/* Whether only Wireshark reads that link type. */
bool wiretap_is_needed(int link_type);

/* Takes the content of a pcapng's Decryption Secrets Block. */
typedef void secrets_sink(uint32_t type, const void *secrets, size_t length, void *context);
/* For all files that are opened from now on. The sink may be NULL. */
void wiretap_on_secrets(secrets_sink *sink, void *context);
/* Those after the last packet of an uncompressed pcapng in this host's byte order. */
void read_last_secrets(const char *path, secrets_sink *sink, void *context);
void wiretap_pass_secrets(uint32_t type, const void *secrets, unsigned length);

/* Two of source_open()'s errors, which the newest file of a ring buffer may give. */
#define SOURCE_EMPTY "is empty"
#define SOURCE_HALF_A_HEADER "ends within its own header"

/* From now on, the first SIGINT or SIGTERM only makes is_interrupted() true. */
void catch_interruption(void);
bool is_interrupted(void);
