/* Building a decoded message, and reading one. */
#pragma once

#include "mcptt/cursor.h"
#include "wire/layout.h"

void message_start(struct mcptt_message *message, enum mcptt_protocol protocol, const uint8_t *octets,
                   size_t length);
/* A full message reuses its last place, and says so in a defect. */
MCPTT_RARE struct mcptt_field *message_last_place(struct mcptt_message *message, unsigned offset,
                                                  size_t length);
/* A field that has no place of its own in the octets. Empty text adds nothing. */
void message_add_text(struct mcptt_message *message, enum mcptt_field_id id, struct mcptt_span text);
void message_add_number(struct mcptt_message *message, enum mcptt_field_id id, uint64_t number);
struct mcptt_span message_print(struct mcptt_message *message, const char *format, ...) G_GNUC_PRINTF(2, 3);
MCPTT_RARE void message_defect(struct mcptt_message *message, enum mcptt_finding_code code,
                               enum mcptt_severity severity, const char *clause, struct cursor where,
                               const char *format, ...) G_GNUC_PRINTF(6, 7);
/* Says that the capture, not the sender, ended the message early. */
MCPTT_RARE void message_cut(struct mcptt_message *message, size_t missing);

/* Reads one part and adds its fields. False if the octets cannot be that part. */
bool part_read(struct mcptt_message *message, const struct part *part, struct cursor *value);
/* Reads parts that must use up the value exactly. On failure no field is added. */
bool parts_read(struct mcptt_message *message, const struct part *parts, struct cursor value);

static inline unsigned message_offset(const struct mcptt_message *message, struct cursor where)
{
    return (unsigned)(where.at - message->octets);
}

/* `where` lies within the message. */
static inline struct mcptt_field *message_add(struct mcptt_message *message, enum mcptt_field_id id,
                                              struct cursor where, uint64_t number)
{
    const struct mcptt_field_type *type = &mcptt_fields[id];
    unsigned offset = message_offset(message, where);
    struct mcptt_field *field = G_LIKELY(message->field_count < MCPTT_MAX_FIELDS - 1)
                                    ? &message->fields[message->field_count++]
                                    : message_last_place(message, offset, cursor_left(&where));
    *field =
        (struct mcptt_field){id, (uint16_t)offset, (uint16_t)cursor_left(&where), number, {NULL, 0}, NULL};
    if (mcptt_format_is_text(type->format) || type->format == MCPTT_FORMAT_OCTETS)
        field->text = cursor_span(where);
    else if (type->values && type->format == MCPTT_FORMAT_NUMBER)
        field->label = mcptt_value_name(type->values, number);
    return field;
}

/* Of an RTCP packet, by its own header. */
static inline size_t message_claimed_length(const struct mcptt_message *message)
{
    return 4 * cursor_peek(cursor_over(message->octets, message->length), 2, 2) + 4;
}

static inline const struct mcptt_field *message_field(const struct mcptt_message *message,
                                                      enum mcptt_field_id id)
{
    return mcptt_field_find(message->fields, message->field_count, id);
}

static inline uint64_t message_number(const struct mcptt_message *message, enum mcptt_field_id id,
                                      uint64_t if_absent)
{
    const struct mcptt_field *field = message_field(message, id);
    return field ? field->number : if_absent;
}

static inline struct mcptt_span message_text(const struct mcptt_message *message, enum mcptt_field_id id)
{
    const struct mcptt_field *field = message_field(message, id);
    return field ? field->text : (struct mcptt_span){NULL, 0};
}

/* The name of a field's value; "reserved value" if it has none, NULL if the field is absent. */
static inline const char *message_label(const struct mcptt_message *message, enum mcptt_field_id id)
{
    const struct mcptt_field *field = message_field(message, id);
    if (!field)
        return NULL;
    return field->label ? field->label : "reserved value";
}
