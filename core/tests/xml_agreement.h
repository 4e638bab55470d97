/* Holds the reader of plain XML to expat, for the test and the fuzz target. */
#pragma once

#include "wire/xml.h"

/* The events as one text, so that it does not matter where text was split. */
static inline char *xml_events_text(const struct xml *xml)
{
    static const char *const marks[] = {
        [XML_OPEN] = "\1", [XML_ATTRIBUTE] = "\2", [XML_TEXT] = "", [XML_CLOSE] = "\3"};
    GString *text = g_string_new(NULL);
    for (size_t i = 0; i < xml->count; i++) {
        const struct xml_event *event = &xml->events[i];
        const char *mark = marks[event->kind];
        g_string_append_printf(text, "%s%.*s%s%.*s%s", mark, (int)event->name.length, event->name.data, mark,
                               (int)event->value.length, event->value.data, mark);
    }
    return g_string_free(text, FALSE);
}

/* Returns whether the text is plain. If so, expat must find it well-formed and give the same events. */
static inline bool xml_check_agreement(struct xml *xml, struct mcptt_span text)
{
    if (!xml_read_plain(xml, text))
        return false;
    char *plain = xml_events_text(xml);
    xml_read_by_expat(xml, text);
    char *wanted = xml_events_text(xml);
    g_assert_null(xml->error);
    g_assert_cmpstr(plain, ==, wanted);
    g_free(plain);
    g_free(wanted);
    return true;
}
