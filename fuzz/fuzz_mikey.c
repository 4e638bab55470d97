/* The octets as an I_MESSAGE, as each of its carriers, as encrypted XML and as the answer of a KMS. */
#include "fuzz.h"
#include "keys/ring.h"
#include "wire/mikey_carriers.h"

#define ZEROS " 00000000000000000000000000000000"

static void on_found(void *ring, const struct mikey *mikey, const uint32_t *key_id)
{
    static struct mcptt_message message;
    g_assert_true(mcptt_decode_i_message(mikey->whole.at, cursor_left(&mikey->whole), &message));
    check_message(&message);
    ring_learn(ring, mikey, key_id);
}

/* No fuzzer can forge a tag, so half of what stays closed is handed on as if it were the clear text. */
static bool open_xml(void *ring, const struct xml_cipher *cipher, GByteArray *clear)
{
    if (ring_open_xml(ring, ring_key(ring, cipher->key_id), cipher, g_byte_array_set_size(clear, 0)) ==
        KEY_OPENS)
        return true;
    g_byte_array_append(clear, (const uint8_t *)cipher->sealed.data,
                        (guint)cipher->sealed.length - XML_CIPHER_TAG);
    return cipher->iv.data[0] & 1;
}

static void show_xml(void *ring G_GNUC_UNUSED, struct mcptt_span document)
{
    g_assert_true(g_utf8_validate_len(document.data, document.length, NULL));
}

static void read_as_speech(struct ring *ring, struct cursor packet)
{
    struct speech_trailer trailer;
    GByteArray *clear = g_byte_array_new();
    if (srtp_find_trailer(ring, packet, &trailer))
        ring_open_srtp(ring, ring_key(ring, trailer.key_id), packet, trailer, clear);
    g_byte_array_free(clear, TRUE);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct mcptt_span text = {(const char *)data, size};
    struct mcptt_keys *keys = mcptt_keys_new();
    struct ring ring;
    struct mikey_finder finder;
    struct sip_message sip;
    g_assert_null(mcptt_keys_read(keys, "key 00000001" ZEROS ZEROS "\nkey 10000001" ZEROS ZEROS
                                        "\nkey 20000001" ZEROS " sip:a@x"));
    ring_init(&ring, keys);
    mikey_finder_init(&finder);
    finder.found = on_found;
    finder.context = &ring;
    mikey_find_in_value(&finder, text, NULL);
    if (sip_parse(text, &sip))
        mikey_find_in_sip(&finder, &sip);
    xml_read_opened(&finder.xml, text, &(struct xml_opener){open_xml, show_xml, &ring});
    read_as_speech(&ring, cursor_over(data, size));
    mikey_finder_clear(&finder);
    ring_clear(&ring);

    char *typed = mcptt_typed_text(text.data, size);
    g_free(typed ? mcptt_keys_read(keys, typed) : NULL);
    g_free(typed);
    mcptt_keys_free(keys);
    return 0;
}
