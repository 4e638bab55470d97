/* Every truncation of every message in the samples: by the capture, which blames no sender, and by the
 * sender. */
#include "samples.h"

#define THINNED_STEP 11 /* octets from one cut to the next, in a run that is to be short (conftest.py) */

struct verdict {
    GArray *messages; /* their frames' numbers */
    unsigned faults;  /* errors and warnings */
};

static void judge(const struct mcptt_record *record, void *context)
{
    struct verdict *verdict = context;
    if (record->kind == MCPTT_MESSAGE && verdict->messages)
        g_array_append_val(verdict->messages, record->frame);
    verdict->faults += record->kind == MCPTT_FINDING && record->finding.severity != MCPTT_NOTE;
}

static unsigned faults_of(const struct frame *frame)
{
    struct verdict verdict = {0};
    analyse(frame, 1, judge, &verdict);
    return verdict.faults;
}

/* Makes the lengths of IP and UDP say that the sender sent no more. Zero stands for the rest of the frame. */
static void shorten_headers(uint8_t *octets, size_t length)
{
    enum { IP = 14 };
    bool ipv4 = cursor_peek(cursor_over(octets, length), IP, 1) == 0x45;
    size_t ip_length = IP + (ipv4 ? 2 : 4), udp_length = IP + (ipv4 ? 24 : 44);
    if (udp_length + 2 <= length) {
        memset(octets + ip_length, 0, 2);
        memset(octets + udp_length, 0, 2);
    }
}

static void truncate_frame(const struct frame *whole)
{
    unsigned own_faults = faults_of(whole);
    size_t step = g_getenv("MCPTT_CASES") ? THINNED_STEP : 1;
    for (size_t length = 1 + whole->id % step; length < whole->captured; length += step) {
        uint8_t *octets = g_memdup2(whole->octets, length);
        struct frame cut = *whole;
        cut.octets = octets;
        cut.captured = length;
        if (faults_of(&cut) && !own_faults) {
            g_test_message("the sender is blamed for frame %llu cut to %zu octets",
                           MCPTT_FRAME_NUMBER(cut.id), length);
            g_test_fail();
        }
        shorten_headers(octets, length);
        cut.length = length;
        faults_of(&cut);
        g_free(octets);
    }
}

static void every_truncation(const void *path)
{
    GArray *frames = sample_frames(path);
    struct verdict verdict = {g_array_new(FALSE, FALSE, sizeof(mcptt_frame)), 0};
    analyse((const void *)frames->data, frames->len, judge, &verdict);
    for (unsigned i = 0; i < verdict.messages->len; i++)
        truncate_frame(
            &g_array_index(frames, struct frame, g_array_index(verdict.messages, mcptt_frame, i) - 1));
    g_array_free(verdict.messages, TRUE);
    g_array_free(frames, TRUE);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_set_nonfatal_assertions();
    add_for_each_sample("/truncations", every_truncation);
    return g_test_run();
}
