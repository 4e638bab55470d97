/* A datagram as SRTCP, with keys of every form and without, and the same octets as a key file. */
#include "fuzz.h"

#define KEY " 101112131415161718191a1b1c1d1e1f 202122232425262728292a2b"

static const char key_file[] =
    "2a11ce01" KEY "\n2a11ce01" KEY "2c2d\n0f12e0010b0b0002" KEY "\n-" KEY "\n-" KEY "2c2d";

static void read_as_key_file(const uint8_t *data, size_t size)
{
    struct mcptt_keys *keys = mcptt_keys_new();
    char *text = mcptt_typed_text((const char *)data, size),
         *error = text ? mcptt_keys_read(keys, text) : NULL;
    if (error)
        check_printable(error, strlen(error));
    g_free(error);
    g_free(text);
    mcptt_keys_free(keys);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct mcptt_settings settings;
    static struct mcptt_analyser *analyser;
    static struct mcptt_message message;
    if (!analyser) {
        mcptt_settings_init(&settings);
        settings.keys = mcptt_keys_new();
        g_assert_null(mcptt_keys_read(settings.keys, key_file));
        analyser = mcptt_analyser_new(&settings, 0, NULL, NULL);
    }
    GByteArray *clear = g_byte_array_new();
    if (mcptt_analyser_decrypt(analyser, data, size, clear))
        g_assert_cmpuint(clear->len, <, size);
    g_byte_array_free(clear, TRUE);
    for (size_t missing = 0; missing <= 24; missing += 6)
        if (mcptt_decode_protected(data, size, missing, missing % 12 ? MCPTT_MCPC : MCPTT_MCPT, &message))
            check_message(&message);
    for (size_t missing = 0; missing <= 24; missing += 24)
        if (mcptt_decode_protected_report(data, size, missing, &message))
            g_assert_null(message.name);
    read_as_key_file(data, size);
    return 0;
}
