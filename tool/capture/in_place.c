/* libpcap takes each record of a file through stdio twice, which is a tenth of a whole run. So ordinary
 * records are used where they lie in a block of the file. At the first that is cut short or too long, and at
 * the end, libpcap takes over and has the last word. */
#include "capture/source.h"
#include "mcptt/cursor.h"

#include <errno.h>
#include <unistd.h>

#define BLOCK ((size_t)64 * 1024)

struct record_header {
    uint32_t seconds;
    int32_t fraction;
    uint32_t captured, length;
};

struct in_place_source {
    struct source source, *libpcap;
    struct plain_pcap file;
    int64_t offset;     /* in the file, of the next record */
    struct cursor rest; /* of the block, from there on */
    uint8_t block[BLOCK];
};

static enum read_result read_by_libpcap(struct source *source, struct frame *frame)
{
    struct source *libpcap = ((struct in_place_source *)source)->libpcap;
    enum read_result result = libpcap->read(libpcap, frame);
    if (result == READ_DAMAGED)
        g_strlcpy(source->error, libpcap->error, sizeof source->error);
    return result;
}

static inline bool take_record(struct in_place_source *self, struct frame *frame)
{
    struct cursor rest = self->rest;
    struct record_header header;
    if (G_UNLIKELY(cursor_left(&rest) < sizeof header))
        return false;
    memcpy(&header, cursor_take(&rest, sizeof header).at, sizeof header);
    if (G_UNLIKELY(header.captured > MIN(cursor_left(&rest), self->file.snap_length)))
        return false;
    frame->time = mcptt_time_of(header.seconds, header.fraction * self->file.tick);
    frame->link_type = self->file.link_type;
    frame->link_name = self->file.link_name;
    frame->octets = cursor_take(&rest, header.captured).at;
    frame->captured = header.captured;
    frame->length = header.length;
    self->rest.at = rest.at;
    self->offset += (int64_t)(sizeof header + header.captured);
    return true;
}

static G_GNUC_NO_INLINE enum read_result read_next_block(struct source *source, struct frame *frame)
{
    struct in_place_source *self = (struct in_place_source *)source;
    ssize_t length = pread(fileno(self->file.stream), self->block, BLOCK, self->offset);
    self->rest = cursor_over(self->block, (size_t)MAX(length, 0));
    if (take_record(self, frame))
        return READ_FRAME;
    if (fseeko(self->file.stream, self->offset, SEEK_SET) != 0) {
        g_strlcpy(source->error, g_strerror(errno), sizeof source->error);
        return READ_DAMAGED;
    }
    source->read = read_by_libpcap;
    return read_by_libpcap(source, frame);
}

static enum read_result read_frame(struct source *source, struct frame *frame)
{
    return G_LIKELY(take_record((struct in_place_source *)source, frame)) ? READ_FRAME
                                                                          : read_next_block(source, frame);
}

static int64_t position(struct source *source)
{
    struct in_place_source *self = (struct in_place_source *)source;
    return source->read == read_frame ? self->offset : self->libpcap->position(self->libpcap);
}

static void close_source(struct source *source)
{
    struct in_place_source *self = (struct in_place_source *)source;
    self->libpcap->close(self->libpcap);
    g_free(self);
}

struct source *in_place_open(struct source *libpcap, struct plain_pcap file)
{
    struct in_place_source *self = g_new(struct in_place_source, 1);
    self->source = (struct source){.read = read_frame, .position = position, .close = close_source};
    self->libpcap = libpcap;
    self->file = file;
    self->offset = ftello(file.stream);
    self->rest = cursor_over(self->block, 0);
    return &self->source;
}
