#include "wire/mikey_carriers.h"
#include "base/octets.h"
#include "wire/xml_value.h"

#define ATTRIBUTE "key-mgmt:"
#define GZIP_FIRST_OCTET '\x1f'

void mikey_find_in_value(struct mikey_finder *finder, struct mcptt_span value, const uint32_t *key_id)
{
    struct mikey mikey;
    value = span_skip_blanks(value);
    if (octets_from_hex(value, finder->octets) || octets_from_base64(value, finder->octets))
        value = octets_span(finder->octets);
    if (mikey_read(cursor_over(value.data, MIN(value.length, UINT16_MAX)), &mikey))
        finder->found(finder->context, &mikey, key_id);
}

void mikey_find_in_sdp(struct mikey_finder *finder, struct mcptt_span sdp)
{
    for (size_t at; (at = span_find(sdp, ATTRIBUTE)) < sdp.length;) {
        sdp = span_skip_blanks(span_from(sdp, at + strlen(ATTRIBUTE)));
        if (!span_starts(sdp, "mikey"))
            continue;
        sdp = span_skip_blanks(span_from(sdp, strlen("mikey")));
        size_t length = 0;
        while (length < sdp.length && is_base64_digit(sdp.data[length]))
            length++;
        mikey_find_in_value(finder, span_first(sdp, length), NULL);
        sdp = span_from(sdp, length);
    }
}

/* A REFER has the call's SDP in a URI header of its resource list. */
static void find_in_list(struct mikey_finder *finder, struct mcptt_span list)
{
    char *plain = g_malloc(list.length + 1);
    mikey_find_in_sdp(finder, span_unescape(list, plain));
    g_free(plain);
}

static void find_in_document(struct mikey_finder *finder, struct mcptt_span text)
{
    struct xml *xml = &finder->xml;
    GString *value = g_string_new(NULL);
    xml_read(xml, span_trim(text));
    for (size_t i = 0; i < xml->count; i++) {
        const struct xml_event *open = &xml->events[i];
        if (!xml_opens(open, "GKTP"))
            continue;
        uint64_t number = 0;
        bool named =
            span_number(span_trim(xml_attribute(xml, open, SPAN("id"))), &number) && number <= UINT32_MAX;
        g_string_truncate(value, 0);
        for (; i + 1 < xml->count && xml->events[i + 1].kind != XML_CLOSE; i++)
            if (xml->events[i + 1].kind == XML_TEXT)
                g_string_append_len(value, xml->events[i + 1].value.data,
                                    (gssize)xml->events[i + 1].value.length);
        mikey_find_in_value(finder, (struct mcptt_span){value->str, value->len},
                            named ? &(uint32_t){(uint32_t)number} : NULL);
    }
    g_string_free(value, TRUE);
}

static void read_message(struct mikey_finder *finder, const struct sip_message *sip, unsigned nesting)
{
    mime_read(&finder->reader, &sip->headers,
              (struct mime_part){sip->headers.first[SIP_CONTENT_TYPE],
                                 {sip->body.data, sip->body.length + sip->body_surplus},
                                 .nesting = nesting});
}

static void take_part(struct mime_reader *reader, enum mime_kind kind, struct mime_part part)
{
    struct mikey_finder *finder = (struct mikey_finder *)reader;
    struct mcptt_span type = sip_token(part.type);
    struct sip_message enclosed;
    if (kind == MIME_SDP)
        mikey_find_in_sdp(finder, part.text);
    else if (kind == MIME_LIST)
        find_in_list(finder, part.text);
    else if (span_is(type, "application/mikey"))
        mikey_find_in_value(finder, part.text, NULL);
    else if (span_is(type, "message/sip") && sip_parse(part.text, &enclosed))
        read_message(finder, &enclosed, part.nesting + 1);
    else if (span_has(part.text, "GKTP"))
        find_in_document(finder, part.text);
}

/* Quicker than span_has(), by way of one letter that is rare in bodies and must have this case. */
static bool has_word(struct mcptt_span text, struct mcptt_span word, size_t rare)
{
    for (struct mcptt_span rest = span_from(text, rare); rest.length;) {
        size_t at = span_index(rest, word.data[rare]);
        if (at < rest.length &&
            span_iequal(span_first(span_from(text, text.length - rest.length + at - rare), word.length),
                        word))
            return true;
        rest = span_from(rest, at + 1);
    }
    return false;
}

/* Nearly no message has one, and this is quicker than taking its body apart. */
static bool may_hold_one(const struct sip_message *sip)
{
    struct mcptt_span body = sip->body, type = sip->headers.first[SIP_CONTENT_TYPE];
    return sip->headers.first[SIP_CONTENT_ENCODING].length || span_has(type, "mikey") ||
           has_word(body, SPAN("mikey"), 2) || has_word(body, SPAN("MIKEY"), 2) ||
           (sip->method == SIP_NOTIFY && has_word(body, SPAN("GKTP"), 1)) ||
           span_index(body, GZIP_FIRST_OCTET) < body.length;
}

void mikey_find_in_sip(struct mikey_finder *finder, const struct sip_message *sip)
{
    if (!sip->body.length || !may_hold_one(sip))
        return;
    finder->reader.inflater.used = 0;
    read_message(finder, sip, 0);
}

void mikey_finder_init(struct mikey_finder *finder)
{
    *finder =
        (struct mikey_finder){.reader = {.take = take_part, .faults = &finder->faults, .takes_other = true},
                              .octets = g_byte_array_new()};
    xml_init(&finder->xml);
}

void mikey_finder_clear(struct mikey_finder *finder)
{
    inflater_clear(&finder->reader.inflater);
    xml_clear(&finder->xml);
    g_byte_array_free(finder->octets, TRUE);
}
