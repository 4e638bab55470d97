#include "output/json.h"

#define EACH_OCTET(value) (UINT64_C(0x0101010101010101) * (value))

/* Whether none of eight octets needs an escape. Each term sets the top bit of an octet that does. */
static inline bool all_plain(uint64_t word)
{
    uint64_t unprintable = word | (word - EACH_OCTET(' ')) | (word + EACH_OCTET(1));
    uint64_t marks = ((word ^ EACH_OCTET('"')) - EACH_OCTET(1)) |
                     ((word ^ EACH_OCTET('\\')) - EACH_OCTET(1)) | ((word ^ EACH_OCTET('<')) - EACH_OCTET(1));
    return !((unprintable | marks) & EACH_OCTET(0x80));
}

static inline uint64_t word_at(const char *text)
{
    uint64_t word;
    memcpy(&word, text, sizeof word);
    return word;
}

/* How many octets at the start need no escape. */
static inline size_t plain_length(const char *text, size_t length)
{
    size_t at = 0;
    while (at + 8 <= length && all_plain(word_at(text + at)))
        at += 8;
    if (at && at + 8 > length && all_plain(word_at(text + length - 8)))
        return length;
    while (at < length && all_plain(EACH_OCTET((unsigned char)text[at])))
        at++;
    return at;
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

static void append_escaped(GString *out, struct mcptt_span text)
{
    JSON_LITERAL(out, "\"");
    for (size_t at = 0; at < text.length;) {
        size_t plain = plain_length(text.data + at, text.length - at);
        json_raw(out, text.data + at, plain);
        at += plain;
        if (at < text.length)
            at += append_special(out, text.data + at, text.length - at);
    }
    JSON_LITERAL(out, "\"");
}

void json_span(GString *out, struct mcptt_span text)
{
    if (G_UNLIKELY(!text.length || plain_length(text.data, text.length) < text.length)) {
        append_escaped(out, text);
        return;
    }
    char *quoted = json_extend(out, text.length + 2);
    quoted[0] = quoted[text.length + 1] = '"';
    memcpy(quoted + 1, text.data, text.length);
}

void json_string(GString *out, const char *text)
{
    if (text)
        json_span(out, mcptt_span_of(text));
    else
        JSON_LITERAL(out, "null");
}

/* In place and from the end: digits gathered elsewhere would stall the copy that reads them. */
static inline void append_digits(GString *out, uint64_t number, size_t least)
{
    size_t length = 1;
    for (uint64_t power = 10; length < 20 && number >= power; power *= 10)
        length++;
    length = MAX(length, least);
    for (char *start = json_extend(out, length), *at = start + length; at > start; number /= 10)
        *--at = (char)('0' + number % 10);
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
