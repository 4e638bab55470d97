#include "keys/ciphers.h"

/* The library's build options must come before its other headers. */
#include <wolfssl/options.h>

#include <wolfssl/wolfcrypt/aes.h>
#include <wolfssl/wolfcrypt/sakke.h>

#define SAKKE_FIELD 128 /* octets */

struct gcm {
    Aes aes;
    bool usable;
};

static const byte *bytes_of(struct mcptt_span span)
{
    return (const byte *)span.data;
}

struct gcm *gcm_new(const uint8_t *key, size_t length)
{
    struct gcm *gcm = g_new0(struct gcm, 1);
    gcm->usable = wc_AesInit(&gcm->aes, NULL, INVALID_DEVID) == 0 &&
                  wc_AesGcmSetKey(&gcm->aes, key, (word32)length) == 0;
    return gcm;
}

void gcm_free(struct gcm *gcm)
{
    if (gcm)
        wc_AesFree(&gcm->aes);
    g_free(gcm);
}

bool gcm_open(struct gcm *gcm, struct mcptt_span iv, struct mcptt_span associated, struct mcptt_span sealed,
              GByteArray *clear)
{
    if (!gcm->usable || sealed.length < GCM_TAG)
        return false;
    word32 start = clear->len, length = (word32)sealed.length - GCM_TAG;
    g_byte_array_set_size(clear, start + length + 1); /* never empty, so that it has an address */
    bool good = wc_AesGcmDecrypt(&gcm->aes, clear->data + start, bytes_of(sealed), length, bytes_of(iv),
                                 (word32)iv.length, bytes_of(sealed) + length, GCM_TAG, bytes_of(associated),
                                 (word32)associated.length) == 0;
    g_byte_array_set_size(clear, good ? start + length : start);
    return good;
}

void aes_key_stream(const uint8_t key[AES_BLOCK], const uint8_t counter[AES_BLOCK], uint8_t out[AES_BLOCK])
{
    static const uint8_t zeros[AES_BLOCK];
    Aes aes;
    /* One block of CBC over zeros is the cipher of its IV, and every build of the library has CBC. */
    if (wc_AesInit(&aes, NULL, INVALID_DEVID) != 0 ||
        wc_AesSetKey(&aes, key, AES_BLOCK, counter, AES_ENCRYPTION) != 0 ||
        wc_AesCbcEncrypt(&aes, out, zeros, AES_BLOCK) != 0)
        memset(out, 0, AES_BLOCK);
    wc_AesFree(&aes);
}

bool sakke_open(const uint8_t secret[SAKKE_POINT], const uint8_t kms_public[SAKKE_POINT],
                struct mcptt_span identity, struct mcptt_span sealed, uint8_t *key)
{
    SakkeKey *sakke = g_new0(SakkeKey, 1);
    ecc_point *point = wc_ecc_new_point();
    word16 length = (word16)(sealed.length - SAKKE_POINT);
    memcpy(key, sealed.data + SAKKE_POINT, length);
    bool good =
        point && wc_InitSakkeKey_ex(sakke, SAKKE_FIELD, ECC_SAKKE_1, NULL, INVALID_DEVID) == 0 &&
        wc_ImportSakkePublicKey(sakke, kms_public, SAKKE_POINT, 1) == 0 &&
        wc_DecodeSakkeRsk(sakke, secret, SAKKE_POINT, point) == 0 &&
        wc_SetSakkeRsk(sakke, point, NULL, 0) == 0 &&
        wc_SetSakkeIdentity(sakke, bytes_of(identity), (word16)identity.length) == 0 &&
        wc_DeriveSakkeSSV(sakke, WC_HASH_TYPE_SHA256, key, length, bytes_of(sealed), SAKKE_POINT) == 0;
    wc_FreeSakkeKey(sakke);
    wc_ecc_del_point(point);
    g_free(sakke);
    return good;
}
