/* Appending JSON. This is the hot path of `timeline --format json`, hence no printf. */
#pragma once

#include "mcptt.h"

/* Makes the text longer, and returns the new part to be filled in. */
static inline char *json_extend(GString *out, size_t length)
{
    size_t start = out->len;
    if (G_UNLIKELY(start + length >= out->allocated_len))
        g_string_set_size(out, start + length);
    char *part = out->str + start;
    out->len = start + length;
    part[length] = '\0';
    return part;
}

static inline void json_raw(GString *out, const char *text, size_t length)
{
    memcpy(json_extend(out, length), text, length);
}

#define JSON_LITERAL(out, literal) json_raw(out, literal, sizeof(literal) - 1)

/* Valid UTF-8 whatever the input, and safe in a terminal and in a <script> element. */
void json_span(GString *out, struct mcptt_span text);
void json_string(GString *out, const char *text); /* NULL gives null */
void json_number(GString *out, uint64_t number);
void json_seconds(GString *out, mcptt_time time); /* to the microsecond, or the nanosecond if it has one */
/* The value of a field as the contract has it. */
void json_field(GString *out, const struct mcptt_field *field);
/* A message's fields as an object. */
void json_fields(GString *out, const struct mcptt_message_record *message);
