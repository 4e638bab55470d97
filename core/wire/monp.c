/* MONP: mandatory elements in a fixed order, then tagged optional ones (TS 24.379 15, annex I). */
#include "wire/message.h"

#define FORMATS "TS 24.379 I.2"

static const struct option *find_option(const struct option *options, unsigned iei)
{
    for (; options && options->iei; options++)
        if (options->iei == (options->format == NIBBLE ? iei & 0xf0 : iei) ||
            (options->decimal_iei && options->decimal_iei == iei))
            return options;
    return NULL;
}

/* The size of an unknown element follows the convention of TS 24.007, which is unconfirmed for MONP. */
static struct cursor take_value(struct cursor *body, const struct option *option, struct cursor tag)
{
    unsigned iei = (unsigned)cursor_peek(tag, 0, 1);
    if (option ? option->format == T || option->format == NIBBLE : iei >= 0x80)
        return tag;
    if (option && option->format != TLV_E)
        return cursor_take(body, option->format == TV16 ? 16 : 1);
    return cursor_take(body, cursor_number(body, option || iei >= 0x78 ? 2 : 1));
}

/* Returns whether every octet was a known element. */
static bool read_options(struct mcptt_message *message, const struct monp_layout *layout, struct cursor body,
                         bool cut)
{
    unsigned defects = message->defect_count;
    while (cursor_left(&body)) {
        struct cursor whole = body, tag = cursor_take(&body, 1);
        unsigned iei = (unsigned)cursor_peek(tag, 0, 1), offset = message_offset(message, tag);
        const struct option *option = find_option(layout->options, iei);
        const char *name =
            option ? mcptt_fields[option->parts[option->parts[1].shape ? 1 : 0].field].name : NULL;
        /* A neighbour's unknown element may have any size. */
        struct cursor value =
            option || !message->neighbour ? take_value(&body, option, tag) : cursor_rest(&body);
        whole.end = body.at;
        bool again = option && !message->neighbour && message_field(message, option->parts[0].field);
        message_add(message, FIELD_ELEMENT, whole, iei)->label = name;
        if (option && iei != option->iei && message->dialect == MCPTT_DIALECT_PUBLISHED)
            message->dialect = MCPTT_DIALECT_DECIMAL_IEI;
        if (option && !again && !body.overrun && parts_read(message, option->parts, value))
            continue;

        message_add(message, FIELD_UNKNOWN, whole, 0);
        if (body.overrun && cut)
            break;
        if (option && !again)
            message_defect(message, FINDING_MALFORMED, MCPTT_WARNING, FORMATS, whole,
                           "%s at offset %u does not fit in the %zu octets there", name, offset,
                           cursor_left(&whole));
        else
            message_defect(message, FINDING_UNKNOWN_FIELD, MCPTT_NOTE, FORMATS, whole,
                           "IEI 0x%02x at offset %u is %s; %zu octets are skipped", iei, offset,
                           again ? "repeated" : "unknown", cursor_left(&whole));
    }
    return message->defect_count == defects;
}

static void report_mandatory(struct mcptt_message *message, const struct monp_layout *layout,
                             const struct part *part, struct cursor rest)
{
    const char *name = mcptt_fields[part->field].name;
    size_t left = cursor_left(&rest);
    unsigned offset = message_offset(message, rest);
    if (!left)
        message_defect(message, FINDING_MISSING_FIELD, MCPTT_ERROR, layout->clause, rest,
                       "it ends at offset %u, where %s should be", offset, name);
    else if ((part->shape == LV_E || part->shape == IDENTITY_LV_E) && left >= 2)
        message_defect(message, FINDING_MALFORMED, MCPTT_ERROR, layout->clause, rest,
                       "%s at offset %u has the length %u, with %zu octets remaining", name, offset,
                       (unsigned)cursor_peek(rest, 0, 2), left - 2);
    else
        message_defect(message, FINDING_MALFORMED, MCPTT_ERROR, layout->clause, rest,
                       "%s at offset %u does not fit in the %zu octets that remain", name, offset, left);
}

static void check_value(struct mcptt_message *message, const struct monp_layout *layout, struct cursor where)
{
    const struct mcptt_field *field = &message->fields[message->field_count - 1];
    const struct mcptt_field_type *type = &mcptt_fields[field->id];
    if (type->values && !field->label)
        message_defect(message, FINDING_RESERVED_VALUE, MCPTT_NOTE, layout->clause, where,
                       "%s at offset %u has the reserved value %u", type->name, field->offset,
                       (unsigned)field->number);
}

/* Leaves `*body` at the first part that is not there, and returns that; NULL if all are. */
static const struct part *read_mandatory(struct mcptt_message *message, const struct monp_layout *layout,
                                         struct cursor *body, enum mcptt_dialect dialect)
{
    bool nist = dialect == MCPTT_DIALECT_NIST;
    message->dialect = dialect;
    for (const struct part *part = nist && layout->nist_parts ? layout->nist_parts : layout->parts;
         part->shape != END_OF_PARTS; part++) {
        struct cursor rest = *body;
        if (!part_read(message, part, &rest)) {
            if (cursor_left(body))
                message_add(message, FIELD_UNKNOWN, *body, 0);
            return part;
        }
        check_value(message, layout, (struct cursor){body->at, rest.at, false});
        *body = rest;
    }
    message->usable = true;
    return NULL;
}

