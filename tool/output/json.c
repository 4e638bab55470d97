#include "output/json.h"

#define EACH_OCTET(value) (UINT64_C(0x0101010101010101) * (value))

/* Not 0 if any of eight octets needs an escape. Each term sets the top bit of an octet that does. */
static inline uint64_t specials_in(uint64_t word)
{
    uint64_t unprintable = word | (word - EACH_OCTET(' ')) | (word + EACH_OCTET(1));
    uint64_t marks = ((word ^ EACH_OCTET('"')) - EACH_OCTET(1)) |
                     ((word ^ EACH_OCTET('\\')) - EACH_OCTET(1)) | ((word ^ EACH_OCTET('<')) - EACH_OCTET(1));
    return (unprintable | marks) & EACH_OCTET(0x80);
}

static inline uint64_t copy_word(char *to, const char *from)
{
    uint64_t word;
    memcpy(&word, from, sizeof word);
    memcpy(to, &word, sizeof word);
    return word;
}

/* Returns whether the copy can stand as it is. */
static inline bool copy_plain(char *to, struct mcptt_span text)
{
    if (text.length < 8) {
        uint64_t word = EACH_OCTET('a');
        for (size_t i = 0; i < text.length; i++)
            word = word << 8 | (uint8_t)(to[i] = text.data[i]);
        return !specials_in(word);
    }
    size_t last = text.length - 8;
    for (size_t at = 0; at < last; at += 8)
        if (specials_in(copy_word(to + at, text.data + at)))
            return false;
    return !specials_in(copy_word(to + last, text.data + last));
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

static G_GNUC_NO_INLINE void append_escaped(GString *out, struct mcptt_span text)
{
    for (size_t at = 0; at < text.length;) {
        if (specials_in(EACH_OCTET((uint8_t)text.data[at])))
            at += append_special(out, text.data + at, text.length - at);
        else
            json_raw(out, text.data + at++, 1);
    }
    JSON_LITERAL(out, "\"");
}

void json_span(GString *out, struct mcptt_span text)
{
    char *quoted = json_extend(out, text.length + 2);
    quoted[0] = quoted[text.length + 1] = '"';
    if (G_UNLIKELY(!copy_plain(quoted + 1, text)))
        append_escaped(g_string_truncate(out, out->len - text.length - 1), text);
}

void json_string(GString *out, const char *text)
{
    if (text)
        json_span(out, mcptt_span_of(text));
    else
        JSON_LITERAL(out, "null");
}

/* In place and from the end: digits gathered elsewhere would stall the copy that reads them. */
static inline void append_digits(GString *out, uint64_t number, size_t length)
{
#define TENS(ten) ten "0" ten "1" ten "2" ten "3" ten "4" ten "5" ten "6" ten "7" ten "8" ten "9"
    static const char pairs[] =
        TENS("0") TENS("1") TENS("2") TENS("3") TENS("4") TENS("5") TENS("6") TENS("7") TENS("8") TENS("9");
    char *start = json_extend(out, length);
    for (; length >= 2; length -= 2, number /= 100)
        memcpy(start + length - 2, pairs + 2 * (number % 100), 2);
    if (length)
        *start = (char)('0' + number);
}

void json_number(GString *out, uint64_t number)
{
    size_t length = 1;
    uint64_t rest = number;
    for (; rest >= 10000; rest /= 10000)
        length += 4;
    append_digits(out, number, length + (rest >= 10) + (rest >= 100) + (rest >= 1000));
}

void json_seconds(GString *out, mcptt_time time)
{
    uint64_t length = (uint64_t)ABS(time), fraction = length % MCPTT_SECOND;
    if (time < 0)
        JSON_LITERAL(out, "-");
    json_number(out, length / MCPTT_SECOND);
    JSON_LITERAL(out, ".");
    if (fraction % 1000)
        append_digits(out, fraction, 9);
    else
        append_digits(out, fraction / 1000, 6);
}

void json_field(GString *out, const struct mcptt_field *field)
{
    enum mcptt_format format = mcptt_fields[field->id].format;
    if (mcptt_format_is_text(format)) {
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
    } else if (format == MCPTT_FORMAT_DEGREES) {
        g_string_append(out, mcptt_degrees_text(field).text);
    } else if (format == MCPTT_FORMAT_TIME) {
        json_number(out, field->number / 1000);
        if (field->number % 1000)
            append_digits(g_string_append_c(out, '.'), field->number % 1000, 3);
    } else {
        json_number(out, field->number);
    }
}

static inline void append_key(GString *out, const struct mcptt_field *field, const char *suffix,
                              size_t suffix_length)
{
    static const struct {
        char text[32]; /* copied whole, which is quicker than by its length */
        uint8_t length;
    } keys[MCPTT_FIELD_COUNT] = {
#define FIELD(id, key, name, format, values, brief, protocols) {"\"" key, sizeof(key)},
#include "mcptt/fields.def"
    };
    if (out->str[out->len - 1] != '{')
        JSON_LITERAL(out, ",");
    json_raw(out, keys[field->id].text, sizeof keys->text);
    out->len -= sizeof keys->text - keys[field->id].length;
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
