/* SIP messages, one after each NUL, through the readers of users' bodies and the users' machines. */
#include "base/span.h"
#include "fuzz.h"

/* Packing reads all that a record points to. */
static void pack(const struct mcptt_record *record, void *packed)
{
    mcptt_record_pack(record, g_byte_array_set_size(packed, 0));
    g_assert_true(record->kind != MCPTT_USER || (record->user.name && record->user.sip_identity));
    g_assert_true(record->kind != MCPTT_MESSAGE || !record->user_number || record->message.user);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct mcptt_settings settings;
    GByteArray *packed = g_byte_array_new();
    mcptt_settings_init(&settings);
    settings.hindsight = size % 2 ? settings.hindsight : 0;
    struct mcptt_analyser *analyser = mcptt_analyser_new(&settings, ~0u, pack, packed);
    struct mcptt_datagram datagram = {0};
    mcptt_time now = MCPTT_SECOND;
    for (struct mcptt_span rest = {(const char *)data, size}; rest.length;) {
        struct mcptt_span text = span_cut(&rest, '\0');
        bool down = span_starts(text, "SIP/") != span_has(text, " NOTIFY\r");
        now += text.length ? 200 * MCPTT_MILLISECOND : 20 * MCPTT_SECOND;
        datagram.frame++;
        datagram.octets = (const uint8_t *)text.data;
        datagram.length = text.length;
        mcptt_address_set(&datagram.src.address, (uint8_t[]){192, 0, 2, down ? 1 : 10}, 4);
        mcptt_address_set(&datagram.dst.address, (uint8_t[]){192, 0, 2, down ? 10 : 1}, 4);
        mcptt_analyser_tick(analyser, now);
        mcptt_analyser_feed(analyser, &datagram);
    }
    mcptt_analyser_finish(analyser);
    mcptt_analyser_free(analyser);
    g_byte_array_free(packed, TRUE);
    return 0;
}
