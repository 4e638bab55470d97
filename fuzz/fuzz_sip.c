/* SIP as a stream and as a datagram, with its header values, SDP, multipart and XML. */
#include "fuzz.h"
#include "wire/message.h"
#include "wire/sip_body.h"

static void check_within(struct mcptt_span part, struct mcptt_span whole)
{
    g_assert_true(!part.length ||
                  (part.data >= whole.data && part.data + part.length <= whole.data + whole.length));
}

static void read_stream(const uint8_t *data, size_t size)
{
    size_t start = mcptt_sip_seek(data, size), length;
    g_assert_cmpuint(start, <=, size);
    enum mcptt_sip_extent extent = mcptt_sip_measure(data + start, size - start, &length);
    /* The TCP reader would make no progress otherwise. */
    g_assert_true((extent == MCPTT_SIP_NONE) == (start == size));
    g_assert_true(extent != MCPTT_SIP_WHOLE || (length && length <= size - start));
}

static void read_values(struct mcptt_span values)
{
    for (struct mcptt_span rest = values; rest.length;) {
        struct mcptt_span value = sip_next_value(&rest);
        check_within(sip_bare_uri(value), values);
        check_within(sip_tag(value), values);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static struct body_parser *parser;
    static struct mcptt_message message;
    struct mcptt_span text = {(const char *)data, size};
    struct sip_message sip;
    struct sip_body body;
    read_stream(data, size);
    sdp_parse(text, &body.sdp, &(struct sdp_lists){0}); /* MONP carries SDP on its own */
    if (!sip_parse(text, &sip))
        return 0;
    check_within(sip.body, text);
    for (unsigned i = 0; i < sip.headers.count; i++)
        read_values(sip.headers.lines[i].value);
    sip_warning_meaning(sip_warning(&sip));
    if (!parser)
        parser = body_parser_new(NULL);
    sip_body_parse(parser, &sip, &body);
    message_start(&message, MCPTT_SIP, data, size);
    sip_name(&sip, &message);
    sip_body_defects(&sip, &body, 0, &message);
    g_assert_true(!body.damaged || message.defect_count);
    g_assert_cmpuint(sip_body_callee(&body).length, <, sizeof body.targets);
    sip_list_fields(&sip, &body, &message);
    check_message(&message);
    return 0;
}
