/* Octets that are written as text. Both functions skip blanks, and replace what `out` held. */
#pragma once

#include "base/span.h"

/* Either alphabet of RFC 4648, with or without padding. False if the text is something else. */
bool octets_from_base64(struct mcptt_span text, GByteArray *out);
bool octets_from_hex(struct mcptt_span text, GByteArray *out);

static inline struct mcptt_span octets_span(const GByteArray *octets)
{
    return (struct mcptt_span){(const char *)octets->data, octets->len};
}

static inline bool is_base64_digit(char c)
{
    return g_ascii_isalnum(c) || c == '+' || c == '/' || c == '-' || c == '_';
}
