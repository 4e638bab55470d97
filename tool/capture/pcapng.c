/* The blocks of pcapng (draft-ietf-opsawg-pcapng). */
#include "capture/in_place.h"

enum { OPTION_RESOLUTION = 9, OPTION_OFFSET = 14 };

#define FRAMING 12 /* a block's type, and its length twice */

/* 0 if that does not fit in 64 bits. */
static uint64_t units_per_second(unsigned resolution)
{
    uint64_t units = 1;
    for (unsigned power = resolution & 0x7f; power--;)
        if (!g_uint64_checked_mul(&units, units, resolution & 0x80 ? 2 : 10))
            return 0;
    return units;
}

static enum step add_interface(struct in_place *self, struct cursor body)
{
    struct interface interface = interface_of((unsigned)in_place_number(self, &body, 2));
    cursor_skip(&body, 2);
    interface.snap_length = in_place_number(self, &body, 4);
    while (cursor_left(&body) >= 4) {
        uint64_t option = in_place_number(self, &body, 2), length = in_place_number(self, &body, 2);
        struct cursor value = cursor_take(&body, length + -length % 4);
        if (option == OPTION_RESOLUTION)
            interface.per_second = units_per_second(cursor_u8(&value));
        else if (option == OPTION_OFFSET)
            interface.offset = (int64_t)in_place_number(self, &value, 8);
    }
    if (!interface.per_second)
        return in_place_damaged(self, "an interface has an impossible resolution of time");
    if (self->interfaces->len == MAX_INTERFACES)
        return in_place_damaged(self, "a section has more than %d interfaces", MAX_INTERFACES);
    if (!interface.offset && MCPTT_SECOND % interface.per_second == 0) {
        interface.tick = MCPTT_SECOND / interface.per_second;
        interface.stamp_limit = (MCPTT_LATEST / MCPTT_SECOND - 1) * interface.per_second;
    }
    g_array_append_val(self->interfaces, interface);
    return STEP_OTHER;
}

static mcptt_time time_of(const struct interface *interface, uint64_t stamp)
{
    uint64_t units = interface->per_second, fraction = stamp % units;
    uint64_t nanoseconds = units <= UINT64_MAX / MCPTT_SECOND ? fraction * MCPTT_SECOND / units
                                                              : fraction / (units / MCPTT_SECOND);
    return mcptt_time_of((int64_t)(stamp / units + (uint64_t)interface->offset), (int64_t)nanoseconds);
}

static enum step take_packet(struct in_place *self, uint64_t type, struct cursor body, struct frame *frame)
{
    uint64_t index =
        type == SIMPLE_PACKET ? 0 : in_place_number(self, &body, type == OBSOLETE_PACKET ? 2 : 4);
    if (index >= self->interfaces->len)
        return in_place_damaged(self, "a packet is of an interface that was not described");
    const struct interface *interface = &g_array_index(self->interfaces, struct interface, index);
    if (type == SIMPLE_PACKET) {
        frame->length = in_place_number(self, &body, 4);
        frame->captured = interface->snap_length ? MIN(frame->length, interface->snap_length) : frame->length;
    } else {
        cursor_skip(&body, type == OBSOLETE_PACKET ? 2 : 0);
        uint64_t high = in_place_number(self, &body, 4);
        self->last_time = time_of(interface, high << 32 | in_place_number(self, &body, 4));
        frame->captured = in_place_number(self, &body, 4);
        frame->length = in_place_number(self, &body, 4);
    }
    self->frames++;
    frame->time = self->last_time;
    frame->link_type = interface->link_type;
    frame->link_name = interface->link_name;
    frame->octets = cursor_take(&body, frame->captured).at;
    return body.overrun ? in_place_damaged(self, "a packet is longer than its block") : STEP_FRAME;
}

static enum step take_secrets(const struct in_place *self, struct cursor body)
{
    uint32_t type = (uint32_t)in_place_number(self, &body, 4);
    size_t length = in_place_number(self, &body, 4);
    cursor_limit(&body, length);
    wiretap_pass_secrets(type, body.at, (unsigned)cursor_left(&body));
    return STEP_OTHER;
}

enum step pcapng_step(struct in_place *self, struct frame *frame, size_t *wanted)
{
    struct cursor block = self->rest;
    if (file_format_of(block) == PCAPNG) {
        self->format = PCAPNG;
        self->swapped = (cursor_peek(block, 8, 1) == 0x1a) == (G_BYTE_ORDER == G_LITTLE_ENDIAN);
        g_array_set_size(self->interfaces, 0);
    }
    uint64_t type = in_place_number(self, &block, 4), length = in_place_number(self, &block, 4);
    if (length < FRAMING || length > LONGEST_BLOCK)
        return in_place_damaged(self, "a block claims %" G_GUINT64_FORMAT " octets", length);
    *wanted = length + -length % 4;
    if (cursor_left(&self->rest) < *wanted)
        return STEP_NEEDS_MORE;
    struct cursor body = cursor_take(&block, *wanted - FRAMING);
    if (in_place_number(self, &block, 4) != length)
        return in_place_damaged(self, "the two lengths of a block differ");
    if (self->path && (length % 4 || !is_plain_block(self, (uint32_t)type, body)))
        return in_place_damaged(self, "a block is odd");
    self->rest = block;
    switch (type) {
    case INTERFACE_DESCRIPTION:
        return add_interface(self, body);
    case OBSOLETE_PACKET:
    case SIMPLE_PACKET:
    case ENHANCED_PACKET:
        return take_packet(self, type, body, frame);
    case DECRYPTION_SECRETS:
        return take_secrets(self, body);
    case JOURNAL_ENTRY:
    case CUSTOM:
    case CUSTOM_NOT_COPIED:
        *frame = (struct frame){.time = self->last_time, .link_type = LINK_NO_PACKET};
        return STEP_FRAME;
    default:
        return STEP_OTHER;
    }
}

enum read_result pcapng_read(struct source *source, struct frame *frame)
{
    struct in_place *self = (struct in_place *)source;
    struct {
        uint32_t type, size, interface, high, low, captured, length;
    } header;
    uint32_t size_again;
    const uint8_t *block = self->rest.at;
    size_t left = cursor_left(&self->rest);
    if (G_UNLIKELY(left < sizeof header))
        return in_place_read(source, frame);
    memcpy(&header, block, sizeof header);
    size_t size = sizeof header + header.captured + -header.captured % 4 + sizeof size_again;
    if (G_UNLIKELY(header.type != ENHANCED_PACKET || header.size != size || size > left ||
                   header.captured > MIN(header.length, LONGEST_PLAIN_PACKET) ||
                   header.interface >= self->interfaces->len))
        return in_place_read(source, frame);
    const struct interface *interface = &g_array_index(self->interfaces, struct interface, header.interface);
    uint64_t stamp = (uint64_t)header.high << 32 | header.low;
    memcpy(&size_again, block + size - sizeof size_again, sizeof size_again);
    if (G_UNLIKELY(size_again != size || stamp >= interface->stamp_limit))
        return in_place_read(source, frame);
    cursor_skip(&self->rest, size);
    self->frames++;
    frame->time = self->last_time = (mcptt_time)(stamp * interface->tick);
    frame->link_type = interface->link_type;
    frame->link_name = interface->link_name;
    frame->octets = block + sizeof header;
    frame->captured = header.captured;
    frame->length = header.length;
    return READ_FRAME;
}
