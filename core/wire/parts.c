/* One reader for each shape that a value can have. */
#include "wire/message.h"
#include "wire/mikey.h"

static bool read_number(struct mcptt_message *message, enum mcptt_field_id id, struct cursor *value,
                        size_t length)
{
    struct cursor where = cursor_take(value, length);
    if (!value->overrun)
        message_add(message, id, where, cursor_peek(where, 0, length));
    return !value->overrun;
}

static bool read_octets(struct mcptt_message *message, enum mcptt_field_id id, struct cursor *value,
                        size_t length)
{
    struct cursor where = cursor_take(value, length);
    if (!value->overrun)
        message_add(message, id, where, 0);
    return !value->overrun;
}

static bool read_identity(struct mcptt_message *message, enum mcptt_field_id id, struct cursor *value,
                          size_t length)
{
    if (message->dialect != MCPTT_DIALECT_NIST)
        return read_octets(message, id, value, length);
    struct cursor where = cursor_take(value, length);
    if (value->overrun || length != 4)
        return false;
    unsigned number = (unsigned)cursor_peek(where, 0, 4);
    message_add(message, id, where, number)->text = message_print(message, "%u", number);
    return true;
}

static bool read_time(struct mcptt_message *message, enum mcptt_field_id id, struct cursor *value)
{
    struct cursor where = cursor_take(value, 5);
    bool nist = message->dialect == MCPTT_DIALECT_NIST;
    if (!value->overrun)
        message_add(message, id, where, nist ? cursor_peek(where, 0, 4) : cursor_peek(where, 0, 5) * 1000);
    return !value->overrun;
}

static bool read_identity_list(struct mcptt_message *message, enum mcptt_field_id id, struct cursor *value)
{
    unsigned count = cursor_u8(value);
    /* One figure draws two-octet lengths. Read as one octet, the first of those would be an empty item. */
    struct cursor narrow = *value;
    for (unsigned i = 0; i < count; i++)
        cursor_skip(&narrow, cursor_u8(&narrow));
    size_t width = narrow.overrun || !cursor_all_zero(narrow) ? 2 : 1;
    while (count-- && !value->overrun)
        read_octets(message, id, value, cursor_number(value, width));
    return !value->overrun && cursor_all_zero(cursor_rest(value));
}

static bool read_ssrc_list(struct mcptt_message *message, enum mcptt_field_id id, struct cursor *value)
{
    size_t count = cursor_u8(value);
    /* One spare octet by most readings, two by Wireshark's. */
    cursor_skip(value, cursor_left(value) == 4 * count + 2 ? 2 : 1);
    while (count-- && !value->overrun)
        read_number(message, id, value, 4);
    return !value->overrun;
}

static bool read_track_info(struct mcptt_message *message, enum mcptt_field_id id, struct cursor *value)
{
    size_t length = cursor_u8(value);
    struct cursor type = cursor_take(value, length);
    if (!cursor_all_zero(type))
        message_add(message, id, type, 0);
    /* The type is padded to a multiple of four by most senders; the references fill the rest either way. */
    cursor_skip(value, cursor_left(value) % 4);
    while (cursor_left(value))
        read_number(message, FIELD_PARTICIPANT_REF, value, 4);
    return !value->overrun;
}

static bool read_location(struct mcptt_message *message, enum mcptt_field_id id, struct cursor *value,
                          bool last)
{
    static const uint8_t lengths[] = {0, 7, 5, 3, 2, 1, 6, 2};
    uint64_t type = cursor_peek(*value, 0, 1);
    if (!read_number(message, FIELD_LOCATION_TYPE, value, 1))
        return false;
    size_t length = last || type >= sizeof lengths ? cursor_left(value) : lengths[type];
    return !length || read_octets(message, id, value, length);
}

static bool read_location_list(struct mcptt_message *message, enum mcptt_field_id id, struct cursor *value)
{
    for (unsigned count = cursor_u8(value); count && cursor_left(value); count--)
        read_location(message, id, value, count == 1);
    return !value->overrun;
}

static bool read_subchannel(struct mcptt_message *message, struct cursor *value)
{
    struct cursor lines = cursor_take(value, 1);
    unsigned numbers = (unsigned)cursor_peek(lines, 0, 1), version = cursor_u8(value) >> 4;
    message_add(message, FIELD_AUDIO_M_LINE, lines, numbers >> 4);
    message_add(message, FIELD_FLOOR_M_LINE, lines, numbers & 0xf);
    if (numbers & 0xf)
        read_number(message, FIELD_FLOOR_PORT, value, 4);
    read_number(message, FIELD_MEDIA_PORT, value, 4);
    struct cursor where = *value;
    struct mcptt_address address;
    cursor_address(value, version ? 16 : 4, &address);
    where.end = value->at;
    message_add(message, FIELD_ADDRESS, where, 0)->text =
        message_print(message, "%s", mcptt_address_text(&address).text);
    return !value->overrun && version <= 1;
}

