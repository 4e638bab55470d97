/* Finds I_MESSAGEs where they travel: in application/mikey, in a=key-mgmt (RFC 4567), and in the GKTP
 * elements of a group key NOTIFY (TS 24.481 7.7). */
#pragma once

#include "wire/mikey.h"
#include "wire/mime.h"
#include "wire/xml.h"

struct mikey_finder {
    struct mime_reader reader; /* first, so that a part finds the rest */
    /* The I_MESSAGE is valid during the call. `key_id` is what its carrier calls the key, or NULL. */
    void (*found)(void *context, const struct mikey *mikey, const uint32_t *key_id);
    void *context;
    struct body_faults faults;
    struct xml xml;
    GByteArray *octets;
};

/* Set `found` and `context` afterwards. */
void mikey_finder_init(struct mikey_finder *finder);
void mikey_finder_clear(struct mikey_finder *finder);
void mikey_find_in_sip(struct mikey_finder *finder, const struct sip_message *sip);
void mikey_find_in_sdp(struct mikey_finder *finder, struct mcptt_span sdp);
/* One I_MESSAGE: binary, base64 or hex. */
void mikey_find_in_value(struct mikey_finder *finder, struct mcptt_span value, const uint32_t *key_id);
