/* Encrypted elements and URIs in an XML body (TS 33.180 9.3.4), and the same document with them in the clear.
 */
#pragma once

#include "wire/xml.h"

#define XML_CIPHER_IV 12
#define XML_CIPHER_TAG 16

struct xml_cipher {
    uint32_t key_id;
    struct mcptt_span iv, sealed; /* the second ends with the tag */
};

struct xml_opener {
    /* Replaces what `clear` held. False if no key opens it. */
    bool (*open)(void *context, const struct xml_cipher *cipher, GByteArray *clear);
    /* May be NULL. Is given each document in which something was opened, without any access token. */
    void (*show)(void *context, struct mcptt_span document);
    void *context;
};

/* xml_read(), after which the events are those of the clear document as far as keys open it. Errors are those
 * of the text as it was sent. `opener` may be NULL. */
void xml_read_opened(struct xml *xml, struct mcptt_span text, const struct xml_opener *opener);