static bool read_uuid(struct mcptt_message *message, enum mcptt_field_id id, struct cursor *value)
{
    struct cursor where = cursor_take(value, 16);
    if (value->overrun)
        return false;
    message_add(message, id, where, 0)->text =
        message_print(message, "%08x-%04x-%04x-%04x-%04x%08x", (unsigned)cursor_peek(where, 0, 4),
                      (unsigned)cursor_peek(where, 4, 2), (unsigned)cursor_peek(where, 6, 2),
                      (unsigned)cursor_peek(where, 8, 2), (unsigned)cursor_peek(where, 10, 2),
                      (unsigned)cursor_peek(where, 12, 4));
    return true;
}

static bool read_content(struct mcptt_message *message, enum mcptt_field_id id, struct cursor *value)
{
    enum { TEXT = 1, HYPERLINKS = 3, FILE_URL = 4 };
    uint64_t type = message->fields[message->field_count - 1].number;
    bool text = type == TEXT || type == HYPERLINKS || type == FILE_URL;
    return read_octets(message, text ? FIELD_PAYLOAD_TEXT : id, value, cursor_left(value));
}

static bool read_i_message(struct mcptt_message *message, enum mcptt_field_id id, struct cursor *value)
{
    struct mikey mikey;
    bool known = mikey_read(*value, &mikey), good = read_octets(message, id, value, cursor_left(value));
    if (good && known)
        mikey_add_fields(&mikey, true, message);
    return good;
}

bool part_read(struct mcptt_message *message, const struct part *part, struct cursor *value)
{
    enum mcptt_field_id id = part->field;
    struct cursor where;
    switch (part->shape) {
    case U8:
        return read_number(message, id, value, 1);
    case U16:
        return read_number(message, id, value, 2);
    case U32:
        return read_number(message, id, value, 4);
    case TOP_BIT:
        where = cursor_take(value, 2);
        message_add(message, id, where, cursor_peek(where, 0, 1) >> 7);
        return !value->overrun;
    case SPARE8:
    case SPARE16:
        cursor_skip(value, part->shape == SPARE8 ? 1 : 2);
        return !value->overrun;
    case PRESENT:
        message_add(message, id, cursor_rest(value), true);
        return true;
    case SECONDS40:
        return read_time(message, id, value);
    case OPTIONAL_REST:
        return !cursor_left(value) || read_octets(message, id, value, cursor_left(value));
    case URI:
        return cursor_left(value) && read_octets(message, id, value, cursor_left(value));
    case REST:
        return read_octets(message, id, value, cursor_left(value));
    case IDENTITY:
        return read_identity(message, id, value, cursor_left(value));
    case LV_E:
        return read_octets(message, id, value, cursor_u16(value));
    case IDENTITY_LV_E:
        return read_identity(message, id, value, cursor_u16(value));
    case IDENTITY_LIST:
        return read_identity_list(message, id, value);
    case SSRC_LIST:
        return read_ssrc_list(message, id, value);
    case TRACK_INFO:
        return read_track_info(message, id, value);
    case LOCATION:
        return read_location(message, id, value, true);
    case LOCATION_LIST:
        return read_location_list(message, id, value);
    case SUBCHANNEL:
        return read_subchannel(message, value);
    case NAME4:
        return read_octets(message, id, value, 4) && cursor_all_zero(cursor_rest(value));
    case UUID:
        return read_uuid(message, id, value);
    case LOW_NIBBLE:
        where = cursor_rest(value);
        message_add(message, id, where, cursor_peek(where, 0, 1) & 0xf);
        return true;
    case OPTIONAL_LV_E:
        return !cursor_left(value) || cursor_peek(*value, 0, 1) ||
               read_octets(message, id, value, cursor_u16(value));
    case I_MESSAGE:
        return read_i_message(message, id, value);
    case CONTENT:
        return read_content(message, id, value);
    case END_OF_PARTS:
        break;
    }
    return false;
}

bool parts_read(struct mcptt_message *message, const struct part *parts, struct cursor value)
{
    unsigned before = message->field_count;
    bool good = true;
    for (; good && parts->shape != END_OF_PARTS; parts++)
        good = part_read(message, parts, &value);
    if (good && !cursor_left(&value))
        return true;
    message->field_count = before;
    return false;
}
