#include "wire/mikey.h"
#include "base/span.h"
#include "wire/message.h"

#define VERSION 1
#define SAKKE_MESSAGE 26
#define SRTP_ID_LENGTH 9
#define GROUP_MKI 8 /* GMK-ID and GUK-ID */

enum map_type { MAP_SRTP_ID, MAP_EMPTY, MAP_GENERIC_ID };
enum payload {
    TIMESTAMP = 5,
    ID = 6,
    CERTIFICATE = 7,
    POLICY = 10,
    RAND = 11,
    IDR = 14,
    EXTENSION = 21,
    SAKKE = 26
};
enum role { SENDER = 1, RECEIVER = 2, SENDER_KMS = 6, RECEIVER_KMS = 7, SENDER_UID = 8, RECEIVER_UID = 9 };
enum timestamp_kind { NTP_UTC, NTP, COUNTER, NTP_UTC_32 };

/* RFC 6043 6.1.1 */
static void read_generic_id(struct cursor *rest, struct mikey *mikey)
{
    cursor_skip(rest, 2);
    cursor_skip(rest, cursor_u8(rest) & 0x7f);
    cursor_skip(rest, cursor_u16(rest));
    struct cursor spi = cursor_take(rest, cursor_u8(rest));
    if (cursor_left(&spi) == GROUP_MKI && !cursor_left(&mikey->key_id) && !rest->overrun)
        mikey->key_id = cursor_take(&spi, 4);
}

static bool read_map(struct cursor *rest, struct mikey *mikey)
{
    unsigned sessions = cursor_u8(rest), type = cursor_u8(rest);
    if (type == MAP_SRTP_ID)
        cursor_skip(rest, (size_t)SRTP_ID_LENGTH * sessions);
    for (unsigned i = 0; type == MAP_GENERIC_ID && i < sessions; i++)
        read_generic_id(rest, mikey);
    return type <= MAP_GENERIC_ID;
}

static void read_timestamp(struct cursor *rest, struct mikey *mikey)
{
    unsigned kind = cursor_u8(rest);
    struct cursor value = cursor_take(rest, kind <= NTP ? 8 : 4);
    uint64_t seconds = cursor_peek(value, 0, 4);
    if (rest->overrun || kind == COUNTER || kind > NTP_UTC_32 || !seconds)
        return;
    mikey->timestamp = value;
    /* The 32 bits wrap in 2036 (RFC 4330 3). */
    mikey->ntp_seconds = seconds < (uint64_t)NTP_TO_UNIX ? seconds + (UINT64_C(1) << 32) : seconds;
}

static struct cursor without_nul(struct cursor text)
{
    size_t length = cursor_left(&text);
    if (length && !cursor_peek(text, length - 1, 1))
        cursor_limit(&text, length - 1);
    return text;
}

/* Some senders put a UID under the role of a URI. */
static void set_party(struct mikey_party *party, struct cursor value, bool hidden)
{
    if (cursor_left(&value) == MIKEY_UID_LENGTH &&
        (hidden || !span_is_plain(cursor_span(without_nul(value)))) &&
        (hidden || !g_utf8_validate_len((const char *)value.at, MIKEY_UID_LENGTH, NULL)))
        party->uid = value;
    else if (!hidden)
        party->uri = without_nul(value);
}

static void read_identity(struct cursor *rest, struct mikey *mikey)
{
    unsigned role = cursor_u8(rest);
    cursor_skip(rest, 1);
    struct cursor value = cursor_take(rest, cursor_u16(rest));
    if (rest->overrun)
        return;
    if (role == SENDER || role == SENDER_UID)
        set_party(&mikey->sender, value, role == SENDER_UID);
    else if (role == RECEIVER || role == RECEIVER_UID)
        set_party(&mikey->receiver, value, role == RECEIVER_UID);
    else if (role == RECEIVER_KMS || (role == SENDER_KMS && !cursor_left(&mikey->kms)))
        mikey->kms = without_nul(value);
}