static void read_body(struct mcptt_message *message, const struct monp_layout *layout, struct cursor body,
                      enum mcptt_dialect dialect, bool cut)
{
    const struct part *absent = read_mandatory(message, layout, &body, dialect);
    if (!absent)
        read_options(message, layout, body, cut);
    else if (!cut)
        report_mandatory(message, layout, absent, body);
}

/* NIST's identities are four octets that are no text: the first is zero for any likely number of users. */
static bool has_numeric_identity(const struct mcptt_message *message)
{
    for (unsigned i = 0; i < message->field_count; i++) {
        enum mcptt_format format = mcptt_fields[message->fields[i].id].format;
        if (format == MCPTT_FORMAT_USER || format == MCPTT_FORMAT_GROUP)
            return message->fields[i].number >> 24 < ' ';
    }
    return false;
}

static void read_any_dialect(struct mcptt_message *message, const struct monp_layout *layout,
                             struct cursor body, bool cut)
{
    unsigned fields = message->field_count, defects = message->defect_count;
    /* NIST's form goes first: it is the narrower one, and some of its messages also fit the standard. */
    struct cursor rest = body;
    bool whole = !read_mandatory(message, layout, &rest, MCPTT_DIALECT_NIST) &&
                 read_options(message, layout, rest, cut);
    if ((whole || cut) && has_numeric_identity(message))
        return;
    message->field_count = fields;
    message->defect_count = defects;
    message->usable = false;
    read_body(message, layout, body, MCPTT_DIALECT_PUBLISHED, cut);
}

static void read_carried(struct mcptt_message *message, const struct monp_carrier *carrier,
                         struct cursor body, bool cut)
{
    enum { AUTHENTICATED = 0x80, PROTECTED = 0x40 };
    struct cursor second = cursor_take(&body, 1);
    unsigned octet = (unsigned)cursor_peek(second, 0, 1), type = octet & carrier->type_mask;
    const struct monp_layout *layout = monp_layout_find(carrier->messages, type);
    message->neighbour = true;
    message->name = layout ? layout->name : carrier->name;
    for (const struct monp_twin *twin = carrier->twins; twin && twin->name; twin++) {
        if (twin->type == type) {
            layout = monp_layout_find(monp_messages, twin->like);
            message->type = twin->like;
            message->name = twin->name;
        }
    }
    if (!body.overrun)
        message_add(message, FIELD_INNER_TYPE, second, type)->label = layout ? message->name : NULL;
    if (octet & ~carrier->type_mask & PROTECTED)
        message_add(message, FIELD_DATA_PROTECTED, second, true);
    if (octet & ~carrier->type_mask & AUTHENTICATED)
        message_add(message, FIELD_DATA_AUTHENTICATED, second, true);
    if (layout && layout->parts)
        read_body(message, layout, body, MCPTT_DIALECT_PUBLISHED, cut);
    else if (cursor_left(&body))
        message_add(message, FIELD_UNKNOWN, body, 0);
    if (!layout && !(cut && body.overrun))
        message_defect(message, FINDING_UNKNOWN_MESSAGE, MCPTT_NOTE, carrier->messages->clause, second,
                       "it carries no known message type at offset 1");
}

void mcptt_decode_monp(const uint8_t *octets, size_t length, size_t missing, enum mcptt_dialect dialect,
                       struct mcptt_message *message)
{
    struct cursor body = cursor_over(octets, MIN(length, UINT16_MAX));
    message_start(message, MCPTT_MONP, body.at, cursor_left(&body));
    if (missing)
        message_cut(message, missing);
    struct cursor first = cursor_take(&body, 1);
    if (body.overrun) {
        if (!missing)
            message_defect(message, FINDING_MISSING_FIELD, MCPTT_ERROR, "TS 24.379 15.2.2", first,
                           "the datagram is empty: no message type at offset 0");
        return;
    }
    message->type = (unsigned)cursor_peek(first, 0, 1);
    const struct monp_layout *layout = monp_layout_find(monp_messages, message->type);
    message_add(message, FIELD_TYPE, first, message->type)->label =
        mcptt_message_name(MCPTT_MONP, message->type);
    const struct monp_carrier *carrier = monp_carrier_find(message->type);
    if (carrier) {
        read_carried(message, carrier, body, missing);
        return;
    }
    if (!layout) {
        if (cursor_left(&body))
            message_add(message, FIELD_UNKNOWN, body, 0);
        message_defect(message, FINDING_UNKNOWN_MESSAGE, MCPTT_NOTE, "TS 24.379 15.2.2", first,
                       "MONP has no message type %u, so the message is ignored", message->type);
        return;
    }
    message->name = layout->name;
    if (dialect == MCPTT_DIALECT_AUTO)
        read_any_dialect(message, layout, body, missing);
    else
        read_body(message, layout, body, dialect == MCPTT_DIALECT_NIST ? dialect : MCPTT_DIALECT_PUBLISHED,
                  missing);
}
