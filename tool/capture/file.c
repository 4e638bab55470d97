/* Which reader a file or a pipe needs. */
#include "capture/in_place.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#define SHORTEST_CAPTURE 24

// clang-format off
static const struct {
    uint64_t magic;
    size_t length;
    const char *advice;
} packed_forms[] = {
    {0x425a68,       3, "is compressed with bzip2, which is not read; try: bzcat FILE | mcptt-trace -"},
    {0xfd377a585a00, 6, "is compressed with xz, which is not read; try: xzcat FILE | mcptt-trace -"},
    {0x504b0304,     4, "is a zip archive; unpack it, and name the captures in it"},
    {0x377abcaf271c, 6, "is a 7z archive; unpack it, and name the captures in it"},
};
// clang-format on

/* Why an input that starts so cannot be read, or NULL. */
static const char *obstacle_in(struct cursor start)
{
    static const uint32_t magics[] = {0xa1b2c3d4, 0xd4c3b2a1, 0xa1b23c4d, 0x4d3cb2a1, 0x0a0d0d0a};
    size_t length = MIN(cursor_left(&start), 4);
    if (!length)
        return SOURCE_EMPTY;
    for (size_t i = 0; i < G_N_ELEMENTS(magics) && cursor_left(&start) < SHORTEST_CAPTURE; i++)
        if (cursor_peek(start, 0, length) == magics[i] >> (32 - 8 * length))
            return SOURCE_HALF_A_HEADER;
    for (size_t i = 0; i < G_N_ELEMENTS(packed_forms); i++)
        if (cursor_peek(start, 0, packed_forms[i].length) == packed_forms[i].magic)
            return packed_forms[i].advice;
    return NULL;
}

static void read_start(struct in_place *self)
{
    struct frame unused;
    while (cursor_left(&self->rest) < SHORTEST_CAPTURE &&
           (!self->pipe || pipe_wait(self, &unused) == READ_FRAME) && in_place_fill(self, SHORTEST_CAPTURE)) {
    }
}

/* For some links libwiretap must take a header off before Wireshark's dissectors can read them. */
static bool has_foreign_link(struct cursor header)
{
    uint64_t type = cursor_peek(header, 0, 1) == 0xa1
                        ? cursor_peek(header, 22, 2)
                        : GUINT16_SWAP_LE_BE((uint16_t)cursor_peek(header, 20, 2));
    return wiretap_is_needed(link_type_from((int)type));
}

struct source *source_open(const char *path, char **error)
{
    struct stat status;
    bool standard = strcmp(path, "-") == 0;
    int descriptor = standard ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) {
        *error = g_strdup(g_strerror(errno));
        return NULL;
    }
    struct in_place *self = in_place_new(descriptor, 0);
    bool known = fstat(descriptor, &status) == 0, regular = known && S_ISREG(status.st_mode);
    self->pipe = regular ? NULL : pipe_new();
    read_start(self);
    enum file_format format = file_format_of(self->rest);
    const char *obstacle = known && S_ISDIR(status.st_mode) ? "is a folder; name the captures in it"
                           : *self->source.error            ? self->source.error
                                                            : obstacle_in(self->rest);
    /* libwiretap cannot say that a pipe has nothing yet. */
    if (!obstacle && (format == PCAP ? !has_foreign_link(self->rest) : format == PCAPNG && !regular))
        return &self->source;
    if (!obstacle && format == PCAPNG && !standard && plain_pcapng_begin(self, path))
        return &self->source;
    if (!obstacle && (standard || !regular))
        return pipe_hand_over(self, error);
    *error = g_strdup(obstacle);
    self->source.close(&self->source);
    return *error ? NULL : wiretap_open(path, error);
}

struct source *source_open_joined(const char *path)
{
    int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    struct stat status;
    if (descriptor < 0)
        return NULL;
    struct in_place *self = in_place_new(descriptor, 0);
    bool more = fstat(descriptor, &status) == 0 && S_ISREG(status.st_mode) &&
                in_place_fill(self, FILE_START) && file_format_of(self->rest) == PCAPNG;
    while (more) {
        struct frame unused;
        size_t wanted = FILE_START;
        if (file_format_of(self->rest) == PCAP)
            return &self->source;
        enum step step =
            cursor_left(&self->rest) < wanted ? STEP_NEEDS_MORE : pcapng_step(self, &unused, &wanted);
        more = step == STEP_NEEDS_MORE ? in_place_fill(self, wanted) : step != STEP_DAMAGED;
    }
    self->source.close(&self->source);
    return NULL;
}
