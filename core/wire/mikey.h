/* The MIKEY-SAKKE I_MESSAGE (RFC 3830, RFC 6043, RFC 6509; TS 33.180 annex E). Its signature is not checked.
 */
#pragma once

#include "mcptt/message.h"

#define MIKEY_UID_LENGTH 32
#define NTP_TO_UNIX INT64_C(2208988800)

/* The top four bits of a key ID (TS 33.180 annex G). */
enum key_purpose { KEY_GMK, KEY_PCK, KEY_CSK, KEY_SPK, KEY_MKFC, KEY_MSCCK, KEY_MUSIK, KEY_PURPOSE_COUNT };

static inline unsigned key_purpose_of(uint32_t key_id)
{
    return key_id >> 28;
}

/* One of the two is given; a UID hides the URI. */
struct mikey_party {
    struct cursor uri, uid;
};

/* Everything points into the message, and is empty if it is absent. */
struct mikey {
    struct cursor whole;
    struct cursor csb_id; /* the key's ID; for a GMK, the receiver's GUK-ID */
    struct cursor key_id; /* for a GMK, only if the session map has it */
    struct cursor timestamp, rand, kms, sakke;
    struct mikey_party sender, receiver;
    uint64_t ntp_seconds; /* or 0 */
};

/* False unless the octets start like an I_MESSAGE. One that is cut or damaged gives what precedes the fault.
 */
bool mikey_read(struct cursor octets, struct mikey *mikey);
/* The fields have their places if the I_MESSAGE lies within the message's octets. */
void mikey_add_fields(const struct mikey *mikey, bool in_place, struct mcptt_message *message);

static inline uint32_t mikey_csb_id(const struct mikey *mikey)
{
    return (uint32_t)cursor_peek(mikey->csb_id, 0, 4);
}
