/* The loop over a file's records, and classic pcap. libpcap would take each record through stdio twice, which
 * is a tenth of a whole run; it also cuts records to the header's snap length, and stops at a second header.
 */
#include "capture/in_place.h"

#include <errno.h>
#include <pcap/pcap.h>
#include <unistd.h>

#define BLOCK ((size_t)64 * 1024)
#define PCAP_HEADER 24
#define MICROSECOND_MAGIC 0xa1b2c3d4
#define NANOSECOND_MAGIC 0xa1b23c4d

struct record_header {
    uint32_t seconds;
    int32_t fraction;
    uint32_t captured, length;
};

enum file_format file_format_of(struct cursor start)
{
    uint32_t magic = cursor_u32(&start), version = cursor_u32(&start), order = cursor_u32(&start);
    if (magic == 0x0a0d0d0a)
        return order == 0x1a2b3c4d || order == 0x4d3c2b1a ? PCAPNG : NO_FORMAT;
    if (version == 0x02000400)
        magic = GUINT32_SWAP_LE_BE(magic);
    else if (version != 0x00020004)
        return NO_FORMAT;
    return magic == MICROSECOND_MAGIC || magic == NANOSECOND_MAGIC ? PCAP : NO_FORMAT;
}

struct interface interface_of(unsigned link_type)
{
    return (struct interface){.link_type = link_type_from((int)link_type),
                              .link_name = pcap_datalink_val_to_description((int)link_type),
                              .per_second = 1000000};
}

enum step in_place_damaged(struct in_place *self, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    g_vsnprintf(self->source.error, sizeof self->source.error, format, arguments);
    va_end(arguments);
    return STEP_DAMAGED;
}

bool in_place_fill(struct in_place *self, size_t wanted)
{
    size_t left = cursor_left(&self->rest);
    if (self->rest.at != self->block)
        memmove(self->block, self->rest.at, left);
    if (wanted > self->room) {
        self->room = wanted + BLOCK;
        self->block = g_realloc(self->block, self->room);
    }
    ssize_t length = read(self->descriptor, self->block + left, self->room - left);
    if (length < 0)
        in_place_damaged(self, "%s", g_strerror(errno));
    self->rest = cursor_over(self->block, left + (size_t)MAX(length, 0));
    self->offset += MAX(length, 0);
    return length > 0;
}

static inline void take_record(struct in_place *self, struct record_header header, struct frame *frame)
{
    cursor_skip(&self->rest, sizeof header);
    frame->time = self->last_time = mcptt_time_of(header.seconds, header.fraction * self->tick);
    frame->link_type = self->only.link_type;
    frame->link_name = self->only.link_name;
    frame->octets = cursor_take(&self->rest, header.captured).at;
    frame->captured = header.captured;
    frame->length = header.length;
}

static enum step take_file_header(struct in_place *self, size_t *wanted)
{
    *wanted = PCAP_HEADER;
    if (cursor_left(&self->rest) < PCAP_HEADER)
        return STEP_NEEDS_MORE;
    struct cursor header = cursor_take(&self->rest, PCAP_HEADER);
    self->format = PCAP;
    self->swapped = (cursor_peek(header, 0, 1) == 0xa1) == (G_BYTE_ORDER == G_LITTLE_ENDIAN);
    self->tick = in_place_number(self, &header, 4) == MICROSECOND_MAGIC ? 1000 : 1;
    cursor_skip(&header, 16);
    self->only = interface_of(in_place_number(self, &header, 4) & 0xffff); /* the rest tells of an FCS */
    return STEP_OTHER;
}

static enum step pcap_step(struct in_place *self, struct frame *frame, size_t *wanted)
{
    struct cursor rest = self->rest;
    struct record_header header;
    header.seconds = (uint32_t)in_place_number(self, &rest, 4);
    header.fraction = (int32_t)in_place_number(self, &rest, 4);
    header.captured = (uint32_t)in_place_number(self, &rest, 4);
    header.length = (uint32_t)in_place_number(self, &rest, 4);
    if (header.captured > LONGEST_PACKET)
        return in_place_damaged(self, "a record claims %u octets", header.captured);
    *wanted = sizeof header + header.captured;
    if (cursor_left(&self->rest) < *wanted)
        return STEP_NEEDS_MORE;
    take_record(self, header, frame);
    return STEP_FRAME;
}

