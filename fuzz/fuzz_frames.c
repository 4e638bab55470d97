/* A capture file through the reader, the links, the tunnels and reassembly. */
#include "capture/unwrap.h"
#include "fuzz.h"

size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t room, unsigned seed)
{
    return mutate_capture(data, size, room, seed);
}

static void unwrap_all(struct source *source, struct mcptt_analyser *analyser)
{
    struct unwrap unwrap;
    unwrap_init(&unwrap, analyser);
    for (struct frame frame = {0}; source->read(source, &frame) == READ_FRAME;) {
        /* In a block of its own size, where the sanitizer sees a read past its end or after its time. */
        void *octets = g_memdup2(frame.octets, frame.captured);
        frame.octets = octets;
        frame.id++;
        unwrap_frame(&unwrap, &frame);
        g_free(octets);
    }
    unwrap_finish(&unwrap);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    /* Wiretap's readers of other formats are Wireshark's to fuzz. */
    if (!is_pcap(data, size))
        return NOT_FOR_THE_CORPUS;
    char *error = NULL;
    struct source *source = source_open(scratch_file("capture", data, size), &error);
    g_assert_true(!source != !error);
    g_free(error);
    if (!source)
        return 0;
    struct mcptt_settings settings;
    mcptt_settings_init(&settings);
    struct mcptt_analyser *analyser = mcptt_analyser_new(&settings, 0, NULL, NULL);
    unwrap_all(source, analyser);
    mcptt_analyser_free(analyser);
    source->close(source);
    return 0;
}