static void keep_whole(struct cursor *kept, struct cursor *rest, size_t length)
{
    struct cursor value = cursor_take(rest, length);
    if (!rest->overrun)
        *kept = value;
}

/* False at the signature, which comes last, and at a payload whose length cannot be known. */
static bool read_payload(unsigned type, struct cursor *rest, struct mikey *mikey)
{
    switch (type) {
    case TIMESTAMP:
        read_timestamp(rest, mikey);
        return true;
    case RAND:
        keep_whole(&mikey->rand, rest, cursor_u8(rest));
        return true;
    case IDR:
        read_identity(rest, mikey);
        return true;
    case SAKKE:
        cursor_skip(rest, 2);
        keep_whole(&mikey->sakke, rest, cursor_u16(rest));
        return true;
    case POLICY:
    case ID:
    case CERTIFICATE:
    case EXTENSION:
        cursor_skip(rest, type == POLICY ? 2 : 1);
        cursor_skip(rest, cursor_u16(rest));
        return true;
    default:
        return false;
    }
}

bool mikey_read(struct cursor octets, struct mikey *mikey)
{
    struct cursor rest = octets, none = cursor_take(&rest, 0);
    *mikey = (struct mikey){octets, none, none, none, none, none, none, {none, none}, {none, none}, 0};
    if (cursor_u8(&rest) != VERSION || cursor_u8(&rest) != SAKKE_MESSAGE)
        return false;
    unsigned next = cursor_u8(&rest);
    cursor_skip(&rest, 1);
    mikey->csb_id = cursor_take(&rest, 4);
    if (rest.overrun)
        return false;
    if (key_purpose_of(mikey_csb_id(mikey)) != KEY_GMK)
        mikey->key_id = mikey->csb_id;
    for (bool good = read_map(&rest, mikey); good && !rest.overrun;) {
        unsigned type = next;
        next = cursor_u8(&rest);
        good = read_payload(type, &rest, mikey);
    }
    return true;
}

static void add(struct mcptt_message *message, bool in_place, enum mcptt_field_id id, struct cursor where,
                uint64_t number)
{
    if (!cursor_left(&where))
        return;
    struct mcptt_field *field =
        message_add(message, id, in_place ? where : cursor_over(message->octets, 0), number);
    if (field->text.data)
        field->text = cursor_span(where);
}

void mikey_add_fields(const struct mikey *mikey, bool in_place, struct mcptt_message *message)
{
    unsigned purpose = key_purpose_of(mikey_csb_id(mikey));
    add(message, in_place, FIELD_MIKEY_PURPOSE, mikey->csb_id, purpose);
    add(message, in_place, FIELD_MIKEY_KEY_ID, mikey->key_id, 0);
    if (purpose == KEY_GMK)
        add(message, in_place, FIELD_MIKEY_GUK_ID, mikey->csb_id, 0);
    add(message, in_place, FIELD_MIKEY_TIME, mikey->timestamp, (mikey->ntp_seconds - NTP_TO_UNIX) * 1000);
    add(message, in_place, FIELD_MIKEY_SENDER, mikey->sender.uri, 0);
    add(message, in_place, FIELD_MIKEY_SENDER_UID, mikey->sender.uid, 0);
    add(message, in_place, FIELD_MIKEY_RECEIVER, mikey->receiver.uri, 0);
    add(message, in_place, FIELD_MIKEY_RECEIVER_UID, mikey->receiver.uid, 0);
    add(message, in_place, FIELD_MIKEY_KMS, mikey->kms, 0);
}

bool mcptt_decode_i_message(const uint8_t *octets, size_t length, struct mcptt_message *message)
{
    struct mikey mikey;
    if (!mikey_read(cursor_over(octets, MIN(length, UINT16_MAX)), &mikey))
        return false;
    message_start(message, MCPTT_SIP, octets, cursor_left(&mikey.whole));
    message->name = "I_MESSAGE";
    mikey_add_fields(&mikey, true, message);
    return true;
}
