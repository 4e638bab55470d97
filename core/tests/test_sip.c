/* The SIP reader on what RFC 3261 allows, and at its limits. */
#include "wire/sip_body.h"

#define START "INVITE sip:a@mcptt.example SIP/2.0\r\n"
#define INFO_TYPE "Content-Type: application/vnd.3gpp.mcptt-info+xml\r\n\r\n"
#define INFO "<mcpttinfo><session-type>chat</session-type></mcpttinfo>"
#define assert_span(span, text) g_assert_cmpmem((span).data, (int)(span).length, text, (int)strlen(text))

static struct sip_message sip;
static struct sip_body body;

static void parse(const char *text)
{
    struct body_parser *parser = body_parser_new(NULL);
    g_assert_true(sip_parse(mcptt_span_of(text), &sip));
    sip_body_parse(parser, &sip, &body);
    body_parser_free(parser);
}

static void compact_folded_and_quoted_headers(void)
{
    parse("\r\nSIP/2.0 486 Busy Here\nI : one\ncSeQ: 7\n\tINVITE\n"
          "f: \"A \\\"<b>;tag=no\" <sip:a@x;tag=neither?h=1>\n ;tag=yes\nl:2\n\nabcd");
    g_assert_cmpuint(sip.status, ==, 486);
    g_assert_cmpuint(sip.cseq, ==, 7);
    g_assert_cmpint(sip.method, ==, SIP_INVITE);
    assert_span(sip.headers.first[SIP_CALL_ID], "one");
    assert_span(sip_bare_uri(sip.headers.first[SIP_FROM]), "sip:a@x");
    assert_span(sip_tag(sip.headers.first[SIP_FROM]), "yes");
    assert_span(sip.body, "ab");
}

static void a_quote_ends_after_an_even_number_of_backslashes(void)
{
    static const char *const cases[][2] = {
        {"\"a\\\\\" <sip:a@x>;tag=yes", "yes"},
        {"\"a\\\\\\\";tag=no\" <sip:a@x>;tag=yes", "yes"},
        {"\"\";tag=yes", "yes"},
        {"\"never closed;tag=no", ""},
        {"\"never closed;tag=no\\\"", ""},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++)
        assert_span(sip_tag(mcptt_span_of(cases[i][0])), cases[i][1]);
}

static void a_parameter_is_known_by_its_whole_name(void)
{
    assert_span(sip_tag(SPAN("<sip:a@x>;tags=no;ta=no;x-tag=no; TAG\t= \"yes\" ;tag=no")), "yes");
    g_assert_true(sip_parameter(SPAN("<sip:a@x>;isfocus"), "isfocus", NULL));
    g_assert_false(sip_parameter(SPAN("<sip:a@x;isfocus>;isfocused;isfocu"), "isfocus", NULL));
}

static void only_a_bare_comma_parts_values(void)
{
    struct mcptt_span values = SPAN("\"a,b\" <sip:a,b@x> , last ");
    struct mcptt_span first = sip_next_value(&values), second = sip_next_value(&values);
    assert_span(first, "\"a,b\" <sip:a,b@x>");
    assert_span(second, "last");
    g_assert_cmpuint(values.length, ==, 0);
}

static void other_text_is_no_sip(void)
{
    static const char *const others[] = {"", "GET / HTTP/1.1\r\n\r\n", "SIP/2.0 99 Low\r\n\r\n",
                                         "OPTIONS * RTSP/1.0\r\n\r\n"};
    for (size_t i = 0; i < G_N_ELEMENTS(others); i++)
        g_assert_false(sip_parse(mcptt_span_of(others[i]), &sip));
}

static void a_message_is_whole_only_at_its_last_octet(void)
{
    static const char text[] = START "Content-Length: 4\r\n\r\nbody";
    for (size_t length = 0, size; length < sizeof text; length++) {
        uint8_t *octets = g_memdup2(text, length);
        g_assert_true((mcptt_sip_measure(octets, length, &size) == MCPTT_SIP_WHOLE) ==
                      (length == strlen(text)));
        g_free(octets);
    }
}

static void a_flood_of_headers_hides_no_other(void)
{
    GString *text = g_string_new(START);
    for (int i = 0; i < 10 * SIP_MAX_HEADERS; i++)
        g_string_append(text, "Supported: timer\r\n");
    parse(g_string_append(text, INFO_TYPE INFO)->str);
    assert_span(sip_body_item(&body, INFO_SESSION_TYPE), "chat");
    g_string_free(text, TRUE);
}

static void multiparts_nest_up_to_the_limit(void)
{
    GString *text = g_string_new(START INFO_TYPE INFO);
    for (int depth = 1; depth <= SIP_MAX_NESTING + 1; depth++) {
        char opening[80];
        g_snprintf(opening, sizeof opening, "Content-Type: multipart/mixed;boundary=b%d\r\n\r\n--b%d\r\n",
                   depth, depth);
        g_string_append_printf(g_string_insert(text, strlen(START), opening), "\r\n--b%d--", depth);
        parse(text->str);
        g_assert_true(body.has_info == (depth <= SIP_MAX_NESTING));
    }
    g_string_free(text, TRUE);
}

static void a_dtd_is_refused(void)
{
    parse(START INFO_TYPE
          "<!DOCTYPE m [<!ENTITY e \"chat\">]><mcpttinfo><session-type>&e;</session-type></mcpttinfo>");
    g_assert_cmpstr(body.broken_part, ==, "mcptt-info");
    g_assert_cmpuint(sip_body_item(&body, INFO_SESSION_TYPE).length, ==, 0);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/sip/headers", compact_folded_and_quoted_headers);
    g_test_add_func("/sip/quotes", a_quote_ends_after_an_even_number_of_backslashes);
    g_test_add_func("/sip/parameters", a_parameter_is_known_by_its_whole_name);
    g_test_add_func("/sip/values", only_a_bare_comma_parts_values);
    g_test_add_func("/sip/other-text", other_text_is_no_sip);
    g_test_add_func("/sip/extent", a_message_is_whole_only_at_its_last_octet);
    g_test_add_func("/sip/many-headers", a_flood_of_headers_hides_no_other);
    g_test_add_func("/sip/nesting", multiparts_nest_up_to_the_limit);
    g_test_add_func("/sip/dtd", a_dtd_is_refused);
    return g_test_run();
}
