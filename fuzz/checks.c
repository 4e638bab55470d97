#include "fuzz.h"

void check_printable(const char *text, size_t length)
{
    g_assert_true(g_utf8_validate_len(text, length, NULL));
    for (const char *at = text; at < text + length; at = g_utf8_next_char(at))
        g_assert_true(*at == '\n' || *at == '\r' || !g_unichar_iscntrl(g_utf8_get_char(at)));
}

void check_message(const struct mcptt_message *message)
{
    /* A SIP message is named by its own start line, so that name is text from a packet. */
    GString *text = g_string_new(message->protocol == MCPTT_SIP ? NULL : message->name);
    mcptt_text_add(text, message->name);
    g_assert_cmpuint(message->field_count, <=, MCPTT_MAX_FIELDS);
    g_assert_cmpuint(message->defect_count, <=, MCPTT_MAX_DEFECTS);
    for (unsigned i = 0; i < message->field_count; i++) {
        const struct mcptt_field *field = &message->fields[i];
        g_assert_cmpuint(field->offset + field->length, <=, message->length);
        mcptt_text_append(text, field->text);
    }
    for (unsigned i = 0; i < message->defect_count; i++) {
        const struct mcptt_defect *defect = &message->defects[i];
        g_assert_cmpuint(defect->offset + defect->length, <=, message->length);
        g_string_append(text, defect->text);
    }
    mcptt_text_describe(text, message->fields, message->field_count);
    check_printable(text->str, text->len);
    g_string_free(text, TRUE);
}
