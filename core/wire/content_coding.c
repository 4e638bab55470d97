#include "wire/content_coding.h"

#define ZLIB_CONST
#include <zlib.h>

enum { GZIP_OR_ZLIB = MAX_WBITS + 32, RAW_DEFLATE = -MAX_WBITS };

void inflater_clear(struct inflater *inflater)
{
    g_free(inflater->octets);
}

static enum inflation run_as(int form, struct inflater *inflater, struct mcptt_span *packed,
                             struct mcptt_span *text)
{
    char *start = inflater->octets + inflater->used;
    z_stream stream = {.next_in = (const Bytef *)packed->data,
                       .avail_in = (uInt)packed->length,
                       .next_out = (Bytef *)start,
                       .avail_out = (uInt)(MAX_INFLATED - inflater->used)};
    if (inflateInit2(&stream, form) != Z_OK)
        return INFLATED_NOTHING;
    int status;
    struct mcptt_span rest;
    do { /* gzip may have several members (RFC 1952 2.2) */
        status = inflate(&stream, Z_FINISH);
        rest = span_from(*packed, packed->length - stream.avail_in);
    } while (status == Z_STREAM_END && starts_like_gzip(rest) && inflateReset(&stream) == Z_OK);
    inflateEnd(&stream);
    /* A failure counts too, or many broken parts could each inflate up to the limit. */
    inflater->used = MAX_INFLATED - stream.avail_out;
    if (status != Z_STREAM_END && status != Z_BUF_ERROR)
        return INFLATED_NOTHING;
    *text = (struct mcptt_span){start, (size_t)((char *)stream.next_out - start)};
    *packed = rest;
    if (status == Z_STREAM_END)
        return INFLATED_WHOLE;
    return stream.avail_out ? INFLATED_CUT : INFLATED_TO_LIMIT;
}

static bool starts_like_zlib(struct mcptt_span octets)
{
    if (octets.length < 2)
        return false;
    unsigned method = (uint8_t)octets.data[0], flags = (uint8_t)octets.data[1];
    return (method & 0x8f) == Z_DEFLATED && (method << 8 | flags) % 31 == 0;
}

enum inflation inflater_run(struct inflater *inflater, struct mcptt_span *packed, struct mcptt_span *text)
{
    if (!inflater->octets)
        inflater->octets = g_malloc(MAX_INFLATED);
    bool wrapped = starts_like_gzip(*packed) || starts_like_zlib(*packed);
    return run_as(wrapped ? GZIP_OR_ZLIB : RAW_DEFLATE, inflater, packed, text);
}
