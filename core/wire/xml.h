/* An XML document as a flat list of events, read by expat. */
#pragma once

#include "base/span.h"

enum xml_event_kind { XML_OPEN, XML_ATTRIBUTE, XML_TEXT, XML_CLOSE };

/* An element's attributes follow its XML_OPEN. Text may come in several pieces. */
struct xml_event {
    enum xml_event_kind kind;
    struct mcptt_span name, value;
};

/* Holds one document at a time. */
struct xml {
    struct xml_event *events; /* up to any error */
    size_t count, room;
    const char *error; /* why it is not well-formed, or NULL */
    long error_offset;
    bool error_at_end; /* nothing is wrong but that the text stops too early */
    GStringChunk *texts;
    struct XML_ParserStruct *expat;
};

void xml_init(struct xml *xml);
void xml_clear(struct xml *xml);
void xml_read(struct xml *xml, struct mcptt_span text);
/* The value of an attribute of the element that this event opens; empty if it has none such. */
struct mcptt_span xml_attribute(const struct xml *xml, const struct xml_event *open, struct mcptt_span name);
