/* Deflated messages, up to the length that a SIP message may have. */
#include "capture/streams.h"

#define ZLIB_CONST
#include <zlib.h>

#define ZLIB_OR_GZIP (MAX_WBITS + 32)

struct decompressor {
    z_stream stream;
    bool broken, met_limit;
};

struct decompressor *decompressor_new(bool with_header)
{
    struct decompressor *decompressor = g_new0(struct decompressor, 1);
    decompressor->broken =
        inflateInit2(&decompressor->stream, with_header ? ZLIB_OR_GZIP : -MAX_WBITS) != Z_OK;
    return decompressor;
}

GByteArray *decompressor_run(struct decompressor *decompressor, struct cursor octets)
{
    if (decompressor->broken)
        return NULL;
    z_stream *stream = &decompressor->stream;
    GByteArray *inflated = g_byte_array_set_size(g_byte_array_new(), MCPTT_MAX_SIP_MESSAGE + 1);
    stream->next_in = octets.at;
    stream->avail_in = (uInt)cursor_left(&octets);
    stream->next_out = inflated->data;
    stream->avail_out = inflated->len;
    int result = inflate(stream, Z_SYNC_FLUSH);
    g_byte_array_set_size(inflated, inflated->len - stream->avail_out);
    if (result == Z_STREAM_END)
        result = inflateReset(stream);
    decompressor->met_limit = inflated->len > MCPTT_MAX_SIP_MESSAGE;
    decompressor->broken = result != Z_OK || decompressor->met_limit;
    if (!decompressor->broken)
        return inflated;
    g_byte_array_free(inflated, TRUE);
    return NULL;
}

bool decompressor_met_limit(const struct decompressor *decompressor)
{
    return decompressor->met_limit;
}

void decompressor_free(struct decompressor *decompressor)
{
    inflateEnd(&decompressor->stream);
    g_free(decompressor);
}
