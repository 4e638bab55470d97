/* While a pcapng's blocks are plain, the reader's short way gives the frames that its checked way gives. */
#include "capture/in_place.h"
#include "fuzz.h"

#include <fcntl.h>

static struct in_place *reader_of(const char *path)
{
    int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    g_assert_cmpint(descriptor, >=, 0);
    return in_place_new(descriptor, 0);
}

/* Stops where libwiretap would take over: its readers are Wireshark's to fuzz. */
static bool read_checked(struct in_place *self, struct frame *frame)
{
    for (;;) {
        size_t wanted = FILE_START;
        enum step step =
            cursor_left(&self->rest) < wanted ? STEP_NEEDS_MORE : pcapng_step(self, frame, &wanted);
        if (step == STEP_FRAME)
            return true;
        if (step == STEP_NEEDS_MORE ? !in_place_fill(self, wanted) : step == STEP_DAMAGED)
            return false;
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    if (file_format_of(cursor_over(data, size)) != PCAPNG)
        return NOT_FOR_THE_CORPUS;
    const char *path = scratch_file("capture", data, size);
    struct in_place *checked = reader_of(path), *quick = reader_of(path);
    struct frame one = {0}, other = {0};
    for (bool plain = plain_pcapng_begin(checked, path); plain && read_checked(checked, &one);) {
        g_assert_true(quick->source.read(&quick->source, &other) == READ_FRAME);
        g_assert_true(one.time == other.time && one.link_type == other.link_type &&
                      one.length == other.length);
        g_assert_cmpmem(one.octets, one.captured, other.octets, other.captured);
    }
    while (quick->source.read(&quick->source, &other) == READ_FRAME)
        g_free(g_memdup2(other.octets, other.captured));
    checked->source.close(&checked->source);
    quick->source.close(&quick->source);
    return 0;
}
