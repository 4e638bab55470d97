/* SIP bodies that are compressed, mismeasured or badly enclosed, and what they say of a call. */
#include "mcptt/text.h"
#include "wire/message.h"
#include "wire/sip_body.h"

#define ZLIB_CONST
#include <zlib.h>

#define SDP_TYPE "Content-Type: application/sdp\r\n"
#define INFO_TYPE "Content-Type: application/vnd.3gpp.mcptt-info+xml\r\n"
#define MIXED_TYPE "Content-Type: multipart/mixed;boundary=b\r\n"
#define SDP "v=0\r\nc=IN IP4 192.0.2.1\r\nm=application 20000 udp MCPTT\r\n"
#define GROUP "sip:crew@x"
#define INFO_OF(type, items) "<mcpttinfo><session-type>" type "</session-type>" items "</mcpttinfo>"
#define INFO INFO_OF("chat", "<mcptt-request-uri><mcpttURI>" GROUP "</mcpttURI></mcptt-request-uri>")
#define PARTS SDP_TYPE "\r\n" SDP "\r\n--b\r\n" INFO_TYPE "\r\n" INFO
#define MIXED "--b\r\n" PARTS "\r\n--b--\r\n"
#define assert_span(span, text) g_assert_true(span_equal(span, mcptt_span_of(text)))

enum { GZIP = MAX_WBITS + 16, ZLIB = MAX_WBITS, RAW = -MAX_WBITS };

static struct sip_body body;
static struct mcptt_message message;
static char brief[2000];

/* `error` is added to the true Content-Length. */
static void parse(const char *headers, struct mcptt_span content, int error)
{
    GString *text = g_string_new(NULL), *words = g_string_new(NULL);
    g_string_printf(text, "INVITE sip:a@x SIP/2.0\r\n%sl: %d\r\n\r\n", headers, (int)content.length + error);
    g_string_append_len(text, content.data, (gssize)content.length);
    struct body_parser *parser = body_parser_new(NULL);
    struct sip_message sip;
    g_assert_true(sip_parse((struct mcptt_span){text->str, text->len}, &sip));
    sip_body_parse(parser, &sip, &body);
    message_start(&message, MCPTT_SIP, (const uint8_t *)text->str, text->len);
    sip_body_defects(&sip, &body, 0, &message);
    sip_list_fields(&sip, &body, &message);
    mcptt_text_describe(words, message.fields, message.field_count);
    g_strlcpy(brief, words->str, sizeof brief);
    body_parser_free(parser);
    g_string_free(words, TRUE);
    g_string_free(text, TRUE);
}

/* The result lasts until the next call but one. */
static struct mcptt_span packed(int form, struct mcptt_span text)
{
    static char buffers[2][4096];
    static unsigned turn;
    char *out = buffers[turn++ % 2];
    z_stream stream = {.next_in = (const Bytef *)text.data,
                       .avail_in = (uInt)text.length,
                       .next_out = (Bytef *)out,
                       .avail_out = sizeof buffers[0]};
    g_assert_cmpint(deflateInit2(&stream, 9, Z_DEFLATED, form, 8, Z_DEFAULT_STRATEGY), ==, Z_OK);
    g_assert_cmpint(deflate(&stream, Z_FINISH), ==, Z_STREAM_END);
    deflateEnd(&stream);
    return (struct mcptt_span){out, stream.total_out};
}

/* One defect that holds these words, or none for NULL. */
static void assert_defect(const char *words)
{
    if (message.defect_count != (words != NULL) || (words && !strstr(message.defects[0].text, words)))
        g_error("expected \"%s\", but got %u: %s", words ? words : "", message.defect_count,
                message.defect_count ? message.defects[message.defect_count - 1].text : "");
}

static void assert_all_read(const char *defect)
{
    assert_defect(defect);
    g_assert_cmpuint(body.sdp.control.endpoint.port, ==, 20000);
    assert_span(sip_body_group(&body), GROUP);
}

