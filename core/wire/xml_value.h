/* The one way to the values in an MCPTT body. TS 33.180 9.3 encrypts elements and URI attributes one by one,
 * and ciphertext is never given out as a value. */
#pragma once

#include "wire/xml.h"

/* Valid until the next document is read. */
struct xml_value {
    struct mcptt_span text; /* empty if it is absent, cut or encrypted */
    bool encrypted;
};

/* Without its prefix. */
struct mcptt_span xml_local_name(struct mcptt_span name);
/* The text in the element that this event opens, or in a child that wraps it. */
struct xml_value xml_content(struct xml *xml, const struct xml_event *open);
/* An attribute that holds an identity. */
struct xml_value xml_identity(struct xml *xml, const struct xml_event *open, struct mcptt_span name);

static inline bool xml_opens(const struct xml_event *event, const char *local_name)
{
    return event->kind == XML_OPEN && span_equal(xml_local_name(event->name), mcptt_span_of(local_name));
}
