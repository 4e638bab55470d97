/* The key file and the table of SRTCP keys in the preferences, and decryption for display. */
#include "plugin.h"

#include <errno.h>

#define MAX_KEY_FILE ((size_t)16 * 1024 * 1024)

typedef struct {
    char *mki, *key, *salt;
} key_row;

static const char *key_file = "";
static key_row *rows;
static unsigned row_count;

UAT_CSTRING_CB_DEF(row, mki, key_row)
UAT_CSTRING_CB_DEF(row, key, key_row)
UAT_CSTRING_CB_DEF(row, salt, key_row)

static void *copy_row(void *to, const void *from, size_t size G_GNUC_UNUSED)
{
    const key_row *row = from;
    *(key_row *)to = (key_row){g_strdup(row->mki), g_strdup(row->key), g_strdup(row->salt)};
    return to;
}

static compat_bool check_row(void *record, char **error)
{
    const key_row *row = record;
    struct mcptt_keys *trial = mcptt_keys_new();
    *error = mcptt_keys_add(trial, row->mki, row->key, row->salt);
    mcptt_keys_free(trial);
    return !*error;
}

static void free_row(void *record)
{
    key_row *row = record;
    g_free(row->mki);
    g_free(row->key);
    g_free(row->salt);
}

void keys_register(module_t *module)
{
    static uat_field_t columns[] = {
        UAT_FLD_CSTRING(row, mki, "MKI", "The key ID: 4 or 8 octets in hex, or empty if packets have none"),
        UAT_FLD_CSTRING(row, key, "Master key", "16 octets in hex"),
        UAT_FLD_CSTRING(row, salt, "Master salt", "12 octets in hex for AES-GCM, 14 for AES-CM"),
        UAT_END_FIELDS,
    };
    uat_t *table = uat_new("MCPTT SRTCP keys", sizeof(key_row), "mcptt_keys", TRUE, &rows, &row_count,
                           UAT_AFFECTS_DISSECTION, NULL, copy_row, check_row, free_row, NULL, NULL, columns);
    prefs_register_filename_preference(module, "key_file", "Key file",
                                       "Keys as for mcptt-trace --keys, or a saved answer of a KMS",
                                       &key_file, FALSE);
    prefs_register_uat_preference(module, "keys", "SRTCP keys", "Master keys of protected control channels",
                                  table);
}

/* The lines before a bad one are kept. */
static char *read_key_file(struct mcptt_keys *keys)
{
    if (!key_file || !*key_file)
        return NULL;
    FILE *file = fopen(key_file, "rb");
    if (!file)
        return g_strdup_printf("%s: %s", key_file, g_strerror(errno));
    char *octets = g_malloc(MAX_KEY_FILE);
    size_t length = fread(octets, 1, MAX_KEY_FILE, file);
    char *text = length < MAX_KEY_FILE && !ferror(file) ? mcptt_typed_text(octets, length) : NULL;
    char *error = text ? mcptt_keys_read(keys, text) : g_strdup(" is not a text file");
    char *message = error ? g_strdup_printf("%s:%s", key_file, error) : NULL;
    fclose(file);
    g_free(error);
    g_free(text);
    g_free(octets);
    return message;
}

char *keys_check_file(void)
{
    struct mcptt_keys *trial = mcptt_keys_new();
    char *error = read_key_file(trial);
    mcptt_keys_free(trial);
    return error;
}

struct mcptt_keys *keys_load(void)
{
    static struct mcptt_keys *keys;
    mcptt_keys_free(keys);
    keys = row_count || (key_file && *key_file) ? mcptt_keys_new() : NULL;
    if (keys)
        g_free(read_key_file(keys));
    for (unsigned i = 0; i < row_count; i++)
        g_free(mcptt_keys_add(keys, rows[i].mki, rows[i].key, rows[i].salt));
    return keys;
}

tvbuff_t *keys_decrypt(tvbuff_t *tvb, packet_info *pinfo)
{
    unsigned length = tvb_captured_length(tvb);
    tvbuff_t *opened = p_get_proto_data(pinfo->pool, pinfo, proto_mcptt, FRAME_CLEAR_OCTETS);
    if (opened || !settings.keys || length < tvb_reported_length(tvb))
        return opened;
    const uint8_t *octets = tvb_get_ptr(tvb, 0, (int)length);
    GByteArray *clear = g_byte_array_new();
    if (store_decrypt(octets, length, clear)) {
        opened = tvb_new_child_real_data(tvb, wmem_memdup(pinfo->pool, clear->data, clear->len), clear->len,
                                         (int)clear->len);
        add_new_data_source(pinfo, opened,
                            mcptt_is_rtcp(octets, length) ? "Decrypted SRTCP" : "Decrypted SRTP");
        p_add_proto_data(pinfo->pool, pinfo, proto_mcptt, FRAME_CLEAR_OCTETS, opened);
    }
    g_byte_array_free(clear, TRUE);
    return opened;
}

static void show_content(const struct mcptt_content *content, tvbuff_t *tvb, packet_info *pinfo,
                         proto_tree *tree)
{
    const uint8_t *octets = wmem_memdup(pinfo->pool, content->octets, content->length);
    tvbuff_t *own = tvb_new_child_real_data(tvb, octets, content->length, (int)content->length);
    struct mcptt_message *message = wmem_new(pinfo->pool, struct mcptt_message);
    add_new_data_source(pinfo, own, content->kind == MCPTT_I_MESSAGE ? "I_MESSAGE" : "Decrypted XML");
    if (content->kind == MCPTT_I_MESSAGE && mcptt_decode_i_message(octets, content->length, message)) {
        fields_add_i_message(message, own, pinfo, tree);
    } else if (content->kind == MCPTT_CLEAR_XML && find_dissector("xml")) {
        bool writable = col_get_writable(pinfo->cinfo, -1);
        col_set_writable(pinfo->cinfo, -1, FALSE);
        call_dissector(find_dissector("xml"), own, pinfo, tree);
        col_set_writable(pinfo->cinfo, -1, writable);
    }
}

/* A body that two parts of the analysis read is handed on twice. */
static bool is_repeat(const struct frame_view *view, const struct entry *entry)
{
    const struct mcptt_content *content = &entry->record->content;
    for (const struct entry *other = view->entries; other != entry; other = other->next)
        if (other->record->kind == MCPTT_CONTENT && other->record->content.length == content->length &&
            memcmp(other->record->content.octets, content->octets, content->length) == 0)
            return true;
    return false;
}

void keys_show(const struct frame_view *view, tvbuff_t *tvb, packet_info *pinfo, proto_tree *tree)
{
    const struct mcptt_datagram *datagram = &view->payload.datagram;
    if (!tree)
        return;
    for (const struct entry *entry = view->entries; entry; entry = entry->next)
        if (entry->record->kind == MCPTT_CONTENT && !is_repeat(view, entry))
            show_content(&entry->record->content, tvb, pinfo, tree);
    if (settings.keys && view->media_session && view->kind == UDP_PAYLOAD &&
        !mcptt_is_rtcp(datagram->octets, datagram->length))
        keys_decrypt(payload_tvb(&view->payload), pinfo);
}
