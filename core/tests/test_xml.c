#include "tests/xml_agreement.h"

static const char *const usual[] = {
    "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\r\n<mcpttinfo xmlns=\"urn:3gpp:ns:mcpttInfo:1.0\">\r\n"
    "\t<m:mcptt-request-uri type=\"Normal\"><mcpttURI>sip:a@x</mcpttURI></m:mcptt-request-uri>\n</mcpttinfo>",
    "<?xml version=\"1.0\"?><list><entry uri=\"sip:a@x?b=1&amp;c=2&amp;\" url=\"\" /><e/>></list>",
};

static struct xml xml;

static bool check(const char *text, size_t length)
{
    char *alone = g_memdup2(text, length); /* so that a sanitizer sees any read beyond it */
    bool plain = xml_check_agreement(&xml, (struct mcptt_span){alone, length});
    g_free(alone);
    return plain;
}

static void usual_bodies_are_plain_and_no_change_to_them_is_misread(void)
{
    for (size_t i = 0; i < G_N_ELEMENTS(usual); i++) {
        size_t length = strlen(usual[i]);
        g_assert_true(check(usual[i], length));
        for (size_t place = 0; place < length; place++) {
            GString *text = g_string_new(usual[i]);
            g_assert_false(check(text->str, place));
            for (unsigned octet = 0; octet < 256; octet++) {
                text->str[place] = (char)octet;
                check(text->str, length);
            }
            check(g_string_erase(text, (gssize)place, 1)->str, length - 1);
            g_string_free(text, TRUE);
        }
    }
}

static void other_bodies_are_read_all_the_same(void)
{
    static const char *const others[] = {
        "<a b='c'>d</a>",
        "<!-- e --><a b = \"&#99;\"><![CDATA[d]]></a >",
        "\xef\xbb\xbf<a b=\"c\">&#x64;</a>",
        "<?xml version=\"1.0\" encoding=\"ISO-8859-1\"?><a b=\"c\">d</a>",
    };
    for (size_t i = 0; i < G_N_ELEMENTS(others); i++) {
        xml_read(&xml, mcptt_span_of(others[i]));
        char *events = xml_events_text(&xml);
        g_assert_null(xml.error);
        g_assert_cmpstr(events, ==, "\1a\1\1\2b\2c\2d\3\3\3");
        g_free(events);
    }
}

static void broken_bodies_are_broken(void)
{
    static const char *const broken[] = {"<a></b>",  "<a b=\"1\" b=\"2\"/>", "<a>]]></a>",
                                         "<a/><a/>", "<a b=\"&\"/>",         ""};
    for (size_t i = 0; i < G_N_ELEMENTS(broken); i++) {
        xml_read(&xml, mcptt_span_of(broken[i]));
        g_assert_nonnull(xml.error);
    }
}

static void depth_and_attributes_have_no_limit(void)
{
    GString *deep = g_string_new(NULL), *wide = g_string_new("<a/>");
    for (unsigned count = 1; count < 40; count++) {
        char attribute[16];
        g_snprintf(attribute, sizeof attribute, " b%u=\"\"", count);
        g_string_insert(wide, 2, attribute);
        g_string_append(g_string_prepend(deep, "<a>"), "</a>");
        xml_read(&xml, mcptt_span_of(deep->str));
        g_assert_cmpuint(xml.count, ==, 2 * count);
        xml_read(&xml, mcptt_span_of(wide->str));
        g_assert_cmpuint(xml.count, ==, 2 + count);
    }
    g_string_free(deep, TRUE);
    g_string_free(wide, TRUE);
}

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/xml/usual", usual_bodies_are_plain_and_no_change_to_them_is_misread);
    g_test_add_func("/xml/others", other_bodies_are_read_all_the_same);
    g_test_add_func("/xml/broken", broken_bodies_are_broken);
    g_test_add_func("/xml/limits", depth_and_attributes_have_no_limit);
    xml_init(&xml);
    int result = g_test_run();
    xml_clear(&xml);
    return result;
}