static void each_coding_is_undone(void)
{
    static const struct {
        const char *headers;
        int form;
    } cases[] = {{MIXED_TYPE "Content-Encoding: gzip\r\n", GZIP},
                 {MIXED_TYPE "e: identity, X-GZIP\r\n", GZIP},
                 {MIXED_TYPE "e: deflate\r\n", ZLIB},
                 {MIXED_TYPE "e: deflate\r\n", RAW}};
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        parse(cases[i].headers, packed(cases[i].form, SPAN(MIXED)), 0);
        assert_all_read(NULL);
        g_assert_false(body.damaged);
    }
    parse(MIXED_TYPE "e: deflate\r\ne: gzip\r\n", packed(GZIP, packed(RAW, SPAN(MIXED))), 0);
    assert_all_read(NULL);
    parse(MIXED_TYPE "e: identity\r\n", SPAN(MIXED), 0);
    assert_all_read(NULL);
}

static void a_part_has_its_own_coding(void)
{
    GString *text = g_string_new("--b\r\n" SDP_TYPE "\r\n" SDP "\r\n--b\r\n" INFO_TYPE "e: gzip\r\n\r\n");
    struct mcptt_span members[] = {packed(GZIP, span_first(SPAN(INFO), 30)),
                                   packed(GZIP, span_from(SPAN(INFO), 30))};
    for (size_t i = 0; i < G_N_ELEMENTS(members); i++)
        g_string_append_len(text, members[i].data, (gssize)members[i].length);
    g_string_append(text, "\r\n--b--");
    parse(MIXED_TYPE, (struct mcptt_span){text->str, text->len}, 0);
    assert_all_read(NULL);
    g_string_free(text, TRUE);
}

static void a_fault_of_the_coding_is_named(void)
{
    parse(MIXED_TYPE "e: gzip\r\n", SPAN(MIXED), 0);
    assert_all_read("plain text");
    parse(MIXED_TYPE, packed(GZIP, SPAN(MIXED)), 0);
    assert_all_read("no Content-Encoding");
    parse(MIXED_TYPE "e: br\x1b[m\r\n", SPAN("\x8b\x02\x80"), 0);
    assert_defect("Content-Encoding \"br--m\"");
    g_assert_true(body.damaged);
    parse(MIXED_TYPE "e: gzip\r\n", SPAN("\x1f\x8b\x07\xff\xff\xff"), 0);
    assert_defect("corrupt");
    g_assert_true(body.damaged);
    parse(MIXED_TYPE "e: gzip\r\n", span_first(packed(GZIP, SPAN(MIXED)), 140), 0);
    assert_defect("stops before its end");
    g_assert_true(body.damaged && body.sdp.present);
}

static void inflation_stops_at_256_kib(void)
{
    for (size_t length = 256 * 1024; length <= 256 * 1024 + 1; length++) {
        char *text = memcpy(g_strnfill(length, '\n'), MIXED, sizeof MIXED - 1);
        parse(MIXED_TYPE "e: gzip\r\n", packed(GZIP, (struct mcptt_span){text, length}), 0);
        assert_all_read(length % 2 ? "256 KiB" : NULL);
        g_assert_true(body.damaged == length % 2);
        g_free(text);
    }
}

static void a_datagram_is_read_whatever_its_content_length(void)
{
    for (int error = -(int)strlen(MIXED); error < -2; error++) {
        parse(MIXED_TYPE, SPAN(MIXED), error);
        assert_all_read("Content-Length says");
        g_assert_false(body.damaged);
    }
    for (int error = -(int)strlen(SDP); error < -2; error++) {
        parse(SDP_TYPE, SPAN(SDP), error);
        assert_defect("Content-Length says");
        g_assert_cmpuint(body.sdp.control.endpoint.port, ==, 20000);
    }
    parse(MIXED_TYPE "e: gzip\r\n", packed(GZIP, SPAN(MIXED)), -20);
    assert_all_read("Content-Length says");
    parse(MIXED_TYPE, SPAN(MIXED), 50);
    assert_all_read("Content-Length promises 50");
    parse(MIXED_TYPE "l: many\r\n", SPAN(MIXED), 0);
    assert_all_read("not a number");
}

