/* The walk over ID, length, value and padding (TS 24.380 8.1.3), with the rules of 8.3.3.9. */
#include "base/span.h"
#include "wire/control.h"

#define UNKNOWN_CONTENT "TS 24.380 8.3.3.9"

static void note_misfit(struct body_reader *reader, enum misfit misfit)
{
    reader->misfit = MAX(reader->misfit, misfit);
    reader->misfit_count++;
}

static const struct element *find_element(struct body_reader *reader, unsigned id)
{
    const struct element *elements = reader->application->elements;
    if (G_LIKELY(id < reader->application->element_count && elements[id].id == id))
        return &elements[id];
    for (const struct element *element = elements; element->name; element++) {
        if (element->id == id)
            return element;
        if (id && element->old_id == id) {
            if (reader->message->dialect == MCPTT_DIALECT_PUBLISHED)
                reader->message->dialect = MCPTT_DIALECT_OLD_IDS;
            return element;
        }
    }
    return NULL;
}

static enum mcptt_severity severity_of(const struct body_reader *reader, const struct element *element)
{
    return element && id_is_listed(&reader->layout->mandatory, element->id) ? MCPTT_ERROR : MCPTT_WARNING;
}

static size_t padding_after(enum mcptt_dialect dialect, const struct element *element, size_t header,
                            size_t length)
{
    if (dialect == MCPTT_DIALECT_NIST || dialect == MCPTT_DIALECT_UNPADDED)
        return 0;
    if (dialect == MCPTT_DIALECT_DRAFT && header == 2) {
        /* The draft rounds up the string alone: not the header, nor a number before the string. */
        size_t before = 0;
        for (const struct part *part = element ? element->parts : NULL; part && part->shape; part++) {
            if (mcptt_format_is_text(mcptt_fields[part->field].format))
                return -(length - before) % 4;
            before += part->shape == U16 ? 2 : 1;
        }
        return element ? 0 : -length % 4;
    }
    return -(header + length) % 4;
}

static bool printable(struct mcptt_span text)
{
    if (span_is_plain(text))
        return true;
    for (size_t i = 0; i < text.length; i++)
        if (g_ascii_iscntrl(text.data[i]))
            return false;
    return g_utf8_validate_len(text.data, text.length, NULL);
}

/* Names the values whose meaning depends on the message, and checks those of MCPC. */
static void review_fields(struct body_reader *reader, const struct element *element, unsigned first)
{
    struct mcptt_message *message = reader->message;
    for (unsigned i = first; i < message->field_count; i++) {
        struct mcptt_field *field = &message->fields[i];
        const struct mcptt_field_type *type = &mcptt_fields[field->id];
        struct cursor where = {message->octets + field->offset,
                               message->octets + field->offset + field->length, false};
        if ((field->id == FIELD_REJECT_CAUSE || field->id == FIELD_REASON_CAUSE) && reader->layout->causes)
            field->label = mcptt_value_name(reader->layout->causes, field->number);
        if (field->id == FIELD_ACKNOWLEDGED_TYPE && message->protocol == MCPTT_MCPT)
            field->label = mcptt_message_name(message->protocol, field->number % SUBTYPE_COUNT);
        if (message->protocol != MCPTT_MCPC)
            continue;
        if (type->values && !field->label && field->id != FIELD_CONTROL_CHANNEL)
            message_defect(message, FINDING_RESERVED_VALUE, MCPTT_NOTE, element->clause, where,
                           "%s at offset %u has the reserved value %u", type->name, field->offset,
                           (unsigned)field->number);
        if (element->parts[i - first].shape == URI && !printable(field->text))
            message_defect(message, FINDING_MALFORMED, severity_of(reader, element), element->clause, where,
                           "%s at offset %u is no URI: it holds control characters or invalid UTF-8",
                           element->name, field->offset);
    }
}

/* Any octets pass for an empty value or for text, and many for a number with spare bits. */
static bool is_well_formed(const struct mcptt_message *message, const struct element *element, unsigned first,
                           struct cursor value)
{
    if (!cursor_left(&value))
        return false;
    for (const struct part *part = element->parts; part->shape; part++)
        if ((part->shape == SPARE8 || part->shape == SPARE16) &&
            cursor_peek(value, cursor_left(&value) - 1, 1))
            return false;
    for (const struct mcptt_field *field = message->fields + first;
         field < message->fields + message->field_count; field++)
        if (mcptt_format_is_text(mcptt_fields[field->id].format) && !printable(field->text))
            return false;
    return true;
}

static void read_value(struct body_reader *reader, unsigned id, const struct element *element,
                       struct cursor whole, struct cursor value)
{
    struct mcptt_message *message = reader->message;
    unsigned offset = message_offset(message, whole);
    message_add(message, FIELD_ELEMENT, whole, id)->label = element ? element->name : NULL;
    unsigned first = message->field_count;

