/* Keys as people type them. A message never quotes its input, which may be a key in the wrong column. */
#include "base/octets.h"
#include "keys/keys.h"

#define MAX_HEX 600
#define MAX_COLUMNS 5
#define SHORTEST_RAND 16 /* RFC 3830 6.11 */

struct hex {
    uint8_t octets[MAX_HEX];
    size_t length;
};

static struct mcptt_span span_of_hex(const struct hex *hex)
{
    return (struct mcptt_span){(const char *)hex->octets, hex->length};
}

static bool read_hex(const char *text, struct hex *hex)
{
    hex->length = 0;
    while (*text) {
        if (strchr(":- ", *text)) {
            text++;
        } else if (g_ascii_strncasecmp(text, "0x", 2) == 0) {
            text += 2;
        } else if (g_ascii_isxdigit(text[0]) && g_ascii_isxdigit(text[1]) && hex->length < MAX_HEX) {
            hex->octets[hex->length++] =
                (uint8_t)(g_ascii_xdigit_value(text[0]) << 4 | g_ascii_xdigit_value(text[1]));
            text += 2;
        } else {
            return false;
        }
    }
    return true;
}

static char *read_column(const char *text, struct hex *hex, const char *name, const char *lengths, size_t one,
                         size_t other)
{
    if (!read_hex(text ? text : "", hex))
        return g_strdup_printf("the %s is not pairs of hexadecimal digits", name);
    if (hex->length != one && hex->length != other)
        return g_strdup_printf("the %s has %zu octets, but needs %s", name, hex->length, lengths);
    return NULL;
}

char *mcptt_keys_add(struct mcptt_keys *keys, const char *mki_text, const char *key_text,
                     const char *salt_text)
{
    struct hex mki, master, salt;
    bool no_mki = read_hex(mki_text ? mki_text : "", &mki) && !mki.length;
    char *error = no_mki ? NULL : read_column(mki_text, &mki, "MKI", "4 or 8, or \"-\" for none", 4, MAX_MKI);
    if (!error)
        error = read_column(key_text, &master, "master key", "16", KEY_LENGTH, KEY_LENGTH);
    if (!error)
        error = read_column(salt_text, &salt, "master salt", "12 for AES-GCM or 14 for AES-CM", GCM_SALT,
                            CM_SALT);
    if (error)
        return error;

    struct key *key = g_new0(struct key, 1);
    memcpy(key->master, master.octets, KEY_LENGTH);
    memcpy(key->master + KEY_LENGTH, salt.octets, salt.length);
    key->gcm = salt.length == GCM_SALT;
    keys_add_master(keys, span_of_hex(&mki), key);
    return NULL;
}

static bool is_user(const char *text)
{
    return strchr(text, '@') || span_starts(mcptt_span_of(text), "sip:");
}

/* key KEY-ID KEY [RAND] [MCPTT-ID] */
static char *read_key(struct mcptt_keys *keys, char **columns, unsigned count)
{
    const char *user =
        count > 2 && count < MAX_COLUMNS && is_user(columns[count - 1]) ? columns[--count] : NULL;
    if (count != 2 && count != 3)
        return g_strdup_printf("expected key ID, key and perhaps RAND after \"key\", but found %u column%s",
                               count, count == 1 ? "" : "s");
    struct hex id, value, rand = {.length = 0};
    char *error = read_column(columns[0], &id, "key ID", "4", 4, 4);
    if (!error)
        error = read_column(columns[1], &value, "key", "16 or 32", KEY_LENGTH, LONG_KEY_LENGTH);
    if (!error && count == 3 && !read_hex(columns[2], &rand))
        error = g_strdup("the RAND is not pairs of hexadecimal digits");
    if (!error && rand.length && (rand.length < SHORTEST_RAND || rand.length > MAX_RAND))
        error = g_strdup_printf("the RAND has %zu octets, but needs %d to %d", rand.length, SHORTEST_RAND,
                                MAX_RAND);
    if (error)
        return error;

    struct given_key *key = g_new0(struct given_key, 1);
    key->id = (uint32_t)cursor_peek(cursor_over(id.octets, id.length), 0, 4);
    memcpy(key->value.octets, value.octets, key->value.length = (uint8_t)value.length);
    memcpy(key->rand.octets, rand.octets, key->rand.length = (uint8_t)rand.length);
    key->user = g_strdup(user);
    keys_add_given(keys, key);
    return NULL;
}

