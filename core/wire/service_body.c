#include "wire/service_body.h"
#include "wire/xml_value.h"

#define MAX_TEXT 256
#define MAX_CONTACT 1024
#define EACH_EVENT(event, xml)                                                                               \
    for (const struct xml_event *(event) = (xml)->events;                                                    \
         (xml)->count && (event) < (xml)->events + (xml)->count; (event)++)

static struct mcptt_span keep(struct service_store *store, struct mcptt_span text, size_t limit)
{
    text = span_first(text, limit);
    if (text.length)
        text.data = g_string_chunk_insert_len(store->texts, text.data, (gssize)text.length);
    return text;
}

/* ---- Lists ---- */

static struct listing *begin_listing(const struct xml *xml, struct service_store *store,
                                     struct service_body *body, enum listing_kind kind)
{
    body->listing = (struct listing){
        .kind = kind, .partial = xml->error, .entries = store->entries, .clients = store->clients};
    return &body->listing;
}

/* NULL if it cannot be listed. */
static struct listed *add_entry(struct listing *listing, struct service_store *store, struct xml_value uri,
                                struct mcptt_span status)
{
    listing->partial |= uri.encrypted || listing->count == SIP_MAX_LISTED;
    if (!uri.text.length || listing->count == SIP_MAX_LISTED)
        return NULL;
    struct listed *entry = &store->entries[listing->count++];
    *entry = (struct listed){keep(store, uri.text, MAX_TEXT), keep(store, span_trim(status), MAX_TEXT), 0};
    return entry;
}

// clang-format off
static const struct presence_form {
    enum listing_kind kind;
    const char *namespace, *element, *attribute, *publication;
} presence_forms[] = {
    {LISTING_GROUPS,  "urn:3gpp:ns:mcpttPresInfo:",   "affiliation",     "group",             "p-id"},
    {LISTING_ALIASES, "urn:3gpp:ns:mcpttPresInfoFA:", "functionalAlias", "functionalAliasID", "p-id-fa"},
};
// clang-format on

/* An entry says most of what a document is about, then a p-id. Some senders declare both namespaces. */
static const struct presence_form *form_of(const struct xml *xml)
{
    unsigned scores[G_N_ELEMENTS(presence_forms)] = {0};
    EACH_EVENT(event, xml)
    {
        for (size_t i = 0; i < G_N_ELEMENTS(presence_forms); i++) {
            const struct presence_form *form = &presence_forms[i];
            bool declares = event->kind == XML_ATTRIBUTE && span_starts(event->value, form->namespace);
            scores[i] |= 4u * xml_opens(event, form->element) | 2u * xml_opens(event, form->publication) |
                         (unsigned)declares;
        }
    }
    if (scores[0] == scores[1] && scores[0] < 4)
        return NULL;
    return &presence_forms[scores[1] > scores[0]];
}

/* MCData and MCVideo have the same elements, in namespaces of their own. */
static bool is_of_other_service(const struct xml *xml)
{
    bool other = false;
    EACH_EVENT(event, xml)
    {
        if (event->kind != XML_ATTRIBUTE || !span_starts(event->name, "xmlns"))
            continue;
        if (span_starts(event->value, "urn:3gpp:ns:mcptt"))
            return false;
        other |= span_starts(event->value, "urn:3gpp:ns:mc");
    }
    return other;
}

void service_read_presence(struct xml *xml, struct service_store *store, struct service_body *body)
{
    if (is_of_other_service(xml))
        return;
    const struct presence_form *form = form_of(xml);
    struct listing *listing = begin_listing(xml, store, body, form ? form->kind : LISTING_PRESENCE);
    uint64_t client = 0;
    EACH_EVENT(event, xml)
    {
        if (xml_opens(event, "presence")) {
            listing->entity = keep(store, xml_identity(xml, event, SPAN("entity")).text, MAX_TEXT);
        } else if (xml_opens(event, "tuple")) {
            client = client_key(xml_identity(xml, event, SPAN("id")).text);
            if (listing->client_count < SIP_MAX_LISTED)
                store->clients[listing->client_count++] = client;
        } else if (form && xml_opens(event, form->publication)) {
            listing->publication = keep(store, xml_content(xml, event).text, MAX_TEXT);
        } else if (form && xml_opens(event, form->element)) {
            struct xml_value uri = xml_identity(xml, event, mcptt_span_of(form->attribute));
            struct listed *entry = add_entry(listing, store, uri, xml_attribute(xml, event, SPAN("status")));
            if (entry)
                entry->client = client;
            else if (!uri.text.length && !uri.encrypted && !listing->count)
                listing->kind = LISTING_MEMBERS;
        }
    }
}

