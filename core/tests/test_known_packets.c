/* Packets that other projects have published, with the meaning that their authors give them. */
#include "mcptt.h"

#include <stdio.h>

struct known {
    const char *hex, *name;
    const char *fields; /* key=value, with blanks between; numbers are in hex */
};

// clang-format off
static const struct known packets[] = {
    /* From the wire notes and FloorTest of the OpenMCX Android client. */
    {"95cc0004 bcb7d9c1 4d435054 0d028000 08020001", "Floor Idle", "ack_required=1 ssrc=bcb7d9c1 indicator=8000 sequence_number=1"},
    {"8acc0004 d741f472 4d435054 0a020000 0c020500", "Floor Ack", "ssrc=d741f472 source=0 acknowledged_type=5"},
    {"80cc0003 d741f472 4d435054 0d028000", "Floor Request", "ack_required=0 indicator=8000"},
    {"80cc0004 d741f472 4d435054 00020000 0d028000", "Floor Request", "priority=0"},
    {"91cc0007 bcb7d9c1 4d435054 0d028000 0102001e 0e0693a1 937f0000 00020000", "Floor Granted",
        "ack_required=1 duration=1e audio_ssrc=93a1937f priority=0"},
    {"8acc0004 d741f472 4d435054 0a020000 0c020100", "Floor Ack", "acknowledged_type=1"},
    {"92cc000f 01020304 4d435054 0d028000 08020002 04187369 703a616c 6963652e 6d637074 74406d63 782e7465 73740000 "
     "05020001 13010000 0e0693a1 937f0000", "Floor Taken",
        "ack_required=1 sequence_number=2 granted_party=sip:alice.mcptt@mcx.test permission=1 audio_ssrc=93a1937f"},
    {"84cc0003 d741f472 4d435054 0d028000", "Floor Release", "ack_required=0"},
    {"94cc0003 d741f472 4d435054 0d028000", "Floor Release", "ack_required=1"},
    {"8acc0004 bcb7d9c1 4d435054 0a020002 0c020400", "Floor Ack", "source=2 acknowledged_type=4"},
    {"93cc0004 bcb7d9c1 4d435054 0d028000 02020001", "Floor Deny", "ack_required=1 reject_cause=1"},
    {"86cc0004 bcb7d9c1 4d435054 0d028000 02020002", "Floor Revoke", "reject_cause=2"},
    /* From the OpenMCX server's unit tests. */
    {"90cc000a 01020304 4d435043 01080373 69703a73 40780000 03077369 703a6740 78000000 00020102 04020000", "Connect",
        "ack_required=1 session_type=3 session_identity=sip:s@x group_identity=sip:g@x media_stream=1 control_channel=2 answer_state=0"},
    {"82cc0003 aabbccdd 4d435043 06020001", "Acknowledge", "ssrc=aabbccdd reason_code=1"},
    /* From a Korean interface document, apparently of the CIMS project. */
    {"80cc0007 000003e9 4d435054 00020500 060c2b38 32353731 39303030 30310000", "Floor Request", "priority=5 user_id=+82571900001"},
};
// clang-format on

static struct mcptt_message message;

static GByteArray *decode(const char *hex)
{
    GByteArray *octets = g_byte_array_new();
    for (; *hex; hex += hex[2] == ' ' ? 3 : 2)
        g_byte_array_append(
            octets, &(uint8_t){(uint8_t)(g_ascii_xdigit_value(hex[0]) * 16 + g_ascii_xdigit_value(hex[1]))},
            1);
    g_assert_cmpuint(mcptt_decode_control(octets->data, octets->len, 0, MCPTT_DIALECT_AUTO, &message), ==,
                     octets->len);
    return octets;
}

static bool has_field(const char *wanted)
{
    for (const struct mcptt_field *field = message.fields; field < message.fields + message.field_count;
         field++) {
        const struct mcptt_field_type *type = &mcptt_fields[field->id];
        char text[128];
        if (mcptt_format_is_text(type->format))
            snprintf(text, sizeof text, "%s=%.*s", type->key, (int)field->text.length, field->text.data);
        else
            snprintf(text, sizeof text, "%s=%llx", type->key, (unsigned long long)field->number);
        if (strcmp(text, wanted) == 0)
            return true;
    }
    return false;
}

static void is_read_as_published(const void *data)
{
    const struct known *known = data;
    GByteArray *octets = decode(known->hex);
    char **fields = g_strsplit(known->fields, " ", 0);
    g_assert_cmpstr(message.name, ==, known->name);
    g_assert_cmpint(message.dialect, ==, MCPTT_DIALECT_PUBLISHED);
    g_assert_cmpuint(message.defect_count, ==, 0);
    g_assert_true(message.usable);
    for (char **field = fields; *field; field++)
        if (!has_field(*field))
            g_error("%s lacks %s", known->name, *field);
    g_strfreev(fields);
    g_byte_array_free(octets, TRUE);
}

static void is_ignored(const void *hex)
{
    GByteArray *octets = decode(hex);
    g_assert_false(message.usable);
    g_assert_cmpint(message.defects[0].code, ==, FINDING_UNKNOWN_MESSAGE);
    g_byte_array_free(octets, TRUE);
}

/* An earlier layout of the same Korean document, which borrows the name MCPT. */
static void a_private_layout_has_defects(void)
{
    GByteArray *octets = decode("80cc0007 000003e9 4d435054 010e0000 2b383235 37313930 30303031 00000000");
    g_assert_cmpuint(message.defect_count, >, 0);
    g_assert_null(mcptt_field_find(message.fields, message.field_count, FIELD_DURATION));
    g_byte_array_free(octets, TRUE);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    for (size_t i = 0; i < G_N_ELEMENTS(packets); i++) {
        char path[32];
        snprintf(path, sizeof path, "/known/%zu", i + 1);
        g_test_add_data_func(path, &packets[i], is_read_as_published);
    }
    /* From the OpenMCX server's unit tests. */
    g_test_add_data_func("/known/subtype-3", "83cc0003 00000001 4d435043 06020000", is_ignored);
    g_test_add_data_func("/known/acknowledge-asks-ack", "92cc0003 00000001 4d435043 06020000", is_ignored);
    g_test_add_func("/known/private-layout", a_private_layout_has_defects);
    return g_test_run();
}
