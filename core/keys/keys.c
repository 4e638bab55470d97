/* Keys as people type them. A message never quotes its input, which may be a key in the wrong column. */
#include "keys/keys.h"

#define MAX_HEX 64

struct mcptt_keys {
    GHashTable *by_mki; /* from GBytes to the first struct key */
};

struct hex {
    uint8_t octets[MAX_HEX];
    size_t length;
};

static void free_keys(void *first)
{
    for (struct key *key = first, *next; key; key = next) {
        next = key->next;
        key_drop_context(key);
        g_free(key);
    }
}

struct mcptt_keys *mcptt_keys_new(void)
{
    struct mcptt_keys *keys = g_new(struct mcptt_keys, 1);
    keys->by_mki =
        g_hash_table_new_full(g_bytes_hash, g_bytes_equal, (GDestroyNotify)g_bytes_unref, free_keys);
    return keys;
}

void mcptt_keys_free(struct mcptt_keys *keys)
{
    if (keys)
        g_hash_table_destroy(keys->by_mki);
    g_free(keys);
}

struct key *keys_find(const struct mcptt_keys *keys, struct mcptt_span mki)
{
    GBytes *wanted = g_bytes_new_static(mki.data, mki.length);
    struct key *key = g_hash_table_lookup(keys->by_mki, wanted);
    g_bytes_unref(wanted);
    return key;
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
    struct key *first = keys_find(keys, (struct mcptt_span){(const char *)mki.octets, mki.length});
    if (first) {
        key->next = first->next;
        first->next = key;
    } else {
        g_hash_table_insert(keys->by_mki, g_bytes_new(mki.octets, mki.length), key);
    }
    return NULL;
}

static char *read_line(struct mcptt_keys *keys, char *line)
{
    line[strcspn(line, "#")] = '\0';
    char **words = g_strsplit_set(line, " ,;\"'", -1), *columns[3], *error = NULL;
    unsigned count = 0;
    for (char **word = words; *word; word++)
        if (**word && count++ < G_N_ELEMENTS(columns))
            columns[count - 1] = *word;
    struct hex first;
    if (count == 3)
        error = mcptt_keys_add(keys, columns[0], columns[1], columns[2]);
    else if (count == 2 && read_hex(columns[0], &first) && first.length > MAX_MKI)
        error = mcptt_keys_add(keys, NULL, columns[0], columns[1]);
    else if (count)
        error = g_strdup_printf("expected MKI, master key and master salt, but found %u column%s", count,
                                count == 1 ? "" : "s");
    g_strfreev(words);
    return error;
}

char *mcptt_keys_read(struct mcptt_keys *keys, const char *text)
{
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
