/* What MCPTT puts in SIP bodies: SDP, mcptt-info, a resource list with its embedded body, and what
 * service_body.h lists. */
#pragma once

#include "wire/mime.h"
#include "wire/sdp.h"
#include "wire/service_body.h"

#define SIP_MAX_TARGETS 16
#define SIP_MAX_TARGETS_TEXT 960

enum info_item {
    INFO_SESSION_TYPE,
    INFO_REQUEST_URI,
    INFO_CALLING_USER,
    INFO_CALLING_GROUP,
    INFO_CALLED_PARTY,
    INFO_EMERGENCY,
    INFO_IMMINENT_PERIL,
    INFO_BROADCAST,
    INFO_ALERT,
    INFO_ALERT_RECEIVED,
    INFO_ORIGINATED_BY,
    INFO_CLIENT_ID,
    INFO_REQUEST_TYPE,
    INFO_LIST_ENTRY, /* the first URI of the resource list */
    INFO_ITEM_COUNT
};

enum indication { INDICATION_ABSENT, INDICATION_FALSE, INDICATION_TRUE };

struct sip_body {
    struct sdp sdp; /* its lists last until the parser reads another body */
    struct service_body service;
    bool has_info, has_list;
    unsigned encrypted; /* a bit for each enum info_item that is there, but not in the clear */
    bool damaged;       /* not read whole, so that the absence of something proves nothing */
    struct body_faults faults;
    unsigned fragment_status; /* of a message/sipfrag (RFC 3420), or 0 */
    const char *broken_part;  /* the kind of part that is not well-formed XML, or NULL */
    const char *xml_error;
    long xml_offset;
    uint16_t lengths[INFO_ITEM_COUNT], phrase_length, targets_length;
    char items[INFO_ITEM_COUNT][256];
    char phrase[64];
    char targets[SIP_MAX_TARGETS_TEXT + sizeof ", and 4294967295 more"];
};

/* Keeps an XML parser from one body to the next. */
struct body_parser;

struct xml_opener;

/* Without an opener, what is encrypted stays so. */
struct body_parser *body_parser_new(const struct xml_opener *opener);
void body_parser_free(struct body_parser *parser);
void sip_body_parse(struct body_parser *parser, const struct sip_message *sip, struct sip_body *body);
/* Adds all that is wrong with the body. `missing` counts octets that the capture cut. */
void sip_body_defects(const struct sip_message *sip, const struct sip_body *body, size_t missing,
                      struct mcptt_message *message);

static inline struct mcptt_span sip_body_item(const struct sip_body *body, enum info_item item)
{
    return span_trim((struct mcptt_span){body->items[item], body->lengths[item]});
}

static inline struct mcptt_span sip_body_fragment_phrase(const struct sip_body *body)
{
    return (struct mcptt_span){body->phrase, body->phrase_length};
}

/* In the clear or not. */
static inline bool sip_body_has(const struct sip_body *body, enum info_item item)
{
    return body->lengths[item] || body->encrypted >> item & 1;
}

/* Of an item that is true or false. */
enum indication sip_body_indication(const struct sip_body *body, enum info_item item);
/* The Session Type of MCPC that stands for the body's session-type. */
unsigned sip_body_session_type(const struct sip_body *body);
/* The group and the users of the call that the body asks for; empty where it does not say. */
struct mcptt_span sip_body_group(const struct sip_body *body);
/* Of a first-to-answer or ad hoc call, all targets: "A, B", and past the limits "A, B, and 3 more". */
struct mcptt_span sip_body_callee(const struct sip_body *body);

/* Names the message by its method, or by its status and phrase. */
void sip_name(const struct sip_message *sip, struct mcptt_message *message);
/* Lists the fields of a SIP message that records show. */
void sip_list_fields(const struct sip_message *sip, const struct sip_body *body,
                     struct mcptt_message *message);
/* The same for a message that is no part of a call. `group` is that of an alert, or empty. */
void sip_list_service_fields(const struct sip_message *sip, const struct sip_body *body,
                             struct mcptt_span group, struct mcptt_message *message);
