/* Private layouts under the names MCPT and MCPC, and damaged messages that are none. */
#include "mcptt/message.h"

#define URI "7369703a616e6e406578616d706c652e6f7267" /* sip:ann@example.org, 19 octets */

struct sample {
    const char *name;
    uint8_t subtype;
    const char *body;
};

static const struct sample sound[] = {
    {"MCPT", 0, "00020500"},
    {"MCPT", 0, "0613" URI "000000"},
    {"MCPT", 0, "00020500 0613" URI "000000 0d028000"},
    {"MCPT", 1, "0e06000003e90000"},
    {"MCPT", 2, "0413" URI "000000 05020001"},
    {"MCPT", 2, "6a13" URI "000000"},
    {"MCPT", 3, "0206000162757379"},
    {"MCPC", 0, "011403" URI "0000 00020102"},
    {"MCPC", 1, "011403" URI "0000"},
    {"MCPC", 2, "06020001 07020004"},
};

static struct mcptt_message message;
static uint8_t packet[200];

static size_t encode(struct sample sample)
{
    size_t length = 12;
    memset(packet, 0, sizeof packet);
    for (const char *at = sample.body; *at; at += *at == ' ' ? 1 : 2)
        if (*at != ' ')
            packet[length++] = (uint8_t)(g_ascii_xdigit_value(at[0]) << 4 | g_ascii_xdigit_value(at[1]));
    length += -length % 4;
    memcpy(packet, (uint8_t[]){0x80 | sample.subtype, 204, 0, (uint8_t)(length / 4 - 1)}, 4);
    memcpy(packet + 8, sample.name, 4);
    return length;
}

static void decode(size_t length, size_t missing)
{
    mcptt_decode_control(packet, length, missing, MCPTT_DIALECT_AUTO, &message);
}

static void private_layouts_are_foreign(void)
{
    static const struct sample layouts[] = {
        {"MCPT", 0, "02000000 00000457"}, /* an operation and a number */
        {"MCPT", 0, "06000000 00000457"},
        {"MCPT", 0, "010e0000 2b313535 35303130 30303031 00000000"}, /* an operation, a length and a name */
        {"MCPT", 0, "cafe0100 00000457"},                            /* a magic number */
        {"MCPT", 1, "7b226f70223a226772616e74227d"},                 /* {"op":"grant"} */
        {"MCPC", 0, "6f703d636f6e6e6563740d0a"},                     /* op=connect */
        {"MCPT", 0, "00010004 00000457 00060013" URI},               /* 16-bit ID and length */
        {"MCPT", 0, "00020004 00000457"},
        {"MCPC", 0, "00000001 00000013" URI}, /* 32-bit ID and length */
        {"MCPT", 13, "00000001 00000013" URI},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(layouts); i++) {
        decode(encode(layouts[i]), 0);
        g_test_message("%s", layouts[i].body);
        g_assert_true(message.foreign && !message.conforms);
    }
}

static void one_wrong_octet_makes_no_message_foreign(void)
{
    for (size_t i = 0; i < G_N_ELEMENTS(sound); i++) {
        size_t length = encode(sound[i]);
        decode(length, 0);
        g_assert_true(message.conforms);
        for (size_t offset = 0; offset < length; offset++) {
            for (unsigned step = 0; step < 256; step++) { /* which leaves the octet as it was */
                packet[offset]++;
                decode(length, 0);
                if (message.name && message.foreign && (offset < 8 || offset >= 12))
                    g_error("%s with %02x at offset %zu", sound[i].body, packet[offset], offset);
            }
        }
    }
}

static void a_cut_makes_no_message_foreign(void)
{
    for (size_t i = 0; i < G_N_ELEMENTS(sound); i++) {
        for (size_t length = encode(sound[i]), kept = 12; kept < length; kept++) {
            decode(kept, length - kept);
            g_assert_false(message.foreign);
            decode(kept, 0);
            g_assert_false(message.foreign || message.conforms);
        }
    }
}

static void some_messages_prove_nothing(void)
{
    static const struct sample unproven[] = {
        {"MCPT", 5, ""},
        {"MCPC", 0, ""},
        {"MCPT", 0, "5006010203040506"},   /* an extension */
        {"MCPT", 13, "00020500 0d028000"}, /* a later release's message */
        {"MCPC", 2, "0606000000000001"},
        {"MCV0", 0, "02000000 00000457"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(unproven); i++) {
        decode(encode(unproven[i]), 0);
        g_assert_false(message.foreign || message.conforms);
    }
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/foreign/private", private_layouts_are_foreign);
    g_test_add_func("/foreign/damaged", one_wrong_octet_makes_no_message_foreign);
    g_test_add_func("/foreign/cut", a_cut_makes_no_message_foreign);
    g_test_add_func("/foreign/unproven", some_messages_prove_nothing);
    return g_test_run();
}
