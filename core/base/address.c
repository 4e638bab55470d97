/* Addresses as text. inet_pton() and inet_ntop() would tie the core to one platform's sockets. */
#include "base/span.h"

bool mcptt_address_is_multicast(const struct mcptt_address *address)
{
    return mcptt_address_is_ipv4(address) ? address->octets[12] >= 224 : address->octets[0] == 0xff;
}

static bool parse_ipv4(struct mcptt_span text, uint8_t *octets)
{
    for (int i = 0; i < 4; i++) {
        uint64_t number;
        if (!span_number(i < 3 ? span_cut(&text, '.') : text, &number) || number > 255)
            return false;
        octets[i] = (uint8_t)number;
    }
    return true;
}

/* Groups of hex digits between colons. Returns the octets written, or -1. */
static int parse_groups(struct mcptt_span text, uint8_t octets[16])
{
    int used = 0;
    if (text.length && text.data[text.length - 1] == ':')
        return -1;
    while (text.length) {
        struct mcptt_span group = span_cut(&text, ':');
        if (!text.length && used <= 12 && parse_ipv4(group, octets + used))
            return used + 4;
        if (!group.length || group.length > 4 || used == 16)
            return -1;
        unsigned value = 0;
        for (size_t i = 0; i < group.length; i++) {
            if (!g_ascii_isxdigit(group.data[i]))
                return -1;
            value = value << 4 | (unsigned)g_ascii_xdigit_value(group.data[i]);
        }
        octets[used++] = (uint8_t)(value >> 8);
        octets[used++] = (uint8_t)value;
    }
    return used;
}

bool mcptt_address_parse(struct mcptt_span text, struct mcptt_address *address)
{
    uint8_t head[16] = {0}, tail[16] = {0};
    if (parse_ipv4(text, tail)) {
        mcptt_address_set(address, tail, 4);
        return true;
    }
    size_t gap = span_find(text, "::");
    int before = parse_groups(span_first(text, gap), head);
    int after = parse_groups(span_from(text, gap + 2), tail);
    if (before < 0 || after < 0 || (gap == text.length ? before != 16 : before + after > 14))
        return false;
    memcpy(head + 16 - after, tail, (size_t)after);
    mcptt_address_set(address, head, 16);
    return true;
}

static char *put_decimal(char *at, unsigned octet)
{
    if (octet >= 100)
        *at++ = (char)('0' + octet / 100);
    if (octet >= 10)
        *at++ = (char)('0' + octet / 10 % 10);
    *at++ = (char)('0' + octet % 10);
    return at;
}

static char *put_hex(char *at, unsigned group)
{
    for (int shift = 12; shift >= 0; shift -= 4)
        if (group >> shift || !shift)
            *at++ = "0123456789abcdef"[group >> shift & 15];
    return at;
}

/* RFC 5952: the first longest run of two or more zero groups becomes "::". */
static G_GNUC_NO_INLINE char *put_ipv6(char *at, const uint8_t *octets)
{
    unsigned groups[8];
    size_t gap = 8, gap_length = 1;
    for (size_t i = 0, run = 0; i < 8; i++) {
        groups[i] = (unsigned)octets[2 * i] << 8 | octets[2 * i + 1];
        run = groups[i] ? 0 : run + 1;
        if (run > gap_length) {
            gap = i + 1 - run;
            gap_length = run;
        }
    }
    for (size_t i = 0; i < 8; i++) {
        if (i == gap) {
            at = g_stpcpy(at, "::");
            i += gap_length - 1;
            continue;
        }
        if (i && i != gap + gap_length)
            *at++ = ':';
        at = put_hex(at, groups[i]);
    }
    return at;
}

struct mcptt_address_text mcptt_address_text(const struct mcptt_address *address)
{
    struct mcptt_address_text out;
    char *at = out.text;
    if (mcptt_address_is_ipv4(address)) {
        for (int i = 12; i < 16; i++) {
            at = put_decimal(at, address->octets[i]);
            *at++ = '.';
        }
        at--;
    } else {
        at = put_ipv6(at, address->octets);
    }
    *at = '\0';
    return out;
}
