/* Both formats are in the writer's byte order, which their magic numbers show. */
#include "output/capture_file.h"

#define SNAP_LENGTH 262144
#define TLS_KEY_LOG 0x544c534b

enum { SECTION_HEADER = 0x0a0d0d0a, INTERFACE_DESCRIPTION = 1, ENHANCED_PACKET = 6, DECRYPTION_SECRETS = 10 };
enum { OPTION_END = 0, OPTION_COMMENT = 1, OPTION_RESOLUTION = 9 };

static void put_word(GString *out, uint32_t word)
{
    g_string_append_len(out, (const char *)&word, sizeof word);
}

static void put_halves(GString *out, uint16_t first, uint16_t second)
{
    const uint16_t halves[] = {first, second};
    g_string_append_len(out, (const char *)halves, sizeof halves);
}

static void put_padded(GString *out, const void *octets, size_t length)
{
    g_string_append_len(out, length ? octets : "", (gssize)length);
    g_string_append_len(out, "\0\0\0", (gssize)(-length % 4));
}

static size_t begin_block(GString *out, uint32_t type)
{
    put_word(out, type);
    put_word(out, 0);
    return out->len - 8;
}

static void end_block(GString *out, size_t start)
{
    uint32_t length = (uint32_t)(out->len + 4 - start);
    memcpy(out->str + start + 4, &length, sizeof length);
    put_word(out, length);
}

void capture_file_open(struct capture_file *file, struct out *output, bool classic)
{
    GString *out = output->text;
    *file = (struct capture_file){output, classic, g_array_new(FALSE, FALSE, sizeof(int))};
    if (classic)
        return;
    size_t start = begin_block(out, SECTION_HEADER);
    put_word(out, 0x1a2b3c4d);
    put_halves(out, 1, 0);
    put_word(out, UINT32_MAX); /* the section's length is not given */
    put_word(out, UINT32_MAX);
    end_block(out, start);
}

void capture_file_add_secrets(struct capture_file *file, const char *key_log)
{
    GString *out = file->out->text;
    size_t start = begin_block(out, DECRYPTION_SECRETS);
    put_word(out, TLS_KEY_LOG);
    put_word(out, (uint32_t)strlen(key_log));
    put_padded(out, key_log, strlen(key_log));
    end_block(out, start);
}

static void describe_interface(struct capture_file *file, int link_type)
{
    GString *out = file->out->text;
    g_array_append_val(file->link_types, link_type);
    if (file->classic) {
        put_word(out, 0xa1b23c4d);
        put_halves(out, 2, 4);
        put_word(out, 0);
        put_word(out, 0);
        put_word(out, SNAP_LENGTH);
        put_word(out, (uint32_t)link_type);
        return;
    }
    size_t start = begin_block(out, INTERFACE_DESCRIPTION);
    put_halves(out, (uint16_t)link_type, 0);
    put_word(out, SNAP_LENGTH);
    put_halves(out, OPTION_RESOLUTION, 1);
    put_padded(out, "\x09", 1);
    put_halves(out, OPTION_END, 0);
    end_block(out, start);
}

bool capture_file_add(struct capture_file *file, const struct frame *frame, const char *comment)
{
    GString *out = file->out->text;
    unsigned interface = 0;
    while (interface < file->link_types->len &&
           g_array_index(file->link_types, int, interface) != frame->link_type)
        interface++;
    if (interface && file->classic)
        return false;
    if (interface == file->link_types->len)
        describe_interface(file, frame->link_type);

    size_t start = file->classic ? 0 : begin_block(out, ENHANCED_PACKET);
    if (!file->classic)
        put_word(out, interface);
    put_word(out, (uint32_t)(file->classic ? frame->time / MCPTT_SECOND : frame->time >> 32));
    put_word(out, (uint32_t)(file->classic ? frame->time % MCPTT_SECOND : frame->time));
    put_word(out, (uint32_t)frame->captured);
    put_word(out, (uint32_t)frame->length);
    if (file->classic) {
        g_string_append_len(out, frame->captured ? (const char *)frame->octets : "", (gssize)frame->captured);
    } else {
        put_padded(out, frame->octets, frame->captured);
        if (comment) {
            put_halves(out, OPTION_COMMENT, (uint16_t)strlen(comment));
            put_padded(out, comment, strlen(comment));
            put_halves(out, OPTION_END, 0);
        }
        end_block(out, start);
    }
    out_spill(file->out);
    return true;
}

void capture_file_close(struct capture_file *file)
{
    g_array_free(file->link_types, TRUE);
}