void service_read_conference(struct xml *xml, struct service_store *store, struct service_body *body)
{
    struct listing *listing = begin_listing(xml, store, body, LISTING_CONFERENCE);
    struct listed *user = NULL;
    EACH_EVENT(event, xml)
    {
        if (xml_opens(event, "conference-info"))
            listing->entity = keep(store, xml_identity(xml, event, SPAN("entity")).text, MAX_TEXT);
        else if (xml_opens(event, "user"))
            user = add_entry(listing, store, xml_identity(xml, event, SPAN("entity")), SPAN(""));
        else if (user && !user->status.length && xml_opens(event, "status"))
            user->status = keep(store, xml_content(xml, event).text, MAX_TEXT);
    }
}

void service_read_contacts(struct xml *xml, struct service_store *store, struct service_body *body)
{
    struct listing *listing = begin_listing(xml, store, body, LISTING_CONTACTS);
    struct mcptt_span state = SPAN("");
    EACH_EVENT(event, xml)
    {
        if (xml_opens(event, "contact"))
            state = xml_attribute(xml, event, SPAN("state"));
        else if (xml_opens(event, "uri"))
            add_entry(listing, store, xml_content(xml, event), state);
    }
}

/* ---- Location (TS 24.379 F.3) ---- */

#define SIGN (INT64_C(1) << 23)

/* 24 bits, as in TS 23.032 6.1: latitude has a sign bit, and longitude is in two's complement. A sender that
 * writes a minus sign means the same by it. */
static bool read_angle(struct mcptt_span text, bool latitude, int32_t *millionths)
{
    bool minus = span_starts(text, "-");
    uint64_t number;
    if (!span_number(span_from(text, minus), &number) || number >= (uint64_t)(minus ? SIGN + 1 : 2 * SIGN))
        return false;
    int64_t steps = (int64_t)number;
    if (minus)
        steps = -steps;
    else if (steps >= SIGN)
        steps = latitude ? SIGN - steps : steps - 2 * SIGN;
    int64_t scaled = steps * (latitude ? 90 : 180) * 1000000;
    *millionths = (int32_t)((scaled + (scaled < 0 ? -SIGN : SIGN) / 2) / SIGN);
    return true;
}

void service_read_location(struct xml *xml, struct service_store *store G_GNUC_UNUSED,
                           struct service_body *body)
{
    struct location *location = &body->location;
    bool current = false, has_latitude = false, has_longitude = false;
    EACH_EVENT(event, xml)
    {
        if (!location->kind && xml_opens(event, "Configuration")) {
            location->kind = LOCATION_CONFIGURATION;
        } else if (!location->kind && xml_opens(event, "Request")) {
            location->kind = LOCATION_REQUEST;
        } else if (!location->kind && xml_opens(event, "Report")) {
            location->kind = LOCATION_REPORT;
            location->emergency = span_is(xml_attribute(xml, event, SPAN("ReportType")), "Emergency");
        } else if (xml_opens(event, "CurrentCoordinate")) {
            current = location->kind == LOCATION_REPORT;
        } else if (current && !has_latitude && xml_opens(event, "latitude")) {
            has_latitude = read_angle(xml_content(xml, event).text, true, &location->latitude);
        } else if (current && !has_longitude && xml_opens(event, "longitude")) {
            has_longitude = read_angle(xml_content(xml, event).text, false, &location->longitude);
        }
    }
    location->has_point |= has_latitude && has_longitude;
}

/* ---- Signing on ---- */

void service_read_settings(struct xml *xml, struct service_store *store, struct service_body *body)
{
    EACH_EVENT(event, xml)
    {
        if (!body->answer_mode.length && xml_opens(event, "answer-mode"))
            body->answer_mode = keep(store, xml_content(xml, event).text, MAX_TEXT);
    }
}

void service_read_register(const struct sip_message *enclosed, struct service_store *store,
                           struct service_body *body)
{
    struct mcptt_span contact = sip_contact_with(enclosed, "mcptt");
    body->enclosed.present = true;
    body->enclosed.contact =
        keep(store, contact.length ? contact : enclosed->headers.first[SIP_CONTACT], MAX_CONTACT);
    if (!sip_via_address(enclosed->headers.last_via, &body->enclosed.client))
        sip_uri_address(sip_uri(body->enclosed.contact), &body->enclosed.client);
}
