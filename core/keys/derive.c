#include "keys/derive.h"
#include "base/span.h"

#define DIGEST 32
#define MASTER_KEY_CONSTANT 0x2ad01c64
#define MASTER_SALT_CONSTANT 0x39a2c14b
#define USER_SALT_MASK 0x0fffffff

enum function_code { FC_UID = 0x00, FC_USER_SALT = 0x50, FC_XML_KEY = 0x51 };

static GByteArray *put_number(GByteArray *out, uint64_t number, unsigned length)
{
    while (length--)
        g_byte_array_append(out, &(uint8_t){(uint8_t)(number >> 8 * length)}, 1);
    return out;
}

/* Each parameter is followed by its length (TS 33.220 B.2). */
static void put_parameter(GByteArray *out, struct mcptt_span value)
{
    put_number(g_byte_array_append(out, (const uint8_t *)value.data, (guint)value.length), value.length, 2);
}

static void put_shortest(GByteArray *out, uint64_t number)
{
    unsigned length = 1;
    while (length < sizeof number && number >> 8 * length)
        length++;
    put_number(put_number(out, number, length), length, 2);
}

static void hmac(const struct key_value *key, const GByteArray *input, uint8_t digest[DIGEST])
{
    GHmac *state = g_hmac_new(G_CHECKSUM_SHA256, key->octets, key->length);
    g_hmac_update(state, input->data, input->len);
    g_hmac_get_digest(state, digest, &(gsize){DIGEST});
    g_hmac_unref(state);
}

/* The first block of the PRF, which is all that a key of up to 32 octets needs. */
static void prf(const struct key_value *key, const GByteArray *label, uint8_t *out, size_t length)
{
    uint8_t digest[DIGEST];
    hmac(key, label, digest);
    GByteArray *input = g_byte_array_append(g_byte_array_new(), digest, DIGEST);
    hmac(key, g_byte_array_append(input, label->data, label->len), digest);
    memcpy(out, digest, length);
    g_byte_array_free(input, TRUE);
}

void derive_master(const struct key_value *key, const struct key_rand *rand, uint8_t cs_id, uint32_t csb_id,
                   uint8_t master[KEY_LENGTH + GCM_SALT])
{
    for (int salt = 0; salt <= 1; salt++) {
        GByteArray *label =
            put_number(g_byte_array_new(), salt ? MASTER_SALT_CONSTANT : MASTER_KEY_CONSTANT, 4);
        g_byte_array_append(put_number(put_number(label, cs_id, 1), csb_id, 4), rand->octets, rand->length);
        prf(key, label, salt ? master + KEY_LENGTH : master, salt ? GCM_SALT : KEY_LENGTH);
        g_byte_array_free(label, TRUE);
    }
}

uint32_t derive_user_salt(const struct key_value *gmk, struct mcptt_span user)
{
    uint8_t digest[DIGEST];
    GByteArray *input = put_number(g_byte_array_new(), FC_USER_SALT, 1);
    put_parameter(input, user);
    hmac(gmk, input, digest);
    g_byte_array_free(input, TRUE);
    return (uint32_t)cursor_peek(cursor_over(digest, DIGEST), DIGEST - 4, 4) & USER_SALT_MASK;
}

struct key_value derive_xml_key(const struct key_value *key, uint32_t key_id, struct mcptt_span user)
{
    uint8_t digest[DIGEST];
    struct key_value derived = {.length = key->length};
    GByteArray *input = put_number(g_byte_array_new(), FC_XML_KEY, 1);
    put_parameter(input, user);
    hmac(key, put_number(put_number(input, key_id, 4), 4, 2), digest);
    memcpy(derived.octets, digest + DIGEST - key->length, key->length);
    g_byte_array_free(input, TRUE);
    return derived;
}

void derive_uid(struct mcptt_span user, struct mcptt_span kms, uint64_t period, uint64_t offset,
                uint64_t period_number, uint8_t uid[MIKEY_UID_LENGTH])
{
    GByteArray *input = put_number(g_byte_array_new(), FC_UID, 1);
    put_parameter(input, SPAN("MIKEY-SAKKE-UID"));
    put_parameter(input, user);
    put_parameter(input, kms);
    put_shortest(input, period);
    put_shortest(input, offset);
    put_shortest(input, period_number);
    GChecksum *hash = g_checksum_new(G_CHECKSUM_SHA256);
    g_checksum_update(hash, input->data, input->len);
    g_checksum_get_digest(hash, uid, &(gsize){MIKEY_UID_LENGTH});
    g_checksum_free(hash);
    g_byte_array_free(input, TRUE);
}
