/* SRTCP: where its trailer lies, what stays readable, and decryption by libsrtp2. */
#include "keys/ring.h"
#include "wire/control.h"

#include <srtp2/srtp.h>

#define RTCP_SENDER_REPORT 200
#define RTCP_RECEIVER_REPORT 201
#define INDEX_LENGTH 4
#define E_FLAG 0x80
#define CM_TAG 10

/* AES-GCM: tag, index, MKI (RFC 7714 9.2). AES-CM: index, MKI, tag (RFC 3711 3.4). */
struct trailer {
    bool gcm;
    size_t length; /* of all of it */
    struct cursor index, mki;
};

static const size_t mki_lengths[] = {4, MAX_MKI, 0};

/* RTCP is whole words, so the 10-octet tag shows in the datagram's length. */
static bool find_trailer(struct cursor datagram, size_t missing, size_t mki_length, struct trailer *trailer)
{
    size_t sent = cursor_left(&datagram) + missing, first_packet = 4 * cursor_peek(datagram, 2, 2) + 4;
    trailer->gcm = sent % 4 == 0;
    trailer->length = INDEX_LENGTH + mki_length + (trailer->gcm ? GCM_TAG : CM_TAG);
    if (sent % 2 || first_packet < MCPTT_SRTCP_HEADER || sent < first_packet + trailer->length)
        return false;
    cursor_skip(&datagram, sent - trailer->length + (trailer->gcm ? GCM_TAG : 0));
    trailer->index = cursor_take(&datagram, INDEX_LENGTH);
    trailer->mki = cursor_take(&datagram, mki_length);
    /* Cut by the capture: part of an MKI names no key, and only a lone packet's length tells. */
    if (datagram.overrun) {
        cursor_limit(&trailer->mki, 0);
        return sent == first_packet + trailer->length;
    }
    return cursor_peek(trailer->index, 0, 1) & E_FLAG;
}

/* ---- With keys ---- */

static srtp_t context_of(struct key *key)
{
    static gsize started;
    if (g_once_init_enter(&started)) {
        srtp_init();
        g_once_init_leave(&started, 1);
    }
    if (key->context)
        return key->context;
    srtp_policy_t policy = {.ssrc.type = ssrc_any_inbound, .key = key->master};
    if (key->gcm)
        srtp_crypto_policy_set_aes_gcm_128_16_auth(&policy.rtcp);
    else
        srtp_crypto_policy_set_rtcp_default(&policy.rtcp);
    policy.rtp = policy.rtcp;
    if (srtp_create(&key->context, &policy) != srtp_err_status_ok)
        key->context = NULL;
    return key->context;
}

void key_drop_context(struct key *key)
{
    if (key->context)
        srtp_dealloc(key->context);
}

/* The MKI is not authenticated, so it is left out and libsrtp2 needs to know nothing of it. */
static bool decrypt(struct key *key, struct cursor datagram, struct cursor mki, GByteArray *clear)
{
    srtp_t context = context_of(key);
    GByteArray *packet = g_byte_array_new();
    g_byte_array_append(packet, datagram.at, (guint)(mki.at - datagram.at));
    g_byte_array_append(packet, mki.end, (guint)(datagram.end - mki.end));
    int length = (int)packet->len;
    bool good = context && srtp_unprotect_rtcp(context, packet->data, &length) == srtp_err_status_ok;
    if (good) {
        g_byte_array_append(clear, packet->data, (guint)length);
        /* With the stream goes its replay window: an observer must read repeats too. */
        srtp_remove_stream(context, g_htonl((uint32_t)cursor_peek(datagram, 4, 4)));
    }
    g_byte_array_free(packet, TRUE);
    return good;
}

struct search {
    struct cursor datagram, mki;
    GByteArray *clear;
};

static bool try_master(struct key *master, void *context)
{
    const struct search *search = context;
    return decrypt(master, search->datagram, search->mki, search->clear);
}

bool srtcp_is_lone(struct cursor datagram, size_t mki_length)
{
    struct trailer trailer;
    return find_trailer(datagram, 0, mki_length, &trailer) &&
           cursor_left(&datagram) == 4 * cursor_peek(datagram, 2, 2) + 4 + trailer.length;
}

static enum key_result try_trailer(struct ring *ring, struct cursor datagram, const struct trailer *trailer,
                                   GByteArray *clear)
{
    enum key_result result = KEY_MISSING;
    size_t mki_length = cursor_left(&trailer->mki);
    for (struct key *key = keys_find(ring->given, cursor_span(trailer->mki)); key; key = key->next) {
        if (key->gcm == trailer->gcm && decrypt(key, datagram, trailer->mki, clear))
            return KEY_OPENS;
        if (mki_length || srtcp_is_lone(datagram, 0))
            result = KEY_FAILS;
    }
    uint32_t id = (uint32_t)cursor_peek(trailer->mki, 0, 4);
    bool may_be_known = ring_find(ring, id) || keys_given(ring->given, id) ||
                        (mki_length == MAX_MKI && ring->unnamed_count && srtcp_is_lone(datagram, MAX_MKI));
    struct ring_key *key = mki_length && trailer->gcm && may_be_known ? ring_key(ring, id) : NULL;
    enum key_result derived = key ? ring_try_masters(ring, key, trailer->mki, try_master,
                                                     &(struct search){datagram, trailer->mki, clear})
                                  : KEY_MISSING;
    return MAX(result, derived);
}

