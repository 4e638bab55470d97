#include "output/json.h"

static bool is_plain(unsigned char octet)
{
    /* A bit for each of the first 128 characters that needs no escape. */
    static const uint64_t plain[4] = {~(UINT64_C(0xffffffff) | UINT64_C(1) << '"' | UINT64_C(1) << '<'),
                                      ~(UINT64_C(1) << ('\\' - 64) | UINT64_C(1) << 63), 0, 0};
    return plain[octet / 64] >> octet % 64 & 1;
}

/* Appends the first character, which is not plain, and returns its length. */
static size_t append_special(GString *out, const char *text, size_t left)
{
    gunichar character = *text & 0x80 ? g_utf8_get_char_validated(text, (gssize)left) : (gunichar)*text;
    if (character > 0x10ffff) {
        JSON_LITERAL(out, "\\ufffd");
        return 1;
    }
    size_t length = (size_t)g_unichar_to_utf8(character, NULL);
    const char *named = strchr("\"\"\\\\\nn\rr\tt", *text);
    if (character && character < 0x80 && !g_ascii_isalpha(*text) && named)
        g_string_append_c(g_string_append_c(out, '\\'), named[1]);
    else if (character < 0xa0 || (character <= 0xffff && !g_unichar_isgraph(character)))
        g_string_append_printf(out, "\\u%04x", character);
    else
        json_raw(out, text, length);
    return length;
}

void json_span(GString *out, struct mcptt_span text)
{
    JSON_LITERAL(out, "\"");
    for (size_t at = 0; at < text.length;) {
        size_t start = at;
        while (at < text.length && is_plain((unsigned char)text.data[at]))
            at++;
        json_raw(out, text.data + start, at - start);
        if (at < text.length)
            at += append_special(out, text.data + at, text.length - at);
    }
    JSON_LITERAL(out, "\"");
}

void json_string(GString *out, const char *text)
{
    if (text)
        json_span(out, mcptt_span_of(text));
    else
        JSON_LITERAL(out, "null");
}

static void append_digits(GString *out, uint64_t number, size_t least)
{
    char digits[20], *at = digits + sizeof digits;
    do {
        *--at = (char)('0' + number % 10);
        number /= 10;
    } while (number || at > digits + sizeof digits - least);
    json_raw(out, at, (size_t)(digits + sizeof digits - at));
}

void json_number(GString *out, uint64_t number)
{
    append_digits(out, number, 1);
}

void json_seconds(GString *out, mcptt_time time)
{
    uint64_t length = (uint64_t)ABS(time), fraction = length % MCPTT_SECOND;
    if (time < 0)
        JSON_LITERAL(out, "-");
    append_digits(out, length / MCPTT_SECOND, 1);
    JSON_LITERAL(out, ".");
    append_digits(out, fraction % 1000 ? fraction : fraction / 1000, fraction % 1000 ? 9 : 6);
}

void json_field(GString *out, const struct mcptt_field *field)
{
    enum mcptt_format format = mcptt_fields[field->id].format;
    if (format >= MCPTT_FORMAT_TEXT) {
        json_span(out, field->text);
    } else if (format == MCPTT_FORMAT_OCTETS) {
        JSON_LITERAL(out, "\"");
        for (size_t i = 0; i < field->text.length; i++) {
            unsigned char octet = (unsigned char)field->text.data[i];
            json_raw(out, (char[]){"0123456789abcdef"[octet >> 4], "0123456789abcdef"[octet & 15]}, 2);
        }
        JSON_LITERAL(out, "\"");
    } else if (format == MCPTT_FORMAT_FLAG) {
        json_raw(out, field->number ? "true" : "false", field->number ? 4 : 5);
    } else if (format == MCPTT_FORMAT_TIME) {
        json_number(out, field->number / 1000);
        if (field->number % 1000)
            append_digits(g_string_append_c(out, '.'), field->number % 1000, 3);
    } else {
        json_number(out, field->number);
    }
}

static void append_key(GString *out, const struct mcptt_field *field, const char *suffix,
                       size_t suffix_length)
{
    const char *key = mcptt_fields[field->id].key;
    if (out->str[out->len - 1] != '{')
        JSON_LITERAL(out, ",");
    JSON_LITERAL(out, "\"");
    json_raw(out, key, strlen(key));
    json_raw(out, suffix, suffix_length);
}

#define KEY(out, field, suffix) append_key(out, field, suffix "\":", sizeof(suffix "\":") - 1)

/* A key holds the first value. If there are several, <key>_all holds them all. */
void json_fields(GString *out, const struct mcptt_message_record *message)
{
    const struct mcptt_field *end = message->fields + message->field_count;
    uint8_t times[MCPTT_FIELD_COUNT] = {0};
    JSON_LITERAL(out, "{");
    for (const struct mcptt_field *field = message->fields; field < end; field++) {
        if (field->id == FIELD_ELEMENT || times[field->id]++ > 1)
            continue;
        if (times[field->id] == 2) {
            KEY(out, field, "_all");
            char separator = '[';
            for (const struct mcptt_field *same = message->fields; same < end; same++) {
                if (same->id == field->id) {
                    json_field(g_string_append_c(out, separator), same);
                    separator = ',';
                }
            }
            JSON_LITERAL(out, "]");
            continue;
        }
        KEY(out, field, "");
        json_field(out, field);
        if (field->label) {
            KEY(out, field, "_name");
            json_string(out, field->label);
        } else if (mcptt_fields[field->id].format == MCPTT_FORMAT_BITS) {
            KEY(out, field, "_name");
            JSON_LITERAL(out, "\"");
            mcptt_text_bits(out, field);
            JSON_LITERAL(out, "\"");
        }
    }
    JSON_LITERAL(out, "}");
}