static void octets_after_a_whole_body_are_a_note(void)
{
    parse(INFO_TYPE, SPAN(INFO "junk"), -4);
    assert_defect("4 octets follow");
    g_assert_cmpint(message.defects[0].severity, ==, MCPTT_NOTE);
    parse(SDP_TYPE, SPAN(SDP "\0"), -1);
    g_assert_cmpint(message.defects[0].severity, ==, MCPTT_NOTE);
    parse(MIXED_TYPE, SPAN(MIXED "\r\n"), -2);
    assert_all_read(NULL);
}

/* On a stream, Content-Length alone says where a message ends. */
static void a_body_that_ends_early_gives_no_half_values(void)
{
    for (size_t length = 3; length < strlen(MIXED) - 2; length++) {
        parse(MIXED_TYPE, span_first(SPAN(MIXED), length), 0);
        assert_defect("Content-Length is too small");
        g_assert_true(body.damaged);
        g_assert_true(!body.sdp.control.endpoint.port || body.sdp.control.endpoint.port == 20000);
        g_assert_true(!sip_body_group(&body).length || span_is(sip_body_group(&body), GROUP));
    }
    for (size_t length = 1; length < strlen(INFO); length++) {
        parse(INFO_TYPE, span_first(SPAN(INFO), length), 0);
        assert_defect("Content-Length is too small");
    }
}

static void a_body_that_runs_into_the_next_message_is_read(void)
{
    static const char *const bodies[][2] = {{MIXED_TYPE, MIXED}, {SDP_TYPE, SDP}, {INFO_TYPE, INFO}};
    static const char next[] = "ACK sip:a@x SIP/2.0\r\nTo: <sip:a@x>\r\n\r\n";
    for (size_t i = 0; i < G_N_ELEMENTS(bodies); i++) {
        for (int taken = 1; taken < (int)sizeof next; taken++) {
            char *text = g_strdup_printf("%s%.*s", bodies[i][1], taken, next);
            parse(bodies[i][0], mcptt_span_of(text), 0);
            assert_defect("Content-Length is too large");
            g_assert_true(!body.damaged && (body.sdp.present || sip_body_group(&body).length));
            g_free(text);
        }
    }
}