    if (!element) {
        message_defect(message, FINDING_UNKNOWN_FIELD, MCPTT_NOTE, UNKNOWN_CONTENT, whole,
                       "field ID %u at offset %u is unknown; its %zu octets are skipped", id, offset,
                       cursor_left(&value));
    } else if (id_set_has(&reader->good, element->id) && !reader->application->repeats_fields) {
        message_defect(message, FINDING_UNKNOWN_FIELD, MCPTT_NOTE, UNKNOWN_CONTENT, whole,
                       "%s comes again at offset %u; the first one counts", element->name, offset);
    } else if (parts_read(message, element->parts, value)) {
        id_set_add(&reader->good, element->id);
        reader->well_formed = reader->well_formed || is_well_formed(message, element, first, value);
        review_fields(reader, element, first);
        if (!id_is_listed(&reader->layout->allowed, element->id))
            message_defect(message, FINDING_UNKNOWN_FIELD, MCPTT_NOTE, UNKNOWN_CONTENT, whole,
                           "%s at offset %u is not defined for this message", element->name, offset);
        return;
    } else {
        note_misfit(reader, BAD_VALUE);
        message_defect(message, FINDING_MALFORMED, severity_of(reader, element), element->clause, whole,
                       "%s at offset %u cannot have the length %zu; the field is skipped", element->name,
                       offset, cursor_left(&value));
    }
    if (cursor_left(&value))
        message_add(message, FIELD_UNKNOWN, value, 0);
}

static void read_element(struct body_reader *reader, struct cursor *body, enum mcptt_dialect dialect)
{
    struct mcptt_message *message = reader->message;
    struct cursor whole = *body;
    unsigned id = cursor_u8(body);
    size_t header = id >= LONG_FIELDS ? 3 : 2, length = cursor_number(body, header - 1);
    const struct element *element = find_element(reader, id);
    struct cursor value = cursor_take(body, length);
    if (element)
        id_set_add(&reader->met, element->id);
    if (body->overrun) {
        message_add(message, FIELD_UNKNOWN, whole, 0);
        if (reader->cut)
            return;
        note_misfit(reader, OVERRUN);
        message_defect(message, FINDING_MALFORMED, severity_of(reader, element),
                       element ? element->clause : "TS 24.380 8.1.3", whole,
                       "%s (ID %u) at offset %u needs %zu octets, but %zu remain",
                       element ? element->name : "the field", id, message_offset(message, whole),
                       header + length, cursor_left(&whole));
        return;
    }
    size_t padding = padding_after(dialect, element, header, length);
    unsigned earlier_misfits = reader->misfit_count;
    bool padded = cursor_all_zero(cursor_take(body, MIN(padding, cursor_left(body))));
    whole.end = body->at;
    read_value(reader, id, element, whole, value);
    if (!padded) {
        reader->misfit_count = earlier_misfits; /* a field counts once */
        note_misfit(reader, BAD_PADDING);
    }
}

/* NIST's Floor Granted has SSRCs with no ID or length: one before each queued user and, in older versions of
 * the model, one after the duration. */
static bool untagged_ssrc_follows(const struct mcptt_message *message, struct cursor body)
{
    enum mcptt_field_id last = message->fields[message->field_count - 1].id;
    if (message->type != FLOOR_GRANTED || cursor_left(&body) < 4)
        return false;
    if (last == FIELD_DURATION)
        return cursor_peek(body, 0, 2) != 0x0e06;
    return (last == FIELD_QUEUE_SIZE || last == FIELD_QUEUE_PRIORITY) && cursor_peek(body, 4, 2) == 0x0904;
}

static bool has_all(const struct id_set *set, const struct id_list *list)
{
    for (unsigned i = 0; i < list->count; i++)
        if (!id_set_has(set, list->ids[i]))
            return false;
    return true;
}

static void demand_mandatory(struct body_reader *reader, struct cursor end)
{
    const struct id_list *mandatory = &reader->layout->mandatory;
    if (reader->cut || has_all(&reader->met, mandatory))
        return;
    for (const struct element *element = reader->application->elements; element->name; element++)
        if (id_is_listed(mandatory, element->id) && !id_set_has(&reader->met, element->id))
            message_defect(reader->message, FINDING_MISSING_FIELD, MCPTT_ERROR, reader->layout->clause, end,
                           "no %s (ID %u) before its end at offset %u", element->name, element->id,
                           message_offset(reader->message, end));
}

enum misfit body_read(struct body_reader *reader, struct cursor body, enum mcptt_dialect dialect)
{
    struct mcptt_message *message = reader->message;
    message->field_count = reader->header_fields;
    message->defect_count = reader->header_defects;
    message->dialect = dialect;
    reader->met = reader->good = (struct id_set){{0}};
    reader->misfit = FITS;
    reader->misfit_count = 0;
    reader->well_formed = false;

    while (cursor_left(&body)) {
        if (cursor_left(&body) < 4 && cursor_all_zero(body)) {
            cursor_rest(&body);
        } else if (dialect == MCPTT_DIALECT_NIST && untagged_ssrc_follows(message, body)) {
            part_read(message, &(struct part)PART(AUDIO_SSRC, U32), &body);
        } else if (cursor_left(&body) >= 4 && !cursor_peek(body, 0, 4)) {
            note_misfit(reader, SURPLUS_ZEROS);
            while (cursor_left(&body) >= 4 && !cursor_peek(body, 0, 4))
                cursor_skip(&body, 4);
        } else {
            read_element(reader, &body, dialect);
        }
    }
    demand_mandatory(reader, body);
    message->usable = reader->cut || has_all(&reader->good, &reader->layout->mandatory);
    return reader->misfit;
}