static enum step step(struct in_place *self, struct frame *frame, size_t *wanted)
{
    *wanted = FILE_START;
    if (cursor_left(&self->rest) < FILE_START)
        return STEP_NEEDS_MORE;
    enum file_format starting = file_format_of(self->rest);
    if (starting == PCAP && !self->path)
        return take_file_header(self, wanted);
    return starting == PCAPNG || self->format == PCAPNG ? pcapng_step(self, frame, wanted)
                                                        : pcap_step(self, frame, wanted);
}

static enum read_result read_plain_pcap(struct source *source, struct frame *frame);

static void choose_short_way(struct in_place *self)
{
    self->source.read = self->swapped || self->format == NO_FORMAT ? in_place_read
                        : self->format == PCAP                     ? read_plain_pcap
                                                                   : pcapng_read;
}

static enum read_result give_up(struct in_place *self, struct frame *frame)
{
    return self->path ? plain_pcapng_hand_over(self, frame) : READ_DAMAGED;
}

G_GNUC_NO_INLINE enum read_result in_place_read(struct source *source, struct frame *frame)
{
    struct in_place *self = (struct in_place *)source;
    size_t wanted;
    for (enum step result; (result = step(self, frame, &wanted)) != STEP_FRAME;) {
        choose_short_way(self);
        if (result == STEP_DAMAGED)
            return give_up(self, frame);
        if (result == STEP_OTHER)
            continue;
        enum read_result waited = self->pipe ? pipe_wait(self, frame) : READ_FRAME;
        if (waited == READ_IDLE)
            return READ_IDLE;
        if (waited == READ_FRAME && in_place_fill(self, wanted))
            continue;
        if (cursor_left(&self->rest) && !*source->error)
            in_place_damaged(self, "it ends %zu octets into a record", cursor_left(&self->rest));
        return *source->error ? give_up(self, frame) : READ_END;
    }
    if (self->pipe)
        pipe_judge(self, frame);
    return READ_FRAME;
}

/* The common case: a whole record in this host's byte order. Taken for a record, the header of a second pcap
 * has a length of 0, and that of a pcapng captures more than a block holds. */
static enum read_result read_plain_pcap(struct source *source, struct frame *frame)
{
    struct in_place *self = (struct in_place *)source;
    struct record_header header;
    size_t left = cursor_left(&self->rest);
    if (G_UNLIKELY(left < sizeof header))
        return in_place_read(source, frame);
    memcpy(&header, self->rest.at, sizeof header);
    if (G_UNLIKELY(header.captured > MIN(left - sizeof header, LONGEST_PACKET) || !header.length))
        return in_place_read(source, frame);
    take_record(self, header, frame);
    return READ_FRAME;
}

static int64_t position(struct source *source)
{
    struct in_place *self = (struct in_place *)source;
    if (self->successor)
        return self->successor->position(self->successor);
    return self->offset - (int64_t)cursor_left(&self->rest);
}

static void close_source(struct source *source)
{
    struct in_place *self = (struct in_place *)source;
    if (self->descriptor >= 0)
        close(self->descriptor);
    g_array_free(self->interfaces, TRUE);
    if (self->successor)
        self->successor->close(self->successor);
    g_free(self->path);
    g_free(self->block);
    g_free(self->pipe);
    g_free(self);
}

struct in_place *in_place_new(int descriptor, int64_t offset)
{
    struct in_place *self = g_new0(struct in_place, 1);
    self->source = (struct source){.read = in_place_read, .position = position, .close = close_source};
    self->descriptor = descriptor;
    self->offset = offset;
    self->room = BLOCK;
    self->block = g_malloc(BLOCK);
    self->rest = cursor_over(self->block, 0);
    self->interfaces = g_array_new(FALSE, FALSE, sizeof(struct interface));
    return self;
}