static void a_fault_of_the_boundary_is_named(void)
{
    static const char *const cases[][3] = {
        {MIXED_TYPE, "preamble\r\n--b \r\n" PARTS "\r\n--b--\r\nepilogue", NULL},
        {"c: multipart/mixed\r\n", MIXED, "no boundary parameter"},
        {"c: multipart/mixed;boundary=other\r\n", MIXED, "another boundary"},
        {MIXED_TYPE, "--b\r\n" PARTS, "no closing boundary"},
        {MIXED_TYPE, "--b\r\n" PARTS "\r\n--b\r\n", "no closing boundary"},
        {MIXED_TYPE, PARTS "\r\n--b--", "before its first part"},
        {MIXED_TYPE, "--b\r\n" PARTS "--b--", "does not start a line"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        parse(cases[i][0], mcptt_span_of(cases[i][1]), 0);
        assert_all_read(cases[i][2]);
    }
    parse(MIXED_TYPE, SPAN(SDP), 0);
    assert_defect("has no boundary");
    g_assert_true(body.damaged && body.sdp.control.endpoint.port == 20000);
    parse(MIXED_TYPE, SPAN(INFO), 0);
    assert_span(sip_body_group(&body), GROUP);
}

static void broken_xml_in_a_sound_wrapping_is_blamed(void)
{
    parse(MIXED_TYPE, SPAN("--b\r\n" INFO_TYPE "\r\n<mcpttinfo>\r\n--b--"), 0);
    assert_defect("not well-formed XML");
    parse(INFO_TYPE, SPAN("<mcpttinfo></other>"), 0);
    assert_defect("not well-formed XML");
    g_assert_true(body.damaged);
}

static void a_sipfrag_gives_its_status_line(void)
{
    parse("c: message/sipfrag;version=2.0\r\n", SPAN("SIP/2.0 486 Busy Here\r\nWarning: 399 x \"y\"\r\n"), 0);
    g_assert_cmpuint(body.fragment_status, ==, 486);
    assert_span(sip_body_fragment_phrase(&body), "Busy Here");
    g_assert_cmpstr(brief, ==, "reports 486 Busy Here");
    parse("c: message/sipfrag\r\n", SPAN("INVITE sip:a@x SIP/2.0\r\n"), 0);
    g_assert_cmpuint(body.fragment_status, ==, 0);
}

static void an_indication_is_true_false_or_absent(void)
{
    parse(INFO_TYPE,
          SPAN(INFO_OF("chat", "<emergency-ind><mcpttBoolean>false</mcpttBoolean></emergency-ind>"
                               "<broadcast-ind> 1 </broadcast-ind>")),
          0);
    g_assert_cmpint(sip_body_indication(&body, INFO_EMERGENCY), ==, INDICATION_FALSE);
    g_assert_cmpint(sip_body_indication(&body, INFO_BROADCAST), ==, INDICATION_TRUE);
    g_assert_cmpint(sip_body_indication(&body, INFO_IMMINENT_PERIL), ==, INDICATION_ABSENT);
}

static void parse_call(const char *info, unsigned targets)
{
    GString *text = g_string_new("--b\r\nc: application/resource-lists+xml\r\n\r\n<resource-lists><list>");
    for (unsigned i = 1; i <= targets; i++)
        g_string_append_printf(text, "<entry uri=\"sip:%u@x?Answer-Mode=Manual\"/>", i);
    g_string_append_printf(text, "</list></resource-lists>\r\n--b\r\n" INFO_TYPE "\r\n%s\r\n--b--", info);
    parse(MIXED_TYPE, mcptt_span_of(text->str), 0);
    g_string_free(text, TRUE);
}

static void later_session_types_have_their_names_and_targets(void)
{
    static const char *const cases[][2] = {
        {INFO_OF("private", ""), "private, to sip:1@x"},
        {INFO_OF("first-to-answer", ""), "first-to-answer, to sip:1@x, sip:2@x"},
        {INFO_OF("ambient-listening", ""), "ambient-listening, to sip:1@x"},
        {INFO_OF("adhoc", ""), "adhoc, to sip:1@x, sip:2@x"},
        {INFO_OF("adhoc", "<mcptt-calling-group-id>g</mcptt-calling-group-id>"), "adhoc, group g"},
        {INFO_OF("novel", ""), "session type novel, to sip:1@x"},
    };
    for (size_t i = 0; i < G_N_ELEMENTS(cases); i++) {
        parse_call(cases[i][0], 2);
        g_assert_cmpstr(brief, ==, cases[i][1]);
    }
    parse_call(INFO_OF("first-to-answer", ""), 20);
    g_assert_true(g_str_has_suffix(brief, "sip:15@x, sip:16@x, and 4 more"));
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/body/codings", each_coding_is_undone);
    g_test_add_func("/body/coded-part", a_part_has_its_own_coding);
    g_test_add_func("/body/coding-faults", a_fault_of_the_coding_is_named);
    g_test_add_func("/body/inflation-limit", inflation_stops_at_256_kib);
    g_test_add_func("/body/content-length", a_datagram_is_read_whatever_its_content_length);
    g_test_add_func("/body/trailer", octets_after_a_whole_body_are_a_note);
    g_test_add_func("/body/ends-early", a_body_that_ends_early_gives_no_half_values);
    g_test_add_func("/body/runs-on", a_body_that_runs_into_the_next_message_is_read);
    g_test_add_func("/body/boundaries", a_fault_of_the_boundary_is_named);
    g_test_add_func("/body/broken-xml", broken_xml_in_a_sound_wrapping_is_blamed);
    g_test_add_func("/body/sipfrag", a_sipfrag_gives_its_status_line);
    g_test_add_func("/body/indications", an_indication_is_true_false_or_absent);
    g_test_add_func("/body/session-types", later_session_types_have_their_names_and_targets);
    return g_test_run();
}
