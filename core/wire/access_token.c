#include "wire/access_token.h"

#include <jansson.h>

#define MAX_TOKEN 16384 /* octets that are read; the claims must lie within them */
#define MAX_ID 256

/* A JWT has base64url without padding (RFC 7515 2). */
static json_t *decode_claims(struct mcptt_span encoded)
{
    GString *text = g_string_sized_new(encoded.length + 4);
    for (size_t i = 0; i < encoded.length; i++)
        if (!ascii_is_blank(encoded.data[i]))
            g_string_append_c(text, encoded.data[i]);
    g_strdelimit(g_strdelimit(text->str, "-", '+'), "_", '/');
    while (text->len % 4)
        g_string_append_c(text, '=');
    gsize length;
    guchar *octets = g_base64_decode(text->str, &length);
    json_t *claims = json_loadb((const char *)octets, length, JSON_DECODE_INT_AS_REAL, NULL);
    g_free(octets);
    g_string_free(text, TRUE);
    return claims;
}

struct access_token access_token_read(struct mcptt_span text, GStringChunk *texts)
{
    struct access_token token = {.present = true};
    text = span_first(text, MAX_TOKEN);
    span_cut(&text, '.');
    struct mcptt_span encoded = span_cut(&text, '.');
    if (encoded.length < 2)
        return token;
    json_t *claims = decode_claims(encoded);
    struct mcptt_span id = span_trim(mcptt_span_of(json_string_value(json_object_get(claims, "mcptt_id"))));
    double expiry = json_number_value(json_object_get(claims, "exp"));
    if (id.length && id.length <= MAX_ID)
        token.mcptt_id =
            (struct mcptt_span){g_string_chunk_insert_len(texts, id.data, (gssize)id.length), id.length};
    if (expiry >= 1 && expiry < mcptt_seconds(MCPTT_LATEST))
        token.expiry = mcptt_time_of((int64_t)expiry, 0);
    json_decref(claims);
    return token;
}
