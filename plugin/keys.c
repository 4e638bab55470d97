/* The table of SRTCP keys in the preferences, and decryption for display. */
#include "plugin.h"

typedef struct {
    char *mki, *key, *salt;
} key_row;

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
    prefs_register_uat_preference(module, "keys", "SRTCP keys", "Master keys of protected control channels",
                                  table);
}

struct mcptt_keys *keys_load(void)
{
    static struct mcptt_keys *keys;
    mcptt_keys_free(keys);
    keys = row_count ? mcptt_keys_new() : NULL;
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
    if (mcptt_srtcp_open(settings.keys, octets, length, clear) == MCPTT_SRTCP_OPENED) {
        opened = tvb_new_child_real_data(tvb, wmem_memdup(pinfo->pool, clear->data, clear->len), clear->len,
                                         (int)clear->len);
        add_new_data_source(pinfo, opened, "Decrypted SRTCP");
        p_add_proto_data(pinfo->pool, pinfo, proto_mcptt, FRAME_CLEAR_OCTETS, opened);
    }
    g_byte_array_free(clear, TRUE);
    return opened;
}
