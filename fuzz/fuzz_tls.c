/* A capture file through TLS reassembly, WebSocket and SIP framing. Wireshark is not ours to fuzz, and
 * ciphertext would not survive a mutation, so here a record's content is its plaintext. */
#include "decrypt/parts.h"
#include "fuzz.h"

#define APPLICATION_DATA 23
#define RECORD_HEADER 5

size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t room, unsigned seed)
{
    return mutate_capture(data, size, room, seed);
}

static bool open_tls(uint32_t connection G_GNUC_UNUSED, bool from_client G_GNUC_UNUSED, struct cursor record,
                     GPtrArray *contents)
{
    g_assert_cmpuint(cursor_left(&record), ==, RECORD_HEADER + cursor_peek(record, 3, 2));
    if (cursor_peek(record, 0, 1) != APPLICATION_DATA || cursor_peek(record, 2, 1) != 3)
        return false;
    cursor_skip(&record, RECORD_HEADER);
    struct content *content = g_malloc0(sizeof *content + cursor_left(&record));
    content->length = cursor_left(&record);
    memcpy(content->octets, record.at, content->length);
    g_ptr_array_add(contents, content);
    return true;
}

static void unwrap_all(struct source *source, struct mcptt_analyser *analyser)
{
    static const struct dissectors transparent = {.open_tls = open_tls};
    struct unwrap unwrap;
    unwrap_init(&unwrap, analyser);
    struct decrypt *decrypt = decrypt_new(NULL, NULL);
    decrypt->dissectors = &transparent;
    decrypt->for_tls = true;
    decrypt_attach(decrypt, &unwrap);
    for (struct frame frame = {0};
         source->read(source, &frame) == READ_FRAME && frame.link_type == LINK_RAW;) {
        frame.id++;
        unwrap_frame(&unwrap, &frame);
    }
    unwrap_finish(&unwrap);
    decrypt_finish(decrypt);
    g_assert_cmpuint(decrypt->tls.memory, ==, 0);
    g_free(decrypt_shortfall(decrypt));
    decrypt_free(decrypt);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *error = NULL;
    struct source *source =
        is_pcap(data, size) ? source_open(scratch_file("capture", data, size), &error) : NULL;
    g_free(error);
    if (!source)
        return NOT_FOR_THE_CORPUS;
    struct mcptt_settings settings;
    mcptt_settings_init(&settings);
    struct mcptt_analyser *analyser = mcptt_analyser_new(&settings, 0, NULL, NULL);
    unwrap_all(source, analyser);
    mcptt_analyser_free(analyser);
    source->close(source);
    return 0;
}
