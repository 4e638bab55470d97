/* A pcapng file is read in place for as long as its blocks are plain: of the everyday kinds, and well formed.
 * At the first that is not, libwiretap takes over, so that odd and damaged files read as in Wireshark. */
#include "capture/in_place.h"

#define ANY_LENGTH 0
#define COMMENT 1

// clang-format off
/* The options beside a comment. */
static const struct {
    uint32_t block;
    uint16_t first, last, length;
} plain_options[] = {
    {SECTION_HEADER,        2,  4,  ANY_LENGTH}, /* hardware, system, application */
    {INTERFACE_DESCRIPTION, 2,  3,  ANY_LENGTH}, /* name, description */
    {INTERFACE_DESCRIPTION, 8,  8,  8},          /* speed */
    {INTERFACE_DESCRIPTION, 9,  9,  1},          /* resolution of time */
    {INTERFACE_DESCRIPTION, 11, 12, ANY_LENGTH}, /* filter, system */
    {INTERFACE_DESCRIPTION, 13, 13, 1},          /* length of the FCS */
    {INTERFACE_DESCRIPTION, 14, 14, 8},          /* offset of time */
    {INTERFACE_DESCRIPTION, 15, 15, ANY_LENGTH}, /* hardware */
    {INTERFACE_STATISTICS,  2,  8,  8},          /* times and counters */
    {ENHANCED_PACKET,       2,  2,  4},          /* flags */
    {ENHANCED_PACKET,       4,  5,  8},          /* drops, identifier */
    {ENHANCED_PACKET,       6,  6,  4},          /* queue */
};

/* libwiretap passes their frames on unchanged. */
static const int plain_links[] = {
    LINK_ETHERNET, LINK_RAW, LINK_SLL, LINK_SLL2, LINK_NULL, LINK_LOOP, LINK_IPV4, LINK_IPV6, LINK_EXPORTED_PDU};
// clang-format on

/* Takes an option, or a record of a name resolution block. Returns its code, which is 0 for the last. */
static unsigned take_item(const struct in_place *self, struct cursor *items, struct cursor *value)
{
    uint64_t code = in_place_number(self, items, 2), length = in_place_number(self, items, 2);
    *value = cursor_take(items, length);
    cursor_skip(items, -length % 4);
    return (unsigned)code;
}

static bool is_plain_option(uint32_t block, unsigned code, size_t length)
{
    for (size_t i = 0; i < G_N_ELEMENTS(plain_options); i++)
        if (plain_options[i].block == block && code >= plain_options[i].first &&
            code <= plain_options[i].last)
            return plain_options[i].length == ANY_LENGTH ? length > 0 : length == plain_options[i].length;
    return code == COMMENT;
}

static bool are_plain_options(const struct in_place *self, uint32_t block, struct cursor options)
{
    for (unsigned met = 0; cursor_left(&options);) {
        struct cursor value;
        unsigned code = take_item(self, &options, &value);
        if (!code)
            return !cursor_left(&value) && !cursor_left(&options) && !options.overrun;
        if (!is_plain_option(block, code, cursor_left(&value)) || (code != COMMENT && met >> code & 1))
            return false;
        met |= 1u << code;
    }
    return !options.overrun;
}

/* Each record is an IPv4 or IPv6 address and names that end in NUL. */
static bool take_names(const struct in_place *self, struct cursor *body)
{
    struct cursor value;
    for (unsigned kind; (kind = take_item(self, body, &value));)
        if (kind > 2 || cursor_left(&value) <= (kind == 1 ? 4 : 16) ||
            cursor_peek(value, cursor_left(&value) - 1, 1))
            return false;
    return !cursor_left(&value);
}

static bool take_link(const struct in_place *self, struct cursor *body)
{
    uint64_t link = in_place_number(self, body, 2);
    cursor_skip(body, 6);
    for (size_t i = 0; i < G_N_ELEMENTS(plain_links); i++)
        if (link == (uint64_t)plain_links[i])
            return true;
    return false;
}