enum key_result ring_open_srtcp(struct ring *ring, struct cursor datagram, GByteArray *clear,
                                struct cursor *mki)
{
    enum key_result best = KEY_MISSING;
    struct trailer trailer;
    *mki = cursor_over(NULL, 0);
    for (size_t i = 0; ring->given && best != KEY_OPENS && i < G_N_ELEMENTS(mki_lengths); i++) {
        if (!find_trailer(datagram, 0, mki_lengths[i], &trailer))
            continue;
        enum key_result result = try_trailer(ring, datagram, &trailer, clear);
        if (result > best) {
            best = result;
            *mki = trailer.mki;
        }
    }
    return best;
}

/* ---- Without ---- */

static bool is_clear_compound(struct cursor datagram, size_t missing)
{
    while (cursor_left(&datagram)) {
        size_t length = 4 * cursor_peek(datagram, 2, 2) + 4;
        if (!mcptt_is_rtcp(datagram.at, cursor_left(&datagram)) || length > cursor_left(&datagram) + missing)
            return false;
        if (length >= cursor_left(&datagram))
            return length == cursor_left(&datagram) + missing;
        cursor_skip(&datagram, length);
    }
    return true;
}

/* A lone packet's length gives the MKI's. After several, the index is where a small one is found. */
static bool guess_trailer(struct cursor datagram, size_t missing, struct trailer *trailer)
{
    size_t surplus = cursor_left(&datagram) + missing - (4 * cursor_peek(datagram, 2, 2) + 4);
    for (size_t i = 0; i < G_N_ELEMENTS(mki_lengths); i++)
        if (find_trailer(datagram, missing, mki_lengths[i], trailer) && trailer->length == surplus)
            return true;
    for (size_t i = 0; i < G_N_ELEMENTS(mki_lengths); i++)
        if (find_trailer(datagram, missing, mki_lengths[i], trailer) &&
            cursor_peek(trailer->index, 0, 1) == E_FLAG)
            return true;
    return false;
}

bool mcptt_decode_protected(const uint8_t *octets, size_t length, size_t missing,
                            enum mcptt_protocol protocol, struct mcptt_message *message)
{
    struct cursor datagram = cursor_over(octets, MIN(length, UINT16_MAX)), packet = datagram;
    struct trailer trailer;
    if (length < MCPTT_SRTCP_HEADER || !mcptt_is_rtcp(octets, length) ||
        cursor_peek(datagram, 1, 1) != RTCP_APP || is_clear_compound(datagram, missing) ||
        !guess_trailer(datagram, missing, &trailer))
        return false;
    message_start(message, protocol, octets, cursor_left(&datagram));
    message->guessed = true;
    message->usable =
        control_read_header(message, protocol == MCPTT_MCPC ? &mcpc_application : &mcpt_application, &packet);
    message->defect_count = 0; /* an unknown subtype may be that of another application */
    message_add(message, FIELD_PROTECTED, datagram, true);
    if (cursor_left(&trailer.mki))
        message_add(message, FIELD_KEY_ID, trailer.mki, 0);
    return true;
}

static bool holds_clear_message(struct cursor datagram)
{
    for (; mcptt_is_rtcp(datagram.at, cursor_left(&datagram));
         cursor_skip(&datagram, MIN(4 * cursor_peek(datagram, 2, 2) + 4, cursor_left(&datagram))))
        if (mcptt_is_control(datagram.at, cursor_left(&datagram)))
            return true;
    return false;
}

/* The trailer is lost, so only the place of the second header can show ciphertext. */
static bool is_cut_ciphertext(struct cursor datagram, size_t missing)
{
    cursor_skip(&datagram, 4 * cursor_peek(datagram, 2, 2) + 4);
    size_t left = cursor_left(&datagram);
    return !datagram.overrun && left >= 4 && left + missing >= INDEX_LENGTH + CM_TAG &&
           !mcptt_is_rtcp(datagram.at, left) && !cursor_all_zero(datagram);
}

bool mcptt_decode_protected_report(const uint8_t *octets, size_t length, size_t missing,
                                   struct mcptt_message *message)
{
    struct cursor datagram = cursor_over(octets, MIN(length, UINT16_MAX));
    struct trailer trailer = {0};
    uint64_t type = cursor_peek(datagram, 1, 1);
    if (length < MCPTT_SRTCP_HEADER || !mcptt_is_rtcp(octets, length) ||
        (type != RTCP_SENDER_REPORT && type != RTCP_RECEIVER_REPORT) ||
        is_clear_compound(datagram, missing) || holds_clear_message(datagram) ||
        !(missing ? is_cut_ciphertext(datagram, missing) : guess_trailer(datagram, 0, &trailer)))
        return false;
    message_start(message, MCPTT_MCPT, octets, cursor_left(&datagram));
    message->name = NULL;
    message->guessed = true;
    message_add(message, FIELD_SSRC, cursor_over(octets + 4, 4), cursor_peek(datagram, 4, 4));
    if (!missing && cursor_left(&trailer.mki))
        message_add(message, FIELD_KEY_ID, trailer.mki, 0);
    return true;
}
