/* Appending JSON. This is the hot path of `timeline --format json`, hence no printf. */
#pragma once

#include "mcptt.h"

static inline void json_raw(GString *out, const char *text, size_t length)
{
    if (G_UNLIKELY(out->len + length >= out->allocated_len)) {
        g_string_append_len(out, text, (gssize)length);
        return;
    }
    memcpy(out->str + out->len, text, length);
    out->len += length;
    out->str[out->len] = '\0';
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