/* Releases of libwiretap differ over an offset and over parts of a nanosecond, and time must not jump where
 * it takes over. */
static bool take_interface_and_time(const struct in_place *self, struct cursor *body)
{
    uint64_t index = in_place_number(self, body, 4);
    cursor_skip(body, 8);
    if (index >= self->interfaces->len)
        return false;
    const struct interface *interface = &g_array_index(self->interfaces, struct interface, index);
    return !interface->offset && interface->per_second <= MCPTT_SECOND;
}

static bool take_octets(const struct in_place *self, struct cursor *body)
{
    uint64_t captured = in_place_number(self, body, 4), length = in_place_number(self, body, 4);
    cursor_skip(body, captured + -captured % 4);
    return captured <= MIN(length, LONGEST_PLAIN_PACKET);
}

/* Takes what precedes the options. Only a file's first section is plain. */
static bool take_fixed_part(const struct in_place *self, uint32_t type, struct cursor *body)
{
    switch (type) {
    case SECTION_HEADER: {
        cursor_skip(body, 4);
        uint64_t major = in_place_number(self, body, 2), minor = in_place_number(self, body, 2);
        cursor_skip(body, 8);
        return major == 1 && minor == 0 && self->offset == (int64_t)cursor_left(&self->rest);
    }
    case INTERFACE_DESCRIPTION:
        return take_link(self, body);
    case NAME_RESOLUTION:
        return take_names(self, body);
    case INTERFACE_STATISTICS:
        return take_interface_and_time(self, body);
    case ENHANCED_PACKET:
        return take_interface_and_time(self, body) && take_octets(self, body);
    default:
        return false;
    }
}

bool is_plain_block(const struct in_place *self, uint32_t type, struct cursor body)
{
    return take_fixed_part(self, type, &body) && are_plain_options(self, type, body);
}

/* ---- Handing over ---- */

static enum read_result read_successor(struct source *source, struct frame *frame)
{
    struct source *successor = ((struct in_place *)source)->successor;
    enum read_result result = successor->read(successor, frame);
    if (result == READ_DAMAGED)
        g_strlcpy(source->error, successor->error, sizeof source->error);
    return result;
}

/* libwiretap cannot start in the middle, so it reads again the frames that have been given. */
enum read_result plain_pcapng_hand_over(struct in_place *self, struct frame *frame)
{
    char *error = NULL;
    self->successor = wiretap_open(self->path, &error);
    if (!self->successor) {
        in_place_damaged(self, "%s", error);
        g_free(error);
        return READ_DAMAGED;
    }
    self->source.read = read_successor;
    enum read_result result;
    while ((result = read_successor(&self->source, frame)) == READ_FRAME && self->frames)
        self->frames--;
    return result;
}

static void note_secrets(uint32_t type G_GNUC_UNUSED, const void *secrets G_GNUC_UNUSED,
                         size_t length G_GNUC_UNUSED, void *found)
{
    *(bool *)found = true;
}

bool plain_pcapng_begin(struct in_place *self, const char *path)
{
    /* Secrets at the end are needed before the first packet. */
    bool ends_in_secrets = false;
    read_last_secrets(path, note_secrets, &ends_in_secrets);
    if (ends_in_secrets)
        return false;
    self->path = g_strdup(path);
    for (;;) {
        struct frame unused;
        struct cursor next = self->rest;
        size_t wanted = FILE_START;
        if (in_place_number(self, &next, 4) == ENHANCED_PACKET)
            return true;
        enum step step =
            cursor_left(&self->rest) < wanted ? STEP_NEEDS_MORE : pcapng_step(self, &unused, &wanted);
        if (step == STEP_NEEDS_MORE ? !in_place_fill(self, wanted) : step == STEP_DAMAGED)
            return false;
    }
}
