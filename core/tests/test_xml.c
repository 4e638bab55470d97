#include "wire/xml.h"

static struct xml xml;

/* The events as one text, so that it does not matter where text was split. */
static char *events_text(void)
{
    static const char *const marks[] = {
        [XML_OPEN] = "\1", [XML_ATTRIBUTE] = "\2", [XML_TEXT] = "", [XML_CLOSE] = "\3"};
    GString *text = g_string_new(NULL);
    for (size_t i = 0; i < xml.count; i++) {
        const struct xml_event *event = &xml.events[i];
        const char *mark = marks[event->kind];
        g_string_append_printf(text, "%s%.*s%s%.*s%s", mark, (int)event->name.length, event->name.data, mark,
                               (int)event->value.length, event->value.data, mark);
    }
    return g_string_free(text, FALSE);
}

static void every_spelling_gives_the_same_events(void)
{
    static const char *const spellings[] = {
        "<a b='c'>d</a>",
        "<!-- e --><a b = \"&#99;\"><![CDATA[d]]></a >",
        "\xef\xbb\xbf<a b=\"c\">&#x64;</a>",
        "<?xml version=\"1.0\" encoding=\"ISO-8859-1\"?><a b=\"c\">d</a>",
    };
    for (size_t i = 0; i < G_N_ELEMENTS(spellings); i++) {
        xml_read(&xml, mcptt_span_of(spellings[i]));
        char *events = events_text();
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

int main(int argc, char **argv)
{
    g_test_init(&argc, &argv, NULL);
    g_test_add_func("/xml/spellings", every_spelling_gives_the_same_events);
    g_test_add_func("/xml/broken", broken_bodies_are_broken);
    xml_init(&xml);
    int result = g_test_run();
    xml_clear(&xml);
    return result;
}
