/* The reader of uncompressed pcap and pcapng, shared by its parts. Records are used where they lie in a block
 * of the input, which may be any number of such files end to end. */
#pragma once

#include "capture/source.h"
#include "mcptt/cursor.h"

#define LONGEST_PACKET ((size_t)1024 * 1024)
#define LONGEST_PLAIN_PACKET 262144 /* libwiretap's limit for the usual links */
#define LONGEST_BLOCK ((size_t)16 * 1024 * 1024)
#define MAX_INTERFACES 65536
#define FILE_START 12 /* octets that tell a file's format */

enum file_format { NO_FORMAT, PCAP, PCAPNG };

enum pcapng_block {
    SECTION_HEADER = 0x0a0d0d0a,
    INTERFACE_DESCRIPTION = 1,
    OBSOLETE_PACKET = 2,
    SIMPLE_PACKET = 3,
    NAME_RESOLUTION = 4,
    INTERFACE_STATISTICS = 5,
    ENHANCED_PACKET = 6,
    JOURNAL_ENTRY = 9,
    DECRYPTION_SECRETS = 10,
    CUSTOM = 0xbad,
    CUSTOM_NOT_COPIED = 0x40000bad
};

struct interface {
    int link_type;
    const char *link_name;
    uint64_t per_second;        /* units of a timestamp */
    int64_t offset;             /* seconds to add to it */
    uint64_t tick, stamp_limit; /* a timestamp below the limit is just so many ticks of nanoseconds */
    size_t snap_length;
};

struct in_place {
    struct source source;
    struct cursor rest; /* of the block, from the next record on */
    uint8_t *block;
    size_t room;
    int descriptor;
    int64_t offset;    /* in the input, of the end of `rest` */
    struct pipe *pipe; /* NULL for a file */
    mcptt_time last_time;

    /* Of the file that is being read. */
    enum file_format format;
    bool swapped;
    struct interface only; /* pcap's */
    int64_t tick;          /* pcap's: nanoseconds in one unit of a timestamp's fraction */
    GArray *interfaces;    /* pcapng's */

    /* Of a pcapng that libwiretap is to take over at the first odd block. */
    char *path;
    uint64_t frames;          /* given so far */
    struct source *successor; /* once it has */
};

/* What a look at the next record gave. */
enum step { STEP_FRAME, STEP_OTHER, STEP_NEEDS_MORE, STEP_DAMAGED };

/* Reads from `offset`, where the descriptor must stand. Closing the source closes it. */
struct in_place *in_place_new(int descriptor, int64_t offset);
/* Reads the next frame, whatever its form. */
enum read_result in_place_read(struct source *source, struct frame *frame);
/* One read() that adds to `rest`, with room for `wanted` octets in all. False at the end or on an error. */
bool in_place_fill(struct in_place *self, size_t wanted);
G_GNUC_PRINTF(2, 3) enum step in_place_damaged(struct in_place *self, const char *format, ...);
enum file_format file_format_of(struct cursor start);
struct interface interface_of(unsigned link_type);

/* A number of 2, 4 or 8 octets in the file's byte order. */
static inline uint64_t in_place_number(const struct in_place *self, struct cursor *octets, size_t length)
{
    uint64_t number = cursor_number(octets, length);
    bool little_endian = (G_BYTE_ORDER == G_LITTLE_ENDIAN) != self->swapped;
    return little_endian ? GUINT64_SWAP_LE_BE(number) >> (64 - 8 * length) : number;
}

/* ---- pcapng.c ---- */

/* With STEP_NEEDS_MORE, `*wanted` is the length that `rest` must have. */
enum step pcapng_step(struct in_place *self, struct frame *frame, size_t *wanted);
/* in_place_read() with a short way for a whole packet without options, in this host's byte order. */
enum read_result pcapng_read(struct source *source, struct frame *frame);

/* ---- plain_pcapng.c ---- */

/* Reads a file up to its first packet. False if libwiretap must read it instead. */
bool plain_pcapng_begin(struct in_place *self, const char *path);
/* Of the block at the start of `rest`. */
bool is_plain_block(const struct in_place *self, uint32_t type, struct cursor body);
/* Gives the next frame, and all later ones, through libwiretap. */
enum read_result plain_pcapng_hand_over(struct in_place *self, struct frame *frame);

/* ---- pipe.c ---- */

struct pipe *pipe_new(void);
/* Waits until a read will not block: READ_FRAME. Or else READ_IDLE, with the frame's time, or READ_END. */
enum read_result pipe_wait(struct in_place *self, struct frame *frame);
/* Decides whether the pipe is a live capture. The frame stays valid. */
void pipe_judge(struct in_place *self, struct frame *first);
/* Gives all that is left of the input to libwiretap, and closes `self`. */
struct source *pipe_hand_over(struct in_place *self, char **error);