static char *read_point(const char *text, const char *name, uint8_t point[SAKKE_POINT])
{
    struct hex hex;
    char *error = read_column(text, &hex, name, G_STRINGIFY(SAKKE_POINT), SAKKE_POINT, SAKKE_POINT - 1);
    if (!error)
        keys_point(span_of_hex(&hex), point);
    return error;
}

/* Some makers print a UID in base64. */
static char *read_uid(const char *text, uint8_t uid[MIKEY_UID_LENGTH])
{
    struct hex hex;
    GByteArray *octets = g_byte_array_new();
    char *error = read_column(text, &hex, "UID", "32", MIKEY_UID_LENGTH, MIKEY_UID_LENGTH);
    if (!error) {
        memcpy(uid, hex.octets, MIKEY_UID_LENGTH);
    } else if (octets_from_base64(mcptt_span_of(text), octets) && octets->len == MIKEY_UID_LENGTH) {
        memcpy(uid, octets->data, MIKEY_UID_LENGTH);
        g_clear_pointer(&error, g_free);
    }
    g_byte_array_free(octets, TRUE);
    return error;
}

/* rsk UID RSK KMS-PUBLIC-KEY */
static char *read_receiver_key(struct mcptt_keys *keys, char **columns, unsigned count)
{
    if (count != 3)
        return g_strdup_printf(
            "expected UID, receiver secret key and KMS public key after \"rsk\", but found %u column%s",
            count, count == 1 ? "" : "s");
    struct receiver_key key = {.has_uid = true, .has_kms_public = true};
    char *error = read_uid(columns[0], key.uid);
    if (!error)
        error = read_point(columns[1], "receiver secret key", key.secret);
    if (!error)
        error = read_point(columns[2], "KMS public key", key.kms_public);
    if (!error)
        g_array_append_val(keys->receivers, key);
    return error;
}

static bool is_keyword(const char *text, const char *keyword)
{
    struct mcptt_span word = mcptt_span_of(text);
    return span_is(span_cut(&word, ':'), keyword) && !word.length;
}

static char *read_line(struct mcptt_keys *keys, char *line)
{
    line[strcspn(line, "#")] = '\0';
    char **words = g_strsplit_set(line, " ,;\"'", -1), *columns[MAX_COLUMNS] = {0}, *error = NULL;
    unsigned count = 0;
    for (char **word = words; *word; word++)
        if (**word && count++ < G_N_ELEMENTS(columns))
            columns[count - 1] = *word;
    struct hex first;
    if (count && is_keyword(columns[0], "key"))
        error = read_key(keys, columns + 1, count - 1);
    else if (count && is_keyword(columns[0], "rsk"))
        error = read_receiver_key(keys, columns + 1, count - 1);
    else if (count && !read_hex(columns[0], &first) && !g_ascii_isdigit(*columns[0]))
        error = g_strdup(
            "a line starts with \"key\", with \"rsk\", or with an MKI in pairs of hexadecimal digits");
    else if (count == 3)
        error = mcptt_keys_add(keys, columns[0], columns[1], columns[2]);
    else if (count == 2 && read_hex(columns[0], &first) && first.length > MAX_MKI)
        error = mcptt_keys_add(keys, NULL, columns[0], columns[1]);
    else if (count)
        error = g_strdup_printf("expected MKI, master key and master salt, but found %u column%s%s", count,
                                count == 1 ? "" : "s",
                                count == 2 ? "; a line with a CSK, GMK or PCK starts with \"key\"" : "");
    g_strfreev(words);
    return error;
}

char *mcptt_keys_read(struct mcptt_keys *keys, const char *text)
{
    struct mcptt_span start = span_skip_blanks(mcptt_span_of(text));
    if (span_starts(start, "<") || span_starts(start, "HTTP/"))
        return keys_read_kms_answer(keys, text);
    char **lines = g_strsplit(text, "\n", -1), *message = NULL;
    for (unsigned i = 0; lines[i] && !message; i++) {
        char *error = read_line(keys, lines[i]);
        if (error)
            message = g_strdup_printf("%u: %s", i + 1, error);
        g_free(error);
    }
    g_strfreev(lines);
    return message;
}
