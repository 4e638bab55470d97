#include "wire/xml.h"

#include <expat.h>

/* Expat 2.9 deprecates two calls whose successors the older releases lack. */
#ifdef __GNUC__
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"
#endif

void xml_init(struct xml *xml)
{
    /* With GLib's allocator, a lack of memory cannot pass for a damaged body. */
    static const XML_Memory_Handling_Suite memory = {g_malloc, g_realloc, g_free};
    *xml = (struct xml){.texts = g_string_chunk_new(1024), .expat = XML_ParserCreate_MM(NULL, &memory, NULL)};
}

void xml_clear(struct xml *xml)
{
    XML_ParserFree(xml->expat);
    g_string_chunk_free(xml->texts);
    g_free(xml->events);
}

static void empty(struct xml *xml)
{
    g_string_chunk_clear(xml->texts);
    xml->count = 0;
    xml->error = NULL;
    xml->error_at_end = false;
}

static void add(struct xml *xml, enum xml_event_kind kind, struct mcptt_span name, struct mcptt_span value)
{
    if (xml->count == xml->room) {
        xml->room = 2 * xml->room + 16;
        xml->events = g_renew(struct xml_event, xml->events, xml->room);
    }
    xml->events[xml->count++] = (struct xml_event){kind, name, value};
}

struct mcptt_span xml_attribute(const struct xml *xml, const struct xml_event *open, struct mcptt_span name)
{
    for (const struct xml_event *event = open + 1;
         event < xml->events + xml->count && event->kind == XML_ATTRIBUTE; event++)
        if (span_equal(event->name, name))
            return event->value;
    return SPAN("");
}

static struct mcptt_span keep(struct xml *xml, struct mcptt_span text)
{
    return (struct mcptt_span){g_string_chunk_insert_len(xml->texts, text.data, (gssize)text.length),
                               text.length};
}

static void XMLCALL on_open(void *xml, const XML_Char *name, const XML_Char **attributes)
{
    add(xml, XML_OPEN, keep(xml, mcptt_span_of(name)), SPAN(""));
    for (; attributes[0]; attributes += 2)
        add(xml, XML_ATTRIBUTE, keep(xml, mcptt_span_of(attributes[0])),
            keep(xml, mcptt_span_of(attributes[1])));
}

static void XMLCALL on_close(void *xml, const XML_Char *name G_GNUC_UNUSED)
{
    add(xml, XML_CLOSE, SPAN(""), SPAN(""));
}

static void XMLCALL on_text(void *xml, const XML_Char *text, int length)
{
    add(xml, XML_TEXT, SPAN(""), keep(xml, (struct mcptt_span){text, (size_t)length}));
}

/* No MCPTT body has a DTD, and refusing one rules out entity expansion. */
static void XMLCALL on_doctype(void *xml, const XML_Char *name G_GNUC_UNUSED,
                               const XML_Char *system_id G_GNUC_UNUSED,
                               const XML_Char *public_id G_GNUC_UNUSED, int internal G_GNUC_UNUSED)
{
    XML_StopParser(((struct xml *)xml)->expat, XML_FALSE);
}

void xml_read(struct xml *xml, struct mcptt_span text)
{
    XML_Parser expat = xml->expat;
    empty(xml);
    XML_ParserReset(expat, NULL);
    XML_SetHashSalt(expat, (unsigned long)(uintptr_t)xml); /* spares a system call for each body */
    XML_SetUserData(expat, xml);
    XML_SetElementHandler(expat, on_open, on_close);
    XML_SetCharacterDataHandler(expat, on_text);
    XML_SetStartDoctypeDeclHandler(expat, on_doctype);
    if (XML_Parse(expat, text.data, (int)text.length, XML_TRUE) == XML_STATUS_ERROR) {
        enum XML_Error code = XML_GetErrorCode(expat);
        xml->error = XML_ErrorString(code);
        xml->error_at_end = code == XML_ERROR_NO_ELEMENTS || code == XML_ERROR_UNCLOSED_TOKEN ||
                            code == XML_ERROR_PARTIAL_CHAR || code == XML_ERROR_UNCLOSED_CDATA_SECTION;
        xml->error_offset = MAX((long)XML_GetCurrentByteIndex(expat), 0);
    }
}
