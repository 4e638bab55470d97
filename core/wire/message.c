#include "wire/message.h"

void message_start(struct mcptt_message *message, enum mcptt_protocol protocol, const uint8_t *octets,
                   size_t length)
{
    message->protocol = protocol;
    message->dialect = MCPTT_DIALECT_PUBLISHED;
    message->name = "Unknown";
    message->type = 0;
    message->usable = message->guessed = message->foreign = message->conforms = false;
    message->neighbour = mcptt_protocols[protocol].neighbour;
    message->octets = cursor_over(octets, length).at;
    message->length = length;
    message->field_count = message->defect_count = message->scratch_used = 0;
}

struct mcptt_field *message_last_place(struct mcptt_message *message, unsigned offset, size_t length)
{
    if (message->field_count < MCPTT_MAX_FIELDS)
        message_defect(
            message, FINDING_UNKNOWN_FIELD, MCPTT_NOTE, "", cursor_over(message->octets + offset, length),
            "more than %d fields; those from offset %u are not all listed", MCPTT_MAX_FIELDS - 1, offset);
    message->field_count = MCPTT_MAX_FIELDS;
    return &message->fields[MCPTT_MAX_FIELDS - 1];
}

static struct cursor nowhere(const struct mcptt_message *message)
{
    return (struct cursor){message->octets, message->octets, false};
}

void message_add_text(struct mcptt_message *message, enum mcptt_field_id id, struct mcptt_span text)
{
    if (text.length)
        message_add(message, id, nowhere(message), 0)->text = text;
}

void message_add_number(struct mcptt_message *message, enum mcptt_field_id id, uint64_t number)
{
    message_add(message, id, nowhere(message), number);
}

struct mcptt_span message_print(struct mcptt_message *message, const char *format, ...)
{
    char *text = message->scratch + message->scratch_used;
    size_t room = sizeof message->scratch - message->scratch_used;
    va_list arguments;
    va_start(arguments, format);
    g_vsnprintf(text, room, format, arguments);
    va_end(arguments);
    size_t length = strlen(text);
    message->scratch_used += (unsigned)MIN(length + 1, room - 1);
    return (struct mcptt_span){text, length};
}

void message_defect(struct mcptt_message *message, enum mcptt_finding_code code, enum mcptt_severity severity,
                    const char *clause, struct cursor where, const char *format, ...)
{
    if (message->neighbour && severity > MCPTT_NOTE) {
        code = FINDING_UNKNOWN_FIELD;
        severity = MCPTT_NOTE;
    }
    /* A run of notes must not crowd out the error that ends the message. */
    if (message->defect_count == MCPTT_MAX_DEFECTS) {
        if (severity <= message->defects[MCPTT_MAX_DEFECTS - 1].severity)
            return;
        message->defect_count--;
    }
    struct mcptt_defect *defect = &message->defects[message->defect_count++];
    defect->code = code;
    defect->severity = severity;
    defect->clause = clause;
    defect->offset = (uint16_t)message_offset(message, where);
    defect->length = (uint16_t)cursor_left(&where);
    va_list arguments;
    va_start(arguments, format);
    g_vsnprintf(defect->text, sizeof defect->text, format, arguments);
    va_end(arguments);
}

void message_cut(struct mcptt_message *message, size_t missing)
{
    message_defect(message, FINDING_MESSAGE_CUT, MCPTT_NOTE, "", nowhere(message),
                   "the capture holds %zu of its %zu octets", message->length, message->length + missing);
}
